//! A table's cells, as they are written and as they are read back.

use std::borrow::Cow;

use crate::support::error::Result;
use crate::support::text::printable;
use crate::support::time::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Int,
    Float,
    Bool,
    Text,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    Int(i64),
    Float(f64),
    Bool(bool),
    Text(Cow<'a, str>),
}

/// To a millionth, so that CSV and Parquet hold the same short numbers.
pub(crate) fn rounded(number: f64) -> f64 {
    if number.abs() < 1e9 {
        (number * 1e6).round() / 1e6 + 0.0
    } else {
        number
    }
}

impl Cell<'_> {
    /// As it stands in a CSV file, before quoting.
    pub fn append_to(&self, text: &mut String) {
        match self {
            Cell::Empty => {}
            Cell::Int(number) => text.push_str(itoa::Buffer::new().format(*number)),
            Cell::Float(number) => append_float(*number, text),
            Cell::Bool(flag) => text.push_str(if *flag { "true" } else { "false" }),
            Cell::Text(words) => {
                // A spreadsheet would run it as a formula.
                if words.trim_start().starts_with(['=', '+', '-', '@']) {
                    text.push('\'');
                }
                text.push_str(&printable(words));
            }
        }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        self.append_to(&mut text);
        text
    }

    /// A value that does not fit the column's type is left out.
    pub fn from_json(value: &serde_json::Value, kind: Type) -> Cell<'_> {
        match kind {
            Type::Int => value.as_i64().into(),
            Type::Float => value.as_f64().into(),
            Type::Bool => value.as_bool().into(),
            Type::Text => value.as_str().into(),
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Cell::Empty => serde_json::Value::Null,
            Cell::Int(number) => (*number).into(),
            Cell::Float(number) => (*number).into(),
            Cell::Bool(flag) => (*flag).into(),
            Cell::Text(words) => words.as_ref().into(),
        }
    }
}

/// Always with a decimal point and never with an exponent. Whole millionths, the usual case, go by
/// integers.
fn append_float(number: f64, text: &mut String) {
    let millionths = (number.abs() * 1e6).round();
    if millionths >= 1e15 || millionths / 1e6 != number.abs() {
        return text.push_str(&number.to_string());
    }
    let whole = millionths as u64 / 1_000_000;
    let fraction = millionths as u64 % 1_000_000;
    if number < 0.0 {
        text.push('-');
    }
    text.push_str(itoa::Buffer::new().format(whole));
    text.push('.');
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(1_000_000 + fraction)[1..].trim_end_matches('0');
    text.push_str(if digits.is_empty() { "0" } else { digits });
}

macro_rules! cell_from {
    ($($source:ty: |$value:ident| $cell:expr;)*) => {$(
        impl<'a> From<$source> for Cell<'a> {
            fn from($value: $source) -> Cell<'a> {
                $cell
            }
        }
    )*};
}

cell_from! {
    i64: |number| Cell::Int(number);
    u32: |number| Cell::Int(number.into());
    f64: |number| Cell::Float(rounded(number));
    Span: |span| span.seconds().into();
    bool: |flag| Cell::Bool(flag);
    &'a str: |text| if text.is_empty() { Cell::Empty } else { Cell::Text(text.into()) };
    String: |text| if text.is_empty() { Cell::Empty } else { Cell::Text(text.into()) };
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Cell<'a> {
        value.map_or(Cell::Empty, Into::into)
    }
}

/// A table's cells as CSV has them, whichever format they come from.
pub(crate) struct Rows {
    pub columns: Vec<String>,
    pub rows: Box<dyn Iterator<Item = Result<Vec<String>>>>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_text_is_never_a_formula() {
        let numbers = [0.0, -0.0000001, -1.5, 0.1 + 0.2, 81_234.000_001_2, 12.0]
            .map(|number| Cell::from(number).text());
        assert_eq!(
            numbers,
            ["0.0", "0.0", "-1.5", "0.3", "81234.000001", "12.0"]
        );
        assert_eq!(Cell::Float(0.000_000_25).text(), "0.00000025");
        assert_eq!(Cell::from("=1+1\n").text(), "'=1+1\\n");
    }
}
