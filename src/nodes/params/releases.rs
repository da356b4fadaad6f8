//! Which profile a release's name, or a parameter file's keys, point to.

use std::ops::{Range, RangeInclusive};

use jiff::civil::{Date, date};

use super::{ParamKey, Profile, Section};
use crate::support::error::{Error, Result, fail};
use crate::support::text::listed;

/// Autoware's own numbers left autoware_universe's after 0.45. From 1.5 to 1.9 they rise together.
const UNIVERSE_OF_1_5: u32 = 48;
const UNIVERSE_OF_2_0: u32 = 53;
/// Autoware 1.0 holds the code of this day.
const DAY_OF_1_0: Date = date(2023, 12, 31);
/// The first day of `autoware-2023.11`, and the day on which its shipped surround values changed.
const DAYS_OF_EARLIER_VALUES: Range<Date> = date(2023, 11, 28)..date(2024, 1, 19);
const EARLIER_VALUES: ShippedValues = &[
    ("surround.unknown.enable_check", "true"),
    ("surround.car.surround_check_back_distance", "0.5"),
    ("surround.truck.surround_check_back_distance", "0.5"),
    ("surround.bus.surround_check_back_distance", "0.5"),
    ("surround.trailer.surround_check_back_distance", "0.5"),
    ("surround.surround_check_hysteresis_distance", "0.3"),
    ("surround.state_clear_time", "2.0"),
];
/// Where nothing tells the release, this is the one that most vehicles run.
const COMMONEST: Profile = Profile::Autoware0_47;

/// Keys with the values that a release shipped in place of its profile's.
pub(crate) type ShippedValues = &'static [(&'static str, &'static str)];

/// A profile as the user named it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NamedProfile {
    pub profile: Profile,
    /// The name, if it is of a release that the profile does not cover.
    pub unchecked: Option<String>,
    pub own_values: ShippedValues,
}

impl From<Profile> for NamedProfile {
    fn from(profile: Profile) -> NamedProfile {
        NamedProfile {
            profile,
            unchecked: None,

            own_values: &[],
        }
    }
}

impl Profile {
    /// The profiles that follow a release exactly, the oldest first.
    pub(crate) fn releases() -> impl DoubleEndedIterator<Item = Profile> {
        Profile::ALL
            .iter()
            .copied()
            .filter(|profile| profile.rules().release.is_some())
    }

    /// Whether its rules were compared with the nodes' own code.
    pub(crate) fn is_checked(self) -> bool {
        self.rules()
            .release
            .is_none_or(|release| release.is_checked)
    }

    /// Whether its code existed by that day.
    pub(crate) fn existed_on(self, day: Date) -> bool {
        self.rules()
            .release
            .is_none_or(|release| release.months.0 <= month_of(day))
    }

    /// What its release shipped on that day, where that differs from the profile's defaults.
    pub(crate) fn values_shipped_on(self, day: Option<Date>) -> ShippedValues {
        let is_earlier = self == Profile::Autoware2023_11
            && day.is_some_and(|day| DAYS_OF_EARLIER_VALUES.contains(&day));
        if is_earlier { EARLIER_VALUES } else { &[] }
    }

    /// Whether its release has the node that these keys are for.
    pub(crate) fn ships(self, section: Section) -> bool {
        section != Section::Collision
            || self
                .rules()
                .release
                .is_none_or(|release| release.has_collision_detector)
    }
}

