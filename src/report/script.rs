//! The pages' script, joined from its modules so that a page stays one file.

/// Each module comes after those that it imports.
const LISTS: [&str; 14] = [
    include_str!("script/dom.js"),
    include_str!("script/address.js"),
    include_str!("script/items.js"),
    include_str!("script/tickets.js"),
    include_str!("script/given.js"),
    include_str!("script/marks.js"),
    include_str!("script/review.js"),
    include_str!("script/draft.js"),
    include_str!("script/text.js"),
    include_str!("script/csv.js"),
    include_str!("script/yaml.js"),
    include_str!("script/file.js"),
    include_str!("script/labels.js"),
    include_str!("script/lists.js"),
];
const STEPPER: [&str; 1] = [include_str!("script/stepper.js")];
const START: [&str; 1] = [include_str!("script/start.js")];
const PLAYER: [&str; 8] = [
    include_str!("script/ticks.js"),
    include_str!("script/clock.js"),
    include_str!("script/goto.js"),
    include_str!("script/view.js"),
    include_str!("script/panel.js"),
    include_str!("script/route.js"),
    include_str!("script/timeline.js"),
    include_str!("script/player.js"),
];

pub(crate) fn fleet_script() -> String {
    joined(&LISTS) + &joined(&STEPPER) + &joined(&START)
}

pub(super) fn replay_script() -> String {
    joined(&LISTS) + &joined(&PLAYER) + &joined(&START)
}

/// The modules share one scope on the page, so no two may declare the same name. Imports and
/// comments are left out, so each must stand on one line.
fn joined(modules: &[&str]) -> String {
    const LEFT_OUT: [&str; 3] = ["import ", "//", "/**"];
    let lines = modules
        .iter()
        .flat_map(|module| module.lines().map(str::trim_start))
        .filter(|line| !LEFT_OUT.iter().any(|start| line.starts_with(start)));
    lines
        .flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"])
        .collect()
}
