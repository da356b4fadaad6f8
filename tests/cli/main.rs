//! Tests that run the `checker` command as a user does.

#![allow(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod bags;
mod cases;
mod clips;
mod clocks;
mod configuration;
mod damage;
mod drives;
mod economy;
mod fixtures;
mod goldens;
mod handed_on;
mod harness;
mod kept;
mod library;
mod paths;
mod probes;
mod released;
mod released_0_2;
mod releases;
mod replay;
mod slim;
mod standstills;
mod sweeps;
mod tickets;
mod time;
mod triage;
mod tuning;
mod untidy;
mod verdicts;
mod what_if;
mod zero;
