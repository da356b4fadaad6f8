//! The protection map: a small probe of every class, and in the cloud alone, at places all round the body.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::judge::Judges;
use super::sites::Site;
use super::track::{Track, TrackStep};
use super::trial::Trial;
use super::{SPEED_BANDS, speed_band};
use crate::findings::{Finding, Tick};
use crate::input::probe_places::{Place, ProbeSide, Spot};
use crate::input::probes::Probe;
use crate::nodes::geometry::{Rect, Shape};
use crate::nodes::params::{ObjectClass, ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{Checker, CollisionShapes, SurroundCalculator, SurroundChecker};
use crate::support::error::Result;
use crate::support::table::{rounded, table};

/// The class of a box that is in the point cloud alone.
pub(crate) const CLOUD: &str = "cloud";
/// The most that two places lie apart, in metres.
const PITCH: f64 = 0.4;
const SHAPE: Shape = Shape::Box {
    length: 0.2,
    width: 0.2,
};
/// In metres, which is beyond the filter's usual radius.
const SEEN_FROM: f64 = 10.0;
/// In centimetres. A reach is looked for in these steps, and then refined.
const COARSE: u32 = 5;
const MOST_REACH: u32 = 2000;
/// Every release knows these classes.
const LEAST_CLASSES: usize = 8;

/// A row of `protection.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ProtectionCell {
    pub expect: String,
    pub class: String,
    pub side: String,
    pub x_m: f64,
    pub y_m: f64,
    /// How far out an obstacle gives a STOP, at the worst of the departures that had one.
    pub reach_m: Option<f64>,
    pub speed_from_mps: Option<f64>,
    pub speed_to_mps: Option<f64>,
    #[serde(rename = "occasions")]
    pub test_points: u32,
    pub caught: u32,
    /// An obstacle nearer than this gives no STOP, as inside a mirror's box.
    pub blind_within_m: Option<f64>,
    /// The highest speed at which a contact was tried. Nothing is known above it.
    pub top_speed_mps: Option<f64>,
}

table! {
    ProtectionCell as "protection", |cell|
    "expect": Text = cell.expect.as_str(),
    "class": Text = cell.class.as_str(),
    "side": Text = cell.side.as_str(),
    "x_m": Float = cell.x_m,
    "y_m": Float = cell.y_m,
    "reach_m": Float = cell.reach_m,
    "speed_from_mps": Float = cell.speed_from_mps,
    "speed_to_mps": Float = cell.speed_to_mps,
    "occasions": Int = cell.test_points,
    "caught": Int = cell.caught,
    "blind_within_m": Float = cell.blind_within_m,
    "top_speed_mps": Float = cell.top_speed_mps,
}

impl ProtectionCell {
    /// Adds its test points to the cell that has this key.
    fn add_to<K: Ord>(self, cells: &mut BTreeMap<K, ProtectionCell>, key: K) {
        let Some(sum) = cells.get_mut(&key) else {
            cells.insert(key, self);
            return;
        };
        sum.test_points += self.test_points;
        sum.caught += self.caught;
        sum.top_speed_mps = joined(sum.top_speed_mps, self.top_speed_mps, f64::max);
        sum.reach_m = joined(sum.reach_m, self.reach_m, f64::min);
        sum.blind_within_m = joined(sum.blind_within_m, self.blind_within_m, f64::max);
    }

    fn share_caught(&self) -> f64 {
        f64::from(self.caught) / f64::from(self.test_points.max(1))
    }
}

/// STOP before ERROR, the class, the side, the place in millimetres, and the band of speed.
type CellKey = (bool, String, String, [i64; 3]);

/// Of one drive, or of many.
#[derive(Debug, Clone, Default)]
pub(crate) struct Protection(BTreeMap<CellKey, ProtectionCell>);

