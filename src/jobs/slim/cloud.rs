//! Which of a cloud's points a slim file keeps.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use foldhash::HashSet;

use crate::input::container::Message;
use crate::input::ros::Decoded;
use crate::input::timeline::{Feed, Needs, Role, SlimNote};
use crate::jobs::driver::{Setup, drive};
use crate::nodes::Frame;
use crate::nodes::geometry::{Placed, Points, Pose, Rect, Vec2, Vec3, flat, for_each_within};
use crate::nodes::params::{FrameSettings, ObstacleInputs, Placement, Timing, WhatIf};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

/// Points are kept this far beyond the area, which covers every rounding.
const SLACK: f64 = 1e-4;

/// Fewer take no room worth a word.
const MANY_POINTS: usize = 10_000;

pub(super) struct CloudCutter {
    pub note: SlimNote,
    mount: Option<Pose>,
    misplaced: MisplacedZones,
    has_left_one_whole: AtomicBool,
    /// How many points were kept as they are near the vehicle, and how many for `misplaced` alone.
    near_points: AtomicUsize,
    misplaced_points: AtomicUsize,
}

impl CloudCutter {
    pub fn new(feed: &Feed, setup: &Setup, area: Rect, only_profile: bool) -> Result<CloudCutter> {
        let keeps_misplaced = !only_profile
            || setup.settings.params.rules().surround.cloud == Placement::OdometryFrame;
        let mut note = SlimNote::new(area, feed.base_frame(), !keeps_misplaced);
        note.vehicle =
            (!setup.settings.assumes_vehicle).then(|| setup.settings.params.vehicle.footprint());
        let mut frame = None;
        let frame_of = |message: Message| match feed.decode(message)? {
            Ok(Decoded::Cloud(header, points)) if !points.data.is_empty() => Some(header.frame),
            _ => None,
        };
        feed.recording.read(
            &feed.order,
            &feed.recording.select(feed.topics(Role::Pointcloud)),
            1,
            frame_of,
            |logged| {
                frame = Some(logged.value);
                Ok(ControlFlow::Break(()))
            },
        )?;
        let misplaced = if frame.is_some() && keeps_misplaced {
            MisplacedZones::trace(feed, setup, area)?
        } else {
            MisplacedZones::default()
        };
        let mount = frame
            .filter(|frame| frame != feed.base_frame())
            .and_then(|frame| Some((feed.mount(&frame)?, frame)));
        note.mount = mount.clone().map(|(pose, frame)| (frame, pose.rows()));
        Ok(CloudCutter {
            note,
            mount: mount.map(|mount| mount.0),
            misplaced,
            has_left_one_whole: false.into(),
            near_points: 0.into(),
            misplaced_points: 0.into(),
        })
    }

    pub fn leave_sensor_whole(&mut self) {
        self.note.mount = None;
        self.mount = None;
    }

    /// The points to keep, as they are stored and in their order.
    pub fn cut(&self, frame: &str, points: &Points) -> Vec<Vec3> {
        let mount = match &self.note.mount {
            Some((mounted, _)) if mounted == frame => self.mount.as_ref(),
            _ => None,
        };
        let area = self.note.area.grown(SLACK);
        let mut kept = Vec::new();
        if frame == self.note.base_frame || mount.is_some() {
            let mut near_points = 0;
            for_each_within(
                &Placed::new(points, mount),
                self.misplaced
                    .extent
                    .map_or(area, |extent| extent.hull(area)),
                |stored, placed| {
                    let is_near = area.distance(flat(placed)) == 0.0;
                    near_points += usize::from(is_near);
                    if is_near || self.misplaced.covers(flat(placed)) {
                        kept.push(stored);
                    }
                },
            );
            self.near_points.fetch_add(near_points, Ordering::Relaxed);
            self.misplaced_points
                .fetch_add(kept.len() - near_points, Ordering::Relaxed);
        } else {
            kept.extend(Placed::new(points, None).all());
            self.has_left_one_whole
                .fetch_or(!kept.is_empty(), Ordering::Relaxed);
        }
        // An empty cloud needs no transform, so one that had points must not become empty.
        if kept.is_empty() {
            kept.extend(points.sampled(1).next());
        }
        kept
    }

    pub fn remark(&self, notices: &mut Notices) {
        let misplaced = self.misplaced_points.load(Ordering::Relaxed);
        if misplaced > self.near_points.load(Ordering::Relaxed) + MANY_POINTS {
            notices.note(
                NoticeKind::SlimKeepsMore,
                "The copy is large because the drive passes near the map's origin, where releases \
                 0.38 to 0.46 look at far more of the cloud. With a profile of another release, \
                 --only-profile leaves those points out.",
            );
        }
        if self.has_left_one_whole.load(Ordering::Relaxed) {
            notices.warn(
                NoticeKind::SlimKeepsMore,
                "Clouds in a TF frame that is not fixed to the vehicle keep all their points. If the \
                 sensor is fixed, give its transform with --static-tf or --latched-from.",
            );
        }
    }
}

/// Releases 0.38 to 0.46 hold the cloud against a zone at the vehicle's place on the map. These are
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
    /// No lidar sees as far.
    const RANGE: f64 = 1000.0;
    /// Covers half a cell, the way between two samples, and the step below.
    const MARGIN: f64 = 1.5;
    const STEP: f64 = 0.3;

    fn trace(feed: &Feed, setup: &Setup, area: Rect) -> Result<MisplacedZones> {
        let poses = Feed::prepare(
            feed.recording,
            &setup.input,
            &Needs::default(),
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
        let mut follow = |_, frame: Frame| {
            if let Some(ego) = frame
                .ego
                .filter(|ego| flat(ego.pose.position()).length() < Self::RANGE)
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
        };
        drive(&poses, setup, &[timer], &|_| {}, &mut follow)?;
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
        let middle = |&(x, y): &(i32, i32)| (Vec2::new(x.into(), y.into()) + 0.5) * Self::CELL;
        self.cells
            .extend(cells.filter(|cell| area.distance(ego.unproject(middle(cell))) == 0.0));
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
