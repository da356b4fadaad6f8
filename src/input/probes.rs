//! Probes: obstacles that are planted in a real drive, to see whether the checkers would have
//! caught them.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value as Yaml;

use super::probe_places::Place;
use crate::nodes::Checker;
use crate::nodes::geometry::{Shape, Vec2};
use crate::nodes::params::{ObjectClass, ObstacleInputs};
use crate::support::accents::composed;
use crate::support::error::{Result, fail};
use crate::support::text::listed;
use crate::support::text_file::read_text;
use crate::support::yaml::{parse_yaml, require_version};

const FORMAT_VERSION: u32 = 1;
const MAX_PROBES: usize = 100;
const MAX_CORNERS: usize = 100;

/// The name that stands for the built-in probes.
pub(crate) const STANDARD_PROBES: &str = "standard";

/// An example, and not a safety standard.
const STANDARD: &str = "probes:
- {name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, expect: STOP}
- {name: parcel, label: unknown, box: [0.4, 0.4], height: 0.4, gap: 0.3, expect: STOP}
- {name: post, label: unknown, cylinder: 0.2, seen_from: 20, expect: ERROR}
- {name: sudden-pedestrian, label: pedestrian, cylinder: 0.5, height: 1.7, seen_from: 2, expect: \
                        ERROR}
";

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Probe {
    pub name: String,
    pub label: ObjectClass,
    pub shape: Shape,
    /// How high its cloud points reach, in metres.
    pub height: f64,
    /// The checker that should raise an alarm.
    pub checker: Checker,
    /// Metres from the body: where a STOP probe stands, or where an ERROR probe is first seen.
    pub gap: f64,
    /// Empty for the usual: the four sides for a STOP, and the leading edge for an ERROR.
    pub places: Vec<Place>,
    /// The inputs in which the probe appears.
    pub inputs: ObstacleInputs,
}

