//! Every profile, as data. The nodes never ask for the profile. They read its [`Rules`].

use super::CLASS_COUNT;
use super::rules::*;
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::time::Span;

/// Declares each profile once, with its name and its rules.
macro_rules! profiles {
    ($($(#[$doc:meta])* $variant:ident = $name:literal => $rules:expr,)*) => {
        named_enum! {
            /// Which version of the two nodes is replayed.
            #[derive(Default)]
            #[non_exhaustive]
            pub enum Profile { $($(#[$doc])* $variant = $name,)* }
        }

        impl Profile {
            pub(crate) fn rules(self) -> &'static Rules {
                match self { $(Profile::$variant => &const { $rules },)* }
            }
        }
    };
}

profiles! {
    /// What Autoware's design pages describe.
    #[default]
    Documented = "documented" => DOCUMENTED,
    /// What the nodes of Autoware 0.47 do, with the values that autoware_launch ships.
    Autoware = "autoware" => AUTOWARE,
    /// July 2022 to September 2023.
    Autoware2022_07 = "autoware-2022.07" => V2022_07,
    /// November 2023 to October 2024.
    Autoware2023_11 = "autoware-2023.11" => V2023_11,
    /// Releases 0.38 to 0.44.
    Autoware0_38 = "autoware-0.38" => V0_38,
    /// Releases 0.45 and 0.46.
    Autoware0_45 = "autoware-0.45" => V0_45,
    /// Releases 0.47 to 0.52.
    Autoware0_47 = "autoware-0.47" => V0_47,
    /// The main branch of late July and August 2026.
    Autoware2026_08 = "autoware-2026.08" => V2026_08,
    /// Release 0.53, which Autoware 2.0 and 2.1 hold.
    Autoware0_53 = "autoware-0.53" => V0_53,
}
serde_by_name!(Profile);

impl Profile {
    /// It stands for the real nodes when the chosen profile follows no release.
    pub(crate) const SHIPPED: Profile = Profile::Autoware;
}

/// Labels 0 to 7.
const OLDER_CLASSES: usize = 8;

const DOCUMENTED: Rules = Rules {
    follows_real_nodes: false,
    release: None,
    surround: SurroundRules {
        zone: ZoneShape::Footprint,
        objects: Placement::VehicleFrame,
        cloud: Placement::VehicleFrame,
        classes: CLASS_COUNT,
        skips_strange_labels: false,
        skips_cylinders: false,
        live_values: LiveValues::Growing,
        waits_for_odometry: true,
        waits_for_obstacles: true,
        has_fixed_standstill: false,
        holds_through_clear_time: false,
    },
    collision: CollisionRules {
        record_life: None,
        classes: CLASS_COUNT,
        filter_label: FilterLabel::FirstOrUnknown,
        has_time_buffer: true,
        odometry_memory: None,
    },
    defaults: Defaults {
        surround_uses_cloud: true,
        clear_time: Span::from_millis(2000),
        collision_uses_cloud: true,
        collision_distance: 0.15,
        filters_newer_classes: false,
        skip_when_stopped: false,
        autonomous_only: false,
    },
    outputs: Outputs {
        package: PlanningPackage::Tier4,
        status: StatusTopics::StopReasons,
        has_safety_factor: false,
        has_collision_markers: true,
    },
};

const AUTOWARE: Rules = Rules {
    follows_real_nodes: true,
    release: None,
    surround: SurroundRules {
        zone: ZoneShape::CentredRectangles,
        objects: Placement::OdometryFrame,
        waits_for_obstacles: false,
        live_values: LiveValues::All,
        has_fixed_standstill: true,
        holds_through_clear_time: true,
        ..DOCUMENTED.surround
    },
    collision: CollisionRules {
        record_life: Some(Span::from_millis(10_000)),
        ..DOCUMENTED.collision
    },
    defaults: Defaults {
        surround_uses_cloud: false,
        clear_time: Span::from_millis(200),
        collision_uses_cloud: false,
        collision_distance: 0.1,
        filters_newer_classes: true,
        skip_when_stopped: true,
        autonomous_only: true,
    },
    outputs: Outputs {
        package: PlanningPackage::Internal,
        status: StatusTopics::PlanningFactors,
        has_safety_factor: true,
        has_collision_markers: true,
    },
};

// Each release is a copy of the profile after `..`, except for the fields that it lists.

const V0_53: Rules = Rules {
    release: Some(Release {
        months: (202609, 202609),
        versions: Some((53, 53)),
        has_collision_detector: true,
        crashes: Crashes {
            surround_on_label: false,
            surround_on_shape: false,
            collision_on_no_label: false,
        },
        messages: NEWER_MESSAGES,
        is_checked: false,
    }),
    surround: SurroundRules {
        skips_cylinders: true,
        ..V2026_08.surround
    },
    ..V2026_08
};

const OLDER_OBJECTS: &str = "autoware_auto_perception_msgs";
const NEWER_OBJECTS: &str = "autoware_perception_msgs";

const NEWER_MESSAGES: MessageTypes = MessageTypes {
    objects: &[NEWER_OBJECTS],
    tier4_limit: false,
    tier4_planning_factors: false,
    internal_planning: true,
    velocity_factors: false,
};

const OLDER_MESSAGES: MessageTypes = MessageTypes {
    objects: &[OLDER_OBJECTS],
    tier4_limit: true,
    tier4_planning_factors: false,
    internal_planning: false,
    velocity_factors: true,
};

const V2026_08: Rules = Rules {
    release: Some(Release {
        months: (202607, 202608),
        messages: NEWER_MESSAGES,
        is_checked: true,
        versions: None,
        has_collision_detector: true,
        crashes: Crashes {
            surround_on_label: false,
            collision_on_no_label: false,
            ..ALL_CRASHES
        },
    }),
    surround: SurroundRules {
        skips_strange_labels: true,
        ..AUTOWARE.surround
    },
    collision: CollisionRules {
        filter_label: FilterLabel::Likeliest,
        odometry_memory: Some(Span::from_millis(10_000)),
        ..AUTOWARE.collision
    },
    ..AUTOWARE
};

const ALL_CRASHES: Crashes = Crashes {
    surround_on_label: true,
    surround_on_shape: true,
    collision_on_no_label: true,
};

const fn numbered(
    months: (u32, u32),
    versions: (u32, u32),
    messages: MessageTypes,
) -> Option<Release> {
    Some(Release {
        months,
        messages,
        is_checked: true,
        versions: Some(versions),
        has_collision_detector: true,
        crashes: ALL_CRASHES,
    })
}

const V0_47: Rules = Rules {
    release: numbered((202508, 202606), (47, 52), NEWER_MESSAGES),
    surround: SurroundRules {
        classes: OLDER_CLASSES,
        ..AUTOWARE.surround
    },
    collision: CollisionRules {
        classes: OLDER_CLASSES,
        filter_label: FilterLabel::First,
        ..AUTOWARE.collision
    },
    defaults: Defaults {
        filters_newer_classes: false,
        ..AUTOWARE.defaults
    },
    ..AUTOWARE
};

const V0_45: Rules = Rules {
    release: numbered((202505, 202507), (45, 46), NEWER_MESSAGES),
    surround: SurroundRules {
        cloud: Placement::OdometryFrame,
        ..V0_47.surround
    },
    outputs: Outputs {
        has_safety_factor: false,
        ..V0_47.outputs
    },
    ..V0_47
};

const V0_38: Rules = Rules {
    release: numbered(
        (202411, 202504),
        (38, 44),
        MessageTypes {
            tier4_limit: true,
            tier4_planning_factors: true,
            velocity_factors: true,
            ..NEWER_MESSAGES
        },
    ),
    surround: SurroundRules {
        live_values: LiveValues::Growing,
        ..V0_45.surround
    },
    collision: CollisionRules {
        has_time_buffer: false,
        ..V0_45.collision
    },
    defaults: Defaults {
        skip_when_stopped: false,
        ..V0_45.defaults
    },
    outputs: Outputs {
        has_collision_markers: false,
        ..V0_45.outputs
    },
    ..V0_45
};

const V2023_11: Rules = Rules {
    release: Some(Release {
        months: (202311, 202410),
        messages: MessageTypes {
            objects: &[OLDER_OBJECTS, NEWER_OBJECTS],
            ..OLDER_MESSAGES
        },
        is_checked: true,
        versions: None,
        has_collision_detector: false,
        crashes: Crashes {
            surround_on_shape: false,
            ..ALL_CRASHES
        },
    }),
    surround: SurroundRules {
        zone: ZoneShape::Rectangles,
        live_values: LiveValues::ClassSwitches,
        objects: Placement::VehicleFrame,
        cloud: Placement::VehicleFrame,
        ..V0_38.surround
    },
    outputs: Outputs {
        package: PlanningPackage::Tier4,
        status: StatusTopics::StopReasons,
        ..V0_38.outputs
    },
    ..V0_38
};

const V2022_07: Rules = Rules {
    release: Some(Release {
        months: (202207, 202309),
        messages: OLDER_MESSAGES,
        is_checked: true,
        versions: None,
        has_collision_detector: false,
        crashes: Crashes {
            surround_on_label: false,
            surround_on_shape: false,
            ..ALL_CRASHES
        },
    }),
    surround: SurroundRules {
        zone: ZoneShape::Footprint,
        waits_for_obstacles: true,
        waits_for_odometry: false,
        live_values: LiveValues::Unknown,
        ..V2023_11.surround
    },
    defaults: Defaults {
        surround_uses_cloud: true,
        clear_time: Span::from_millis(2000),
        ..V2023_11.defaults
    },
    ..V2023_11
};
