//! Which values to take and what that costs, in the sentences that a sweep's page opens with.

use crate::findings::sweep::Swept;
use crate::input::grid::Set;
use crate::report::Answer;
use crate::support::text::listed;

impl Swept {
    pub(super) fn answer(&self) -> Answer {
        let Some((best, totals)) = self.best().zip(self.best_totals()) else {
            return Answer {
                colour: if self.has_failed() { "ERROR" } else { "" },
                sentences: [self.why_no_best(), vec![self.ranges()]].concat(),
            };
        };
        let mut sentences = Vec::new();
        let mut is_clear = true;
        if best == self.current_set() {
            sentences.push("Keep the current values. No safe combination does better.".into());
            sentences.push(format!("They give {}.", self.describe(totals)));
            sentences.extend(self.will_it_hold());
            is_clear = self.standing(best).false_alarms == 0 && totals.score().misses == 0;
        } else {
            sentences.extend(self.will_it_hold());
            let changes = self.changes_of(best);
            sentences.push(match self.doubts.is_empty() {
                true => format!("Take {changes}."),
                false => format!("On these drives, the best set is {changes}."),
            });
            sentences.push(match &self.patches[..] {
                [] => "The parameter files are in best/.".into(),
                patches if self.doubts.is_empty() => {
                    format!("To change your files, apply {}.", listed(patches))
                }
                patches => format!("The change to your files is in {}.", listed(patches)),
            });
        }
        let colour = match is_clear {
            _ if !self.doubts.is_empty() => "BLIND",
            true => "clear",
            false => "",
        };
        Answer { colour, sentences }
    }

    /// As "a = 1, b = 2", for every axis.
    pub(super) fn values_of(&self, set: Set) -> String {
        let params = self.grid.params(&self.base, set);
        let keys = self.grid.keys().into_iter();
        listed(keys.map(|key| format!("{} = {}", key.name, key.read(&params))))
    }

    /// If limits or scenarios rejected every set, it names the closest one.
    pub(super) fn why_no_best(&self) -> Vec<String> {
        let closest = self
            .closest()
            .filter(|_| self.has_failed() && self.vacuous_requirement().is_none());
        let Some((set, totals)) = closest.and_then(|set| Some((set, self.totals(set)?))) else {
            let why = match self.has_labels {
                false => "Give --labels to rank them.",
                true if self.wants_nothing => {
                    "No label expects an alarm, so the least sensitive values would win."
                }
                true => "None of them is safe. See passed_over in sweep.csv.",
            };
            return vec![format!("No combination is chosen as the best. {why}")];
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
        let mut sentences = vec!["No combination passes every check, so none is chosen.".into()];
        if !failures.is_empty() {
            let (values, failures) = (self.values_of(set), failures.join(", and "));
            sentences.push(format!("The closest is {values}. It fails {failures}."));
        } else if let Some(why) = self.why_passed_over(set) {
            sentences.push(format!("The closest is {}. It {why}.", self.values_of(set)));
        }
        sentences
    }
}
