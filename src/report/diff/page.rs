//! `diff.html`

use askama::Template;

use super::{LoneAlarm, RecordingDiff, RunDiff};
use crate::report::page::prose::render_page;
use crate::report::{Answer, PageTop};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::text::{counted, printable};

/// `diff.txt` has the rest.
const MAX_RECORDINGS: usize = 100;
const MAX_ALARMS: usize = 100;

#[derive(Template)]
#[template(path = "diff.html")]
struct DiffPage<'a> {
    diff: &'a RunDiff,
    top: PageTop,
    recordings: Vec<&'a RecordingDiff>,
    /// How many more there are.
    left_out: usize,
}

impl RecordingDiff {
    /// A link to the alarm's start, on the page of the run that has it.
    fn link(&self, alarm: &LoneAlarm) -> Option<String> {
        let page = self.pages[alarm.side].as_ref()?;
        Some(format!("{page}#t={}", alarm.own_start))
    }

    /// Each with the CSS class of the screens that it is for.
    fn plots(&self) -> Vec<(&'static str, String)> {
        let mut plots = Vec::new();
        for (class, picture) in [("wide", &self.picture), ("narrow", &self.narrow_picture)] {
            if let Some(picture) = picture {
                plots.push((class, picture.inline_svg("The events of both runs")));
            }
        }
        plots
    }
}

impl RunDiff {
    pub fn page(&self) -> Result<String> {
        let mut recordings: Vec<_> = self
            .recordings
            .iter()
            .filter(|own| own.picture.is_some() || own.absence.is_some())
            .collect();
        recordings.sort_by_key(|recording| recording.alarms.is_empty());
        let left_out = recordings.len().saturating_sub(MAX_RECORDINGS);
        recordings.truncate(MAX_RECORDINGS);
        let losses = [
            self.weaker_probes(),
            self.lost_protection(),
            self.not_compared_lines(),
        ]
        .concat();
        let losses = losses.iter().map(|loss| format!("{loss}."));
        let answer = Answer {
            colour: if self.differs { "STOP" } else { "clear" },
            sentences: [self.verdict()].into_iter().chain(losses).collect(),
        };
        let parts = [
            ("events", "Events", !recordings.is_empty()),
            ("settings", "Settings", true),
        ];
        let compared = format!("{} compared", counted(self.compared, "recording"));
        let page = DiffPage {
            diff: self,
            top: PageTop::new("Diff", &compared, answer, &Notices::default(), &parts),
            recordings,
            left_out,
        };
        render_page(&page)
    }
}
