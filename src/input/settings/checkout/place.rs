//! What a file's place in a workspace says of whether the vehicle loads it.

use std::path::{Path, PathBuf};

/// The repositories and folders whose parameter files are only examples or test data.
const NOT_LAUNCHED: [&str; 9] = [
    "autoware_universe",
    "autoware.universe",
    "autoware_core",
    "autoware.core",
    "autoware_vehicle_info_utils",
    "vehicle_info_util",
    "autoware_sample_vehicle_description",
    "test",
    "test_data",
];

/// The likeliest to be loaded first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Source,
    Installed,
    Built,
    /// A package's own example, which a launch package replaces.
    Namesake,
}

pub(super) fn folders(path: &Path) -> Vec<&str> {
    path.parent()
        .into_iter()
        .flatten()
        .filter_map(|part| part.to_str())
        .collect()
}

impl Standing {
    pub fn of(path: &Path) -> Standing {
        let folders = folders(path);
        let is_nodes_own = matches!(folders[..], [.., package, "config"]
            if package.ends_with("surround_obstacle_checker") || package.ends_with("collision_detector"));
        let is_example = |folder: &&str| {
            NOT_LAUNCHED.contains(folder)
                || folder.ends_with("_test_utils")
                || folder.starts_with("tier4_") && folder.ends_with("_launch")
        };
        if is_nodes_own || folders.iter().any(is_example) {
            Standing::Namesake
        } else if folders.first() == Some(&"build") {
            Standing::Built
        } else if folders.contains(&"install") || folders.contains(&"share") {
            Standing::Installed
        } else {
            Standing::Source
        }
    }
}

/// Those of the best standing among them.
pub(super) fn likeliest<'a>(paths: &[&'a PathBuf]) -> Vec<&'a PathBuf> {
    let best = paths.iter().map(|path| Standing::of(path)).min();
    paths
        .iter()
        .copied()
        .filter(|path| Some(Standing::of(path)) == best)
        .collect()
}
