//! What became of each probe, in words and pictures, for one drive or a fleet.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::links::encoded;
use super::plot::{Anchor, Colour, Picture, Point, Scale};
use super::protection::{NOT_TRIED, speeds_title, why_untried};
use crate::findings::probes::{ProbeTotals, SPEED_BANDS, Speeds, TrialResult, speed_band};
use crate::input::probes::Probe;
use crate::nodes::Checker;
use crate::support::error::Result;
use crate::support::table::{RowSpool, rounded};
use crate::support::text::{counted, listed, printable};

pub(crate) const PROBE_ASSUMPTION: &str = "Probes are simulated obstacles. The results assume that perception would have seen them in every message.";

/// A page lists this many missed trials for all probes together. `probes.csv` has the rest.
const MAX_MISSED: usize = 3000;
/// Each probe may list this many, also beyond that.
const LEAST_MISSED: usize = 20;
const SIZE: (i32, i32) = (380, 230);

/// A probe as `summary.json` lists it.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ProbeEntry {
    pub name: String,
    pub expect: String,
    pub description: String,
}

impl ProbeEntry {
    pub fn of(probe: &Probe) -> ProbeEntry {
        ProbeEntry {
            name: probe.name.clone(),
            expect: probe.checker.alarm().into(),
            description: probe.description(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct MissedTrial {
    /// Opens the player at its time and place.
    pub link: Option<String>,
    pub when: String,
    pub what: String,
}

/// Where a trial is shown, as seen from the page that lists it.
#[derive(Clone, Copy)]
pub(crate) enum TrialPage<'a> {
    Same,
    /// A recording's name, and its page if it has one.
    Of(&'a str, Option<&'a str>),
}

impl MissedTrial {
    fn new(trial: &TrialResult, why: &str, page: TrialPage) -> MissedTrial {
        let (whose, page) = match page {
            TrialPage::Same => (String::new(), Some("")),
            TrialPage::Of(name, page) => (format!("{} at ", printable(name)), page),
        };
        let (elapsed_s, x, y) = (trial.elapsed_s, trial.map_x_m, trial.map_y_m);
        let (name, reason) = (encoded(&trial.probe), encoded(cause(why)));
        let address = format!("t={elapsed_s}&probe={x:.2},{y:.2}&name={name}&why={reason}");
        MissedTrial {
            link: page.map(|page| format!("{page}#{address}")),
            when: format!("{whose}{elapsed_s:.1} s"),
            what: format!("{}: {}", trial.side.replace('_', " "), cause(why)),
        }
    }
}

#[derive(Debug, Default)]
struct ProbeCounts {
    all: ProbeTotals,
    misses: BTreeMap<String, u64>,
    /// The first few.
    missed: Vec<MissedTrial>,
    by_side: BTreeMap<String, ProbeTotals>,
    by_speed: [ProbeTotals; SPEED_BANDS.len() + 1],
    /// The highest speed that was tried in each band.
    top_speeds: [f64; SPEED_BANDS.len() + 1],
}

#[derive(Debug, Default)]
pub(crate) struct ProbeReport {
    pub entries: Vec<ProbeEntry>,
    by_name: BTreeMap<String, ProbeCounts>,
    listed_misses: usize,
    /// The counts that the rows of trials lack. Missing in older results.
    pub totals: BTreeMap<String, ProbeTotals>,
}

/// One probe on a page.
pub(crate) struct ProbeCard {
    pub name: String,
    pub expect: String,
    pub description: String,
    pub sentence: String,
    pub picture: String,
    pub missed: Vec<MissedTrial>,
    pub missed_count: usize,
}

impl ProbeReport {
    pub fn new(
        probes: &[Probe],
        totals: &[ProbeTotals],
        trials: &RowSpool<TrialResult>,
    ) -> Result<ProbeReport> {
        let mut report = ProbeReport {
            entries: probes.iter().map(ProbeEntry::of).collect(),
            totals: probes
                .iter()
                .map(|probe| probe.name.clone())
                .zip(totals.iter().copied())
                .collect(),
            ..ProbeReport::default()
        };
        trials.for_each(|trial| {
            report.add(&trial, TrialPage::Same);
            Ok(())
        })?;
        Ok(report)
    }

    pub fn names(&self) -> Vec<&str> {
        self.entries
            .iter()
            .map(|entry| entry.name.as_str())
            .collect()
    }

    /// `None` unless the totals cover all the probe's trials.
    pub fn totals_of(&self, name: &str) -> Option<&ProbeTotals> {
        let trials = self.by_name.get(name).map_or(0, |counts| counts.all.trials);
        self.totals
            .get(name)
            .filter(|totals| totals.trials == trials)
    }

    pub fn add_entries(&mut self, entries: &[ProbeEntry], totals: &BTreeMap<String, ProbeTotals>) {
        for (name, own) in totals {
            self.totals.entry(name.clone()).or_default().add(*own);
        }
        for entry in entries {
            if self.entries.iter().all(|known| known.name != entry.name) {
                self.entries.push(entry.clone());
            }
        }
    }

    pub fn add(&mut self, trial: &TrialResult, page: TrialPage) {
        let counts = self.by_name.entry(trial.probe.clone()).or_default();
        counts.all.count(trial.caught);
        counts
            .by_side
            .entry(trial.side.clone())
            .or_default()
            .count(trial.caught);
        let band = speed_band(trial.speed_mps);
        counts.by_speed[band].count(trial.caught);
        counts.top_speeds[band] = counts.top_speeds[band].max(trial.speed_mps);
        if let Some(why) = &trial.why {
            *counts.misses.entry(why.clone()).or_default() += 1;
            if self.listed_misses < MAX_MISSED || counts.missed.len() < LEAST_MISSED {
                self.listed_misses += 1;
                counts.missed.push(MissedTrial::new(trial, why, page));
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Each probe has trials, and none was missed.
    pub fn is_all_caught(&self) -> bool {
        self.entries.iter().all(|entry| {
            let counts = self.by_name.get(&entry.name);
            counts.is_some_and(|counts| counts.all.missed() == 0)
        })
    }

    /// As "parcel in 8 of 8 trials", if the probe was ever missed.
    pub fn misses_of(&self, entry: &ProbeEntry) -> Option<String> {
        let all = self.by_name.get(&entry.name)?.all;
        let trials = counted(all.trials, "trial");
        (all.missed() > 0).then(|| format!("{} in {} of {trials}", entry.name, all.missed()))
    }

    /// For the answer of a page: the probes that were missed, not tried, and always caught.
    pub fn answer(&self) -> Option<String> {
        let (mut missed, mut untried, mut caught) = (Vec::new(), Vec::new(), Vec::new());
        for entry in &self.entries {
            match self.misses_of(entry) {
                Some(misses) => missed.push(misses),
                None if self.by_name.contains_key(&entry.name) => caught.push(entry.name.clone()),
                None => untried.push(entry.name.clone()),
            }
        }
        [
            ("Probes were missed", missed),
            ("Probes that could not be tried", untried),
            ("Probes that were always caught", caught),
        ]
        .into_iter()
        .filter(|(_, probes)| !probes.is_empty())
        .map(|(lead, probes)| format!("{lead}: {}.", listed(probes)))
        .reduce(|one, other| format!("{one} {other}"))
    }

    /// A line for each probe, and one for what they assume.
    pub fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = self
            .entries
            .iter()
            .map(|entry| format!("  {}: {}.", entry.name, self.sentence(entry)))
            .collect();
        if !self.is_empty() {
            lines.insert(0, PROBE_ASSUMPTION.into());
        }
        lines
    }

    fn sentence(&self, entry: &ProbeEntry) -> String {
        let checker = if entry.expect == "STOP" {
            Checker::Surround
        } else {
            Checker::Collision
        };
        let Some(counts) = self.by_name.get(&entry.name) else {
            return format!("not tried, because there is {}", why_untried(checker));
        };
        let trials = counted(counts.all.trials, "trial");
        let mut text = format!("caught in {} of {trials}", counts.all.caught);
        let mut misses: Vec<(&String, &u64)> = counts.misses.iter().collect();
        misses.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
        for (why, count) in misses {
            let times = counted(*count, "time");
            text += &format!(". It was missed {times} because {}", cause(why));
        }
        if let Some(totals) = self.totals_of(&entry.name) {
            text += &bound(totals, checker.pick("departure", "place"));
        }
        text
    }

    pub fn cards(&self) -> Vec<ProbeCard> {
        self.entries.iter().map(|entry| self.card(entry)).collect()
    }

    fn card(&self, entry: &ProbeEntry) -> ProbeCard {
        let counts = self.by_name.get(&entry.name);
        let picture = counts.map(|counts| {
            if entry.expect == "STOP" {
                around_the_vehicle(counts)
                    .inline_svg("The share caught on each side of the vehicle")
            } else {
                by_speed(counts).inline_svg("The share caught by speed")
            }
        });
        ProbeCard {
            name: printable(&entry.name).into(),
            expect: entry.expect.clone(),
            description: entry.description.replace('_', " "),
            sentence: self.sentence(entry),
            picture: picture.unwrap_or_default(),
            missed: counts
                .map(|counts| counts.missed.clone())
                .unwrap_or_default(),
            missed_count: counts.map_or(0, |counts| counts.all.missed() as usize),
        }
    }
}

/// The confidence bound, the trials while the checker was active, and those that were not made.
fn bound(totals: &ProbeTotals, test_point: &str) -> String {
    let mut text = String::new();
    let caught = totals.fully_caught;
    if caught > 0 {
        let all = counted(totals.test_points, test_point);
        let least = rounded(100.0 * totals.least_recall().unwrap_or(0.0)).floor();
        text += &format!(
            ". Every trial was caught at {caught} of {all}, so the true rate is at least {least}% (95% confidence)"
        );
    }
    if totals.active < totals.trials {
        text += &format!(
            ". The checker was active in only {}",
            counted(totals.active, "trial")
        );
    }
    if totals.skipped > 0 {
        text += &format!(
            ". These counts leave out {} that the recording does not cover",
            counted(totals.skipped, "trial")
        );
    }
    text
}

fn cause(why: &str) -> &str {
    match why {
        "blind" => "no usable message showed it in time",
        "creeping" => "the vehicle never counted as standing",
        "class_off" => "its class or input is switched off",
        "outside_limit" => "it stayed outside the limit",
        "suppressed" => "the filter took it for noise",
        "not_autonomous" => "the vehicle was not in autonomous mode",
        "stopped" => "the vehicle stood still",
        "behind_axle" => "it touched behind the rear axle, where the detector does not look",
        "lapsed" => "its STOP was over before the vehicle set off",
        "debouncing" => "the contact was too brief",
        other => other,
    }
}

fn share(totals: ProbeTotals) -> f64 {
    totals.caught as f64 / totals.trials.max(1) as f64
}

/// Rounded down, so that 100% means all.
fn percent(totals: ProbeTotals) -> String {
    format!("{}%", 100 * totals.caught / totals.trials.max(1))
}

fn label(picture: &mut Picture, at: Point, text: &str, colour: Colour, size: u32) {
    picture.text(at, text, colour, Anchor::Middle, size);
}

fn around_the_vehicle(counts: &ProbeCounts) -> Picture {
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let body = vec![(105, 80), (275, 80), (275, 150), (105, 150)];
    picture.fill(body.clone(), Colour::RULE);
    picture.ring(body, Colour::INK, 2);
    picture.fill(vec![(263, 115), (243, 104), (243, 126)], Colour::GREY);
    for (side, (x, y)) in [
        ("front", (326, 115)),
        ("rear", (54, 115)),
        ("left", (190, 44)),
        ("right", (190, 186)),
        ("front_left", (326, 44)),
        ("front_right", (326, 186)),
        ("rear_left", (54, 44)),
        ("rear_right", (54, 186)),
    ] {
        let totals = counts.by_side.get(side).copied();
        let side = if side.contains('_') { "corner" } else { side };
        let Some(totals) = totals else {
            label(&mut picture, (x, y - 10), side, Colour::GREY, 14);
            label(&mut picture, (x, y + 12), NOT_TRIED, Colour::GREY, 13);
            continue;
        };
        picture.rect((x - 44, y - 28), (x + 44, y + 28), Colour::ERROR.pale(0.25));
        picture.rect(
            (x - 44, y - 28),
            (x - 44 + (88.0 * share(totals)) as i32, y + 28),
            Colour::BLUE.pale(0.3),
        );
        let title = format!("{side} {}", percent(totals));
        label(&mut picture, (x, y - 10), &title, Colour::INK, 14);
        let count = format!("{} of {}", totals.caught, totals.trials);
        label(&mut picture, (x, y + 12), &count, Colour::INK, 13);
    }
    picture
}

fn by_speed(counts: &ProbeCounts) -> Picture {
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let x = Scale {
        values: (0.0, counts.by_speed.len() as f64),
        pixels: (10, SIZE.0 - 10),
    };
    let y = Scale {
        values: (0.0, 1.0),
        pixels: (SIZE.1 - 50, 36),
    };
    for (band, &totals) in counts.by_speed.iter().enumerate() {
        let left = x.at(band as f64) + 6;
        let right = x.at(band as f64 + 1.0) - 6;
        let middle = (left + right) / 2;
        let mut speeds = Speeds::tried(band, counts.top_speeds[band]);
        if totals.is_empty() {
            speeds.to = SPEED_BANDS.get(band).copied();
        }
        let name = speeds_title(speeds);
        label(&mut picture, (middle, SIZE.1 - 36), &name, Colour::INK, 13);
        let bottom = y.at(0.0);
        if totals.is_empty() {
            picture.hatch((left, y.at(1.0)), (right, bottom));
            label(&mut picture, (middle, 10), "not", Colour::GREY, 13);
            label(&mut picture, (middle, 26), "tried", Colour::GREY, 13);
            continue;
        }
        picture.rect((left, y.at(1.0)), (right, bottom), Colour::ERROR.pale(0.25));
        let top = y.at(share(totals));
        picture.rect((left, top), (right, bottom), Colour::BLUE.pale(0.7));
        let (caught, trials) = (percent(totals), format!("of {}", totals.trials));
        label(&mut picture, (middle, 10), &caught, Colour::INK, 13);
        label(&mut picture, (middle, 26), &trials, Colour::GREY, 12);
    }
    let at = (SIZE.0 / 2, SIZE.1 - 14);
    label(
        &mut picture,
        at,
        "speed at the touch, in m/s",
        Colour::GREY,
        13,
    );
    picture
}
