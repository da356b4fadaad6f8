//! One probe at one place: the ticks around it, with the probe in the recording's own messages.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::track::{GRACE, Site, Step, Track, WARNING_TIME, instant_of};
use crate::input::probes::Probe;
use crate::nodes::geometry::{Crop, Outline, Pose, Rect, Shape, Vec2, Vec3, distance, flat};
use crate::nodes::{AllPoints, Checker, Frame, NearPoints, Object, Objects, Oddities, Uuid};
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

/// The most that a probe's cloud points lie apart along its outline, in metres.
const POINT_SPACING: f64 = 0.1;
/// Its cloud points lie at this many heights.
const LAYERS: u32 = 5;
/// Older odometry does not tell where the vehicle is.
const KNOWN_POSE: Span = Span::SECOND;

named_enum! {
    /// Of the vehicle.
    pub(crate) enum ProbeSide {
        Front = "front",
        Rear = "rear",
        Left = "left",
        Right = "right",
    }
}

pub(crate) struct Trial<'a> {
    pub probe: &'a Probe,
    pub side: ProbeSide,
    /// In odometry's frame.
    pub place: Pose,
    /// Messages that show this instant or a later one hold the probe.
    pub appears: Time,
    /// The tick of the departure, or of the first touch.
    pub moment: &'a Step,
    /// The ticks before `frames`, which tell whether the vehicle counts as standing.
    pub lead_in: &'a [Step],
    /// The ticks on which the alarm may come, and the same with the probe in them.
    pub steps: &'a [Step],
    pub frames: Vec<Frame>,
}

/// What decides a trial's frames, beside the probe and the drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Stage {
    pub body: Rect,
    pub crop: Crop,
    /// The release's tracker sends no cylinders, and its surround checker would pass over one.
    pub boxes_cylinders: bool,
}

impl Track {
    /// Empty for a probe of the other checker, or if the recording does not cover the trial.
    pub fn trials<'a>(&'a self, site: Site, probe: &'a Probe, stage: Stage) -> Vec<Trial<'a>> {
        let mut trials: Vec<Trial> = match site.checker {
            checker if checker != probe.checker => Vec::new(),
            Checker::Surround => ProbeSide::ALL
                .iter()
                .filter_map(|&side| self.beside(site, probe, stage.body, side))
                .collect(),
            Checker::Collision => self
                .in_the_way(site, probe, stage.body)
                .into_iter()
                .collect(),
        };
        for trial in &mut trials {
            let points = cloud_points(probe);
            trial.frames = trial
                .steps
                .iter()
                .map(|step| self.planted(&step.frame, trial, &points, stage))
                .collect();
        }
        trials
    }

