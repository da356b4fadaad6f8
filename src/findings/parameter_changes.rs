//! Each `ros2 param set` during the drive: those that the replay applied, and warnings of those in
//! which it may differ from the vehicle.

use std::collections::VecDeque;

use serde_json::{Value as Json, json};

use super::{Finding, Tick};
use crate::input::ros::ParameterEvent;
use crate::input::settings::{Origin, Settings};
use crate::input::timeline::{Arrival, Input};
use crate::nodes::Frame;
use crate::nodes::params::{Params, Reaction, ValueChange};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::printable;
use crate::support::time::Span;

/// A script may set values all the time. Only the first ones get a warning each.
const MAX_LISTED: usize = 20;

/// The changes that a tick has reached, as `summary.json` lists them.
pub(crate) struct AppliedChanges<'a> {
    waiting: &'a [ValueChange],
    pub rows: Vec<Json>,
}

impl<'a> AppliedChanges<'a> {
    pub fn new(params: &'a Params) -> AppliedChanges<'a> {
        AppliedChanges {
            waiting: &params.changes,
            rows: Vec::new(),
        }
    }
}

impl Finding for AppliedChanges<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        while let [change, rest @ ..] = self.waiting
            && change.message <= tick.frame.parameter_messages
        {
            self.rows.push(json!({
                "start_s": tick.frame.elapsed.seconds(),
                "key": change.key.name,
                "value": change.value.to_json(),
            }));
            self.waiting = rest;
        }
        Ok(())
    }
}

/// The changes that the replay did not apply, or of which it only assumes that the node did.
pub(crate) struct ParameterChanges<'a> {
    settings: &'a Settings,
    messages: usize,
    /// The warnings that no tick has reached yet, each with its message's number.
    waiting: VecDeque<(usize, String)>,
    placed: Vec<(Span, String)>,
    unlisted: usize,
    has_assumed: bool,
}

impl<'a> ParameterChanges<'a> {
    pub fn new(settings: &'a Settings) -> ParameterChanges<'a> {
        ParameterChanges {
            settings,
            messages: 0,
            waiting: VecDeque::new(),
            placed: Vec::new(),
            unlisted: 0,
            has_assumed: false,
        }
    }

    pub fn push_message(&mut self, arrival: &Arrival) {
        let Input::Parameters(events) = &arrival.input else {
            return;
        };
        self.messages += 1;
        for event in events.iter().filter(|event| !event.is_declaration) {
            let Some(doubt) = self.doubt(event) else {
                continue;
            };
            if self.waiting.len() + self.placed.len() < MAX_LISTED {
                let ParameterEvent { name, value, .. } = event;
                let text =
                    format!("{name} was set to {value} on surround_obstacle_checker. {doubt}");
                self.waiting.push_back((self.messages, text));
            } else {
                self.unlisted += 1;
            }
        }
    }

    /// Why the replay may differ from the vehicle after this event. A `--set` differs on purpose.
    fn doubt(&mut self, event: &ParameterEvent) -> Option<String> {
        let params = &self.settings.params;
        let profile = params.profile;
        let key = event.key()?;
        let reaction = Reaction::to(key, profile);
        let origin = self.settings.origin(key);
        if reaction == Reaction::Ignores || *origin == Origin::Flag {
            return None;
        } else if !key.is_in(profile) {
            return Some(format!("The profile `{profile}` has no such key."));
        }
        let value = match key.parse(&event.value) {
            Ok(value) => value,
            Err(why) => return Some(format!("The replay cannot use that value: {why}.")),
        };
        if params.is_changed(key) {
            let is_news = reaction == Reaction::LaterReleasesAct && !self.has_assumed;
            self.has_assumed |= is_news;
            return is_news.then(|| {
                "The replay applies it, as releases from about 0.42 do. Earlier ones may ignore it."
                    .into()
            });
        }
        let why = match origin {
            _ if reaction == Reaction::Unknown => {
                "it is not known whether this release acts on it".into()
            }
            Origin::File(file) => format!("{file} gives that value"),
            _ => "the values do not come from the recording. With --profile auto they do".into(),
        };
        let kept = key.read(params);
        (kept != value).then(|| format!("The replay has {kept} throughout, because {why}."))
    }

    pub fn push(&mut self, frame: &Frame) {
        while let Some((_, text)) = self
            .waiting
            .pop_front_if(|(message, _)| *message <= frame.parameter_messages)
        {
            self.placed.push((frame.elapsed, text));
        }
    }

    pub fn warn(&self, notices: &mut Notices) {
        for (at, text) in &self.placed {
            let text = format!("At {at} s, {text}");
            notices.warn(NoticeKind::ParameterSet, printable(&text));
        }
        if self.unlisted > 0 {
            let more = self.unlisted;
            let text = format!("{more} more parameters were set during the drive.");
            notices.warn(NoticeKind::ParameterSet, text);
        }
    }
}