impl Protection {
    pub fn add(&mut self, cell: ProtectionCell) {
        let numbers = [cell.x_m, cell.y_m, cell.speed_from_mps.unwrap_or(0.0)]
            .map(|number| (number * 1e3).round() as i64);
        let key = (
            cell.expect != Checker::Surround.alarm(),
            cell.class.clone(),
            cell.side.clone(),
            numbers,
        );
        cell.add_to(&mut self.0, key);
    }

    /// The cells for which `other` has a shorter reach, a larger blind spot or a smaller share caught,
    /// each with the cell of `other`.
    pub fn cells_weaker_in<'a>(
        &'a self,
        other: &'a Protection,
    ) -> impl Iterator<Item = [&'a ProtectionCell; 2]> {
        self.0.iter().filter_map(move |(key, old)| {
            let new = other.0.get(key)?;
            let is_weaker = new.reach_m < old.reach_m
                || new.share_caught() < old.share_caught()
                || old.caught > 0 && new.blind_within_m > old.blind_within_m;
            is_weaker.then_some([old, new])
        })
    }

    pub fn has_cells_beyond(&self, other: &Protection) -> bool {
        self.0.keys().any(|key| !other.0.contains_key(key))
    }

    pub fn extend(&mut self, cells: Vec<ProtectionCell>) {
        for cell in cells {
            self.add(cell);
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &ProtectionCell> + Clone {
        self.0.values()
    }
}

fn joined(one: Option<f64>, other: Option<f64>, pick: fn(f64, f64) -> f64) -> Option<f64> {
    one.into_iter().chain(other).reduce(pick)
}

/// Evenly spaced positions, rounded to centimetres.
fn between(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let count = ((high - low) / PITCH).ceil().min(100.0) as u32;
    (0..count)
        .map(move |index| low + (high - low) * (f64::from(index) + 0.5) / f64::from(count))
        .map(|at| (at * 100.0).round() / 100.0)
}

fn spots_around(body: Rect) -> Vec<Spot> {
    let sides = between(body.rear, body.front).flat_map(|x| [[x, body.left], [x, body.right]]);
    let ends = between(body.right, body.left).flat_map(|y| [[body.front, y], [body.rear, y]]);
    let corners = ProbeSide::ALL[Place::SIDES.len()..]
        .iter()
        .copied()
        .map(Place::Named);
    let places = sides.chain(ends).map(Place::Near).chain(corners);
    places.map(|place| place.on(body)).collect()
}

/// The kinds of obstacle that one checker treats alike, and so need only one probe.
struct Alike {
    kinds: Vec<ObstacleKind>,
    probe: Probe,
    /// In centimetres, a gap beyond its zone. `None` if the checker does not look at them.
    beyond: Option<u32>,
}

fn kinds_alike(params: &Params, available: ObstacleInputs) -> Vec<Alike> {
    let body = params.vehicle.footprint();
    let later = params.later_values();
    let over_time: Vec<_> = std::iter::once(params)
        .chain(later.iter().map(|(_, values)| values))
        .map(|values| SurroundCalculator::new(values, available).zones)
        .collect();
    let uses = CollisionShapes::new(params, available).uses;
    let classes = ObjectClass::ALL
        .iter()
        .take(params.rules().collision.classes.max(LEAST_CLASSES));
    let mut groups: Vec<(_, Alike)> = Vec::new();
    for checker in Checker::BOTH {
        for class in classes.clone().copied().map(Some).chain([None]) {
            let inputs = ObstacleInputs {
                objects: class.is_some(),
                cloud: class.is_none(),
            };
            let (zones, is_filtered): (Vec<_>, _) = match checker {
                Checker::Surround => (
                    over_time
                        .iter()
                        .map(|zones| {
                            class.map_or(zones.cloud, |class| zones.classes[class as usize])
                        })
                        .collect(),
                    false,
                ),
                Checker::Collision => (
                    vec![uses.and(inputs).any().then_some(body)],
                    class.is_some_and(|class| params.collision.filtered[class as usize]),
                ),
            };
            let zone = zones.iter().flatten().copied().reduce(Rect::hull);
            let key = (checker, inputs, zones, is_filtered);
            let kind = class.map_or(ObstacleKind::Cloud, ObstacleKind::Object);
            if let Some((_, group)) = groups.iter_mut().find(|(own, _)| *own == key) {
                group.kinds.push(kind);
                continue;
            }
            let beyond = zone.map(|zone| {
                let along = (zone.front - body.front).max(body.rear - zone.rear);
                let across = (zone.left - body.left).max(body.right - zone.right);
                let metres =
                    libm::hypot(along, across) + SurroundChecker::new(params).enter_distance;
                ((metres * 100.0) as u32 + COARSE).min(MOST_REACH)
            });
            let probe = Probe {
                name: String::new(),
                label: class.unwrap_or_default(),
                shape: SHAPE,
                height: 1.0,
                checker,
                gap: SEEN_FROM,
                places: Vec::new(),
                inputs,
            };
            let kinds = vec![kind];
            groups.push((
                key,
                Alike {
                    kinds,
                    probe,
                    beyond,
                },
            ));
        }
    }
    groups.into_iter().map(|(_, group)| group).collect()
}

pub(crate) struct ProtectionLog {
    track: Track,
    mapper: Mapper,
}

struct Mapper {
    judges: Judges,
    spots: Vec<Spot>,
    groups: Vec<Alike>,
    /// By group and spot, in centimetres.
    reaches: BTreeMap<(usize, usize), u32>,
    /// By group, spot and band of speed. They have no class yet.
    cells: BTreeMap<[usize; 3], ProtectionCell>,
}

impl ProtectionLog {
    pub fn new(params: &Params, available: ObstacleInputs) -> ProtectionLog {
        let groups = kinds_alike(params, available);
        let probes: Vec<Probe> = groups.iter().map(|group| group.probe.clone()).collect();
        ProtectionLog {
            track: Track::new(&probes, params.timing.period, params.surround.stop_duration),
            mapper: Mapper {
                judges: Judges::new(params, available),
                spots: spots_around(params.vehicle.footprint()),
                cells: BTreeMap::new(),
                groups,
                reaches: BTreeMap::new(),
            },
        }
    }

    pub fn finish(mut self) -> Protection {
        self.track
            .finish(&mut |track, site| self.mapper.try_at(track, site));
        let mut whole = Protection::default();
        for (&[group, ..], cell) in &self.mapper.cells {
            for kind in &self.mapper.groups[group].kinds {
                let class = if *kind == ObstacleKind::Cloud {
                    CLOUD
                } else {
                    kind.name()
                };
                whole.add(ProtectionCell {
                    class: class.into(),
                    ..cell.clone()
                });
            }
        }
        whole
    }
}

impl Finding for ProtectionLog {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self.track
            .push(tick.frame, tick.is_reported, &mut |track, site| {
                self.mapper.try_at(track, site)
            });
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        self.track.is_waiting()
    }
}

