//! `--profile auto`: the vehicle, the values and the release, as far as the recording shows them.

use std::ops::ControlFlow;

use super::releases::{ReleaseRun, run_releases};
use super::{Setup, TimeWindow};
use crate::input::container::Recording;
use crate::input::ros::LIMIT_TOPIC;
use crate::input::settings::Settings;
use crate::input::timeline::{Feed, Input, Needs};
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ParamKey, Params, Profile, Section, Value};
use crate::nodes::{DrawnFootprint, NodeOutput};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{counted, listed};
use crate::support::time::Span;

type KeyValues = Vec<(&'static ParamKey, Value)>;

/// What the nodes published about themselves.
#[derive(Default)]
struct Evidence {
    footprint: Option<DrawnFootprint>,
    declared: KeyValues,
    /// Each with the oldest and the newest release that have such a topic.
    topics: Vec<(&'static str, Profile, Profile)>,
}

pub(super) fn recognise(recording: &Recording, setup: &Setup) -> Result<Settings> {
    let evidence = Evidence::gather(recording, setup)?;
    let mut notices = Notices::default();
    let recorded = evidence.values(&setup.settings, &mut notices);

    let mut releases: Vec<Profile> = Profile::releases().collect();
    let mut grounds = Vec::new();
    let mut narrow = |ground: &'static str, fits: &dyn Fn(&Profile) -> bool| {
        if !releases.iter().any(fits) {
            let text = format!(
                "No release fits both {ground} and the rest, so --profile auto passes that over."
            );
            notices.warn(NoticeKind::Recognised, text);
        } else if !releases.iter().all(fits) {
            releases.retain(fits);
            grounds.push(ground);
        }
    };
    let has_keys =
        |values: &KeyValues, release: &Profile| values.iter().all(|(key, _)| key.is_in(*release));
    narrow("the keys that were given", &|release| {
        has_keys(&setup.settings.given, release)
    });
    narrow("the keys that the nodes declared", &|release| {
        has_keys(&evidence.declared, release)
    });
    for &(ground, oldest, newest) in &evidence.topics {
        narrow(ground, &|release| (oldest..=newest).contains(release));
    }

    let candidates = releases
        .iter()
        .map(|&release| setup.settings.under(release, &recorded).params)
        .collect();
    let whole_drive = Setup {
        window: TimeWindow::default(),
        ..setup.clone()
    };
    let mut runs = run_releases(recording, &whole_drive, candidates)?;
    let least = runs
        .iter()
        .map(ReleaseRun::disagreement)
        .min()
        .unwrap_or_default();
    runs.retain(|run| run.disagreement() == least);
    if runs.iter().any(|run| !run.agreements.is_empty()) {
        grounds.push("agreement with the nodes' outputs");
    }
    // With nothing to look at, the replay itself says what is missing.
    let release = runs
        .last()
        .map_or(setup.settings.params.profile, |run| run.profile);
    if grounds.is_empty() {
        let text = format!(
            "Nothing in the recording shows the release, so the newest, `{release}`, is assumed. \
             --profile names another."
        );
        notices.warn(NoticeKind::Recognised, text);
    } else {
        notices.note(
            NoticeKind::Recognised,
            format!("The profile is `{release}`, by {}.", listed(&grounds)),
        );
    }
    if least > Span::ZERO {
        let text = format!(
            "No release agrees with the vehicle throughout; `{release}` differs the least. The \
             vehicle may have had other values."
        );
        notices.warn(NoticeKind::Recognised, text);
    }
    remark_on_others(&runs, &mut notices);

    let mut settings = setup.settings.under(release, &recorded);
    settings.params.validate()?;
    settings.notices.extend(&notices);
    Ok(settings)
}

fn remark_on_others(fitting: &[ReleaseRun], notices: &mut Notices) {
    let Some((taken, others)) = fitting.split_last() else {
        return;
    };
    let (alike, unlike): (Vec<_>, Vec<_>) = others
        .iter()
        .partition(|other| other.alarms == taken.alarms);
    let names = |runs: &[&ReleaseRun]| listed(runs.iter().map(|run| run.profile));
    if !alike.is_empty() {
        notices.note(
            NoticeKind::Recognised,
            format!(
                "These releases fit too, and would change no STOP or ERROR: {}.",
                names(&alike)
            ),
        );
    }
    if !unlike.is_empty() {
        let text = format!(
            "These releases fit too, and would change a STOP or an ERROR: {}. Name the vehicle's \
             with --profile.",
            names(&unlike)
        );
        notices.warn(NoticeKind::Recognised, text);
    }
}

impl Evidence {
    fn gather(recording: &Recording, setup: &Setup) -> Result<Evidence> {
        let needs = Needs {
            reports: true,
            ..Needs::default()
        };
        let feed = Feed::prepare(recording, &setup.input, &needs, setup.threads)?;
        let mut evidence = Evidence {
            topics: telling_topics(&feed),
            ..Evidence::default()
        };
        feed.stream(setup.threads, |arrival, _| {
            match &arrival.input {
                Input::NodeOutput(NodeOutput::Footprint(drawn)) => {
                    drawn.improve(&mut evidence.footprint)
                }
                Input::Parameters(events) => {
                    for event in events.iter().filter(|event| event.is_declaration) {
                        if let Some(key) = event.key()
                            && let Ok(value) = key.parse(&event.value)
                            && !evidence
                                .declared
                                .iter()
                                .any(|(known, _)| known.name == key.name)
                        {
                            evidence.declared.push((key, value));
                        }
                    }
                }
                _ => {}
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(evidence)
    }

    /// Also says what was found, and what is left to the profile.
    fn values(&self, given: &Settings, notices: &mut Notices) -> KeyValues {
        let mut values = self.declared.clone();
        if let Some(drawn) = self.footprint {
            let known: KeyValues = [&self.declared[..], &given.given[..]].concat();
            let edges = edge_values(drawn, &known);
            if !edges.is_empty() {
                let Rect {
                    rear,
                    front,
                    right,
                    left,
                } = drawn.outline;
                let rear = if drawn.is_whole {
                    format!("the rear at {rear:.3} m")
                } else {
                    "not the rear, which is assumed".into()
                };
                let text = format!(
                    "The nodes' debug footprint shows the vehicle's front at {front:.3} m, its \
                     sides at {left:.3} and {right:.3} m, and {rear}."
                );
                notices.note(NoticeKind::Recognised, text);
            }
            values.extend(edges);
        }
        if !self.declared.is_empty() {
            let text = format!(
                "/parameter_events declares {}.",
                counted(self.declared.len(), "value")
            );
            notices.note(NoticeKind::Recognised, text);
        }
        let mut assumed = vec![Section::Surround, Section::Collision];
        assumed.retain(|&section| {
            !values
                .iter()
                .chain(&given.given)
                .any(|(key, _)| key.section == section)
        });
        if !assumed.is_empty() {
            let text = format!(
                "The recording does not show the values of {}, so those that Autoware ships are \
                 assumed. --params gives the vehicle's own.",
                assumed
                    .iter()
                    .map(|section| section.node())
                    .collect::<Vec<_>>()
                    .join(" and ")
            );
            notices.note(NoticeKind::Recognised, text);
        }
        values
    }
}

/// The values that put the vehicle's edges where they were drawn. An edge with a `known` key is
/// left to that.
fn edge_values(drawn: DrawnFootprint, known: &KeyValues) -> KeyValues {
    let usual = Params::default().vehicle;
    let Rect {
        rear,
        front,
        right,
        left,
    } = drawn.outline;
    let front_overhang = usual.front_overhang.min(front / 2.0);
    let half_tread = usual.wheel_tread / 2.0;
    let mut edges = vec![
        vec![
            ("wheel_base", front - front_overhang),
            ("front_overhang", front_overhang),
        ],
        vec![
            ("wheel_tread", usual.wheel_tread),
            ("left_overhang", left - half_tread),
            ("right_overhang", -right - half_tread),
        ],
    ];
    if drawn.is_whole {
        edges.push(vec![("rear_overhang", -rear)]);
    }
    let is_known = |name: &str| {
        known
            .iter()
            .any(|(key, _)| key.section == Section::Vehicle && key.short_name() == name)
    };
    edges.retain(|edge| !edge.iter().any(|(name, _)| is_known(name)));
    let value = |(name, metres): (&str, f64)| {
        let key = ParamKey::lookup(&format!("vehicle.{name}"))?;
        // It was drawn in single precision.
        Some((key, key.parse(&format!("{metres:.5}")).ok()?))
    };
    edges.into_iter().flatten().filter_map(value).collect()
}

/// The topics and types that only some releases have.
fn telling_topics(feed: &Feed) -> Vec<(&'static str, Profile, Profile)> {
    use Profile::{
        Autoware0_38, Autoware0_45, Autoware2022_07 as Oldest, Autoware2023_11,
        Autoware2026_08 as Newest,
    };
    let mut found = Vec::new();
    for topic in feed.own_topics.iter().map(|&id| &feed.recording.topics[id]) {
        let package = topic.type_name.split('/').next().unwrap_or_default();
        let is = |name: &str| topic.type_name.ends_with(name);
        found.push(match package {
            "autoware_auto_perception_msgs" => ("the objects' type", Oldest, Autoware2023_11),
            "autoware_perception_msgs" if is("Objects") => {
                ("the objects' type", Autoware2023_11, Newest)
            }
            "tier4_planning_msgs" if is("/VelocityLimit") && topic.name.ends_with(LIMIT_TOPIC) => {
                ("the velocity limit's type", Oldest, Autoware0_38)
            }
            "tier4_planning_msgs" if is("/PlanningFactorArray") => {
                ("the planning factors' type", Autoware0_38, Autoware0_38)
            }
            "autoware_internal_planning_msgs" => {
                ("the planning messages' types", Autoware0_38, Newest)
            }
            _ if topic.name.ends_with("/collision_detector/debug_markers") => {
                ("the detector's markers", Autoware0_45, Newest)
            }
            _ if topic.name.contains("/collision_detector/") => {
                ("the detector's topics", Autoware0_38, Newest)
            }
            _ => continue,
        });
    }
    found.sort();
    found.dedup();
    found
}
