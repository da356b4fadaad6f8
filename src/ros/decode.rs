//! Makes a message from the fields that its plan picks out.

use super::builtin;
use super::cloud::Claims;
use super::compile::compile;
use super::kinds::{CLASSES, CORNERS, DATA, FRAME, Kind, NAME, OWN, POSE, STAMP};
use super::messages::{Decoded, Header, Object, Objects, Odometry, Report, SENDER, Transform, Uuid};
use super::plan::{DecodePlan, Fault, Values};

use crate::error::{Error, Result, fail};
use crate::geometry::{Pose, Shape, Vec2, Vec3};
use crate::params::ObjectClass;
use crate::time::Time;

#[derive(Debug)]
pub(crate) struct Decoder {
    kind: Kind,
    plans: Vec<DecodePlan>,
    /// A built-in layout of a type that has changed over time must account for every byte.
    must_fit: bool,
}

impl Decoder {
    /// Also says why, if an embedded definition had to be passed over for the built-in layout.
    pub fn new(type_name: &str, encoding: &str, definition: &[u8]) -> Result<(Decoder, Option<Error>)> {
        let Some(kind) = Kind::of(type_name) else {
            fail!("the type {type_name} is not one that can be read")
        };
        let wants = kind.wants();
        let mut passed_over = None;
        if !definition.trim_ascii().is_empty() {
            let schema = super::definition::parse(type_name, encoding, definition);
            match schema.and_then(|schema| compile(&schema, type_name, &[]).map(|_| schema)) {
                Ok(schema) => {
                    let plan = compile(&schema, type_name, &wants)
                        .map_err(|why| why.within("its embedded definition"))?;
                    return Ok((Decoder { kind, plans: vec![plan], must_fit: false }, None));
                }
                Err(why) => passed_over = Some(why),
            }
        }
        let (name, layouts) = builtin::layouts(type_name);
        let plans =
            layouts.iter().map(|schema| compile(schema, &name, &wants)).collect::<Result<Vec<_>>>()?;
        if plans.is_empty() {
            fail!(
                "{type_name} is not built in, and the recording has no usable definition of it. Record it as MCAP"
            );
        }
        let must_fit = matches!(
            kind,
            Kind::PredictedObjects | Kind::TrackedObjects | Kind::DetectedObjects | Kind::Limit
        );
        Ok((Decoder { kind, plans, must_fit }, passed_over))
    }

    pub fn decode<'a>(&self, data: &'a [u8]) -> Result<Decoded<'a>, Fault> {
        let mut outcome = Err("it has no layout");
        for plan in &self.plans {
            outcome = self.decode_by(plan, data);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn decode_by<'a>(&self, plan: &DecodePlan, data: &'a [u8]) -> Result<Decoded<'a>, Fault> {
        let run = |mut each: &mut dyn FnMut(usize, &Values<'a>)| match plan.run(data, &mut each)? {
            (_, rest) if self.must_fit && rest.len() >= 8 && rest.iter().any(|&byte| byte != 0) => {
                Err("it does not fit the built-in layout, and the recording has no definition")
            }
            (values, _) => Ok(values),
        };
        Ok(match self.kind {
            Kind::Odometry => {
                let values = run(&mut |_, _| {})?;
                let speed = Vec3::from(values.array::<3>(OWN)).norm();
                Decoded::Odometry(Odometry {
                    header: values.header(),
                    child: values.frame(NAME),
                    pose: values.pose(),
                    speed,
                })
            }
            Kind::PredictedObjects | Kind::TrackedObjects | Kind::DetectedObjects => {
                let mut list = ObjectList::default();
                let header = run(&mut |number, values| list.note(number, values))?.header();
                Decoded::Objects(Objects { header, ..list.done })
            }
            Kind::Cloud => {
                let mut axes = [None; 3];
                let values = run(&mut |_, field| {
                    if let [axis @ b'x'..=b'z'] = *field.bytes[NAME] {
                        let [offset, datatype] = field.array(OWN);
                        axes[usize::from(axis - b'x')].get_or_insert((offset as usize, datatype as u8));
                    }
                })?;
                let [height, width, point_step, row_step, order] =
                    values.array(OWN + 2).map(|number| number as usize);
                let claims = Claims { height, width, point_step, row_step, big_endian: order != 0, axes };
                Decoded::Cloud(values.header(), claims.points(values.bytes[DATA])?)
            }
            Kind::Mode => Decoded::Mode { is_autonomous: run(&mut |_, _| {})?.numbers[OWN] == 2.0 },
            Kind::Transforms => {
                let mut transforms = Vec::new();
                run(&mut |_, values| transforms.push(values.transform()))?;
                Decoded::Transforms(transforms)
            }
            Kind::Clock => Decoded::Clock(run(&mut |_, _| {})?.stamp()),
            Kind::Diagnostics => {
                let mut report = None;
                run(&mut |_, status| {
                    if status.bytes[NAME].ends_with(b"collision_detect")
                        && status.bytes[DATA] != b"No message was set"
                    {
                        report = Some(Report::Collision { is_error: status.numbers[OWN] == 2.0 });
                    }
                })?;
                Decoded::Report(report)
            }
            Kind::Limit | Kind::Clear => {
                let (values, is_stop) = (run(&mut |_, _| {})?, self.kind == Kind::Limit);
                let counts =
                    values.bytes[NAME] == SENDER.as_bytes() && (is_stop || values.numbers[OWN] != 0.0);
                Decoded::Report(counts.then_some(Report::Surround { is_stop }))
            }
        })
    }
}

