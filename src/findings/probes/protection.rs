//! The protection map: a small probe of every class, and in the cloud alone, at places all round the body.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::judge::Judges;
use super::sites::Site;
use super::track::Track;
use super::{SPEED_BANDS, speed_band};
use crate::findings::{Finding, Tick};
use crate::input::probe_places::{Place, ProbeSide};
use crate::input::probes::Probe;
use crate::nodes::geometry::{Rect, Shape};
use crate::nodes::params::{ObjectClass, ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{Checker, CollisionShapes, SurroundCalculator, SurroundChecker};
use crate::support::error::Result;
use crate::support::table::{rounded, table};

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
        let sum = self.0.entry(key).or_insert_with(|| ProtectionCell {
            test_points: 0,
            caught: 0,
            ..cell.clone()
        });
        sum.test_points += cell.test_points;
        sum.caught += cell.caught;
        sum.top_speed_mps = joined(sum.top_speed_mps, cell.top_speed_mps, f64::max);
        sum.reach_m = joined(sum.reach_m, cell.reach_m, f64::min);
        sum.blind_within_m = joined(sum.blind_within_m, cell.blind_within_m, f64::max);
    }

    /// The cells for which `other` has a shorter reach, a larger blind spot or a smaller share caught.
    pub fn cells_weaker_in<'a>(
        &'a self,
        other: &'a Protection,
    ) -> impl Iterator<Item = &'a ProtectionCell> {
        self.0.iter().filter_map(move |(key, old)| {
            let new = other.0.get(key)?;
            let is_weaker = new.reach_m < old.reach_m
                || new.share_caught() < old.share_caught()
                || old.caught > 0 && new.blind_within_m > old.blind_within_m;
            is_weaker.then_some(old)
        })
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

fn places_around(body: Rect) -> Vec<Place> {
    let sides = between(body.rear, body.front).flat_map(|x| [[x, body.left], [x, body.right]]);
    let ends = between(body.right, body.left).flat_map(|y| [[body.front, y], [body.rear, y]]);
    let corners = ProbeSide::ALL[Place::SIDES.len()..]
        .iter()
        .copied()
        .map(Place::Named);
    sides.chain(ends).map(Place::Near).chain(corners).collect()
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
    places: Vec<Place>,
    groups: Vec<Alike>,
    /// By group and place, in centimetres.
    reaches: BTreeMap<(usize, usize), u32>,
    map: Protection,
}

impl ProtectionLog {
    pub fn new(params: &Params, available: ObstacleInputs) -> ProtectionLog {
        let groups = kinds_alike(params, available);
        let probes: Vec<Probe> = groups.iter().map(|group| group.probe.clone()).collect();
        let places = places_around(params.vehicle.footprint());
        ProtectionLog {
            track: Track::new(&probes, params.timing.period, params.surround.stop_duration),
            mapper: Mapper {
                judges: Judges::new(params, available),
                places,
                groups,
                reaches: BTreeMap::new(),
                map: Protection::default(),
            },
        }
    }

    pub fn finish(mut self) -> Protection {
        self.track
            .finish(&mut |track, site| self.mapper.try_at(track, site));
        self.mapper.map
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

impl Mapper {
    fn try_at(&mut self, track: &Track, site: Site) {
        let groups = self.groups.iter().enumerate();
        for (number, group) in groups.filter(|(_, group)| group.probe.checker == site.checker) {
            for (index, &place) in self.places.iter().enumerate() {
                // Whether it is caught, and the vehicle's speed. `None` if it cannot be tried.
                let tried = |gap: f64| {
                    let probe = Probe {
                        gap,
                        places: vec![place],
                        ..group.probe.clone()
                    };
                    let mut test_point = track.test_point(site, &probe, self.judges.stage);
                    let trial = test_point.trials.pop()?;
                    let speed = trial.moment.frame.speed().unwrap_or(0.0);
                    Some((self.judges.judge(&trial).alarm.is_some(), speed))
                };
                let Some((is_caught, speed)) = tried(site.checker.pick(0.0, SEEN_FROM)) else {
                    continue;
                };
                let spot = place.on(self.judges.stage.body);
                let mut cell = ProtectionCell {
                    expect: site.checker.alarm().into(),
                    side: spot.side.name().into(),
                    x_m: rounded(spot.at.x),
                    y_m: rounded(spot.at.y),
                    test_points: 1,
                    caught: is_caught.into(),
                    ..ProtectionCell::default()
                };
                if site.checker == Checker::Collision {
                    let band = speed_band(speed);
                    cell.top_speed_mps = Some(rounded(speed));
                    cell.speed_from_mps =
                        Some(band.checked_sub(1).map_or(0.0, |below| SPEED_BANDS[below]));
                    cell.speed_to_mps = SPEED_BANDS.get(band).copied();
                } else if let Some(beyond) = group.beyond {
                    let holds =
                        |gap: u32| tried(metres(gap)).is_some_and(|(is_caught, _)| is_caught);
                    // Only a shorter reach than the least so far changes the map.
                    let so_far = self.reaches.get(&(number, index)).copied();
                    let reach = largest(so_far.unwrap_or(beyond), holds);
                    self.reaches
                        .extend(reach.map(|reach| ((number, index), reach)));
                    cell.caught = reach.is_some().into();
                    cell.reach_m = reach.map(metres);
                    cell.blind_within_m = reach
                        .filter(|_| !is_caught)
                        .and_then(|reach| (1..=reach).find(|&gap| holds(gap)))
                        .map(metres);
                }
                for kind in &group.kinds {
                    let class = if *kind == ObstacleKind::Cloud {
                        "cloud"
                    } else {
                        kind.name()
                    };
                    self.map.add(ProtectionCell {
                        class: class.into(),
                        ..cell.clone()
                    });
                }
            }
        }
    }
}
