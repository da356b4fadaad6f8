//! Compares the replay with what the real nodes said on the vehicle.

use std::collections::BTreeSet;
use std::ops::Range;

use super::limits::LimitLog;
use super::past::UnknownPast;
use super::{Finding, Interruptions, Tick};
use crate::input::ros::{CLEAR_TOPIC, LIMIT_TOPIC, SENDER};
use crate::input::timeline::MessageStream;
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObstacleKind, ParamKey, Params, Value};
use crate::nodes::{Checker, DrawnFootprint, NodeOutput, PerChecker, TIMERS, TimerSet};
use crate::support::error::Result;
use crate::support::intervals::Intervals;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;
use crate::support::time::{Span, Time};

/// The real timer has another phase, so changes this many ticks apart are the same change.
const TOLERANCE_TICKS: u64 = 2;
/// A node reports on every tick, so in a longer silence its state is not known.
const LONGEST_SILENCE: Span = Span::from_millis(1500);

/// One checker's alarms.
#[derive(Default)]
struct Alarms {
    replayed: Intervals,
    spread: TimerSpread,
    recorded: Intervals,
    /// From the first report to the last.
    reported: Option<Range<Span>>,
    /// Between two reports that came too far apart.
    silences: Vec<Range<Span>>,
}

/// When some of the timer variants were in alarm, and when all were.
#[derive(Clone, Default)]
pub(super) struct TimerSpread {
    some: Intervals,
    all: Intervals,
    /// When an alarm began under any timer, and when one ended.
    edges: [Vec<Span>; 2],
    last: TimerSet,
}

impl TimerSpread {
    /// `timers` is the number of all timers.
    pub fn switch(&mut self, at: Span, in_alarm: TimerSet, timers: usize) {
        self.some.switch(at, in_alarm.count() > 0);
        self.all.switch(at, in_alarm.count() == timers);
        let before = std::mem::replace(&mut self.last, in_alarm);
        for (edges, own) in self.edges.iter_mut().zip([in_alarm, before]) {
            edges.extend((own != in_alarm.and(before)).then_some(at));
        }
    }

    /// Whether an alarm begins near this one's start under some timer, and one ends near its end.
    fn has_edges_of(&self, alarm: &Range<Span>, near: Span, agreement: &Agreement) -> bool {
        let mut ends = self.edges.iter().zip([alarm.start, alarm.end]);
        ends.all(|(edges, at)| {
            let next = edges.get(edges.partition_point(|&edge| edge < at - near));
            !agreement.is_known(&(at - near..at + near))
                || next.is_some_and(|&edge| edge <= at + near)
        })
    }
}

pub(crate) struct AgreementLog {
    near_kinds: BTreeSet<ObstacleKind>,
    tracks: PerChecker<Alarms>,
    limits: LimitLog,
    /// Limits tell only of changes, so their silence counts if both topics were recorded and the
    /// node ran.
    has_limit_topics: bool,
    has_debug_topics: bool,
    footprint: Option<DrawnFootprint>,
    period: Span,
    /// From the first tick in the window to just after the last.
    window: Option<Range<Span>>,
    past: UnknownPast,
    on_duration: Span,
    interruptions: Interruptions,
    /// Only then can an ERROR rest on a mode that is not known.
    needs_mode: bool,
    mode_assumed_until: Span,
    zero: Time,
}

#[derive(Debug, Clone)]
pub(crate) struct Agreement {
    pub checker: Checker,
    /// The instant that its times count from.
    pub zero: Time,
    pub compared: Range<Span>,
    pub recorded_alarms: Vec<Range<Span>>,
    /// Those of them during which the replay had none.
    pub unmatched_alarms: Vec<Range<Span>>,
    pub mismatches: Vec<Mismatch>,
    /// How much of `compared` is left out, as the recording cannot show what the node knew then.
    left_out: Span,
    /// What is left out, or would be if the two differed there.
    unknown: Intervals,
    period: Span,
    /// What came near the standing vehicle.
    pub(super) near_kinds: BTreeSet<ObstacleKind>,
    /// `None` unless the key search ran.
    pub fitting_keys: Option<Vec<KeyFit>>,
}

