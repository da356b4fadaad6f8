//! The best set, as a patch for the user's own parameter files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::findings::sweep::Swept;
use crate::input::container::RecordingFiles;
use crate::input::grid::{Grid, Set};
use crate::input::settings::{
    ChangedFile, Origin, PatchTarget, Reading, Settings, patches, unhonoured, values_in,
    where_to_apply, with_value,
};
use crate::jobs::driver::Setup;
use crate::nodes::params::{ParamKey, Params, Value};
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::output::Output;
use crate::support::text::{counted, first_few, listed};

/// One of the files that gave the current values. A sweep stores them, so that a merge can patch them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct GivenFile {
    /// Its path from the folder that was given, and that folder's number.
    name: String,
    folder: usize,
    /// `None` if a patch finds it by its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target: Option<PatchTarget>,
    /// `None` if it is not in UTF-8.
    text: Option<String>,
    #[serde(default, skip_serializing_if = "is_read_whole")]
    reading: Reading,
    /// The recordings that have other files, or a swept value from elsewhere.
    pub not_for: BTreeSet<String>,
}

fn is_read_whole(reading: &Reading) -> bool {
    *reading == Reading::default()
}

impl GivenFile {
    /// A file that launch gives both nodes is listed for each.
    fn is_same(&self, other: &GivenFile) -> bool {
        self.folder == other.folder && self.name == other.name
    }

    /// A later file overrides an earlier one.
    pub fn all(setup: &Setup, grid: &Grid, sources: &[RecordingFiles]) -> Vec<GivenFile> {
        let configurations = setup.configurations(sources);
        let mut folders = IndexSet::new();
        let mut files = Vec::new();
        let settings = &setup.settings;
        let named = settings.record.files.iter().zip(&settings.paths);
        for ((name, path), reading) in named.zip(&settings.readings) {
            let folder = path.ancestors().nth(Path::new(name).components().count());
            let others = configurations.iter().filter(|(_, own)| {
                own.as_ref().is_ok_and(|own| {
                    !own.settings.paths.contains(path) || is_overridden(&own.settings, grid)
                })
            });
            let target = folder.map(|folder| PatchTarget::find(folder, Path::new(name)));
            files.push(GivenFile {
                name: name.clone(),
                folder: folders.insert_full(folder.map(PathBuf::from)).0,
                target: target.filter(|target| *target != PatchTarget::at(Path::new(name))),
                text: std::fs::read_to_string(path).ok(),
                reading: reading.clone(),
                not_for: others.map(|(recording, _)| recording.clone()).collect(),
            });
        }
        files
    }
}

/// Whether a swept key gets its value from `--set` or the project file, which a patch cannot change.
fn is_overridden(settings: &Settings, grid: &Grid) -> bool {
    grid.keys()
        .into_iter()
        .any(|key| match settings.origin(key) {
            Origin::Flag => true,
            Origin::File(name) => settings.record.project.as_ref() == Some(name),
            _ => false,
        })
}

/// The values in each of `texts`. The files give their names for errors.
fn read(
    files: &[GivenFile],
    texts: &[Option<String>],
) -> Result<Vec<BTreeMap<&'static str, Value>>> {
    let values = files.iter().zip(texts).map(|(file, text)| match text {
        _ if !file.reading.inline.is_empty() => Ok(BTreeMap::new()),
        Some(text) => values_in(
            text.trim_start_matches('\u{feff}'),
            &file.name,
            &file.reading,
        ),
        None => fail!("{} could not be read as UTF-8", file.name),
    });
    values.collect()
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
    /// What must be changed in a launch file, which sets it over the parameter files.
    inline: Vec<String>,
}

