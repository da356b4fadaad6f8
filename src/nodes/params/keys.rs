//! A parameter: parsing a value for it, reading and writing it.

use std::fmt;
use std::ops::RangeInclusive;

use super::{ObjectClass, ObstacleInputs, ObstacleKind, Params, Profile, Rules};
use crate::support::error::{Result, fail};
use crate::support::named_enum::named_enum;
use crate::support::time::Span;

/// No distance in metres or duration in seconds is near this, and sums of such values cannot
/// overflow.
pub(super) const MAX_VALUE: f64 = 1e6;

/// The value of a limit that is off, which is infinite.
const NO_LIMIT: &str = "none";

named_enum! {
    /// The prefix of a key.
    pub(crate) enum Section {
        Surround = "surround",
        Collision = "collision",
        Vehicle = "vehicle",
        Timing = "timing",
        Input = "input",
    }
}

impl Section {
    /// The name of the node, or the like, under which a parameter file holds this section.
    pub fn node(self) -> &'static str {
        match self {
            Section::Surround => "surround_obstacle_checker",
            Section::Collision => "collision_detector",
            Section::Vehicle => "vehicle_info",
            Section::Timing => "checker_timing",
            Section::Input => "checker_input",
        }
    }
}

pub(super) enum Slot<'a> {
    Flag(&'a mut bool),
    Number(&'a mut f64),
    Duration(&'a mut Span),
    Class(&'a mut ObstacleKind),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Flag(bool),
    Number(f64),
    Duration(Span),
    Class(ObstacleKind),
}

impl Value {
    pub fn number(self) -> Option<f64> {
        match self {
            Value::Number(number) => Some(number),
            Value::Duration(span) => Some(span.seconds()),
            Value::Flag(_) | Value::Class(_) => None,
        }
    }

    pub fn to_json(self) -> serde_json::Value {
        match (self, self.number()) {
            (Value::Flag(flag), _) => flag.into(),
            (_, Some(number)) => number.into(),
            _ => self.to_string().into(),
        }
    }
}

/// Numbers always have a decimal point: ROS refuses an integer for a double.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Flag(flag) => write!(f, "{flag}"),
            Value::Number(number) if number.is_infinite() => f.write_str(NO_LIMIT),
            Value::Number(number) if number.fract() == 0.0 => write!(f, "{number:.1}"),
            Value::Number(number) => write!(f, "{number}"),
            Value::Duration(span) => write!(f, "{span}"),
            Value::Class(label) => f.write_str(label.name()),
        }
    }
}

type RulesTest = Box<dyn Fn(&Rules) -> bool + Send + Sync>;
type ParamField = dyn Fn(&mut Params) -> Slot + Send + Sync;

pub(crate) struct ParamKey {
    /// With its section's prefix.
    pub name: String,
    pub section: Section,
    pub unit: &'static str,
    pub meaning: &'static str,
    /// Only `checker` has this key. The real nodes do not know it.
    pub ours: bool,
    pub(super) alias: Option<String>,
    exists_if: RulesTest,
    is_idle_if: fn(&Rules) -> bool,
    range: RangeInclusive<f64>,
    field: Box<ParamField>,
}

impl ParamKey {
    pub(super) fn new(
        section: Section,
        name: &str,
        unit: &'static str,
        meaning: &'static str,
        field: impl Fn(&mut Params) -> Slot + Send + Sync + 'static,
    ) -> ParamKey {
        ParamKey {
            name: format!("{section}.{name}"),
            section,
            unit,
            meaning,
            ours: false,
            alias: None,
            exists_if: Box::new(|_| true),
            is_idle_if: |_| false,
            range: 0.0..=MAX_VALUE,
            field: Box::new(field),
        }
    }

    pub(super) fn only_if(
        self,
        exists_if: impl Fn(&Rules) -> bool + Send + Sync + 'static,
    ) -> ParamKey {
        ParamKey {
            exists_if: Box::new(exists_if),
            ..self
        }
    }

    pub(super) fn idle_if(self, is_idle_if: fn(&Rules) -> bool) -> ParamKey {
        ParamKey { is_idle_if, ..self }
    }

    pub(super) fn alias(self, name: &str) -> ParamKey {
        ParamKey {
            alias: Some(format!("{}.{name}", self.section)),
            ..self
        }
    }

    pub(super) fn at_least(self, least: f64) -> ParamKey {
        ParamKey {
            range: least..=MAX_VALUE,
            ..self
        }
    }

    pub(super) fn at_most(self, most: f64) -> ParamKey {
        ParamKey {
            range: *self.range.start()..=most,
            ..self
        }
    }

