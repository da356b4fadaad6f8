//! Which values to take and what that costs, in the sentences that a sweep's page opens with.

use std::cmp::Ordering;

use crate::findings::Totals;
use crate::findings::sweep::Swept;
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::nodes::params::ParamKey;
use crate::report::Answer;
use crate::support::notice::NoticeKind;
use crate::support::text::{counted, listed};

impl Swept {
    pub(super) fn answer(&self) -> Answer {
        let (colour, sentences) = match self
            .best()
            .and_then(|best| Some((best, self.totals(best)?)))
        {
            Some((best, totals)) if best == self.current_set() => {
                let keep = "Keep the values in force: no admitted set does better.".into();
                (
                    "clear",
                    vec![keep, format!("They give {}.", self.describe(totals))],
                )
            }
            Some((best, totals)) if self.notices.has(NoticeKind::Unreviewed) => {
                let mut sentences = self.advice(best, totals);
                sentences.push("But first look at the alarms that nobody reviewed. A warning below names them.".into());
                ("STOP", sentences)
            }
            Some((best, totals)) => ("clear", self.advice(best, totals)),
            None => {
                let colour = if self.has_failed() { "ERROR" } else { "" };
                (
                    colour,
                    self.why_no_best()
                        .into_iter()
                        .chain([self.ranges()])
                        .collect(),
                )
            }
        };
        let doubts = self
            .best()
            .and_then(|best| self.totals(best))
            .map(doubts)
            .unwrap_or_default();
        Answer {
            colour: if colour == "clear" && !doubts.is_empty() {
                "BLIND"
            } else {
                colour
            },
            sentences: [sentences, doubts].concat(),
        }
    }

    fn advice(&self, best: Set, totals: &Totals) -> Vec<String> {
        let params = self.grid.params(&self.base, best);
        let changed = self
            .grid
            .axes
            .iter()
            .map(|axis| axis.key)
            .filter(|key| key.read(&params) != key.read(&self.base));
        let changes = changed.map(|key| {
            format!(
                "{} = {} (now {})",
                key.name,
                key.read(&params),
                key.read(&self.base)
            )
        });
        let mut sentences = vec![format!("Take {}.", listed(changes))];
        sentences.push(match &self.current {
            Some(before) => comparison(before, totals),
            None => format!("That gives {}.", self.describe(totals)),
        });
        sentences.extend(self.lost_protection(best));
        sentences
    }

    /// The scores hide it wherever no label or probe is of that class, side or input.
    pub(super) fn lost_protection(&self, best: Set) -> Option<String> {
        let keys: Vec<&'static ParamKey> = self.grid.axes.iter().map(|axis| axis.key).collect();
        let less_sensitive = listed(self.less_sensitive_keys(best, &keys).map(|key| &key.name));
        (!less_sensitive.is_empty()).then(|| {
            format!(
                "The checkers notice less with the new {less_sensitive}. The figures show that only for what was labelled or probed, so compare replays with --protection."
            )
        })
    }

    /// With the set that came closest, where one had to pass something.
    pub(super) fn why_no_best(&self) -> Vec<String> {
        let closest = self
            .closest()
            .filter(|_| self.has_failed() && self.vacuous_requirement().is_none());
        let Some((set, totals)) = closest.and_then(|set| Some((set, self.totals(set)?))) else {
            let why = match self.has_labels {
                false => "as sets are ranked by labels. Give those with --labels",
                true if self.wants_nothing => {
                    "as no label wants an alarm, so the deafest set would win"
                }
                true => "as each one that scores well is deafer where nothing guards it",
            };
            return vec![format!("There is no best set, {why}.")];
        };
        let params = self.grid.params(&self.base, set);
        let values = self
            .grid
            .axes
            .iter()
            .map(|axis| format!("{} = {}", axis.key.name, axis.key.read(&params)));
        let unmet = self
            .requirements
            .iter()
            .filter(|requirement| !requirement.holds(totals));
        let unmet = unmet.map(|requirement| {
            let metric = &requirement.metric;
            match requirement.is_witnessed(totals) {
                true => format!(
                    "{requirement} (it has {})",
                    metric.shown(metric.value(totals))
                ),
                false => format!("{requirement}, which these drives cannot show"),
            }
        });
        let scenario = self
            .stopped_by(set)
            .map(|name| format!("the scenario {name}"));
        let failures: Vec<String> = unmet.chain(scenario).collect();
        let mut sentences = vec!["No set is admitted, so there is no best set.".into()];
        if !failures.is_empty() {
            sentences.push(format!(
                "The closest is {}. It fails {}.",
                listed(values),
                failures.join(", and ")
            ));
        }
        sentences
    }
}

/// What keeps the scores from being the whole truth.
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
        ("missed trial", |totals| totals.probes().missed()),
        ("hold-swallowed false alarm", |totals| totals.score().masked),
        ("hold-only hit", |totals| totals.score().hits_by_hold),
    ];
    let changes = |order: Ordering| -> Vec<String> {
        let changed = faults
            .iter()
            .filter(|(_, count)| count(after).cmp(&count(before)) == order);
        changed
            .map(|(noun, count)| {
                format!(
                    "{} in place of {}",
                    counted(count(after), noun),
                    count(before)
                )
            })
            .collect()
    };
    let mut costs = changes(Ordering::Greater);
    let [was, is] = [before, after].map(|totals| totals.score().longest_reaction_ns as f64 / 1e9);
    if is > was && before.score().hits > 0 {
        costs.push(format!(
            "a longest reaction of {is:.1} s in place of {was:.1} s"
        ));
    }
    let gain = match &changes(Ordering::Less)[..] {
        [] => "That scores no better, but the set in force is not admitted.".into(),
        gains => format!("That gives {}.", listed(gains)),
    };
    match &costs[..] {
        [] => format!("{gain} It misses no more than now."),
        costs => format!("{gain} The cost is {}.", listed(costs)),
    }
}