fn patched(swept: &Swept, best: &Params, files: &[GivenFile]) -> Result<Patched> {
    let mut texts: Vec<Option<String>> = files.iter().map(|file| file.text.clone()).collect();
    let old = read(files, &texts)?;
    let (mut keys, mut left_out, mut inline) = (Vec::new(), Vec::new(), Vec::new());
    for key in swept.grid.keys() {
        let giver = files.iter().zip(&old).rposition(|(file, values)| {
            values.contains_key(key.name.as_str()) || file.reading.inline.contains(&key.name)
        });
        if let Some(file) = giver.map(|index| &files[index])
            && !file.reading.inline.is_empty()
        {
            if key.read(best) != key.read(&swept.base) {
                inline.push(format!(
                    "{} = {} in {}",
                    key.name,
                    key.read(best),
                    file.name
                ));
            }
            continue;
        }
        if key.read(best) == current(&old, key, best) {
            continue;
        }
        let section = format!("{}.", key.section.name());
        let winner = giver.or_else(|| {
            old.iter()
                .rposition(|values| values.keys().any(|name| name.starts_with(&section)))
        });
        match winner.filter(|_| !key.ours && unhonoured(key, best).is_none()) {
            Some(index) => {
                let text = texts[index].as_deref().unwrap_or_default();
                let file = &files[index];
                let edited = with_value(text, &file.name, &file.reading, key, key.read(best))?;
                for (other, text) in files.iter().zip(&mut texts) {
                    if other.is_same(file) {
                        *text = Some(edited.clone());
                    }
                }
                keys.push(key);
            }
            None => left_out.push(format!("{} = {}", key.name, key.read(best))),
        }
    }
    let new = read(files, &texts)?;
    for key in ParamKey::all_in(best.profile) {
        let is_patched = keys.iter().any(|own| own.name == key.name);
        let before = current(&old, key, best);
        let expected = if is_patched { key.read(best) } else { before };
        if current(&new, key, best) != expected {
            fail!("the patch would give `{}` a wrong value", key.name);
        }
    }
    let mut changes = Vec::new();
    for key in keys {
        let before = current(&old, key, best);
        changes.push(format!("{}: {before} -> {}", key.name, key.read(best)));
    }
    Ok(Patched {
        texts,
        changes,
        left_out,
        inline,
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
        inline,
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
    let mut by_folder: BTreeMap<usize, Vec<ChangedFile>> = BTreeMap::new();
    let mut uncovered = BTreeSet::new();
    let pairs = files.iter().zip(&texts);
    for (file, new) in pairs.filter(|(file, new)| file.text != **new) {
        let [old, new] = [&file.text, new].map(|text| text.as_deref().unwrap_or_default());
        let target = file.target.clone();
        let target = target.unwrap_or_else(|| PatchTarget::at(Path::new(&file.name)));
        let changed = by_folder.entry(file.folder).or_default();
        if changed.iter().all(|other| other.target != target) {
            changed.push(ChangedFile { target, old, new });
        }
        uncovered.extend(&file.not_for);
    }
    let bodies: Vec<(String, String)> = by_folder
        .values()
        .flat_map(|files| patches(files))
        .collect();
    let mut caveats = Vec::new();
    if !left_out.is_empty() {
        caveats.push(format!(
            "The patch leaves out {}, because your files cannot give that value to a node.",
            listed(&left_out)
        ));
    }
    if !inline.is_empty() {
        caveats.push(format!(
            "A launch file's <param> wins over the parameter files, so neither a patch nor best/ \
             changes it. Set {} yourself.",
            listed(&inline)
        ));
    }
    let mut set_elsewhere = Vec::new();
    for (key, origin) in &swept.origins {
        if origin != "the recording" && !files.iter().any(|file| file.name.ends_with(origin)) {
            set_elsewhere.push(key);
        }
    }
    if !set_elsewhere.is_empty() {
        caveats.push(format!("The figures also depend on values from --set or checker.yaml. The patch does not have these: {}.", first_few(&set_elsewhere)));
    }
    if !uncovered.is_empty() {
        let names = first_few(&Vec::from_iter(&uncovered));
        caveats.push(format!(
            "Other files or values apply to {}, so the patch has no effect there: {names}.",
            counted(uncovered.len(), "recording")
        ));
    }
    if swept.notices.is_damaged() {
        caveats.push(
            "The figures leave out the parts of the recordings that could not be read.".into(),
        );
    }
    if bodies.len() > 1 {
        caveats.push("There is one patch for each folder. Apply all of them.".into());
    }
    let mut places = Vec::new();
    for ((folder, body), number) in bodies.iter().zip(1..) {
        let name = if number == 1 {
            "best.patch".into()
        } else {
            format!("best-{number}.patch")
        };
        let place = where_to_apply(folder);
        let own: Vec<String> = caveats.iter().chain(&place).cloned().collect();
        let head = swept.patch_head(best, &changes, &own);
        places.extend(place.map(|place| format!("{name}: {place}")));
        output.write(&name, format!("{head}\n{body}"))?;
        swept.patches.push(name);
    }
    caveats.extend(places);
    let changes_anything = !bodies.is_empty() || !left_out.is_empty() || !inline.is_empty();
    if changes_anything && !caveats.is_empty() {
        swept.notices.warn(NoticeKind::BestFiles, caveats.join(" "));
    }
    Ok(())
}
