//! Replays Autoware's surround obstacle checker and collision detector on recorded drives, without ROS.
//!
//! A [`Replay`] reads a recording and gives one [`Decision`] a tick, under a set of [`Params`]:
//!
//! ```
//! use checker::{Params, Profile, Replay, SurroundState};
//!
//! let mut params = Params::new(Profile::Documented);
//! params.set("surround.state_clear_time", "1.0")?;
//!
//! let mut stops = Vec::new();
//! let replayed = Replay::new("scenarios/demo.mcap").params(params).run(|decision| {
//!     if decision.surround().state() == SurroundState::Stop {
//!         stops.push(decision.elapsed_seconds());
//!     }
//! })?;
//! assert!(replayed.losses.is_empty());
//! assert_eq!(stops.first(), Some(&3.2));
//! # Ok::<(), checker::Error>(())
//! ```
//!
//! [`Replay::try_run`] can stop early or fail, and [`Replayed`] has the run's [`Event`]s and metrics.
//! [`SurroundChecker`] and [`CollisionDetector`] are the two state machines alone, for distances that you
//! measure yourself.

mod checks;
mod cli;
mod error;
mod fleet;
mod geometry;
mod golden;
mod inspect;
mod interrupt;
mod labels;
mod named_enum;
mod notice;
mod output;
mod parallel;
mod params;
mod recording;
mod replay;
mod report;
mod results;
mod ros;
mod scenario;
mod slim;
mod sweep;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod time;
mod timeline;
mod typed_file;
mod yaml;

pub use checks::{
    CollisionDetector, CollisionInput, CollisionReason, CollisionState, Decision, Obstacle, Sight,
    SurroundChecker, SurroundReason, SurroundState,
};
#[doc(hidden)]
pub use cli::main;
pub use error::{Error, ErrorKind};
pub use params::{Params, Profile};
pub use replay::{Replay, Replayed};
pub use results::{Event, EventKind};
#[cfg(fuzzing)]
pub use ros::{fuzz_cdr, fuzz_schema};
pub use time::Time;
