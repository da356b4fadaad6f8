//! From a path to the recordings under it, and the files of each.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::Value as Yaml;

use super::compression::unpacks_to_over;
use super::marks::Purpose;
use super::opened::{Recording, RecordingFiles};
use super::recorders::{Contradicts, find_halves};
use super::splits::{
    METADATA, SplitName, given_part, join_splits, lone_file, note_missing_numbers, series_of, stem,
};
use super::storage_file::Format;
use crate::support::accents::{composed, on_disk};
use crate::support::cancel;
use crate::support::error::{Error, ErrorKind, FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{is_result, note_input};
use crate::support::text::{file_name, first_few, listed};
use crate::support::yaml::read_yaml;

const MAX_DEPTH: usize = 16;

fn discover(path: &Path) -> Result<Vec<RecordingFiles>> {
    if let Err(error) = path.metadata() {
        let fault = if path.try_exists().is_ok() {
            "does not exist"
        } else {
            "cannot be reached"
        };
        let message = format!(
            "{} {fault}. Give an MCAP file, a .db3 file or a bag's folder",
            path.display()
        );
        return Err(Error::new(message).or_kind(ErrorKind::Io).caused_by(error));
    }
    if is_single_file(path) {
        refuse_text_file(path)?;
        note_input(path);
        return Ok(vec![lone_file(path.into())]);
    }
    let folder = if path.is_file() {
        path.with_file_name(".")
    } else {
        path.into()
    };
    if !folder.is_dir() {
        fail!(
            "{} is not a regular file. Save the recording to a file first",
            path.display()
        );
    }
    let mut sources = in_folder(&folder, 0, &mut BTreeSet::new())?;
    if sources.is_empty() {
        fail!("{} holds no MCAP or rosbag2 SQLite file", path.display());
    }
    for file in sources.iter().flat_map(|source| &source.files) {
        note_input(file);
    }
    // A clip is a piece of a drive, and often lies in the folder of the drives.
    if !sources.iter().all(is_clip) {
        sources.retain(|source| !is_clip(source));
    }
    Ok(sources)
}

fn is_clip(source: &RecordingFiles) -> bool {
    let mut files = source.files.iter();
    files.all(|file| Purpose::of(file) == Some(Purpose::Clip))
}

fn is_single_file(path: &Path) -> bool {
    path.is_file() && file_name(path) != METADATA
}

/// A shell that expands `--params *.yaml` leaves all but the first file among the recordings.
fn refuse_text_file(path: &Path) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let flag = match extension.to_lowercase().as_str() {
        "yaml" | "yml" => {
            "--params (or --grid-file) takes one file, so repeat it before each. For a scenario, \
             use `checker test`"
        }
        "csv" => "--labels takes one file, so join several into one",
        _ => return Ok(()),
    };
    if Format::of(path)? == Format::Other {
        fail!("{} is not a recording. {flag}", path.display());
    }
    Ok(())
}

/// The one recording at a path, and nothing from the files beside it.
pub(crate) fn open_path(path: &Path, threads: usize) -> Result<Recording> {
    open_named(&[path.into()], false, threads)
}

/// The one recording that just these paths make. So a scenario's golden does not depend on which
/// other splits lie beside its recording.
pub(crate) fn open_named(paths: &[PathBuf], together: bool, threads: usize) -> Result<Recording> {
    let mut sources = Vec::new();
    for path in paths {
        sources.extend(discover(&on_disk(path))?);
    }
    open_one(
        paths,
        &as_drives(each_once(sources), together, |_, _| false)?,
        threads,
    )
}

/// Opens the recording that was found under `paths`, and fails if there are several.
pub(crate) fn open_one(
    paths: &[PathBuf],
    sources: &[RecordingFiles],
    threads: usize,
) -> Result<Recording> {
    match sources {
        [source] => Recording::open(source, threads),
        sources => fail!(
            "{} holds {} recordings ({}). Give one of them, or --together if they are one drive",
            listed(paths.iter().take(5).map(|path| path.display())),
            sources.len(),
            listed(sources.iter().take(5).map(|source| &source.name))
        ),
    }
}

