//! Finds log times that lie far from those written before and after them, and gives those messages
//! the times that they must have had.

use std::collections::BTreeSet;

use super::contents::{Block, TopicId};
use super::cursor::Cursor;
use super::opened::Recording;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// More messages in a row than this show a step of the clock.
const MAX_STRAYS: usize = 3;
/// A log time may lie this far from those beside it.
const JITTER: Span = Span::SECOND;
/// Two messages that were logged this close together show the time of one between them.
const CLOSE: Span = Span::from_millis(500);
/// This keeps the search for a topic's next message short in a file with many strays.
const MAX_SEARCHED: usize = 10_000;

struct ListedMessage {
    file: usize,
    block: usize,
    position: i64,
    topic: TopicId,
    time: Time,
}

impl Recording {
    /// The blocks must be in the order written. Only those around a step of the log times are
    /// searched.
    pub(super) fn mend_log_times(&mut self) -> Result<()> {
        let all = vec![true; self.topics.len()];
        let mut cursor = Cursor::default();
        for index in 0..self.blocks.len() {
            cancel::check()?;
            let block = &self.blocks[index];
            let is_steady = block.end.since(block.start) <= JITTER || {
                let listed = self.list_block(&mut cursor, block, &all, true);
                are_steady(listed.iter().map(|entry| entry.1))
            };
            self.blocks[index].is_steady = is_steady;
        }
        let suspects: Vec<usize> = (0..self.blocks.len())
            .filter(|&index| is_near_a_step(&self.blocks, index))
            .collect();
        for adjacent in suspects.chunk_by(|&one, &next| one + 1 == next) {
            let mut listed = Vec::new();
            for &block in adjacent {
                cancel::check()?;
                let file = self.blocks[block].file;
                let messages = self.list_block(&mut cursor, &self.blocks[block], &all, true);
                listed.extend(
                    messages
                        .into_iter()
                        .map(|(topic, time, position)| ListedMessage {
                            file,
                            block,
                            position,
                            topic,
                            time,
                        }),
                );
            }
            let strays = self.strays_among(&listed, &mut cursor)?;
            self.mend_listed(&listed, &strays);
        }
        Ok(())
    }

    /// The indexes of the messages whose log times are wrong.
    fn strays_among(
        &self,
        listed: &[ListedMessage],
        cursor: &mut Cursor,
    ) -> Result<BTreeSet<usize>> {
        let runs: Vec<&[ListedMessage]> = listed
            .chunk_by(|one, next| !one.time.is_far_from(next.time))
            .collect();
        let mut strays = BTreeSet::new();
        let mut start = 0;
        for (index, run) in runs.iter().enumerate() {
            if is_far_off(&runs, index) {
                strays.extend(start..start + run.len());
            }
            start += run.len();
        }
        for index in 0..listed.len() {
            if let Some(place) = time_by_place(listed, index)
                && !strays.contains(&index)
            {
                cancel::check()?;
                if self.belongs_at(listed, index, place, cursor) {
                    strays.insert(index);
                }
            }
        }
        Ok(strays)
    }

    /// Whether a message belongs at the time of its place in the file, and not at its log time. A
    /// writer may also hold a message back, so its topic's order and its stamp decide.
    fn belongs_at(
        &self,
        listed: &[ListedMessage],
        index: usize,
        place: Time,
        cursor: &mut Cursor,
    ) -> bool {
        let message = &listed[index];
        let before = next_on_topic(listed, message.topic, (0..index).rev());
        let after = next_on_topic(listed, message.topic, index + 1..listed.len());
        let on_topic = [before, after].into_iter().flatten();
        let mut others = on_topic.clone();
        if others.any(|other| time_by_place(listed, other).is_some()) {
            return false;
        }
        let is_last = index + 1 == listed.len();
        let is_inside = index > 0 && !is_last;
        let breaks_order = before.is_some_and(|other| listed[other].time > message.time)
            || after.is_some_and(|other| listed[other].time < message.time);
        // A tool may write a message early or add it at the end, but its time is inside the drive.
        let is_past_the_end = is_inside
            && message.time > place
            && self.blocks.iter().all(|block| block.end <= message.time);
        if breaks_order && !is_last || is_past_the_end {
            return true;
        }
        let Some(stamp) = self.stamp_of(message, cursor) else {
            return false;
        };
        let mut by_stamp = vec![stamp];
        for other in on_topic.map(|other| &listed[other]) {
            match self.stamp_of(other, cursor) {
                // It is a repeat, or the topic has no stamps.
                Some(known) if known == stamp => return false,
                Some(known) => by_stamp.push(other.time + stamp.since(known)),
                None => {}
            }
        }
        let [from_place, from_log] = [place, message.time].map(|time| {
            let offsets = by_stamp.iter().map(|due| due.since(time).abs());
            offsets.min().unwrap_or_default()
        });
        from_place <= JITTER && from_place < from_log || is_inside && from_log > JITTER
    }

