//! Finds the messages that were logged nearest to a moment, and reads only the blocks that hold them.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};

use super::contents::{Message, TopicId};
use super::cursor::Cursor;
use super::log_order::LogOrder;
use super::opened::Recording;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::parallel::map_in_order;
use crate::support::time::{Span, Time};

/// Asks for one message of each of some topics.
pub(crate) struct NearestQuery {
    pub topics: Vec<TopicId>,
    pub stretch: usize,
    pub at: Time,
    /// A message with another log time is too far away.
    pub within: RangeInclusive<Time>,
}

/// Of two that are equally near, the earlier one is the lesser.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    distance: Span,
    log_time: Time,
    block: usize,
    position: i64,
}

/// A message that answers the query with this index.
struct Answer {
    query: usize,
    topic: TopicId,
    position: i64,
}

impl Recording {
    /// Calls `reduce` on any thread for each message that is found, and `consume` on this one.
    /// `consume` is told the query's index and the topic, and gets `None` if the message is damaged.
    pub fn read_nearest<T: Clone + Send>(
        &self,
        order: &LogOrder,
        queries: &[NearestQuery],
        threads: usize,
        reduce: impl Fn(Message) -> T + Sync,
        mut consume: impl FnMut(usize, TopicId, Option<T>) -> Result<()>,
    ) -> Result<()> {
        let mut by_block = BTreeMap::<usize, Vec<Answer>>::new();
        map_in_order(
            queries.len(),
            threads,
            |cursor: &mut Cursor, query| self.find_nearest(cursor, order, &queries[query]),
            |query, found| {
                cancel::check()?;
                for (topic, nearest) in found {
                    by_block.entry(nearest.block).or_default().push(Answer {
                        query,
                        topic,
                        position: nearest.position,
                    });
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        let blocks: Vec<(usize, Vec<Answer>)> = by_block.into_iter().collect();
        map_in_order(
            blocks.len(),
            threads,
            |cursor: &mut Cursor, index| {
                let (block, answers) = &blocks[index];
                self.read_answers(cursor, *block, answers, &reduce)
            },
            |index, values| {
                cancel::check()?;
                for (answer, value) in blocks[index].1.iter().zip(values) {
                    consume(answer.query, answer.topic, value)?;
                }
                Ok(ControlFlow::Continue(()))
            },
        )
    }

    /// Goes by the blocks' indexes where they have any, the nearest block first.
    fn find_nearest(
        &self,
        cursor: &mut Cursor,
        order: &LogOrder,
        query: &NearestQuery,
    ) -> BTreeMap<TopicId, Candidate> {
        let mut near = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            if block.start <= *query.within.end()
                && block.end >= *query.within.start()
                && order.stretches(block).contains(&query.stretch)
            {
                near.push((block.distance_to(query.at), index));
            }
        }
        near.sort_unstable();
        let mut found = BTreeMap::<TopicId, Candidate>::new();
        for (distance, index) in near {
            let block = &self.blocks[index];
            let wanted = self.select(query.topics.iter().copied().filter(|topic| {
                found
                    .get(topic)
                    .is_none_or(|best| best.distance >= distance)
            }));
            if !wanted.contains(&true) {
                break;
            }
            if !block.may_hold(&wanted) {
                continue;
            }
            for (topic, log_time, position) in self.list_block(cursor, block, &wanted, true) {
                if wanted[topic]
                    && query.within.contains(&log_time)
                    && !block.repeats.contains(&position)
                    && order.stretch(block, topic, position) == query.stretch
                {
                    let candidate = Candidate {
                        distance: log_time.since(query.at).abs(),
                        log_time,
                        block: index,
                        position,
                    };
                    let best = found.entry(topic).or_insert(candidate);
                    *best = candidate.min(*best);
                }
            }
        }
        found
    }

    fn read_answers<T: Clone>(
        &self,
        cursor: &mut Cursor,
        block: usize,
        answers: &[Answer],
        reduce: &impl Fn(Message) -> T,
    ) -> Vec<Option<T>> {
        let wanted = self.select(answers.iter().map(|answer| answer.topic));
        let mut values: Vec<Option<T>> = vec![None; answers.len()];
        self.read_block(cursor, &self.blocks[block], &wanted, &mut |message| {
            let mut reduced = None;
            for (answer, value) in answers.iter().zip(&mut values) {
                if (answer.topic, answer.position) == (message.topic, message.position) {
                    *value = Some(reduced.get_or_insert_with(|| reduce(message)).clone());
                }
            }
        });
        values
    }
}
