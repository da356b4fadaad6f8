//! Small tools that know nothing of the checkers: time, errors, warnings, text, threads, files and
//! tables.

pub(crate) mod accents;
pub(crate) mod cancel;
pub(crate) mod error;
pub(crate) mod intervals;
pub(crate) mod named_enum;
pub(crate) mod notice;
pub(crate) mod output;
pub(crate) mod parallel;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod text;
pub(crate) mod text_file;
pub(crate) mod time;
pub(crate) mod yaml;
mod yaml_node;