/// The best value of one key.
#[derive(Debug, Clone)]
pub(crate) struct KeyFit {
    pub key: &'static ParamKey,
    pub value: Value,
    /// What is left of the differences that no timer explains.
    pub misfit: Span,
    /// The share of the time in which the replay would agree.
    pub share: f64,
    /// The least and the greatest value that leave no misfit, if those are two.
    pub range: Option<(Value, Value)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mismatch {
    pub during: Range<Span>,
    /// Otherwise it was the replay that had the alarm.
    pub vehicle_had_alarm: bool,
    /// Some timer variant agrees with the vehicle all through it.
    pub may_be_timing: bool,
}

impl AgreementLog {
    pub fn new(stream: &MessageStream, params: &Params) -> AgreementLog {
        let topics: Vec<_> = stream
            .own_topics
            .iter()
            .map(|&id| &stream.recording.topics[id])
            .collect();
        let has_limit_topics = [LIMIT_TOPIC, CLEAR_TOPIC]
            .iter()
            .all(|&ending| topics.iter().any(|topic| topic.name.ends_with(ending)));
        let debug = format!("/{SENDER}/debug/");
        AgreementLog {
            near_kinds: BTreeSet::new(),
            tracks: Default::default(),
            limits: LimitLog::default(),
            footprint: None,
            has_limit_topics,
            has_debug_topics: topics
                .iter()
                .any(|topic| topic.count > 0 && topic.name.contains(&debug)),
            period: params.timing.period,
            past: UnknownPast::new(params),
            on_duration: params.collision.on_duration,
            interruptions: Interruptions::default(),
            needs_mode: params.collision.autonomous_only,
            mode_assumed_until: Span::ZERO,
            zero: Time::ZERO,
            window: None,
        }
    }

    pub fn warn_of_footprint(&self, mut current: Rect, notices: &mut Notices) {
        let Some(drawn) = self.footprint.filter(|drawn| !drawn.fits(current)) else {
            return;
        };
        let mut part = "";
        if !drawn.is_whole {
            current.rear = 0.0;
            part = " ahead of the rear axle";
        }
        let [recorded, current] = [drawn.outline, current].map(describe_size);
        let text = format!(
            "The nodes' debug footprint shows a vehicle of {recorded}{part}, but the replay has \
             {current}. Check the size that you gave."
        );
        notices.warn(NoticeKind::OtherVehicle, text);
    }

    /// For each checker whose outputs were recorded.
    pub fn finish(mut self, notices: &mut Notices) -> Vec<Agreement> {
        let window = self.window.clone().unwrap_or_default();
        let mut unknown = PerChecker::from_fn(|checker| {
            [
                self.interruptions.all.clone(),
                self.silences(checker, &window, notices),
            ]
            .concat()
        });
        // The limits are used only if the node's output on every tick was not recorded.
        if self.tracks.surround.reported.is_none() {
            self.use_limits(window.end, &mut unknown.surround, notices);
        }
        Checker::BOTH
            .into_iter()
            .filter_map(|checker| self.compare(checker, &window, &unknown[checker], notices))
            .collect()
    }

    /// Whether the two have differed by more than timer jitter, so long ago that no later tick can
    /// excuse it.
    pub fn has_differed(&self, is_mode_assumed: bool) -> bool {
        let window = self.window.clone().unwrap_or_default();
        let notices = &mut Notices::default();
        Checker::BOTH.into_iter().any(|checker| {
            let Some(reported) = &self.tracks[checker].reported else {
                return false;
            };
            let so_far = window.start..window.end.min(reported.end);
            let mut gaps = self.silences(checker, &window, notices);
            gaps.extend(self.interruptions.all.iter().cloned());
            let may_be_mode = checker == Checker::Collision && self.needs_mode && is_mode_assumed;
            let margin = LONGEST_SILENCE + self.period * (4 * TOLERANCE_TICKS);
            let agreement = self.compare(checker, &so_far, &gaps, notices);
            let mut mismatches = agreement.iter().flat_map(Agreement::real_mismatches);
            mismatches.any(|mismatch| {
                mismatch.during.end + margin < so_far.end
                    && (mismatch.vehicle_had_alarm || !may_be_mode)
            })
        })
    }

