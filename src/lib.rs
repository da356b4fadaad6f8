//! x
#![allow(dead_code, unused_imports)]
mod checks;
mod error;
mod labels;
mod geometry;
mod interrupt;
mod notice;
mod output;
mod parallel;
mod replay;
mod report;
mod table;
mod scenario;
mod golden;
mod params;
mod recording;
mod ros;
mod text;
mod time;
mod timeline;
pub use error::Error;
pub use params::{Params, Profile};
pub use time::Time;
pub use checks::{CollisionDetector, CollisionInput, CollisionReason, CollisionState, Decision, Sight, SurroundChecker, SurroundReason, SurroundState};
pub use replay::{Replay, Replayed};
