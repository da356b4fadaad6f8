//! A YAML document whose scalars keep the text that was typed. One becomes a number or a switch
//! only where such a value is wanted, and then also if it is in quotes.

use std::borrow::Cow;
use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_saphyr::{Location, Spanned};

use super::text_file::{NOT_UTF_8, UNREADABLE};

type MapEntry = (Spanned<String>, Spanned<YamlNode>);

pub(super) enum YamlNode {
    Null,
    Text(String),
    /// YAML took it for a number or a switch, so its text must come from the source.
    Guessed,
    List(Vec<Spanned<YamlNode>>),
    Map(Vec<MapEntry>),
}

impl<'de> Deserialize<'de> for YamlNode {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<YamlNode, D::Error> {
        source.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! visit_guessed {
    ($($method:ident: $kind:ty),*) => {$(
        fn $method<E: de::Error>(self, _: $kind) -> Result<YamlNode, E> {
            Ok(YamlNode::Guessed)
        }
    )*};
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = YamlNode;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any YAML value")
    }

    visit_guessed!(visit_bool: bool, visit_f64: f64, visit_i64: i64, visit_u64: u64);
    visit_guessed!(visit_i128: i128, visit_u128: u128);

    fn visit_unit<E: de::Error>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Null)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<YamlNode, E> {
        Ok(YamlNode::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<YamlNode, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = source.next_element()? {
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(YamlNode::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<YamlNode, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = source.next_entry()? {
            entries.push(entry);
        }
        entries.shrink_to_fit();
        Ok(YamlNode::Map(entries))
    }
}

/// A value that does not fit, with the innermost key and place at which that was found.
#[derive(Debug)]
pub(super) struct Misfit {
    why: String,
    key: Option<String>,
    place: Option<Location>,
}

impl Misfit {
    fn at(mut self, place: Location) -> Misfit {
        self.place.get_or_insert(place);
        self
    }

    fn under(mut self, key: &str) -> Misfit {
        self.key.get_or_insert_with(|| key.into());
        self
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "line {}, column {}: ", place.line(), place.column())?;
        }
        if let Some(key) = &self.key {
            write!(f, "`{key}`: ")?;
        }
        f.write_str(&self.why)
    }
}

impl std::error::Error for Misfit {}

impl de::Error for Misfit {
    fn custom<T: fmt::Display>(why: T) -> Misfit {
        Misfit {
            why: why.to_string(),
            key: None,
            place: None,
        }
    }
}

fn misfit<T>(why: impl fmt::Display) -> Result<T, Misfit> {
    Err(de::Error::custom(why))
}

/// A node, with the text of the document that it is from.
#[derive(Clone, Copy)]
pub(super) struct Typed<'a> {
    pub node: &'a Spanned<YamlNode>,
    pub source: &'a str,
}

impl<'a> Typed<'a> {
    fn as_typed(self) -> Option<&'a str> {
        let span = self.node.defined.span();
        let start = usize::try_from(span.byte_offset()?).ok()?;
        let length = usize::try_from(span.byte_len()?).ok()?;
        let text = self.source.get(start..start + length)?;
        // After a tag such as `!!int`, a number can be in quotes.
        Some(text.trim().trim_matches(['"', '\'']))
    }

    fn text(self) -> Result<&'a str, Misfit> {
        match (&self.node.value, self.as_typed()) {
            (YamlNode::Text(text), _) if text.contains(UNREADABLE) => misfit(NOT_UTF_8),
            (YamlNode::Text(text), _) => Ok(text.as_str()),
            (YamlNode::Guessed, Some(text)) => Ok(text),
            (YamlNode::Null, Some(text)) if text.eq_ignore_ascii_case("null") => Ok(text),
            (YamlNode::Null | YamlNode::Guessed, _) => misfit("it has no value"),
            (YamlNode::List(_) | YamlNode::Map(_), _) => misfit("it takes a single value"),
        }
    }

    fn parsed<T: std::str::FromStr>(self, wanted: &str) -> Result<T, Misfit> {
        let text = self.text()?;
        plain_spelling(text.trim())
            .parse()
            .or_else(|_| misfit(format!("`{text}` is not {wanted}")))
    }
}