impl Values<'_> {
    fn array<const N: usize>(&self, first: usize) -> [f64; N] {
        std::array::from_fn(|index| self.numbers[first + index])
    }

    fn stamp(&self) -> Time {
        Time::from_ros(self.numbers[STAMP] as i64, self.numbers[STAMP + 1] as i64)
    }

    fn frame(&self, slot: usize) -> String {
        String::from_utf8_lossy(self.bytes[slot].strip_prefix(b"/").unwrap_or(self.bytes[slot])).into_owned()
    }

    fn header(&self) -> Header {
        Header { stamp: self.stamp(), frame: self.frame(FRAME) }
    }

    fn pose(&self) -> Option<Pose> {
        Pose::new(self.array(POSE), self.array(POSE + 3))
    }

    fn transform(&self) -> Transform {
        let (header, child) = (self.header(), self.frame(NAME));
        let squared_norm: f64 = self.array::<4>(POSE + 3).iter().map(|part| part * part).sum();
        let is_valid = (squared_norm - 1.0).abs() < 0.01
            && !child.is_empty()
            && !header.frame.is_empty()
            && child != header.frame;
        Transform { header, child, pose: self.pose().filter(|_| is_valid) }
    }
}

/// Gathers each object from its inner lists, which end before it does.
#[derive(Default)]
struct ObjectList {
    done: Objects,
    label: Option<f64>,
    corners: Vec<Vec2>,
}

impl ObjectList {
    fn note(&mut self, list: usize, values: &Values) {
        let [label, shape_type, length, width, x, y] = values.array(OWN);
        match list {
            CLASSES => self.label = self.label.or(Some(label)),
            CORNERS => self.corners.push(Vec2::new(x, y)),
            _ => {
                let label = ObjectClass::ALL.get(self.label.take().unwrap_or(0.0) as usize);
                let shape = match shape_type as u8 {
                    1 => Shape::Cylinder { length, width },
                    2 => Shape::Polygon(self.corners.clone()),
                    _ => Shape::Box { length, width },
                };
                self.corners.clear();
                self.done.strange_labels += u32::from(label.is_none());
                let (uuid, label) =
                    (values.bytes[NAME].try_into().ok().map(Uuid), label.copied().unwrap_or_default());
                match values.pose().filter(|_| shape.is_finite()) {
                    Some(pose) => self.done.objects.push(Object { uuid, label, pose, shape }),
                    None => self.done.not_finite += 1,
                }
            }
        }
    }
}
