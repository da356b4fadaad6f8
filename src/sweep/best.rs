//! The best set, as parameter files.

use super::Grid;
use crate::error::Result;
use crate::output::Output;
use crate::params::{ParamKey, Params, Section, node_file, unhonoured};

/// Writes a file for each node, and returns a warning for each swept value that the real nodes would not honour.
pub(super) fn write(params: &Params, grid: &Grid, output: &mut Output) -> Result<Vec<String>> {
    let warning = |key: &ParamKey| {
        Some(format!(
            "Autoware 0.47 would not honour {} = {}: {}.",
            key.name,
            key.read(params),
            unhonoured(key, params)?
        ))
    };
    let warnings: Vec<(Section, String)> =
        grid.axes.iter().filter_map(|axis| Some((axis.key.section, warning(axis.key)?))).collect();
    let defaults = Params::new(params.profile);
    let is_changed = |key: &ParamKey| key.read(params) != key.read(&defaults);
    // The `autoware` profile takes this key for the sake of older files, but release 0.47 no longer has it.
    let is_retired = |key: &ParamKey| {
        key.short_name() == "stop_state_entry_duration_time" && key.is_idle_in(params.profile)
    };
    let has_vehicle =
        ParamKey::all_in(params.profile).any(|key| key.section == Section::Vehicle && is_changed(key));
    for section in
        [Section::Surround, Section::Collision].into_iter().chain(has_vehicle.then_some(Section::Vehicle))
    {
        let comments: String = warnings
            .iter()
            .filter(|warning| warning.0 == section)
            .map(|warning| format!("# {}\n", warning.1))
            .collect();
        output.write(
            &format!("best/{}.param.yaml", section.node()),
            comments + &node_file(params, |key| key.section == section && !key.ours && !is_retired(key)),
        )?;
    }
    if ParamKey::all_in(params.profile).any(|key| key.ours && is_changed(key)) {
        let file = node_file(params, |key| key.ours);
        output.write(
            "best/checker_only.param.yaml",
            format!("# For --params alone: the nodes have none of these.\n{file}"),
        )?;
    }
    Ok(warnings.into_iter().map(|warning| warning.1).collect())
}
