//! Events in plain words.

use jiff::tz::TimeZone;

use super::Shown;
use crate::findings::{
    Artefact, Caveat, Event, EventKind, Explanation, HeaderFault, NearMiss, Side, Why,
};
use crate::nodes::geometry::Vec2;
use crate::nodes::params::{ObjectClass, Params};
use crate::nodes::{Checker, Obstacle, Sight, TIMERS};
use crate::support::text::counted;
use crate::support::time::Time;

/// In metres. What lies deeper in the footprint does not show from which side it came.
const DEEP: f64 = 0.3;

/// As `14:03:07.2`, or with the date and zone.
pub(crate) fn time_of_day(time: Time, zone: &TimeZone, with_date: bool) -> Option<String> {
    let local = time.on_calendar()?.to_zoned_datetime(zone.clone());
    let format = if with_date { "%F %T%.1f %Z" } else { "%T%.1f" };
    Some(local.strftime(format).to_string())
}

/// Says which obstacle came how close, if the event has one.
pub(super) fn what_happened(event: &Event, params: &Params) -> Option<String> {
    let obstacle = event.obstacle?;
    let explanation = &event.explanation;
    let gap = explanation.gap.unwrap_or(obstacle.distance);
    let vehicle = vehicle(explanation.speed, event.kind == EventKind::Stop);
    let closest = (gap, explanation.closest, explanation.artefact);
    Some(approach(&obstacle, closest, &vehicle, params))
}

/// The event's cause and limit, what else is known of its obstacle, and how it ended.
pub(crate) fn explain(event: &Event, params: &Params) -> String {
    let Some((obstacle, approach)) = event.obstacle.zip(what_happened(event, params)) else {
        return if event.is_alarm() {
            "No obstacle is known for it.".into()
        } else {
            impairment(event)
        };
    };
    let explanation = &event.explanation;
    let then = params.after(explanation.parameter_messages);
    let limit = limit(event.checker, &obstacle, explanation.closest, &then);
    let mut sentences = vec![match explanation.artefact {
        Some(_) => format!("{approach}."),
        None => format!("{approach}; the limit is {limit}."),
    }];
    if let Some(before) = explanation.since_contact {
        sentences.push(format!("That contact ended {before} s before the ERROR. This release also raises an ERROR for a recent contact."));
    }
    if event.kind == EventKind::Suppressed {
        sentences.push(format!(
            "The detector's filter ignored it, because it first appeared within {} m.",
            params.collision.filter_radius
        ));
    }
    if let (Some(height), Some(points)) = (event.height(), explanation.points_in_zone) {
        sentences.push(format!(
            "The point was at a height of {height:.2} m, with {} in the zone.",
            counted(points, "point")
        ));
    }
    if explanation.moves_with_vehicle == Some(true) && explanation.artefact.is_none() {
        let suspect = if obstacle.object.is_some() {
            "the vehicle itself, detected as an object"
        } else {
            "a mirror or the body"
        };
        sentences.push(format!(
            "It moved with the vehicle, which suggests {suspect}."
        ));
    }
    if event.began_earlier() {
        let start = event.whole.start;
        sentences.push(format!("It began at {start} s, before the window."));
    }
    for &caveat in &event.caveats {
        sentences.push(caveat_sentence(event, caveat, params));
    }
    if let Some(at) = explanation.later_touch {
        sentences.push(format!(
            "But at {at} s something else really touched the vehicle."
        ));
    }
    if let Some(timers) = event.timers_unless_all() {
        sentences.push(format!(
            "It occurs with only {} of {TIMERS} timer phases, so the vehicle may not have raised it.",
            timers.count()
        ));
    }
    let ending = match event.ended_by {
        None if event.goes_on() => "It went on after the window.",
        _ if !event.is_alarm() => "",
        None if event.is_cut_off => "The recording is interrupted there, so its end is not known.",
        None => "It lasted to the end.",
        Some("moving") => {
            "It ended when the vehicle moved, as this node checks only at a standstill."
        }
        Some("stopped") => {
            "It ended when the vehicle stopped, as this node does not check at a standstill."
        }
        Some("not_autonomous") => "It ended when the vehicle left autonomous mode.",
        Some("blind") => "It ended while the checker could not see everything.",
        _ => "",
    };
    if !ending.is_empty() {
        sentences.push(ending.into());
    }
    if !explanation.clears_with.is_empty() {
        sentences.push(format!(
            "Setting {} would have prevented it.",
            explanation.clears_with_text()
        ));
    }
    sentences.join(" ")
}

pub(crate) fn explain_shown(shown: &Shown, params: &Params) -> String {
    let sentence = explain(shown.event, params);
    if shown.count == 1 {
        return sentence;
    }
    format!(
        "Its inputs were not valid {} times, each for under 1 s. The first time: {sentence}",
        shown.count
    )
}

fn caveat_sentence(event: &Event, caveat: Caveat, params: &Params) -> String {
    match caveat {
        Caveat::BeforeStart if event.kind == EventKind::Suppressed => format!(
            "But it was already there {}, so on the vehicle this may have been an ERROR.",
            first_look(event)
        ),
        Caveat::BeforeStart => format!(
            "It was already there {}, so the alarm may have begun earlier.",
            first_look(event)
        ),
        Caveat::SingleMessage => "It was that close in a single message only.".into(),
        Caveat::StaleData => format!(
            "It is based on data that was over {} s old.",
            params.timing.stale_after
        ),
        Caveat::AssumedMode => {
            "The operation mode was not known, and is taken as autonomous.".into()
        }
        Caveat::NoReturn => "Some drivers put a ray with no return there. Filter such points out \
                             of the cloud."
            .into(),
        Caveat::OwnBody => "It did not come from outside, so it is the vehicle itself. Crop the \
                            body from the cloud."
            .into(),
    }
}

