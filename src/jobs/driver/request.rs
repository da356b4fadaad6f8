//! A [`Setup`] as the flags, a scenario or a project's file ask for it.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value as Yaml;

use crate::input::settings::{Settings, SettingsRequest};
use crate::input::timeline::{ClockKind, InputOptions, Role, StaticTransform};
use crate::nodes::Checker;
use crate::support::accents::on_disk;
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::yaml::scalar_text;

/// What is left out is left to an earlier request, or to the default.
#[derive(Debug, Clone, Default)]
pub(crate) struct SetupRequest {
    pub settings: SettingsRequest,
    pub topics: Vec<(Role, String)>,
    pub clock: Option<String>,
    pub base_frame: Option<String>,
    pub static_transforms: Vec<StaticTransform>,
    pub latched_from: Option<PathBuf>,
}

impl SetupRequest {
    pub fn overridden_by(&self, later: &SetupRequest) -> SetupRequest {
        let mut topics = self.topics.clone();
        topics.retain(|(role, _)| later.topics.iter().all(|(other, _)| other != role));
        topics.extend(later.topics.iter().cloned());
        SetupRequest {
            settings: self.settings.overridden_by(&later.settings),
            topics,
            clock: later.clock.clone().or(self.clock.clone()),
            base_frame: later.base_frame.clone().or(self.base_frame.clone()),
            static_transforms: [&self.static_transforms[..], &later.static_transforms[..]].concat(),
            latched_from: later.latched_from.clone().or(self.latched_from.clone()),
        }
    }

    pub fn input(&self) -> Result<InputOptions> {
        Ok(InputOptions {
            topics: self.topics.clone(),
            clock: ClockKind::parse_choice(self.clock.as_deref().unwrap_or("auto"))?,
            base_frame: self
                .base_frame
                .clone()
                .unwrap_or(InputOptions::default().base_frame),
            static_transforms: self.static_transforms.clone(),
            latched_from: self.latched_from.clone(),
            is_described: false,
        })
    }
}

/// Adds the topics that a checkout's launch files give the nodes, for the roles that nobody chose.
pub(crate) fn with_launched_topics(
    mut input: InputOptions,
    settings: &mut Settings,
) -> InputOptions {
    for (at, role) in [Role::Objects, Role::Pointcloud].into_iter().enumerate() {
        if input.is_described || input.topics.iter().any(|(chosen, _)| *chosen == role) {
            continue;
        }
        let usual = role.usual_topics()[0];
        let mut readers = Vec::new();
        for checker in Checker::BOTH {
            let params = &settings.params;
            let uses = checker.pick(params.surround_ever_uses(), params.collision.uses);
            if [uses.objects, uses.cloud][at] {
                let topic = settings.launched_topics[checker][at].as_deref();
                readers.push((checker, topic.unwrap_or(usual)));
            }
        }
        // A replay has one topic for both nodes. One that runs comes first, and then the detector.
        readers.sort_by_key(|&(checker, _)| settings.wiring[checker].launched != Some(false));
        let Some((checker, topic)) = readers.pop() else {
            continue;
        };
        if let Some((other, own)) = readers.pop().filter(|&(_, own)| own != topic) {
            let text = format!(
                "The checkout gives the {} {topic}, and the {} {own}. Both are replayed on the \
                 first. For the other node, replay again with --topic {role}={own}.",
                checker.title(),
                other.title()
            );
            settings.notices.warn(NoticeKind::UnusualTopic, text);
        } else if topic != usual {
            let text = format!("The checkout's launch files choose the topic {role}={topic}.");
            settings.notices.note(NoticeKind::UnusualTopic, text);
        }
        if topic != usual {
            input.topics.push((role, topic.into()));
        }
    }
    input
}

/// A path as a text input file in `folder` has it. `~` is the user's home, as in a shell.
pub(crate) fn path_from(folder: &Path, written: impl AsRef<Path>) -> PathBuf {
    let path = match (written.as_ref().strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => folder.join(written),
    };
    on_disk(&path)
}

/// One path or a list of them.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct WrittenPaths(Yaml);

/// Declares an input file's struct: its own fields, and those of a setup, which scenarios and project
/// files share. With `serde(flatten)` a slip in a field's name would pass, and errors would lose
/// their lines.
macro_rules! with_setup_fields {
    ($(#[$meta:meta])* struct $name:ident { $($own:tt)* }) => {
        $(#[$meta])*
        #[derive(Debug, Default, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        struct $name {
            #[serde(rename = "version")]
            _version: Option<serde_json::Value>,
            #[serde(rename = "description")]
            _description: Option<serde_json::Value>,
            profile: Option<String>,
            params: $crate::jobs::driver::WrittenPaths,
            vehicle: Option<String>,
            set: serde_json::Value,
            topics: std::collections::BTreeMap<$crate::input::timeline::Role, String>,
            clock: Option<String>,
            base_frame: Option<String>,
            static_tf: Vec<String>,
            latched_from: Option<PathBuf>,
            $($own)*
        }

        impl $name {
            /// Its paths are relative to `folder`.
            fn request(&self, folder: &Path, origin: &Origin) -> Result<SetupRequest> {
                let transforms = self.static_tf.iter().map(|text| StaticTransform::parse(text));
                let mut request = SetupRequest {
                    topics: self.topics.clone().into_iter().collect(),
                    clock: self.clock.clone(),
                    base_frame: self.base_frame.clone(),
                    static_transforms: transforms.collect::<Result<_>>()?,
                    latched_from: self.latched_from.as_ref().map(|path| $crate::jobs::driver::path_from(folder, path)),
                    ..SetupRequest::default()
                };
                let settings = &mut request.settings;
                settings.profile = self.profile.as_deref().map(ProfileChoice::parse).transpose()?;
                settings.vehicle.clone_from(&self.vehicle);
                settings.add_written(self.params.paths("params", folder)?, &self.set, origin)?;
                request.input()?;
                Ok(request)
            }
        }
    };
}

pub(crate) use with_setup_fields;

impl WrittenPaths {
    pub fn paths(&self, field: &str, folder: &Path) -> Result<Vec<PathBuf>> {
        let texts = self.texts(field)?;
        Ok(texts.iter().map(|path| path_from(folder, path)).collect())
    }

    pub fn texts(&self, field: &str) -> Result<Vec<String>> {
        let written = match &self.0 {
            Yaml::Null => &[],
            Yaml::Array(list) => &list[..],
            one => std::slice::from_ref(one),
        };
        if written
            .iter()
            .any(|path| path.is_array() || path.is_object() || path.is_null())
        {
            fail!("`{field}:` takes a path, or a list of paths");
        }
        Ok(written.iter().map(scalar_text).collect())
    }
}