/// The paths that give this recording, from the folder that holds it. They are the same on every
/// machine.
pub(crate) fn local_paths(recording: &str, files: &[PathBuf]) -> Vec<PathBuf> {
    let files: Vec<PathBuf> = files
        .iter()
        .filter_map(|file| std::path::absolute(file).ok())
        .collect();
    let mut above = files
        .iter()
        .take(1)
        .flat_map(|file| file.ancestors().skip(1));
    let Some(folder) = above.find(|up| files.iter().all(|file| file.starts_with(up))) else {
        return Vec::new();
    };
    let is_bag = files.iter().all(|file| file.parent() == Some(folder))
        && (files.len() > 1 || folder.join(METADATA).is_file());
    let name = file_name(&folder.canonicalize().unwrap_or_default());
    if is_bag && Path::new(recording).ends_with(&name) {
        return vec![name.into()];
    }
    files
        .iter()
        .filter_map(|file| file.strip_prefix(folder).ok())
        .map(PathBuf::from)
        .collect()
}

/// Everything under several paths, each recording once and under a name of its own.
pub(crate) fn discover_drives(
    paths: &[PathBuf],
    together: bool,
    contradicts: Contradicts,
) -> Result<Vec<RecordingFiles>> {
    // Each recording with the place of its path, and the single files by their real folder.
    let mut found = Vec::new();
    let mut by_folder = BTreeMap::<PathBuf, Vec<(usize, PathBuf)>>::new();
    for (place, path) in paths.iter().enumerate() {
        let path = on_disk(path);
        let sources = discover(&path)?;
        if is_single_file(&path) {
            let folder = real_path(&path.with_file_name("."));
            by_folder.entry(folder).or_default().push((place, path));
        } else {
            found.extend(sources.into_iter().map(|source| (place, source)));
        }
    }
    for (folder, files) in by_folder {
        let mut places = BTreeMap::new();
        for (place, file) in &files {
            // One spelling of the folder serves for all.
            let name = file.file_name().unwrap_or_default();
            places
                .entry(files[0].1.with_file_name(name))
                .or_insert(*place);
        }
        for source in among_neighbours(&folder, places.keys().cloned().collect())? {
            source.earlier.iter().for_each(|file| note_input(file));
            found.push((places[&source.files[0]], source));
        }
    }
    found.sort_by_key(|entry| entry.0);
    let mut sources = each_once(found.into_iter().map(|entry| entry.1).collect());
    if together && paths.len() > 1 && sources.iter().any(|source| source.files.len() > 1) {
        // With the flag, any splits of one folder have its name.
        sources = vec![joined(sources)];
    }
    as_drives(sources, together, contradicts)
}

/// The recordings that files of one folder make. They are joined as the folder's own are, and a
/// whole drive gets the name that the folder would give it.
fn among_neighbours(folder: &Path, given: Vec<PathBuf>) -> Result<Vec<RecordingFiles>> {
    let named = given.iter().filter_map(|file| SplitName::by_name(file));
    let prefixes: BTreeSet<String> = named.map(|split| split.prefix).collect();
    let is_bag = folder.join(METADATA).is_file();
    let mut others = Vec::new();
    if is_bag || !prefixes.is_empty() {
        // A file may be readable in a folder that is not.
        let entries = folder.read_dir().into_iter().flatten().flatten();
        others.extend(entries.map(|entry| given[0].with_file_name(entry.file_name())));
    }
    let unpacked: BTreeSet<PathBuf> = given.iter().map(|file| unpacked_name(file)).collect();
    others.retain(|path| {
        !file_name(path).starts_with('.') && !unpacked.contains(&unpacked_name(path))
    });
    let (related, unrelated): (Vec<PathBuf>, Vec<PathBuf>) = others.into_iter().partition(|path| {
        is_bag || SplitName::by_name(path).is_some_and(|split| prefixes.contains(&split.prefix))
    });
    let given = BTreeSet::from_iter(without_shorter_twins(given));
    let mut files = storage_files(&related);
    files.extend(given.iter().cloned());
    files.sort_by_cached_key(|path| (SplitName::of(path), path.clone()));

    let count = files.len();
    let mut sources = Vec::new();
    if is_bag {
        let whole = bag(folder, file_name(folder), files.clone(), 1)?;
        files.retain(|file| !whole.files.contains(file));
        // One file stands for its bag only if nothing else is listed or lies there.
        let is_lone_split = is_splits(&whole) && whole.notices.into_iter().next().is_none();
        if whole.files.iter().all(|file| given.contains(file))
            && (whole.files.len() > 1 || is_lone_split)
        {
            sources.push(whole);
        } else {
            sources.extend(given_part(&whole.files, &|file| given.contains(file)));
        }
    }
    for series in files.chunk_by(|one, next| series_of(one) == series_of(next)) {
        cancel::check()?;
        sources.extend(join_splits(series, &|file| given.contains(file)));
    }
    if let [only] = &mut sources[..]
        && count > 1
        && only.files.len() == count
        && !unrelated.iter().any(|path| is_storage(path))
    {
        only.name = file_name(folder);
    }
    Ok(sources)
}