    fn beside<'a>(
        &'a self,
        site: Site,
        probe: &'a Probe,
        body: Rect,
        side: ProbeSide,
    ) -> Option<Trial<'a>> {
        let appears = site.time - WARNING_TIME;
        let own = Rect::around(&outline(&probe.shape))?;
        let along = (body.front + body.rear - own.front - own.rear) / 2.0;
        let across = (body.left + body.right - own.left - own.right) / 2.0;
        let (x, y) = match side {
            ProbeSide::Front => (body.front + probe.gap - own.rear, across),
            ProbeSide::Rear => (body.rear - probe.gap - own.front, across),
            ProbeSide::Left => (along, body.left + probe.gap - own.right),
            ProbeSide::Right => (along, body.right - probe.gap - own.left),
        };
        let first = self.index_at(appears);
        let departure = self.index_at(site.time);
        Some(Trial {
            probe,
            side,
            place: self.pose_at(appears)? * Pose::planar(x, y, 0.0),
            appears,
            moment: self.steps().get(departure)?,
            lead_in: &self.steps()[..first],
            steps: &self.steps()[first..departure],
            frames: Vec::new(),
        })
    }

    fn in_the_way<'a>(&'a self, site: Site, probe: &'a Probe, body: Rect) -> Option<Trial<'a>> {
        let steps = self.steps();
        let mark = self.index_at(site.time);
        steps
            .get(mark)?
            .frame
            .ego
            .as_ref()
            .filter(|ego| ego.age <= KNOWN_POSE)?;
        let pose = self.pose_at(site.time)?;
        let came_from = pose
            .inverse()
            .apply(self.pose_at(site.time - KNOWN_POSE)?.position());
        let (side, edge) = if came_from.x > 0.0 {
            (ProbeSide::Rear, body.rear)
        } else {
            (ProbeSide::Front, body.front)
        };
        let own = outline(&probe.shape);
        let extent = Rect::around(&own)?;
        let x = edge - (extent.front + extent.rear) / 2.0;
        let place = pose
            * Pose::planar(
                x,
                (body.left + body.right - extent.left - extent.right) / 2.0,
                0.0,
            );

        let gap_at = |index: usize| {
            let to_base = self.pose_at(steps[index].frame.time)?.inverse() * place;
            let placed: Outline = own
                .iter()
                .map(|at| flat(to_base.apply(Vec3::new(at.x, at.y, 0.0))))
                .collect();
            Some(distance(&body.corners(), &placed))
        };
        let last_beyond = |gap: f64, before: usize| {
            (0..before).rfind(|&index| gap_at(index).is_some_and(|own| own > gap))
        };
        let touch = last_beyond(0.0, mark)? + 1;
        let unseen = last_beyond(probe.gap, touch)?;
        let deadline = steps[touch].frame.time + GRACE;
        if steps.last()?.frame.time < deadline {
            return None;
        }
        Some(Trial {
            probe,
            side,
            place,
            appears: steps[unseen + 1].frame.time,
            moment: &steps[touch],
            lead_in: &[],
            steps: &steps[unseen..self.index_at(deadline + Span::from_nanos(1))],
            frames: Vec::new(),
        })
    }

    /// `points` are the probe's own, in its own frame.
    fn planted(&self, empty: &Frame, trial: &Trial, points: &[Vec3], stage: Stage) -> Frame {
        let crop = stage.crop;
        let mut frame = empty.clone();
        let to_base_at = |instant: Time| Some(self.pose_at(instant)?.inverse() * trial.place);
        if let Some(input) = &mut frame.objects {
            let instant = instant_of(input.message.header.stamp, empty.time - input.age);
            let by_odometry = || Some(input.to_base_at_stamp?.inverse() * to_base_at(instant)?);
            let pose = input
                .to_odometry_frame
                .map(|to_world| to_world.inverse() * trial.place)
                .or_else(by_odometry);
            if instant >= trial.appears
                && let Some(pose) = pose
            {
                let uuid = (!input.message.lacks_uuids).then_some(Uuid([0xff; 16]));
                let shape = match trial.probe.shape {
                    Shape::Cylinder { length, width } if stage.boxes_cylinders => {
                        Shape::Box { length, width }
                    }
                    ref shape => shape.clone(),
                };
                let object = Object {
                    uuid,
                    label: trial.probe.label,
                    pose,
                    shape,
                    oddities: Oddities::default(),
                };
                input.message = Arc::new(Objects {
                    objects: vec![object],
                    ..Objects::clone(&input.message)
                });
            }
        }
        if let Some(cloud) = frame.cloud.as_mut().filter(|cloud| cloud.points.is_some()) {
            let instant = instant_of(cloud.stamp, empty.time - cloud.age);
            if instant >= trial.appears
                && let Some(to_base) = to_base_at(instant)
            {
                // The checkers look from above, so one point of each column is enough.
                let first_kept = |column: &[Vec3]| {
                    column
                        .iter()
                        .map(|&at| to_base.apply(at))
                        .find(|&at| crop.keeps(at))
                };
                let nearest: Vec<Vec3> = points
                    .chunks(LAYERS as usize)
                    .filter_map(first_kept)
                    .collect();
                cloud.points = Some(Arc::new(NearPoints {
                    all: AllPoints {
                        uncropped: nearest.clone().into(),
                        crop,
                    },
                    nearest,
                    ..NearPoints::default()
                }));
            }
        }
        frame
    }
}

/// Its true outline, with a corner on each axis if it is round.
fn outline(shape: &Shape) -> Outline {
    const CORNERS: u32 = 16;
    let Shape::Cylinder { length, .. } = shape else {
        return shape.boxed_outline(&Pose::default());
    };
    let corner = |index: u32| {
        let angle = TAU * f64::from(index) / f64::from(CORNERS);
        Vec2::new(libm::cos(angle), libm::sin(angle)) * length / 2.0
    };
    (0..CORNERS).map(corner).collect()
}

/// Columns of points along its outline, in its own frame.
fn cloud_points(probe: &Probe) -> Vec<Vec3> {
    let corners = outline(&probe.shape);
    let mut points = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let parts = (from.distance(to) / POINT_SPACING).ceil().max(1.0) as u32;
        for part in 0..parts {
            let at = from.lerp(to, f64::from(part) / f64::from(parts));
            points.extend((1..=LAYERS).map(|layer| {
                Vec3::new(
                    at.x,
                    at.y,
                    probe.height * f64::from(layer) / f64::from(LAYERS),
                )
            }));
        }
    }
    points
}
