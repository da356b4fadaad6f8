//! Compares two folders of results: two replays, or two fleets.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::compare::{Comparison, Results};
use super::events::{self, ChangeKind};
use crate::findings::probes::ProbeTotals;
use crate::jobs::fleet::{Members, is_fleet};
use crate::report::diff::{RecordingDiff, RunDiff};
use crate::report::fleet::changes;
use crate::report::{StoredSummary, relative_link};
use crate::support::accents::composed;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::table::Rows;
use crate::support::text::file_name;
use crate::support::time::Span;

/// Each folder by its name, with its parent's if the two have the same.
fn names(folders: [&Path; 2]) -> [String; 2] {
    let whole = folders.map(|folder| folder.canonicalize().unwrap_or(folder.into()));
    let has_same_name = whole[0].file_name() == whole[1].file_name();
    whole.map(|folder| match folder.parent() {
        Some(parent) if has_same_name => format!("{}/{}", file_name(parent), file_name(&folder)),
        _ => file_name(&folder),
    })
}

/// The links are from the folder `out`.
pub(crate) fn diff_runs(folders: [&Path; 2], out: &Path) -> Result<RunDiff> {
    let mut diff = RunDiff {
        names: names(folders),
        ..RunDiff::default()
    };
    if !folders.into_iter().any(is_fleet) {
        return add_pair(&mut diff, "", folders, out).map(|()| diff);
    }
    let old = Members::read(folders[0])?;
    let new = Members::read(folders[1])?.spelled_as(&old);
    let runs = [old, new];
    let all: BTreeSet<&String> = runs.iter().flat_map(Members::names).collect();
    for name in all {
        cancel::check()?;
        let mut lone = RecordingDiff {
            name: name.clone(),
            absence: Some("not compared, as it failed".into()),
            ..RecordingDiff::default()
        };
        let (side, folder) = match runs.each_ref().map(|run| run.replayed.get(name)) {
            [Some(old), Some(new)] => {
                add_pair(&mut diff, name, [old, new], out).map_err(|error| error.within(name))?;
                continue;
            }
            [None, None] => {
                diff.recordings.push(lone);
                continue;
            }
            [Some(folder), None] => (0, folder),
            [None, Some(folder)] => (1, folder),
        };
        let mut absence = format!("only in {}", diff.names[side]);
        if let Some(why) = runs[1 - side].failed.get(name) {
            // The other run could not read the drive, so its alarms do not count as changed.
            absence += &format!("; in {} it failed: {why}", diff.names[1 - side]);
        } else {
            for event in events::read(Rows::open(folder, "events")?, Span::ZERO)? {
                lone.alarms
                    .extend(events::lone_alarm(&event, side, Span::ZERO));
            }
        }
        lone.absence = Some(absence);
        lone.pages[side] = page_in(folder, out);
        diff.differs = true;
        diff.recordings.push(lone);
    }
    Ok(diff)
}

fn page_in(folder: &Path, out: &Path) -> Option<String> {
    let page = Some(folder.join("report.html")).filter(|page| page.is_file())?;
    relative_link(out, &page)
}

fn add_pair(diff: &mut RunDiff, name: &str, folders: [&Path; 2], out: &Path) -> Result<()> {
    let comparison = Comparison::new(
        Results::open(folders[0])?,
        Results::open(folders[1])?,
        [&diff.names[0], &diff.names[1]],
    )?;
    diff.compared += 1;
    for line in &comparison.event_lines {
        let is_regrouped = matches!(line.change, ChangeKind::Joined | ChangeKind::Split);
        diff.regrouped += usize::from(line.is_of_an_alarm && is_regrouped);
    }
    diff.lacking.extend(comparison.lacking);
    // The tables alone are enough to compare.
    if let [Ok(old), Ok(new)] = folders.map(StoredSummary::read) {
        add_summaries(diff, [old, new]);
    }
    diff.differs |= add_trials(diff, folders)?;
    if !comparison.lines.is_empty() {
        diff.differs = true;
        diff.recordings.push(RecordingDiff {
            name: name.into(),
            other_events: comparison.event_lines.len() - comparison.alarms.len(),
            alarms: comparison.alarms,
            frames_differ: comparison.frames_differ,
            picture: (name.is_empty() || !comparison.event_lines.is_empty())
                .then_some(comparison.picture),
            details: comparison
                .event_lines
                .into_iter()
                .map(|change| change.line)
                .chain(comparison.other_lines)
                .collect(),
            absence: None,
            pages: folders.map(|folder| page_in(folder, out)),
        });
    }
    Ok(())
}

fn add_summaries(diff: &mut RunDiff, [old, new]: [StoredSummary; 2]) {
    diff.windows_differ |= old.window.is_some() && new.window.is_some() && old.window != new.window;
    for (key, old, new) in changes(&old.parameters(), &new.parameters()) {
        *diff
            .parameters
            .entry(format!("{key}: {old} -> {new}"))
            .or_default() += 1;
        if let ("profile", Ok(old), Ok(new)) = (key.as_str(), old.parse(), new.parse()) {
            diff.profiles.insert([old, new]);
        }
    }
    if let Some((old, new)) = old.metric("misses").zip(new.metric("misses")) {
        diff.new_misses += (new - old).max(0.0) as u64;
    }
    if let Some((old, new)) = old.protection.zip(new.protection) {
        diff.differs |= old != new;
        diff.protection[0].extend(old);
        diff.protection[1].extend(new);
    }
}

/// Returns whether the two runs differ for any probe. It counts the rows, because the totals are
/// missing in older results.
fn add_trials(diff: &mut RunDiff, folders: [&Path; 2]) -> Result<bool> {
    let [Ok(old), Ok(new)] = folders.map(|folder| Rows::open(folder, "probes")) else {
        return Ok(false);
    };
    let mut own = BTreeMap::<String, [ProbeTotals; 2]>::new();
    for (side, table) in [old, new].into_iter().enumerate() {
        let probe = table.required_column("probe", "probes")?;
        let caught = table.required_column("caught", "probes")?;
        for row in table.rows {
            let row = row?;
            own.entry(composed(&row[probe]).into_owned()).or_default()[side]
                .count(row[caught] == "true");
        }
    }
    for (name, [old, new]) in &own {
        let [old_sum, new_sum] = diff.probes.entry(name.clone()).or_default();
        old_sum.add(*old);
        new_sum.add(*new);
    }
    Ok(own
        .values()
        .any(|[old, new]| old != new && old.trials > 0 && new.trials > 0))
}
