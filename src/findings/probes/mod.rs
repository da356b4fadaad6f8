//! Plants probes in a drive, and finds whether the checkers would have caught them.
//!
//! A [`Track`] keeps the last ticks without their obstacles, and finds the sites. Each [`Trial`] is
//! a copy of a few of those ticks with one probe in their messages, which a fresh checker is
//! stepped through.

mod judge;
mod track;
mod trial;

pub(crate) use judge::{StopJudge, collision_readings, first_error};
use serde::{Deserialize, Serialize};

use super::{Finding, Tick};
use crate::input::probes::Probe;
use crate::nodes::params::{ObjectClass, ObstacleInputs, Params};
use crate::nodes::{Checker, CollisionDetector, CollisionShapes, PerChecker};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::{RowSpool, rounded, table};
use crate::support::text::counted;
use crate::support::time::Time;

pub(crate) use track::{Site, Track};
pub(crate) use trial::{Stage, Trial};

table! { TrialResult as "probes", |trial|
    "probe": Text = trial.probe.as_str(),
    "expect": Text = trial.expect.as_str(),
    "side": Text = trial.side.as_str(),
    "elapsed_s": Float = trial.elapsed_s,
    "time_ns": Int = trial.time_ns,
    "appears_s": Float = trial.appears_s,
    "map_x_m": Float = trial.map_x_m,
    "map_y_m": Float = trial.map_y_m,
    "map_yaw_rad": Float = trial.map_yaw_rad,
    "speed_mps": Float = trial.speed_mps,
    "caught": Bool = trial.caught,
    "reaction_s": Float = trial.reaction_s,
    "distance_to_error_m": Float = trial.distance_to_error_m,
    "why": Text = trial.why.as_deref(),
    "seconds_from": Text = trial.seconds_from.as_str(),
}

/// A row of `probes.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TrialResult {
    pub probe: String,
    pub expect: String,
    pub side: String,
    /// Of the departure, or of the first touch.
    pub elapsed_s: f64,
    pub time_ns: i64,
    pub appears_s: f64,
    pub map_x_m: f64,
    pub map_y_m: f64,
    pub map_yaw_rad: f64,
    pub speed_mps: f64,
    pub caught: bool,
    /// From the probe's appearance to the STOP, or from the touch to the ERROR.
    pub reaction_s: Option<f64>,
    pub distance_to_error_m: Option<f64>,
    pub why: Option<String>,
    pub seconds_from: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ProbeTotals {
    pub trials: u64,
    pub caught: u64,
}

impl ProbeTotals {
    pub fn count(&mut self, is_caught: bool) {
        self.trials += 1;
        self.caught += u64::from(is_caught);
    }

    pub fn add(&mut self, other: ProbeTotals) {
        self.trials += other.trials;
        self.caught += other.caught;
    }

    pub fn missed(&self) -> u64 {
        self.trials.saturating_sub(self.caught)
    }

    pub fn is_empty(&self) -> bool {
        self.trials == 0
    }
}

pub(crate) fn labels_of(probes: &[Probe]) -> Vec<ObjectClass> {
    probes
        .iter()
        .filter(|probe| probe.checker == Checker::Surround)
        .map(|probe| probe.label)
        .collect()
}

impl Stage {
    pub fn of(params: &Params) -> Stage {
        Stage {
            body: params.vehicle.footprint(),
            crop: params.what_if.crop,
            boxes_cylinders: params.rules().surround.skips_cylinders,
        }
    }
}

/// Every trial of one replay.
pub(crate) struct ProbeLog<'a> {
    track: Track,
    results: ProbeResults<'a>,
}

pub(crate) struct ProbeResults<'a> {
    probes: &'a [Probe],
    stage: Stage,
    surround: StopJudge,
    shapes: CollisionShapes,
    detector: CollisionDetector,
    zero: Time,
    skipped: usize,
    /// Those that are not yet in `trials`.
    judged: Vec<TrialResult>,
    pub trials: RowSpool<TrialResult>,
    pub totals: PerChecker<ProbeTotals>,
}