    /// Finds where the real node's outputs are missing, and warns of it.
    fn silences(
        &self,
        checker: Checker,
        window: &Range<Span>,
        notices: &mut Notices,
    ) -> Vec<Range<Span>> {
        let unrecorded = self.interruptions.intervals();
        let all = self.tracks[checker].silences.iter();
        let mut silences: Vec<_> = all.flat_map(|one| unrecorded.outside(one)).collect();
        silences.retain(|&Range { start, end }| {
            end - start > LONGEST_SILENCE && start < window.end && window.start < end
        });
        warn_of_silences(checker, &silences, notices);
        silences
    }

    fn use_limits(&mut self, end: Span, gaps: &mut [Range<Span>], notices: &mut Notices) {
        let has_run = self.has_debug_topics || !self.limits.is_empty();
        if has_run && self.has_limit_topics {
            // A limit or its clearing may be lost in a gap, so the state is unknown until the next.
            for gap in gaps.iter_mut().filter(|gap| gap.start < gap.end) {
                gap.end = self.limits.next_from(gap.start).unwrap_or(end).max(gap.end);
            }
            self.tracks.surround.recorded = std::mem::take(&mut self.limits).stops(true);
            self.tracks.surround.reported = Some(Span::ZERO..end);
        } else if !has_run && (self.has_limit_topics || self.tracks.collision.reported.is_some()) {
            let text = "Nothing shows that the surround checker ran on the vehicle, so it is not \
                 compared. Autoware does not start it by default.";
            notices.note(NoticeKind::NotCompared, text);
        }
    }

    /// In the `gaps`, the real node's state is not known. `None` if no time is left to compare.
    fn compare(
        &self,
        checker: Checker,
        window: &Range<Span>,
        gaps: &[Range<Span>],
        notices: &mut Notices,
    ) -> Option<Agreement> {
        let tolerance = self.period * TOLERANCE_TICKS;
        let track = &self.tracks[checker];
        let reported = track.reported.as_ref()?;
        let compared = reported.start.max(window.start)..window.end.min(reported.end + tolerance);
        let recorded_alarms: Vec<_> = track.recorded.within(&compared).collect();
        let mut unmatched_alarms = recorded_alarms.clone();
        unmatched_alarms.retain(|alarm| !track.replayed.overlaps(&widened(alarm, tolerance)));
        let mut left_out = Intervals::from_iter(gaps.iter().cloned()).length_within(&compared);
        let gaps: Intervals = gaps
            .iter()
            .map(|gap| gap.start..gap.end + tolerance)
            .collect();
        let [of_replay, of_vehicle] =
            [false, true].map(|vehicle| self.unknown_stretches(checker, vehicle, reported.start));
        let mut counted = Vec::new();
        let all = mismatches(&track.replayed, &track.recorded, &compared, tolerance);
        for mismatch in without(all, &gaps, tolerance) {
            let unknown = if mismatch.vehicle_had_alarm {
                &of_vehicle
            } else {
                &of_replay
            };
            for part in unknown.within(&mismatch.during) {
                left_out += part.end - part.start;
                warn_of_unknown(checker, &mismatch, &part, notices);
            }
            counted.extend(without(vec![mismatch], unknown, tolerance));
        }
        if compared.end - compared.start <= left_out {
            return None;
        }
        let unknown = [&gaps, &of_vehicle, &of_replay].into_iter();
        let mut agreement = Agreement {
            checker,
            zero: self.zero,
            unknown: unknown.flat_map(|set| set.within(&compared)).collect(),
            compared,
            recorded_alarms,
            unmatched_alarms,
            mismatches: counted,
            left_out,
            period: self.period,
            near_kinds: self.near_kinds.clone(),
            fitting_keys: None,
        };
        agreement.mark_timing(&track.spread);
        Some(agreement)
    }

