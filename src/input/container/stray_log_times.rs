//! Finds log times that lie far from those written before and after them, and gives those messages
//! the times that they must have had.

use super::contents::{Block, TopicId};
use super::cursor::Cursor;
use super::opened::Recording;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// More messages in a row than this show a step of the clock.
const MAX_STRAYS: usize = 3;

struct ListedMessage {
    file: usize,
    block: usize,
    position: i64,
    topic: TopicId,
    time: Time,
}

impl Recording {
    /// The blocks must be in the order written. Only those around a far log time are listed.
    pub(super) fn mend_log_times(&mut self) -> Result<()> {
        let all = vec![true; self.topics.len()];
        let mut cursor = Cursor::default();
        let suspects: Vec<usize> = (0..self.blocks.len())
            .filter(|&index| is_near_a_far_time(&self.blocks, index))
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
            self.mend_listed(&listed);
        }
        Ok(())
    }

    fn mend_listed(&mut self, listed: &[ListedMessage]) {
        let runs: Vec<&[ListedMessage]> = listed
            .chunk_by(|one, next| !one.time.is_far_from(next.time))
            .collect();
        let mut sound = Vec::new();
        let mut strays = Vec::new();
        for (index, &run) in runs.iter().enumerate() {
            if is_stray(&runs, index) {
                strays.extend(run.iter().map(|message| (sound.len(), message)));
            } else {
                sound.extend(run);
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
fn is_stray(runs: &[&[ListedMessage]], index: usize) -> bool {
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
fn is_near_a_far_time(blocks: &[Block], index: usize) -> bool {
    const REACH: usize = MAX_STRAYS + 1;
    let around = &blocks[index.saturating_sub(REACH)..blocks.len().min(index + REACH + 1)];
    let start = around.iter().map(|block| block.start).min();
    let end = around.iter().map(|block| block.end).max();
    start
        .zip(end)
        .is_some_and(|(start, end)| start.is_far_from(end))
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
    /// This keeps the search short in a file with many strays.
    const MAX_SEARCHED: usize = 10_000;
    let mut times = messages
        .take(MAX_SEARCHED)
        .filter(|message| message.topic == topic)
        .map(|message| message.time);
    [times.next(), times.next()]
}
