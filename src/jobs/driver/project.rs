//! `checker.yaml`: the settings of a whole project, with other ones for some of its recordings.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use glob::{MatchOptions, Pattern};
use jiff::tz::TimeZone;
use serde_json::Value as Yaml;

use super::request::{SetupRequest, WrittenPaths, path_from};
use super::{Configuration, Setup, with_launched_topics, with_setup_fields};
use crate::findings::Requirement;
use crate::input::container::RecordingFiles;
use crate::input::probes::STANDARD_PROBES;
use crate::input::settings::{Origin, ProfileChoice};
use crate::input::timeline::{StaticTransform, parse_zone};
use crate::support::accents::{composed, composed_path};
use crate::support::cancel;
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::notice::Notices;
use crate::support::text::file_name;
use crate::support::text_file::read_text;
use crate::support::yaml::{parse_yaml, require_version, scalar_text};

const FILE_NAME: &str = "checker.yaml";
const FORMAT_VERSION: u32 = 1;

with_setup_fields! {
    /// The file as it is written. Each entry under `recordings` has the same form.
    struct WrittenProject {
        #[serde(rename = "match")]
        patterns: WrittenPaths,
        recordings: Vec<WrittenProject>,
        labels: Option<PathBuf>,
        probes: Option<PathBuf>,
        timezone: Option<Yaml>,
        require: Yaml,
    }
}

/// Without a file it is empty, and changes nothing.
#[derive(Debug, Default)]
pub(crate) struct Project {
    path: Option<PathBuf>,
    common: SetupRequest,
    entries: Vec<ProjectEntry>,
    /// The numbers of the entries, by the folder under which all lies that they can match.
    by_folder: BTreeMap<PathBuf, Vec<usize>>,
    pub labels: Option<PathBuf>,
    pub probes: Option<PathBuf>,
    pub timezone: Option<TimeZone>,
    requirements: Vec<Requirement>,
}

#[derive(Debug)]
struct ProjectEntry {
    written: Vec<String>,
    /// The same patterns, with absolute paths.
    patterns: Vec<Pattern>,
    /// For each pattern, the folder before its first wildcard and its longest text without one. They
    /// rule most recordings out quickly.
    folders: Vec<PathBuf>,
    words: Vec<String>,
    request: SetupRequest,
}

impl Project {
    /// The nearest file in the current folder or above it.
    pub fn find() -> Result<Project> {
        let depth = std::env::current_dir().map_or(1, |folder| folder.ancestors().count());
        let mut places = (0..depth).map(|up| Path::new(&"../".repeat(up)).join(FILE_NAME));
        places
            .find(|path| path.is_file())
            .map_or(Ok(Project::default()), |path| Project::read(&path))
    }

    pub fn read(path: &Path) -> Result<Project> {
        let text = read_text(path)?;
        Project::parse(&text, path).map_err(|error| error.within(path.display()))
    }

