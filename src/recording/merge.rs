//! Reduces blocks in parallel and merges what is left into log order: time, file, position.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::contents::{Block, Message};
use super::cursor::Cursor;
use super::opened::Recording;
use crate::error::Result;
use crate::interrupt;
use crate::notice::Notices;
use crate::parallel::map_in_order;
use crate::time::Time;

/// What a message was reduced to.
pub(crate) struct Logged<T> {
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
    /// Calls `reduce` on any thread for each message on a wanted topic, and `consume` on this one, in log
    /// order. Blocks with no wanted topic are not read. Returns what was lost on the way.
    pub fn read<T: Send>(
        &self,
        wanted: &[bool],
        threads: usize,
        reduce: impl Fn(Message) -> Option<T> + Sync,
        mut consume: impl FnMut(Logged<T>) -> Result<ControlFlow<()>>,
    ) -> Result<Notices> {
        let blocks: Vec<&Block> = self.blocks.iter().filter(|block| block.may_hold(wanted)).collect();
        let reduce_block = |cursor: &mut Cursor, index: usize| {
            let block = blocks[index];
            let (place, progress) = ((block.file, block.first), index as f32 / blocks.len() as f32);
            let mut items = Vec::new();
            let loss = self.read_block(cursor, block, wanted, &mut |message| {
                let log_time = message.log_time;
                items.extend(reduce(message).map(|value| Logged { log_time, progress, value, place }));
            });
            items.sort_by_key(|item| item.log_time);
            (items, loss)
        };
        let mut notices = Notices::default();
        let mut pending: VecDeque<Logged<T>> = VecDeque::new();
        map_in_order(blocks.len(), threads, reduce_block, |index, (items, loss)| {
            interrupt::check()?;
            loss.into_iter().for_each(|loss| notices.lose(loss));
            // Blocks rarely overlap, and where they do it is only at the tail of what is pending.
            let unaffected =
                items.first().map_or(0, |first| pending.partition_point(|old| old.order() <= first.order()));
            let overlaps = !items.is_empty() && unaffected < pending.len();
            pending.extend(items);
            if overlaps {
                pending.make_contiguous()[unaffected..].sort_by_key(Logged::order);
            }
            let next_start = blocks.get(index + 1).map(|block| block.start);
            while let Some(item) =
                pending.pop_front_if(|item| next_start.is_none_or(|next| item.log_time < next))
            {
                if consume(item)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(notices)
    }
}
