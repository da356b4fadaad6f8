//! Limits on metrics, and whether the drives meet them, fail them, or show too little.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::metrics::{Measures, Metric, RequiredNodes};
use super::tally::Totals;
use crate::nodes::Checker;
use crate::support::error::{Error, Result};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::table::rounded;
use crate::support::text::counted;

named_enum! {
    pub(crate) enum CriterionResult {
        Met = "met",
        NotMet = "not_met",
        TooLittleEvidence = "too_little_evidence",
    }
}
serde_by_name!(CriterionResult);

/// A requirement with its result, as `summary.json`, `fleet.json` and `sweep.json` list it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Criterion {
    /// As `misses<=0`.
    pub require: String,
    /// `None` if it is about both nodes, or about the drives.
    pub node: Option<Checker>,
    pub value: Option<f64>,
    pub result: CriterionResult,
    /// With too little evidence, what it takes if nothing else goes wrong, as `28 more hours`.
    pub needs: Option<String>,
}

impl Criterion {
    pub fn is_met(&self) -> bool {
        self.result == CriterionResult::Met
    }

    /// As `too little evidence: it takes 28 more hours`.
    pub fn in_words(&self) -> String {
        let result = self.result.name().replace('_', " ");
        match (&self.needs, self.value) {
            (Some(needs), _) => format!("{result}: it takes {needs}"),
            (None, Some(value)) => format!("{result}: it is {}", self.shown(value)),
            (None, None) => result,
        }
    }

    /// The name of the metric that it limits.
    pub fn metric(&self) -> &str {
        self.require
            .trim_end_matches(|sign| !matches!(sign, '<' | '=' | '>'))
            .trim_end_matches(['<', '=', '>'])
    }

    /// Rounded as the tables are, but never to zero, and never across the limit.
    fn shown(&self, value: f64) -> f64 {
        let Ok(requirement) = Requirement::parse(&self.require) else {
            return value;
        };
        let round: fn(f64) -> f64 = match self.metric() {
            name if name.starts_with("probe_recall_low.") => f64::floor,
            name if name.ends_with("_per_hour_high") => f64::ceil,
            _ => f64::round,
        };
        let scales: &[f64] = match value {
            100.0.. => &[1.0, 1e1, 1e2, 1e3],
            10.0.. => &[1e1, 1e2, 1e3],
            _ => &[1e2, 1e3, 1e4],
        };
        scales
            .iter()
            .map(|scale| round(rounded(value * scale)) / scale)
            .find(|&shown| shown != 0.0 && requirement.allows(shown) == requirement.allows(value))
            .unwrap_or(value)
    }

    /// Figures that are incomplete, or that are not those of one run, prove nothing. `needs` says
    /// what would mend them.
    pub fn lacking(self, needs: Option<String>) -> Criterion {
        if needs.is_none() || !self.is_met() {
            return self;
        }
        Criterion {
            result: CriterionResult::TooLittleEvidence,
            needs,
            ..self
        }
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let verb = if self.needs.is_some() { "has" } else { "is" };
        write!(f, "{} {verb} {}", self.require, self.in_words())
    }
}

/// Why a requirement is not met.
enum Unmet {
    Failed,
    Hours(f64),
    TestPoints(u64),
    Review,
    ValidInputs,
    WantedLabel,
    Trials,
    Value,
}

type Test = fn(&f64, &f64) -> bool;

