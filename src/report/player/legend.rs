//! What the player needs beside the ticks: the vehicle, its zones, the words for each state, and
//! the timeline.

use serde_json::{Value as Json, json};

use super::record::{SCENERY_STEPS, VIEW_MARGIN};
use crate::findings::{EventKind, NearbyFinder};
use crate::nodes::geometry::Vec2;
use crate::nodes::params::{ObjectClass, ObstacleKind, Params};
use crate::nodes::{Checker, CollisionReason, Sight, SurroundReason};
use crate::report::plot::{Colour, EventRow, Series, event_rows, limits, zones};
use crate::report::{Shown, Summary};

pub(crate) fn player_data(summary: &Summary, series: &Series, events: &[Shown]) -> Json {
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
        "checkers": Checker::BOTH.map(|checker| checker_json(checker, params)),
        "colours": colours_json(),
        "lanes": lanes.iter().map(lane_json).collect::<Vec<_>>(),
        "marks": marks_json(summary, events),
        "series": series.to_json(),
    })
}

/// Where the player can jump to: each event's start, and each near miss's closest tick.
fn marks_json(summary: &Summary, events: &[Shown]) -> Vec<Json> {
    let mut marks = Vec::new();
    for Shown { event, .. } in events {
        let cause = event.cause().replace('_', " ");
        marks.push(json!({
            "id": format!("event-{}", event.number),
            "kind": event.kind.name(),
            "start": event.start.seconds(),
            "title": format!("#{} {}, {cause}", event.number, event.kind),
        }));
    }
    for near_miss in &summary.near_misses {
        let last = near_miss.end - summary.params.timing.period;
        marks.push(json!({
            "id": format!("near-miss-{}", near_miss.number),
            "kind": "near miss",
            "start": near_miss.closest_at.min(last).max(near_miss.start).seconds(),
            "title": format!("#{} near miss, {}", near_miss.number, near_miss.obstacle.class()),
        }));
    }
    marks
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

fn checker_json(checker: Checker, params: &Params) -> Json {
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
    let finder = NearbyFinder::new(params);
    let mut kinds = vec![ObstacleKind::Cloud];
    let has_class_zones = checker == Checker::Surround && params.rules().surround.has_class_zones();
    if has_class_zones {
        kinds.extend(
            ObjectClass::ALL[..params.rules().surround.classes]
                .iter()
                .map(|&class| ObstacleKind::Object(class)),
        );
        kinds.retain(|&kind| params.margins(kind).enabled);
    }
    let mut distinct: Vec<(_, Vec<&str>)> = Vec::new();
    for kind in kinds {
        let zone = finder.zone(checker, kind);
        match distinct.iter_mut().find(|(known, _)| *known == zone) {
            Some((_, names)) => names.push(kind.name()),
            None => distinct.push((zone, vec![kind.name()])),
        }
    }
    let points = |outline: &[Vec2]| {
        outline
            .iter()
            .map(|at| [at.x, at.y].map(|metres| (metres * 1e3).round() / 1e3))
            .collect::<Vec<_>>()
    };
    let entry = |(zone, names): (_, Vec<&str>)| {
        let [raises, holds] = zones(checker, zone, params);
        let whose = if has_class_zones {
            format!(" for {}", names.join(", "))
        } else {
            String::new()
        };
        json!({ "raises": points(&raises.0), "holds": points(&holds.0), "name": format!("{} zone{whose}", checker.alarm()) })
    };
    distinct.into_iter().map(entry).collect()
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