/// Leaves out a recording whose files are all part of another, under whatever path.
fn each_once(sources: Vec<RecordingFiles>) -> Vec<RecordingFiles> {
    let mut sources: Vec<_> = sources.into_iter().enumerate().collect();
    sources.sort_by_key(|(_, source)| Reverse((source.files.len(), source.earlier.len())));
    let mut seen = BTreeSet::new();
    sources.retain(|(_, source)| {
        let before = seen.len();
        seen.extend(
            source
                .files
                .iter()
                .map(|file| unpacked_name(&real_path(file))),
        );
        seen.len() > before
    });
    sources.sort_by_key(|entry| entry.0);
    sources.into_iter().map(|entry| entry.1).collect()
}

/// Joins what several recorders made of one drive, and gives each drive a name of its own.
fn as_drives(
    sources: Vec<RecordingFiles>,
    together: bool,
    contradicts: Contradicts,
) -> Result<Vec<RecordingFiles>> {
    if together && sources.len() > 1 {
        return Ok(vec![joined(sources)]);
    }
    let drives = find_halves(&sources, contradicts)?;
    let mut by_place: BTreeMap<usize, RecordingFiles> = sources.into_iter().enumerate().collect();
    for places in drives {
        let halves = places.iter().filter_map(|place| by_place.remove(place));
        let mut drive = joined(halves.collect());
        let paths = local_paths("", &drive.files);
        let names: Vec<String> = paths
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        let text = format!(
            "These files are taken as one drive, because they cover the same time and none can be \
             replayed alone: {}.",
            first_few(&names)
        );
        drive.notices.note(NoticeKind::Joined, text);
        by_place.insert(places[0], drive);
    }
    let mut sources: Vec<RecordingFiles> = by_place.into_values().collect();
    // Recordings of the same name get their extension, and then more and more of their folders.
    for depth in 1..=MAX_DEPTH {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for source in sources.iter() {
            *counts.entry(source.name.clone()).or_default() += 1;
        }
        for source in sources.iter_mut().filter(|source| counts[&source.name] > 1) {
            let path = real_path(&source.files[0]);
            let parts: Vec<_> = path
                .iter()
                .skip(1)
                .map(|part| part.to_string_lossy())
                .collect();
            source.name = parts[parts.len().saturating_sub(depth)..].join("/");
        }
    }
    Ok(sources)
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn canonical(files: &[PathBuf]) -> Vec<PathBuf> {
    files.iter().map(|file| real_path(file)).collect()
}

/// The order in which the parts were given changes nothing.
fn joined(mut sources: Vec<RecordingFiles>) -> RecordingFiles {
    sources.sort_by(|one, other| one.name.cmp(&other.name));
    let mut files = Vec::new();
    let mut earlier = Vec::new();
    let mut notices = Notices::default();
    for source in &sources {
        earlier.extend(canonical(&source.earlier));
        files.extend(canonical(&source.files));
        notices.extend(&source.notices);
    }
    files.sort_by_cached_key(|file| {
        let folder = file.parent().map(PathBuf::from);
        (folder, SplitName::of(file), file.clone())
    });
    files.dedup();
    let files = Some(storage_files(&files))
        .filter(|kept| !kept.is_empty())
        .unwrap_or(files);
    if !notices.is_damaged() {
        note_missing_numbers(&files, &mut notices);
    }
    let is_one_bag = files
        .iter()
        .all(|file| series_of(file) == series_of(&files[0]));
    let name = match files[0].parent() {
        Some(folder) if is_one_bag => file_name(folder),
        _ => sources[0].name.clone(),
    };
    RecordingFiles {
        name,
        files,
        earlier,
        notices,
    }
}

/// `walked` holds the real path of each folder so far, as links can lead to one in many ways.
fn in_folder(
    folder: &Path,
    depth: usize,
    walked: &mut BTreeSet<PathBuf>,
) -> Result<Vec<RecordingFiles>> {
    cancel::check()?;
    let own = folder.canonicalize().reading(folder)?;
    if !walked.insert(own.clone()) {
        return Ok(Vec::new());
    }
    let entries = folder
        .read_dir()
        .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
        .reading(folder)?;
    let mut paths: Vec<PathBuf> = entries.iter().map(|entry| entry.path()).collect();
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort_by_cached_key(|path| (SplitName::of(path), path.clone()));
    let files = storage_files(&paths);
    cancel::check()?;
    let name = file_name(&own);
    if folder.join(METADATA).is_file()
        && (!files.is_empty() || !paths.iter().any(|path| path.is_dir()))
    {
        return bag(folder, name, files, depth).map(|source| vec![source]);
    }
    let mut sources = Vec::new();
    for group in files.chunk_by(|one, next| series_of(one) == series_of(next)) {
        cancel::check()?;
        sources.extend(join_splits(group, &|_| true));
    }
    if let ([only], 0) = (&mut sources[..], depth)
        && is_splits(only)
    {
        only.name = name;
    }
    for inner in paths.iter().filter(|path| path.is_dir()) {
        let leads_up = inner
            .canonicalize()
            .is_ok_and(|inner| own.starts_with(inner));
        if leads_up || depth >= MAX_DEPTH && inner.is_symlink() {
            continue;
        }
        let found = match in_folder(inner, depth + 1, walked) {
            Ok(found) => found,
            Err(error) if error.ends_any_job() => return Err(error),
            // It is listed as a recording that fails, and says why when it is opened.
            Err(_) => {
                sources.push(lone_file(inner.clone()));
                continue;
            }
        };
        let is_bag = inner.join(METADATA).is_file() && found.len() == 1
            || matches!(&found[..], [only] if is_splits(only) && only.files[0].parent() == Some(inner));
        sources.extend(found.into_iter().map(|source| RecordingFiles {
            name: if is_bag {
                file_name(inner)
            } else {
                format!("{}/{}", file_name(inner), source.name)
            },
            ..source
        }));
    }
    Ok(sources)
}

fn is_splits(source: &RecordingFiles) -> bool {
    source
        .files
        .iter()
        .all(|file| SplitName::of(file).number.is_some())
}

/// Files that are recordings by their content, or that claim to be and so must be accounted for.
fn storage_files(paths: &[PathBuf]) -> Vec<PathBuf> {
    let files = paths
        .iter()
        .take_while(|_| cancel::check().is_ok())
        .filter(|path| is_storage(path))
        .cloned();
    without_shorter_twins(files.collect())
}

fn without_shorter_twins(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let shorter: BTreeSet<PathBuf> = files
        .iter()
        .filter_map(|file| shorter_twin(file, &files))
        .collect();
    files.retain(|file| !shorter.contains(file));
    files
}

fn is_storage(path: &Path) -> bool {
    use Format::{Mcap, Ros1, Sqlite};
    let name = file_name(path);
    let packed = name.strip_suffix(".zstd").or(name.strip_suffix(".zst"));
    let claims = [".mcap", ".db3"]
        .iter()
        .any(|extension| packed.unwrap_or(&name).ends_with(extension));
    let claims = claims || name.ends_with(".zstd");
    if path.metadata().is_err() {
        // What cannot be reached may be a bag's folder, unless its name says that it is a document.
        let is_document = path.extension().is_some_and(|end| {
            end.len() <= 4 && end.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic)
        });
        return claims || !is_document;
    }
    path.is_file()
        && (claims || matches!(Format::of(path), Ok(Mcap | Sqlite | Ros1)))
        && !is_result(path)
}

