//! What a recording holds, and whether it can be replayed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use serde::Serialize;

use super::driver::{FrameSink, drive};
use crate::input::container::Recording;
use crate::input::timeline::{
    Arrival, ClockKind, Input, MessageStream, Rate, RateLog, RequiredInputs, Role, Roles, add_needs,
};
use crate::jobs::driver::Setup;
use crate::nodes::Frame;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::rounded;
use crate::support::text::file_name;
use crate::support::time::{Span, Time};

const FORMAT_VERSION: u32 = 1;
/// A longer silence of an input is listed as a gap.
const LEAST_GAP: Span = Span::SECOND;
const MAX_GAPS: usize = 100;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Info {
    format_version: u32,
    pub recording: String,
    pub container: String,
    pub files: Vec<String>,
    /// Log times.
    pub start_time_ns: Option<i64>,
    pub end_time_ns: Option<i64>,
    pub duration_s: f64,
    pub topics: Vec<TopicInfo>,
    pub roles: BTreeMap<Role, Option<String>>,
    pub clock: Option<ClockInfo>,
    pub transforms: BTreeSet<Edge>,
    pub gaps: Vec<Gap>,
    pub inputs: BTreeMap<Role, Rate>,
    pub replayable: bool,
    /// Why it cannot be replayed.
    pub problem: Option<String>,
    #[serde(flatten)]
    pub notices: Notices,
}

#[derive(Debug, Serialize)]
pub(crate) struct TopicInfo {
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub messages: u64,
    /// Over the whole recording.
    pub rate_hz: Option<f64>,
    pub encoding: String,
}

#[derive(Debug, Serialize)]
pub(crate) struct ClockInfo {
    pub kind: ClockKind,
    pub reason: String,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Edge {
    pub parent: String,
    pub child: String,
    #[serde(rename = "static")]
    pub is_static: bool,
}

/// In log time from the recording's start.
#[derive(Debug, Serialize)]
pub(crate) struct Gap {
    pub role: Role,
    pub start_s: f64,
    pub end_s: f64,
}

pub(crate) fn inspect(recording: &Recording, setup: &Setup) -> Result<Info> {
    let span = recording.log_span();
    let duration = span.map_or(0.0, |(start, end)| end.since(start).seconds());
    let roles = Roles::assign(&recording.topics, &setup.input.topics)?;
    let mut info = Info {
        format_version: FORMAT_VERSION,
        recording: recording.name.clone(),
        container: recording.container(),
        files: recording
            .own_files()
            .iter()
            .map(|path| file_name(path))
            .collect(),
        start_time_ns: span.map(|span| span.0.nanos()),
        end_time_ns: span.map(|span| span.1.nanos()),
        duration_s: rounded(duration),
        topics: topics(recording, duration),
        roles: Role::ALL
            .iter()
            .map(|&role| (role, topic_for(role, &roles, recording)))
            .collect(),
        notices: recording.notices.clone(),
        ..Info::default()
    };
    match info.try_replay(recording, setup, &roles) {
        Err(error) if error.is_cancelled() => return Err(error),
        Err(error) => info.problem = Some(error.to_string()),
        Ok(()) => info.replayable = true,
    }
    Ok(info)
}

fn topic_for(role: Role, roles: &Roles, recording: &Recording) -> Option<String> {
    let id = *roles.get(role).ok()?.first()?;
    Some(recording.topics[id].name.clone())
}

fn topics(recording: &Recording, duration: f64) -> Vec<TopicInfo> {
    let mut counts: BTreeMap<(&str, &str, &str), u64> = BTreeMap::new();
    for topic in &recording.topics {
        let count = counts
            .entry((&topic.name, &topic.type_name, &topic.encoding))
            .or_default();
        *count = count.saturating_add(topic.count);
    }
    let mut topics = Vec::new();
    for ((name, type_name, encoding), messages) in counts {
        topics.push(TopicInfo {
            name: name.into(),
            type_name: type_name.into(),
            messages,
            rate_hz: (messages > 2 && duration >= 0.1).then(|| rounded(messages as f64 / duration)),
            encoding: encoding.into(),
        });
    }
    topics
}

/// Notes each input's silences and each transform.
struct Survey<'a> {
    info: &'a mut Info,
    /// The recording's first log time.
    start: Time,
    last_heard: BTreeMap<Role, Time>,
    has_frames: bool,
    rates: RateLog,
}

