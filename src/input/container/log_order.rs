//! Finds where the system clock was set back while recording, so that what came after is not sorted
//! into what came before.

use std::collections::BTreeMap;

use super::contents::{Block, TopicId};
use super::cursor::Cursor;
use super::opened::Recording;
use super::splits::series_of;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// A topic's log times may go back by this much without a word.
const JITTER: Span = Span::SECOND;
/// A longer step back starts a stretch.
const MAX_STEP: Span = Span::from_millis(5000);

/// A message's file, block and position: the order in which it was written.
type Place = (usize, i64, i64);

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
}

#[derive(Debug)]
struct LogStep {
    at: Place,
    from: Time,
    to: Time,
    /// A writer's queue can hold one topic back, so each has a place of its own where it shows the
    /// step.
    by_topic: BTreeMap<TopicId, Place>,
}

impl LogStep {
    fn new(topic: TopicId, from: Time, to: Time, at: Place) -> LogStep {
        LogStep {
            at,
            from,
            to,
            by_topic: [(topic, at)].into(),
        }
    }

    /// Says whether it is this step that the topic shows now.
    fn takes(&mut self, topic: TopicId, (from, before): (Time, Place), at: Place) -> bool {
        let is_same = !self.by_topic.contains_key(&topic)
            && (before < self.at || from.since(self.from).abs() <= JITTER);
        if is_same {
            self.by_topic.insert(topic, at);
        }
        is_same
    }
}

impl LogOrder {
    pub fn find(recording: &Recording, watched: &[bool]) -> Result<LogOrder> {
        let search = |trusts_indexes| {
            Search {
                recording,
                watched,
                cursor: Cursor::default(),
                trusts_indexes,
            }
            .run()
        };
        let by_indexes = search(true)?;
        // An index may be wrong, so only the messages themselves can prove a step.
        if by_indexes.seen.is_none() {
            Ok(by_indexes)
        } else {
            search(false)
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
    fn run(mut self) -> Result<LogOrder> {
        let recording = self.recording;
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
            .filter(|block| block.may_hold(self.watched))
            .collect();
        blocks.sort_by_key(|block| (order.recorders[block.file], block.file, block.first));
        for written in
            blocks.chunk_by(|one, next| order.recorders[one.file] == order.recorders[next.file])
        {
            let mut any = Vec::new();
            let mut long = Vec::new();
            let mut last = BTreeMap::<TopicId, (Time, Place)>::new();
            for block in suspects(written) {
                cancel::check()?;
                for (topic, time, position) in self.list(block) {
                    let at = (block.file, block.first, position);
                    let before = last
                        .insert(topic, (time, at))
                        .filter(|before| before.0.since(time) > JITTER);
                    let Some(before @ (from, (file, ..))) = before else {
                        continue;
                    };
                    if file != block.file && self.has_twin(written, file, topic, time) {
                        // The splits overlap.
                        last.retain(|_, (_, place)| place.0 == block.file);
                        continue;
                    }
                    let is_new = |steps: &mut Vec<LogStep>| {
                        let is_new = !steps
                            .last_mut()
                            .is_some_and(|step| step.takes(topic, before, at));
                        if is_new {
                            steps.push(LogStep::new(topic, from, time, at));
                        }
                        is_new
                    };
                    if is_new(&mut any) {
                        order.seen.get_or_insert((from, time, 0)).2 += 1;
                    }
                    if from.since(time) > MAX_STEP {
                        is_new(&mut long);
                    }
                }
            }
            order.steps.extend(
                long.first()
                    .map(|step| order.recorders[step.at.0])
                    .map(|recorder| (recorder, long)),
            );
        }
        Ok(order)
    }

    fn list(&mut self, block: &Block) -> Vec<(TopicId, Time, i64)> {
        let file = &self.recording.storage[block.file];
        let cheaply =
            (self.trusts_indexes || block.indexes.is_none()).then(|| self.cursor.list(file, block));
        let mut listed = cheaply.flatten().unwrap_or_else(|| {
            let mut listed = Vec::new();
            // What is lost here is reported when the replay gets to it.
            self.recording
                .read_block(&mut self.cursor, block, self.watched, &mut |message| {
                    listed.push((message.topic, message.log_time, message.position));
                });
            listed
        });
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
        .zip(earliest_from_here)
        .filter(|(block, earliest)| {
            latest = latest.max(block.end);
            latest.since(block.start) > JITTER || block.end.since(*earliest) > JITTER
        });
    suspects.map(|(block, _)| *block).collect()
}
