//! How two replays of a fleet differ.

use std::collections::BTreeMap;
use std::path::Path;

use super::events::Change;
use crate::jobs::diff::{Comparison, Results};
use crate::jobs::fleet::Members;
use crate::report::fleet::{StoredSummary, changes};
use crate::report::plot::Picture;
use crate::support::error::Result;
use crate::support::interrupt;
use crate::support::text::{counted, file_name, listed};

const MAX_LINES_EACH: usize = 10;

pub(crate) struct FleetDiff {
    pub lines: Vec<String>,
    /// Parameters alone are no difference.
    pub differs: bool,
}

/// Each folder by its name, with its parent's if the two have the same.
fn names(folders: [&Path; 2]) -> [String; 2] {
    let whole = folders.map(|folder| folder.canonicalize().unwrap_or(folder.into()));
    let name = |folder: &Path| match folder.parent() {
        Some(parent) if whole[0].file_name() == whole[1].file_name() => {
            format!("{}/{}", file_name(parent), file_name(folder))
        }
        _ => file_name(folder),
    };
    [name(&whole[0]), name(&whole[1])]
}

/// `plot` is given each recording whose events differ.
pub(crate) fn diff_fleets(
    folders: [&Path; 2],
    mut plot: impl FnMut(&str, &Picture) -> Result<()>,
) -> Result<FleetDiff> {
    let before = Members::read(folders[0])?;
    let after = Members::read(folders[1])?;
    let names = names(folders);
    let mut changed = BTreeMap::<String, usize>::new();
    let mut details = Vec::new();
    let mut counts = [0; Change::ALL.len()];
    let mut compared = 0;
    let mut differing = 0;
    for (name, old, new) in before
        .replayed
        .iter()
        .filter_map(|(name, old)| Some((name, old, after.replayed.get(name)?)))
    {
        interrupt::check()?;
        compared += 1;
        for (key, old, new) in changes(
            &StoredSummary::read(old)?.parameters(),
            &StoredSummary::read(new)?.parameters(),
        ) {
            *changed.entry(format!("{key}: {old} -> {new}")).or_default() += 1;
        }
        let comparison = Comparison::new(
            Results::open(old)?,
            Results::open(new)?,
            [&names[0], &names[1]],
        )
        .map_err(|error| error.within(name))?;
        differing += usize::from(!comparison.lines.is_empty());
        let events = &comparison.event_lines;
        for (change, _) in events {
            counts[*change as usize] += 1;
        }
        if events.is_empty()
            && let Some(first) = comparison.lines.first()
        {
            details.push(format!("{name}: no event differs, but {first}"));
        }
        if !events.is_empty() {
            details.push(format!("{name}:"));
            details.extend(
                events
                    .iter()
                    .take(MAX_LINES_EACH)
                    .map(|(_, line)| format!("  {line}")),
            );
            if events.len() > MAX_LINES_EACH {
                details.push(format!("  and {} more", events.len() - MAX_LINES_EACH));
            }
            plot(name, &comparison.picture)?;
        }
    }
    let mut lines = vec![format!(
        "{} against {}: {} in both",
        names[0],
        names[1],
        counted(compared, "recording")
    )];
    lines.push(
        if changed.is_empty() {
            "The parameters are the same."
        } else {
            "Parameters that differ:"
        }
        .into(),
    );
    lines.extend(changed.iter().map(|(change, &count)| {
        format!(
            "  {change}{}",
            if count < compared {
                format!(" (in {count})")
            } else {
                String::new()
            }
        )
    }));
    let mut is_uneven = false;
    for (own, other, folder, other_folder) in [
        (&before, &after, &names[0], &names[1]),
        (&after, &before, &names[1], &names[0]),
    ] {
        for name in own
            .replayed
            .keys()
            .filter(|name| !other.replayed.contains_key(*name))
        {
            is_uneven = true;
            let why = other
                .failed
                .get(name)
                .map(|why| format!("; in {other_folder} it failed: {why}"))
                .unwrap_or_default();
            details.push(format!("{name}: only in {folder}{why}"));
        }
    }
    let failed = before
        .failed
        .keys()
        .chain(after.failed.keys())
        .filter(|name| !before.replayed.contains_key(*name) && !after.replayed.contains_key(*name));
    details.extend(
        failed
            .collect::<std::collections::BTreeSet<_>>()
            .iter()
            .map(|name| format!("{name}: not compared, as it failed")),
    );
    lines.extend(details);
    lines.push(match differing {
        0 => "No difference in their frames, events or metrics.".into(),
        _ => format!(
            "Frames differ in {}. Events: {}.",
            counted(differing, "recording"),
            listed(
                counts
                    .iter()
                    .zip(Change::ALL)
                    .map(|(count, change)| format!("{count} {change}"))
            )
        ),
    });
    Ok(FleetDiff {
        lines,
        differs: differing > 0 || is_uneven,
    })
}
