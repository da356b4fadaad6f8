//! Replays Autoware's surround obstacle checker and collision detector on recorded drives, without
//! ROS.
//!
//! A [`Replay`] reads a recording and gives one [`Decision`] for each tick. It takes the Autoware
//! release and its parameters from the recording:
//!
//! ```
//! use checker::{Replay, SurroundState};
//!
//! let mut stops = Vec::new();
//! let replayed = Replay::new("scenarios/demo.mcap").run(|decision| {
//!     if decision.surround().state() == SurroundState::Stop {
//!         stops.push(decision.elapsed_seconds());
//!     }
//! })?;
//! assert!(replayed.losses.is_empty());
//! assert_eq!(stops.first(), Some(&3.2));
//! # Ok::<(), checker::Error>(())
//! ```
//!
//! [`Replay::params`] sets your own [`Params`], and [`Replay::try_run`] can stop early or fail.
//! [`Replayed`] has the run's [`Event`]s and metrics. [`SurroundChecker`] and [`CollisionDetector`]
//! are the two state machines alone, for distances that you measure yourself.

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
#[cfg(feature = "fuzzing")]
pub use input::ros::fuzz_cdr;
#[cfg(feature = "fuzzing")]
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
