//! What the player needs beside the ticks: the vehicle, its zones, the words for each state, and
//! the timeline.

use serde_json::{Value as Json, json};

use super::record::{SCENERY_STEPS, VIEW_MARGIN};
use crate::findings::{EventKind, NearMiss, NearbyFinder};
use crate::nodes::geometry::Vec2;
use crate::nodes::params::{ObjectClass, ObstacleKind, Params};
use crate::nodes::{Checker, CollisionReason, Sight, SurroundReason};
use crate::report::plot::{Colour, EventRow, Series, event_rows, limits, margins, zones};
use crate::report::{Shown, Summary, time_of_day};
use crate::support::text::listed;

pub(crate) fn player_data(
    summary: &Summary,
    series: &Series,
    events: &[Shown],
    origin: Vec2,
) -> Json {
    let params = &summary.params;
    let lanes = event_rows(summary, events.iter().map(|shown| (shown.event, shown.end)));
    json!({
        "body": params.vehicle.footprint(),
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
        "sights": Sight::ALL.iter().map(|&sight| sight_words(sight)).collect::<Vec<_>>(),
        "checkers": Checker::BOTH.map(|checker| checker_json(checker, summary)),
        "colours": colours_json(),
        "lanes": lanes.iter().map(lane_json).collect::<Vec<_>>(),
        "landmarks": landmarks_json(summary, events),
        "holds": holds_json(summary),
        "origin": [origin.x, origin.y],
        "zoneNames": zone_names(summary),
        "series": series.to_json(),
    })
}

/// Where the player can jump to: each event's start, and each near miss's closest tick.
fn landmarks_json(summary: &Summary, events: &[Shown]) -> Vec<Json> {
    let of_event = |Shown { event, .. }: &Shown| {
        json!((
            event.kind.name(),
            event.number,
            event.start.seconds(),
            event.cause().replace('_', " ")
        ))
    };
    let of_near_miss = |near_miss: &NearMiss| {
        let last = near_miss.end - summary.params.timing.period;
        let closest = near_miss.closest_at.min(last).max(near_miss.start);
        json!((
            "near miss",
            near_miss.number,
            closest.seconds(),
            near_miss.obstacle.class()
        ))
    };
    events
        .iter()
        .map(of_event)
        .chain(summary.near_misses.iter().map(of_near_miss))
        .collect()
}

/// The time zone's short names at the drive's start and end, as they are printed.
fn zone_names(summary: &Summary) -> [Option<String>; 2] {
    let first = summary.first();
    [
        first.wall_time,
        first.wall_time + (summary.extremes.last - first.elapsed),
    ]
    .map(|time| {
        Some(
            time_of_day(time, &summary.zone, true)?
                .rsplit(' ')
                .next()?
                .into(),
        )
    })
}

/// Each stretch in which a module held the vehicle.
fn holds_json(summary: &Summary) -> Vec<Json> {
    let holds = summary.standstills.iter().flat_map(|row| &row.holds);
    holds
        .map(|(module, during)| json!((module, during.start.seconds(), during.end.seconds())))
        .collect()
}

fn lane_json(lane: &EventRow) -> Json {
    let bars = lane.bars.iter().map(|(kind, during, number)| {
        (
            kind.name(),
            during.start.seconds(),
            during.end.seconds(),
            number,
        )
    });
    json!({ "name": lane.name, "bars": bars.collect::<Vec<_>>() })
}

fn checker_json(checker: Checker, summary: &Summary) -> Json {
    let params = &summary.params;
    let margins = margins(checker, summary).into_iter().map(|margin| {
        (
            margin.during.start.seconds(),
            margin.during.end.seconds(),
            margin.metres,
            margin.name,
        )
    });
    // Each has its state, its words, and whether only time holds the alarm.
    let surround = SurroundReason::ALL.iter().map(|&reason| {
        (
            reason.state().name(),
            surround_words(reason),
            reason == SurroundReason::HeldByClearTime,
        )
    });
    let collision = CollisionReason::ALL.iter().map(|&reason| {
        (
            reason.state().name(),
            collision_words(reason),
            reason == CollisionReason::HeldByOffDuration,
        )
    });
    json!({
        "title": checker.title(),
        "lane": checker.pick("Surround", "Collision"),
        "alarm": checker.alarm(),
        "limits": limits(params)[checker],
        "margins": margins.collect::<Vec<_>>(),
        "usesCloud": checker.pick(params.surround_uses(), params.collision.uses).cloud,
        "zones": zones_json(checker, params),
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
        ("armed", Colour::GREEN),
    ];
    colours
        .into_iter()
        .map(|(name, Colour(red, green, blue))| (name, format!("#{red:02x}{green:02x}{blue:02x}")))
        .collect()
}

/// Each distinct zone in force, with what it is for.
fn zones_json(checker: Checker, params: &Params) -> Vec<Json> {
    let points = |outline: &[Vec2]| {
        outline
            .iter()
            .map(|at| [at.x, at.y].map(|metres| (metres * 1e3).round() / 1e3))
            .collect::<Vec<_>>()
    };
    let entry = |(zone, kinds): (_, Vec<ObstacleKind>)| {
        let [raises, holds] = zones(checker, zone, params);
        let whose = match &kinds[..] {
            [] => String::new(),
            _ => format!(" for {}", listed(kinds.iter().map(|kind| kind.name()))),
        };
        json!({ "raises": points(&raises.0), "holds": points(&holds.0), "name": format!("{} zone{whose}", checker.alarm()) })
    };
    NearbyFinder::new(params)
        .zones(checker)
        .into_iter()
        .map(entry)
        .collect()
}

fn surround_words(reason: SurroundReason) -> &'static str {
    match reason {
        SurroundReason::Waiting => "Its inputs have not come yet.",
        SurroundReason::Moving => "The vehicle does not count as standing, so nothing can stop it.",
        SurroundReason::Clear => "Nothing that it looks at is in a zone.",
        SurroundReason::Blind => "It saw nothing in a zone, but it could not see everything.",
        SurroundReason::Near => "An obstacle is in a zone.",
        SurroundReason::HeldByDistance => {
            "An obstacle is still within the wider distance that holds a STOP."
        }
        SurroundReason::HeldByClearTime => {
            "The obstacle is gone, but state_clear_time has not passed."
        }
    }
}

fn collision_words(reason: CollisionReason) -> &'static str {
    match reason {
        CollisionReason::Waiting => "Its inputs have not come yet.",
        CollisionReason::Stopped => "It does not look while the vehicle stands.",
        CollisionReason::NotAutonomous => "It raises nothing outside autonomous mode.",
        CollisionReason::Clear => "Nothing is in contact.",
        CollisionReason::Blind => "It saw no contact, but it could not see everything.",
        CollisionReason::Suppressed => {
            "The only contact is with an object that its filter ignores."
        }
        CollisionReason::Debouncing => "There is a contact, but it has not lasted for on_duration.",
        CollisionReason::Contact => "An obstacle is in contact.",
        CollisionReason::HeldByDistance => {
            "An obstacle is still within the wider zone that holds an ERROR."
        }
        CollisionReason::HeldByOffDuration => {
            "The contact is over, but off_duration has not passed."
        }
    }
}

fn sight_words(sight: Sight) -> &'static str {
    match sight {
        Sight::Full => "",
        Sight::Stale => "It goes by old data.",
        Sight::NoTransform => "A transform is missing.",
        Sight::Waiting => "An input has not come yet.",
        Sight::NoInput => "It has no input to look at.",
    }
}