impl NamedProfile {
    /// Reads a profile's own name, or any release's, as `autoware-0.41.2`, `autoware-2024.06`,
    /// `autoware-1.9.0` or `0.47`.
    pub fn parse(name: &str) -> Result<NamedProfile> {
        let lower = name.trim().to_lowercase();
        let number = lower
            .trim_start_matches("autoware-")
            .trim_start_matches('v');
        let numbers: Option<Vec<u32>> = number.split('.').map(|part| part.parse().ok()).collect();
        let mut day = None;
        let found = match numbers.unwrap_or_default()[..] {
            [0, version] | [0, version, _] => by_version(version),
            [1, minor @ 5..=9] | [1, minor @ 5..=9, _] => by_version(minor - 5 + UNIVERSE_OF_1_5),
            [1, 0] | [1, 0, _] => {
                day = Some(DAY_OF_1_0);
                by_month(month_of(DAY_OF_1_0))
            }
            [1, 1..=4] | [1, 1..=4, _] => fail!(
                "Autoware {number} was never released, though autoware_core was. Give the version in \
                 autoware_launch's package.xml, as autoware-0.45, or the checkout itself with --params \
                 FOLDER"
            ),
            [2, 0..=1] | [2, 0..=1, _] => by_version(UNIVERSE_OF_2_0),
            [1..=9, _] | [1..=9, _, _] => by_version(u32::MAX),
            [year @ 2000..=9999, month @ 1..=12, ref rest @ ..] if rest.len() < 2 => {
                let of_month = rest.first().map_or(1, |&day| day.min(31));
                day = Date::new(year as i16, month as i8, of_month as i8).ok();
                by_month(year * 100 + month)
            }
            _ => Profile::parse(name).ok().map(|profile| (profile, true)),
        };
        let Some((profile, is_covered)) = found else {
            fail!(
                "`{name}` is not one of {}. Any release of autoware_universe since July 2022 is a \
                 name too, as autoware-0.41, autoware-1.9.0 or autoware-2024.06, and `auto` takes \
                 it from the recording",
                listed(Profile::ALL)
            );
        };
        Ok(NamedProfile {
            profile,
            unchecked: (!is_covered).then_some(lower),
            own_values: profile.values_shipped_on(day),
        })
    }
}

/// Reads a name as `--profile` does. A release that no profile covers gives the nearest earlier
/// one.
impl std::str::FromStr for Profile {
    type Err = Error;
    fn from_str(name: &str) -> Result<Profile, Error> {
        Ok(NamedProfile::parse(name)
            .map_err(Error::in_settings)?
            .profile)
    }
}

/// Of releases that fit equally well, the oldest first, the one that a vehicle most likely ran on
/// that day. Vehicles run numbered releases far more often than the main branch.
pub(crate) fn likeliest(releases: &[Profile], day: Option<Date>) -> Profile {
    let all = releases.iter().copied();
    let mut by_then = all
        .clone()
        .filter(|release| day.is_some_and(|day| release.existed_on(day)));
    by_then
        .clone()
        .rfind(|release| versions(release).is_some())
        .or(by_then.next_back())
        .or(all.clone().find(|&release| release == COMMONEST))
        .or(all.clone().rfind(|release| release.is_checked()))
        .or(all.last())
        .unwrap_or(COMMONEST)
}

/// As 202309.
fn month_of(day: Date) -> u32 {
    day.year() as u32 * 100 + day.month() as u32
}

/// The latest profile that is no later, and whether it covers the month.
fn by_month(month: u32) -> Option<(Profile, bool)> {
    let profile = Profile::releases().rfind(|profile| {
        let release = profile.rules().release;
        release.is_some_and(|release| release.months.0 <= month)
    })?;
    Some((profile, profile.rules().release?.months().contains(&month)))
}

/// A version outside all ranges takes the last profile before the first numbered one, or the last
/// of all.
pub(crate) fn by_version(version: u32) -> Option<(Profile, bool)> {
    let covering = Profile::releases()
        .find(|profile| versions(profile).is_some_and(|range| range.contains(&version)));
    let earlier = Profile::releases()
        .take_while(|profile| versions(profile).is_none_or(|range| *range.start() <= version));
    covering
        .map(|profile| (profile, true))
        .or(earlier.last().map(|profile| (profile, false)))
}

fn versions(profile: &Profile) -> Option<RangeInclusive<u32>> {
    profile.rules().release?.versions()
}

/// The releases that have all these keys of one node, and the fewest besides.
pub(crate) fn fitting(keys: &[&ParamKey], section: Section) -> Vec<Profile> {
    let mut fitting: Vec<Profile> = Profile::releases()
        .filter(|&profile| keys.iter().all(|key| key.is_in(profile)))
        .collect();
    fitting.retain(|profile| profile.ships(section));
    let fewest = fitting
        .iter()
        .map(|&profile| node_keys(profile, section).count())
        .min();
    fitting.retain(|&profile| Some(node_keys(profile, section).count()) == fewest);
    fitting
}

/// The keys that a node acts on.
pub(crate) fn node_keys(
    profile: Profile,
    section: Section,
) -> impl Iterator<Item = &'static ParamKey> {
    ParamKey::all_in(profile)
        .filter(move |key| key.section == section && !key.ours && !key.is_idle_in(Profile::SHIPPED))
}

/// As "autoware-0.45 or autoware-0.47".
pub(crate) fn either(profiles: &[Profile]) -> String {
    let names: Vec<_> = profiles.iter().map(|profile| profile.name()).collect();
    names.join(" or ")
}