    /// When an alarm of the vehicle, or else of the replay, may depend on time that was not recorded.
    fn unknown_stretches(
        &self,
        checker: Checker,
        vehicle_had_alarm: bool,
        first_report: Span,
    ) -> Intervals {
        let tolerance = self.period * TOLERANCE_TICKS;
        if !vehicle_had_alarm {
            let assumed = Span::ZERO..self.mode_assumed_until;
            return checker.pick(None, Some(assumed)).into_iter().collect();
        }

        let mut unknown = Vec::new();
        for possible in &self.past.possible_alarms[checker] {
            let latest_start = possible.start.max(first_report)
                + tolerance
                + checker.pick(Span::ZERO, self.on_duration);
            let mut alarms = self.tracks[checker].recorded.within(&Intervals::ALWAYS);
            if let Some(alarm) =
                alarms.find(|alarm| alarm.end > possible.start && alarm.start <= latest_start)
            {
                unknown.push(possible.start..alarm.end.min(possible.end + tolerance));
            }
        }
        unknown.into_iter().collect()
    }
}

impl Finding for AgreementLog {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let (frame, decision) = (tick.frame, tick.decision);
        self.past.push(tick);
        if let Some(&Range { start: end, .. }) = self.interruptions.push(frame, self.period) {
            for checker in Checker::BOTH {
                let track = &mut self.tracks[checker];
                track.replayed.switch(end, false);
                track.spread.switch(end, TimerSet::default(), TIMERS);
                track.recorded.switch(end, false);
            }
        }
        self.zero = tick.zero;
        if self.needs_mode && frame.is_mode_assumed && decision.outcome(Checker::Collision).is_alarm
        {
            self.mode_assumed_until = frame.elapsed + self.period;
        }
        if tick.is_reported {
            self.window.get_or_insert(frame.elapsed..frame.elapsed).end =
                frame.elapsed + self.period;
        }
        for checker in Checker::BOTH {
            let (track, at) = (&mut self.tracks[checker], frame.elapsed);
            track
                .replayed
                .switch(at, decision.outcome(checker).is_alarm);
            track.spread.switch(at, decision.timers[checker], TIMERS);
        }
        if decision.is_stopped() {
            let neighbours = tick.nearby.surround.neighbours.iter();
            let obstacles = neighbours.map(|neighbour| neighbour.obstacle);
            for obstacle in obstacles.chain(decision.nearest(Checker::Surround)) {
                self.near_kinds.insert(obstacle.kind());
            }
        }
        for &(time, report) in &frame.reports {
            let at = (frame.elapsed - frame.time.since(time)).min(frame.elapsed);
            let (track, is_alarm) = match report {
                NodeOutput::Limit { is_stop, stamp } => {
                    self.limits.push(frame, time, stamp, is_stop);
                    continue;
                }
                NodeOutput::Footprint(drawn) => {
                    drawn.improve(&mut self.footprint);
                    continue;
                }
                NodeOutput::Surround { is_stop } => (&mut self.tracks.surround, is_stop),
                NodeOutput::Collision { is_error } => (&mut self.tracks.collision, is_error),
            };
            track.recorded.switch(at, is_alarm);
            let last = std::mem::replace(&mut track.reported.get_or_insert(at..at).end, at);
            if at - last > LONGEST_SILENCE {
                track.silences.push(last..at);
            }
        }
        Ok(())
    }
}

fn describe_size(body: Rect) -> String {
    let (length, width) = (body.front - body.rear, body.left - body.right);
    let [length, width, front, left] =
        [length, width, body.front, body.left].map(|metres| (metres * 1e3).round() / 1e3);
    format!("{length} m by {width} m (front at {front}, left at {left})")
}

fn warn_of_silences(checker: Checker, silences: &[Range<Span>], notices: &mut Notices) {
    let mut stretches = Vec::new();
    for silence in silences {
        let (start, end) = (silence.start.seconds(), silence.end.seconds());
        stretches.push(format!("from {start:.1} to {end:.1} s"));
    }
    if !stretches.is_empty() {
        let stretches = first_few(&stretches);
        let text = format!(
            "The real {}'s outputs are missing {stretches}, so that time is not compared.",
            checker.title()
        );
        notices.warn(NoticeKind::NotCompared, text);
    }
}

fn warn_of_unknown(
    checker: Checker,
    mismatch: &Mismatch,
    unknown: &Range<Span>,
    notices: &mut Notices,
) {
    let (start, end) = (unknown.start.seconds(), unknown.end.seconds());
    let who = if mismatch.vehicle_had_alarm {
        "the vehicle said"
    } else {
        "the replay, and not the vehicle, says"
    };
    notices.warn(
        NoticeKind::BeforeStart,
        format!(
            "From {start:.1} to {end:.1} s {who} {}. That depends on what came before the \
             recording's start, or in an interruption. So it does not count as a difference.",
            checker.alarm()
        ),
    );
}

