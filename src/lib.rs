//! Replays Autoware's surround obstacle checker and collision detector on recorded drives, without
//! ROS.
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
//! [`Replay::try_run`] can stop early or fail, and [`Replayed`] has the run's [`Event`]s and
//! metrics. [`SurroundChecker`] and [`CollisionDetector`] are the two state machines alone, for
//! distances that you measure yourself.

mod cli;
mod findings;
mod input;
mod jobs;
mod nodes;
mod report;
mod support;

#[doc(hidden)]
pub use cli::main;
pub use findings::{Event, EventKind};
#[cfg(fuzzing)]
pub use input::ros::fuzz_cdr;
#[cfg(fuzzing)]
pub use input::ros::fuzz_schema;
pub use jobs::replay::{Replay, Replayed};
pub use nodes::params::{Params, Profile};
pub use nodes::{
    CollisionDetector, CollisionInput, CollisionReason, CollisionState, Decision, Obstacle, Sight,
    SurroundChecker, SurroundReason, SurroundState,
};
pub use support::error::{Error, ErrorKind};
pub use support::notice::{Notice, NoticeKind, Severity};
pub use support::time::Time;
