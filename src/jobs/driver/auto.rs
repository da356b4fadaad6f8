//! `--profile auto`: the vehicle, the values and the release, as far as the recording shows them.

use std::ops::ControlFlow;

use super::releases::{ReleaseRun, run_releases, signs_of_release};
use super::{Setup, TimeWindow};
use crate::findings::DeclaredValues;
use crate::input::container::{Recording, Topic};
use crate::input::ros::Kind;
use crate::input::settings::Settings;
use crate::input::timeline::{Feed, Input, Needs};
use crate::nodes::geometry::{Rect, Shape};
use crate::nodes::params::{ObstacleInputs, ParamKey, Params, Profile, Section, Value, either};
use crate::nodes::{DrawnFootprint, NodeOutput};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{counted, listed};
use crate::support::time::{Span, Time};

type KeyValues = Vec<(&'static ParamKey, Value)>;

/// What the nodes published about themselves.
#[derive(Default)]
struct Evidence {
    footprint: Option<DrawnFootprint>,
    declared: KeyValues,
    declarations: DeclaredValues,
}

/// The releases that still fit, the oldest first, and what has ruled the others out.
struct Candidates {
    releases: Vec<Profile>,
    grounds: Vec<&'static str>,
    notices: Notices,
}

impl Candidates {
    /// Evidence that would leave none is in conflict with the firmer evidence before it.
    fn narrow(&mut self, ground: &'static str, fits: impl Fn(Profile) -> bool) {
        let (kept, dropped): (Vec<Profile>, Vec<Profile>) =
            self.releases.iter().partition(|&&release| fits(release));
        if kept.is_empty() {
            let text = format!(
                "The evidence conflicts: {ground} would make it {}, and {} {}. The second is taken. Name \
                 the vehicle's release with --profile.",
                either(
                    &Profile::releases()
                        .filter(|&release| fits(release))
                        .collect::<Vec<_>>()
                ),
                listed(&self.grounds),
                either(&dropped)
            );
            self.notices.warn(NoticeKind::Recognised, text);
        } else if !dropped.is_empty() {
            self.releases = kept;
            self.grounds.push(ground);
        }
    }

    /// A release that passes over cylinders sends none. Without any it decides as the release before
    /// it, which was checked, and so is preferred.
    fn mind_cylinders(&mut self, feed: &Feed, threads: usize) -> Result<()> {
        let skips = |release: &Profile| release.rules().surround.skips_cylinders;
        if !self.releases.iter().all(skips) {
            self.releases.retain(|release| !skips(release));
        } else if has_cylinders(feed, threads)?
            && let Some(before) = Profile::releases().rfind(|release| !skips(release))
        {
            let text = format!(
                "{} would make it {}, but the objects include cylinders, which that release does not \
                 send. `{before}` is taken.",
                listed(&self.grounds),
                either(&self.releases)
            );
            self.notices.warn(
                NoticeKind::Recognised,
                format!("The evidence conflicts: {text}"),
            );
            self.releases = vec![before];
            self.grounds = vec!["the objects' shapes"];
        }
        Ok(())
    }

    /// Keeps those that differ least from what the nodes said.
    fn keep_agreeing(&mut self, runs: &[ReleaseRun]) {
        let Some(least) = runs
            .iter()
            .filter(|run| !run.agreements.is_empty())
            .map(ReleaseRun::disagreement)
            .min()
        else {
            return;
        };
        self.releases = runs
            .iter()
            .filter(|run| run.disagreement() == least)
            .map(|run| run.profile)
            .collect();
        self.grounds.push("agreement with the nodes' outputs");
        if least > Span::ZERO
            && let Some(release) = self.releases.last()
        {
            let text = format!(
                "No release agrees with the vehicle throughout; `{release}` differs the least. The \
                 vehicle may have had other values."
            );
            self.notices.warn(NoticeKind::Recognised, text);
        }
    }
}

fn has_cylinders(feed: &Feed, threads: usize) -> Result<bool> {
    let mut found = false;
    feed.skim(
        |topic| topic.type_name.ends_with("Objects"),
        threads,
        |_, input| {
            if let Input::Objects(message) = input {
                found = message
                    .objects
                    .iter()
                    .any(|object| matches!(object.shape, Shape::Cylinder { .. }));
            }
            if found {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    )?;
    Ok(found)
}

/// It reads a recording through only if that holds the nodes' own outputs. Whether the other releases
/// that fit would change anything, the replay itself finds out.
pub(super) fn recognise(recording: &Recording, setup: &Setup) -> Result<Settings> {
    let given = &setup.settings;
    let uses = ObstacleInputs {
        objects: given.params.uses().objects,
        cloud: false,
    };
    let feed = Feed::prepare(
        recording,
        &setup.input,
        &Needs {
            reports: true,
            uses,
            ..Needs::default()
        },
        setup.threads,
    )?;
    let evidence = Evidence::gather(&feed, setup.threads)?;
    let mut fit = Candidates {
        releases: Profile::releases().collect(),
        grounds: Vec::new(),
        notices: Notices::default(),
    };
    let recorded = evidence.values(given, &mut fit.notices);
    let has_keys = |values: &KeyValues, release| values.iter().all(|(key, _)| key.is_in(release));
    fit.narrow("the keys that were given", |release| {
        has_keys(&given.given, release)
    });
    fit.narrow("the keys that the nodes declared", |release| {
        has_keys(&evidence.declared, release)
    });
    for sign in signs_of_release(&feed) {
        fit.narrow(sign.ground, |release| sign.releases.contains(&release));
    }
    if !given.told_releases.is_empty() {
        fit.narrow("the checkout", |release| {
            given.told_releases.contains(&release)
        });
    }
    fit.mind_cylinders(&feed, setup.threads)?;
    let under = |release: &Profile| given.under(*release, &recorded);
    if fit.releases.len() > 1 && feed.has_nodes_outputs() {
        let whole_drive = Setup {
            window: TimeWindow::default(),
            ..setup.clone()
        };
        let candidates = fit
            .releases
            .iter()
            .map(|release| under(release).params)
            .collect();
        fit.keep_agreeing(&run_releases(recording, &whole_drive, candidates)?);
    }

    let release = fit.releases.pop().unwrap_or(given.params.profile);
    let mut settings = under(&release);
    settings.params.validate()?;
    settings.was_auto = true;
    settings.rivals = fit
        .releases
        .iter()
        .map(|rival| under(rival).params)
        .collect();
    if fit.grounds.is_empty() {
        let text = format!(
            "Nothing in the recording shows the release, so the newest that was checked, `{release}`, \
             is assumed. --profile names another."
        );
        settings.notices.warn(NoticeKind::Recognised, text);
    } else {
        let mut text = format!("The profile is `{release}`, by {}.", listed(&fit.grounds));
        if !fit.releases.is_empty() {
            text += &format!(" It is the newest of {} that fit.", fit.releases.len() + 1);
        }
        settings.notices.note(NoticeKind::Recognised, text);
    }
    if fit.releases.is_empty() {
        settings.record.release_from = if fit.grounds.contains(&"the checkout") {
            "the checkout"
        } else {
            "the recording"
        }
        .into();
    }
    settings.notices.extend(&fit.notices);
    evidence
        .declarations
        .remark(&settings.params, true, &mut settings.notices);
    Ok(settings)
}

impl Evidence {
    fn gather(feed: &Feed, threads: usize) -> Result<Evidence> {
        let mut evidence = Evidence::default();
        let has = |kinds: &'static [Kind]| {
            move |topic: &Topic| {
                Kind::of(&topic.type_name).is_some_and(|kind| kinds.contains(&kind))
            }
        };
        feed.skim(has(&[Kind::Parameters]), threads, |time, input| {
            if let Input::Parameters(events) = input {
                evidence.declarations.add(time, &events);
            }
            ControlFlow::Continue(())
        })?;
        feed.skim(has(&[Kind::Polygon, Kind::Markers]), threads, |_, input| {
            if let Input::NodeOutput(NodeOutput::Footprint(drawn)) = input {
                drawn.improve(&mut evidence.footprint);
            }
            ControlFlow::Continue(())
        })?;
        let end = feed.recording.log_span().map_or(Time::MAX, |(_, end)| end);
        evidence.declared = evidence.declarations.longest_held(end);
        Ok(evidence)
    }

    /// Also says what was found, and what is left to the profile.
    fn values(&self, given: &Settings, notices: &mut Notices) -> KeyValues {
        let mut values = self.declared.clone();
        if let Some(drawn) = self.footprint {
            let known: KeyValues = [
                &self.declared[..],
                &given.given_without(given.notices.has(NoticeKind::DefaultVehicle)),
            ]
            .concat();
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
            notices.note(NoticeKind::OtherDefaults, text);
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
