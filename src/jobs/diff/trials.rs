//! Compares the probes of two replays, trial by trial.

use std::collections::BTreeMap;
use std::path::Path;

use crate::findings::probes::ProbeTotals;
use crate::report::diff::RunDiff;
use crate::support::accents::composed;
use crate::support::error::Result;
use crate::support::table::Rows;

/// One probe's trials. The totals are counted here, because older results have none.
#[derive(Default)]
struct Trials {
    totals: ProbeTotals,
    /// By instant and side, whether each was caught.
    caught: BTreeMap<[String; 2], Vec<bool>>,
}

/// By probe. It is empty for a run without probes.
fn read(folder: &Path) -> Result<BTreeMap<String, Trials>> {
    let mut probes = BTreeMap::<String, Trials>::new();
    let Ok(table) = Rows::open(folder, "probes") else {
        return Ok(probes);
    };
    let probe = table.required_column("probe", "probes")?;
    let caught = table.required_column("caught", "probes")?;
    let time = table.required_column("time_ns", "probes")?;
    let side = table.required_column("side", "probes")?;
    for row in table.rows {
        let row = row?;
        let is_caught = row[caught] == "true";
        let trials = probes
            .entry(composed(&row[probe]).into_owned())
            .or_default();
        trials.totals.count(is_caught);
        let place = [row[time].clone(), row[side].clone()];
        trials.caught.entry(place).or_default().push(is_caught);
    }
    Ok(probes)
}

pub(super) fn add_trials(diff: &mut RunDiff, folders: [&Path; 2]) -> Result<()> {
    let runs = [read(folders[0])?, read(folders[1])?];
    for (side, probes) in runs.iter().enumerate() {
        for name in probes
            .keys()
            .filter(|&name| !runs[1 - side].contains_key(name))
        {
            diff.differs = true;
            diff.add_one_sided(side, &format!("trials of the probe {name}"));
        }
    }
    for (name, old) in &runs[0] {
        let Some(new) = runs[1].get(name) else {
            continue;
        };
        // A trial may lie at another instant in older results, which alone is no difference.
        diff.differs |= old.totals != new.totals;
        let sum = diff.probes.entry(name.clone()).or_default();
        sum.totals[0].add(old.totals);
        sum.totals[1].add(new.totals);
        for (place, before) in &old.caught {
            let after = new.caught.get(place).into_iter().flatten();
            for (&was_caught, &is_caught) in before.iter().zip(after) {
                diff.differs |= was_caught != is_caught;
                sum.now_missed += u64::from(was_caught && !is_caught);
                sum.now_caught += u64::from(!was_caught && is_caught);
            }
        }
    }
    Ok(())
}
