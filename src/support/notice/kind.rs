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
        /// Two files that overlap in time are taken as one drive.
        OverlappingSplits = "overlapping_splits",
        /// Two recordings look like parts of one drive.
        PartsOfOneDrive = "parts_of_one_drive",
        /// Two recordings hold the same stretch of one drive.
        Copies = "copies",
        /// The system clock was set back while recording.
        ClockSetBack = "clock_set_back",
        /// The choice of the clock could be wrong.
        ClockChosen = "clock_chosen",
        /// `/clock` has two publishers.
        SecondClock = "second_clock",
        /// The inputs fell silent, or the clock jumped, so all state was reset.
        NewSegment = "new_segment",
        /// Nothing at all was recorded for a while.
        Hole = "hole",
                /// The odometry dropped out, so the vehicle's real motion is not known for a while.
        UnknownMotion = "unknown_motion",
        /// The pose moved farther than the vehicle can have driven.
        PoseJump = "pose_jump",
        /// Messages were logged long after their stamps.
        LateLog = "late_log",
        /// An input lacks messages that its usual rate implies.
        MissingMessages = "missing_messages",
        /// A result depends on what came before the recording's start.
        BeforeStart = "before_start",
                /// A result would be another under another timer.
        TimerLuck = "timer_luck",
        /// A time that was given may not mean what was intended.
        AmbiguousTime = "ambiguous_time",
                /// Wanted labels lie where nothing was recorded.
        LabelsInHole = "labels_in_hole",
        /// Some recordings of a folder lie outside `--start` and `--end`.
        OutsideWindow = "outside_window",
        /// Labels repeat or contradict each other.
        LabelsClash = "labels_clash",
        /// Some alarms have no label, in a file that marks others as unwanted.
        Unreviewed = "unreviewed",
        /// A built-in type or layout stands in for the recording's.
        AssumedType = "assumed_type",
        /// A topic was taken under another name than the usual one.
        UnusualTopic = "unusual_topic",
        /// A topic could not be used.
        TopicLeftOut = "topic_left_out",
        /// The recording has no obstacle cloud.
        NoCloud = "no_cloud",
        /// The recording has no objects.
        NoObjects = "no_objects",
        /// The recording has no odometry.
        NoOdometry = "no_odometry",
        /// `/tf` lacks the vehicle's pose.
        NoTf = "no_tf",
        /// An input could never be placed in the vehicle's frame.
        NoTransform = "no_transform",
        /// The objects have no UUIDs.
        NoUuids = "no_uuids",
        /// The operation mode is not known, and is taken as autonomous.
        AssumedMode = "assumed_mode",
        /// Messages hold values that cannot be used.
        InvalidValues = "invalid_values",
        /// The real node would have crashed on an input.
        NodeCrash = "node_crash",
        /// This release's surround checker misplaces the cloud.
        MisplacedCloud = "misplaced_cloud",
        /// The recording shows another vehicle than the one in force.
        OtherVehicle = "other_vehicle",
        /// The replay is not compared with the vehicle's own decisions.
        NotCompared = "not_compared",
        /// No profile covers the release that was named.
        UncheckedRelease = "unchecked_release",
        /// A checkout lacks a node's file or some of its keys, so the profile's values stand in.
        OtherDefaults = "other_defaults",
        /// A parameter file in a folder was passed over, or wins where that may not be meant.
        FilesFound = "files_found",
        /// Which of a folder's vehicles was taken.
        VehicleChosen = "vehicle_chosen",
        /// The checkout does not start one of the nodes, or lets its alarm stop nothing.
        NotLaunched = "not_launched",
        /// The vehicle may have run another release, which would change the result.
        Recognised = "recognised",
        /// A node's parameter was set during the drive.
        ParameterSet = "parameter_set",
        /// The nodes declared other values than those in force.
        OtherValues = "other_values",
        /// Another profile fits the parameter files better.
        OtherProfile = "other_profile",
        /// Only one of Autoware's samples gave the vehicle's size, or a scenario has none.
        DefaultVehicle = "default_vehicle",
        /// A file with a crop box lies among the parameter files, and is not applied.
        ChangedInput = "changed_input",
        /// A parameter has no effect.
        IdleParameter = "idle_parameter",
        /// A value is allowed, but is probably a mistake.
        OddParameter = "odd_parameter",
        /// Some trials of probes could not be made.
        ProbesSkipped = "probes_skipped",
        /// Some trials count as caught, though the ERROR came only once the obstacle was at the rear axle.
        CaughtLate = "caught_late",
        /// Some labels fit no recording, or every one.
        LabelsUnused = "labels_unused",
        /// The zones come near the edge of what a slim copy keeps.
        SlimReach = "slim_reach",
        /// A recording of a fleet has no results.
        FailedRecording = "failed_recording",
        /// The results that are joined were not all made in the same way.
        UnlikeParts = "unlike_parts",
        /// Stored results are from an older version, and lack something.
        OlderResults = "older_results",
        /// A checker never looked, so its zeros prove nothing.
        NeverLooked = "never_looked",
        /// An axis of a sweep changes nothing.
        IdleAxis = "idle_axis",
        /// Nothing keeps a sweep from choosing a checker that sees nothing.
        Unguarded = "unguarded",
        /// The files in `best/` do not act on the vehicle as the set did in the sweep.
        BestFiles = "best_files",
        /// A scenario was not run, or proves nothing.
        ScenarioUnused = "scenario_unused",
        /// A scenario ran under other parameters than its own.
        ScenarioOverruled = "scenario_overruled",
        /// A file that was in the way has another name now.
        KeptAside = "kept_aside",
        /// A list was too long to be given whole.
        MoreOmitted = "more_omitted",
        /// It was stored by a version that had no kinds, or has others.
        Other = "other",
    }
}
