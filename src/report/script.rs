//! The pages' script, joined from its modules so that a page stays one file.

/// Each after those that it imports.
const LISTS: [&str; 5] = [
    include_str!("script/dom.js"),
    include_str!("script/lists.js"),
    include_str!("script/tickets.js"),
    include_str!("script/marks.js"),
    include_str!("script/labels.js"),
];
const PLAYER: [&str; 7] = [
    include_str!("script/ticks.js"),
    include_str!("script/clock.js"),
    include_str!("script/view.js"),
    include_str!("script/panel.js"),
    include_str!("script/route.js"),
    include_str!("script/timeline.js"),
    include_str!("script/player.js"),
];

pub(crate) fn fleet_script() -> String {
    joined(&LISTS)
}

pub(super) fn replay_script() -> String {
    fleet_script() + &joined(&PLAYER)
}

/// The modules come to share one scope, so each import must stand on one line, and no two may
/// declare the same name.
fn joined(modules: &[&str]) -> String {
    let lines = modules
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    lines
        .flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"])
        .collect()
}
