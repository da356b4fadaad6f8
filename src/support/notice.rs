//! What a run has to say besides its results.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::support::text::listed;

/// Sentences for the user, each said once, in the order in which they arose.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Notices {
    /// Parts of the recording that could not be read.
    pub losses: Vec<String>,
    /// Things that may make the result differ from the vehicle's.
    pub warnings: Vec<String>,
    /// Assumptions that are usually fine.
    pub notes: Vec<String>,
}

/// A ruined file can have a fault in every block, and a fleet in every drive; the first ones tell the story.
const MAX_OF_A_KIND: usize = 50;
const MORE: &str = "There are more of this kind, which are not listed.";

impl Notices {
    pub fn lose(&mut self, text: impl Into<String>) {
        add(&mut self.losses, text.into());
    }

    /// For a loss that can recur without end. Only these are capped, so they never push out another.
    pub fn lose_part(&mut self, text: impl Into<String>) {
        self.lose(if self.losses.len() < MAX_OF_A_KIND { text.into() } else { MORE.into() });
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        add(&mut self.warnings, text.into());
    }

    pub fn note(&mut self, text: impl Into<String>) {
        add(&mut self.notes, text.into());
    }

    pub fn extend(&mut self, other: &Notices) {
        other.losses.iter().for_each(|text| self.lose(text));
        other.warnings.iter().for_each(|text| self.warn(text));
        other.notes.iter().for_each(|text| self.note(text));
    }

    /// Each sentence after the word for its kind, the gravest first.
    pub fn labelled(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let kinds = [("lost", &self.losses), ("warning", &self.warnings), ("note", &self.notes)];
        kinds.into_iter().flat_map(|(kind, texts)| texts.iter().map(move |text| (kind, text.as_str())))
    }

    pub fn is_damaged(&self) -> bool {
        !self.losses.is_empty()
    }
}

fn add(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
    }
}

/// The notices of many recordings, each sentence once with the recordings that it is about.
#[derive(Debug, Default)]
pub(crate) struct FleetNotices {
    losses: Shared,
    warnings: Shared,
    notes: Shared,
    recordings: usize,
}

/// By sentence: its place in the order of arrival, how many recordings have it, and the first of them.
#[derive(Debug, Default)]
struct Shared(BTreeMap<String, (usize, usize, Vec<String>)>);

impl FleetNotices {
    pub fn add(&mut self, recording: &str, notices: &Notices) {
        self.recordings += 1;
        self.losses.add(recording, &notices.losses);
        self.warnings.add(recording, &notices.warnings);
        self.notes.add(recording, &notices.notes);
    }

    pub fn sentences(&self) -> Notices {
        Notices {
            losses: self.losses.sentences(self.recordings),
            warnings: self.warnings.sentences(self.recordings),
            notes: self.notes.sentences(self.recordings),
        }
    }
}

impl Shared {
    const NAMED: usize = 3;

    fn add(&mut self, recording: &str, texts: &[String]) {
        for text in texts {
            let place = self.0.len();
            let (_, count, names) = self.0.entry(text.clone()).or_insert((place, 0, Vec::new()));
            *count += 1;
            names.extend((names.len() < Self::NAMED).then(|| recording.into()));
        }
    }

    /// The most widely shared come first, so that the cap takes only the rarest.
    fn sentences(&self, recordings: usize) -> Vec<String> {
        let mut all: Vec<_> = self.0.iter().collect();
        all.sort_by_key(|(_, (place, count, _))| (Reverse(*count), *place));
        let said =
            all.iter().take(MAX_OF_A_KIND).map(|(text, (_, count, names))| match count - names.len() {
                _ if *count == recordings && recordings > 1 => format!("all {recordings} recordings: {text}"),
                0 => format!("{}: {text}", listed(names)),
                more => format!("{} and {more} more: {text}", listed(names)),
            });
        said.chain((all.len() > MAX_OF_A_KIND).then(|| MORE.into())).collect()
    }
}
