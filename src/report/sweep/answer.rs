//! Which values to take and what that costs, in the sentences that a sweep's page opens with.

use std::cmp::Ordering;

use crate::findings::Totals;
use crate::findings::sweep::Swept;
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::report::Answer;
use crate::support::notice::NoticeKind;
use crate::support::text::{counted, listed};

impl Swept {
    pub(super) fn answer(&self) -> Answer {
        let Some((best, totals)) = self.best().zip(self.best_totals()) else {
            return Answer {
                colour: if self.has_failed() { "ERROR" } else { "" },
                sentences: [self.why_no_best(), vec![self.ranges()]].concat(),
            };
        };
        let doubts = doubts(totals);
        let mut colour = if doubts.is_empty() { "clear" } else { "BLIND" };
        let mut sentences = Vec::new();
        if best == self.current_set() {
            sentences.push("Keep the current values. No allowed combination does better.".into());
            sentences.push(format!("They give {}.", self.describe(totals)));
        } else {
            sentences = self.advice(best, totals);
            if self.notices.has(NoticeKind::Unreviewed) {
                colour = "STOP";
                sentences.push("First look at the unlabelled alarms in the warning below.".into());
            }
        }
        sentences.extend(doubts);
        Answer { colour, sentences }
    }

    /// As "a = 1, b = 2", for every axis.
    pub(super) fn values_of(&self, set: Set) -> String {
        let params = self.grid.params(&self.base, set);
        let keys = self.grid.keys().into_iter();
        listed(keys.map(|key| format!("{} = {}", key.name, key.read(&params))))
    }

    fn advice(&self, best: Set, totals: &Totals) -> Vec<String> {
        let params = self.grid.params(&self.base, best);
        let changes = self.grid.keys().into_iter().filter_map(|key| {
            let (new, old) = (key.read(&params), key.read(&self.base));
            (new != old).then(|| format!("{} = {new} (now {old})", key.name))
        });
        let mut sentences = vec![format!("Take {}.", listed(changes))];
        sentences.push(match &self.current {
            Some(before) => comparison(before, totals),
            None => format!("That gives {}.", self.describe(totals)),
        });
        sentences.extend(self.lost_protection(best));
        sentences
    }

    /// The scores show a loss of protection only for the classes, sides and inputs that were tested.
    pub(super) fn lost_protection(&self, best: Set) -> Option<String> {
        let keys = self.grid.keys();
        let less_sensitive = listed(self.less_sensitive_keys(best, &keys).map(|key| &key.name));
        (!less_sensitive.is_empty()).then(|| {
            format!(
                "The new {less_sensitive} makes its node less sensitive. These results cover only \
                 your labels and probes. To see what else is lost, compare replays with --protection."
            )
        })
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
                true => {
                    "Those that score well are less sensitive where no label or probe tests it."
                }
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

/// What the new set gains, and what it costs.
fn comparison(before: &Totals, after: &Totals) -> String {
    type Count = fn(&Totals) -> u64;
    let faults: [(&str, Count); 5] = [
        ("false alarm", |totals| totals.score().false_alarms),
        ("missed label", |totals| totals.score().misses),
        ("missed probe trial", |totals| totals.probes().missed()),
        ("masked false alarm", |totals| totals.score().masked),
        ("hold-only hit", |totals| totals.score().hits_by_hold),
    ];
    let (mut gains, mut costs) = (Vec::new(), Vec::new());
    for (noun, count) in faults {
        let (old, new) = (count(before), count(after));
        let text = format!("{} in place of {old}", counted(new, noun));
        match new.cmp(&old) {
            Ordering::Less => gains.push(text),
            Ordering::Greater => costs.push(text),
            Ordering::Equal => {}
        }
    }
    let [was, is] = [before, after].map(|totals| totals.score().longest_reaction_ns as f64 / 1e9);
    if is > was && before.score().hits > 0 {
        costs.push(format!(
            "a longest reaction of {is:.1} s in place of {was:.1} s"
        ));
    }
    let gain = match &gains[..] {
        [] => "That scores no better, but the current values fail a check.".into(),
        gains => format!("That gives {}.", listed(gains)),
    };
    match &costs[..] {
        [] => format!("{gain} It misses no more than now."),
        costs => format!("{gain} The cost is {}.", listed(costs)),
    }
}
