//! What a run has to say besides its results.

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

/// A ruined file can have a fault in every block; the first ones tell the story.
const MAX_OF_A_KIND: usize = 50;

impl Notices {
    pub fn lose(&mut self, text: impl Into<String>) {
        add(&mut self.losses, text.into());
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

    /// The same, each under the name of its recording.
    pub fn of(&self, recording: &str) -> Notices {
        let named = |texts: &[String]| texts.iter().map(|text| format!("{recording}: {text}")).collect();
        Notices { losses: named(&self.losses), warnings: named(&self.warnings), notes: named(&self.notes) }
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
    if list.len() < MAX_OF_A_KIND && !list.contains(&text) {
        list.push(text);
    } else if list.len() == MAX_OF_A_KIND && !list.contains(&text) {
        list.push("There are more of this kind, which are not listed.".into());
    }
}
