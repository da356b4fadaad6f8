//! What a comparison leaves in its folder.

use std::path::{Component, Path};

use serde::Deserialize;

use crate::report::diff::RunDiff;
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::output::{LooseFiles, read_json};

pub(crate) const PAGE: &str = "diff.html";
const DETAILS: &str = "diff.txt";
const INDEX: &str = "diff.json";
const PLOT: &str = "a-vs-b.svg";

#[derive(Default, Deserialize)]
struct DiffIndex {
    plots: Vec<String>,
}

/// The folder may also hold other results, which stay. An earlier comparison's plots go.
pub(crate) fn write_diff(diff: &RunDiff, folder: &Path) -> Result<Notices> {
    let earlier: Option<DiffIndex> = read_json(&folder.join(INDEX)).ok();
    let mut files = LooseFiles::default();
    let mut notices = Notices::default();
    for path in [DETAILS, PAGE, INDEX].map(|name| folder.join(name)) {
        // Without a comparison's index, a file of such a name may be the user's own.
        if earlier.is_none() && path.is_file() {
            files.keep_aside(&path, &mut notices)?;
        }
    }
    let mut plots = Vec::new();
    for recording in &diff.recordings {
        let (name, Some(picture)) = (&recording.name, &recording.picture) else {
            continue;
        };
        let plot = if name.is_empty() {
            PLOT.into()
        } else {
            format!("{name}/{PLOT}")
        };
        files.write(&folder.join(&plot), picture.svg()?)?;
        plots.push(plot);
    }
    files.write(&folder.join(DETAILS), diff.details())?;
    files.write(&folder.join(PAGE), diff.page()?)?;
    files.write(&folder.join(INDEX), format!("{:#}\n", diff.to_json(&plots)))?;
    files.commit()?;
    let earlier = earlier.unwrap_or_default();
    for stale in earlier
        .plots
        .iter()
        .filter(|plot| !plots.contains(plot))
        .map(Path::new)
    {
        if stale.ends_with(PLOT)
            && stale
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
        {
            // Errors are ignored: the plot may be gone already, and a folder with other files must stay.
            drop(std::fs::remove_file(folder.join(stale)));
            for empty in stale
                .ancestors()
                .skip(1)
                .filter(|inner| inner.file_name().is_some())
            {
                drop(std::fs::remove_dir(folder.join(empty)));
            }
        }
    }
    Ok(notices)
}
