//! What a notice is about.

use crate::support::named_enum::named_enum;

named_enum! {
    /// What a [`Notice`](super::Notice) is about. Its [name](Self::name) is the `kind` in the JSON
    /// files. The sentence may be reworded in a later version; the name stays.
    #[non_exhaustive]
    pub enum NoticeKind {
        /// Part of a file is damaged or cut short.
        Damage = "damage",
        /// A file of the recording is missing, or cannot be opened.
        MissingFile = "missing_file",
        /// Messages could not be decoded.
        Undecodable = "undecodable",
        /// A bag's `metadata.yaml` does not match its files.
        BagMetadata = "bag_metadata",
        /// The files of several recorders were joined as one drive.
        Joined = "joined",
        /// Two recordings hold the same part of one drive.
        Copies = "copies",
        /// The system clock was set back while recording.
        ClockSetBack = "clock_set_back",
        /// The replay chose a clock that may be wrong. `--clock` sets it.
        ClockChosen = "clock_chosen",
        /// The stamps of some inputs jump in mid-drive, and those of the others do not.
        StampsJump = "stamps_jump",
        /// `/clock` has two publishers.
        SecondClock = "second_clock",
        /// The inputs stopped or the clock jumped, so both checkers were reset.
        NewSegment = "new_segment",
        /// The recording is interrupted: no topic has a message for a while.
        Hole = "hole",
                /// The odometry dropped out, so the vehicle's real motion is not known for a while.
        UnknownMotion = "unknown_motion",
        /// The pose moved farther than the vehicle can have driven.
        PoseJump = "pose_jump",
        /// The odometry's twist is zero while its poses move.
        ZeroTwist = "zero_twist",
        /// A cloud's points, or the objects, cannot be in the TF frame that their message names.
        WrongFrame = "wrong_frame",
        /// Every cloud was empty, and there was never an object.
        EmptyClouds = "empty_clouds",
        /// An input has fewer messages than its usual rate would give.
        MissingMessages = "missing_messages",
        /// A result depends on what came before the recording's start.
        BeforeStart = "before_start",
                /// Timer jitter, or another phase of the node's timer, would change a result.
        TimerLuck = "timer_luck",
        /// A time in a flag or a label can be read in more than one way.
        AmbiguousTime = "ambiguous_time",
                /// Labels expect an alarm during an interruption of the recording.
        LabelsInHole = "labels_in_hole",
        /// Some recordings of a folder lie outside `--start` and `--end`.
        OutsideWindow = "outside_window",
        /// Labels repeat or contradict each other.
        LabelsClash = "labels_clash",
        /// Some alarms have no label, in a file that marks others as unwanted.
        Unreviewed = "unreviewed",
        /// A built-in message definition was used instead of one from the recording.
        AssumedType = "assumed_type",
        /// An input was read from a topic that does not have the usual name.
        UnusualTopic = "unusual_topic",
        /// A topic could not be used.
        TopicLeftOut = "topic_left_out",
        /// A camera's images are in a format that is not shown, or are damaged, too large or too old.
        CameraNotShown = "camera_not_shown",
        /// A drive has so many alarms or near misses that only some get camera pictures.
        PicturesLimited = "pictures_limited",
        /// The recording has no obstacle cloud.
        NoCloud = "no_cloud",
        /// The recording has no objects.
        NoObjects = "no_objects",
        /// The recording has no odometry.
        NoOdometry = "no_odometry",
        /// `/tf` lacks the vehicle's pose.
        NoTf = "no_tf",
        /// An input never had a transform to the vehicle's frame.
        NoTransform = "no_transform",
        /// The objects have no UUIDs.
        NoUuids = "no_uuids",
        /// The operation mode is not known, and is taken as autonomous.
        AssumedMode = "assumed_mode",
        /// Messages hold values that cannot be used.
        InvalidValues = "invalid_values",
        /// The real node would have crashed on an input.
        NodeCrash = "node_crash",
        /// This release's surround checker compares the cloud and the zone in different frames.
        MisplacedCloud = "misplaced_cloud",
        /// The vehicle in the recording has another size than the one in the parameters.
        OtherVehicle = "other_vehicle",
        /// The replay is not compared with the vehicle's own decisions.
        NotCompared = "not_compared",
        /// No profile covers the release that was named.
        UncheckedRelease = "unchecked_release",
        /// A checkout lacks a node's parameter file or some keys, so the defaults are used.
        OtherDefaults = "other_defaults",
        /// A parameter file in a folder was ignored, or may override another by mistake.
        FilesFound = "files_found",
        /// A folder has several vehicles, and one of them was chosen.
        VehicleChosen = "vehicle_chosen",
        /// The checkout does not launch a node, or the node's alarm does not stop the vehicle.
        NotLaunched = "not_launched",
        /// The vehicle may have run another release, which would change the result.
        Recognised = "recognised",
        /// A node's parameter was set during the drive.
        ParameterSet = "parameter_set",
        /// The recorded nodes declared other parameter values than the replay uses.
        OtherValues = "other_values",
        /// Another profile fits the parameter files better.
        OtherProfile = "other_profile",
        /// The vehicle's size is that of an Autoware sample, and may not be yours.
        DefaultVehicle = "default_vehicle",
        /// A file with a crop box lies among the parameter files, and is not applied.
        ChangedInput = "changed_input",
        /// A parameter has no effect.
        IdleParameter = "idle_parameter",
        /// A value is allowed, but is probably a mistake.
        OddParameter = "odd_parameter",
        /// Some probes could not be tested.
        ProbesSkipped = "probes_skipped",
        /// In older results, probes count as caught whose ERROR came only at the rear axle.
        CaughtLate = "caught_late",
        /// Some labels match no recording, or match all recordings.
        LabelsUnused = "labels_unused",
        /// A zone is near the edge of the area whose points a slim copy keeps.
        SlimReach = "slim_reach",
        /// A recording of a fleet has no results.
        FailedRecording = "failed_recording",
        /// The merged results were not all made in the same way.
        UnlikeParts = "unlike_parts",
        /// Stored results are from an older version, and lack something.
        OlderResults = "older_results",
        /// A checker was never active with valid inputs, so having no alarm proves nothing.
        NeverLooked = "never_looked",
        /// A swept parameter changes no result.
        IdleAxis = "idle_axis",
        /// Nothing in a sweep requires an alarm, so the least sensitive values would win.
        Unguarded = "unguarded",
        /// The files in `best/` would act differently on the vehicle than in the sweep.
        BestFiles = "best_files",
        /// A scenario was not run, or proves nothing.
        ScenarioUnused = "scenario_unused",
        /// A scenario ran under other parameters than its own.
        ScenarioOverruled = "scenario_overruled",
        /// A file that `checker` did not write, or that was edited, was renamed to keep it.
        KeptAside = "kept_aside",
        /// There are more notices, which are not listed.
        MoreOmitted = "more_omitted",
        /// The notice is from stored results, and its kind is missing or not known.
        Other = "other",
    }
}
