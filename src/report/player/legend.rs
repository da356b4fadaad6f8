//! What the player needs beside the ticks: the vehicle, its zones, the words for each state, and
//! the timeline.

use std::ops::Range;

use serde_json::{Value as Json, json};

use super::record::{DrawnZone, SCENERY_STEPS};
use crate::findings::EventKind;
use crate::nodes::geometry::Vec2;
use crate::nodes::params::ObjectClass;
use crate::nodes::{Checker, CollisionReason, Sight, SurroundReason};
use crate::report::plot::scene::{Role, VIEW_MARGIN, vehicle_parts};
use crate::report::plot::{Colour, EventRow, Series, event_rows, hold_rows, limits, margins};
use crate::report::standstills::longest_held;
use crate::report::{Shown, Summary, time_of_day};
use crate::support::time::Span;

pub(super) fn player_data(
    summary: &Summary,
    series: &Series,
    events: &[Shown],
    origin: Vec2,
    zones: &[DrawnZone],
) -> Json {
    let params = &summary.params;
    let lanes = event_rows(summary, events.iter().map(|shown| (shown.event, shown.end)));
    let vehicle = vehicle_parts(params.vehicle.footprint()).map(|(outline, fill, line, width)| {
        (
            in_millimetres(&outline),
            fill.to_string(),
            line.to_string(),
            width,
        )
    });
    json!({
        "body": params.vehicle.footprint(),
        "vehicle": vehicle,
        "roleColours": Role::COLOURS.map(|colour| colour.to_string()),
        "margin": VIEW_MARGIN,
        "scenerySteps": SCENERY_STEPS,
        "period": params.timing.period.seconds(),
        "staleAfter": params.timing.stale_after.seconds(),
        "uses": {
            "mode": params.collision.autonomous_only,
            "odometry": true,
            "objects": params.uses().objects,
            "cloud": params.uses().cloud,
        },
        "classes": ObjectClass::ALL.iter().map(|class| class.name()).collect::<Vec<_>>(),
        "inputStatuses": Sight::ALL.iter().map(|&sight| status_words(sight)).collect::<Vec<_>>(),
        "checkers": Checker::BOTH.map(|checker| checker_json(checker, summary)),
        "colours": colours_json(),
        "lanes": lanes.iter().map(lane_json).collect::<Vec<_>>(),
        "landmarks": landmarks_json(summary, events),
        "holds": holds_json(summary),
        "holdLanes": hold_lanes_json(summary),
        "opening": opening(summary),
        "zones": zones,
        "origin": [origin.x, origin.y],
        "zoneNames": zone_names(summary),
        "series": series.to_json(),
    })
}

/// The moment that the page's answer describes, if there is one.
fn opening(summary: &Summary) -> Option<f64> {
    let alarms = summary.events.iter().filter(|event| event.is_alarm());
    let moment = match alarms.min_by_key(|event| event.gravity()) {
        Some(gravest) => gravest.start,
        None => {
            longest_held(&summary.standstills)?
                .holds
                .first()?
                .during
                .start
        }
    };
    Some(moment.seconds())
}

/// Where the player can jump to: each event's start, and each near miss's closest tick.
fn landmarks_json(summary: &Summary, events: &[Shown]) -> Vec<Json> {
    let mut landmarks = Vec::new();
    for Shown { event, .. } in events {
        let (start, cause) = (event.start.seconds(), event.cause().replace('_', " "));
        landmarks.push(json!((event.kind.name(), event.number, start, cause)));
    }
    for near_miss in &summary.near_misses {
        let last = near_miss.end - summary.params.timing.period;
        let closest = near_miss
            .closest_at
            .min(last)
            .max(near_miss.start)
            .seconds();
        let cause = near_miss.obstacle.class();
        landmarks.push(json!(("near miss", near_miss.number, closest, cause)));
    }
    landmarks
}

/// The time zone's short names at the drive's start and end, as they are printed.
fn zone_names(summary: &Summary) -> [Option<String>; 2] {
    let first = summary.first();
    let end = first.wall_time + (summary.extremes.last - first.elapsed);
    [first.wall_time, end].map(|time| {
        let printed = time_of_day(time, &summary.zone, true)?;
        printed.rsplit(' ').next().map(String::from)
    })
}

/// Each stretch in which a module held the vehicle.
fn holds_json(summary: &Summary) -> Vec<Json> {
    let holds = summary.standstills.iter().flat_map(|row| &row.holds);
    holds
        .map(|hold| json!((&hold.module, in_seconds(&hold.during))))
        .collect()
}

