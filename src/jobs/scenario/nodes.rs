//! The two nodes as a described vehicle runs them: each on its own timer, with a phase and jitter.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value as Yaml;

use super::clutter::Noise;
use super::numbers::UpTo;
use crate::findings::Tick;
use crate::input::container::{Topic, open_path};
use crate::input::timeline::RequiredInputs;
use crate::jobs::driver::{Setup, drive};
use crate::nodes::params::{NamedProfile, Params};
use crate::nodes::{Checker, Checks, Frame, PerChecker, SpeedSample};
use crate::report::{decision_messages, decision_topics};
use crate::support::error::Result;
use crate::support::time::{Span, Time};
use crate::support::yaml::value_text;

/// A node takes its inputs on a grid of this many steps to a period.
const STEPS: i64 = 20;
/// From a node's look at its clock to the logging of its output.
const DELAY: Span = Span::from_millis(1);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Nodes {
    profile: String,
    #[serde(default)]
    set: BTreeMap<String, Yaml>,
    /// It chooses both phases, and each tick's delay.
    #[serde(default)]
    seed: u32,
    /// The most that a tick comes late, in seconds.
    #[serde(default)]
    jitter: UpTo<1>,
}

#[derive(Default)]
pub(super) struct NodeOutputs {
    /// Each with whether it is latched.
    pub topics: Vec<(Topic, bool)>,
    /// In order of their log times, each with the place of its topic.
    pub messages: Vec<(Time, usize, Vec<u8>)>,
}

struct SimulatedNode {
    checks: Checks,
    noise: Noise,
    /// When its timer is due, and how late that tick will be.
    next: Option<(Time, Span)>,
    speeds: Vec<SpeedSample>,
}

impl SimulatedNode {
    fn up_to(&mut self, most: Span) -> Span {
        Span::from_nanos((self.noise.bits() % (most.nanos() as u64 + 1)) as i64)
    }

    /// The frame as this node has it, if its tick has come. A timer skips the ticks that it missed.
    fn tick(&mut self, frame: &Frame, period: Span, jitter: Span) -> Option<Frame> {
        self.speeds.extend(&frame.speeds);
        if frame.starts_segment {
            self.next = Some((frame.time + self.up_to(period), self.up_to(jitter)));
        }
        let (mut due, late) = self.next.filter(|&(due, late)| due + late <= frame.time)?;
        while due + late <= frame.time || due + period <= frame.time {
            due = due + period;
        }
        self.next = Some((due, self.up_to(jitter)));
        // It reads its clock after the geometry, which is what decides a tie.
        let time = frame.time + self.up_to(DELAY);
        Some(Frame {
            time,
            speeds: std::mem::take(&mut self.speeds),
            ..frame.clone()
        })
    }
}

impl Nodes {
    pub fn params(&self) -> Result<Params> {
        let mut params = Params::new(NamedProfile::parse(&self.profile)?.profile);
        for (key, value) in &self.set {
            params.set(key, &value_text(value))?;
        }
        params.validate().map(|()| params)
    }

    /// What the nodes publish on the drive in this file.
    pub fn outputs(&self, inputs: &Path) -> Result<NodeOutputs> {
        let params = self.params()?;
        let period = params.timing.period;
        let mut setup = Setup {
            threads: 1,
            ..Setup::default()
        };
        setup.input.is_described = true;
        setup.settings.params = params.clone();
        let recording = open_path(inputs, 1)?;
        let stream = setup.prepare(&recording, RequiredInputs::default())?;
        let mut nodes = PerChecker::from_fn(|checker| SimulatedNode {
            checks: Checks::new(&params, stream.available),
            noise: Noise::new(Span::from_nanos(i64::from(self.seed) * 2 + checker as i64)),
            next: None,
            speeds: Vec::new(),
        });
        let mut messages = Vec::new();
        let mut timer = params.frame_settings();
        timer.timing.period = Span::from_nanos(period.nanos() / STEPS);
        drive(
            &stream,
            &setup,
            &[timer],
            &|_| {},
            &mut |_, frame: Frame| {
                for checker in Checker::BOTH {
                    let node = &mut nodes[checker];
                    if let Some(frame) =
                        node.tick(&frame, period, Span::from_seconds(self.jitter.0))
                    {
                        let decision = node.checks.step(&frame);
                        let tick = Tick {
                            frame: &frame,
                            decision: &decision,
                            excluded: &[],
                            nearby: &Default::default(),
                            is_reported: true,
                            zero: Time::ZERO,
                        };
                        let said = decision_messages(checker, tick, &params).into_iter();
                        messages
                            .extend(said.map(|(topic, data)| (frame.time + DELAY, topic, data)));
                    }
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        messages.sort_by_key(|(time, ..)| *time);
        Ok(NodeOutputs {
            topics: decision_topics(&params),
            messages,
        })
    }
}