/// Longer signs first, as `<=` also holds `<`.
const SIGNS: [(&str, Test); 6] = [
    ("<=", f64::le),
    (">=", f64::ge),
    ("==", f64::eq),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

#[derive(Debug, Clone)]
pub(crate) struct Requirement {
    pub(crate) metric: Metric,
    sign: (&'static str, Test),
    limit: f64,
}

impl Requirement {
    /// Reads `METRIC<=NUMBER` and the like.
    pub fn parse(text: &str) -> Result<Requirement> {
        let split = SIGNS.into_iter().find_map(|sign| {
            let (name, limit) = text.rsplit_once(sign.0)?;
            let limit: f64 = limit.trim().parse().ok()?;
            limit.is_finite().then_some((name.trim(), sign, limit))
        });
        let (name, sign, limit) = split.ok_or_else(|| {
            Error::new(format!(
                "`{text}` is not a limit. Write it in quotes, like 'misses<=0'"
            ))
        })?;
        Ok(Requirement {
            metric: Metric::find(name, Measures::ALL, Metric::probe_in(name).as_slice())?,
            sign,
            limit,
        })
    }

    /// For a run that has these measures and probes.
    pub(crate) fn in_run(&self, measures: Measures, probes: &[&str]) -> Result<Requirement> {
        Ok(Requirement {
            metric: Metric::find(&self.metric.name, measures, probes)?,
            ..*self
        })
    }

    /// Whether a set of a sweep keeps the limit, with enough evidence.
    pub(crate) fn holds(&self, totals: &Totals) -> bool {
        self.why_unmet(self.metric.value(totals), totals).is_none()
    }

    /// A limit on misses proves nothing where no label wants an alarm.
    pub(crate) fn is_vacuous(&self, totals: &Totals) -> bool {
        let score = totals.evidence_of(self.metric.node(totals)).score;
        self.metric.name.ends_with("misses") && score.hits + score.misses == 0
    }

    pub(crate) fn judge(&self, totals: &Totals) -> Criterion {
        self.judge_value(self.metric.value(totals), totals)
    }

    /// For a metric whose value is known better than `totals` give it.
    pub(crate) fn judge_value(&self, value: Option<f64>, totals: &Totals) -> Criterion {
        let unmet = self.why_unmet(value, totals);
        let unmet = unmet.or(self.is_vacuous(totals).then_some(Unmet::WantedLabel));
        Criterion {
            require: self.to_string(),
            node: self.metric.node(totals),
            value,
            result: match unmet {
                None => CriterionResult::Met,
                Some(Unmet::Failed) => CriterionResult::NotMet,
                Some(_) => CriterionResult::TooLittleEvidence,
            },
            needs: unmet.and_then(|unmet| self.needs(unmet, totals)),
        }
    }

    fn allows(&self, value: f64) -> bool {
        self.sign.1(&value, &self.limit)
    }

    fn why_unmet(&self, value: Option<f64>, totals: &Totals) -> Option<Unmet> {
        match value {
            Some(value) if self.allows(value) => self.doubt(totals),
            Some(_) => self.until_bound_holds(totals).or(Some(Unmet::Failed)),
            None => self
                .until_bound_holds(totals)
                .or(self.doubt(totals))
                .or(Some(Unmet::Value)),
        }
    }

    /// Why a value that keeps the limit does not prove it.
    fn doubt(&self, totals: &Totals) -> Option<Unmet> {
        if self.is_witnessed(totals) {
            self.depends_on_review(totals).then_some(Unmet::Review)
        } else if matches!(self.metric.required_nodes, RequiredNodes::AllProbes) {
            Some(Unmet::Trials)
        } else {
            Some(Unmet::ValidInputs)
        }
    }

    /// Whether it fails if the unreviewed alarms turn out to be false.
    fn depends_on_review(&self, totals: &Totals) -> bool {
        if totals.score().unreviewed == 0 || self.metric.name.ends_with("unreviewed_alarms") {
            return false;
        }
        let mut worst = totals.clone();
        for checker in Checker::BOTH {
            worst.checkers[checker].score = totals.checkers[checker].score.at_worst();
        }
        let value = self.metric.value(&worst);
        value != self.metric.value(totals) && !value.is_some_and(|value| self.allows(value))
    }

    /// A bound that misses its limit only lacks evidence, as long as the measured figure keeps it.
    /// `None` for any other metric.
    fn until_bound_holds(&self, totals: &Totals) -> Option<Unmet> {
        let name = &self.metric.name;
        if name.ends_with("_per_hour_high") && self.sign.0.starts_with('<') {
            let evidence = totals.evidence_of(self.metric.node(totals));
            let rate = evidence.false_alarms_per_hour();
            Some(
                if self.limit > 0.0 && rate.is_none_or(|rate| self.allows(rate)) {
                    Unmet::Hours(evidence.hours_until(self.limit))
                } else {
                    Unmet::Failed
                },
            )
        } else if name.starts_with("probe_recall_low.") && self.sign.0.starts_with('>') {
            let more = self.metric.probe(totals)?.test_points_until(self.limit);
            Some(more.map_or(Unmet::Failed, Unmet::TestPoints))
        } else {
            None
        }
    }

    fn needs(&self, unmet: Unmet, totals: &Totals) -> Option<String> {
        let node = self.metric.node(totals);
        let unreviewed = totals.evidence_of(node).score.unreviewed;
        Some(match unmet {
            Unmet::Failed => return None,
            Unmet::Hours(hours) if unreviewed == 0 => more_time(hours),
            Unmet::Hours(hours) => format!(
                "{}, with {} counted as false",
                more_time(hours),
                counted(unreviewed, "unreviewed alarm")
            ),
            Unmet::TestPoints(more) if node == Some(Checker::Surround) => {
                counted(more, "more departure")
            }
            Unmet::TestPoints(more) => counted(more, "more test point"),
            Unmet::Review => format!("a label for {}", counted(unreviewed, "unreviewed alarm")),
            Unmet::ValidInputs => match node {
                Some(node) => format!(
                    "drives in which the {} is active with valid inputs",
                    node.title()
                ),
                None => "drives in which both nodes are active with valid inputs".into(),
            },
            Unmet::WantedLabel => "a label that wants an alarm".into(),
            Unmet::Trials => "a trial of every probe".into(),
            Unmet::Value => source_of(&self.metric.name).into(),
        })
    }

    /// How far a set that fails it is from the limit: in the metric's unit, or as a share of a limit over 1.
    pub(crate) fn shortfall(&self, totals: &Totals) -> f64 {
        let value = self
            .metric
            .value(totals)
            .filter(|_| self.is_witnessed(totals));
        value.map_or(f64::INFINITY, |value| {
            (value - self.limit).abs() / self.limit.abs().max(1.0)
        })
    }

    /// Whether every checker behind the metric had valid inputs for long enough to prove this limit.
    pub(crate) fn is_witnessed(&self, totals: &Totals) -> bool {
        match self.metric.required_nodes {
            RequiredNodes::Drive => true,
            RequiredNodes::Active(checker) => totals.checkers[checker].coverage.valid > 0,
            RequiredNodes::AllProbes => totals
                .by_probe()
                .is_none_or(|all| all.iter().all(|own| own.trials > 0)),
            RequiredNodes::Alarms(_) if self.sign.0.starts_with('>') && self.limit > 0.0 => true,
            RequiredNodes::Alarms(checkers) | RequiredNodes::ValidInputs(checkers) => {
                checkers.iter().all(|&own| totals.verdict(own).has_looked())
            }
            RequiredNodes::WantedWindows => Checker::BOTH.iter().all(|checker| {
                let score = totals.checkers[*checker].score;
                score.hits + score.misses == 0 || totals.verdict(*checker).has_looked()
            }),
        }
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.metric.name, self.sign.0, self.limit)
    }
}

/// What the drives lack if this metric has no value.
fn source_of(metric: &str) -> &'static str {
    match metric {
        "recall" => "a label that wants an alarm",
        "precision" => "an alarm that has a label",
        _ if metric.starts_with("probe") => "a trial in which the node is active",
        _ if metric.ends_with("_reaction_s") => "a wanted alarm that comes",
        _ if metric.ends_with("_distance_m") => "drives with an obstacle that the node checks",
        _ => "drives in autonomous operation with valid inputs",
    }
}

/// Rounded up, so that this much is enough.
fn more_time(hours: f64) -> String {
    if hours > 1.0 {
        counted(hours.ceil() as u64, "more hour")
    } else {
        counted((hours * 60.0).ceil().max(1.0) as u64, "more minute")
    }
}
