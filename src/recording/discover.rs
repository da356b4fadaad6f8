//! From a path to the recordings under it, and the files of each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value as Yaml;

use super::opened::{Recording, RecordingFiles};
use super::storage_file::Format;
use crate::error::{Error, ErrorKind, FileContext, Result, fail};
use crate::notice::Notices;
use crate::output::holds_results;
use crate::text::{file_name, listed};
use crate::time::Span;
use crate::yaml::read_yaml;

const METADATA: &str = "metadata.yaml";
const EXTENSIONS: [&str; 5] = [".zstd", ".zst", ".mcap", ".db3", ".bag"];
const MAX_DEPTH: usize = 16;
const MAX_SPLIT_GAP: Span = Span::from_millis(60_000);

pub(crate) fn discover(path: &Path) -> Result<Vec<RecordingFiles>> {
    if let Err(error) = path.metadata() {
        let fault = if path.try_exists().is_ok() { "does not exist" } else { "cannot be reached" };
        let message = format!("{} {fault}. Give an MCAP file, a .db3 file or a bag's folder", path.display());
        return Err(Error::new(message).or_kind(ErrorKind::Io).caused_by(error));
    }
    if path.is_file() && file_name(path) != METADATA {
        return Ok(vec![lone_file(path.into())]);
    }
    let folder = if path.is_file() { path.with_file_name(".") } else { path.into() };
    if !folder.is_dir() {
        fail!("{} is not a regular file. Save the recording to a file first", path.display());
    }
    let sources = in_folder(&folder, 0)?;
    if sources.is_empty() {
        fail!("{} holds no MCAP or rosbag2 SQLite file", path.display());
    }
    Ok(sources)
}

/// The one recording at a path.
pub(crate) fn open_path(path: &Path, threads: usize) -> Result<Recording> {
    let sources = discover(path)?;
    if sources.len() > 1 {
        let names = listed(sources.iter().take(5).map(|source| &source.name));
        fail!("{} holds {} recordings ({names}). Give one of them", path.display(), sources.len());
    }
    Recording::open(&sources[0], threads)
}

/// Everything under several paths, each recording once and under a name of its own.
pub(crate) fn discover_all(paths: &[PathBuf]) -> Result<Vec<RecordingFiles>> {
    let mut sources: Vec<RecordingFiles> = Vec::new();
    let mut seen = std::collections::BTreeSet::new();
    for path in paths {
        sources.extend(discover(path)?.into_iter().filter(|source| seen.insert(canonical(&source.files))));
    }
    // Namesakes are told apart by their extensions, then by ever more of their folders.
    for depth in 1..=MAX_DEPTH {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        sources.iter().for_each(|source| *counts.entry(source.name.clone()).or_default() += 1);
        for source in sources.iter_mut().filter(|source| counts[&source.name] > 1) {
            let path = canonical(&source.files[..1]).remove(0);
            let parts: Vec<_> = path.iter().skip(1).map(|part| part.to_string_lossy()).collect();
            source.name = parts[parts.len().saturating_sub(depth)..].join("/");
        }
    }
    Ok(sources)
}

fn canonical(files: &[PathBuf]) -> Vec<PathBuf> {
    files.iter().map(|file| file.canonicalize().unwrap_or_else(|_| file.clone())).collect()
}

fn lone_file(path: PathBuf) -> RecordingFiles {
    RecordingFiles { name: stem(&file_name(&path)).into(), files: vec![path], notices: Notices::default() }
}

/// A file's name without the extensions of recordings.
pub(crate) fn stem(name: &str) -> &str {
    let shortened =
        EXTENSIONS.iter().fold(name, |name, extension| name.strip_suffix(extension).unwrap_or(name));
    if shortened.trim_matches('.').is_empty() { name } else { shortened }
}

/// `drive_12.db3` is split 12 of `drive`.
fn split_of(path: &Path) -> (String, Option<u64>) {
    let name = file_name(path);
    let numbered = stem(&name).rsplit_once('_').and_then(|(stem, number)| Some((stem, number.parse().ok()?)));
    numbered.map_or((stem(&name).into(), None), |(stem, number)| (stem.into(), Some(number)))
}

fn in_folder(folder: &Path, depth: usize) -> Result<Vec<RecordingFiles>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>).reading(folder)?;
    let mut paths: Vec<PathBuf> = entries.iter().map(|entry| entry.path()).collect();
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort_by_cached_key(|path| (split_of(path), path.clone()));
    let files = storage_files(&paths);
    let name = file_name(&folder.canonicalize().reading(folder)?);
    if folder.join(METADATA).is_file() && (!files.is_empty() || !paths.iter().any(|path| path.is_dir())) {
        return bag(folder, name, files, depth).map(|source| vec![source]);
    }
    let mut sources = Vec::new();
    for group in files.chunk_by(|a, b| split_of(a).0 == split_of(b).0) {
        match splits(group) {
            Some(source) if group.len() == files.len() && depth == 0 => {
                sources.push(RecordingFiles { name: name.clone(), ..source })
            }
            Some(source) => sources.push(source),
            None => sources.extend(group.iter().cloned().map(lone_file)),
        }
    }
    let own = folder.canonicalize().reading(folder)?;
    for inner in paths.iter().filter(|path| path.is_dir() && depth < MAX_DEPTH) {
        let leads_back = inner.canonicalize().is_ok_and(|inner| own.starts_with(inner));
        // An `outputs.mcap` among our own results is not a drive.
        if leads_back || holds_results(inner) {
            continue;
        }
        let found = in_folder(inner, depth + 1)?;
        let is_bag = inner.join(METADATA).is_file() && found.len() == 1
            || matches!(&found[..], [only] if only.files.iter().all(|file| file.parent() == Some(inner) && split_of(file).1.is_some()));
        sources.extend(found.into_iter().map(|source| RecordingFiles {
            name: if is_bag { file_name(inner) } else { format!("{}/{}", file_name(inner), source.name) },
            ..source
        }));
    }
    Ok(sources)
}