    pub(super) fn ours(self) -> ParamKey {
        ParamKey { ours: true, ..self }
    }

    pub fn is_in(&self, profile: Profile) -> bool {
        (self.exists_if)(profile.rules())
    }

    /// Whether the profile takes this key and then does nothing with it.
    pub fn is_idle_in(&self, profile: Profile) -> bool {
        (self.is_idle_if)(profile.rules())
    }

    /// Whether the release's own parameter file has it.
    pub fn is_shipped_in(&self, profile: Profile) -> bool {
        let is_retired =
            self.short_name() == "stop_state_entry_duration_time" && self.is_idle_in(profile);
        self.is_in(profile) && profile.ships(self.section) && !self.ours && !is_retired
    }

    /// The name as the node knows it.
    pub fn short_name(&self) -> &str {
        &self.name[self.section.name().len() + 1..]
    }

    /// The obstacle input that this value asks for, if any.
    pub fn switches_on(&self, value: Value) -> ObstacleInputs {
        let name = self.short_name();
        let cloud = matches!(name, "use_pointcloud" | "pointcloud.enable_check");
        let objects = !cloud && (name == "use_dynamic_object" || name.ends_with(".enable_check"));
        if value == Value::Flag(true) {
            ObstacleInputs { cloud, objects }
        } else {
            ObstacleInputs::default()
        }
    }

    /// Whether this value makes a node blind to a class, an input, a place or a state of the vehicle.
    pub fn switches_off(&self, value: Value) -> bool {
        let name = self.short_name();
        match value {
            Value::Flag(true) => {
                name.starts_with("nearby_object_type_filters.")
                    || matches!(
                        name,
                        "ignore_behind_rear_axle" | "skip_when_stopped" | "autonomous_only"
                    )
            }
            Value::Flag(false) => self.switches_on(Value::Flag(true)).any(),
            _ => false,
        }
    }

    pub fn parse(&self, text: &str) -> Result<Value> {
        let text = text.trim();
        let parsed = match self.read(&Params::default()) {
            Value::Flag(_) => parse_flag(text).map(Value::Flag),
            Value::Number(off) if off.is_infinite() && text.eq_ignore_ascii_case(NO_LIMIT) => {
                Ok(Value::Number(off))
            }
            Value::Number(_) => self.parse_number(text).map(Value::Number),
            Value::Duration(_) => self
                .parse_number(text)
                .map(Span::from_seconds)
                .map(Value::Duration),
            Value::Class(_) if text == "pointcloud" => Ok(Value::Class(ObstacleKind::Cloud)),
            Value::Class(_) => ObjectClass::parse(text)
                .map(ObstacleKind::Object)
                .map(Value::Class),
        };
        parsed.map_err(|error| error.within(&self.name))
    }

    fn parse_number(&self, text: &str) -> Result<f64> {
        match text.parse::<f64>() {
            // Adding zero turns -0 into 0.
            Ok(number) if self.range.contains(&number) => Ok(number + 0.0),
            Ok(_) => fail!(
                "{text} is out of range. Give a finite number from {} to {}",
                self.range.start(),
                self.range.end()
            ),
            Err(_) => {
                fail!(
                    "`{text}` is not a finite number. Give one like 0.5, in {} with no unit",
                    self.unit
                )
            }
        }
    }

    pub fn read(&self, params: &Params) -> Value {
        match (self.field)(&mut params.without_changes()) {
            Slot::Flag(flag) => Value::Flag(*flag),
            Slot::Number(number) => Value::Number(*number),
            Slot::Duration(span) => Value::Duration(*span),
            Slot::Class(label) => Value::Class(*label),
        }
    }

    /// Stores a value that this key parsed. It then holds for the whole drive.
    pub fn write(&self, params: &mut Params, value: Value) {
        params.changes.retain(|change| change.key != self);
        match ((self.field)(params), value) {
            (Slot::Flag(field), Value::Flag(flag)) => *field = flag,
            (Slot::Number(field), Value::Number(number)) => *field = number,
            (Slot::Duration(field), Value::Duration(span)) => *field = span,
            (Slot::Class(field), Value::Class(label)) => *field = label,
            _ => unreachable!("{} was given another key's value", self.name),
        }
    }
}

impl PartialEq for ParamKey {
    fn eq(&self, other: &ParamKey) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for ParamKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)
    }
}

fn parse_flag(text: &str) -> Result<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "y" | "on" => Ok(true),
        "false" | "no" | "n" | "off" => Ok(false),
        _ => fail!("`{text}` is not a switch. Give true or false"),
    }
}
