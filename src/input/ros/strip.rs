//! Copies a message without its predicted paths and covariances, which no checker reads.
//! Some of its objects can be left out too.
//! It keeps its definition: a list is left empty, and a fixed array holds zeros.

use super::cloud::{FLOAT32, FLOAT64};
use super::compile::{MAX_DEPTH, MAX_FIELDS};
use super::schema::{Arity, Element, Schema, short_name};
use super::{Cdr, definition};
use crate::input::container::Topic;
use crate::nodes::Header;
use crate::nodes::geometry::Vec3;

#[derive(Debug)]
enum StripStep {
    /// This many numbers of this size.
    Numbers(usize, usize),
    Text,
    /// With a fixed or a leading count.
    List(Option<usize>, Vec<StripStep>),
    Dropped(Vec<StripStep>),
    /// The message's list of objects.
    Objects(Vec<StripStep>),
}

#[derive(Debug)]
pub(crate) struct Stripper(Vec<StripStep>);

impl Stripper {
    pub fn new(topic: &Topic) -> Option<Stripper> {
        let encoding = topic.schema_language();
        let schema = definition::parse(&topic.type_name, encoding, &topic.schema).ok()?;
        steps(&schema, &short_name(&topic.type_name), "", 0, &mut 0).map(Stripper)
    }

    /// `kept` says for each object whether it stays, and those past its end do. `None` if the message
    /// does not fit the definition.
    pub fn strip(&self, message: &[u8], kept: &[bool]) -> Option<Vec<u8>> {
        let (head @ [0, order @ (0 | 1), _, _], data) = message.split_first_chunk()? else {
            return None;
        };
        let mut copy = Copier {
            data,
            kept,
            at: 0,
            big_endian: *order == 0,
            out: vec![head[0], head[1], 0, 0],
        };
        copy.run(&self.0, FieldTreatment::Kept).map(|()| copy.out)
    }
}

fn steps(
    schema: &Schema,
    name: &str,
    owner: &str,
    depth: usize,
    seen: &mut usize,
) -> Option<Vec<StripStep>> {
    if depth > MAX_DEPTH {
        return None;
    }
    let (name, fields) = schema.resolve(name, owner).ok()?;
    // ROS gives a message without fields one byte.
    let mut all = Vec::from_iter(fields.is_empty().then_some(StripStep::Numbers(1, 1)));
    for field in fields {
        *seen += 1;
        (*seen <= MAX_FIELDS && field.arity != Arity::Array(0)).then_some(())?;
        let element = match &field.element {
            Element::Primitive(primitive) => vec![StripStep::Numbers(1, primitive.size())],
            Element::Text => vec![StripStep::Text],
            Element::Struct(inner) => steps(schema, inner, name, depth + 1, seen)?,
        };
        let mut own = match (field.arity, &element[..]) {
            (Arity::One, _) => element,
            (Arity::Array(count), &[StripStep::Numbers(each, size)]) => {
                vec![StripStep::Numbers(count.checked_mul(each)?, size)]
            }
            (Arity::Array(count), _) => vec![StripStep::List(Some(count), element)],
            (Arity::Sequence, _) if depth == 0 && field.name == "objects" => {
                vec![StripStep::Objects(element)]
            }
            (Arity::Sequence, _) => vec![StripStep::List(None, element)],
        };
        if field.name == "covariance" || field.name == "predicted_paths" {
            own = vec![StripStep::Dropped(own)];
        }
        for step in own {
            match (all.last_mut(), step) {
                (Some(StripStep::Numbers(count, size)), StripStep::Numbers(more, same))
                    if *size == same =>
                {
                    *count = count.checked_add(more)?
                }
                (_, step) => all.push(step),
            }
        }
    }
    Some(all)
}

#[derive(Clone, Copy, PartialEq)]
enum FieldTreatment {
    Kept,
    Zeroed,
    Skipped,
}

struct Copier<'a> {
    data: &'a [u8],
    kept: &'a [bool],
    at: usize,
    big_endian: bool,
    out: Vec<u8>,
}

