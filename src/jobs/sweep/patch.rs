//! The best set, as a patch for the user's own parameter files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use similar::TextDiff;

use crate::findings::sweep::Swept;
use crate::input::container::RecordingFiles;
use crate::input::grid::{Grid, Set};
use crate::input::settings::{Origin, Settings, unhonoured, values_in, with_value};
use crate::jobs::driver::Setup;
use crate::nodes::params::{ParamKey, Params, Value};
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::output::Output;
use crate::support::text::{counted, first_few, listed};

/// One of the files that gave the values in force. A sweep stores them, so that a merge can patch them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct GivenFile {
    /// Its path from the folder that was given, and that folder's number.
    name: String,
    folder: usize,
    /// `None` if it is a link, or not in UTF-8.
    text: Option<String>,
    /// The recordings that have other files, or a swept value from elsewhere.
    pub not_for: BTreeSet<String>,
}

impl GivenFile {
    /// A later one wins.
    pub fn all(setup: &Setup, grid: &Grid, sources: &[RecordingFiles]) -> Vec<GivenFile> {
        let configurations = setup.configurations(sources);
        let is_overruled = |settings: &Settings| {
            grid.axes
                .iter()
                .any(|axis| match settings.origin(axis.key) {
                    Origin::Flag => true,
                    Origin::File(name) => settings.record.project.as_ref() == Some(name),
                    _ => false,
                })
        };
        let mut folders = IndexSet::new();
        let file = |(name, path): (&String, &PathBuf)| {
            let folder = path.ancestors().nth(Path::new(name).components().count());
            let others = configurations.iter().filter(|(_, own)| {
                own.as_ref().is_ok_and(|own| {
                    !own.settings.paths.contains(path) || is_overruled(&own.settings)
                })
            });
            GivenFile {
                name: name.clone(),
                folder: folders.insert_full(folder.map(PathBuf::from)).0,
                text: std::fs::read_to_string(path)
                    .ok()
                    .filter(|_| !path.is_symlink()),
                not_for: others.map(|(recording, _)| recording.clone()).collect(),
            }
        };
        setup
            .settings
            .record
            .files
            .iter()
            .zip(&setup.settings.paths)
            .map(file)
            .collect()
    }
}

/// Each file's values, if its text is this.
fn read(
    files: &[GivenFile],
    texts: &[Option<String>],
) -> Result<Vec<BTreeMap<&'static str, Value>>> {
    let values = |(file, text): (&GivenFile, &Option<String>)| match text {
        Some(text) => values_in(text.trim_start_matches('\u{feff}'), &file.name),
        None => fail!("{} is a link, or is not in UTF-8", file.name),
    };
    files.iter().zip(texts).map(values).collect()
}

fn current(files: &[BTreeMap<&str, Value>], key: &ParamKey, params: &Params) -> Value {
    let given = files
        .iter()
        .rev()
        .find_map(|values| values.get(key.name.as_str()));
    given
        .copied()
        .unwrap_or_else(|| key.read(&Params::new(params.profile)))
}

struct Patched {
    texts: Vec<Option<String>>,
    /// Each key with its value before and after.
    changes: Vec<String>,
    /// What the files cannot give the nodes.
    left_out: Vec<String>,
}

fn patched(swept: &Swept, best: &Params, files: &[GivenFile]) -> Result<Patched> {
    let mut texts: Vec<Option<String>> = files.iter().map(|file| file.text.clone()).collect();
    let old = read(files, &texts)?;
    let (mut keys, mut left_out) = (Vec::new(), Vec::new());
    for key in swept
        .grid
        .axes
        .iter()
        .map(|axis| axis.key)
        .filter(|key| key.read(best) != current(&old, key, best))
    {
        let of_its_node = |values: &BTreeMap<&str, Value>| {
            values
                .keys()
                .any(|name| name.split('.').next() == Some(key.section.name()))
        };
        let winner = old
            .iter()
            .rposition(|values| values.contains_key(key.name.as_str()))
            .or_else(|| old.iter().rposition(of_its_node));
        match winner.filter(|_| !key.ours && unhonoured(key, best).is_none()) {
            Some(index) => {
                let text = texts[index].as_deref().unwrap_or_default();
                texts[index] = Some(with_value(text, &files[index].name, key, key.read(best))?);
                keys.push(key);
            }
            None => left_out.push(format!("{} = {}", key.name, key.read(best))),
        }
    }
    let new = read(files, &texts)?;
    for key in ParamKey::all_in(best.profile) {
        let is_patched = keys.iter().any(|own| own.name == key.name);
        if current(&new, key, best)
            != if is_patched {
                key.read(best)
            } else {
                current(&old, key, best)
            }
        {
            fail!(
                "the patched files would give another `{}` than the best set has",
                key.name
            );
        }
    }
    let changes = keys
        .iter()
        .map(|key| {
            format!(
                "{}: {} -> {}",
                key.name,
                current(&old, key, best),
                key.read(best)
            )
        })
        .collect();
    Ok(Patched {
        texts,
        changes,
        left_out,
    })
}

