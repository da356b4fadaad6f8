//! A [`Setup`] as the flags, a scenario or a project's file ask for it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value as Yaml;

use crate::input::settings::{Origin, ProfileChoice, SettingsRequest};
use crate::input::timeline::{ClockKind, InputOptions, Role, StaticTransform};
use crate::support::error::{Result, fail};
use crate::support::yaml::{flatten, scalar_text};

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

/// One path or a list of them.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct WrittenPaths(Yaml);

/// The fields that scenarios and project files share.
#[derive(Debug, Default)]
pub(crate) struct WrittenSetup {
    pub profile: Option<String>,
    pub params: WrittenPaths,
    pub vehicle: Option<String>,
    pub set: Yaml,
    pub topics: BTreeMap<Role, String>,
    pub clock: Option<String>,
    pub base_frame: Option<String>,
    pub static_tf: Vec<String>,
    pub latched_from: Option<PathBuf>,
}

impl WrittenPaths {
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

impl WrittenSetup {
    /// Its paths are relative to `folder`.
    pub fn request(self, folder: &Path, origin: &Origin) -> Result<SetupRequest> {
        if !self.set.is_object() && !self.set.is_null() {
            fail!("`set:` must hold lines like `surround.state_clear_time: 1.0`");
        }
        let mut settings = SettingsRequest {
            profile: self
                .profile
                .as_deref()
                .map(ProfileChoice::parse)
                .transpose()?,
            vehicle: self.vehicle,
            sources: Vec::new(),
        };
        let paths = self
            .params
            .texts("params")?
            .iter()
            .map(|path| folder.join(path))
            .collect();
        let assignments = flatten(&self.set)
            .into_iter()
            .map(|(key, value)| (key, scalar_text(value)))
            .collect();
        settings.add(paths, assignments, origin);
        let request = SetupRequest {
            settings,
            topics: self.topics.into_iter().collect(),
            clock: self.clock,
            base_frame: self.base_frame,
            static_transforms: self
                .static_tf
                .iter()
                .map(|text| StaticTransform::parse(text))
                .collect::<Result<_>>()?,
            latched_from: self.latched_from.map(|path| folder.join(path)),
        };
        request.input()?;
        Ok(request)
    }
}
