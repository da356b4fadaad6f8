//! Each metric's name, unit and definition.

use std::borrow::Cow;

use super::probes::ProbeTotals;
use super::{CheckerTotals, Totals};
use crate::findings::Score;
use crate::nodes::Checker;
use crate::support::accents::composed;
use crate::support::error::{Result, fail};
use crate::support::table::{Cell, Type, rounded, table};
use crate::support::text::{did_you_mean, listed};

/// A row of `metrics.csv`.
pub(crate) struct MetricRow<'a>(pub &'a Metric, pub &'a Totals);

table! { MetricRow<'_> as "metrics", |MetricRow(metric, totals)|
    "metric": Text = metric.name.as_ref(),
    "value": Float = metric.cell(totals),
    "unit": Text = metric.unit,
}

#[derive(Debug, Clone)]
pub(crate) struct Metric {
    pub name: Cow<'static, str>,
    pub unit: &'static str,
    pub required_nodes: RequiredNodes,
    measure: Measure,
}

type ProbeFigure = fn(&ProbeTotals) -> Option<f64>;

#[derive(Debug, Clone, Copy)]
enum Measure {
    Whole(fn(&Totals) -> Option<f64>),
    /// A figure of the probe with this index.
    OfProbe(usize, ProbeFigure),
}

/// Each probe has these, with a dot and its name after them.
pub(crate) const PROBE_FIGURES: [(&str, ProbeFigure); 3] = [
    ("probe_recall", ProbeTotals::recall),
    ("probe_recall_armed", ProbeTotals::recall_while_active),
    ("probe_recall_low", ProbeTotals::least_recall),
];

/// The nodes that must have valid inputs for this metric.
#[derive(Debug, Clone, Copy)]
pub(crate) enum RequiredNodes {
    /// None. It describes the drive or the input status, or invalid inputs only make it worse.
    Drive,
    /// It counts these checkers' alarms, so more valid inputs could only raise it.
    Alarms(&'static [Checker]),
    ValidInputs(&'static [Checker]),
    /// Its hours leave out the invalid inputs, so this node need only have been active in some.
    Active(Checker),
    /// Each checker for which the labels expect an alarm.
    WantedWindows,
    /// None, but every probe must have been tried.
    AllProbes,
}

const SURROUND: &[Checker] = &[Checker::Surround];
const COLLISION: &[Checker] = &[Checker::Collision];
const BOTH: &[Checker] = &Checker::BOTH;

const COUNT: &str = "count";

/// What a run measures beyond the plain metrics.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Measures {
    pub labels: bool,
    pub probes: bool,
}

impl Measures {
    pub const PLAIN: Measures = Measures {
        labels: false,
        probes: false,
    };
    pub const ALL: Measures = Measures {
        labels: true,
        probes: true,
    };
}

impl Metric {
    pub fn all(measures: Measures) -> impl Iterator<Item = &'static Metric> + Clone {
        let scored = if measures.labels { SCORED } else { &[] };
        let probed = if measures.probes { PROBED } else { &[] };
        PLAIN.iter().chain(scored).chain(probed)
    }

