//! The body, the zones and the nearby objects as markers, since viewers cannot draw Autoware's own
//! object messages.

use super::plot::{Colour, zones};
use crate::findings::{NearbyFinder, Tick};
use crate::input::ros::{Marker, MarkerShape};
use crate::nodes::Checker;
use crate::nodes::geometry::{Vec2, Vec3};
use crate::nodes::params::Params;
use crate::support::text::listed;

/// Objects within this many metres of the body are drawn.
const REACH: f64 = 10.0;

/// All are in the vehicle's frame.
pub(super) struct Outlines<'a> {
    params: &'a Params,
    finder: NearbyFinder<'a>,
    frame: String,
}

fn rgba(Colour(red, green, blue): Colour, opacity: f64) -> [f64; 4] {
    let [red, green, blue] = [red, green, blue].map(|part| f64::from(part) / 255.0);
    [red, green, blue, opacity]
}

fn colour_of(checker: Checker) -> Colour {
    checker.pick(Colour::STOP, Colour::ERROR)
}

impl<'a> Outlines<'a> {
    pub fn new(params: &'a Params, frame: &str) -> Outlines<'a> {
        Outlines {
            params,
            finder: NearbyFinder::new(params),
            frame: frame.into(),
        }
    }

    fn marker(
        &self,
        namespace: impl Into<String>,
        colour: [f64; 4],
        shape: MarkerShape,
    ) -> Marker<'_> {
        Marker {
            frame: &self.frame,
            namespace: namespace.into(),
            colour,
            shape,
        }
    }

    pub fn body(&self) -> Vec<Marker<'_>> {
        let corners = self.params.vehicle.footprint().corners();
        vec![self.marker(
            "body",
            rgba(Colour::GREEN, 1.0),
            MarkerShape::ring(&corners),
        )]
    }

    /// Those of a checker that is not armed are faint. In an alarm, the zone that holds it is drawn too.
    pub fn zones(&self, tick: Tick) -> Vec<Marker<'_>> {
        let mut markers = vec![self.marker("", [0.0; 4], MarkerShape::ClearAll)];
        for checker in Checker::BOTH {
            let outcome = tick.decision.outcome(checker);
            let colour = |opacity| rgba(colour_of(checker), opacity);
            for (zone, kinds) in self.finder.zones(checker) {
                let [raises, holds] = zones(checker, zone, self.params);
                let whose = listed(kinds.iter().map(|kind| kind.name()));
                let name = |role| {
                    format!("{role} {} {whose}", checker.alarm())
                        .trim_end()
                        .to_owned()
                };
                let opacity = if outcome.is_active { 1.0 } else { 0.3 };
                markers.push(self.marker(
                    name("raises"),
                    colour(opacity),
                    MarkerShape::ring(&raises.0),
                ));
                if outcome.is_alarm {
                    markers.push(self.marker(
                        name("holds"),
                        colour(0.5),
                        MarkerShape::ring(&holds.0),
                    ));
                }
            }
        }
        markers
    }

    /// Each with its class. What raises or holds an alarm has that alarm's colour, also a cloud point.
    pub fn objects(&self, tick: Tick) -> Vec<Marker<'_>> {
        let culprits = Checker::BOTH.map(|checker| {
            let outcome = tick.decision.outcome(checker);
            let holding = self.finder.holding_limit(checker);
            let nearest = tick.decision.nearest(checker);
            Some((
                checker,
                nearest.filter(|nearest| outcome.is_alarm && nearest.distance < holding)?,
            ))
        });
        let mut markers = vec![self.marker("", [0.0; 4], MarkerShape::ClearAll)];
        let (placer, near) = self.finder.objects_around(tick, REACH);
        for index in near {
            let object = &tick.frame.object_list()[index];
            let outline = self
                .finder
                .outline(placer, tick.frame, object)
                .unwrap_or_default();
            if outline.is_empty() {
                continue;
            }
            let blamed = culprits
                .iter()
                .flatten()
                .rfind(|(_, nearest)| nearest.object.is_some_and(|own| own.index == index));
            let colour = rgba(
                blamed.map_or(Colour::BLUE, |(checker, _)| colour_of(*checker)),
                1.0,
            );
            let middle = outline.iter().sum::<Vec2>() / outline.len() as f64;
            markers.push(self.marker("outlines", colour, MarkerShape::ring(&outline)));
            markers.push(self.marker(
                "classes",
                colour,
                MarkerShape::Label(Vec3::new(middle.x, middle.y, 1.0), object.label.name()),
            ));
        }
        for (checker, point) in culprits
            .iter()
            .flatten()
            .filter(|(_, nearest)| nearest.object.is_none())
        {
            markers.push(self.marker(
                "cloud",
                rgba(colour_of(*checker), 1.0),
                MarkerShape::Sphere(point.position),
            ));
        }
        markers
    }
}
