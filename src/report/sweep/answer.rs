//! Which values to take and what that costs, in the sentences that a sweep's page opens with.

use crate::findings::sweep::Swept;
use crate::input::grid::Set;
use crate::report::Answer;
use crate::support::text::listed;

impl Swept {
    pub(super) fn answer(&self) -> Answer {
        let Some((best, totals)) = self.best().zip(self.best_totals()) else {
            return Answer {
                colour: match self.has_failed() {
                    _ if self.is_every_set_rejected() => "bad",
                    true => "doubtful",
                    false => "",
                },
                sentences: self
                    .why_no_best()
                    .into_iter()
                    .chain(self.ranges())
                    .collect(),
            };
        };
        let mut sentences = Vec::new();
        let mut is_clear = true;
        if best == self.current_set() {
            sentences.push(format!(
                "Keep the current values. {}",
                self.why_current_stays()
            ));
            sentences.push(format!("They give {}.", self.describe(totals)));
            sentences.extend(self.will_it_hold());
            is_clear = self.standing(best).false_alarms == 0 && totals.score().misses == 0;
        } else {
            sentences.extend(self.will_it_hold());
            let changes = self.changes_of(best);
            let change = match self.doubts.is_empty() {
                true => format!("Set {changes}."),
                false => format!("The best change for these drives is {changes}."),
            };
            // The first sentence says whether the gain holds. The others speak of the change.
            sentences.insert(sentences.len().min(1), change);
            sentences.push(match &self.patches[..] {
                [] => "The new parameter files are in the folder named best.".into(),
                patches if self.doubts.is_empty() => {
                    format!("To change your files, apply {}.", listed(patches))
                }
                patches => format!("The change to your files is in {}.", listed(patches)),
            });
        }
        let colour = match is_clear {
            _ if !self.doubts.is_empty() || self.has_failed() => "doubtful",
            true => "clear",
            false => "",
        };
        Answer { colour, sentences }
    }

    pub(super) fn why_current_stays(&self) -> &'static str {
        match self.grid.axes.is_empty() {
            true => "No unwanted alarm suggests another value to try.",
            false => "No safe set does better.",
        }
    }

    /// As "a = 1, b = 2", for every axis.
    pub(super) fn values_of(&self, set: Set) -> String {
        if self.grid.axes.is_empty() {
            return "the current values".into();
        }
        let params = self.grid.params(&self.base, set);
        let keys = self.grid.keys().into_iter();
        listed(keys.map(|key| format!("{} = {}", key.name, key.read(&params))))
    }

    /// If limits or scenarios rejected every set, it names the closest one.
    pub(super) fn why_no_best(&self) -> Vec<String> {
        let closest = self
            .closest()
            .filter(|_| self.is_every_set_rejected() && self.vacuous_requirement().is_none());
        let Some((set, totals)) = closest.and_then(|set| Some((set, self.totals(set)?))) else {
            let why = match self.has_labels {
                false => "To rank the sets, sweep with --labels.",
                true if self.wants_nothing => {
                    "No label expects an alarm, so the least sensitive values would win."
                }
                true => "None of them is safe. The ranking gives the reason for each.",
            };
            return vec![format!("No set is chosen as the best. {why}")];
        };
        let mut failures = Vec::new();
        for requirement in self.requirements.iter().filter(|own| !own.holds(totals)) {
            let result = requirement.judge(totals).in_words();
            failures.push(format!("{requirement} ({result})"));
        }
        failures.extend(
            self.stopped_by(set)
                .map(|name| format!("the scenario {name}")),
        );
        let mut sentences = vec!["No set passes every check, so none is chosen.".into()];
        if !failures.is_empty() {
            let (values, failures) = (self.values_of(set), failures.join(", and "));
            sentences.push(format!("The closest is {values}. It fails {failures}."));
        } else if let Some(why) = self.why_passed_over(set) {
            sentences.push(format!("The closest is {}. It {why}.", self.values_of(set)));
        }
        sentences
    }
}
