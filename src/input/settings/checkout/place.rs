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
pub(super) enum CopyKind {
    Source,
    Installed,
    Built,
    /// A package's own example, which a launch package replaces.
    Example,
}

fn is_example(folder: &str) -> bool {
    NOT_LAUNCHED.contains(&folder)
        || folder.ends_with("_test_utils")
        || folder.starts_with("tier4_") && folder.ends_with("_launch")
}

pub(super) fn folders(path: &Path) -> Vec<&str> {
    let parts = path.parent().into_iter().flatten();
    parts.filter_map(|part| part.to_str()).collect()
}

pub(super) fn is_colcon_output(path: &Path) -> bool {
    let folders = folders(path);
    folders.first() == Some(&"build") || folders.contains(&"install") || folders.contains(&"share")
}

impl CopyKind {
    pub fn of(path: &Path) -> CopyKind {
        let folders = folders(path);
        let is_nodes_own = matches!(folders[..], [.., package, "config"]
            if package.ends_with("surround_obstacle_checker") || package.ends_with("collision_detector"));
        if is_nodes_own || folders.iter().copied().any(is_example) {
            CopyKind::Example
        } else if folders.first() == Some(&"build") {
            CopyKind::Built
        } else if is_colcon_output(path) {
            CopyKind::Installed
        } else {
            CopyKind::Source
        }
    }
}

/// The copies that the vehicle most likely loads.
pub(super) fn likeliest<'a>(paths: &[&'a PathBuf]) -> Vec<&'a PathBuf> {
    let best = paths.iter().map(|path| CopyKind::of(path)).min();
    let mut paths = paths.to_vec();
    paths.retain(|path| Some(CopyKind::of(path)) == best);
    paths
}
