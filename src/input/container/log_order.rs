//! Finds where the system clock was set back while recording, so that what came after is not sorted
//! into what came before.

use std::collections::BTreeMap;

use super::contents::{Block, Message, MessagePlace, TopicId};
use super::cursor::Cursor;
use super::opened::Recording;
use super::splits::series_of;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// A topic's log times may go back by this much without a warning.
const JITTER: Span = Span::SECOND;
/// A longer step back starts a stretch.
const MAX_STEP: Span = Span::from_millis(5000);

/// A message's file, block and position: the order in which it was written.
type WriteOrder = (usize, i64, i64);

/// A recording's stretches: its messages up to the first long step back of the log times, up to the
/// next, and so on.
#[derive(Debug, Default)]
pub(crate) struct LogOrder {
    /// For each file, the first one that the same recorder wrote.
    recorders: Vec<usize>,
    /// The long steps, by recorder.
    steps: BTreeMap<usize, Vec<LogStep>>,
    /// Where the first step of any length went from and to, and how many there were.
    seen: Option<(Time, Time, usize)>,
    /// Latched messages that were logged late, each with the log time from which it holds.
    backdated: Vec<(MessagePlace, Time)>,
}

#[derive(Debug)]
struct LogStep {
    at: WriteOrder,
    from: Time,
    to: Time,
    /// A writer's queue can hold one topic back, so each has a place of its own where it shows the
    /// step.
    by_topic: BTreeMap<TopicId, WriteOrder>,
}

/// Records that a topic's log time went back. Returns false if another topic has shown this step.
fn add_step(
    steps: &mut Vec<LogStep>,
    topic: TopicId,
    (from, before): (Time, WriteOrder),
    to: Time,
    at: WriteOrder,
) -> bool {
    if let Some(last) = steps.last_mut()
        && !last.by_topic.contains_key(&topic)
        && (before < last.at || from.since(last.from).abs() <= JITTER)
    {
        last.by_topic.insert(topic, at);
        return false;
    }
    steps.push(LogStep {
        at,
        from,
        to,
        by_topic: [(topic, at)].into(),
    });
    true
}

impl LogOrder {
    pub fn find(recording: &Recording, watched: &[bool]) -> Result<LogOrder> {
        let by_indexes = Search::run(recording, watched, true)?;
        // An index may be wrong, so only the messages themselves can prove a step.
        if by_indexes.seen.is_none() {
            Ok(by_indexes)
        } else {
            Search::run(recording, watched, false)
        }
    }

    pub fn warn(&self, notices: &mut Notices) {
        let Some((from, to, count)) = self.seen else {
            return;
        };
        let what_follows = if self.steps.is_empty() {
            "Messages from before and after the step are mixed there, so those decisions may be \
             wrong"
        } else {
            "What was written after a step of over 5 s is replayed after what came before"
        };
        notices.warn(
            NoticeKind::ClockSetBack,
            format!(
                "The system clock was set back {}, first by {:.1} s at log time {from} s. \
                 {what_follows}.",
                counted(count, "time"),
                from.since(to).seconds()
            ),
        );
    }

    /// The log time at which the last stretch starts, if there are several.
    pub fn last_restart(&self) -> Option<Time> {
        Some(self.steps.values().flatten().last()?.to)
    }

    /// Has this message read as if it had been logged at an earlier time.
    pub fn backdate(&mut self, place: MessagePlace, to: Time) {
        self.backdated.push((place, to));
    }

    pub(super) fn log_time(&self, message: Message) -> Time {
        let mut backdated = self.backdated.iter();
        let found = backdated.find(|(place, _)| *place == message.place());
        found.map_or(message.log_time, |&(_, to)| to)
    }

    /// No message of the block is read with an earlier log time.
    pub(super) fn start_of(&self, block: &Block) -> Time {
        self.backdated
            .iter()
            .filter(|(place, _)| (block.start..=block.end).contains(&place.log_time))
            .fold(block.start, |start, &(_, to)| start.min(to))
    }

