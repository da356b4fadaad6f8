//! Tests that run the `checker` command as a user does.

#![allow(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod bags;
mod cameras;
mod causes;
mod clips;
mod clocks;
mod compared;
mod configuration;
mod contradictions;
mod contradictions_evidence;
mod criteria;
mod criteria_doubts;
mod damage;
mod defaults;
mod definitions;
mod diff;
mod discovery;
mod explanations;
mod fixtures;
mod fleets;
mod goldens;
mod harness;
mod holes_and_cuts;
mod input_keys;
mod kept_files;
mod labels;
mod library;
mod machine_faults;
mod nightly;
mod out_folder;
mod patches;
mod paths;
mod probes;
mod protection;
mod ranking;
mod reference_frames;
mod released_0_1;
mod released_0_2;
mod released_0_3;
mod released_0_4;
mod releases;
mod replay;
mod resume;
mod resume_reviews;
mod segments;
mod set_during_drive;
mod shared_passes;
mod slim;
mod slim_objects;
mod splits;
mod stamps;
mod standstills;
mod statements;
mod stray_times;
mod sweeps;
mod switched_off;
mod tickets;
mod timers;
mod times;
mod tuning;
mod tuning_doubts;
mod tuning_losses;
mod typed_files;
mod verdicts;
mod wiring;
mod wiring_doubts;
mod wording;
mod workspaces;
