//! Chooses the layout for a topic, and decodes its messages by it.

use super::compile::compile;
use super::encoded::{Encoded, Reader};
use super::kinds::Kind;
use super::messages::{Decoded, OPERATORS_TOPIC};
use super::plan::{DecodeFault, DecodePlan};
use super::readers::reader;
use super::wanted::FieldList;
use super::{builtin, definition, holds};
use crate::input::container::Topic;
use crate::support::error::{Error, Result, fail};

pub(crate) struct Decoder {
    read: Reader,
    plans: Vec<DecodePlan>,
    /// The type, if the plans are those of its built-in layouts.
    built_in: Option<String>,
    /// A built-in layout of a type that has changed over time must account for every byte.
    must_fit: bool,
}

impl Decoder {
    /// Also says why, if an embedded definition had to be passed over for the built-in layout.
    pub fn new(
        type_name: &str,
        encoding: &str,
        definition: &[u8],
    ) -> Result<(Decoder, Option<Error>)> {
        Decoder::with_reader(type_name, encoding, definition, reader)
    }

    /// Reads a planning topic for what holds the vehicle, whichever module sent it.
    pub fn of_holds(topic: &Topic) -> Result<Decoder> {
        let reader = if topic.name.ends_with(OPERATORS_TOPIC) {
            holds::operators_limit
        } else {
            holds::reader
        };
        let (type_name, encoding) = (&topic.type_name, &topic.schema_encoding);
        Ok(Decoder::with_reader(type_name, encoding, &topic.schema, reader)?.0)
    }

    fn with_reader(
        type_name: &str,
        encoding: &str,
        definition: &[u8],
        reader: fn(Kind, &mut FieldList) -> Reader,
    ) -> Result<(Decoder, Option<Error>)> {
        let Some(kind) = Kind::of(type_name) else {
            fail!("the type {type_name} is not one that can be read")
        };
        let mut wanted = FieldList::default();
        let read = reader(kind, &mut wanted);
        let wants = wanted.0;
        let mut passed_over = None;
        if !definition.trim_ascii().is_empty() {
            let schema = definition::parse(type_name, encoding, definition);
            match schema.and_then(|schema| compile(&schema, type_name, &[]).map(|_| schema)) {
                Ok(schema) => {
                    let plan = compile(&schema, type_name, &wants)
                        .map_err(|why| why.within("its embedded definition"))?;
                    let decoder = Decoder {
                        read,
                        plans: vec![plan],
                        built_in: None,
                        must_fit: false,
                    };
                    return Ok((decoder, None));
                }
                Err(why) => passed_over = Some(why),
            }
        }
        let name = builtin::name_of(type_name);
        let layouts = builtin::layouts(type_name);
        let plans = layouts
            .iter()
            .map(|layout| compile(&layout.schema(), &name, &wants))
            .collect::<Result<Vec<_>>>()?;
        if plans.is_empty() {
            fail!(
                "{type_name} is not built in, and the recording has no usable definition of it. \
                 Record it as MCAP"
            );
        }
        let must_fit = matches!(
            kind,
            Kind::PredictedObjects
                | Kind::TrackedObjects
                | Kind::DetectedObjects
                | Kind::Limit
                | Kind::VelocityFactors
        );
        let decoder = Decoder {
            read,
            plans,
            built_in: Some(type_name.into()),
            must_fit,
        };
        Ok((decoder, passed_over))
    }

    /// How many built-in layouts it chooses among; none if it goes by the recording's definition.
    pub fn built_in_layouts(&self) -> usize {
        self.built_in.as_ref().map_or(0, |_| self.plans.len())
    }

    /// `None` if several fit, as for an empty list of objects, or none does.
    pub fn sole_fitting_layout(&self, data: &[u8]) -> Option<usize> {
        let mut fitting = (0..self.plans.len())
            .filter(|&layout| self.decode_by(&self.plans[layout], data).is_ok());
        let first = fitting.next()?;
        fitting.next().is_none().then_some(first)
    }

    pub fn built_in_topic(&self, name: &str, layout: usize) -> Topic {
        let type_name = self.built_in.as_deref().unwrap_or_default();
        builtin::layouts(type_name)
            .get(layout)
            .map(|layout| layout.topic(name, type_name))
            .unwrap_or_default()
    }

    fn decode_by<'a>(&self, plan: &DecodePlan, data: &'a [u8]) -> Result<Decoded<'a>, DecodeFault> {
        (self.read)(Encoded {
            data,
            plan,
            must_fit: self.must_fit,
        })
    }

    pub fn decode<'a>(&self, data: &'a [u8]) -> Result<Decoded<'a>, DecodeFault> {
        let mut outcome = Err("it has no layout");
        for plan in &self.plans {
            outcome = self.decode_by(plan, data);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }
}