    fn stamp_of(&self, listed: &ListedMessage, cursor: &mut Cursor) -> Option<Time> {
        let wanted = self.select([listed.topic]);
        let mut stamp = None;
        // What is lost here is reported when the replay gets to it.
        self.read_block(
            cursor,
            &self.blocks[listed.block],
            &wanted,
            &mut |message| {
                if message.position == listed.position {
                    stamp = message.leading_stamp(&self.topics[listed.topic]);
                }
            },
        );
        stamp
    }

    fn mend_listed(&mut self, listed: &[ListedMessage], indexes: &BTreeSet<usize>) {
        let mut sound = Vec::new();
        let mut strays = Vec::new();
        for (index, message) in listed.iter().enumerate() {
            if indexes.contains(&index) {
                strays.push((sound.len(), message));
            } else {
                sound.push(message);
            }
        }
        for (place, stray) in strays {
            let (before, after) = sound.split_at(place);
            if let Some(time) = likely_time(stray, before, after) {
                self.blocks[stray.block].mended.insert(stray.position, time);
            }
        }
        for messages in listed.chunk_by(|one, next| one.block == next.block) {
            let block = &mut self.blocks[messages[0].block];
            if !block.mended.is_empty() {
                (block.start, block.end) = (Time::MAX, Time::MIN);
                for message in messages {
                    let time = block.log_time(message.position, message.time);
                    (block.start, block.end) = (block.start.min(time), block.end.max(time));
                }
            }
        }
    }
}

/// A short run is sound if only a stray one parts it from a long run with like times.
fn is_far_off(runs: &[&[ListedMessage]], index: usize) -> bool {
    let before = index.checked_sub(2).map(|index| runs[index]);
    let after = runs.get(index + 2).copied();
    let [before, after] = [before, after].map(|run| run.filter(|run| run.len() > MAX_STRAYS));
    let nearest = [before.and_then(<[_]>::last), after.and_then(<[_]>::first)];
    let time = runs[index][0].time;
    runs[index].len() <= MAX_STRAYS
        && nearest
            .into_iter()
            .flatten()
            .all(|message| message.time.is_far_from(time))
}

/// The reach is such that a run of sound messages is seen to be long, even with one in each block.
fn is_near_a_step(blocks: &[Block], index: usize) -> bool {
    const REACH: usize = MAX_STRAYS + 1;
    let around = &blocks[index.saturating_sub(REACH)..blocks.len().min(index + REACH + 1)];
    around.iter().any(|block| !block.is_steady)
        || around
            .array_windows()
            .any(|[one, next]| next.start.since(one.end).abs() > JITTER)
}

fn are_steady(mut times: impl Iterator<Item = Time>) -> bool {
    let mut latest = times.next().unwrap_or_default();
    times.all(|time| {
        let step = time.since(latest);
        latest = latest.max(time);
        step.abs() <= JITTER
    })
}

/// The log time of the messages beside this one, if they agree with each other and not with it.
/// Across a step of the clock they do not agree.
fn time_by_place(listed: &[ListedMessage], index: usize) -> Option<Time> {
    let (near, other) = match (&listed[..index], &listed[index + 1..]) {
        ([.., near], [other, ..]) | ([], [near, other, ..]) | ([.., other, near], []) => {
            (near.time, other.time)
        }
        _ => return None,
    };
    let time = listed[index].time;
    let offset = time.since(near).abs().max(time.since(other).abs());
    (near.since(other).abs() <= CLOSE && offset > JITTER).then_some(near)
}

fn next_on_topic(
    listed: &[ListedMessage],
    topic: TopicId,
    indexes: impl Iterator<Item = usize>,
) -> Option<usize> {
    indexes
        .take(MAX_SEARCHED)
        .find(|&index| listed[index].topic == topic)
}

/// The time that the topic's rate gives, kept between those of the messages written on either side.
fn likely_time(
    stray: &ListedMessage,
    before: &[&ListedMessage],
    after: &[&ListedMessage],
) -> Option<Time> {
    let previous = before.last().or(after.first())?;
    let next = after.first().unwrap_or(previous);
    // The clock made a real step just here, or another recorder's file begins.
    if previous.time > next.time || previous.time.is_far_from(next.time) {
        let is_with_previous = previous.file == stray.file;
        return Some(if is_with_previous { previous } else { next }.time);
    }
    let earlier = nearest_times(stray.topic, before.iter().rev().copied());
    let later = nearest_times(stray.topic, after.iter().copied());
    let by_rate = match (earlier, later) {
        ([Some(one), _], [Some(other), _]) => one + Span::from_nanos(other.since(one).nanos() / 2),
        ([Some(near), Some(far)], _) | (_, [Some(near), Some(far)]) => near + near.since(far),
        _ => previous.time,
    };
    Some(by_rate.clamp(previous.time, next.time))
}

fn nearest_times<'a>(
    topic: TopicId,
    messages: impl Iterator<Item = &'a ListedMessage>,
) -> [Option<Time>; 2] {
    let mut times = messages
        .take(MAX_SEARCHED)
        .filter(|message| message.topic == topic)
        .map(|message| message.time);
    [times.next(), times.next()]
}
