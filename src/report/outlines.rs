//! The scene as markers in the vehicle's frame, because viewers cannot draw Autoware's own object
//! messages.

use super::plot::Colour;
use super::plot::scene::{SceneBuilder, Zone, ZoneStyle, zone_styles};
use crate::findings::Tick;
use crate::input::ros::{Marker, MarkerShape};
use crate::nodes::Checker;
use crate::nodes::geometry::{Rect, Vec2, Vec3};
use crate::nodes::params::Params;

/// Objects within this many metres of the body are drawn.
const REACH: f64 = 10.0;

pub(super) struct Outlines<'a> {
    body: Rect,
    builder: SceneBuilder<'a>,
    zones: [Vec<Zone>; 2],
    frame: String,
}

fn rgba(Colour(red, green, blue): Colour, opacity: f64) -> [f64; 4] {
    let [red, green, blue] = [red, green, blue].map(|part| f64::from(part) / 255.0);
    [red, green, blue, opacity]
}

impl<'a> Outlines<'a> {
    pub fn new(params: &'a Params, frame: &str) -> Outlines<'a> {
        let builder = SceneBuilder::new(params);
        Outlines {
            body: params.vehicle.footprint(),
            zones: Checker::BOTH.map(|checker| builder.zones(checker)),
            builder,
            frame: frame.into(),
        }
    }

    /// Takes the zones that hold at this tick.
    pub fn follow(&mut self, tick: Tick) {
        if self.builder.follow(tick.frame) {
            self.zones = Checker::BOTH.map(|checker| self.builder.zones(checker));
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
        let ring = MarkerShape::ring(&self.body.corners());
        vec![self.marker("body", rgba(Colour::GREEN, 1.0), ring)]
    }

    pub fn zones(&self, tick: Tick) -> Vec<Marker<'_>> {
        let mut markers = vec![self.marker("", [0.0; 4], MarkerShape::ClearAll)];
        for zone in self.zones.iter().flatten() {
            let styles = zone_styles(tick.decision, zone.checker);
            for ((outline, name), style) in zone.outlines.iter().zip(zone.names()).zip(styles) {
                let opacity = match style {
                    ZoneStyle::Hidden => continue,
                    ZoneStyle::Faint => 0.3,
                    ZoneStyle::Dashed => 0.5,
                    ZoneStyle::Filled => 1.0,
                };
                let name = format!("{name} {}", zone.classes);
                let colour = rgba(zone.colour(), opacity);
                markers.push(self.marker(name.trim_end(), colour, MarkerShape::ring(outline)));
            }
        }
        markers
    }

    pub fn objects(&self, tick: Tick) -> Vec<Marker<'_>> {
        let scene = self.builder.of_tick(tick, REACH, usize::MAX);
        let mut markers = vec![self.marker("", [0.0; 4], MarkerShape::ClearAll)];
        for shown in &scene.objects {
            // The pages' grey is hard to see on a viewer's dark ground.
            let colour = shown.is_highlighted.then_some(shown.role.colour());
            let colour = rgba(colour.unwrap_or(Colour::BLUE), 1.0);
            let middle = shown.outline.iter().sum::<Vec2>() / shown.outline.len() as f64;
            let above = Vec3::new(middle.x, middle.y, 1.0);
            let label = MarkerShape::Label(above, shown.object.label.name());
            markers.push(self.marker("outlines", colour, MarkerShape::ring(&shown.outline)));
            markers.push(self.marker("classes", colour, label));
        }
        for checker in Checker::BOTH {
            if let Some((point, role)) = scene.highlighted_point(checker) {
                let sphere = MarkerShape::Sphere(point.position);
                markers.push(self.marker("cloud", rgba(role.colour(), 1.0), sphere));
            }
        }
        markers
    }
}
