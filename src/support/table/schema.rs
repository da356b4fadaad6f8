//! The one way to declare a table whose columns are fixed.

use serde_json::{Map, Value as Json};

use super::{Cell, Type};

#[derive(Debug)]
pub(crate) struct Schema {
    /// Of its files, without their extensions.
    pub name: &'static str,
    pub columns: &'static [(&'static str, Type)],
}

/// A row of a table. [`table!`] implements it.
pub(crate) trait Table {
    const SCHEMA: Schema;

    fn cells(&self) -> Vec<Cell<'_>>;

    /// Each cell under its column's name.
    fn to_json(&self) -> Map<String, Json> {
        let cells = Self::SCHEMA.columns.iter().zip(self.cells());
        cells
            .map(|(column, cell)| (column.0.into(), cell.to_json()))
            .collect()
    }
}

/// Declares each column once, with its type and its value. New columns go at the end.
macro_rules! table {
    ($row:ty as $name:literal, |$this:pat_param| $($column:literal: $type:ident = $value:expr,)*) => {
        impl $crate::support::table::Table for $row {
            const SCHEMA: $crate::support::table::Schema = $crate::support::table::Schema {
                name: $name,
                columns: &[$(($column, $crate::support::table::Type::$type)),*],
            };

            fn cells(&self) -> Vec<$crate::support::table::Cell<'_>> {
                let $this = self;
                vec![$($value.into()),*]
            }
        }
    };
}

pub(crate) use table;
