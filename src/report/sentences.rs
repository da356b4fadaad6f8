//! Events in plain words.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::checks::{Obstacle, Sight};
use crate::params::{ObjectClass, Params};
use crate::results::{Event, EventKind};
use crate::time::Time;

/// A clock that shows a date before 2000 was never set, as in a simulation.
const YEAR_2000: Time = Time::from_nanos(946_684_800_000_000_000);

/// As `14:03:07.2`, or with the date and zone.
pub(crate) fn time_of_day(time: Time, zone: &TimeZone, with_date: bool) -> Option<String> {
    let local = Timestamp::from_nanosecond(time.nanos().into())
        .ok()
        .filter(|_| time >= YEAR_2000)?
        .to_zoned_datetime(zone.clone());
    Some(local.strftime(if with_date { "%F %T%.1f %Z" } else { "%T%.1f" }).to_string())
}

/// The event's cause, and for an alarm its end.
pub(crate) fn explain(event: &Event, params: &Params) -> String {
    let Some(obstacle) = event.obstacle else { return impairment(event) };
    let (what, gap) = (describe(&obstacle, params), shown_gap(obstacle.distance));
    let speed = event.speed.map(|speed| format!(" at {speed:.1} m/s")).unwrap_or_default();
    let cause = match (event.kind, params.rules().surround.has_class_zones()) {
        (EventKind::Stop, false) if obstacle.distance == 0.0 => {
            format!("{what} touched the standing vehicle.")
        }
        (EventKind::Stop, false) => {
            format!(
                "{what} was {gap} m from the standing vehicle, under the {} m allowed.",
                params.surround.check_distance
            )
        }
        (EventKind::Stop, true) => {
            format!("{what} was inside its zone around the standing vehicle.")
        }
        (EventKind::Suppressed, _) => {
            return format!(
                "{what} made contact{speed}, but was ignored: it had first appeared within {} m.",
                params.collision.filter_radius
            );
        }
        _ if obstacle.distance == 0.0 => format!("{what} touched the vehicle{speed}."),
        _ => format!("{what} came within {gap} m{speed}, under the {} m allowed.", params.collision.distance),
    };
    let ending = match event.ended_by {
        None => "It lasted to the end.",
        Some("moving") => "It ended when the vehicle moved.",
        Some("stopped") => "It ended when the vehicle stopped.",
        Some("not_autonomous") => "It ended with autonomous mode.",
        Some("blind") => "It ended while the checker could not see everything.",
        Some(_) => return cause,
    };
    format!("{cause} {ending}")
}

/// Rounded down, so that a gap under a limit never reads as the limit itself.
pub(super) fn shown_gap(metres: f64) -> String {
    if metres < 0.01 && metres > 0.0 {
        format!("{metres:.3}")
    } else {
        format!("{:.2}", (metres * 100.0 + 1e-6).floor() / 100.0)
    }
}

fn describe(obstacle: &Obstacle, params: &Params) -> String {
    let what = match obstacle.object.map(|object| object.label) {
        None => "A cloud point".into(),
        Some(ObjectClass::Animal) => "An animal".into(),
        Some(label @ (ObjectClass::Unknown | ObjectClass::OverDrivable | ObjectClass::UnderDrivable)) => {
            format!("An {} object", label.name().replace('_', "-"))
        }
        Some(label) => format!("A {label}"),
    };
    let (footprint, at) = (params.vehicle.footprint(), obstacle.position);
    let sides = [
        (at.x - footprint.front, "ahead"),
        (footprint.rear - at.x, "behind"),
        (at.y - footprint.left, "on the left"),
        (footprint.right - at.y, "on the right"),
    ];
    let side = sides.into_iter().max_by(|one, other| one.0.total_cmp(&other.0)).map_or("", |side| side.1);
    format!("{what} {side}")
}

fn impairment(event: &Event) -> String {
    let (checker, inputs) = (event.checker.title(), event.sight.1.join(" and "));
    match event.sight.0 {
        Sight::Waiting => format!("The {checker} was waiting for its first {inputs}."),
        Sight::NoTransform => {
            format!("The {checker} could not see the {inputs}: a transform was not available.")
        }
        Sight::Stale => format!("The {checker} went by old data: no new {inputs} came."),
        Sight::NoInput | Sight::Full => format!("The {checker} had no input to look at."),
    }
}
