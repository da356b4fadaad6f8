//! Finds a parameter by its name, and says what was probably meant if there is none.

use super::keys::{ParamKey, Section, Value};
use super::registry::KEYS;
use super::{Params, Profile};
use crate::support::error::{Result, fail};
use crate::support::text::{is_near, listed, nearest};

impl ParamKey {
    pub fn all() -> impl Iterator<Item = &'static ParamKey> {
        KEYS.iter()
    }

    pub fn all_in(profile: Profile) -> impl Iterator<Item = &'static ParamKey> {
        KEYS.iter().filter(move |key| key.is_in(profile))
    }

    /// Those whose values are not their profile's own.
    pub fn changed_in(params: &Params) -> impl Iterator<Item = &'static ParamKey> {
        let defaults = Params::new(params.profile);
        ParamKey::all_in(params.profile).filter(move |key| key.read(params) != key.read(&defaults))
    }

    pub fn lookup(name: &str) -> Option<&'static ParamKey> {
        KEYS.iter()
            .find(|key| key.name == name || key.alias.as_deref() == Some(name))
    }

    /// The key of this name in any profile.
    pub fn find(name: &str) -> Result<&'static ParamKey> {
        if let Some(key) = ParamKey::lookup(name.trim()) {
            return Ok(key);
        }
        if let Some(section) = unknown_section(name.trim()) {
            fail!(
                "unknown section `{section}`: no release of Autoware has it. `checker params` \
                 lists all keys. If it is a fork's, remove it: what it does is not replayed"
            );
        }
        let hint = suggest_keys(name);
        fail!("unknown parameter `{name}`.{hint} `checker params` lists all")
    }

    /// A name that was typed without a prefix is also compared with the key without its prefix.
    fn spellings(&self, is_prefixed: bool) -> [&str; 2] {
        let full = self.name.as_str();
        [if is_prefixed { full } else { self.short_name() }, full]
    }

    pub fn find_in(name: &str, profile: Profile) -> Result<&'static ParamKey> {
        let key = ParamKey::find(name)?;
        key.require_in(profile)?;
        Ok(key)
    }

    pub fn require_in(&self, profile: Profile) -> Result<()> {
        if self.is_in(profile) {
            return Ok(());
        }
        let mut ways = Vec::new();
        if let Some(release) = Profile::releases().find(|&release| self.is_in(release)) {
            ways.push(format!("--profile {release}"));
        }
        if self.is_in(Profile::Documented) {
            ways.push("--profile documented for Autoware's design pages".into());
        }
        fail!(
            "the profile `{profile}` has no parameter `{}`. {}`checker params --profile \
             {profile}` lists all its keys. To keep this one, use {}",
            self.name,
            self.counterparts_in(profile),
            ways.join(", or ")
        )
    }

    /// A sentence that names the profile's own keys for the same purpose, if it has any.
    fn counterparts_in(&self, profile: Profile) -> String {
        let name = self.short_name();
        if self.section != Section::Surround {
            return own_keys_sentence(self.section, profile);
        }
        let counterparts = match name.rsplit('.').next().unwrap_or(name) {
            _ if name.contains('.') && profile.rules().surround.has_class_zones() => {
                "`surround.unknown.*`, which covers that class"
            }
            "surround_check_distance" => {
                "`surround.CLASS.surround_check_front_distance`, `_side_distance` and \
                 `_back_distance`, for a CLASS such as `pedestrian`"
            }
            "surround_check_recover_distance" => "`surround.surround_check_hysteresis_distance`",
            "surround_check_hysteresis_distance" => "`surround.surround_check_recover_distance`",
            "use_pointcloud" => "`surround.pointcloud.enable_check`",
            "use_dynamic_object" => {
                "`surround.CLASS.enable_check`, for a CLASS such as `pedestrian`"
            }
            "enable_check" => "`surround.use_pointcloud` and `surround.use_dynamic_object`",
            "debug_footprint_label" => return String::new(),
            _ => "`surround.surround_check_distance`, for all obstacles alike",
        };
        format!("It has {counterparts}. ")
    }

    /// The switch that is off, if that leaves this key without effect.
    pub fn switched_off_by(&self, params: &Params) -> Option<&'static ParamKey> {
        let name = self.short_name();
        let (group, name) = name.split_once('.').unwrap_or(("", name));
        let switch = match self.section {
            Section::Surround if name.ends_with("_distance") && !group.is_empty() => {
                format!("surround.{group}.enable_check")
            }
            Section::Collision
                if name.starts_with("filter_")
                    || ["nearby_filter_radius", "keep_ignoring_time"].contains(&name) =>
            {
                "collision.use_dynamic_object".into()
            }
            _ => return None,
        };
        ParamKey::lookup(&switch).filter(|switch| switch.read(params) == Value::Flag(false))
    }
}

fn suggest_keys(name: &str) -> String {
    let is_prefixed = Section::ALL
        .iter()
        .any(|section| name.starts_with(&format!("{section}.")));
    let best = nearest(name, KEYS.iter().flat_map(|key| key.spellings(is_prefixed)));
    let best = best.filter(|best| is_near(name, best));
    let meant = KEYS.iter().filter(|key| match best {
        Some(best) => key.spellings(is_prefixed).contains(&best),
        None => name.len() > 3 && key.name.contains(name),
    });
    let most = if best.is_some() { usize::MAX } else { 3 };
    let meant: Vec<String> = meant
        .take(most)
        .map(|key| format!("`{}`", key.name))
        .collect();
    if meant.is_empty() {
        return String::new();
    }
    format!(" Did you mean {}?", meant.join(" or "))
}

/// Names a profile's keys in one section, with each group as one.
fn own_keys_sentence(section: Section, profile: Profile) -> String {
    let mut names = Vec::new();
    for key in ParamKey::all_in(profile).filter(|key| key.section == section && !key.ours) {
        names.push(match key.short_name().split_once('.') {
            Some((group, _)) => format!("`{group}.*`"),
            None => format!("`{}`", key.short_name()),
        });
    }
    names.dedup();
    format!("Under `{section}.` it has {}. ", listed(names))
}

/// The group of a dotted name, if no key has that group, even allowing for one typing error.
fn unknown_section(name: &str) -> Option<&str> {
    let unprefixed = Section::ALL
        .iter()
        .find_map(|section| name.strip_prefix(section.name())?.strip_prefix('.'));
    let (group, _) = unprefixed.unwrap_or(name).split_once('.')?;
    let mut known = KEYS.iter().flat_map(|key| key.name.rsplit('.').skip(1));
    (!known.any(|known| strsim::damerau_levenshtein(known, group) <= 1)).then_some(group)
}