/// When the checker could first look, in the event's segment.
fn first_look(event: &Event) -> &'static str {
    match event.segment {
        0 => "in the first data of the recording",
        _ => "when the recording went on after an interruption or a jump of the clock",
    }
}

pub(crate) fn explain_near_miss(near_miss: &NearMiss, params: &Params) -> String {
    let NearMiss {
        checker, obstacle, ..
    } = near_miss;
    let then = params.after(near_miss.parameter_messages);
    let limit = limit(*checker, obstacle, near_miss.closest, &then);
    let why = match near_miss.why {
        Why::Debouncing => format!(
            "the contact did not last {} s",
            params.collision.on_duration
        ),
        Why::NotAutonomous => "the vehicle was not in autonomous mode".into(),
        Why::Stopped => "the detector does not check during a standstill".into(),
        Why::Creeping => "the vehicle did not count as standing".into(),
        Why::ClassOff => "this checker is switched off for it".into(),
        Why::Suppressed => format!(
            "the filter ignored it, because it first appeared within {} m",
            params.collision.filter_radius
        ),
        Why::BehindAxle => {
            "the detector ignores what is behind the rear axle (collision.ignore_behind_rear_axle)"
                .into()
        }
        Why::OutsideLimit if !near_miss.was_active => format!(
            "the limit is {limit}. Also, the {} was not active",
            checker.title()
        ),
        Why::OutsideLimit => format!("the limit is {limit}"),
    };
    let is_standing = *checker == Checker::Surround && near_miss.was_active;
    let vehicle = vehicle(near_miss.speed, is_standing);
    let closest = (near_miss.gap, near_miss.closest, near_miss.artefact);
    let approach = approach(obstacle, closest, &vehicle, params);
    let jitter = match near_miss.timers.count() {
        0 => String::new(),
        count => format!(
            " But {count} of {TIMERS} timer phases give one, so the vehicle may have raised it."
        ),
    };
    format!("{approach}. No {}: {why}.{jitter}", checker.alarm())
}

fn vehicle(speed: Option<f64>, counts_as_standing: bool) -> String {
    match speed {
        None => "the vehicle".into(),
        Some(..0.1) if counts_as_standing => "the standing vehicle".into(),
        Some(speed @ 0.0005..0.05) => format!("the vehicle at {speed:.3} m/s"),
        Some(speed) => format!("the vehicle at {speed:.1} m/s"),
    }
}

fn approach(
    obstacle: &Obstacle,
    (gap, closest, artefact): (f64, Vec2, Option<Artefact>),
    vehicle: &str,
    params: &Params,
) -> String {
    let body = params.vehicle.footprint();
    let what = match artefact {
        Some(Artefact::NoReturn) => return "A cloud point lay at the lidar's own origin".into(),
        Some(Artefact::OwnBody) => return "A cloud point lay inside the footprint".into(),
        None if body.grown(-DEEP).distance(closest) == 0.0 => describe(obstacle),
        None => format!("{} {}", describe(obstacle), Side::of(body, closest)),
    };
    if gap == 0.0 {
        format!("{what} touched {vehicle}")
    } else {
        format!("{what} was {} m from {vehicle}", shown_gap(gap))
    }
}

fn limit(checker: Checker, obstacle: &Obstacle, closest: Vec2, params: &Params) -> String {
    let limits = Explanation::limits(checker, obstacle.kind(), closest, params);
    let texts: Vec<String> = limits
        .iter()
        .map(|(key, value)| format!("{value} m ({key})"))
        .collect();
    match texts.len() {
        0 | 1 => texts.concat(),
        _ => format!("the zone's corner, {}", texts.join(" by ")),
    }
}

/// Rounded down, so that a gap under a limit never reads as the limit itself.
pub(crate) fn shown_gap(metres: f64) -> String {
    if metres < 0.01 && metres > 0.0 {
        format!("{metres:.3}")
    } else {
        format!("{:.2}", (metres * 100.0 + 1e-6).floor() / 100.0)
    }
}

pub(super) fn describe(obstacle: &Obstacle) -> String {
    match obstacle.object.map(|object| object.label) {
        None => "A cloud point".into(),
        Some(ObjectClass::Animal) => "An animal".into(),
        Some(
            label @ (ObjectClass::Unknown | ObjectClass::OverDrivable | ObjectClass::UnderDrivable),
        ) => {
            format!("An {} object", label.name().replace('_', "-"))
        }
        Some(label) => format!("A {label}"),
    }
}

fn impairment(event: &Event) -> String {
    let checker = event.checker.title();
    let inputs = event.sight.1.join(" and ");
    match event.sight.0 {
        Sight::Waiting => format!("The {checker} was waiting for its first {inputs}."),
        Sight::NoTransform => {
            let why = match event.explanation.header_fault {
                None => "a transform was not available".into(),
                Some(HeaderFault::NoFrame) => "their `frame_id` was empty".into(),
                Some(HeaderFault::NoOdometryFrame) => "the odometry's `frame_id` was empty".into(),
                Some(HeaderFault::Stamp(lead)) => format!(
                    "the stamps were {:.0} s off the odometry's",
                    lead.abs().seconds()
                ),
            };
            format!("The {checker} could not see the {inputs}: {why}.")
        }
        Sight::Stale => format!("The {checker} used old data: no new {inputs} arrived."),
        Sight::ZeroTwist => {
            format!(
                "The {checker} took the vehicle as standing: the twist was zero while the poses moved."
            )
        }
        Sight::WrongFrame => {
            format!(
                "The {checker} could not see the {inputs}: the positions cannot be in the TF frame that the message names."
            )
        }
        Sight::NoInput | Sight::Full => format!("The {checker} had no input to look at."),
    }
}
