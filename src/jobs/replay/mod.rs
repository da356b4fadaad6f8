//! One recording through both checkers, with all that is made of it.

mod analysis;
mod api;
mod pictures;

pub(crate) use analysis::{Analysis, Examined, Extras};
pub use api::{Replay, Replayed};
