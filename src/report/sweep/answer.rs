//! Which values to take and what that costs, in the sentences that a sweep's page opens with.

use crate::findings::Totals;
use crate::findings::sweep::Swept;
use crate::input::grid::Set;
use crate::nodes::Checker;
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
        let doubts = doubts(totals);
        let mut sentences = Vec::from_iter(self.held_out_sentence());
        let is_proven = if best == self.current_set() {
            sentences.push("Keep the current values. No safe combination does better.".into());
            sentences.push(format!("They give {}.", self.describe(totals)));
            self.standing(best).false_alarms == 0 && totals.score().misses == 0
        } else {
            sentences.push(format!("Take {}.", self.changes_of(best)));
            sentences.push(match &self.patches[..] {
                [] => "The parameter files are in best/.".into(),
                patches => format!("To change your files, apply {}.", listed(patches)),
            });
            self.choice.held_out.is_some_and(|own| own.confirms())
        };
        let colour = match is_proven {
            _ if !doubts.is_empty() => "BLIND",
            true => "clear",
            false => "",
        };
        sentences.extend(doubts);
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

/// Says where a checker was not active or lacked valid inputs, which the scores do not show.
fn doubts(totals: &Totals) -> Vec<String> {
    Checker::BOTH
        .iter()
        .filter_map(|&checker| totals.verdict(checker).doubt_sentence(&|_| None))
        .collect()
}
