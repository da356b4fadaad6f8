//! A message definition, whichever language it was written in.

use std::collections::BTreeMap;

use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Primitive {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Primitive {
    pub fn size(self) -> usize {
        match self {
            Primitive::I8 | Primitive::U8 => 1,
            Primitive::I16 | Primitive::U16 => 2,
            Primitive::I32 | Primitive::U32 | Primitive::F32 => 4,
            Primitive::I64 | Primitive::U64 | Primitive::F64 => 8,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Element {
    Primitive(Primitive),
    Text,
    /// By `package/Type`, or by `Type` alone.
    Struct(String),
}

impl Element {
    /// Knows the names of both languages.
    pub fn named(name: &str) -> Element {
        Element::Primitive(match name {
            "int8" => Primitive::I8,
            "uint8" | "byte" | "char" | "bool" | "boolean" | "octet" => Primitive::U8,
            "int16" | "short" => Primitive::I16,
            "uint16" | "unsigned short" => Primitive::U16,
            "int32" | "long" => Primitive::I32,
            "uint32" | "unsigned long" => Primitive::U32,
            "int64" | "long long" => Primitive::I64,
            "uint64" | "unsigned long long" => Primitive::U64,
            "float32" | "float" => Primitive::F32,
            "float64" | "double" => Primitive::F64,
            "string" => return Element::Text,
            _ => return Element::Struct(short_name(name)),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arity {
    One,
    Array(usize),
    Sequence,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Field {
    pub name: String,
    pub element: Element,
    pub arity: Arity,
}

/// Each type's fields, by `package/Type`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Schema(pub BTreeMap<String, Vec<Field>>);

impl Schema {
    /// The full name and the fields of a type, as a field of `owner` names it.
    pub fn resolve(&self, name: &str, owner: &str) -> Result<(&str, &[Field])> {
        let package = owner.split('/').next().unwrap_or_default();
        let suffix = format!("/{name}");
        let found = (self.0.get_key_value(name))
            .or_else(|| self.0.get_key_value(&format!("{package}{suffix}")))
            .or_else(|| self.0.iter().find(|(full, _)| full.ends_with(&suffix)));
        let (full, fields) =
            found.ok_or_else(|| Error::new(format!("it does not define `{name}`")))?;
        Ok((full, fields))
    }
}

/// `pkg/msg/Type` and `pkg::msg::Type` both become `pkg/Type`.
pub(super) fn short_name(name: &str) -> String {
    let mut parts = name.split(['/', ':']).filter(|part| !part.is_empty());
    match (parts.next(), parts.next_back()) {
        (Some(package), Some(last)) => format!("{package}/{last}"),
        (only, _) => only.unwrap_or_default().into(),
    }
}
