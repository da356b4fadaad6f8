//! The flags that several commands share, and the validated values that they become.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValue, TypedValueParser};
use jiff::tz::TimeZone;

use super::Status;
use super::tasks::{Delegate, Task};
use super::terminal::print_json;
use crate::input::container::{Recording, RecordingFiles, open_one};
use crate::input::probes::{Probe, STANDARD_PROBES, read_probes};
use crate::input::settings::{Origin, ProfileChoice, split_assignment};
use crate::input::timeline::{Moment, Role, StaticTransform, discover_all, parse_zone};
use crate::jobs::driver::{Project, Setup, SetupRequest, WindowRequest};
use crate::jobs::runner::{Cluster, Runner};
use crate::nodes::params::Profile;
use crate::support::accents::same_name;
use crate::support::error::{Error, Result, fail};
use crate::support::parallel::all_cores;

pub(super) const DEFAULT_OUT: &str = "checker-out";

/// Lists the profiles, and takes any release's name too.
#[derive(Clone)]
struct ProfileParser;

impl TypedValueParser for ProfileParser {
    type Value = ProfileChoice;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<ProfileChoice, clap::Error> {
        ProfileChoice::parse.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = Profile::ALL.iter().map(|profile| profile.name());
        Some(Box::new(names.chain(["auto"]).map(PossibleValue::from)))
    }
}

#[derive(clap::Args)]
pub(super) struct RecordingFlags {
    /// An MCAP file, a .db3 file, a bag's folder, or a folder of recordings
    #[arg(required = true, value_name = "RECORDING")]
    paths: Vec<PathBuf>,
    /// Take all the paths as one recording, whatever their names, times and topics
    #[arg(long)]
    together: bool,
}

impl RecordingFlags {
    /// Whether it was found in a folder of recordings, and was not named as a file or a bag.
    pub fn is_folder_around(&self, source: &RecordingFiles) -> bool {
        !self.together
            && self.paths.iter().all(|path| {
                path.canonicalize()
                    .is_ok_and(|path| path.is_dir() && !path.ends_with(&source.name))
            })
    }

    /// All the recordings, or only a task's.
    pub fn for_task(&self, task: Option<&Task>) -> Result<Vec<RecordingFiles>> {
        match task {
            Some(task) => Ok(vec![task.source.clone()]),
            None => self.discover(),
        }
    }

    pub fn discover(&self) -> Result<Vec<RecordingFiles>> {
        discover_all(&self.paths, self.together)
    }

    pub fn open_one(&self, sources: &[RecordingFiles], threads: usize) -> Result<Recording> {
        open_one(&self.paths, sources, threads)
    }
}

#[derive(clap::Args)]
pub(super) struct ReachFlag {
    /// A slim recording keeps the cloud within this many metres of the vehicle's footprint, and
    /// more if the parameters look farther [default: 1.5]
    #[arg(long, value_name = "M", value_parser = parse_reach, allow_negative_numbers = true)]
    pub reach: Option<f64>,
}

impl ReachFlag {
    pub fn metres(&self) -> f64 {
        self.reach.unwrap_or(1.5)
    }
}

#[derive(clap::Args)]
pub(super) struct ProbesFlag {
    /// Place the virtual obstacles in this file, or the `standard` ones, and count how often the checkers
    /// would catch them
    #[arg(long, value_name = "FILE")]
    probes: Option<PathBuf>,
}

impl ProbesFlag {
    pub fn read(&self, project: &Project) -> Result<Arc<[Probe]>> {
        let path = flag_or(&self.probes, &project.probes);
        let probes = path.map(read_probes).transpose()?;
        Ok(probes.unwrap_or_default().into())
    }

    /// The standard probes, unless the flag or the project names others or `none`.
    pub fn or_standard(&self, project: &Project) -> Result<Arc<[Probe]>> {
        match self.probes.as_ref().or(project.probes.as_ref()) {
            Some(_) => self.read(project),
            None => Ok(read_probes(Path::new(STANDARD_PROBES))?.into()),
        }
    }
}

/// The file that a flag names, or else the project's. `none` stands for neither.
pub(super) fn flag_or<'a>(
    flag: &'a Option<PathBuf>,
    project: &'a Option<PathBuf>,
) -> Option<&'a Path> {
    flag.as_deref()
        .or(project.as_deref())
        .filter(|path| *path != Path::new("none"))
}

fn parse_reach(text: &str) -> Result<f64> {
    match text.parse() {
        Ok(metres @ 0.0..=100.0) => Ok(metres),
        _ => fail!("give metres from 0 to 100, like 2.5"),
    }
}

/// How a fleet is shared out among machines.
#[derive(clap::Args)]
pub(super) struct ShareFlags {
    /// Check the flags, print the recordings' names as a JSON list, and stop
    #[arg(long)]
    pub list: bool,
    /// Take only the recording of this name, as --list gives it
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub only: Vec<String>,
    /// For checker-fleet: have the results made elsewhere, and resume.
    #[arg(long, hide = true, conflicts_with = "list")]
    delegate: bool,
    /// For checker-fleet: make the one result that this describes.
    #[arg(long, hide = true, value_name = "JSON", conflicts_with_all = ["list", "delegate"])]
    task: Option<String>,
}

impl ShareFlags {
    pub fn task(&self) -> Result<Option<Task>> {
        let task = self.task.as_deref().map(serde_json::from_str).transpose();
        task.map_err(|_| Error::new("the task is from another version of checker"))
    }