impl FrameSink for Survey<'_> {
    fn frame(&mut self, _: usize, _: Frame) -> Result<ControlFlow<()>> {
        self.has_frames = true;
        Ok(ControlFlow::Continue(()))
    }

    fn arrival(&mut self, arrival: &Arrival) {
        self.rates.push(arrival);
        if let Some(role) = self.info.note_input(&arrival.input)
            && arrival.log_time >= self.start
        {
            let last = self
                .last_heard
                .insert(role, arrival.log_time)
                .unwrap_or(self.start);
            self.info.note_gap(role, last..arrival.log_time, self.start);
        }
    }
}

impl Info {
    /// Goes through the inputs as a replay would, without the checkers.
    fn try_replay(&mut self, recording: &Recording, setup: &Setup, roles: &Roles) -> Result<()> {
        let params = &setup.settings.params;
        let mut needs = RequiredInputs {
            mode: roles.get(Role::Mode).is_ok(),
            ..RequiredInputs::default()
        };
        add_needs(&mut needs, params);
        needs.rects = Default::default();
        needs.all_points = false;
        needs.all_roles = true;
        let stream = MessageStream::prepare(recording, &setup.input, &needs, setup.threads)?;
        self.clock = Some(ClockInfo {
            kind: stream.clock.kind,
            reason: stream.clock.reason.clone(),
        });
        let start = Time::from_nanos(self.start_time_ns.unwrap_or(0));
        let end = Time::from_nanos(self.end_time_ns.unwrap_or(0));
        let mut survey = Survey {
            info: self,
            start,
            last_heard: BTreeMap::new(),
            has_frames: false,
            rates: RateLog::default(),
        };
        let timers = [params.frame_settings()];
        let notices = drive(&stream, setup, &timers, &|_| {}, &mut survey)?;
        let Survey {
            last_heard,
            has_frames,
            rates,
            ..
        } = survey;
        self.inputs = rates.rates();
        for (role, last) in last_heard {
            self.note_gap(role, last..end, start);
        }
        stream.require(params.uses(), setup.settings.required, params)?;
        self.notices.extend(&notices);
        if has_frames {
            Ok(())
        } else {
            setup.window.fail_empty(None, &self.notices)
        }
    }

    /// Returns the role, if it is one that should never fall silent.
    fn note_input(&mut self, input: &Input) -> Option<Role> {
        if let Input::Static(transforms) | Input::Moving(transforms) = input {
            let valid = transforms.iter().filter(|edge| edge.pose.is_some());
            self.transforms.extend(valid.map(|edge| Edge {
                parent: edge.header.frame.clone(),
                child: edge.child.clone(),
                is_static: matches!(input, Input::Static(_)),
            }));
        }
        input
            .reading()
            .map(|reading| reading.0)
            .or(matches!(input, Input::Moving(_)).then_some(Role::Tf))
    }

    fn note_gap(&mut self, role: Role, silence: std::ops::Range<Time>, start: Time) {
        if silence.end.since(silence.start) <= LEAST_GAP {
            return;
        }
        let [start_s, end_s] =
            [silence.start, silence.end].map(|time| rounded(time.since(start).seconds()));
        if self.gaps.len() < MAX_GAPS {
            self.gaps.push(Gap {
                role,
                start_s,
                end_s,
            })
        } else {
            self.notices.note(
                NoticeKind::MoreOmitted,
                format!("Only the first {MAX_GAPS} silences are listed."),
            )
        }
    }
}
