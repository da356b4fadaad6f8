//! The values that were set on the surround checker during a drive.
//!
//! A change is placed by its message's number on `/parameter_events`, which no clock or timer
//! moves. Each frame says how many of those messages have come.

use std::borrow::Cow;

use super::{LiveValues, ObstacleInputs, ParamKey, Params, Profile, Section, Value};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ValueChange {
    /// It holds once this many messages have come.
    pub message: usize,
    pub key: &'static ParamKey,
    pub value: Value,
}

/// What a running node does with a new value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reaction {
    Acts,
    /// The later releases of the profile act on it, and the replay follows them.
    LaterReleasesAct,
    /// The replay keeps the old value.
    Unknown,
    Ignores,
}

impl Reaction {
    pub fn to(key: &ParamKey, profile: Profile) -> Reaction {
        if key.section != Section::Surround || key.is_idle_in(profile) {
            return Reaction::Ignores;
        }
        let is_class_switch =
            key.name.ends_with(".enable_check") && !key.name.contains("pointcloud");
        match profile.rules().surround.live_values {
            LiveValues::Unknown => Reaction::Unknown,
            LiveValues::All => Reaction::Acts,
            _ if is_class_switch => Reaction::Acts,
            LiveValues::ClassSwitches => Reaction::Ignores,
            LiveValues::Growing => Reaction::LaterReleasesAct,
        }
    }
}

impl Params {
    /// Keeps those of `changes` that this release acts on, and that really change a value.
    pub(crate) fn set_changes(&mut self, changes: impl IntoIterator<Item = ValueChange>) {
        let mut now = self.without_changes();
        let mut kept = Vec::new();
        for change in changes {
            let ValueChange { key, value, .. } = change;
            let reaction = Reaction::to(key, self.profile);
            if matches!(reaction, Reaction::Acts | Reaction::LaterReleasesAct)
                && key.is_in(self.profile)
                && key.read(&now) != value
            {
                key.write(&mut now, value);
                kept.push(change);
            }
        }
        self.changes = kept;
    }

    /// The values at the drive's start.
    pub(crate) fn without_changes(&self) -> Params {
        Params {
            profile: self.profile,
            surround: self.surround.clone(),
            collision: self.collision.clone(),
            vehicle: self.vehicle.clone(),
            timing: self.timing,
            what_if: self.what_if,
            changes: Vec::new(),
        }
    }

    pub(crate) fn is_changed(&self, key: &ParamKey) -> bool {
        self.changes.iter().any(|change| change.key == key)
    }

    /// The keys that change, in the registry's order.
    pub(crate) fn changed_keys(&self) -> Vec<&'static ParamKey> {
        ParamKey::all().filter(|key| self.is_changed(key)).collect()
    }

    /// The values that hold once this many messages have come.
    pub(crate) fn after(&self, messages: usize) -> Cow<'_, Params> {
        if self.changes.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut now = self.without_changes();
        let changes = self.changes.iter();
        for change in changes.take_while(|change| change.message <= messages) {
            change.key.write(&mut now, change.value);
        }
        Cow::Owned(now)
    }

    /// The values after each message that changes any, with that message's number.
    pub(crate) fn later_values(&self) -> Vec<(usize, Params)> {
        let mut later: Vec<(usize, Params)> = Vec::new();
        for changes in self
            .changes
            .chunk_by(|one, next| one.message == next.message)
        {
            let mut now = later.last().map_or(self, |last| &last.1).without_changes();
            for change in changes {
                change.key.write(&mut now, change.value);
            }
            later.push((changes[0].message, now));
        }
        later
    }

    /// The inputs that the surround checker uses at any time of the drive.
    pub(crate) fn surround_ever_uses(&self) -> ObstacleInputs {
        let changes = self.changes.iter();
        changes.fold(self.surround_uses(), |uses, change| {
            uses.or(change.key.switches_on(change.value))
        })
    }
}