impl Copier<'_> {
    /// Each step takes at least one byte, so no count can outlast the data.
    fn run(&mut self, steps: &[StripStep], treatment: FieldTreatment) -> Option<()> {
        let inside_emptied = match treatment {
            FieldTreatment::Kept => FieldTreatment::Kept,
            _ => FieldTreatment::Skipped,
        };
        for step in steps {
            match step {
                StripStep::Numbers(count, size) => drop(self.numbers(*count, *size, treatment)?),
                StripStep::Text => {
                    let length = self.count(treatment)?;
                    self.numbers(length, 1, inside_emptied)?;
                }
                StripStep::List(Some(count), body) => {
                    (0..*count).try_for_each(|_| self.run(body, treatment))?
                }
                StripStep::List(None, body) => {
                    (0..self.count(treatment)?).try_for_each(|_| self.run(body, inside_emptied))?
                }
                StripStep::Dropped(body) if treatment == FieldTreatment::Skipped => {
                    self.run(body, treatment)?
                }
                StripStep::Dropped(body) => self.run(body, FieldTreatment::Zeroed)?,
                StripStep::Objects(body) => self.objects(body)?,
            }
        }
        Some(())
    }

    fn objects(&mut self, body: &[StripStep]) -> Option<()> {
        let all = self.count(FieldTreatment::Kept)?;
        let count_at = self.out.len() - 4;
        let mut count = 0_u32;
        for index in 0..all {
            if self.kept.get(index) == Some(&false) {
                self.run(body, FieldTreatment::Skipped)?;
            } else {
                self.run(body, FieldTreatment::Kept)?;
                count += 1;
            }
        }
        let bytes = if self.big_endian {
            count.to_be_bytes()
        } else {
            count.to_le_bytes()
        };
        self.out[count_at..][..4].copy_from_slice(&bytes);
        Some(())
    }

    fn count(&mut self, treatment: FieldTreatment) -> Option<usize> {
        let bytes = self.numbers(1, 4, treatment)?.try_into().ok()?;
        Some(if self.big_endian {
            u32::from_be_bytes(bytes)
        } else {
            u32::from_le_bytes(bytes)
        } as usize)
    }

    fn numbers(&mut self, count: usize, size: usize, treatment: FieldTreatment) -> Option<&[u8]> {
        let start = self.at.next_multiple_of(size);
        let bytes = self.data.get(start..)?.get(..count.checked_mul(size)?)?;
        self.at = start + bytes.len();
        let padded = 4 + (self.out.len() - 4).next_multiple_of(size);
        match treatment {
            FieldTreatment::Kept => {
                self.out.resize(padded, 0);
                self.out.extend_from_slice(bytes);
            }
            FieldTreatment::Zeroed => self.out.resize(padded + bytes.len(), 0),
            FieldTreatment::Skipped => {}
        }
        Some(bytes)
    }
}

/// A `PointCloud2` of x, y and z alone, in single precision if that loses nothing.
pub(crate) fn bare_cloud(header: &Header, points: &[Vec3]) -> Vec<u8> {
    let is_single = points
        .iter()
        .flatten()
        .all(|&value| f64::from(value as f32) == value || value.is_nan());
    let (size, datatype) = if is_single {
        (4, FLOAT32)
    } else {
        (8, FLOAT64)
    };
    Cdr::message(|cdr| {
        cdr.header(header.stamp, &header.frame)
            .u32(1)
            .u32(points.len());
        cdr.list(
            ["x", "y", "z"].into_iter().enumerate(),
            |cdr, (axis, name)| cdr.text(name).u32(axis * size).u8(datatype).u32(1),
        );
        cdr.u8(false)
            .u32(3 * size)
            .u32(3 * size * points.len())
            .u32(3 * size * points.len());
        for &value in points.iter().flatten() {
            if is_single {
                cdr.raw(&(value as f32).to_le_bytes())
            } else {
                cdr.raw(&value.to_le_bytes())
            };
        }
        cdr.u8(points.iter().flatten().all(|value| value.is_finite()))
    })
}
