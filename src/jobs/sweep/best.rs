//! The best set, as parameter files.

use crate::input::grid::Grid;
use crate::input::settings::{PROFILE_COMMENT, node_file, unhonoured};
use crate::nodes::params::{ObstacleInputs, ParamKey, Params, Profile, Section, Value};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;

/// Writes a file for each node. `lacking` are the inputs that no recording had. Where the recordings differ in
/// their values, only the swept keys are written, because any other key would override some recording's own.
pub(super) fn write(
    mut params: Params,
    grid: &Grid,
    lacking: ObstacleInputs,
    is_mixed: bool,
    output: &mut Output,
    notices: &mut Notices,
) -> Result<()> {
    let profile = params.profile;
    let mut warnings = Vec::<(Section, String)>::new();
    for key in ParamKey::all_in(profile) {
        if let [input] = key.switches_on(key.read(&params)).and(lacking).names()[..] {
            key.write(&mut params, Value::Flag(false));
            warnings.push((
                key.section,
                format!("The sweep ran without the {input}, so best/ has that input off."),
            ));
        }
    }
    warnings.dedup();
    if !params.rules().follows_real_nodes {
        let warning = "The surround file in best/ fits only releases up to September 2023. For a \
                       later one, sweep with its --profile.";
        warnings.push((Section::Surround, warning.into()));
    }
    let nodes = if params.rules().release.is_some() {
        profile.name()
    } else {
        "Autoware 0.47"
    };
    for key in grid.keys() {
        if let Some(why) = unhonoured(key, &params) {
            let (name, value) = (&key.name, key.read(&params));
            let text = format!("{nodes} would not honour {name} = {value}: {why}.");
            warnings.push((key.section, text));
        }
    }

    // A profile that is not a release cannot be recognised by its keys, so the file names it.
    let header = match params.rules().release {
        None if !is_mixed => format!("{PROFILE_COMMENT}{profile}\n"),
        _ => String::new(),
    };
    let defaults = Params::new(profile);
    let changed: Vec<&ParamKey> = ParamKey::all_in(profile)
        .filter(|key| is_swept(grid, key) || !is_mixed && key.read(&params) != key.read(&defaults))
        .collect();
    let has_vehicle = changed.iter().any(|key| key.section == Section::Vehicle);
    let sections = [Section::Surround, Section::Collision]
        .into_iter()
        .chain(has_vehicle.then_some(Section::Vehicle));
    for section in sections.filter(|&section| profile.ships(section)) {
        let own = warnings.iter().filter(|warning| warning.0 == section);
        let comments: String = own.map(|warning| format!("# {}\n", warning.1)).collect();
        let is_wanted = |key: &ParamKey| {
            // Another recording's release has a swept key that this one lacks.
            let is_shipped = key.is_shipped_in(profile)
                || is_swept(grid, key) && !key.is_in(profile) && !key.ours;
            key.section == section && is_shipped && (!is_mixed || is_swept(grid, key))
        };
        if !ParamKey::all().any(is_wanted) {
            continue;
        }
        let file = header.clone() + &comments + &node_file(&params, is_wanted);
        output.write(&format!("best/{}.param.yaml", section.node()), file)?;
    }
    if changed.iter().any(|key| is_ours(key, profile)) {
        let file = node_file(&params, |key| {
            key.is_in(profile) && is_ours(key, profile) && (!is_mixed || is_swept(grid, key))
        });
        output.write(
            "best/checker_only.param.yaml",
            format!("# For --params alone: the nodes have none of these.\n{file}"),
        )?;
    }
    for warning in warnings {
        notices.warn(NoticeKind::BestFiles, warning.1);
    }
    Ok(())
}

pub(super) fn is_swept(grid: &Grid, key: &ParamKey) -> bool {
    grid.axes.iter().any(|axis| axis.key.name == key.name)
}

/// Whether no parameter file of this release has the key.
fn is_ours(key: &ParamKey, profile: Profile) -> bool {
    key.ours || !profile.ships(key.section)
}
