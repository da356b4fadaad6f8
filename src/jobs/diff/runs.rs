//! Compares two folders of results: two replays, or two fleets.

use std::collections::BTreeSet;
use std::path::Path;

use super::compare::{Comparison, Results};
use super::events::{self, ChangeKind};
use super::trials::add_trials;
use crate::jobs::fleet::{Members, is_fleet};
use crate::nodes::Checker;
use crate::report::diff::{RecordingDiff, RunDiff};
use crate::report::fleet::changes;
use crate::report::rules::changed_rules;
use crate::report::{StoredSummary, relative_link};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::table::Rows;
use crate::support::text::{counted, file_name, first_few};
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
            absence += &format!("; in {} it failed: {why}", diff.names[1 - side]);
        }
        let events = events::read(Rows::open(folder, "events")?, Span::ZERO)?;
        let alarms = events.iter().filter(|event| event.is_alarm()).count();
        absence += &format!("; not compared, with its {}", counted(alarms, "alarm"));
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
    if !comparison.lacking.is_empty() {
        let names = comparison.lacking.iter().map(|name| format!("`{name}`"));
        let names = first_few(&Vec::from_iter(names));
        diff.add_one_sided(0, &format!("these columns or metrics: {names}"));
    }
    // The tables alone are enough to compare.
    if let [Ok(old), Ok(new)] = folders.map(StoredSummary::read) {
        add_summaries(diff, [old, new]);
    } else {
        diff.add_not_compared("the settings, as a summary.json cannot be read".into());
    }
    add_trials(diff, folders)?;
    if !comparison.lines.is_empty() {
        diff.differs = true;
        let is_drawn = name.is_empty() || !comparison.event_lines.is_empty();
        diff.recordings.push(RecordingDiff {
            name: name.into(),
            other_events: comparison.event_lines.len() - comparison.alarms.len(),
            alarms: comparison.alarms,
            frames_differ: comparison.frames_differ,
            picture: is_drawn.then_some(comparison.picture),
            narrow_picture: is_drawn.then_some(comparison.narrow_picture),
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
    diff.has_settings = true;
    let values = [old.parameters(), new.parameters()];
    for (key, old, new) in changes(&values[0], &values[1]) {
        *diff
            .parameters
            .entry(format!("{key}: {old} -> {new}"))
            .or_default() += 1;
        if let ("profile", Ok(old), Ok(new)) = (key.as_str(), old.parse(), new.parse()) {
            let rules = diff.rules.entry([old, new]).or_default();
            rules.extend(changed_rules([old, new], &values));
        }
    }
    for checker in Checker::BOTH {
        let [old, new] = [old.wiring(checker), new.wiring(checker)];
        add_switch(diff, checker, "launched", [old.launched, new.launched]);
        add_switch(
            diff,
            checker,
            "wired to a stop",
            [old.wired_to_stop, new.wired_to_stop],
        );
    }
    if let Some((old, new)) = old.metric("misses").zip(new.metric("misses")) {
        diff.new_misses += (new - old).max(0.0) as u64;
    }
    match [old.protection, new.protection] {
        [Some(old), Some(new)] => {
            diff.maps_differ |= old != new;
            diff.differs |= diff.maps_differ;
            diff.protection[0].extend(old);
            diff.protection[1].extend(new);
        }
        [None, None] => {}
        [old, _] => {
            diff.differs = true;
            diff.add_one_sided(usize::from(old.is_none()), "a protection map");
        }
    }
}

/// The same alarms do something else to the vehicle once a node is switched on or off.
fn add_switch(diff: &mut RunDiff, checker: Checker, state: &str, is_on: [Option<bool>; 2]) {
    let node = checker.title();
    match is_on {
        [old, new] if old == new => {}
        [Some(_), Some(is_on)] => {
            let now = if is_on { "now" } else { "no longer" };
            diff.differs = true;
            *diff
                .switches
                .entry(format!("the {node} is {now} {state}"))
                .or_default() += 1;
        }
        [old, _] => {
            let what = format!("files that say whether the {node} is {state}");
            diff.add_one_sided(usize::from(old.is_none()), &what);
        }
    }
}
