//! Replays many recordings into one folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::conclude;
use super::folder::Members;
use crate::findings::Requirement;
use crate::input::labels::FleetLabels;
use crate::jobs::runner::{CacheEntry, FailedCheck, RecordingJob, Runner};
use crate::report::fleet::{Fleet, PageOptions};
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::output::{Contents, Output, is_intact};
use crate::support::text::first_few;

const MAX_REASONS: usize = 5;

/// The cache entry of one recording's results in a fleet's folder, if they are as they were written.
pub(crate) fn cache_entry_in(fleet: &Path, name: &str) -> Option<CacheEntry> {
    let folder = fleet.join(name);
    CacheEntry::read(&folder).filter(|_| is_intact(&folder))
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
    requirements: &[Requirement],
    page: Option<PageOptions>,
    failures_among: impl Fn(&[FailedCheck]) -> Vec<String>,
) -> Result<FleetRun> {
    let names: Vec<&str> = runner
        .sources
        .iter()
        .map(|source| source.name.as_str())
        .collect();
    let mut output = Output::begin(runner.folder, Contents::Fleet(&names))?;
    let outcomes = runner.run(job, &output.waiting())?;
    // A run with --only writes its failures too, because a later merge needs them.
    if outcomes.done.is_empty() && runner.others.is_empty() {
        let reasons = outcomes
            .failed
            .iter()
            .take(MAX_REASONS)
            .map(|(name, why)| format!("{name}: {why}."));
        let reasons: Vec<String> = reasons.collect();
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
        labels.other_rows(|name| outcomes.done.contains_key(name))
    }));
    fleet.new = (outcomes.resumed() > 0).then(|| fresh.collect());
    let mut members = Members {
        failed: outcomes.failed,
        ..Members::default()
    };
    let mut found = Vec::new();
    for (name, done) in outcomes.done {
        found.push((
            name.clone(),
            failures_among(&done.cache_entry.failed_checks),
        ));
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
    let mut relabelled = Vec::new();
    for name in runner.others {
        output.keep_part(name);
        // `--only` must not take the other recordings' results out of the tables.
        if let Some(kept) = cache_entry_in(runner.folder, name) {
            members
                .replayed
                .insert(name.clone(), runner.folder.join(name));
            if labels.is_some_and(|labels| kept.labels != Some(labels.digest_for(name))) {
                relabelled.push(name);
            }
        }
    }
    if !relabelled.is_empty() {
        let text = format!(
            "The kept results of {} were not scored against these labels. Run again with \
             --resume, and without --only.",
            first_few(&relabelled)
        );
        fleet.notices.warn(NoticeKind::UnlikeParts, text);
    }
    if let Some(labels) = labels {
        fleet.labels_files = labels.original_for(members.names());
    }
    let mut fleet = conclude(fleet, &members, requirements, output, page)?;
    fleet.notices.extend(&of_the_run);
    let mut failures = Vec::new();
    for (name, own) in found {
        // The original answers for its copy, unless the copy has labels of its own.
        let has_labels = labels.is_some_and(|labels| labels.of(&name).next().is_some());
        if has_labels || fleet.copies.original_of(&name).is_none() {
            failures.extend(own.iter().map(|failure| format!("{name}: {failure}")));
        }
    }
    Ok(FleetRun {
        fleet,
        failed: members.failed,
        failures,
        resumed,
    })
}
