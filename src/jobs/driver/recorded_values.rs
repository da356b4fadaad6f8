//! What a recording shows of the nodes' values and the vehicle's size.

use std::ops::ControlFlow;

use jiff::tz::TimeZone;

use crate::findings::DeclaredValues;
use crate::input::container::Topic;
use crate::input::ros::{Kind, ParameterEvent};
use crate::input::settings::{KeyValues, Origin, Settings};
use crate::input::timeline::{Input, MessageStream, stored_footprint};
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ParamKey, Params, Profile, Section, ValueChange};
use crate::nodes::{DrawnFootprint, NodeOutput};
use crate::support::error::Result;
use crate::support::time::Time;

#[derive(Default)]
pub(super) struct RecordedValues {
    /// From `/parameter_events`.
    pub declared: KeyValues,
    pub changes: Vec<ValueChange>,
    /// The values that put the vehicle's edges where the nodes drew them.
    edges: KeyValues,
    drawn: Option<DrawnFootprint>,
    /// The nodes drew no rear, and nobody gave one.
    lacks_rear: bool,
    pub day: Option<jiff::civil::Date>,
}

impl RecordedValues {
    pub fn gather(
        stream: &MessageStream,
        given: &Settings,
        threads: usize,
    ) -> Result<RecordedValues> {
        let (declarations, changes) = parameter_events(stream, threads)?;
        let end = stream.recording.log_span().map(|(_, end)| end);
        let mut declared = declarations.longest_held(end.unwrap_or(Time::MAX));
        // A named profile has its own values for the nodes, but says nothing of the vehicle.
        declared.retain(|(key, _)| given.is_auto || key.section == Section::Vehicle);
        let known = [declared.clone(), given.given_without_sample()].concat();
        let drawn = footprint(stream, threads)?;
        Ok(RecordedValues {
            edges: drawn
                .map(|drawn| edge_values(drawn, &known))
                .unwrap_or_default(),
            lacks_rear: drawn.is_some_and(|drawn| !drawn.is_whole)
                && known
                    .iter()
                    .all(|(key, _)| key.name != "vehicle.rear_overhang"),
            declared,
            changes,
            drawn,
            day: end
                .and_then(Time::on_calendar)
                .map(|end| end.to_zoned_datetime(TimeZone::UTC).date()),
        })
    }

    /// The given settings under this release, on top of these values.
    pub fn beneath(&self, given: &Settings, release: Profile) -> Settings {
        let mut values = Vec::new();
        for (name, text) in release.values_shipped_on(self.day.filter(|_| given.is_auto)) {
            if let Some(key) = ParamKey::lookup(name)
                && let Ok(value) = key.parse(text)
            {
                values.push((key, value, Origin::Release));
            }
        }
        for &(key, value) in self.declared.iter().chain(&self.edges) {
            values.push((key, value, Origin::Recording));
        }
        let mut settings = given.under(release, &values);
        settings.take_changes(&self.changes, given);
        let is_recorded = values.iter().any(|(key, ..)| {
            key.section == Section::Vehicle
                && !key.is_idle_in(release)
                && *settings.origin(key) == Origin::Recording
        });
        let body = settings.params.vehicle.footprint();
        settings.is_other_vehicle = self.drawn.is_some_and(|drawn| !drawn.fits(body));
        settings.record.vehicle_is_recorded = is_recorded;
        settings.record.rear_is_assumed = is_recorded && self.lacks_rear;
        settings
    }
}

/// What the nodes declared, and what was set on them.
pub(super) fn parameter_events(
    stream: &MessageStream,
    threads: usize,
) -> Result<(DeclaredValues, Vec<ValueChange>)> {
    let mut declarations = DeclaredValues::default();
    let mut changes = Vec::new();
    let mut messages = 0;
    stream.skim(
        |topic| is_of(topic, Kind::Parameters),
        threads,
        |time, input| {
            if let Input::Parameters(events) = input {
                messages += 1;
                declarations.add(time, &events);
                add_changes(&mut changes, messages, &events);
            }
            ControlFlow::Continue(())
        },
    )?;
    Ok((declarations, changes))
}

/// A node that is started again forgets what was set, so its declaration is then a change too.
fn add_changes(changes: &mut Vec<ValueChange>, message: usize, events: &[ParameterEvent]) {
    for event in events {
        if let Some(key) = event.key()
            && (!event.is_declaration || changes.iter().any(|change| change.key == key))
            && let Ok(value) = key.parse(&event.value)
        {
            changes.push(ValueChange {
                message,
                key,
                value,
            });
        }
    }
}

fn is_of(topic: &Topic, kind: Kind) -> bool {
    Kind::of(&topic.type_name) == Some(kind)
}

/// The surround checker draws the whole footprint, and the detector often only a part. A slim copy
/// may know the size that it was made for.
fn footprint(stream: &MessageStream, threads: usize) -> Result<Option<DrawnFootprint>> {
    if let Some(outline) = stored_footprint(stream.recording) {
        return Ok(Some(DrawnFootprint {
            outline,
            is_whole: true,
        }));
    }
    let mut found = None;
    for kind in [Kind::Polygon, Kind::Markers] {
        if found.is_none() {
            stream.skim(
                |topic| is_of(topic, kind),
                threads,
                |_, input| match input {
                    Input::NodeOutput(NodeOutput::Footprint(drawn)) => {
                        found = Some(drawn);
                        ControlFlow::Break(())
                    }
                    _ => ControlFlow::Continue(()),
                },
            )?;
        }
    }
    Ok(found)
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
    let known: Vec<_> = known
        .iter()
        .filter(|(key, _)| key.section == Section::Vehicle)
        .map(|(key, _)| key.short_name())
        .collect();
    edges.retain(|edge| !edge.iter().any(|(name, _)| known.contains(name)));
    let values = edges.into_iter().flatten().filter_map(|(name, metres)| {
        let key = ParamKey::lookup(&format!("vehicle.{name}"))?;
        // The outline was drawn in single precision, so more digits would be noise.
        Some((key, key.parse(&format!("{metres:.5}")).ok()?))
    });
    values.collect()
}
