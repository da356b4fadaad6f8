//! Which of a cloud's points a slim file keeps.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};

use foldhash::HashSet;

use crate::input::container::Message;
use crate::input::ros::Decoded;
use crate::input::timeline::{MessageStream, RequiredInputs, Role, SlimNote};
use crate::jobs::driver::{Setup, drive, stop_if};
use crate::nodes::Frame;
use crate::nodes::geometry::{Placed, Points, Pose, Rect, Vec2, Vec3, flat, for_each_within};
use crate::nodes::params::{FrameSettings, ObstacleInputs, Placement, Timing, WhatIf};
use crate::support::error::Result;
use crate::support::time::Span;

/// Points are kept this far beyond the area, which covers every rounding.
const SLACK: f64 = 1e-4;

/// The room up to the nearest dropped point is counted in whole steps of this many metres.
const ROOM_STEP: f64 = 0.01;
/// No lidar sees as far, in metres.
const RANGE: f64 = 1000.0;

pub(super) struct CloudCutter {
    pub note: SlimNote,
    /// Where the points are kept. The note's area is wider, if no point was dropped just outside it.
    area: Rect,
    mount: Option<Pose>,
    misplaced: MisplacedZones,
}

impl CloudCutter {
    pub fn new(
        stream: &MessageStream,
        setup: &Setup,
        area: Rect,
        only_profile: bool,
    ) -> Result<CloudCutter> {
        let keeps_misplaced = !only_profile
            || setup.settings.params.rules().surround.cloud == Placement::OdometryFrame;
        let mut note = SlimNote::new(area, stream.base_frame(), !keeps_misplaced);
        note.vehicle =
            (!setup.settings.assumes_vehicle).then(|| setup.settings.params.vehicle.footprint());
        let mut frame = None;
        stream.recording.read(
            &stream.order,
            &stream.recording.select(stream.topics(Role::Pointcloud)),
            1,
            |message: Message| match stream.decode(message)? {
                Ok(Decoded::Cloud(header, points)) if !points.data.is_empty() => Some(header.frame),
                _ => None,
            },
            |logged| {
                frame = Some(logged.value);
                Ok(ControlFlow::Break(()))
            },
        )?;
        let misplaced = if frame.is_some() && keeps_misplaced {
            MisplacedZones::trace(stream, setup, area)?
        } else {
            MisplacedZones::default()
        };
        let mount = frame
            .filter(|frame| frame != stream.base_frame())
            .and_then(|frame| Some((stream.mount(&frame)?, frame)));
        note.mount = mount.clone().map(|(pose, frame)| (frame, pose.rows()));
        let mut cutter = CloudCutter {
            note,
            area: area.grown(SLACK),
            mount: mount.map(|mount| mount.0),
            misplaced,
        };
        cutter.note.area = area.grown(cutter.room(stream, setup.threads)?);
        Ok(cutter)
    }

    /// How far beyond the area no point of any cloud is dropped. In most drives one is dropped at its
    /// very edge, which ends the search early.
    fn room(&self, stream: &MessageStream, threads: usize) -> Result<f64> {
        let all = (RANGE / ROOM_STEP) as u32;
        let least = AtomicU32::new(all);
        let look = |message: Message| {
            if let Ok(Decoded::Cloud(header, points)) = stream.decode(message)? {
                let steps =
                    self.steps_to_dropped(&header.frame, &points, least.load(Ordering::Relaxed));
                // A wider zone would be misplaced onto other cells than those that are kept.
                let is_tight = steps < all && self.misplaced.extent.is_some();
                least.fetch_min(if is_tight { 0 } else { steps }, Ordering::Relaxed);
            }
            Some(())
        };
        let clouds = stream.recording.select(stream.topics(Role::Pointcloud));
        stream
            .recording
            .read(&stream.order, &clouds, threads, look, |_| {
                Ok(stop_if(least.load(Ordering::Relaxed) == 0))
            })?;
        Ok(f64::from(least.into_inner()) * ROOM_STEP)
    }

    /// From the area to this cloud's nearest dropped point, or `most` if that is less.
    fn steps_to_dropped(&self, frame: &str, points: &Points, most: u32) -> u32 {
        let Some(cloud) = self.placed(frame, points) else {
            return most;
        };
        let mut first = points.sampled(1).next();
        let mut steps = most;
        let searched = self.area.grown(f64::from(most + 1) * ROOM_STEP);
        for_each_within(&cloud, searched, |stored, placed| {
            let is_first = first.take_if(|first| *first == stored).is_some();
            if !is_first
                && !self.keeps(placed)
                && let Some(point) = Rect::around(&[flat(placed)])
            {
                steps = steps.min((-self.area.room_around(point) / ROOM_STEP) as u32);
            }
        });
        steps
    }

