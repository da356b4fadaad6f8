//! Finds the messages that several files of one recording hold, so that each counts once.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::contents::{Block, Message, TopicId};
use super::cursor::Cursor;
use super::opened::Recording;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::time::Time;

/// A message's log time, and a checksum of its topic's name and its bytes.
pub(super) type MessageDigest = (Time, u32);

impl Recording {
    /// Leaves out each message that an earlier file holds too.
    pub(super) fn leave_out_repeats(&mut self) -> Result<()> {
        let mut repeats = Vec::new();
        let mut earlier_topics = vec![false; self.topics.len()];
        for file in 1..self.storage.len() {
            for &topic in self.storage[file - 1].topics.values() {
                earlier_topics[topic] = true;
            }
            let own = self.storage[file].topics.values().copied();
            let shared = self.select(own.filter(|&topic| earlier_topics[topic]));
            repeats.extend(self.repeats_in(file, &shared)?);
        }
        for (block, topic, position) in repeats {
            self.topics[topic].count = self.topics[topic].count.saturating_sub(1);
            self.blocks[block].repeats.insert(position);
        }
        Ok(())
    }

    /// The block, topic and position of each. Bytes are read only where the log times match.
    fn repeats_in(&self, file: usize, shared: &[bool]) -> Result<Vec<(usize, TopicId, i64)>> {
        let earlier = self.blocks.iter().filter(|block| block.file < file);
        let earlier_end = earlier.clone().map(|block| block.end).max();
        let Some(earlier_end) = earlier_end.filter(|_| shared.contains(&true)) else {
            return Ok(Vec::new());
        };
        let mut own: Vec<(usize, &Block)> = self.blocks.iter().enumerate().collect();
        own.retain(|(_, block)| {
            block.file == file && block.start <= earlier_end && block.may_hold(shared)
        });
        let mut cursor = Cursor::default();
        let mut times = BTreeSet::new();
        for (_, block) in &own {
            cancel::check()?;
            let listed = self.list_block(&mut cursor, block, shared, true);
            let listed = listed.into_iter().filter(|entry| shared[entry.0]);
            times.extend(listed.map(|(topic, time, _)| (time, topic)));
        }

        let mut originals = BTreeSet::new();
        for block in earlier.filter(|block| block.may_hold(shared) && spans_any(block, &times)) {
            cancel::check()?;
            let listed = self.list_block(&mut cursor, block, shared, true);
            if listed.iter().any(|old| times.contains(&(old.1, old.0))) {
                // What is lost here is reported when the replay gets to it.
                self.read_block(&mut cursor, block, shared, &mut |message| {
                    if times.contains(&(message.log_time, message.topic)) {
                        originals.insert(self.digest(message));
                    }
                });
            }
        }

        let mut repeats = Vec::new();
        for &(index, block) in own.iter().filter(|own| spans_any(own.1, &originals)) {
            cancel::check()?;
            self.read_block(&mut cursor, block, shared, &mut |message| {
                if originals.contains(&self.digest(message)) {
                    repeats.push((index, message.topic, message.position));
                }
            });
        }
        Ok(repeats)
    }

    pub(super) fn digests(&self, during: &RangeInclusive<Time>) -> BTreeSet<MessageDigest> {
        let all = vec![true; self.topics.len()];
        let mut cursor = Cursor::default();
        let mut digests = BTreeSet::new();
        for block in &self.blocks {
            if block.start <= *during.end() && block.end >= *during.start() {
                self.read_block(&mut cursor, block, &all, &mut |message| {
                    if during.contains(&message.log_time) {
                        digests.insert(self.digest(message));
                    }
                });
            }
        }
        digests
    }

    fn digest(&self, message: Message) -> MessageDigest {
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(self.topics[message.topic].name.as_bytes());
        checksum.update(message.data);
        (message.log_time, checksum.finalize())
    }
}

/// Whether one of these log times lies within the block's.
fn spans_any<T: Ord + Default>(block: &Block, entries: &BTreeSet<(Time, T)>) -> bool {
    let next = entries.range((block.start, T::default())..).next();
    next.is_some_and(|entry| entry.0 <= block.end)
}
