//! The replay as the library offers it.

use std::path::PathBuf;

use super::{Setup, TimeWindow};
use crate::checks::Decision;
use crate::error::Result;
use crate::parallel::all_cores;
use crate::params::Params;
use crate::recording::open_path;
use crate::timeline::{ClockKind, Needs, Role, StaticTransform};

/// A replay of one recording: an MCAP file, a `.db3` file or a bag's folder.
///
/// Each method sets what the flag of the same name sets for `checker replay`.
/// The [crate's first page](crate) has an example.
#[derive(Debug, Clone)]
#[must_use = "nothing is replayed until `run` is called"]
pub struct Replay {
    recording: PathBuf,
    setup: Setup,
}

/// What a replay has to say besides its decisions.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replayed {
    /// The parts of the recording that could not be read. Empty for a sound one.
    pub losses: Vec<String>,
    /// What may make the decisions differ from the vehicle's, such as a missing input.
    pub warnings: Vec<String>,
}

impl Replay {
    /// With the `documented` profile's defaults, on all cores.
    pub fn new(recording: impl Into<PathBuf>) -> Replay {
        Replay { recording: recording.into(), setup: Setup { threads: all_cores(), ..Setup::default() } }
    }

    /// The parameters of both checkers, the vehicle and the timer.
    pub fn params(mut self, params: Params) -> Replay {
        self.setup.settings.params = params;
        self
    }

    /// Chooses the topic for a role, such as `pointcloud`.
    pub fn topic(mut self, role: &str, name: &str) -> Result<Replay> {
        self.setup.input.topics.push((Role::parse(role)?, name.into()));
        Ok(self)
    }

    /// `auto`, `log`, `sim` or `stamp`.
    pub fn clock(mut self, clock: &str) -> Result<Replay> {
        self.setup.input.clock = ClockKind::parse_choice(clock)?;
        Ok(self)
    }

    /// The vehicle's frame, if it is not `base_link`.
    pub fn base_frame(mut self, frame: &str) -> Replay {
        self.setup.input.base_frame = frame.into();
        self
    }

    /// Adds a static transform, given as `PARENT,CHILD,X,Y,Z[,ROLL,PITCH,YAW]`.
    pub fn static_tf(mut self, transform: &str) -> Result<Replay> {
        self.setup.input.static_transforms.push(StaticTransform::parse(transform)?);
        Ok(self)
    }

    /// Takes `/tf_static` and the operation mode from an earlier split.
    pub fn latched_from(mut self, recording: impl Into<PathBuf>) -> Replay {
        self.setup.input.latched_from = Some(recording.into());
        self
    }

    /// Reports only the ticks from `start` to `end`, in seconds from the recording's start.
    pub fn window(mut self, start: Option<f64>, end: Option<f64>) -> Result<Replay> {
        self.setup.window = TimeWindow::new(start, end)?;
        Ok(self)
    }

    /// How many threads read the recording. The decisions do not depend on it.
    pub fn threads(mut self, threads: usize) -> Replay {
        self.setup.threads = threads;
        self
    }

    /// Hands each tick's decision to `each`, in order and on this thread.
    pub fn run(&self, mut each: impl FnMut(&Decision)) -> Result<Replayed> {
        let recording = open_path(&self.recording, self.setup.threads)?;
        let feed = self.setup.prepare(&recording, Needs::default())?;
        let notices = self.setup.run(&feed, &|_| {}, |tick, is_inside| {
            if is_inside {
                each(tick.decision);
            }
            Ok(())
        })?;
        Ok(Replayed { losses: notices.losses, warnings: notices.warnings })
    }
}