    /// `None` for a cloud in a TF frame that is not fixed to the vehicle, which keeps all its points.
    fn placed<'a>(&'a self, frame: &str, points: &'a Points<'a>) -> Option<Placed<'a>> {
        let mount = match &self.note.mount {
            Some((mounted, _)) if mounted == frame => self.mount.as_ref(),
            _ => None,
        };
        (frame == self.note.base_frame || mount.is_some()).then(|| Placed::new(points, mount))
    }

    fn keeps(&self, placed: Vec3) -> bool {
        self.area.distance(flat(placed)) == 0.0 || self.misplaced.covers(flat(placed))
    }

    pub fn leave_sensor_whole(&mut self) {
        self.note.mount = None;
        self.mount = None;
    }

    /// The points to keep, as they are stored and in their order.
    pub fn cut(&self, frame: &str, points: &Points) -> Vec<Vec3> {
        let Some(cloud) = self.placed(frame, points) else {
            return points.sampled(1).collect();
        };
        let area = self.area;
        let searched = self
            .misplaced
            .extent
            .map_or(area, |extent| extent.hull(area));
        // An empty cloud needs no transform, so one that had points must not become empty. The first
        // point always stays, so that a copy with a wider area has all that a narrower one has.
        let mut first = points.sampled(1).next();
        let mut kept = Vec::from_iter(first);
        for_each_within(&cloud, searched, |stored, placed| {
            let is_first = first.take_if(|first| *first == stored).is_some();
            if !is_first && self.keeps(placed) {
                kept.push(stored);
            }
        });
        kept
    }
}

/// Releases 0.38 to 0.46 compare the cloud with a zone at the vehicle's place on the map. These are
/// the cells, in the vehicle's frame, that such a zone covers at some time; there are none unless
/// the drive passes near the map's origin.
#[derive(Default)]
struct MisplacedZones {
    cells: HashSet<(i32, i32)>,
    extent: Option<Rect>,
}

impl MisplacedZones {
    // In metres.
    const CELL: f64 = 0.5;
    /// Covers half a cell, the way between two samples, and the step below.
    const MARGIN: f64 = 1.5;
    const STEP: f64 = 0.3;

    fn trace(stream: &MessageStream, setup: &Setup, area: Rect) -> Result<MisplacedZones> {
        let poses = MessageStream::prepare(
            stream.recording,
            &setup.input,
            &RequiredInputs::default(),
            setup.threads,
        )?;
        let timing = Timing {
            period: Span::from_millis(20),
            ..setup.settings.params.timing
        };
        let timer = FrameSettings {
            timing,
            uses: ObstacleInputs::default(),
            what_if: WhatIf::default(),
        };
        let mut zones = MisplacedZones::default();
        let mut last = [Vec2::INFINITY; 4];
        let area = area.grown(Self::MARGIN);
        drive(&poses, setup, &[timer], &|_| {}, &mut |_, frame: Frame| {
            if let Some(ego) = frame
                .ego
                .filter(|ego| flat(ego.pose.position()).length() < RANGE)
            {
                let corners = area
                    .corners()
                    .map(|corner| flat(ego.pose.apply(Vec3::new(corner.x, corner.y, 0.0))));
                if corners
                    .iter()
                    .zip(last)
                    .any(|(corner, last)| corner.distance(last) > Self::STEP)
                {
                    last = corners;
                    zones.cover(&ego.pose, area, &corners);
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(zones)
    }

    fn cover(&mut self, ego: &Pose, area: Rect, corners: &[Vec2]) {
        let Some(around) = Rect::around(corners) else {
            return;
        };
        self.extent = Some(self.extent.map_or(around, |extent| extent.hull(around)));
        let first = Self::cell(Vec2::new(around.rear, around.right));
        let last = Self::cell(Vec2::new(around.front, around.left));
        let cells = (first.0..=last.0).flat_map(|x| (first.1..=last.1).map(move |y| (x, y)));
        self.cells.extend(cells.filter(|&(x, y)| {
            let middle = (Vec2::new(f64::from(x), f64::from(y)) + 0.5) * Self::CELL;
            area.distance(ego.ground().unproject(middle)) == 0.0
        }));
    }

    fn cell(point: Vec2) -> (i32, i32) {
        (
            (point.x / Self::CELL).floor() as i32,
            (point.y / Self::CELL).floor() as i32,
        )
    }

    fn covers(&self, point: Vec2) -> bool {
        self.cells.contains(&Self::cell(point))
    }
}
