//! The replay as the library offers it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::Analysis;
use crate::findings::{Event, Finding, Measures, Metric, Tick};
use crate::input::container::{Recording, open_one};
use crate::input::settings::Settings;
use crate::input::timeline::{ClockKind, RequiredInputs, Role, StaticTransform, discover_all};
use crate::jobs::driver::{Setup, TimeWindow};
use crate::nodes::Decision;
use crate::nodes::params::Params;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::parallel::all_cores;
use crate::{Notice, Severity};

/// A replay of one recording: an MCAP file, a `.db3` file or a bag's folder.
///
/// Each method sets what the flag of the same name sets for `checker replay`.
/// The [crate's first page](crate) has an example.
#[derive(Debug, Clone)]
#[must_use = "nothing is replayed until `run` is called"]
pub struct Replay {
    paths: Vec<PathBuf>,
    setup: Setup,
}

/// What a replay has to say besides its decisions.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Replayed {
    /// The parameters that were used at the drive's start, with their profile.
    pub params: Params,
    /// The parts of the recording that could not be read. Empty for a sound one.
    pub losses: Vec<String>,
    /// What may make the decisions differ from the vehicle's, such as a missing input.
    pub warnings: Vec<String>,
    /// Those losses and warnings, and the notes, each with its kind.
    pub notices: Vec<Notice>,
    /// The rows of `events.csv`.
    pub events: Vec<Event>,
    /// The rows of `metrics.csv`, by name. One with no value, such as a distance with no obstacle,
    /// is left out.
    pub metrics: std::collections::BTreeMap<&'static str, f64>,
}

/// The caller's function, plugged in as a finding.
struct Caller<F, E> {
    each: F,
    /// What it said to the last decision.
    answer: Result<ControlFlow<()>, E>,
}

impl<F: FnMut(&Decision) -> Result<ControlFlow<()>, E>, E> Finding for Caller<F, E> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if tick.is_reported {
            self.answer = (self.each)(tick.decision);
        }
        Ok(())
    }

    fn ends_the_replay(&self) -> bool {
        !matches!(self.answer, Ok(ControlFlow::Continue(())))
    }
}

impl Replay {
    /// With the release, the values and the vehicle that the recording shows, on all cores.
    pub fn new(recording: impl Into<PathBuf>) -> Replay {
        Replay {
            paths: vec![recording.into()],
            setup: Setup {
                settings: Settings::auto(),
                threads: all_cores(),
                ..Setup::default()
            },
        }
    }

    /// Adds another recorder's files, or another split, to the same drive.
    pub fn together(mut self, recording: impl Into<PathBuf>) -> Replay {
        self.paths.push(recording.into());
        self
    }

    /// The parameters of both checkers, the vehicle and the timer. None is then taken from the
    /// recording.
    pub fn params(mut self, params: Params) -> Replay {
        self.setup.settings = Settings {
            params,
            ..Settings::default()
        };
        self
    }

    /// Chooses the topic for a role, such as `pointcloud`.
    pub fn topic(mut self, role: &str, name: &str) -> Result<Replay> {
        let role = Role::parse(role).map_err(Error::in_settings)?;
        self.setup.input.topics.push((role, name.into()));
        Ok(self)
    }

    /// `auto`, `log`, `sim` or `stamp`.
    pub fn clock(mut self, clock: &str) -> Result<Replay> {
        self.setup.input.clock = ClockKind::parse_choice(clock).map_err(Error::in_settings)?;
        Ok(self)
    }

    /// The vehicle's frame, if it is not `base_link`.
    pub fn base_frame(mut self, frame: &str) -> Replay {
        self.setup.input.base_frame = frame.into();
        self
    }

    /// Adds a static transform, given as `PARENT,CHILD,X,Y,Z[,ROLL,PITCH,YAW]`.
    pub fn static_tf(mut self, transform: &str) -> Result<Replay> {
        let transform = StaticTransform::parse(transform).map_err(Error::in_settings)?;
        self.setup.input.static_transforms.push(transform);
        Ok(self)
    }

    /// Takes `/tf_static` and the operation mode from an earlier split.
    pub fn latched_from(mut self, recording: impl Into<PathBuf>) -> Replay {
        self.setup.input.latched_from = Some(recording.into());
        self
    }

    /// Reports only the ticks from `start` to `end`, in seconds from the recording's start.
    pub fn window(mut self, start: Option<f64>, end: Option<f64>) -> Result<Replay> {
        self.setup.window = TimeWindow::new(start, end).map_err(Error::in_settings)?;
        Ok(self)
    }

    /// How many threads read the recording. The decisions do not depend on it.
    pub fn threads(mut self, threads: usize) -> Replay {
        self.setup.threads = threads;
        self
    }

    fn open(&self) -> Result<Recording> {
        let mut sources = discover_all(&self.paths, self.paths.len() > 1)?;
        self.setup.prefer_latched_from(&mut sources);
        open_one(&self.paths, &sources, self.setup.threads)
    }

    /// Hands each tick's decision to `each`, in order and on this thread.
    pub fn run(&self, mut each: impl FnMut(&Decision)) -> Result<Replayed> {
        self.try_run(|decision| {
            each(decision);
            Ok(ControlFlow::Continue(()))
        })
    }

    /// As [`run`](Self::run), but `each` can end the replay: with `Break`, which gives the results
    /// up to and including that tick, or with an error of your own type, which is returned as it
    /// is.
    ///
    /// ```
    /// use std::ops::ControlFlow::{Break, Continue};
    /// use checker::{CollisionState, Replay};
    ///
    /// let replayed = Replay::new("scenarios/demo.mcap").try_run(|decision| {
    ///     let is_error = decision.collision().state() == CollisionState::Error;
    ///     Ok::<_, checker::Error>(if is_error { Break(()) } else { Continue(()) })
    /// })?;
    /// assert_eq!(replayed.metrics["error_frames"], 1.0);
    /// # Ok::<(), checker::Error>(())
    /// ```
    pub fn try_run<E: From<Error>>(
        &self,
        each: impl FnMut(&Decision) -> Result<ControlFlow<()>, E>,
    ) -> Result<Replayed, E> {
        let mut caller = Caller {
            each,
            answer: Ok(ControlFlow::Continue(())),
        };
        let findings = self.open().and_then(|recording| {
            let setup = self.setup.fitted_to(&recording, self.setup.threads)?;
            let stream = setup.prepare(&recording, RequiredInputs::default())?;
            Analysis::plain(&setup).examine(&stream, &mut [&mut caller])
        });
        let _ = caller.answer?;
        let summary = findings
            .map_err(|error| error.or_kind(ErrorKind::Recording))?
            .summary;
        let metrics = Metric::all(Measures::PLAIN)
            .filter_map(|metric| Some((metric.name.as_ref(), metric.value(&summary.totals)?)));
        Ok(Replayed {
            metrics: metrics.collect(),
            losses: summary.notices.texts(Severity::Loss),
            warnings: summary.notices.texts(Severity::Warning),
            notices: summary.notices.into_iter().cloned().collect(),
            events: summary.events,
            params: summary.params.without_changes(),
        })
    }
}