/// The largest gap up to `most` at which `holds`, in centimetres.
fn largest(most: u32, holds: impl Fn(u32) -> bool) -> Option<u32> {
    let coarse = (0..=most)
        .rev()
        .step_by(COARSE as usize)
        .chain([0])
        .find(|&gap| holds(gap))?;
    let fine = (coarse + 1..most.min(coarse + COARSE)).take_while(|&gap| holds(gap));
    Some(fine.last().unwrap_or(coarse))
}

fn metres(centimetres: u32) -> f64 {
    f64::from(centimetres) / 100.0
}

/// One test point at a spot, on which nothing was caught.
fn missed_at(spot: Spot, checker: Checker) -> ProtectionCell {
    ProtectionCell {
        expect: checker.alarm().into(),
        side: spot.side.name().into(),
        x_m: rounded(spot.at.x),
        y_m: rounded(spot.at.y),
        test_points: 1,
        ..ProtectionCell::default()
    }
}

/// Gives the object in a trial's frames the class of the trial's probe.
fn relabel(trial: &mut Trial) {
    let label = trial.probe.label;
    let inputs = trial
        .frames
        .iter_mut()
        .filter_map(|frame| frame.objects.as_mut());
    for input in inputs.filter(|input| !input.message.objects.is_empty()) {
        Arc::make_mut(&mut input.message).objects.relabel(label);
    }
}

