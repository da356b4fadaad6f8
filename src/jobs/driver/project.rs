//! `checker.yaml`: the settings of a whole project, with other ones for some of its recordings.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use glob::{MatchOptions, Pattern};

use super::request::{SetupRequest, WrittenPaths};
use super::{Configuration, Setup, with_setup_fields};
use crate::input::container::RecordingFiles;
use crate::input::settings::{Origin, ProfileChoice};
use crate::input::timeline::StaticTransform;
use crate::nodes::params::Profile;
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{digest_of, file_name, listed};
use crate::support::typed_file::read_typed;
use crate::support::yaml::{parse_yaml, require_version};

const FILE_NAME: &str = "checker.yaml";
const FORMAT_VERSION: u32 = 1;

with_setup_fields! {
    /// The file as it is written. Each entry under `recordings` has the same form.
    struct Written {
        #[serde(rename = "match")]
        patterns: WrittenPaths,
        recordings: Vec<Written>,
    }
}

/// Without a file it is empty, and changes nothing.
#[derive(Debug, Default)]
pub(crate) struct Project {
    path: Option<PathBuf>,
    common: SetupRequest,
    entries: Vec<Entry>,
}

#[derive(Debug)]
struct Entry {
    written: Vec<String>,
    /// Of absolute paths.
    patterns: Vec<Pattern>,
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
        let text = read_typed(path)?;
        Project::parse(&text, path).map_err(|error| error.within(path.display()))
    }

    fn parse(text: &str, path: &Path) -> Result<Project> {
        require_version(&parse_yaml(text)?, FORMAT_VERSION)?;
        let mut written: Written = parse_yaml::<Option<Written>>(text)?.unwrap_or_default();
        if !written.patterns.texts("match")?.is_empty() {
            fail!("`match:` belongs in an entry under `recordings:`");
        }
        let mut entries = Vec::new();
        for (index, entry) in std::mem::take(&mut written.recordings)
            .into_iter()
            .enumerate()
        {
            entries.push(
                Entry::new(entry, path).map_err(|error| {
                    error.within(format!("entry {} of `recordings`", index + 1))
                })?,
            );
        }
        Ok(Project {
            path: Some(path.into()),
            common: request_in(&written, path)?,
            entries,
        })
    }

    /// The flags win over the file. Settings are resolved once for each way in which `sources`
    /// match its entries.
    pub fn setup(&self, flags: &SetupRequest, sources: &[RecordingFiles]) -> Result<Setup> {
        let mut resolved: BTreeMap<Vec<usize>, Arc<Configuration>> = BTreeMap::new();
        let mut by_recording = BTreeMap::new();
        let to_match = if self.entries.is_empty() {
            &[]
        } else {
            sources
        };
        for source in to_match {
            let matching: Vec<usize> = (0..self.entries.len())
                .filter(|&entry| self.entries[entry].matches(source))
                .collect();
            if !resolved.contains_key(&matching) {
                let configuration = self.configuration(flags, Some(&matching))?;
                resolved.insert(matching.clone(), configuration.into());
            }
            by_recording.insert(source.name.clone(), resolved[&matching].clone());
        }
        // The file's common part need not be enough alone, as when each entry chooses its vehicle.
        let Configuration {
            mut settings,
            input,
        } = match resolved.values().next() {
            Some(first) => Configuration::clone(first),
            None => self.configuration(flags, None)?,
        };
        if resolved.len() > 1 {
            // Each recording says what holds for it.
            settings.notices = Notices::default();
        }
        let entries: Vec<_> = self
            .entries
            .iter()
            .map(|entry| self.facts_of(entry, flags))
            .collect();
        let variants = (!entries.is_empty()).then(|| digest_of(&entries));
        Ok(Setup {
            settings,
            input,
            by_recording: by_recording.into(),
            variants,
            ..Setup::default()
        })
    }

    /// What an entry gives its recordings, by the values in its files and not by their paths.
    fn facts_of(&self, entry: &Entry, flags: &SetupRequest) -> serde_json::Value {
        let request = self
            .common
            .overridden_by(&entry.request)
            .overridden_by(flags);
        let settings = request.settings.resolve().ok();
        serde_json::json!({
            "match": entry.written,
            "settings": settings.map(|own| (own.params.profile, own.is_auto, own.params.values())),
            "input": request.input().ok().map(|input| input.flags()),
        })
    }

    /// `matching` lists the entries that apply, if there is a recording to match.
    fn configuration(
        &self,
        flags: &SetupRequest,
        matching: Option<&[usize]>,
    ) -> Result<Configuration> {
        let entries: Vec<&Entry> = matching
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
                    path.display()
                )),
                None => error,
            })?;
        if let Some(path) = &self.path {
            let which = match matching {
                None => String::new(),
                Some([]) => ", where no entry under `recordings` matches".into(),
                Some(_) => {
                    format!(
                        ", with those for {}",
                        listed(entries.iter().flat_map(|entry| &entry.written))
                    )
                }
            };
            let text = format!(
                "The settings of {} are used{which}. --config names another file, or none.",
                file_name(path)
            );
            settings.sources.push(file_name(path));
            settings
                .sources
                .extend(entries.iter().flat_map(|entry| entry.written.clone()));
            settings.notices.note(NoticeKind::ProjectFile, text);
        }
        if request.settings.profile.is_none() && settings.params.profile == Profile::default() {
            settings.notices.note(
                NoticeKind::DefaultProfile,
                "The default profile follows Autoware's design pages, and no vehicle runs it. For \
                 your vehicle's own answer, give its checkout with --params FOLDER, or use \
                 --profile auto.",
            );
        }
        Ok(Configuration {
            settings,
            input: request.input()?,
        })
    }
}

fn request_in(written: &Written, path: &Path) -> Result<SetupRequest> {
    written.request(
        path.parent().unwrap_or(Path::new("")),
        &Origin::File(file_name(path)),
    )
}

impl Entry {
    fn new(entry: Written, path: &Path) -> Result<Entry> {
        let written = entry.patterns.texts("match")?;
        if written.is_empty() || !entry.recordings.is_empty() {
            fail!(
                "it needs a `match:`, like drives/bus/**, and can hold no `recordings:` of its own"
            );
        }
        let file = normalised(path).reading(path)?;
        let folder = Pattern::escape(&file.parent().unwrap_or(&file).to_string_lossy());
        let mut patterns = Vec::new();
        for text in &written {
            let whole =
                normalised(&Path::new(&folder).join(text.replace('\\', "/"))).reading(path)?;
            let pattern = Pattern::new(&whole.to_string_lossy());
            patterns.push(
                pattern.map_err(|error| Error::new(format!("`match: {text}`: {}", error.msg)))?,
            );
        }
        Ok(Entry {
            written,
            patterns,
            request: request_in(&entry, path)?,
        })
    }

    /// A pattern that matches a folder matches all the recordings in it.
    fn matches(&self, source: &RecordingFiles) -> bool {
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let forms = source
            .files
            .iter()
            .flat_map(|file| [normalised(file), file.canonicalize()])
            .flatten();
        forms.into_iter().any(|file| {
            file.ancestors().any(|path| {
                self.patterns
                    .iter()
                    .any(|pattern| pattern.matches_path_with(path, options))
            })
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