macro_rules! deserialize_parsed {
    ($wanted:literal, $visit:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
            visitor.$visit(self.parsed($wanted)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Typed<'_> {
    type Error = Misfit;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.node.value {
            YamlNode::Null => visitor.visit_unit(),
            YamlNode::Text(_) | YamlNode::Guessed => self.deserialize_string(visitor),
            YamlNode::List(_) => self.deserialize_seq(visitor),
            YamlNode::Map(_) => self.deserialize_map(visitor),
        }
    }

    deserialize_parsed!("true or false", visit_bool: deserialize_bool);
    deserialize_parsed!("a number like 0.5", visit_f64: deserialize_f32 deserialize_f64);
    deserialize_parsed!("a whole number", visit_i64: deserialize_i8 deserialize_i16
        deserialize_i32 deserialize_i64);
    deserialize_parsed!("a whole number from 0 up", visit_u64: deserialize_u8 deserialize_u16
        deserialize_u32 deserialize_u64);

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        visitor.visit_str(self.text()?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.node.value {
            YamlNode::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Misfit> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        let rest: &[Spanned<YamlNode>] = match &self.node.value {
            YamlNode::List(items) => items,
            YamlNode::Null => &[],
            _ => return misfit("it takes a list, like [a, b]"),
        };
        visitor.visit_seq(Children {
            rest,
            source: self.source,
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Misfit> {
        match &self.node.value {
            YamlNode::List(items) if items.len() == length => self.deserialize_seq(visitor),
            _ => misfit(format!(
                "it takes a list of {length} values. Write decimals with a point, like 0.5"
            )),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        let rest: &[MapEntry] = match &self.node.value {
            YamlNode::Map(entries) => entries,
            YamlNode::Null => &[],
            _ => return misfit("it must hold lines like `key: value`"),
        };
        visitor.visit_map(Children {
            rest,
            source: self.source,
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Misfit> {
        self.deserialize_map(visitor)
    }

    serde::forward_to_deserialize_any! {
        char str bytes byte_buf unit unit_struct tuple_struct enum identifier ignored_any
    }
}

/// The items or entries that are still to be read.
struct Children<'a, T> {
    rest: &'a [T],
    source: &'a str,
}

impl<T> Children<'_, T> {
    fn read<'de, S: DeserializeSeed<'de>>(
        &self,
        seed: S,
        node: &Spanned<YamlNode>,
    ) -> Result<S::Value, Misfit> {
        let source = self.source;
        seed.deserialize(Typed { node, source })
            .map_err(|misfit| misfit.at(node.defined))
    }
}

impl<'de> SeqAccess<'de> for Children<'_, Spanned<YamlNode>> {
    type Error = Misfit;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Misfit> {
        let item = self.rest.split_off_first();
        item.map(|node| self.read(seed, node)).transpose()
    }
}

impl<'de> MapAccess<'de> for Children<'_, MapEntry> {
    type Error = Misfit;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Misfit> {
        let Some((key, _)) = self.rest.first() else {
            return Ok(None);
        };
        if key.value.contains(UNREADABLE) {
            return misfit(NOT_UTF_8).map_err(|misfit| misfit.at(key.defined));
        }
        seed.deserialize(StrDeserializer::<Misfit>::new(&key.value))
            .map(Some)
            .map_err(|misfit| misfit.at(key.defined))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Misfit> {
        let Some((key, node)) = self.rest.split_off_first() else {
            return misfit("it has no value");
        };
        self.read(seed, node)
            .map_err(|misfit| misfit.under(&key.value))
    }
}

/// YAML has more ways to write a switch or a whole number, such as `on`, `1_000` and `0x10`.
pub(super) fn plain_spelling(text: &str) -> Cow<'_, str> {
    let is_word = text
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"_+-".contains(&byte));
    if is_word
        && text.parse::<f64>().is_err()
        && let Ok(value) = serde_saphyr::from_str::<serde_json::Value>(text)
        && (value.is_boolean() || value.is_number())
    {
        return value.to_string().into();
    }
    text.into()
}
