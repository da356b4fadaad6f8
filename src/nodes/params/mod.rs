//! Typed, validated parameters and the profiles.

mod changes;
mod defaults;
mod keys;
mod lookup;
mod profiles;
mod registry;
mod releases;
mod rules;

pub(crate) use changes::{Reaction, ValueChange};
pub(crate) use keys::{ParamKey, Section, Value};
pub use profiles::Profile;
pub(crate) use releases::{NamedProfile, by_version, either, fitting, likeliest, node_keys};
pub(crate) use rules::{
    CollisionRules, FilterLabel, LiveValues, Outputs, Placement, PlanningPackage, Release, Rules,
    StatusTopics, SurroundRules, ZoneShape,
};

use crate::nodes::geometry::{Crop, Rect, Vec3};
use crate::support::error::{Error, Result, fail};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::time::Span;

named_enum! {
    /// An object's class, in the order of Autoware's label numbers.
    #[derive(Default)]
    pub(crate) enum ObjectClass {
        #[default]
        Unknown = "unknown",
        Car = "car",
        Truck = "truck",
        Bus = "bus",
        Trailer = "trailer",
        Motorcycle = "motorcycle",
        Bicycle = "bicycle",
        Pedestrian = "pedestrian",
        Animal = "animal",
        Hazard = "hazard",
        OverDrivable = "over_drivable",
        UnderDrivable = "under_drivable",
    }
}
serde_by_name!(ObjectClass);

/// What can have a zone of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ObstacleKind {
    Cloud,
    Object(ObjectClass),
}

impl ObstacleKind {
    pub fn all() -> impl Iterator<Item = ObstacleKind> {
        let classes = ObjectClass::ALL.iter().copied().map(ObstacleKind::Object);
        [ObstacleKind::Cloud].into_iter().chain(classes)
    }

    /// As an event's `cause` spells it.
    pub fn cause(self) -> &'static str {
        match self {
            ObstacleKind::Cloud => "cloud",
            ObstacleKind::Object(class) => class.name(),
        }
    }

    /// As the parameters' keys spell it.
    pub fn name(self) -> &'static str {
        match self {
            ObstacleKind::Cloud => "pointcloud",
            ObstacleKind::Object(class) => class.name(),
        }
    }
}

pub(crate) const CLASS_COUNT: usize = ObjectClass::ALL.len();

/// Every parameter of both checkers, the vehicle and the timer.
///
/// ```
/// use checker::{Params, Profile};
///
/// let mut params = Params::new(Profile::Autoware);
/// params.set("collision.collision_distance", "0.2")?;
/// assert_eq!(params.get("collision.collision_distance")?, "0.2");
/// assert!(params.set("collision.collision_distance", "-1").is_err());
/// # Ok::<(), checker::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Params {
    pub(crate) profile: Profile,
    pub(crate) surround: SurroundParams,
    pub(crate) collision: CollisionParams,
    pub(crate) vehicle: Vehicle,
    pub(crate) timing: Timing,
    pub(crate) what_if: WhatIf,
    /// What was set during the drive, in order. The other fields have the values at its start.
    pub(crate) changes: Vec<ValueChange>,
}

impl Params {
    pub(crate) fn rules(&self) -> &'static Rules {
        self.profile.rules()
    }

    /// The profile that these parameters belong to.
    pub fn profile(&self) -> Profile {
        self.profile
    }

    /// Sets one parameter, as `--set KEY=VALUE` does.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = ParamKey::find_in(key, self.profile).map_err(Error::in_settings)?;
        key.write(self, key.parse(value).map_err(Error::in_settings)?);
        Ok(())
    }

    /// One parameter's value, as [`set`](Self::set) takes it.
    pub fn get(&self, key: &str) -> Result<String> {
        let key = ParamKey::find_in(key, self.profile).map_err(Error::in_settings)?;
        Ok(key.read(self).to_string())
    }

    pub(crate) fn surround_uses(&self) -> ObstacleInputs {
        if self.rules().surround.has_class_zones() {
            ObstacleInputs {
                cloud: self.surround.cloud.enabled,
                objects: ObjectClass::ALL
                    .iter()
                    .any(|&class| self.margins(ObstacleKind::Object(class)).enabled),
            }
        } else {
            self.surround.uses
        }
    }

    /// The margins of the zone that this class is measured to.
    pub(crate) fn margins(&self, class: ObstacleKind) -> Margins {
        match self.rules().surround.zone_kind(class) {
            ObstacleKind::Cloud => self.surround.cloud,
            ObstacleKind::Object(class) => self.surround.classes[class as usize],
        }
    }

    /// Checks the rules that involve several values.
    pub(crate) fn validate(&self) -> Result<()> {
        let footprint = self.vehicle.footprint();
        if footprint.left < footprint.right {
            fail!(
                "the vehicle's width is under 0. Check vehicle.wheel_tread and the two side \
                 overhangs"
            );
        }
        Ok(())
    }

    /// Fails if the limits for the cloud leave no point, or the crop box holds none. A sweep may pass
    /// through such values, so this is not part of [`validate`](Self::validate).
    pub(crate) fn validate_crop(&self) -> Result<()> {
        let crop = self.what_if.crop;
        if crop.min_z > crop.max_z {
            fail!(
                "input.cloud_min_z ({}) is over input.cloud_max_z ({}), so no point of the cloud \
                 is left. Swap them",
                crop.min_z,
                crop.max_z
            );
        }
        let has_box = [crop.box_min, crop.box_max] != [Vec3::zeros(); 2];
        for (axis, name) in ["longitudinal", "lateral", "height"]
            .into_iter()
            .enumerate()
        {
            let (min, max) = (crop.box_min[axis], crop.box_max[axis]);
            if has_box && min >= max {
                fail!(
                    "the crop box is empty, as input.min_{name}_offset ({min}) is not under \
                     input.max_{name}_offset ({max}). Give all six offsets, each min under its max"
                );
            }
        }
        Ok(())
    }

    pub(crate) fn frame_settings(&self) -> FrameSettings {
        FrameSettings {
            timing: self.timing,
            uses: self.uses(),
            what_if: self.what_if,
        }
    }

    /// The obstacle inputs that either checker uses, at any time of the drive.
    pub(crate) fn uses(&self) -> ObstacleInputs {
        self.surround_ever_uses().or(self.collision.uses)
    }
}

