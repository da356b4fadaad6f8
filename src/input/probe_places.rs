//! Where on the vehicle's outline a probe stands, or touches.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Yaml;

use crate::nodes::geometry::{Rect, Vec2};
use crate::support::error::{Result, fail};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::yaml::value_text;

const MAX_PLACES: usize = 100;

named_enum! {
    /// A side or a corner of the vehicle.
    pub(crate) enum ProbeSide {
        Front = "front",
        Rear = "rear",
        Left = "left",
        Right = "right",
        FrontLeft = "front_left",
        FrontRight = "front_right",
        RearLeft = "rear_left",
        RearRight = "rear_right",
    }
}
serde_by_name!(ProbeSide);

impl ProbeSide {
    /// Outwards, with each part -1, 0 or 1.
    pub fn direction(self) -> Vec2 {
        use ProbeSide::*;
        let along = match self {
            Front | FrontLeft | FrontRight => 1.0,
            Rear | RearLeft | RearRight => -1.0,
            Left | Right => 0.0,
        };
        let across = match self {
            Left | FrontLeft | RearLeft => 1.0,
            Right | FrontRight | RearRight => -1.0,
            Front | Rear => 0.0,
        };
        Vec2::new(along, across)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Place {
    /// The middle of a side, or a corner.
    Named(ProbeSide),
    /// The point of the outline that is nearest to this x and y.
    Near([f64; 2]),
}

/// A place on one vehicle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Spot {
    pub side: ProbeSide,
    pub at: Vec2,
}

impl Spot {
    /// The spot on this side that is nearest to `point`, or else the side's middle.
    fn nearest(body: Rect, side: ProbeSide, point: Option<Vec2>) -> Spot {
        let low = Vec2::new(body.rear, body.right);
        let high = Vec2::new(body.front, body.left);
        let point = point.unwrap_or((low + high) / 2.0).clamp(low, high);
        let direction = side.direction();
        let edge = Vec2::select(direction.cmpgt(Vec2::ZERO), high, low);
        let at = Vec2::select(direction.cmpeq(Vec2::ZERO), point, edge);
        Spot { side, at }
    }
}

impl Place {
    pub const SIDES: [Place; 4] = [
        Place::Named(ProbeSide::Front),
        Place::Named(ProbeSide::Rear),
        Place::Named(ProbeSide::Left),
        Place::Named(ProbeSide::Right),
    ];

    pub fn on(self, body: Rect) -> Spot {
        let point = match self {
            Place::Named(side) => return Spot::nearest(body, side, None),
            Place::Near(point) => Vec2::from(point),
        };
        let mut best = Spot::nearest(body, ProbeSide::Front, Some(point));
        // The corners come last, so a corner wins over its two sides at the same distance.
        for &side in ProbeSide::ALL {
            let next = Spot::nearest(body, side, Some(point));
            if next.at.distance(point) <= best.at.distance(point) + 1e-6 {
                best = next;
            }
        }
        best
    }

    /// Reads a name, `all_round`, `[x, y]`, or a list of those.
    pub(super) fn list(written: &Yaml) -> Result<Vec<Place>> {
        let mut places = Vec::new();
        match written {
            _ if number(written).is_some() => {}
            Yaml::String(name) => match name.trim().replace([' ', '-'], "_").as_str() {
                "all_round" => places.extend(ProbeSide::ALL.iter().copied().map(Place::Named)),
                name => places.push(Place::Named(ProbeSide::parse(name)?)),
            },
            Yaml::Array(parts) => match parts.iter().map(number).collect::<Vec<_>>()[..] {
                [Some(x), Some(y)] if x.abs().max(y.abs()) <= 100.0 => {
                    places.push(Place::Near([x, y]))
                }
                _ => {
                    for part in parts {
                        places.extend(Place::list(part)?);
                    }
                }
            },
            _ => {}
        }
        if !(1..=MAX_PLACES).contains(&places.len()) {
            fail!(
                "give a side or a corner such as `left` or `rear_right`, `all_round`, `[x, y]` in metres, or a list of up to {MAX_PLACES}"
            );
        }
        for (index, place) in places.iter().enumerate() {
            if places[..index].contains(place) {
                fail!("`{place}` is given twice, and would count twice. Remove one");
            }
        }
        Ok(places)
    }
}

fn number(written: &Yaml) -> Option<f64> {
    let number = value_text(written).trim().parse::<f64>().ok();
    number.filter(|number| number.is_finite())
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Place::Named(side) => f.write_str(side.name()),
            Place::Near([x, y]) => write!(f, "[{x}, {y}]"),
        }
    }
}
