//! The one driver, and the work of each command.

pub(crate) mod clip;
pub(crate) mod diff;
pub(crate) mod driver;
pub(crate) mod fleet;
pub(crate) mod info;
pub(crate) mod replay;
pub(crate) mod runner;
pub(crate) mod scenario;
pub(crate) mod slim;
pub(crate) mod sweep;
pub(crate) mod test;
