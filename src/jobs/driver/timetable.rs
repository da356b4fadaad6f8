//! From the instants that users and labels name to seconds from a run's first tick.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use jiff::tz::TimeZone;

use super::{Setup, drive, stop_if};
use crate::findings::{PlacedLabel, PlacedLabels};
use crate::input::labels::{FleetLabels, LabelRow};
use crate::input::timeline::{ClockKind, MessageStream, Moment, Role, instants_of};
use crate::nodes::Frame;
use crate::nodes::params::FrameSettings;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

/// Labels belong to another drive if their second 0 is farther from this one's than the recording's
/// length plus this margin.
const SAME_DRIVE: Span = Span::from_millis(60_000);

/// When one run's ticks fall.
pub(crate) struct Timetable {
    /// Only the first tick if the clocks run in step with the seconds from the start, or else all.
    ticks: Vec<TickTimes>,
    /// The length of the log.
    duration: Span,
    /// No tick comes later, in time from the first.
    pub(super) end: Span,
}

#[derive(Clone, Copy, Default)]
struct TickTimes {
    elapsed: Span,
    time: Time,
    wall_time: Time,
}

/// The first tick of each of these timers, if it has one. Only the recording's start is read.
pub(crate) fn zeros(
    stream: &MessageStream,
    setup: &Setup,
    timers: &[FrameSettings],
) -> Result<Vec<Option<Time>>> {
    let mut zeros = vec![None; timers.len()];
    let setup = Setup {
        threads: 1,
        ..setup.clone()
    };
    drive(
        stream,
        &setup,
        timers,
        &|_| {},
        &mut |timer: usize, frame: Frame| {
            zeros[timer] = Some(frame.time);
            Ok(ControlFlow::Break(()))
        },
    )?;
    Ok(zeros)
}

impl Timetable {
    /// Reads as much of the recording as it takes to place these moments.
    pub fn new<'m>(
        stream: &MessageStream,
        setup: &Setup,
        mut moments: impl Iterator<Item = &'m Moment>,
    ) -> Result<Timetable> {
        let keeps_step =
            stream.clock.kind == ClockKind::Log && stream.order.last_restart().is_none();
        let needs_all = !keeps_step && moments.any(|moment| !matches!(moment, Moment::Elapsed(_)));
        let mut ticks = Vec::new();
        let setup = Setup {
            threads: if needs_all { setup.threads } else { 1 },
            ..setup.clone()
        };
        let mut timer = setup.settings.params.frame_settings();
        timer.uses = timer.uses.and(stream.available);
        drive(stream, &setup, &[timer], &|_| {}, &mut |_, frame: Frame| {
            ticks.push(TickTimes {
                elapsed: frame.elapsed,
                time: frame.time,
                wall_time: frame.wall_time,
            });
            Ok(stop_if(!needs_all))
        })?;
        if ticks.is_empty() {
            ticks.push(TickTimes::default());
        }
        let duration = stream
            .recording
            .log_span()
            .map_or(Span::ZERO, |(start, end)| end.since(start));
        let end = match (&ticks[..], stream.recording.log_span()) {
            ([first], Some((_, end))) if keeps_step => end.since(first.time),
            ([_, .., last], _) => last.elapsed,
            _ => duration,
        };
        Ok(Timetable {
            ticks,
            duration,
            end,
        })
    }

    pub fn zero(&self) -> Time {
        self.ticks[0].time
    }

    /// Under zero if it lies before the first tick. Where the clock passes it twice, the first time
    /// counts.
    pub fn elapsed(&self, moment: &Moment, notices: &mut Notices) -> Result<Span> {
        let readings = match moment {
            Moment::Elapsed(span) => return Ok(*span),
            Moment::Stamp(time) => return Ok(self.elapsed_by(|tick| tick.time, *time)),
            Moment::Date(time) => vec![*time],
            Moment::Readings(_, readings) => readings.clone(),
            Moment::TimeOfDay(time, zone) => self.on_days_around(*time, zone),
        };
        self.choose(moment, readings, notices)
    }

    /// The reading that lies in the drive, or else the nearest.
    fn choose(
        &self,
        moment: &Moment,
        mut readings: Vec<Time>,
        notices: &mut Notices,
    ) -> Result<Span> {
        const OTHER_READING: Span = Span::from_millis(2 * 3_600_000);
        readings.sort_by_key(|&time| (self.outside(time), time));
        match readings[..] {
            [one, other, ..] if self.outside(other) == Span::ZERO => {
                fail!(
                    "`{moment}` can be {} or {}, and both lie in the drive. Give one of those",
                    one.to_iso(),
                    other.to_iso()
                )
            }
            [one, other, ..]
                if self.outside(one) > Span::ZERO && one.since(other).abs() <= OTHER_READING =>
            {
                let text = format!(
                    "`{moment}` can be {} or {}, and neither lies in the drive. The first is taken, as \
                     it is nearer. To choose, give one of those.",
                    one.to_iso(),
                    other.to_iso()
                );
                notices.warn(NoticeKind::AmbiguousTime, text);
            }
            _ => {}
        }
        Ok(readings.first().map_or(Span::ZERO, |&time| {
            self.elapsed_by(|tick| tick.wall_time, time)
        }))
    }

    /// How long before or after the drive this time of day is.
    fn outside(&self, time: Time) -> Span {
        let at = self.elapsed_by(|tick| tick.wall_time, time);
        (Span::ZERO - at).max(at - self.end).max(Span::ZERO)
    }

    /// Whether the label's `seconds_from` shows that it was made on this drive.
    fn has_drive_of(&self, row: &LabelRow) -> bool {
        let Some(shift) = row.zero.map(|zero| zero.since(self.zero())) else {
            return false;
        };
        let start = self.elapsed(&row.start, &mut Notices::default());
        shift.abs() <= self.duration + SAME_DRIVE
            || start.is_ok_and(|start| (Span::ZERO..=self.duration).contains(&(start + shift)))
    }

    fn elapsed_by(&self, clock: fn(&TickTimes) -> Time, at: Time) -> Span {
        if let Some([tick, next]) = self
            .ticks
            .array_windows()
            .find(|[tick, next]| (clock(tick)..clock(next)).contains(&at))
        {
            return (tick.elapsed + at.since(clock(tick))).min(next.elapsed);
        }
        let end = if at < clock(&self.ticks[0]) {
            self.ticks[0]
        } else {
            self.ticks[self.ticks.len() - 1]
        };
        end.elapsed + at.since(clock(&end))
    }

    /// A drive can pass midnight, so the days before and after its middle count too.
    fn on_days_around(&self, time: jiff::civil::Time, zone: &TimeZone) -> Vec<Time> {
        let middle = self.ticks[0].wall_time + Span::from_nanos(self.duration.nanos() / 2);
        let timestamp = jiff::Timestamp::from_nanosecond(middle.nanos().into()).unwrap_or_default();
        let today = timestamp.to_zoned_datetime(zone.clone()).date();
        let days = [today.yesterday(), Ok(today), today.tomorrow()]
            .into_iter()
            .flatten();
        days.flat_map(|day| instants_of(day.to_datetime(time), zone))
            .map(Time::from_timestamp)
            .collect()
    }
}

