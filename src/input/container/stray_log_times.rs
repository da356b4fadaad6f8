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
                let messages = self.list_block(&mut cursor, &self.blocks[block], &all, true);
                listed.extend(
                    messages
                        .into_iter()
                        .map(|(topic, time, position)| ListedMessage {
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
        let is_stray: Vec<bool> = listed
            .chunk_by(|one, next| !one.time.is_far_from(next.time))
            .flat_map(|run| std::iter::repeat_n(run.len() <= MAX_STRAYS, run.len()))
            .collect();
        let mut sound = Vec::new();
        let mut strays = Vec::new();
        for (message, is_stray) in listed.iter().zip(is_stray) {
            if is_stray {
                strays.push((sound.len(), message));
            } else {
                sound.push(message);
            }
        }
        for (place, stray) in strays {
            let (before, after) = sound.split_at(place);
            if let Some(time) = likely_time(stray.topic, before, after) {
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
    topic: TopicId,
    before: &[&ListedMessage],
    after: &[&ListedMessage],
) -> Option<Time> {
    let previous = before.last().or(after.first())?.time;
    let next = after.first().map_or(previous, |message| message.time);
    let earlier = nearest_times(topic, before.iter().rev().copied());
    let later = nearest_times(topic, after.iter().copied());
    let by_rate = match (earlier, later) {
        ([Some(one), _], [Some(other), _]) => one + Span::from_nanos(other.since(one).nanos() / 2),
        ([Some(near), Some(far)], _) | (_, [Some(near), Some(far)]) => near + near.since(far),
        _ => previous,
    };
    // The clock may also have made a real step just here.
    Some(if previous <= next && !previous.is_far_from(next) {
        by_rate.clamp(previous, next)
    } else {
        previous
    })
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
