//! Notices the inputs on which a release's real node would have crashed. The replay goes on.

use std::collections::BTreeMap;

use crate::nodes::geometry::Shape;
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params, Placement};
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

/// When each checker first met each such input. The key also says what the replay takes it as.
#[derive(Debug, Default)]
pub(crate) struct CrashLog(BTreeMap<(&'static str, &'static str, Checker), Span>);

impl CrashLog {
    pub fn push(&mut self, frame: &Frame, params: &Params) {
        let rules = params.rules();
        let surround_looks = params.surround_uses().objects;
        let (Some(release), Some(objects)) = (rules.release, &frame.objects) else {
            return;
        };
        if !objects.message.objects.may_crash_a_node {
            return;
        }
        for object in &objects.message.objects {
            let odd = object.oddities;
            let crashes = release.crashes;
            let is_new_class =
                odd.has_strange_label || rules.surround.zone_class(object.label) != object.label;
            let is_empty = matches!(&object.shape, Shape::Polygon(points) if points.is_empty());
            if !(is_new_class || is_empty || odd.has_no_label || odd.has_strange_shape) {
                continue;
            }
            let is_checked = surround_looks
                && (params.margins(ObstacleKind::Object(object.label)).enabled
                    || !rules.surround.has_class_zones());
            let by_label = surround_looks && crashes.surround_on_label;
            let detects = params.collision.uses.objects;
            if is_new_class {
                let input = "an object with a class number past 7";
                self.add(frame, input, "unknown", [by_label, false]);
            }
            if odd.has_no_label {
                let nodes = [by_label, detects && crashes.collision_on_no_label];
                self.add(frame, "an object with no classification", "unknown", nodes);
            }
            if is_empty {
                let nodes = [is_checked, detects];
                self.add(frame, "a polygon with no points", "its centre", nodes);
            }
            if odd.has_strange_shape {
                let nodes = [is_checked && crashes.surround_on_shape, false];
                self.add(frame, "a shape type past 2", "a box", nodes);
            }
        }
    }

    /// `nodes` says whether the surround checker crashes on it, and whether the detector does.
    fn add(
        &mut self,
        frame: &Frame,
        input: &'static str,
        taken_as: &'static str,
        nodes: [bool; 2],
    ) {
        for checker in Checker::BOTH {
            if checker.pick(nodes[0], nodes[1]) {
                let key = (input, taken_as, checker);
                self.0.entry(key).or_insert(frame.elapsed);
            }
        }
    }

    /// Whether each node would have crashed.
    pub fn nodes(&self) -> PerChecker<bool> {
        PerChecker::from_fn(|checker| self.0.keys().any(|key| key.2 == checker))
    }

    pub fn warn(&self, notices: &mut Notices) {
        let all: Vec<_> = self.0.iter().collect();
        for kind in all.chunk_by(|one, next| one.0.0 == next.0.0) {
            let (&(input, taken_as, _), at) = kind[0];
            let nodes: Vec<&str> = kind
                .iter()
                .map(|((.., checker), _)| checker.title())
                .collect();
            notices.warn(
                NoticeKind::NodeCrash,
                format!(
                    "The real {} would have crashed on {input}, first seen at {at} s. The replay \
                     takes it as {taken_as}.",
                    nodes.join(" and ")
                ),
            );
        }
    }
}

/// Warns if the surround checker looks at a cloud that it misplaces.
pub(crate) fn warn_of_cloud(params: &Params, available: ObstacleInputs, notices: &mut Notices) {
    if params.rules().surround.cloud == Placement::OdometryFrame
        && params.surround_ever_uses().and(available).cloud
    {
        notices.warn(
            NoticeKind::MisplacedCloud,
            "The surround checker of releases 0.38 to 0.46 misplaces the cloud, and so does the \
             replay: it misses points beside the vehicle, and can stop falsely near the map's \
             origin. --profile autoware-0.47 has the correction.",
        );
    }
}