/// Writes `best.patch`, and for files in further folders `best-2.patch` and so on.
pub(super) fn write(
    swept: &mut Swept,
    best: Set,
    files: &[GivenFile],
    output: &mut Output,
) -> Result<()> {
    let params = swept.grid.params(&swept.base, best);
    let Patched {
        texts,
        changes,
        left_out,
    } = match patched(swept, &params, files) {
        _ if files.is_empty() => return Ok(()),
        Ok(patched) => patched,
        Err(why) => {
            swept.notices.warn(
                NoticeKind::BestFiles,
                format!("There is no best.patch: {why}. best/ has the values."),
            );
            return Ok(());
        }
    };
    let mut bodies: BTreeMap<usize, String> = BTreeMap::new();
    let mut uncovered = BTreeSet::new();
    for (file, new) in files
        .iter()
        .zip(&texts)
        .filter(|(file, new)| file.text != **new)
    {
        let [old, new] = [&file.text, new].map(|text| text.as_deref().unwrap_or_default());
        // A tab ends a name that has spaces.
        let [from, to] = ["a", "b"].map(|side| {
            format!(
                "{side}/{}{}",
                file.name.replace('\\', "/"),
                if file.name.contains(' ') { "\t" } else { "" }
            )
        });
        *bodies.entry(file.folder).or_default() += &TextDiff::from_lines(old, new)
            .unified_diff()
            .header(&from, &to)
            .to_string();
        uncovered.extend(&file.not_for);
    }
    let mut caveats = Vec::new();
    if !left_out.is_empty() {
        caveats.push(format!(
            "The patch lacks {}, as no given file passes that to a node.",
            listed(&left_out)
        ));
    }
    let is_outside_files = |origin: &String| {
        !files
            .iter()
            .any(|file| file.name.ends_with(origin.as_str()))
            && origin != "the recording"
    };
    let set_elsewhere: Vec<&String> = swept
        .origins
        .iter()
        .filter(|(_, origin)| is_outside_files(origin))
        .map(|(key, _)| key)
        .collect();
    if !set_elsewhere.is_empty() {
        caveats.push(format!("The patch's figures are with values that a --set or checker.yaml lays over the files: {}.", first_few(&set_elsewhere)));
    }
    if !uncovered.is_empty() {
        let names = first_few(&Vec::from_iter(&uncovered));
        caveats.push(format!(
            "The patch does not cover {}, with other files or with a value that overrules them: {names}.",
            counted(uncovered.len(), "recording")
        ));
    }
    if swept.notices.is_damaged() {
        caveats.push("The patch's figures lack what could not be read of the recordings.".into());
    }
    if bodies.len() > 1 {
        caveats.push("The patch is in parts, one for each folder, and each is needed.".into());
    }
    let head = swept.patch_head(best, &changes, &caveats);
    for (body, number) in bodies.values().zip(1..) {
        let name = if number == 1 {
            "best.patch".into()
        } else {
            format!("best-{number}.patch")
        };
        output.write(&name, format!("{head}\n{body}"))?;
        swept.patches.push(name);
    }
    let changes_anything = !bodies.is_empty() || !left_out.is_empty();
    if changes_anything && !caveats.is_empty() {
        swept.notices.warn(NoticeKind::BestFiles, caveats.join(" "));
    }
    Ok(())
}