impl Mapper {
    fn try_at(&mut self, track: &Track, site: Site) {
        let Some(moment) = track.steps().get(track.index_at(site.time)) else {
            return;
        };
        for index in 0..self.spots.len() {
            match site.checker {
                Checker::Surround => self.try_stops(track, site, moment, index),
                Checker::Collision => self.try_contacts(track, site, moment, index),
            }
        }
    }

    /// All groups' probes have one shape, so they come the same way and share one trial.
    fn try_contacts(&mut self, track: &Track, site: Site, moment: &TrackStep, index: usize) {
        let (spot, stage) = (self.spots[index], self.judges.stage);
        let groups = self.groups.iter().enumerate();
        let mut groups = groups
            .filter(|(_, group)| group.probe.checker == site.checker)
            .peekable();
        let Some(&(_, first)) = groups.peek() else {
            return;
        };
        let Some(mut trial) = track.trial(site, &first.probe, moment, spot, stage.body) else {
            return;
        };
        let speed = moment.frame.speed().unwrap_or(0.0);
        let band = speed_band(speed);
        for (number, group) in groups {
            let is_planted = !trial.frames.is_empty() && trial.probe.inputs == group.probe.inputs;
            trial.probe = &group.probe;
            if group.beyond.is_none() {
                trial.frames.clear();
            } else if is_planted {
                relabel(&mut trial);
            } else {
                track.plant(&mut trial, stage);
            }
            let cell = ProtectionCell {
                caught: self.judges.judge(&trial).alarm.is_some().into(),
                top_speed_mps: Some(rounded(speed)),
                speed_from_mps: Some(band.checked_sub(1).map_or(0.0, |below| SPEED_BANDS[below])),
                speed_to_mps: SPEED_BANDS.get(band).copied(),
                ..missed_at(spot, site.checker)
            };
            cell.add_to(&mut self.cells, [number, index, band]);
        }
    }

    fn try_stops(&mut self, track: &Track, site: Site, moment: &TrackStep, index: usize) {
        let (spot, stage) = (self.spots[index], self.judges.stage);
        let groups = self.groups.iter().enumerate();
        for (number, group) in groups.filter(|(_, group)| group.probe.checker == site.checker) {
            if track
                .trial(site, &group.probe, moment, spot, stage.body)
                .is_none()
            {
                continue;
            }
            let mut cell = missed_at(spot, site.checker);
            if let Some(beyond) = group.beyond {
                let holds = |gap: u32| {
                    let probe = Probe {
                        gap: metres(gap),
                        ..group.probe.clone()
                    };
                    let trial = track.trial(site, &probe, moment, spot, stage.body);
                    trial.is_some_and(|mut trial| {
                        track.plant(&mut trial, stage);
                        self.judges.judge(&trial).alarm.is_some()
                    })
                };
                // Only a shorter reach than the least so far changes the map.
                let so_far = self.reaches.get(&(number, index)).copied();
                let reach = largest(so_far.unwrap_or(beyond), holds);
                cell.caught = reach.is_some().into();
                cell.reach_m = reach.map(metres);
                cell.blind_within_m = reach
                    .filter(|_| !holds(0))
                    .and_then(|reach| (1..=reach).find(|&gap| holds(gap)))
                    .map(metres);
                self.reaches
                    .extend(reach.map(|reach| ((number, index), reach)));
            }
            cell.add_to(&mut self.cells, [number, index, 0]);
        }
    }
}
