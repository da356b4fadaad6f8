//! Reads recordings into one `Frame` for each tick, and reads the user's text files.

pub(crate) mod cameras;
pub(crate) mod container;
pub(crate) mod grid;
pub(crate) mod labels;
pub(crate) mod probe_places;
pub(crate) mod probes;
pub(crate) mod ros;
pub(crate) mod settings;
pub(crate) mod timeline;