/// What a probe exercises, as a sweep stores it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProbeScope {
    pub name: String,
    pub checker: Checker,
    pub label: ObjectClass,
    pub places: Vec<Place>,
    pub in_objects: bool,
    pub in_cloud: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenFile {
    #[serde(rename = "version")]
    _version: Option<Yaml>,
    #[serde(rename = "description")]
    _description: Option<Yaml>,
    probes: Vec<WrittenProbe>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenProbe {
    name: String,
    label: Option<ObjectClass>,
    #[serde(rename = "box")]
    box_size: Option<[f64; 2]>,
    cylinder: Option<f64>,
    polygon: Option<Vec<[f64; 2]>>,
    height: Option<f64>,
    gap: Option<f64>,
    seen_from: Option<f64>,
    expect: Option<String>,
    at: Option<Yaml>,
    input: Option<String>,
}

/// Reads a file of probes, or gives the standard ones for the name `standard`.
pub(crate) fn read_probes(path: &Path) -> Result<Vec<Probe>> {
    if path.as_os_str() == STANDARD_PROBES {
        return parse(STANDARD);
    }
    parse(&read_text(path)?).map_err(|error| error.within(path.display()))
}

fn parse(text: &str) -> Result<Vec<Probe>> {
    let document: Yaml = parse_yaml(text)?;
    require_version(&document, FORMAT_VERSION)?;
    if !document["probes"]
        .as_array()
        .is_some_and(|list| (1..=MAX_PROBES).contains(&list.len()))
    {
        fail!(
            "it needs 1 to {MAX_PROBES} lines under `probes:`, like `- {{name: child, label: \
             pedestrian, cylinder: 0.4, gap: 0.3, expect: STOP}}`"
        );
    }
    let mut probes: Vec<Probe> = Vec::new();
    for written in parse_yaml::<WrittenFile>(text)?.probes {
        let name = written.name.trim().to_owned();
        if name.is_empty()
            || probes
                .iter()
                .any(|probe| composed(&probe.name) == composed(&name))
        {
            fail!("the name `{name}` is empty or used twice. Give each probe a name of its own");
        }
        let probe = written.checked();
        probes.push(probe.map_err(|error| error.within(format!("the probe `{name}`")))?);
    }
    Ok(probes)
}

fn metres(field: &str, value: f64, least: f64, most: f64) -> Result<f64> {
    if !(least..=most).contains(&value) {
        fail!("`{field}` must be from {least} to {most} m, and is {value}");
    }
    Ok(value)
}

fn size(field: &str, value: f64) -> Result<f64> {
    metres(field, value, 0.01, 20.0)
}

fn capitalised(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

impl WrittenProbe {
    fn checked(self) -> Result<Probe> {
        let shape = match (self.box_size, self.cylinder, self.polygon) {
            (Some([length, width]), None, None) => Shape::Box {
                length: size("box", length)?,
                width: size("box", width)?,
            },
            (None, Some(diameter), None) => Shape::Cylinder {
                length: size("cylinder", diameter)?,
                width: diameter,
            },
            (None, None, Some(corners)) if (3..=MAX_CORNERS).contains(&corners.len()) => {
                for &value in corners.as_flattened() {
                    metres("polygon", value, -10.0, 10.0)?;
                }
                Shape::Polygon(corners.into_iter().map(Vec2::from).collect())
            }
            _ => fail!(
                "give it one shape: `box: [length, width]`, `cylinder: diameter`, or `polygon: \
                 [[x, y], ...]` with 3 to {MAX_CORNERS} corners"
            ),
        };
        let expect = self.expect.unwrap_or_default().trim().to_uppercase();
        let (checker, gap) = match (expect.as_str(), self.gap, self.seen_from) {
            ("STOP", Some(gap), None) => (Checker::Surround, metres("gap", gap, 0.0, 20.0)?),
            ("ERROR", None, Some(gap)) => {
                (Checker::Collision, metres("seen_from", gap, 0.0, 200.0)?)
            }
            _ => fail!(
                "give it either `expect: STOP` with a `gap`, or `expect: ERROR` with a `seen_from`"
            ),
        };
        let height = size("height", self.height.unwrap_or(1.0))?;
        let places = self.at.as_ref().map_or(Ok(Vec::new()), Place::list);
        let input = self.input.map(|input| input.trim().to_lowercase());
        Ok(Probe {
            name: self.name.trim().into(),
            label: self.label.unwrap_or_default(),
            shape,
            height,
            checker,
            gap,
            places: places.map_err(|error| error.within("`at`"))?,
            inputs: match input.as_deref() {
                None | Some("both") => ObstacleInputs::BOTH,
                Some("objects") => ObstacleInputs {
                    objects: true,
                    cloud: false,
                },
                Some("cloud" | "pointcloud") => ObstacleInputs {
                    objects: false,
                    cloud: true,
                },
                Some(other) => fail!("`input` is `{other}`. Give objects, cloud or both"),
            },
        })
    }
}

impl Probe {
    /// All of it, in the form that `sweep.json` holds and `merge` compares.
    pub fn stored_text(&self) -> String {
        let shape = match &self.shape {
            Shape::Box { length, width } => {
                format!("Box {{ length: {length:?}, width: {width:?} }}")
            }
            Shape::Cylinder { length, width } => {
                format!("Cylinder {{ length: {length:?}, width: {width:?} }}")
            }
            Shape::Polygon(corners) => {
                let corners = corners
                    .iter()
                    .map(|at| format!("DVec2({:?}, {:?})", at.x, at.y));
                format!("Polygon([{}])", listed(corners))
            }
        };
        let label: String = self.label.name().split('_').map(capitalised).collect();
        let checker = capitalised(self.checker.name());
        let Probe {
            name, height, gap, ..
        } = self;
        format!(
            "Probe {{ name: {name:?}, label: {label}, shape: {shape}, height: {height:?}, checker: \
             {checker}, gap: {gap:?} }}{}",
            self.particulars()
        )
    }

    /// Empty for the usual places and inputs.
    fn particulars(&self) -> String {
        let mut text = String::new();
        if !self.places.is_empty() {
            text += &format!(", at {}", listed(&self.places));
        }
        if self.inputs != ObstacleInputs::BOTH {
            text += &format!(", in the {} alone", listed(self.inputs.names()));
        }
        text
    }

    pub fn scope(&self) -> ProbeScope {
        ProbeScope {
            name: self.name.clone(),
            checker: self.checker,
            label: self.label,
            places: self.places.clone(),
            in_objects: self.inputs.objects,
            in_cloud: self.inputs.cloud,
        }
    }

    /// As "pedestrian, 0.4 m across, 0.3 m from the body".
    pub fn description(&self) -> String {
        let size = match &self.shape {
            Shape::Box { length, width } => format!("{length} by {width} m"),
            Shape::Cylinder { length, .. } => format!("{length} m across"),
            Shape::Polygon(corners) => format!("{} corners", corners.len()),
        };
        let place = self
            .checker
            .pick("standing", "in the way, and first seen at most");
        format!(
            "{}, {size}, {} m high, {place} {} m from the body{}",
            self.label,
            self.height,
            self.gap,
            self.particulars()
        )
    }
}