impl<'a> ProbeLog<'a> {
    pub fn new(probes: &'a [Probe], params: &Params, available: ObstacleInputs) -> ProbeLog<'a> {
        let results = ProbeResults {
            probes,
            stage: Stage::of(params),
            surround: StopJudge::new(params, available, &labels_of(probes)),
            shapes: CollisionShapes::new(params, available),
            detector: CollisionDetector::new(params),
            zero: Time::ZERO,
            skipped: 0,
            judged: Vec::new(),
            trials: RowSpool::default(),
            totals: PerChecker::default(),
        };
        ProbeLog {
            track: Track::new(probes, params.timing.period, params.surround.stop_duration),
            results,
        }
    }

    pub fn finish(mut self, notices: &mut Notices) -> Result<ProbeResults<'a>> {
        self.track
            .finish(&mut |track, site| self.results.try_at(track, site));
        self.results.spool()?;
        self.results.trials.flush()?;
        if self.results.skipped > 0 {
            let text = format!(
                "The recording does not cover {} from start to end, so they are left out.",
                counted(self.results.skipped, "probe trial")
            );
            notices.note(NoticeKind::ProbesSkipped, text);
        }
        Ok(self.results)
    }
}

impl Finding for ProbeLog<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if !self.results.probes.is_empty() {
            self.results.zero = tick.zero;
            self.track
                .push(tick.frame, tick.is_reported, &mut |track, site| {
                    self.results.try_at(track, site)
                });
        }
        self.results.spool()
    }

    fn needs_later_ticks(&self) -> bool {
        self.track.is_waiting()
    }
}

impl ProbeResults<'_> {
    fn spool(&mut self) -> Result<()> {
        for trial in self.judged.drain(..) {
            self.trials.push(&trial)?;
        }
        Ok(())
    }
    fn try_at(&mut self, track: &Track, site: Site) {
        for probe in self
            .probes
            .iter()
            .filter(|probe| probe.checker == site.checker)
        {
            let trials = track.trials(site, probe, self.stage);
            self.skipped += usize::from(trials.is_empty());
            for trial in trials {
                let result = self.judge(&trial);
                self.totals[probe.checker].count(result.caught);
                self.judged.push(result);
            }
        }
    }

    fn judge(&self, trial: &Trial) -> TrialResult {
        let checker = trial.probe.checker;
        let alarm = match checker {
            Checker::Surround => self
                .surround
                .first_stop(trial)
                .ok_or_else(|| self.surround.why_missed(trial)),
            Checker::Collision => {
                let readings = collision_readings(self.shapes, trial);
                first_error(&self.detector, trial, &readings, 0)
                    .ok_or_else(|| judge::why_no_error(&self.detector, trial, &readings))
            }
        };
        let moment = &trial.moment.frame;
        let alarm_step = alarm.ok().map(|index| &trial.steps[index]);
        let since = checker.pick(trial.appears, moment.time);
        // At a departure, the speed of interest is that of the standstill.
        let speed = checker
            .pick(trial.frames.first().unwrap_or(moment), moment)
            .speed();
        TrialResult {
            probe: trial.probe.name.clone(),
            expect: checker.alarm().into(),
            side: trial.side.name().into(),
            elapsed_s: rounded(moment.elapsed.seconds()),
            time_ns: moment.time.nanos(),
            appears_s: rounded((moment.elapsed - moment.time.since(trial.appears)).seconds()),
            map_x_m: rounded(trial.place.position().x),
            map_y_m: rounded(trial.place.position().y),
            map_yaw_rad: rounded(trial.place.yaw()),
            speed_mps: rounded(speed.unwrap_or(0.0)),
            caught: alarm.is_ok(),
            reaction_s: alarm_step.map(|step| rounded(step.frame.time.since(since).seconds())),
            distance_to_error_m: match checker {
                Checker::Surround => None,
                Checker::Collision => {
                    alarm_step.map(|step| rounded(step.driven - trial.moment.driven))
                }
            },
            why: alarm.err().map(|miss| miss.name().into()),
            seconds_from: self.zero.to_iso(),
        }
    }
}
