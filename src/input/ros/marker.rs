//! The few kinds of `visualization_msgs/Marker` that the nodes draw.

use super::Cdr;
use crate::nodes::geometry::Vec3;
use crate::support::time::Time;

/// A marker that is not drawn again fades after this long.
const LIFETIME: Time = Time::from_nanos(500_000_000);

pub(crate) struct Marker<'a> {
    pub frame: &'a str,
    pub namespace: &'a str,
    pub colour: [f64; 4],
    pub shape: MarkerShape,
}

pub(crate) enum MarkerShape {
    Line(Vec<Vec3>),
    Sphere(Vec3),
    Text(Vec3, &'static str),
}

impl Marker<'_> {
    pub fn array(time: Time, markers: &[Marker]) -> Vec<u8> {
        Cdr::message(|cdr| cdr.list(markers, |cdr, marker| marker.write(cdr, time)))
    }

    fn write<'c>(&self, cdr: &'c mut Cdr, time: Time) -> &'c mut Cdr {
        let (type_number, at, scale, points, text) = match &self.shape {
            MarkerShape::Line(points) => (4, Vec3::zeros(), [0.05, 0.0, 0.0], &points[..], ""),
            MarkerShape::Sphere(at) => (2, *at, [0.3; 3], &[][..], ""),
            MarkerShape::Text(at, text) => (9, *at, [0.0, 0.0, 1.0], &[][..], *text),
        };
        let id = 0;
        let add = 0;
        let is_frame_locked = !points.is_empty();
        cdr.header(time, self.frame)
            .text(self.namespace)
            .u32(id)
            .u32(type_number)
            .u32(add);
        cdr.point(at)
            .f64s(&[0.0, 0.0, 0.0, 1.0])
            .f64s(&scale)
            .f32s(&self.colour)
            .time(LIFETIME)
            .u8(is_frame_locked);
        cdr.list(points, |cdr, &point| cdr.point(point))
            .empty_list();
        // No texture before the text, and no mesh after it.
        cdr.text("")
            .header(Time::ZERO, "")
            .text("")
            .empty_list()
            .empty_list();
        cdr.text(text).text("").text("").empty_list().u8(false)
    }
}
