//! Each metric's name, unit and definition.

use super::probes::ProbeTotals;
use super::{CheckerTotals, Totals};
use crate::findings::Score;
use crate::nodes::Checker;
use crate::support::error::{Error, Result};
use crate::support::table::{Cell, Type, rounded, table};
use crate::support::text::did_you_mean;

/// A row of `metrics.csv`.
pub(crate) struct MetricRow<'a>(pub &'a Metric, pub &'a Totals);

table! { MetricRow<'_> as "metrics", |MetricRow(metric, totals)|
    "metric": Text = metric.name,
    "value": Float = metric.cell(totals),
    "unit": Text = metric.unit,
}

#[derive(Debug)]
pub(crate) struct Metric {
    pub name: &'static str,
    pub unit: &'static str,
    measure: fn(&Totals) -> Option<f64>,
}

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
        let [before, after] = Metric::around_rank(measures);
        before.chain(after)
    }

    /// Those that a sweep's table has before its ranks, and those after. Scripts count on each
    /// column's place.
    pub fn around_rank(measures: Measures) -> [impl Iterator<Item = &'static Metric> + Clone; 2] {
        let only_if =
            |is_measured: bool, metrics: &'static [Metric]| if is_measured { metrics } else { &[] };
        [
            PLAIN.iter().chain(only_if(measures.labels, SCORED)),
            only_if(measures.labels, HELD)
                .iter()
                .chain(only_if(measures.probes, PROBED)),
        ]
    }

    pub fn find(name: &str, measures: Measures) -> Result<&'static Metric> {
        Metric::all(measures)
            .find(|metric| metric.name == name)
            .ok_or_else(|| {
                if Metric::all(Measures::ALL).any(|metric| metric.name == name) {
                    let flag = if PROBED.iter().any(|metric| metric.name == name) {
                        "--probes"
                    } else {
                        "--labels"
                    };
                    return Error::new(format!("the metric `{name}` needs {flag}"));
                }
                let hint = did_you_mean(name, Metric::all(Measures::ALL).map(|metric| metric.name));
                Error::new(format!(
                    "unknown metric `{name}`.{hint} The columns of sweep.csv are the metrics"
                ))
            })
    }

    /// The checkers whose alarms or distances it is made of. It means nothing unless one of them
    /// looked.
    pub fn witnesses(&self) -> &'static [Checker] {
        let words: Vec<&str> = self.name.split('_').collect();
        match words[..] {
            [
                "frames" | "duration" | "segments" | "distance" | "probe" | "probes",
                ..,
            ]
            | [_, "waiting" | "blind" | "evaluated", ..] => &[],
            ["stop" | "pass" | "surround", ..] => &[Checker::Surround],
            ["error" | "ok" | "collision" | "suppressed", ..] => &[Checker::Collision],
            _ => &Checker::BOTH,
        }
    }

    /// `None` where it has no meaning, as for a distance with no obstacle.
    pub fn value(&self, totals: &Totals) -> Option<f64> {
        (self.measure)(totals).map(rounded)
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
    fn calm(&self, checker: &CheckerTotals) -> u64 {
        self.drive
            .frames
            .saturating_sub(checker.waiting + checker.alarms.frames)
    }

    pub fn probes(&self) -> ProbeTotals {
        let mut both = self.surround().probes;
        both.add(self.collision().probes);
        both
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
    ($totals:ident; $($name:literal $kind:tt $value:expr,)*) => {
        &[$(metrics!(@one $totals $name $kind $value)),*]
    };
    (@one $totals:ident $name:literal count $value:expr) => {
        Metric { name: $name, unit: COUNT, measure: |$totals| Some($value as f64) }
    };
    (@one $totals:ident $name:literal frames_as_seconds $value:expr) => {
        Metric { name: $name, unit: "s", measure: |$totals| Some($totals.seconds($value)) }
    };
    (@one $totals:ident $name:literal $unit:literal $value:expr) => {
        Metric { name: $name, unit: $unit, measure: |$totals| $value }
    };
}

const PLAIN: &[Metric] = metrics! { t;
    "stop_events" count t.surround().alarms.events,
    "stop_time_s" frames_as_seconds t.surround().alarms.frames,
    "error_events" count t.collision().alarms.events,
    "error_time_s" frames_as_seconds t.collision().alarms.frames,
    "frames" count t.drive.frames,
    "duration_s" frames_as_seconds t.drive.frames,
    "segments" count t.drive.segments,
    "distance_driven_m" "m" Some(t.drive.speed_sum * t.period.seconds()),
    "stop_frames" count t.surround().alarms.frames,
    "stop_short_events" count t.surround().short_alarms,
    "pass_frames" count t.calm(t.surround()),
    "pass_time_s" frames_as_seconds t.calm(t.surround()),
    "surround_waiting_frames" count t.surround().waiting,
    "surround_waiting_time_s" frames_as_seconds t.surround().waiting,
    "surround_blind_events" count t.surround().blind.events,
    "surround_blind_time_s" frames_as_seconds t.surround().blind.frames,
    "surround_evaluated_share" "share" ratio(t.surround().evaluated as f64, t.drive.frames),
    "surround_min_distance_m" "m" t.surround().least_distance,
    "error_frames" count t.collision().alarms.frames,
    "error_short_events" count t.collision().short_alarms,
    "ok_frames" count t.calm(t.collision()),
    "ok_time_s" frames_as_seconds t.calm(t.collision()),
    "collision_waiting_frames" count t.collision().waiting,
    "collision_waiting_time_s" frames_as_seconds t.collision().waiting,
    "collision_blind_events" count t.collision().blind.events,
    "collision_blind_time_s" frames_as_seconds t.collision().blind.frames,
    "collision_evaluated_share" "share" ratio(t.collision().evaluated as f64, t.drive.frames),
    "collision_min_distance_m" "m" t.collision().least_distance,
    "suppressed_events" count t.collision().suppressed.events,
    "suppressed_time_s" frames_as_seconds t.collision().suppressed.frames,
};

const SCORED: &[Metric] = metrics! { t;
    "hits" count t.score().hits,
    "misses" count t.score().misses,
    "false_alarms" count t.score().false_alarms,
    "false_alarms_per_hour" "1/h" ratio(t.score().false_alarms as f64 * 3600.0 / t.period.seconds(), t.drive.frames),
    "precision" "share" ratio(t.score().hits as f64, t.score().hits + t.score().false_alarms),
    "recall" "share" ratio(t.score().hits as f64, t.score().hits + t.score().misses),
    "mean_reaction_s" "s" ratio(t.score().total_reaction_ns as f64 / 1e9, t.score().hits),
    "max_reaction_s" "s" (t.score().hits > 0).then(|| t.score().longest_reaction_ns as f64 / 1e9),
    "unwanted_time_s" "s" Some(t.score().unwanted_ns as f64 / 1e9),
    "stop_hits" count t.surround().score.hits,
    "stop_misses" count t.surround().score.misses,
    "stop_false_alarms" count t.surround().score.false_alarms,
    "error_hits" count t.collision().score.hits,
    "error_misses" count t.collision().score.misses,
    "error_false_alarms" count t.collision().score.false_alarms,
};

const HELD: &[Metric] = metrics! { t;
    "swallowed_false_alarms" count t.score().swallowed,
    "hits_by_hold" count t.score().hits_by_hold,
};

const PROBED: &[Metric] = metrics! { t;
    "probes" count t.probes().trials,
    "probes_caught" count t.probes().caught,
    "probe_recall" "share" ratio(t.probes().caught as f64, t.probes().trials),
};