    fn parse(text: &str, path: &Path) -> Result<Project> {
        require_version(&parse_yaml(text)?, FORMAT_VERSION)?;
        let mut written: WrittenProject =
            parse_yaml::<Option<WrittenProject>>(text)?.unwrap_or_default();
        if !written.patterns.texts("match")?.is_empty() {
            fail!("`match:` belongs in an entry under `recordings:`");
        }
        let mut entries = Vec::new();
        for (entry, number) in std::mem::take(&mut written.recordings).into_iter().zip(1..) {
            let place = format!("entry {number} of `recordings`");
            entries.push(ProjectEntry::new(entry, path).map_err(|error| error.within(place))?);
        }
        let mut by_folder: BTreeMap<PathBuf, Vec<usize>> = BTreeMap::new();
        for (number, entry) in entries.iter().enumerate() {
            for folder in &entry.folders {
                by_folder.entry(folder.clone()).or_default().push(number);
            }
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let zone = written
            .timezone
            .as_ref()
            .map(|zone| parse_zone(&scalar_text(zone)).map_err(|error| error.within("`timezone`")));
        Ok(Project {
            path: Some(path.into()),
            common: request_in(&written, path)?,
            entries,
            by_folder,
            labels: written.labels.map(|labels| path_from(folder, labels)),
            probes: written.probes.map(|probes| {
                if probes == Path::new(STANDARD_PROBES) {
                    probes
                } else {
                    path_from(folder, probes)
                }
            }),
            timezone: zone.transpose()?,
            requirements: requirements_in(&written.require)
                .map_err(|error| error.within("`require`"))?,
        })
    }

    /// Flags take the place of the file's whole list.
    pub fn requirements_or<'a>(&'a self, flags: &'a [Requirement]) -> &'a [Requirement] {
        if flags.is_empty() {
            &self.requirements
        } else {
            flags
        }
    }

    /// The flags win over the file. Settings are resolved once for each way in which `sources`
    /// match its entries.
    pub fn setup(&self, flags: &SetupRequest, sources: &[RecordingFiles]) -> Result<Setup> {
        let to_match = if self.entries.is_empty() {
            &[]
        } else {
            sources
        };
        let matches: Vec<Vec<usize>> = to_match
            .iter()
            .map(|source| self.matching(source))
            .collect();
        let mut resolved: BTreeMap<&[usize], Result<Arc<Configuration>>> = BTreeMap::new();
        for matching in &matches {
            cancel::check()?;
            resolved
                .entry(matching)
                .or_insert_with(|| self.configuration(flags, Some(matching)).map(Arc::new));
        }
        // The file's common part need not be enough alone, as when each entry chooses its vehicle.
        let Configuration {
            mut settings,
            input,
        } = match (resolved.values().flatten().next(), matches.first()) {
            (Some(first), _) => Configuration::clone(first),
            (None, Some(matching)) => self
                .configuration(flags, Some(matching))
                .map_err(|error| error.within(&sources[0].name))?,
            (None, None) => self.configuration(flags, None)?,
        };
        if resolved.len() > 1 {
            // Each recording says what holds for it.
            settings.notices = Notices::default();
        }
        let mut by_recording = BTreeMap::new();
        for (source, matching) in to_match.iter().zip(&matches) {
            by_recording.insert(source.name.clone(), resolved[&matching[..]].clone());
        }
        let entries = self.entries.iter().map(|entry| {
            let request = self.common.overridden_by(&entry.request);
            (entry.written.clone(), request.overridden_by(flags))
        });
        Ok(Setup {
            settings,
            input,
            by_recording: Arc::new(by_recording),
            entries: entries.collect(),
            ..Setup::default()
        })
    }

    /// The entries that apply to a recording, in the file's order.
    fn matching(&self, source: &RecordingFiles) -> Vec<usize> {
        let mut matching = BTreeSet::new();
        for file in source
            .files
            .iter()
            .flat_map(|file| [normalised(file), file.canonicalize()])
            .flatten()
            .map(|file| composed_path(&file))
        {
            for &number in file
                .ancestors()
                .filter_map(|folder| self.by_folder.get(folder))
                .flatten()
            {
                if !matching.contains(&number) && self.entries[number].matches(&file) {
                    matching.insert(number);
                }
            }
        }
        matching.into_iter().collect()
    }

    /// `matching` lists the entries that apply, if there is a recording to match.
    fn configuration(
        &self,
        flags: &SetupRequest,
        matching: Option<&[usize]>,
    ) -> Result<Configuration> {
        let entries: Vec<&ProjectEntry> = matching
            .unwrap_or_default()
            .iter()
            .map(|&entry| &self.entries[entry])
            .collect();
        let mut request = self.common.clone();
        for entry in &entries {
            request = request.overridden_by(&entry.request);
        }
        let request = request.overridden_by(flags);
        let mut settings = request
            .settings
            .resolve()
            .map_err(|error| match &self.path {
                Some(path) => Error::new(format!(
                    "{error} (the settings of {} are in use; --config none leaves them out)",
                    file_name(path)
                )),
                None => error,
            })?;
        if let Some(path) = &self.path {
            settings.record.project = Some(file_name(path));
            settings.record.matches_no_entry = matching.is_some_and(<[usize]>::is_empty);
            settings
                .record
                .entries
                .extend(entries.iter().flat_map(|entry| entry.written.clone()));
        }
        Ok(Configuration {
            input: with_launched_topics(request.input()?, &mut settings),
            settings,
        })
    }
}

fn requirements_in(written: &Yaml) -> Result<Vec<Requirement>> {
    let list = match written {
        Yaml::Null => &[],
        Yaml::Array(list) => &list[..],
        one => std::slice::from_ref(one),
    };
    list.iter()
        .map(|limit| Requirement::parse(&scalar_text(limit)))
        .collect()
}

fn request_in(written: &WrittenProject, path: &Path) -> Result<SetupRequest> {
    let folder = path.parent().unwrap_or(Path::new(""));
    written.request(folder, &Origin::File(file_name(path)))
}

impl ProjectEntry {
    fn new(entry: WrittenProject, path: &Path) -> Result<ProjectEntry> {
        let written = entry.patterns.texts("match")?;
        if written.is_empty() || !entry.recordings.is_empty() {
            fail!(
                "it needs a `match:`, like drives/bus/**, and can hold no `recordings:` of its own"
            );
        }
        if entry.labels.is_some()
            || entry.probes.is_some()
            || entry.timezone.is_some()
            || !entry.require.is_null()
        {
            fail!(
                "`labels`, `probes`, `require` and `timezone` are for all recordings. Move them to the top"
            );
        }
        let file = normalised(path).reading(path)?;
        let mut checked = ProjectEntry {
            written: Vec::new(),
            patterns: Vec::new(),
            folders: Vec::new(),
            words: Vec::new(),
            request: request_in(&entry, path)?,
        };
        const WILD: [char; 3] = ['*', '?', '['];
        for text in &written {
            let own = composed(text).replace('\\', "/");
            let (plain, wild) = own.split_at(own.find(WILD).map_or(own.len(), |at| {
                own[..at].rfind('/').map_or(0, |slash| slash + 1)
            }));
            let folder =
                normalised(&path_from(file.parent().unwrap_or(&file), plain)).reading(path)?;
            let folder = composed_path(&folder);
            let whole =
                normalised(&Path::new(&Pattern::escape(&folder.to_string_lossy())).join(wild))
                    .reading(path)?;
            let pattern = Pattern::new(&whole.to_string_lossy());
            checked.patterns.push(
                pattern.map_err(|error| Error::new(format!("`match: {text}`: {}", error.msg)))?,
            );
            checked.folders.push(folder);
            let before_classes = wild.split('[').next().unwrap_or_default();
            checked.words.push(
                before_classes
                    .split(['*', '?', '/', '.'])
                    .max_by_key(|word| word.len())
                    .unwrap_or_default()
                    .into(),
            );
        }
        Ok(ProjectEntry { written, ..checked })
    }

    /// A pattern that matches a folder matches all the recordings in it.
    fn matches(&self, file: &Path) -> bool {
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let text = file.to_string_lossy();
        self.words.iter().any(|word| text.contains(word))
            && self.patterns.iter().any(|pattern| {
                file.ancestors()
                    .any(|path| pattern.matches_path_with(path, options))
            })
    }
}

/// Absolute, and without `.` and `..`. Links stay as they are.
fn normalised(path: &Path) -> std::io::Result<PathBuf> {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    Ok(plain)
}