fn widened(during: &Range<Span>, by: Span) -> Range<Span> {
    during.start - by..during.end + by
}

/// Cuts these stretches out of the mismatches. A rest that is no longer than `least` is dropped too.
fn without(mismatches: Vec<Mismatch>, stretches: &Intervals, least: Span) -> Vec<Mismatch> {
    let mut rests = Vec::new();
    for mismatch in mismatches {
        for during in stretches.outside(&mismatch.during) {
            if during == mismatch.during || during.end - during.start > least {
                rests.push(Mismatch { during, ..mismatch });
            }
        }
    }
    rests
}

fn mismatches(
    replayed: &Intervals,
    recorded: &Intervals,
    compared: &Range<Span>,
    tolerance: Span,
) -> Vec<Mismatch> {
    let (replayed, recorded) = (replayed.changes(), recorded.changes());
    // Each recorded change moves onto the replay's next like change, if that is near enough.
    let mut snapped = Vec::<Span>::new();
    let mut next = 0;
    for (index, &at) in recorded.iter().enumerate() {
        let near = (next..replayed.len()).skip_while(|&other| replayed[other] < at - tolerance);
        let twin = near
            .take_while(|&other| replayed[other] <= at + tolerance)
            .find(|other| other % 2 == index % 2);
        next = twin.map_or(next, |twin| twin + 1);
        let at = twin.map_or(at, |twin| replayed[twin]);
        snapped.push(snapped.last().map_or(at, |&last| at.max(last)));
    }
    // The two differ from every odd change of either to the next.
    let mut either = [replayed, &snapped].concat();
    either.sort_unstable();
    let mut differing = Intervals::default();
    for at in either {
        differing.switch(at, !differing.is_on());
    }
    let mut found: Vec<Mismatch> = Vec::new();
    for during in differing.within(compared) {
        let vehicle_had_alarm = snapped.partition_point(|&at| at <= during.start) % 2 == 1;
        match found.last_mut() {
            Some(last)
                if last.during.end == during.start
                    && last.vehicle_had_alarm == vehicle_had_alarm =>
            {
                last.during.end = during.end
            }
            _ => found.push(Mismatch {
                during,
                vehicle_had_alarm,
                may_be_timing: false,
            }),
        }
    }
    // At either end, the twin of a change may lie just outside what was compared.
    found.retain(|Mismatch { during, .. }| {
        during.end - during.start > tolerance
            || (during.start > compared.start && during.end < compared.end)
    });
    found
}

impl Agreement {
    /// The share of the compared time in which both agree.
    pub fn share(&self) -> f64 {
        let differing: f64 = self
            .mismatches
            .iter()
            .map(|mismatch| (mismatch.during.end - mismatch.during.start).seconds())
            .sum();
        1.0 - differing / (self.compared.end - self.compared.start - self.left_out).seconds()
    }

    /// Those that timer jitter does not explain.
    pub fn real_mismatches(&self) -> impl Iterator<Item = &Mismatch> {
        self.mismatches
            .iter()
            .filter(|mismatch| !mismatch.may_be_timing)
    }

    fn recorded(&self) -> Intervals {
        self.recorded_alarms.iter().cloned().collect()
    }

    fn is_known(&self, during: &Range<Span>) -> bool {
        self.compared.start < during.start
            && during.end < self.compared.end
            && !self.unknown.overlaps(during)
    }

    /// The parts of an alarm that lie outside `others`, and in which the real node's state is known.
    fn known_parts(
        &self,
        alarm: &Range<Span>,
        others: &Intervals,
    ) -> impl Iterator<Item = Range<Span>> {
        let parts = others.outside(alarm).into_iter();
        parts.flat_map(move |part| self.unknown.outside(&part))
    }

    fn next_tick(&self, at: Span) -> Span {
        let time = (Time::ZERO + at).round_up(self.period, Span::ZERO);
        time.since(Time::ZERO)
    }