/// Files that are recordings by their content, or that claim to be and so must be accounted for.
fn storage_files(paths: &[PathBuf]) -> Vec<PathBuf> {
    let is_storage = |path: &&PathBuf| {
        let name = file_name(path);
        let packed = name.strip_suffix(".zstd").or(name.strip_suffix(".zst"));
        // A player or an interrupted compression leaves both forms; the plain one is then complete.
        let has_plain_twin = packed.is_some_and(|plain| path.with_file_name(plain).is_file());
        let claims = [".mcap", ".db3"].iter().any(|extension| packed.unwrap_or(&name).ends_with(extension));
        let is_one = || {
            Format::of(path)
                .is_ok_and(|format| matches!(format, Format::Mcap | Format::Sqlite | Format::Ros1))
        };
        path.is_file() && !has_plain_twin && (claims || name.ends_with(".zstd") || is_one())
    };
    paths.iter().filter(is_storage).cloned().collect()
}

/// A folder with `metadata.yaml`, which only serves to notice missing files.
fn bag(folder: &Path, name: String, mut files: Vec<PathBuf>, depth: usize) -> Result<RecordingFiles> {
    let metadata: Yaml = read_yaml(&folder.join(METADATA)).unwrap_or_default();
    let paths = metadata["rosbag2_bagfile_information"]["relative_file_paths"].as_array();
    let base_names = paths.into_iter().flatten().filter_map(|path| path.as_str()?.rsplit(['/', '\\']).next());
    let listed_names: Vec<&str> = base_names.collect();
    let is_there = |name: &str| files.iter().any(|file| stem(&file_name(file)) == stem(name));
    let missing: Vec<&str> = listed_names.iter().copied().filter(|name| !is_there(name)).collect();
    let mut notices = Notices::default();
    if files.is_empty() {
        if depth == 0 {
            fail!("{} has {METADATA} but none of its data files ({})", folder.display(), listed(&missing));
        }
        // Among many, it is listed as a recording that fails.
        files.push(folder.join(missing.first().unwrap_or(&METADATA)));
    } else if missing.len() == listed_names.len() && files.len() >= missing.len() {
        note_missing_numbers(&files, &mut notices);
        if !missing.is_empty() {
            notices.note(format!(
                "{METADATA} lists other file names ({}); the files that are there are used.",
                listed(missing)
            ));
        }
    } else {
        missing.iter().for_each(|name| notices.lose(format!("{name} is listed in {METADATA} but missing.")));
    }
    Ok(RecordingFiles { name, files, notices })
}

/// Numbered files of one stem, if each starts about where the one before it ends.
fn splits(files: &[PathBuf]) -> Option<RecordingFiles> {
    let numbers: Vec<u64> = files.iter().map(|file| split_of(file).1).collect::<Option<_>>()?;
    if files.len() > 1 {
        let span = |file: &PathBuf| Recording::open(&lone_file(file.clone()), 1).ok()?.log_span();
        let spans: Vec<_> =
            files.iter().zip(numbers).filter_map(|(file, number)| Some((number, span(file)?))).collect();
        let follows = spans.windows(2).all(|pair| {
            let [(number, (start, end)), (next_number, (next_start, next_end))] = [pair[0], pair[1]];
            // Each missing file between them explains as long a gap as this one lasts.
            let missing = next_number.saturating_sub(number).saturating_sub(1);
            let allowed_gap = MAX_SPLIT_GAP + end.since(start) * missing;
            let overlap = end.since(next_start) * 2;
            next_number > number
                && next_end >= end
                && next_start.since(end) <= allowed_gap
                && overlap <= end.since(start).min(next_end.since(next_start))
        });
        follows.then_some(())?;
    }
    let mut notices = Notices::default();
    note_missing_numbers(files, &mut notices);
    let name = if let [only] = files { stem(&file_name(only)).into() } else { split_of(files.first()?).0 };
    Some(RecordingFiles { name, files: files.into(), notices })
}

fn note_missing_numbers(files: &[PathBuf], notices: &mut Notices) {
    for pair in files.windows(2) {
        if let ((stem, Some(before)), (next_stem, Some(after))) = (split_of(&pair[0]), split_of(&pair[1]))
            && stem == next_stem
            && after.saturating_sub(before) > 1
        {
            notices.lose(format!(
                "A split is missing between {} and {}.",
                file_name(&pair[0]),
                file_name(&pair[1])
            ));
        }
    }
}
