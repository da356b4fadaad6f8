//! Replays many recordings into one folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::conclude;
use super::folder::Members;
use crate::findings::List;
use crate::input::labels::FleetLabels;
use crate::jobs::runner::{CacheEntry, RecordingJob, Runner};
use crate::report::fleet::{FLEET_FILE, Fleet, Page};
use crate::support::error::{Result, fail};
use crate::support::notice::Severity;
use crate::support::output::{Contents, Output, is_intact};

const MAX_REASONS: usize = 5;

/// The receipt of one recording's results in a fleet's folder, if they are as they were written.
pub(crate) fn cache_entry_in(fleet: &Path, name: &str) -> Option<CacheEntry> {
    let folder = fleet.join(name);
    CacheEntry::read(&folder).filter(|_| is_intact(&folder))
}

/// A recording's folder would lie beside the fleet's own files.
pub(crate) fn require_free_name(name: &str) -> Result<()> {
    let top = name.split('/').next().unwrap_or(name);
    let (stem, extension) = top.rsplit_once('.').unwrap_or_default();
    let mut tables = List::ALL
        .iter()
        .map(|list| list.schema().name)
        .chain(["recordings", "protection"]);
    let is_table = ["csv", "parquet"].contains(&extension) && tables.any(|table| table == stem);
    if is_table || [FLEET_FILE, "report.html"].contains(&top) || top.starts_with(".checker-") {
        fail!(
            "`{top}` is the name of one of the fleet's own files. Rename the recording, or replay it alone"
        );
    }
    Ok(())
}

pub(crate) struct FleetRun {
    pub fleet: Fleet,
    pub failed: BTreeMap<String, String>,
    /// What `--fail-on` found, each after its recording's name.
    pub failures: Vec<String>,
    /// How many recordings were skipped, for the terminal alone.
    pub resumed: Option<String>,
}

pub(crate) fn run_fleet(
    runner: &Runner,
    job: &impl RecordingJob,
    labels: Option<&FleetLabels>,
    page: Option<Page>,
) -> Result<FleetRun> {
    let names: Vec<&str> = runner
        .sources
        .iter()
        .map(|source| source.name.as_str())
        .collect();
    let mut output = Output::begin(runner.folder, Contents::Fleet(&names))?;
    let outcomes = runner.run(job, &output.waiting())?;
    // A share that is to be merged keeps its failures.
    if outcomes.done.is_empty() && runner.others.is_empty() {
        let reasons = outcomes
            .failed
            .iter()
            .take(MAX_REASONS)
            .map(|(name, why)| format!("{name}: {why}."));
        let reasons: Vec<String> = reasons
            .chain(outcomes.warnings.texts(Severity::Warning))
            .collect();
        fail!(
            "none of the {} recordings could be replayed. {}",
            outcomes.failed.len(),
            reasons.join(" ")
        );
    }
    let of_the_run = outcomes.notes_on_the_run();
    let resumed = outcomes.resumed_line();
    let fresh = outcomes
        .done
        .iter()
        .filter(|(_, done)| !done.is_resumed)
        .map(|(name, _)| name.clone());
    let mut fleet = Fleet::new(labels.map_or(Some(Vec::new()), |labels| {
        labels.rows_beside(|name| outcomes.done.contains_key(name))
    }));
    fleet.new = (outcomes.resumed() > 0).then(|| fresh.collect());
    let mut members = Members {
        failed: outcomes.failed,
        ..Members::default()
    };
    let mut failures = Vec::new();
    for (name, done) in outcomes.done {
        failures.extend(
            done.cache_entry
                .failures
                .iter()
                .map(|failure| format!("{name}: {failure}")),
        );
        let mut folder = runner.folder.join(&name);
        match done.part {
            Some(part) => {
                part.require_replaceable()?;
                folder = PathBuf::from(part.staging());
                output.add_part(&name, part);
            }
            None => output.keep_part(&name),
        }
        members.replayed.insert(name, folder);
    }
    for name in runner.others {
        output.keep_part(name);
    }
    let mut fleet = conclude(fleet, &members, output, page, &outcomes.warnings)?;
    fleet.notices.extend(&of_the_run);
    Ok(FleetRun {
        fleet,
        failed: members.failed,
        failures,
        resumed,
    })
}
