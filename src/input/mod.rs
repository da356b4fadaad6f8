//! All that is read: a recording, brought to one `Frame` a tick, and the files that people type.

pub(crate) mod container;
pub(crate) mod grid;
pub(crate) mod labels;
pub(crate) mod probe_places;
pub(crate) mod probes;
pub(crate) mod ros;
pub(crate) mod settings;
pub(crate) mod timeline;
