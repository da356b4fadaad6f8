//! The `ros2idl` language: the part of OMG IDL that ROS 2 interfaces use.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::vec::IntoIter;

use super::schema::{Arity, Element, Field, Primitive, Schema, short_name};
use crate::support::error::{Error, Result, fail};

pub(super) fn parse(text: &str) -> Result<Schema> {
    let mut parser = Parser {
        tokens: without_annotations(tokens(text)).into_iter().peekable(),
        modules: Vec::new(),
        aliases: BTreeMap::new(),
        constants: BTreeMap::new(),
        schema: Schema::default(),
    };
    while let Some(token) = parser.tokens.next() {
        parser.declaration(token)?;
    }
    Ok(parser.schema)
}

/// Names, numbers, quoted strings and single marks; without comments, `#` lines and the lines
/// between files.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let (length, is_kept) = match text.chars().next() {
            None => return tokens,
            _ if ["//", "#", "===", "IDL:"]
                .iter()
                .any(|start| text.starts_with(start)) =>
            {
                (length_through(text, "\n"), false)
            }
            _ if text.starts_with("/*") => (length_through(text, "*/"), false),
            Some(quote @ ('"' | '\'')) => (quoted_length(text, quote), true),
            Some(c) if is_word(c) => (text.find(|c| !is_word(c)).unwrap_or(text.len()), true),
            Some(c) => (c.len_utf8(), true),
        };
        let (token, rest) = text.split_at(length);
        if is_kept {
            tokens.push(token);
        }
        text = rest;
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | ':' | '.')
}

fn length_through(text: &str, end: &str) -> usize {
    text.find(end).map_or(text.len(), |at| at + end.len())
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        if c == quote && !is_escaped {
            return at + 1;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    text.len()
}

fn without_annotations(tokens: Vec<&str>) -> Vec<&str> {
    let mut tokens = tokens.into_iter().peekable();
    let mut kept = Vec::new();
    while let Some(token) = tokens.next() {
        if token != "@" {
            kept.push(token);
            continue;
        }
        tokens.next();
        let mut depth = usize::from(tokens.next_if_eq(&"(").is_some());
        while depth > 0 {
            match tokens.next() {
                Some("(") => depth += 1,
                Some(")") | None => depth -= 1,
                Some(_) => {}
            }
        }
    }
    kept
}

struct Parser<'a> {
    tokens: Peekable<IntoIter<&'a str>>,
    modules: Vec<&'a str>,
    aliases: BTreeMap<String, (Element, Arity)>,
    constants: BTreeMap<&'a str, &'a str>,
    schema: Schema,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Result<&'a str> {
        self.tokens
            .next()
            .ok_or_else(|| Error::new("it ends in the middle of a declaration"))
    }

    fn accept(&mut self, token: &str) -> bool {
        self.tokens.next_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        match self.next()? {
            found if found == token => Ok(()),
            found => fail!("`{found}` stands where `{token}` should"),
        }
    }

    fn until(&mut self, end: &str) -> Vec<&'a str> {
        self.tokens
            .by_ref()
            .take_while(|token| *token != end)
            .collect()
    }

    fn qualified(&self, name: &str) -> String {
        self.modules
            .first()
            .map_or_else(|| name.into(), |package| format!("{package}/{name}"))
    }

    fn declaration(&mut self, keyword: &str) -> Result<()> {
        match keyword {
            ";" => {}
            "}" => drop(self.modules.pop()),
            "module" => {
                let name = self.next()?;
                self.modules.push(name);
                self.expect("{")?;
            }
            "const" => {
                if let [.., name, "=", value] = self.until(";")[..] {
                    self.constants.insert(name, value);
                }
            }
            "enum" => {
                let name = self.next()?;
                self.aliases.insert(
                    self.qualified(name),
                    (Element::Primitive(Primitive::U32), Arity::One),
                );
                self.until("}");
            }
            "typedef" => {
                for alias in self.members()? {
                    self.aliases
                        .insert(self.qualified(&alias.name), (alias.element, alias.arity));
                }
            }
            "struct" => {
                let name = self.next()?;
                let mut fields = Vec::new();
                self.expect("{")?;
                while !self.accept("}") {
                    fields.extend(self.members()?);
                }
                let name = self.qualified(name);
                self.schema.0.entry(name).or_insert(fields);
            }
            other => fail!("`{other}` starts no declaration that is supported"),
        }
        Ok(())
    }

    /// A type and one or more names, through the semicolon.
    fn members(&mut self) -> Result<Vec<Field>> {
        let (element, arity) = if self.accept("sequence") {
            self.expect("<")?;
            let (element, inner) = self.simple_type()?;
            self.until(">");
            (element, combined(inner, Arity::Sequence)?)
        } else {
            self.simple_type()?
        };
        let mut fields = Vec::new();
        loop {
            let name = self.next()?;
            let mut arity = arity;
            while self.accept("[") {
                arity = combined(arity, Arity::Array(self.size()?))?;
            }
            fields.push(Field {
                name: name.into(),
                element: element.clone(),
                arity,
            });
            if !self.accept(",") {
                return self.expect(";").map(|()| fields);
            }
        }
    }

    fn simple_type(&mut self) -> Result<(Element, Arity)> {
        let mut name = self.next()?.to_owned();
        while matches!(name.as_str(), "unsigned" | "long" | "unsigned long")
            && let Some(word) = self
                .tokens
                .next_if(|word| matches!(*word, "long" | "short" | "double"))
        {
            name = format!("{name} {word}");
        }
        if name.ends_with("string") && self.accept("<") {
            self.until(">");
        }
        let alias = self
            .aliases
            .get(&short_name(&name))
            .or_else(|| self.aliases.get(&self.qualified(&name)));
        Ok(alias
            .cloned()
            .unwrap_or_else(|| (Element::named(&name), Arity::One)))
    }

    fn size(&mut self) -> Result<usize> {
        let size = self.next()?;
        self.expect("]")?;
        let value = self
            .constants
            .get(size.rsplit(':').next().unwrap_or(size))
            .unwrap_or(&size);
        value
            .parse()
            .map_err(|_| Error::new(format!("`{size}` is not an array size")))
    }
}

fn combined(inner: Arity, outer: Arity) -> Result<Arity> {
    match (inner, outer) {
        (Arity::One, outer) => Ok(outer),
        (Arity::Array(inner), Arity::Array(outer)) => Ok(Arity::Array(inner.saturating_mul(outer))),
        _ => fail!("it has a list of lists, which ROS 2 messages cannot have"),
    }
}
