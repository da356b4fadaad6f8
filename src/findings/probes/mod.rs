//! Plants probes in a drive, and finds whether the checkers would have caught them.
//!
//! A [`Track`] keeps the last ticks without their obstacles, and finds the sites. Each [`Trial`] is
//! a copy of a few of those ticks with one probe in their messages, which a fresh checker is
//! stepped through.

mod judge;
mod other_releases;
mod plan;
mod plant;
mod protection;
mod protection_gaps;
mod protection_tables;
mod shape;
mod sites;
mod totals;
mod track;
mod trial;

use serde::{Deserialize, Serialize};

use super::{Finding, Tick};
use crate::input::probes::Probe;
use crate::nodes::Checker;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::{RowSpool, rounded, table};
use crate::support::text::counted;
use crate::support::time::Time;
use judge::{Catch, Judges};
use sites::Site;
use track::Track;
use trial::Trial;

pub(crate) use other_releases::TrialComparison;
pub(crate) use plan::{ByProbe, ProbeGroup, ProbePlan};
pub(crate) use protection::{CLOUD, Protection, ProtectionCell, ProtectionLog};
pub(crate) use protection_gaps::{Gap, GapKind, SHORT_REACH};
pub(crate) use protection_tables::{BodySide, CatchCount, ClassGroup, ProtectionTables, Speeds};
pub(crate) use totals::ProbeTotals;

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

/// The upper end of each band of speeds but the last, in m/s.
pub(crate) const SPEED_BANDS: [f64; 5] = [2.0, 5.0, 10.0, 15.0, 20.0];

pub(crate) fn speed_band(speed: f64) -> usize {
    SPEED_BANDS.partition_point(|&end| end <= rounded(speed))
}

/// Every trial of one replay.
pub(crate) struct ProbeLog<'a> {
    track: Track,
    results: ProbeResults<'a>,
}

pub(crate) struct ProbeResults<'a> {
    probes: &'a [Probe],
    judges: Judges,
    zero: Time,
    /// The results that are not yet written to `trials`.
    judged: Vec<TrialResult>,
    pub trials: RowSpool<TrialResult>,
    /// For each probe.
    pub totals: Vec<ProbeTotals>,
}

impl<'a> ProbeLog<'a> {
    pub fn new(probes: &'a [Probe], params: &Params, available: ObstacleInputs) -> ProbeLog<'a> {
        let results = ProbeResults {
            probes,
            judges: Judges::new(params, available),
            zero: Time::ZERO,
            judged: Vec::new(),
            trials: RowSpool::default(),
            totals: vec![ProbeTotals::default(); probes.len()],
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
        let skipped: u64 = self.results.totals.iter().map(|own| own.skipped).sum();
        if skipped > 0 {
            let text = format!(
                "Left out: {} that the recording does not cover from start to end.",
                counted(skipped, "probe trial")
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
        for (number, probe) in self.probes.iter().enumerate() {
            let test_point = track.test_point(site, probe, self.judges.stage);
            let trials = test_point.trials.iter();
            let catches: Vec<Catch> = trials.map(|trial| self.judges.judge(trial)).collect();
            for (trial, catch) in test_point.trials.iter().zip(&catches) {
                self.judged.push(self.row(track, trial, catch.alarm));
            }
            self.totals[number].count_test_point(catches.into_iter(), &test_point);
        }
    }

    fn row(&self, track: &Track, trial: &Trial, alarm: Option<usize>) -> TrialResult {
        let checker = trial.probe.checker;
        let place = trial.path.at(track, trial.instant).unwrap_or_default();
        let moment = &trial.moment.frame;
        let lead = moment.time.since(trial.instant);
        let alarm_step = alarm.map(|index| &trial.steps[index]);
        let since = checker.pick(trial.appears, trial.instant);
        let speed = trial.speed();
        let distance =
            alarm_step.map(|step| step.driven - trial.moment.driven + speed * lead.seconds());
        TrialResult {
            probe: trial.probe.name.clone(),
            expect: checker.alarm().into(),
            side: trial.spot.side.name().into(),
            elapsed_s: rounded((moment.elapsed - lead).seconds()),
            time_ns: trial.instant.nanos(),
            appears_s: rounded((moment.elapsed - moment.time.since(trial.appears)).seconds()),
            map_x_m: rounded(place.position().x),
            map_y_m: rounded(place.position().y),
            map_yaw_rad: rounded(place.yaw()),
            speed_mps: rounded(speed),
            caught: alarm.is_some(),
            reaction_s: alarm_step.map(|step| rounded(step.frame.time.since(since).seconds())),
            distance_to_error_m: distance
                .filter(|_| checker == Checker::Collision)
                .map(rounded),
            why: alarm
                .is_none()
                .then(|| self.judges.why_missed(trial).name().into()),
            seconds_from: self.zero.to_iso(),
        }
    }
}
