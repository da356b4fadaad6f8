//! All the ways in which one profile can differ from another.

use std::ops::RangeInclusive;

use super::{CLASS_COUNT, ObjectClass, ObstacleKind};
use crate::support::time::Span;

/// A profile's keys follow from its rules: each key in the registry says which rule gives it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    /// It is the nodes' code, and not their design pages.
    pub follows_real_nodes: bool,
    /// The releases that it stands for, if it follows any exactly.
    pub release: Option<Release>,
    pub surround: SurroundRules,
    pub collision: CollisionRules,
    pub defaults: Defaults,
    pub outputs: Outputs,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Release {
    /// The first and last month, as 202309.
    pub months: (u32, u32),
    /// The first and last version, as 44 for 0.44.
    pub versions: Option<(u32, u32)>,
    /// If not, the profile uses the first detector that was released.
    pub has_collision_detector: bool,
    pub crashes: Crashes,
    pub messages: MessageTypes,
    /// Its frames were compared with those of the nodes' own code.
    pub is_checked: bool,
}

/// The message types that some release of the range has, by which a recording tells its release.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MessageTypes {
    /// The packages of its objects.
    pub objects: &'static [&'static str],
    pub tier4_limit: bool,
    pub tier4_planning_factors: bool,
    pub internal_planning: bool,
    pub velocity_factors: bool,
}

/// What the surround checker does with a `ros2 param set`. The detector ignores all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LiveValues {
    Unknown,
    /// It acts only on each class's `enable_check`.
    ClassSwitches,
    /// It acts on those, and from about 0.42 on the other keys too.
    Growing,
    All,
}

impl Release {
    pub fn months(&self) -> RangeInclusive<u32> {
        self.months.0..=self.months.1
    }

    pub fn versions(&self) -> Option<RangeInclusive<u32>> {
        self.versions.map(|(first, last)| first..=last)
    }
}

/// The objects on which a real node throws or reads past a list. Every release does on a polygon
/// with no points.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crashes {
    /// One of no class that it knows, or with no classification.
    pub surround_on_label: bool,
    /// A shape type past 2, in a class that is checked.
    pub surround_on_shape: bool,
    pub collision_on_no_label: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SurroundRules {
    pub zone: ZoneShape,
    pub objects: Placement,
    /// In odometry's frame, the cloud's points are left in the vehicle's, so that they are
    /// misplaced.
    pub cloud: Placement,
    /// How many classes have a zone. The others take that of `unknown`.
    pub classes: usize,
    /// An object whose label is past 11 is not looked at, and else counts as unknown.
    pub skips_strange_labels: bool,
    /// Only boxes and polygons are looked at.
    pub skips_cylinders: bool,
    pub live_values: LiveValues,
    /// It stays WAITING until odometry has come, and else takes the vehicle for moving.
    pub waits_for_odometry: bool,
    /// It stays WAITING until each obstacle input in use has come.
    pub waits_for_obstacles: bool,
    /// A standstill is under 0.001 m/s, whatever the two `stop_state_` keys say.
    pub has_fixed_standstill: bool,
    /// STOP is still held at the clear time's last instant.
    pub holds_through_clear_time: bool,
}

impl SurroundRules {
    pub fn has_class_zones(&self) -> bool {
        self.zone != ZoneShape::Footprint
    }

    pub fn zone_kind(&self, kind: ObstacleKind) -> ObstacleKind {
        match kind {
            ObstacleKind::Cloud => kind,
            ObstacleKind::Object(class) => ObstacleKind::Object(self.zone_class(class)),
        }
    }

    /// The class whose zone an object of this class is measured to.
    pub fn zone_class(&self, class: ObjectClass) -> ObjectClass {
        if (class as usize) < self.classes.min(CLASS_COUNT) {
            class
        } else {
            ObjectClass::Unknown
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ZoneShape {
    /// One distance from the footprint, for all obstacles alike.
    Footprint,
    /// Margins for each class.
    Rectangles,
    /// Margins for each class, centred on the x axis even for a vehicle that is not symmetric.
    CentredRectangles,
}

/// Where an obstacle and the zone are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Placement {
    /// The obstacle is moved to the vehicle by the transform at its stamp.
    VehicleFrame,
    /// The zone is moved to the newest odometry's pose.
    OdometryFrame,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CollisionRules {
    /// How long an exclusion record lives, if not for `keep_ignoring_time`.
    pub record_life: Option<Span>,
    /// How many classes can be filtered.
    pub classes: usize,
    pub filter_label: FilterLabel,
    /// Without it, ERROR is a contact within the last second, in any mode, of a footprint that
    /// never changes.
    pub has_time_buffer: bool,
    /// It keeps one odometry sample a tick for this long, and else sees all of them.
    pub odometry_memory: Option<Span>,
}

/// Which of an object's labels the filter goes by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum FilterLabel {
    /// One past 11 counts as unknown.
    FirstOrUnknown,
    /// One past 11 is never filtered.
    First,
    /// The most probable label, of which one past 11 is never filtered.
    Likeliest,
}

/// The default values that are not the same in all profiles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Defaults {
    pub surround_uses_cloud: bool,
    pub clear_time: Span,
    pub collision_uses_cloud: bool,
    pub collision_distance: f64,
    /// Labels 8 to 11.
    pub filters_newer_classes: bool,
    pub skip_when_stopped: bool,
    pub autonomous_only: bool,
}

/// What `outputs.mcap` holds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outputs {
    pub package: PlanningPackage,
    pub status: StatusTopics,
    /// A planning factor names the obstacle.
    pub has_safety_factor: bool,
    pub has_collision_markers: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PlanningPackage {
    Tier4,
    Internal,
}

/// How the surround checker tells its state on each tick.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum StatusTopics {
    StopReasons,
    PlanningFactors,
}