    /// With `--delegate`, the results are made on the cluster, and the run always resumes.
    pub fn runner<'a>(&self, runner: Runner<'a>, delegate: &'a Delegate) -> Runner<'a> {
        Runner {
            resume: runner.resume || self.delegate,
            cluster: self.delegate.then_some(delegate as &dyn Cluster),
            ..runner
        }
    }

    /// Applies `--only`, and returns the names of the recordings that are left out.
    pub fn narrow(&self, sources: &mut Vec<RecordingFiles>) -> Result<Vec<String>> {
        let mut only = Vec::new();
        for name in &self.only {
            let Some(own) = same_name(name, sources.iter().map(|source| source.name.as_str()))
            else {
                fail!("--only {name}: no recording has that name. --list prints them");
            };
            only.push(own.to_owned());
        }
        let others = sources.extract_if(.., |source| {
            !only.is_empty() && !only.contains(&source.name)
        });
        Ok(others.map(|source| source.name).collect())
    }

    pub fn print(&self, sources: &[RecordingFiles]) -> Result<Status> {
        let names = sources.iter().map(|source| source.name.as_str().into());
        print_json(names.collect(), true).map(|()| Status::Done)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Parameters")]
pub(super) struct ParamFlags {
    /// The Autoware release to replay, also as 0.41 or autoware-1.9.0; `auto` takes it from your
    /// files or the recording [default: auto]
    #[arg(long, value_parser = ProfileParser)]
    profile: Option<ProfileChoice>,
    /// A parameter file as Autoware has them, or a checkout or folder in which to find them; later
    /// ones win
    #[arg(long = "params", value_name = "PATH")]
    files: Vec<PathBuf>,
    /// The vehicle model to take from a folder that holds several
    #[arg(long, value_name = "MODEL")]
    vehicle: Option<String>,
    /// The project's settings, or `none` [default: checker.yaml, here or in a folder above]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// One parameter, which wins over the files; `checker params` lists the keys
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = split_assignment)]
    assignments: Vec<(String, String)>,
}

impl ParamFlags {
    /// `flags` holds what the command's other flags ask for.
    pub fn setup(
        &self,
        project: &Project,
        mut flags: SetupRequest,
        sources: &[RecordingFiles],
    ) -> Result<Setup> {
        flags.settings.profile.clone_from(&self.profile);
        flags.settings.vehicle.clone_from(&self.vehicle);
        flags
            .settings
            .add(self.files.clone(), self.assignments.clone(), &Origin::Flag);
        project.setup(&flags, sources)
    }

    pub fn project(&self) -> Result<Project> {
        match &self.config {
            None => Project::find(),
            Some(path) if path.as_os_str() == "none" => Ok(Project::default()),
            Some(path) => Project::read(path),
        }
    }
}

#[derive(clap::Args)]
pub(super) struct Threads {
    /// How many threads to use; no result depends on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(all_cores, usize::from)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(super) struct InputFlags {
    /// The topic for a role: odometry, objects, pointcloud, mode, tf, tf_static or clock
    #[arg(long = "topic", value_name = "ROLE=NAME", value_parser = Role::parse_choice)]
    topics: Vec<(Role, String)>,
    /// The nodes' clock: the log time, /clock, or the odometry's stamps [default: auto]
    #[arg(long, value_parser = ["auto", "log", "sim", "stamp"])]
    clock: Option<String>,
    /// The vehicle's TF frame [default: base_link]
    #[arg(long, value_name = "FRAME")]
    base_frame: Option<String>,
    /// A static transform, as PARENT,CHILD,X,Y,Z[,ROLL,PITCH,YAW] in metres and radians
    #[arg(long = "static-tf", value_name = "TRANSFORM", value_parser = StaticTransform::parse)]
    static_transforms: Vec<StaticTransform>,
    /// Take /tf_static and the operation mode from this recording [default: the earlier splits]
    #[arg(long, value_name = "RECORDING")]
    latched_from: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

impl InputFlags {
    pub fn setup(
        &self,
        (params, project): (&ParamFlags, &Project),
        requested: WindowRequest,
        sources: &mut [RecordingFiles],
        is_task: bool,
    ) -> Result<Setup> {
        let flags = SetupRequest {
            topics: self.topics.clone(),
            clock: self.clock.clone(),
            base_frame: self.base_frame.clone(),
            static_transforms: self.static_transforms.clone(),
            latched_from: self.latched_from.clone(),
            ..SetupRequest::default()
        };
        let mut setup = Setup {
            is_fleet: is_task || sources.len() > 1,
            window: requested.in_seconds()?,
            requested,
            threads: self.threads.count(),
            ..params.setup(project, flags, sources)?
        };
        setup.prefer_latched_from(sources);
        // For a task, the client has checked the keys against the whole fleet.
        if sources.len() > 1 {
            setup.require_keys(sources, &[])?;
        }
        Ok(setup)
    }
}

#[derive(clap::Args)]
pub(super) struct WindowFlags {
    /// From here: seconds after the start, a time of day, a date and time, or a ROS stamp
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    start: Option<String>,
    /// Up to here, given in any of the same ways
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    end: Option<String>,
    /// The zone for times of day: a name like Asia/Tokyo, an offset like +09:00, or `local`
    /// [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = parse_zone, allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
}

impl WindowFlags {
    pub fn zone(&self, project: &Project) -> TimeZone {
        self.timezone
            .clone()
            .or(project.timezone.clone())
            .unwrap_or(TimeZone::UTC)
    }

    pub fn window(&self, zone: &TimeZone) -> Result<WindowRequest> {
        let [start, end] = [&self.start, &self.end]
            .map(|text| text.as_ref().map(|text| Moment::parse(text, zone)));
        Ok(WindowRequest {
            start: start.transpose()?,
            end: end.transpose()?,
        })
    }
}