    /// Those that only a run with labels has.
    pub fn of_labels() -> &'static [Metric] {
        SCORED
    }

    /// All the metrics, and then the figures of each of these probes.
    pub fn with_probes(measures: Measures, probes: &[impl AsRef<str>]) -> Vec<Metric> {
        let mut metrics: Vec<Metric> = Metric::all(measures).cloned().collect();
        for (place, probe) in probes.iter().enumerate() {
            metrics.extend(PROBE_FIGURES.map(|(figure, measure)| Metric {
                name: format!("{figure}.{}", probe.as_ref()).into(),
                unit: "share",
                required_nodes: RequiredNodes::Drive,
                measure: Measure::OfProbe(place, measure),
            }));
        }
        metrics
    }

    /// The probe that a metric's name ends in, if it is one probe's.
    pub fn probe_in(name: &str) -> Option<&str> {
        name.split_once('.')
            .filter(|(figure, _)| PROBE_FIGURES.iter().any(|(own, _)| own == figure))
            .map(|(_, probe)| probe)
    }

    pub fn find(name: &str, measures: Measures, probes: &[impl AsRef<str>]) -> Result<Metric> {
        let known = Metric::with_probes(Measures::ALL, probes);
        if let Some(metric) = Metric::with_probes(measures, probes)
            .into_iter()
            .find(|metric| composed(&metric.name) == composed(name))
        {
            Ok(metric)
        } else if let Some(probe) = Metric::probe_in(name).filter(|_| measures.probes) {
            fail!(
                "`{name}`: there is no probe `{probe}`. This run has figures for: {}",
                listed(probes.iter().map(AsRef::as_ref))
            )
        } else if Metric::probe_in(name).is_some() || known.iter().any(|metric| metric.name == name)
        {
            let flag = if name.starts_with("probe") {
                "--probes"
            } else {
                "--labels"
            };
            fail!("the metric `{name}` needs {flag}")
        } else {
            let hint = did_you_mean(name, known.iter().map(|metric| metric.name.as_ref()));
            fail!(
                "unknown metric `{name}`.{hint} The rows of metrics.csv, or the columns of sweep.csv, are the metrics"
            )
        }
    }

    /// Finds a metric that does not belong to one probe.
    pub fn named(name: &str) -> Result<Metric> {
        Metric::find(name, Measures::ALL, &[""; 0])
    }

    /// `None` where it has no meaning, as for a distance with no obstacle.
    pub fn value(&self, totals: &Totals) -> Option<f64> {
        let value = match self.measure {
            Measure::Whole(measure) => measure(totals),
            Measure::OfProbe(place, figure) => totals.by_probe()?.get(place).and_then(figure),
        };
        value.map(rounded)
    }

    /// The node that it describes. `None` if it is of both or of the drive, or if it is of a probe
    /// that was never placed.
    pub fn node(&self, totals: &Totals) -> Option<Checker> {
        if let Measure::OfProbe(place, _) = self.measure {
            return Checker::BOTH.into_iter().find(|&checker| {
                let own = totals.checkers[checker].by_probe.get(place);
                own.is_some_and(|own| !own.is_empty())
            });
        }
        match self.name.split('_').next()? {
            "stop" | "pass" | "surround" => Some(Checker::Surround),
            "error" | "ok" | "collision" | "suppressed" => Some(Checker::Collision),
            _ => None,
        }
    }

    /// The counts of the probe that it describes.
    pub fn probe(&self, totals: &Totals) -> Option<ProbeTotals> {
        match self.measure {
            Measure::OfProbe(place, _) => totals.by_probe()?.get(place).copied(),
            Measure::Whole(_) => None,
        }
    }

    pub fn column_type(&self) -> Type {
        if self.unit == COUNT {
            Type::Int
        } else {
            Type::Float
        }
    }

    pub fn cell(&self, totals: &Totals) -> Cell<'static> {
        self.cell_of(self.value(totals))
    }

    pub fn cell_of(&self, value: Option<f64>) -> Cell<'static> {
        match (value, self.column_type()) {
            (None, _) => Cell::Empty,
            (Some(count), Type::Int) => Cell::Int(count as i64),
            (Some(number), _) => Cell::Float(number),
        }
    }
}

impl Totals {
    fn surround(&self) -> &CheckerTotals {
        &self.checkers.surround
    }

    fn collision(&self) -> &CheckerTotals {
        &self.checkers.collision
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        (self.period * frames).seconds()
    }

    /// Frames in PASS or OK.
    fn no_alarm(&self, checker: &CheckerTotals) -> u64 {
        self.drive
            .frames
            .saturating_sub(checker.waiting + checker.alarms.frames)
    }

    pub fn probes(&self) -> ProbeTotals {
        let mut both = self.surround().probes;
        both.add(self.collision().probes);
        both
    }

    /// `None` if it includes older results, which lack the counts for each probe.
    pub fn by_probe(&self) -> Option<Vec<ProbeTotals>> {
        let mut both = self.surround().clone();
        both.add(self.collision());
        (both.by_probe.iter().map(|own| own.trials).sum::<u64>() == both.probes.trials)
            .then_some(both.by_probe)
    }

    pub fn score(&self) -> Score {
        let mut both = self.surround().score;
        both.add(&self.collision().score);
        both
    }
}

fn ratio(part: f64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part / whole as f64)
}

macro_rules! metrics {
    ($totals:ident; $($name:literal $kind:tt $value:expr => $required_nodes:expr,)*) => {{
        use RequiredNodes::*;
        &[$(metrics!(@one $totals $name $kind $value, $required_nodes)),*]
    }};
    (@one $totals:ident $name:literal count $value:expr, $required_nodes:expr) => {
        metrics!(@one $totals $name COUNT Some($value as f64), $required_nodes)
    };
    (@one $totals:ident $name:literal frames_as_seconds $value:expr, $required_nodes:expr) => {
        metrics!(@one $totals $name "s" Some($totals.seconds($value)), $required_nodes)
    };
    (@one $totals:ident $name:literal $unit:tt $value:expr, $required_nodes:expr) => {
        Metric { name: Cow::Borrowed($name), unit: $unit, required_nodes: $required_nodes, measure: Measure::Whole(|$totals| $value) }
    };
}