/// One recording's labels in seconds from this run's first tick.
pub(crate) fn place_labels(
    stream: &MessageStream,
    setup: &Setup,
    labels: &FleetLabels,
    notices: &mut Notices,
) -> Result<PlacedLabels> {
    let rows: Vec<&LabelRow> = labels.of(&stream.recording.name).collect();
    let mut placed = PlacedLabels {
        has_unwanted_rows: labels.has_unwanted_rows(),
        ..PlacedLabels::default()
    };
    let has_mode =
        stream.topic_names().contains_key(&Role::Mode) || stream.borrowed.is_autonomous().is_some();
    // A detector that reads the mode has its own warning.
    if !has_mode && !setup.settings.params.collision.autonomous_only {
        let text = "There is no operation mode, so the rates of false alarms take the whole drive as autonomous.";
        notices.note(NoticeKind::AssumedMode, text);
    }
    if rows.is_empty() {
        return Ok(placed);
    }
    let timetable = Timetable::new(
        stream,
        setup,
        rows.iter().flat_map(|row| [&row.start, &row.end]),
    )?;
    placed.zero = timetable.zero();
    let of_this_drive = rows.iter().filter(|row| timetable.has_drive_of(row));
    let own_zeros: BTreeSet<Time> = of_this_drive.filter_map(|row| row.zero).collect();
    let mut other_zero = None;
    for row in rows {
        let is_in_seconds = matches!(row.start, Moment::Elapsed(_));
        let foreign = row
            .zero
            .filter(|zero| is_in_seconds && !own_zeros.contains(zero));
        other_zero = other_zero.or(foreign);
        let shift = row.zero.map(|zero| zero.since(timetable.zero()));
        let [start, end] = [&row.start, &row.end].map(|moment| match moment {
            Moment::Elapsed(span) => Ok(*span + shift.unwrap_or_default()),
            _ => timetable.elapsed(moment, notices),
        });
        let is_bare = shift.is_none()
            && [&row.start, &row.end]
                .iter()
                .any(|moment| matches!(moment, Moment::Elapsed(_)));
        let during = start?..end?;
        if during.end < during.start && foreign.is_none() {
            return Err(Error::new(format!(
                "a label ends at {}, before it starts at {}",
                row.end, row.start
            ))
            .in_settings());
        }
        let list = match foreign {
            Some(_) => &mut placed.of_other_drives,
            None => &mut placed.labels,
        };
        list.push(PlacedLabel {
            checker: row.checker,
            during,
            value: row.value,
            only_cause: row.only_cause,
            cause: row.cause.clone(),
            note: row.note.clone(),
            given: (!row.is_in_bare_seconds()).then(|| row.times_json()),
            is_bare,
            is_for_all: row.recording.is_none(),
        });
    }
    if let Some(zero) = other_zero {
        notices.warn(
            NoticeKind::AmbiguousTime,
            format!(
                "Some labels were made on another drive, which began at {}, so they are not used \
                 here. If their seconds are meant for this drive, remove their `seconds_from` \
                 and their stamps.",
                zero.to_iso()
            ),
        );
    }
    if placed.labels.iter().any(|label| label.is_bare) && stream.has_moving_zero()? {
        notices.warn(
            NoticeKind::AmbiguousTime,
            format!(
                "The labels are in bare seconds, and this drive's inputs start at different \
                 times, so its second 0 depends on which are in use. Here it is {}. If the labels \
                 count from another instant, give that in a column `seconds_from`, or give times \
                 of day.",
                placed.zero.to_iso()
            ),
        );
    }
    placed.warn(notices);
    Ok(placed)
}