fn unpacked_name(path: &Path) -> PathBuf {
    match path.extension() {
        Some(extension) if extension == "zstd" || extension == "zst" => path.with_extension(""),
        _ => path.into(),
    }
}

/// An interrupted player or compression leaves a file both packed and unpacked. This gives the
/// shorter of the two, which may be incomplete.
fn shorter_twin(packed: &Path, files: &[PathBuf]) -> Option<PathBuf> {
    let plain =
        Some(unpacked_name(packed)).filter(|plain| plain != packed && files.contains(plain))?;
    Some(if unpacks_to_over(packed, plain.metadata().ok()?.len()) {
        plain
    } else {
        packed.into()
    })
}

/// A folder with `metadata.yaml`, which serves to notice files that are missing or do not belong.
fn bag(
    folder: &Path,
    name: String,
    mut files: Vec<PathBuf>,
    depth: usize,
) -> Result<RecordingFiles> {
    let metadata: Yaml = read_yaml(&folder.join(METADATA)).unwrap_or_default();
    let paths = metadata["rosbag2_bagfile_information"]["relative_file_paths"].as_array();
    let base_names = paths
        .into_iter()
        .flatten()
        .filter_map(|path| path.as_str()?.rsplit(['/', '\\']).next());
    let listed_names: Vec<&str> = base_names.collect();
    let mut missing = listed_names.clone();
    missing.retain(|name| {
        !files
            .iter()
            .any(|file| is_same_file(&file_name(file), name))
    });
    let mut notices = Notices::default();
    if files.is_empty() {
        if depth == 0 {
            fail!(
                "{} has {METADATA} but none of its data files ({})",
                folder.display(),
                listed(&missing)
            );
        }
        // Among many, it is listed as a recording that fails.
        files.push(folder.join(missing.first().unwrap_or(&METADATA)));
    } else if missing.len() == listed_names.len() && files.len() >= missing.len() {
        note_missing_numbers(&files, &mut notices);
        if !missing.is_empty() {
            notices.note(
                NoticeKind::BagMetadata,
                format!(
                    "{METADATA} lists other file names ({}); the files that are there are used.",
                    listed(missing)
                ),
            );
        }
    } else {
        for name in missing.iter() {
            notices.lose(
                NoticeKind::MissingFile,
                format!("{name} is listed in {METADATA} but missing."),
            );
        }
        let prefixes: Vec<String> = listed_names
            .iter()
            .map(|name| SplitName::of(Path::new(&*composed(name))).prefix)
            .collect();
        let has_own_files = missing.len() < listed_names.len();
        files.retain(|file| {
            let name = file_name(file);
            let split = SplitName::of(Path::new(&*composed(&name)));
            let belongs =
                !has_own_files || split.number.is_some() && prefixes.contains(&split.prefix);
            if listed_names
                .iter()
                .any(|listed| is_same_file(listed, &name))
            {
                return true;
            }
            let outcome = if belongs {
                "which is taken as a split of this bag"
            } else {
                "so it is left out. Give it by its path, with --together if it is part of \
                 this drive"
            };
            let text = format!("{METADATA} does not list {name}, {outcome}.");
            notices.warn(NoticeKind::BagMetadata, text);
            belongs
        });
        if missing.is_empty() && files.len() > listed_names.len() {
            note_missing_numbers(&files, &mut notices);
        }
    }
    Ok(RecordingFiles {
        name,
        files,
        earlier: Vec::new(),
        notices,
    })
}

/// Compression and the encoding of accents make no difference.
fn is_same_file(one: &str, other: &str) -> bool {
    composed(stem(one)) == composed(stem(other))
}