const PLAIN: &[Metric] = metrics! { t;
    "stop_events" count t.surround().alarms.events => Alarms(SURROUND),
    "stop_time_s" frames_as_seconds t.surround().alarms.frames => Alarms(SURROUND),
    "error_events" count t.collision().alarms.events => Alarms(COLLISION),
    "error_time_s" frames_as_seconds t.collision().alarms.frames => Alarms(COLLISION),
    "frames" count t.drive.frames => Drive,
    "duration_s" frames_as_seconds t.drive.frames => Drive,
    "segments" count t.drive.segments => Drive,
    "distance_driven_m" "m" Some(t.drive.speed_sum * t.period.seconds()) => Drive,
    "stop_frames" count t.surround().alarms.frames => Alarms(SURROUND),
    "stop_short_events" count t.surround().short_alarms => Alarms(SURROUND),
    "pass_frames" count t.no_alarm(t.surround()) => ValidInputs(SURROUND),
    "pass_time_s" frames_as_seconds t.no_alarm(t.surround()) => ValidInputs(SURROUND),
    "surround_waiting_frames" count t.surround().waiting => Drive,
    "surround_waiting_time_s" frames_as_seconds t.surround().waiting => Drive,
    "surround_blind_events" count t.surround().blind.events => Drive,
    "surround_blind_time_s" frames_as_seconds t.surround().blind.frames => Drive,
    "surround_evaluated_share" "share" ratio(t.surround().evaluated as f64, t.drive.frames) => Drive,
    "surround_min_distance_m" "m" t.surround().least_distance => ValidInputs(SURROUND),
    "error_frames" count t.collision().alarms.frames => Alarms(COLLISION),
    "error_short_events" count t.collision().short_alarms => Alarms(COLLISION),
    "ok_frames" count t.no_alarm(t.collision()) => ValidInputs(COLLISION),
    "ok_time_s" frames_as_seconds t.no_alarm(t.collision()) => ValidInputs(COLLISION),
    "collision_waiting_frames" count t.collision().waiting => Drive,
    "collision_waiting_time_s" frames_as_seconds t.collision().waiting => Drive,
    "collision_blind_events" count t.collision().blind.events => Drive,
    "collision_blind_time_s" frames_as_seconds t.collision().blind.frames => Drive,
    "collision_evaluated_share" "share" ratio(t.collision().evaluated as f64, t.drive.frames) => Drive,
    "collision_min_distance_m" "m" t.collision().least_distance => ValidInputs(COLLISION),
    "suppressed_events" count t.collision().suppressed.events => Alarms(COLLISION),
    "suppressed_time_s" frames_as_seconds t.collision().suppressed.frames => Alarms(COLLISION),
};

const SCORED: &[Metric] = metrics! { t;
    "hits" count t.score().hits => WantedWindows,
    "misses" count t.score().misses => WantedWindows,
    "false_alarms" count t.score().false_alarms => Alarms(BOTH),
    "hits_by_hold" count t.score().hits_by_hold => WantedWindows,
    "swallowed_false_alarms" count t.score().masked => Alarms(BOTH),
    "false_alarms_per_hour" "1/h" t.evidence_of(None).false_alarms_per_hour() => Alarms(BOTH),
    "false_alarms_per_hour_high" "1/h" t.evidence_of(None).false_alarms_per_hour_high() => Alarms(BOTH),
    "precision" "share" ratio(t.score().hits as f64, t.score().hits + t.score().false_alarms) => ValidInputs(BOTH),
    "recall" "share" ratio(t.score().hits as f64, t.score().hits + t.score().misses) => WantedWindows,
    "mean_reaction_s" "s" ratio(t.score().total_reaction_ns as f64 / 1e9, t.score().hits) => WantedWindows,
    "max_reaction_s" "s" (t.score().hits > 0).then(|| t.score().longest_reaction_ns as f64 / 1e9) => WantedWindows,
    "unwanted_time_s" "s" Some(t.score().unwanted_ns as f64 / 1e9) => Alarms(BOTH),
    "stop_hits" count t.surround().score.hits => Alarms(SURROUND),
    "stop_misses" count t.surround().score.misses => ValidInputs(SURROUND),
    "stop_false_alarms" count t.surround().score.false_alarms => Alarms(SURROUND),
    "error_hits" count t.collision().score.hits => Alarms(COLLISION),
    "error_misses" count t.collision().score.misses => ValidInputs(COLLISION),
    "error_false_alarms" count t.collision().score.false_alarms => Alarms(COLLISION),
    "unreviewed_alarms" count t.score().unreviewed => Alarms(BOTH),
    "stop_unreviewed_alarms" count t.surround().score.unreviewed => Alarms(SURROUND),
    "stop_false_alarms_per_hour" "1/h" t.evidence(Checker::Surround).false_alarms_per_hour() => Alarms(SURROUND),
    "stop_false_alarms_per_hour_high" "1/h" t.evidence(Checker::Surround).false_alarms_per_hour_high() => Active(Checker::Surround),
    "surround_evidence_time_s" "s" t.surround().coverage.evidence.map(|frames| t.seconds(frames)) => Drive,
    "error_unreviewed_alarms" count t.collision().score.unreviewed => Alarms(COLLISION),
    "error_false_alarms_per_hour" "1/h" t.evidence(Checker::Collision).false_alarms_per_hour() => Alarms(COLLISION),
    "error_false_alarms_per_hour_high" "1/h" t.evidence(Checker::Collision).false_alarms_per_hour_high() => Active(Checker::Collision),
    "collision_evidence_time_s" "s" t.collision().coverage.evidence.map(|frames| t.seconds(frames)) => Drive,
};

const PROBED: &[Metric] = metrics! { t;
    "probes" count t.probes().trials => Drive,
    "probes_caught" count t.probes().caught => AllProbes,
    "probes_skipped" count t.probes().skipped => Drive,
    "probe_recall" "share" t.probes().recall() => AllProbes,
};