fn hold_lanes_json(summary: &Summary) -> Vec<Json> {
    let mut lanes = Vec::new();
    for (name, stretches) in hold_rows(summary) {
        let bars: Vec<_> = stretches.iter().map(in_seconds).collect();
        lanes.push(json!({ "name": name, "bars": bars }));
    }
    lanes
}

fn in_seconds(during: &Range<Span>) -> [f64; 2] {
    [during.start.seconds(), during.end.seconds()]
}

fn lane_json(lane: &EventRow) -> Json {
    let bars = lane.bars.iter().map(|(kind, during, number)| {
        let (start, end) = (during.start.seconds(), during.end.seconds());
        (kind.name(), start, end, number)
    });
    json!({ "name": lane.name, "bars": bars.collect::<Vec<_>>() })
}

fn checker_json(checker: Checker, summary: &Summary) -> Json {
    let margins = margins(checker, summary).into_iter().map(|margin| {
        let (start, end) = (margin.during.start.seconds(), margin.during.end.seconds());
        (start, end, margin.metres, margin.name)
    });
    let surround = SurroundReason::ALL
        .iter()
        .map(|&reason| (reason.state().name(), surround_words(reason)));
    let collision = CollisionReason::ALL
        .iter()
        .map(|&reason| (reason.state().name(), collision_words(reason)));
    json!({
        "title": checker.title(),
        "lane": checker.pick("Surround", "Collision"),
        "alarm": checker.alarm(),
        "limits": limits(checker, summary),
        "margins": margins.collect::<Vec<_>>(),
        "colour": Role::of_alarm(checker).colour().to_string(),
        "reasons": checker.pick(surround.collect::<Vec<_>>(), collision.collect()),
    })
}

fn colours_json() -> Json {
    let colours = [
        (EventKind::Stop.name(), Colour::STOP),
        (EventKind::Error.name(), Colour::ERROR),
        (EventKind::Suppressed.name(), Colour::PURPLE),
        (EventKind::Blind.name(), Colour::GREY.pale(0.5)),
        ("near miss", Colour::BLUE),
        ("curve", Colour::BLUE),
        ("distance", Colour::GREY.pale(0.5)),
        ("ink", Colour::INK),
        ("grey", Colour::GREY),
        ("rule", Colour::RULE),
        ("active", Colour::GREEN),
    ];
    colours
        .into_iter()
        .map(|(name, colour)| (name, colour.to_string()))
        .collect()
}

fn in_millimetres(outline: &[Vec2]) -> Vec<[i32; 2]> {
    let corners = outline.iter().map(|at| [at.x, at.y]);
    corners
        .map(|at| at.map(|metres| (metres * 1e3).round() as i32))
        .collect()
}

fn surround_words(reason: SurroundReason) -> &'static str {
    match reason {
        SurroundReason::Waiting => "It is waiting for its inputs.",
        SurroundReason::Moving => "It only checks while the vehicle stands still.",
        SurroundReason::Clear => "No obstacle is in a check zone.",
        SurroundReason::Blind => "It found no obstacle, but an input was not valid.",
        SurroundReason::Near => "An obstacle is in a check zone.",
        SurroundReason::HeldByDistance => {
            "An obstacle is still in the wider zone that holds a STOP."
        }
        SurroundReason::HeldByClearTime => {
            "The obstacle is gone, but the time until a STOP clears has not passed."
        }
    }
}

fn collision_words(reason: CollisionReason) -> &'static str {
    match reason {
        CollisionReason::Waiting => "It is waiting for its inputs.",
        CollisionReason::Stopped => "It does not check while the vehicle stands still.",
        CollisionReason::NotAutonomous => "It raises an ERROR only in autonomous mode.",
        CollisionReason::Clear => "Nothing is in contact.",
        CollisionReason::Blind => "It found no contact, but an input was not valid.",
        CollisionReason::Suppressed => {
            "The only contact is with an object that its filter ignores."
        }
        CollisionReason::Debouncing => "There is a contact, but it has not yet lasted long enough.",
        CollisionReason::Contact => "An obstacle is in contact.",
        CollisionReason::HeldByDistance => {
            "An obstacle is still in the wider zone that holds an ERROR."
        }
        CollisionReason::HeldByOffDuration => {
            "The contact is over, but the time until an ERROR clears has not passed."
        }
    }
}

fn status_words(sight: Sight) -> &'static str {
    match sight {
        Sight::Full => "",
        Sight::Stale => "It is using old data.",
        Sight::ZeroTwist => "The twist is zero, but the vehicle moves.",
        Sight::WrongFrame => "An input is in a wrong TF frame.",
        Sight::NoTransform => "A transform is missing.",
        Sight::Waiting => "An input has not arrived yet.",
        Sight::NoInput => "It has no obstacle input.",
    }
}
