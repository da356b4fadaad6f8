//! The few kinds of `visualization_msgs/Marker` that are drawn.

use super::Cdr;
use crate::nodes::geometry::{Vec2, Vec3};
use crate::support::time::Time;

/// A marker that is not drawn again fades after this long.
const LIFETIME: Time = Time::from_nanos(500_000_000);

pub(crate) struct Marker<'a> {
    pub frame: &'a str,
    pub namespace: String,
    pub colour: [f64; 4],
    pub shape: MarkerShape,
}

pub(crate) enum MarkerShape {
    Line(Vec<Vec3>),
    Sphere(Vec3),
    Text(Vec3, &'static str),
    /// A small text that moves with its frame.
    Label(Vec3, &'static str),
    /// Takes the topic's earlier markers away.
    ClearAll,
}

impl MarkerShape {
    /// A closed line on the ground.
    pub fn ring(corners: &[Vec2]) -> MarkerShape {
        let closed = corners.iter().chain(corners.first());
        MarkerShape::Line(
            closed
                .map(|corner| Vec3::new(corner.x, corner.y, 0.0))
                .collect(),
        )
    }
}

impl Marker<'_> {
    /// Within each namespace, they are numbered from 0.
    pub fn array(time: Time, markers: &[Marker]) -> Vec<u8> {
        Cdr::message(|cdr| {
            cdr.list(0..markers.len(), |cdr, index| {
                let earlier = markers[..index]
                    .iter()
                    .filter(|other| other.namespace == markers[index].namespace);
                markers[index].write(cdr, time, earlier.count())
            })
        })
    }

    fn write<'c>(&self, cdr: &'c mut Cdr, time: Time, id: usize) -> &'c mut Cdr {
        const ADD: usize = 0;
        const DELETE_ALL: usize = 3;
        let (type_number, at, scale, points, text) = match &self.shape {
            MarkerShape::Line(points) => (4, Vec3::zeros(), [0.05, 0.0, 0.0], &points[..], ""),
            MarkerShape::Sphere(at) => (2, *at, [0.3; 3], &[][..], ""),
            MarkerShape::Text(at, text) => (9, *at, [0.0, 0.0, 1.0], &[][..], *text),
            MarkerShape::Label(at, text) => (9, *at, [0.0, 0.0, 0.3], &[][..], *text),
            MarkerShape::ClearAll => (0, Vec3::zeros(), [0.0; 3], &[][..], ""),
        };
        let action = if matches!(self.shape, MarkerShape::ClearAll) {
            DELETE_ALL
        } else {
            ADD
        };
        let is_frame_locked = matches!(self.shape, MarkerShape::Line(_) | MarkerShape::Label(..));
        cdr.header(time, self.frame)
            .text(&self.namespace)
            .u32(id)
            .u32(type_number)
            .u32(action);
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