    /// Where the vehicle differs from every one of the timers.
    fn beyond_timing(&self, spread: &TimerSpread) -> Intervals {
        let tolerance = self.period * TOLERANCE_TICKS;
        let recorded = self.recorded();
        let mut beyond = Vec::new();
        for (certain, possible) in [(&recorded, &spread.some), (&spread.all, &recorded)] {
            for alarm in certain.within(&self.compared) {
                let around = widened(&alarm, tolerance);
                let is_alone = !possible.overlaps(&around)
                    && self.compared.start <= around.start
                    && around.end <= self.compared.end;
                let parts = self.known_parts(&alarm, possible);
                beyond.extend(parts.filter(|part| {
                    part.end - part.start > tolerance || is_alone && *part == alarm
                }));
            }
        }
        // One timer may have no alarm and another a long one, but that does not explain a short one.
        let near = tolerance + self.period * 2;
        for alarm in &self.recorded_alarms {
            if !spread.has_edges_of(alarm, near, self) {
                let parts = self.known_parts(alarm, &spread.all);
                beyond.extend(parts.filter(|part| part.end - part.start > tolerance));
            }
        }
        beyond.into_iter().collect()
    }

    pub(super) fn mark_timing(&mut self, spread: &TimerSpread) {
        let beyond = self.beyond_timing(spread);
        for mismatch in &mut self.mismatches {
            mismatch.may_be_timing |= !beyond.overlaps(&mismatch.during);
        }
    }

    pub(super) fn misfit(&self, spread: &TimerSpread) -> Span {
        self.beyond_timing(spread).length_within(&self.compared)
    }

    /// For how long these alarms and the vehicle's differ, tick by tick.
    pub(super) fn time_apart(&self, alarms: &Intervals) -> Span {
        let recorded: Intervals = self
            .recorded_alarms
            .iter()
            .map(|alarm| self.next_tick(alarm.start)..self.next_tick(alarm.end))
            .collect();
        let mut apart = Span::ZERO;
        for (one, other) in [(&recorded, alarms), (alarms, &recorded)] {
            for alarm in one.within(&self.compared) {
                for part in self.known_parts(&alarm, other) {
                    apart += part.end - part.start;
                }
            }
        }
        apart
    }

    /// What [`share`](Self::share) would be with these alarms in place of the replay's.
    pub(super) fn share_with(&self, alarms: &Intervals) -> f64 {
        let tolerance = self.period * TOLERANCE_TICKS;
        let all = mismatches(alarms, &self.recorded(), &self.compared, tolerance);
        Agreement {
            mismatches: without(all, &self.unknown, tolerance),
            ..self.clone()
        }
        .share()
    }

    pub fn is_partial(&self) -> bool {
        self.left_out > Span::ZERO
    }

    /// The vehicle's state and the replay's.
    pub fn states(&self, mismatch: &Mismatch) -> (&'static str, &'static str) {
        let alarm = self.checker.alarm();
        let no_alarm = self.checker.no_alarm();
        if mismatch.vehicle_had_alarm {
            (alarm, no_alarm)
        } else {
            (no_alarm, alarm)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alarms(changes: &[i64]) -> Intervals {
        let mut alarms = Intervals::default();
        for &at in changes {
            alarms.switch(Span::from_millis(at), !alarms.is_on());
        }
        alarms
    }

    fn compare(replayed: &[i64], recorded: &[i64]) -> Vec<(i64, i64, bool)> {
        let (compared, tolerance) = (Span::ZERO..Span::SECOND * 10, Span::from_millis(200));
        let mut found = Vec::new();
        for one in mismatches(&alarms(replayed), &alarms(recorded), &compared, tolerance) {
            let [start, end] = [one.during.start, one.during.end].map(|at| at.nanos() / 1_000_000);
            found.push((start, end, one.vehicle_had_alarm));
        }
        found
    }

    #[test]
    fn changes_within_two_ticks_agree_and_no_others() {
        assert_eq!(compare(&[1000, 3000], &[1200, 2800]), []);
        assert_eq!(compare(&[1000, 3000], &[1201, 3037]), [(1000, 1201, false)]);
        assert_eq!(compare(&[], &[5037, 5137]), [(5037, 5137, true)]);
        assert_eq!(compare(&[9900], &[]), []);
        assert_eq!(compare(&[1000], &[1037, 4000]), [(4000, 10_000, false)]);
    }
}
