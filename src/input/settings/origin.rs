//! Where a parameter's value came from.

use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Origin {
    Profile,
    /// A release that shipped other values than its profile has.
    Release,
    /// By its name alone, which is the same on every machine.
    File(String),
    Recording,
    Flag,
}

/// A single value, from `--set` or from `set:` in a file.
#[derive(Debug, Clone)]
pub(crate) struct Assignment {
    pub name: String,
    pub text: String,
    pub origin: Origin,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Origin::Profile => "the profile",
            Origin::Release => "the release",
            Origin::File(name) => name,
            Origin::Recording => "the recording",
            Origin::Flag => "--set",
        })
    }
}
