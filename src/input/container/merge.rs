//! Reduces blocks in parallel and merges what is left into log order: stretch, time, file,
//! position.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::contents::{Block, Message, TopicId};
use super::cursor::Cursor;
use super::log_order::LogOrder;
use super::opened::Recording;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::parallel::map_with_lead;
use crate::support::time::{Span, Time};

/// Small reads from a disk or a share mostly wait, so it takes this many threads to keep enough of
/// them in flight.
const COLD_THREADS: usize = 12;
/// A block can be reduced to megabytes, if whole clouds are kept.
const SPARE_BLOCKS: usize = 4;

/// What a message was reduced to.
pub(crate) struct Logged<T> {
    /// Rises where the system clock was set far back.
    pub stretch: usize,
    pub log_time: Time,
    /// The share of the blocks that has been read.
    pub progress: f32,
    pub value: T,
    place: (usize, i64),
}

impl<T> Logged<T> {
    fn order(&self) -> (Time, (usize, i64)) {
        (self.log_time, self.place)
    }
}

impl Recording {
    /// Calls `reduce` on any thread for each message on a wanted topic, and `consume` on this one,
    /// in log order. Blocks with no wanted topic are not read. Returns what was lost on the way.
    pub fn read<T: Send>(
        &self,
        order: &LogOrder,
        wanted: &[bool],
        threads: usize,
        reduce: impl Fn(Message) -> Option<T> + Sync,
        consume: impl FnMut(Logged<T>) -> Result<ControlFlow<()>>,
    ) -> Result<Notices> {
        self.read_skimming(order, wanted, &[], threads, reduce, consume)
    }

    /// The same, but of a message on a `skimmed` topic only the length and the first kilobyte are
    /// sure to be right.
    pub fn read_skimming<T: Send>(
        &self,
        order: &LogOrder,
        wanted: &[bool],
        skimmed: &[TopicId],
        threads: usize,
        reduce: impl Fn(Message) -> Option<T> + Sync,
        mut consume: impl FnMut(Logged<T>) -> Result<ControlFlow<()>>,
    ) -> Result<Notices> {
        let blocks = self.blocks.iter().filter(|block| block.may_hold(wanted));
        let mut blocks: Vec<(usize, &Block)> = blocks
            .flat_map(|block| order.stretches(block).map(move |stretch| (stretch, block)))
            .collect();
        blocks.sort_by_key(|&(stretch, block)| (stretch, order.start_of(block)));
        let reduce_block = |cursor: &mut Cursor, index: usize| {
            let (stretch, block) = blocks[index];
            let place = (block.file, block.first);
            let progress = index as f32 / blocks.len() as f32;
            let mut items = Vec::new();
            let visit = &mut |message: Message| {
                let log_time = order.log_time(message);
                if order.stretch(block, message.topic, message.position) == stretch {
                    items.extend(reduce(message).map(|value| Logged {
                        stretch,
                        log_time,
                        progress,
                        value,
                        place,
                    }));
                }
            };
            // Most readings on one thread only look at the first block.
            let loss = if threads == 1 && skimmed.is_empty() {
                self.peek_at(block, wanted, visit)
            } else {
                skimmed.clone_into(&mut cursor.skimmed);
                self.read_block(cursor, block, wanted, visit)
            };
            items.sort_by_key(|item| item.log_time);
            (items, loss)
        };
        let threads = if threads > 1 && self.is_cold(blocks.iter().map(|entry| entry.1)) {
            threads.max(COLD_THREADS)
        } else {
            threads
        };
        let mut notices = Notices::default();
        let mut pending: VecDeque<Logged<T>> = VecDeque::new();
        map_with_lead(
            blocks.len(),
            threads,
            SPARE_BLOCKS,
            reduce_block,
            |index, (items, loss)| {
                cancel::check()?;
                if let Some(loss) = loss {
                    notices.lose_part(NoticeKind::Damage, loss);
                }
                // Blocks rarely overlap, and where they do it is only at the tail of what is
                // pending.
                let unaffected = items.first().map_or(0, |first| {
                    pending.partition_point(|old| old.order() <= first.order())
                });
                let overlaps = !items.is_empty() && unaffected < pending.len();
                pending.extend(items);
                if overlaps {
                    pending.make_contiguous()[unaffected..].sort_by_key(Logged::order);
                }
                let next = blocks
                    .get(index + 1)
                    .filter(|next| next.0 == blocks[index].0);
                let next_start = next.map(|(_, block)| order.start_of(block));
                while let Some(item) =
                    pending.pop_front_if(|item| next_start.is_none_or(|next| item.log_time < next))
                {
                    if consume(item)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        Ok(notices)
    }

    /// Whether these are blocks that are read in parts, and a sample of them is not in the page
    /// cache.
    fn is_cold<'a>(&self, blocks: impl ExactSizeIterator<Item = &'a Block>) -> bool {
        let stride = blocks.len() / 4 + 1;
        blocks
            .skip(stride / 3)
            .step_by(stride)
            .any(|block| self.storage[block.file].container.is_cold(block))
    }

    /// What `reduce` makes of the `count` messages that were logged nearest to `at`, however they
    /// lie in blocks.
    pub fn sample<T>(
        &self,
        wanted: &[bool],
        at: Time,
        count: usize,
        reduce: impl Fn(Message) -> Option<T>,
    ) -> Result<Vec<T>> {
        let mut blocks: Vec<&Block> = self
            .blocks
            .iter()
            .filter(|block| block.may_hold(wanted))
            .collect();
        blocks.sort_by_key(|block| block.distance_to(at));

        let mut found = Vec::<((Span, Time), T)>::new();
        for block in blocks {
            if found
                .get(count - 1)
                .is_some_and(|((farthest, _), _)| *farthest < block.distance_to(at))
            {
                break;
            }
            cancel::check()?;
            // What is lost here is reported when the replay gets to it.
            self.peek_at(block, wanted, &mut |message| {
                let key = (message.log_time.since(at).abs(), message.log_time);
                found.extend(reduce(message).map(|value| (key, value)));
            });
            found.sort_by_key(|entry| entry.0);
            found.truncate(count);
        }
        Ok(found.into_iter().map(|entry| entry.1).collect())
    }
}
