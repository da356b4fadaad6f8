//! From a schema and the names of the wanted fields to a plan.

use super::plan::{DecodePlan, NumberAt, Op};
use super::schema::{Arity, Element, Field, Primitive, Schema, short_name};
use crate::support::error::{Result, fail};

pub(super) const MAX_DEPTH: usize = 32;
/// A definition of a few lines can unfold to billions of fields; Autoware's have under a thousand.
pub(super) const MAX_FIELDS: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum CompileTarget {
    Number(usize),
    /// A string, or a list of bytes.
    Bytes(usize),
    /// A list whose elements are reported one by one.
    List(usize),
    /// A list of corners. Their x is wanted in this slot, and their y in the next.
    Outline(usize),
}

/// A field by its dotted path, in which lists have no index.
pub(super) type WantedField = (String, CompileTarget);

pub(super) fn compile(
    schema: &Schema,
    type_name: &str,
    wants: &[WantedField],
) -> Result<DecodePlan> {
    let mut compiler = Compiler {
        schema,
        wants,
        found: vec![false; wants.len()],
        fields: 0,
    };
    let mut ops = Vec::new();
    compiler.structure(&short_name(type_name), "", "", 0, &mut ops)?;
    match compiler.found.iter().position(|found| !found) {
        Some(missing) => fail!("it has no field `{}` of the usual kind", wants[missing].0),
        None => Ok(DecodePlan(ops)),
    }
}

struct Compiler<'a> {
    schema: &'a Schema,
    wants: &'a [WantedField],
    found: Vec<bool>,
    fields: usize,
}

impl Compiler<'_> {
    fn structure(
        &mut self,
        name: &str,
        owner: &str,
        path: &str,
        depth: usize,
        ops: &mut Vec<Op>,
    ) -> Result<()> {
        if depth > MAX_DEPTH {
            fail!("its types nest over {MAX_DEPTH} deep");
        }
        let (name, fields) = self.schema.resolve(name, owner)?;
        if fields.is_empty() {
            // ROS gives a message without fields one byte.
            push(ops, Op::skip(1, 1));
        }
        for field in fields {
            self.fields += 1;
            if self.fields > MAX_FIELDS {
                fail!("it unfolds to over {MAX_FIELDS} fields");
            }
            let path = if path.is_empty() {
                field.name.clone()
            } else {
                format!("{path}.{}", field.name)
            };
            self.field(field, name, &path, depth, ops)?;
        }
        Ok(())
    }

    fn field(
        &mut self,
        field: &Field,
        owner: &str,
        path: &str,
        depth: usize,
        ops: &mut Vec<Op>,
    ) -> Result<()> {
        let count = match field.arity {
            Arity::One => return self.element(&field.element, owner, path, depth, ops),
            Arity::Array(0) => fail!("`{path}` is an array of no elements"),
            Arity::Array(count) => Some(count),
            Arity::Sequence => None,
        };
        if field.element == Element::Primitive(Primitive::U8)
            && let Some(slot) = self.claim(path, CompileTarget::Bytes)
        {
            ops.push(Op::Bytes { count, slot });
            return Ok(());
        }
        let list = self.claim(path, CompileTarget::List);
        let outline = self.claim(path, CompileTarget::Outline);
        let is_wanted = list.or(outline).is_some();
        // Inside a list that nobody asked for, no field is the one that its name suggests.
        let mut body = Vec::new();
        let path = if is_wanted { path } else { "[]" };
        self.element(&field.element, owner, path, depth, &mut body)?;
        let op = match (&body[..], outline) {
            (_, Some(slot)) => Op::Outline { count, body, slot },
            (&[Op::Fixed { align, size, .. }], _) if !is_wanted && size.is_multiple_of(align) => {
                match count {
                    Some(count) => Op::skip(align, size.saturating_mul(count)),
                    None => Op::SkipSequence { align, size },
                }
            }
            _ => Op::Repeat { count, body, list },
        };
        push(ops, op);
        Ok(())
    }

    fn element(
        &mut self,
        element: &Element,
        owner: &str,
        path: &str,
        depth: usize,
        ops: &mut Vec<Op>,
    ) -> Result<()> {
        let op = match *element {
            Element::Struct(ref name) => return self.structure(name, owner, path, depth + 1, ops),
            Element::Text => Op::Text {
                slot: self.claim(path, CompileTarget::Bytes),
            },
            Element::Primitive(primitive) => {
                let slot = self.claim(path, CompileTarget::Number);
                Op::Fixed {
                    align: primitive.size(),
                    size: primitive.size(),
                    numbers: Vec::from_iter(slot.map(|slot| NumberAt {
                        offset: 0,
                        primitive,
                        slot,
                    })),
                }
            }
        };
        push(ops, op);
        Ok(())
    }

    /// The slot of the field at `path`, if it is wanted as this kind of value.
    fn claim(&mut self, path: &str, kind: fn(usize) -> CompileTarget) -> Option<usize> {
        for (index, (wanted, target)) in self.wants.iter().enumerate() {
            let (CompileTarget::Number(slot)
            | CompileTarget::Bytes(slot)
            | CompileTarget::List(slot)
            | CompileTarget::Outline(slot)) = *target;
            if wanted == path && kind(slot) == *target {
                self.found[index] = true;
                return Some(slot);
            }
        }
        None
    }
}

/// Joins two fixed layouts where the padding between them is always the same.
fn push(ops: &mut Vec<Op>, op: Op) {
    if let Op::Fixed {
        align: next,
        size: more,
        numbers: later,
    } = &op
        && let Some(Op::Fixed {
            align,
            size,
            numbers,
        }) = ops.last_mut()
        && *next <= *align
        && let Some(start) = size.checked_next_multiple_of(*next)
    {
        numbers.extend(later.iter().map(|number| NumberAt {
            offset: start.saturating_add(number.offset),
            ..*number
        }));
        *size = start.saturating_add(*more);
    } else {
        ops.push(op);
    }
}