    fn steps_of(&self, block: &Block) -> &[LogStep] {
        self.recorders
            .get(block.file)
            .and_then(|recorder| self.steps.get(recorder))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn stretch(&self, block: &Block, topic: TopicId, position: i64) -> usize {
        let steps = self.steps_of(block);
        let place = (block.file, block.first, position);
        let passed = &steps[..steps.partition_point(|step| step.at <= place)];
        let lags = passed
            .last()
            .and_then(|step| step.by_topic.get(&topic))
            .is_some_and(|&own| place < own);
        passed.len() - usize::from(lags)
    }

    /// The stretches that a block may have messages of.
    pub(super) fn stretches(&self, block: &Block) -> std::ops::RangeInclusive<usize> {
        let steps = self.steps_of(block);
        let start = (block.file, block.first, i64::MIN);
        let passed = &steps[..steps.partition_point(|step| step.at < start)];
        let lags = passed
            .last()
            .is_some_and(|step| step.by_topic.values().any(|&own| start < own));
        passed.len() - usize::from(lags)
            ..=steps.partition_point(|step| step.at <= (block.file, block.first, i64::MAX))
    }
}

struct Search<'a> {
    recording: &'a Recording,
    watched: &'a [bool],
    cursor: Cursor,
    trusts_indexes: bool,
}

impl Search<'_> {
    fn run(recording: &Recording, watched: &[bool], trusts_indexes: bool) -> Result<LogOrder> {
        let mut search = Search {
            recording,
            watched,
            cursor: Cursor::default(),
            trusts_indexes,
        };
        let mut firsts = BTreeMap::new();
        let recorders = recording
            .files()
            .enumerate()
            .map(|(file, path)| *firsts.entry(series_of(path)).or_insert(file));
        let mut order = LogOrder {
            recorders: recorders.collect(),
            ..LogOrder::default()
        };
        let mut blocks: Vec<&Block> = recording
            .blocks
            .iter()
            .filter(|block| block.may_hold(watched))
            .collect();
        blocks.sort_by_key(|block| (order.recorders[block.file], block.file, block.first));
        for written in
            blocks.chunk_by(|one, next| order.recorders[one.file] == order.recorders[next.file])
        {
            let mut any = Vec::new();
            let mut long = Vec::new();
            let mut last = BTreeMap::<TopicId, (Time, WriteOrder)>::new();
            for block in suspects(written) {
                cancel::check()?;
                for (topic, time, position) in search.list(block) {
                    let at = (block.file, block.first, position);
                    let before = last
                        .insert(topic, (time, at))
                        .filter(|before| before.0.since(time) > JITTER);
                    let Some(before @ (from, (file, ..))) = before else {
                        continue;
                    };
                    if file != block.file && search.has_twin(written, file, topic, time) {
                        // The splits overlap.
                        last.retain(|_, (_, place)| place.0 == block.file);
                        continue;
                    }
                    if add_step(&mut any, topic, before, time, at) {
                        order.seen.get_or_insert((from, time, 0)).2 += 1;
                    }
                    if from.since(time) > MAX_STEP {
                        add_step(&mut long, topic, before, time, at);
                    }
                }
            }
            if let Some(file) = long.first().map(|step| step.at.0) {
                order.steps.insert(order.recorders[file], long);
            }
        }
        Ok(order)
    }

    fn list(&mut self, block: &Block) -> Vec<(TopicId, Time, i64)> {
        let by_index = self.trusts_indexes || block.indexes.is_none();
        let mut listed = self
            .recording
            .list_block(&mut self.cursor, block, self.watched, by_index);
        listed.retain(|&(topic, time, _)| self.watched[topic] && !time.is_unset_beside(block.end));
        listed
    }

    fn has_twin(&mut self, blocks: &[&Block], file: usize, topic: TopicId, time: Time) -> bool {
        let mut around = blocks
            .iter()
            .filter(|block| block.file == file && (block.start..=block.end).contains(&time));
        around.any(|block| {
            self.list(block)
                .iter()
                .any(|entry| (entry.0, entry.1) == (topic, time))
        })
    }
}

/// The blocks whose times leave room for a step back: within them, from an earlier one, or to a
/// later one.
fn suspects<'a>(written: &[&'a Block]) -> Vec<&'a Block> {
    let mut earliest_from_here = vec![Time::MAX; written.len() + 1];
    for (index, block) in written.iter().enumerate().rev() {
        earliest_from_here[index] = earliest_from_here[index + 1].min(block.start);
    }
    let mut latest = Time::MIN;
    let suspects = written
        .iter()
        .zip(&earliest_from_here[1..])
        .filter(|(block, earliest)| {
            let follows_later = latest > block.start + JITTER;
            latest = latest.max(block.end);
            !block.is_steady || follows_later || block.end - JITTER > **earliest
        });
    suspects.map(|(block, _)| *block).collect()
}