impl Default for Params {
    fn default() -> Params {
        Params::new(Profile::default())
    }
}

/// A choice among the two obstacle inputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct ObstacleInputs {
    pub cloud: bool,
    pub objects: bool,
}

impl ObstacleInputs {
    pub const BOTH: ObstacleInputs = ObstacleInputs {
        cloud: true,
        objects: true,
    };

    pub fn names(self) -> Vec<&'static str> {
        let objects = self.objects.then_some("objects").into_iter();
        objects.chain(self.cloud.then_some("cloud")).collect()
    }

    pub fn any(self) -> bool {
        self.cloud || self.objects
    }

    pub fn or(self, other: ObstacleInputs) -> ObstacleInputs {
        ObstacleInputs {
            cloud: self.cloud || other.cloud,
            objects: self.objects || other.objects,
        }
    }

    pub fn without(self, other: ObstacleInputs) -> ObstacleInputs {
        ObstacleInputs {
            cloud: self.cloud && !other.cloud,
            objects: self.objects && !other.objects,
        }
    }

    pub fn and(self, other: ObstacleInputs) -> ObstacleInputs {
        ObstacleInputs {
            cloud: self.cloud && other.cloud,
            objects: self.objects && other.objects,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurroundParams {
    pub uses: ObstacleInputs,
    pub check_distance: f64,
    pub recover_distance: f64,
    pub cloud: Margins,
    pub classes: [Margins; CLASS_COUNT],
    pub hysteresis_distance: f64,
    pub clear_time: Span,
    pub stop_speed: f64,
    pub stop_duration: Span,
    pub publish_footprints: bool,
    pub footprint_label: ObstacleKind,
}

/// One class's zone, where each has its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Margins {
    pub enabled: bool,
    pub front: f64,
    pub side: f64,
    pub back: f64,
}

impl Margins {
    pub fn zone(&self, footprint: Rect, shape: ZoneShape) -> Rect {
        let half_width = (footprint.left - footprint.right) / 2.0 + self.side;
        let (right, left) = match shape {
            ZoneShape::Footprint => return footprint,
            ZoneShape::Rectangles => (footprint.right - self.side, footprint.left + self.side),
            ZoneShape::CentredRectangles => (-half_width, half_width),
        };
        Rect {
            rear: footprint.rear - self.back,
            front: footprint.front + self.front,
            right,
            left,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CollisionParams {
    pub uses: ObstacleInputs,
    pub distance: f64,
    pub filter_radius: f64,
    pub keep_ignoring: Span,
    pub filtered: [bool; CLASS_COUNT],
    pub ignore_behind_rear_axle: bool,
    pub on_duration: Span,
    pub off_duration: Span,
    pub off_hysteresis: f64,
    pub skip_when_stopped: bool,
    pub autonomous_only: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Vehicle {
    pub wheel_radius: f64,
    pub wheel_width: f64,
    pub wheel_base: f64,
    pub wheel_tread: f64,
    pub front_overhang: f64,
    pub rear_overhang: f64,
    pub left_overhang: f64,
    pub right_overhang: f64,
    pub height: f64,
    pub max_steer_angle: f64,
}

impl Vehicle {
    pub fn footprint(&self) -> Rect {
        Rect {
            rear: -self.rear_overhang,
            front: self.wheel_base + self.front_overhang,
            right: -(self.wheel_tread / 2.0 + self.right_overhang),
            left: self.wheel_tread / 2.0 + self.left_overhang,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Timing {
    pub period: Span,
    pub phase: Span,
    pub stale_after: Span,
}

/// Changes to the inputs, which the nodes know nothing of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct WhatIf {
    pub objects_delay: Span,
    pub cloud_delay: Span,
    pub crop: Crop,
}

/// All the parameters that the frames depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FrameSettings {
    pub timing: Timing,
    /// The obstacle inputs that count for the span of the ticks.
    pub uses: ObstacleInputs,
    pub what_if: WhatIf,
}
