//! All the ways in which one profile can differ from another.

use crate::time::Span;

/// A profile's keys follow from its rules: each key in the registry says which rule gives it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    /// It is the nodes' code, and not their design pages.
    pub follows_real_nodes: bool,
    pub surround: SurroundRules,
    pub collision: CollisionRules,
    pub defaults: Defaults,
    pub outputs: Outputs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SurroundRules {
    pub zone: ZoneShape,
    pub objects: Placement,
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
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ZoneShape {
    /// One distance from the footprint, for all obstacles alike.
    Footprint,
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
