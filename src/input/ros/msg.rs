//! The `ros2msg` language: `.msg` files, joined by lines of `=`.

use super::schema::{Arity, Element, Field, Schema, short_name};
use crate::support::error::{Result, fail};

pub(super) fn parse(root: &str, text: &str) -> Result<Schema> {
    let mut types = vec![(short_name(root), Vec::new())];
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or_default().trim();
        if let Some(name) = line.strip_prefix("MSG:") {
            types.push((short_name(name.trim()), Vec::new()));
        } else if !line.is_empty() && !line.starts_with("===") {
            let Some((type_text, rest)) = line.split_once(char::is_whitespace) else {
                fail!("`{line}` is not a field");
            };
            let rest = rest.trim_start();
            let (name, after) = rest.split_at(rest.find([' ', '\t', '=']).unwrap_or(rest.len()));
            let is_constant = after.trim_start().starts_with('=');
            if !is_constant && let Some((_, fields)) = types.last_mut() {
                fields.push(field(name, type_text)?);
            }
        }
    }
    // Reversed, so that the first of two definitions stands.
    Ok(Schema(types.into_iter().rev().collect()))
}

/// From a type like `float64[36]`, `string<=8` or `geometry_msgs/Pose[<=100]`.
pub(super) fn field(name: &str, type_text: &str) -> Result<Field> {
    let (base, arity) = match type_text
        .split_once('[')
        .map(|(base, size)| (base, size.strip_suffix(']')))
    {
        None => (type_text, Arity::One),
        Some((base, Some(size))) if size.is_empty() || size.starts_with("<=") => {
            (base, Arity::Sequence)
        }
        Some((base, size)) => match size.and_then(|size| size.parse().ok()) {
            Some(size) => (base, Arity::Array(size)),
            None => fail!("`{type_text}` has no valid array size"),
        },
    };
    Ok(Field {
        name: name.into(),
        element: Element::named(base.split("<=").next().unwrap_or(base)),
        arity,
    })
}
