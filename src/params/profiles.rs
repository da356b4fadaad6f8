//! Every profile, as data. No other file asks which profile is in force; it reads the [`Rules`].

use super::rules::*;
use crate::error::Error;
use crate::named_enum::{named_enum, serde_by_name};
use crate::time::Span;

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
}
serde_by_name!(Profile);

/// Reads a name as `--profile` does.
impl std::str::FromStr for Profile {
    type Err = Error;
    fn from_str(name: &str) -> Result<Profile, Error> {
        Profile::parse(name).map_err(Error::in_settings)
    }
}

impl Profile {
    /// Taken when none is named and the parameter files have keys that the default lacks. It is also what
    /// stands for the real nodes beside a profile that follows none.
    pub(crate) const SHIPPED: Profile = Profile::Autoware;
}

const DOCUMENTED: Rules = Rules {
    follows_real_nodes: false,
    surround: SurroundRules {
        zone: ZoneShape::Footprint,
        objects: Placement::VehicleFrame,
        waits_for_obstacles: true,
        has_fixed_standstill: false,
        holds_through_clear_time: false,
    },
    collision: CollisionRules { record_life: None },
    defaults: Defaults {
        surround_uses_cloud: true,
        clear_time: Span::from_millis(2000),
        collision_uses_cloud: true,
        collision_distance: 0.15,
        filters_newer_classes: false,
        skip_when_stopped: false,
        autonomous_only: false,
    },
    outputs: Outputs { package: PlanningPackage::Tier4, status: StatusTopics::StopReasons },
};

const AUTOWARE: Rules = Rules {
    follows_real_nodes: true,
    surround: SurroundRules {
        zone: ZoneShape::CentredRectangles,
        objects: Placement::OdometryFrame,
        waits_for_obstacles: false,
        has_fixed_standstill: true,
        holds_through_clear_time: true,
    },
    collision: CollisionRules { record_life: Some(Span::from_millis(10_000)) },
    defaults: Defaults {
        surround_uses_cloud: false,
        clear_time: Span::from_millis(200),
        collision_uses_cloud: false,
        collision_distance: 0.1,
        filters_newer_classes: true,
        skip_when_stopped: true,
        autonomous_only: true,
    },
    outputs: Outputs { package: PlanningPackage::Internal, status: StatusTopics::PlanningFactors },
};
