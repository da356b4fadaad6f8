//! Has results made on other machines. Only the making is sent away: the keys, the rule for reuse and
//! the folder of results stay with the one program that the user started.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Key;
use super::job::{CacheEntry, Done, Failure, RecordingJob, RecordingOutcome, make};
use crate::input::container::RecordingFiles;
use crate::support::error::{Result, fail};
use crate::support::output::Output;

pub(crate) struct Order<'a> {
    pub source: &'a RecordingFiles,
    pub key: Key,
    /// Where the files that the task wrote must be put.
    pub folder: PathBuf,
}

/// How a task ended.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "end")]
pub(crate) enum TaskEnd {
    Done,
    Failed(Failure),
    /// This worker cannot do it, and another may.
    Unfit {
        why: String,
    },
    /// The worker's machine is at fault.
    Broken {
        why: String,
    },
    /// The whole job must end.
    Fatal {
        why: String,
    },
}

pub(crate) trait Cluster {
    fn send(&self, orders: &[Order]) -> Result<()>;

    /// Waits for the next task to end, and gives its recording's name.
    fn next_answer(&self) -> Result<(String, TaskEnd)>;
}

pub(super) fn send_away(
    cluster: &dyn Cluster,
    wanted: Vec<(&RecordingFiles, Key)>,
    part: &impl Fn(&str) -> Output,
    end: &mut impl FnMut(&RecordingFiles, RecordingOutcome) -> Result<()>,
) -> Result<()> {
    let mut orders = Vec::new();
    for (source, key) in wanted {
        let part = part(&source.name);
        part.clear();
        orders.push(Order {
            source,
            key,
            folder: part.staging().into(),
        });
    }
    cluster.send(&orders)?;
    let mut open: BTreeMap<&str, &Order> = orders
        .iter()
        .map(|order| (order.source.name.as_str(), order))
        .collect();
    while !open.is_empty() {
        let (name, answer) = cluster.next_answer()?;
        let (order, outcome) = match (open.remove(name.as_str()), answer) {
            (_, TaskEnd::Fatal { why } | TaskEnd::Broken { why } | TaskEnd::Unfit { why }) => {
                fail!("{why}")
            }
            (None, _) => fail!("an answer came for `{name}`, which has no task"),
            (Some(order), TaskEnd::Failed(failure)) => (order, Err(failure)),
            (Some(order), TaskEnd::Done) => {
                let mut part = part(&name);
                let Some(cache_entry) = CacheEntry::read(part.staging())
                    .filter(|entry| entry.key.answers(&order.key) && part.take_waiting())
                else {
                    fail!("the results of {name} did not arrive whole. Run the command again");
                };
                let done = Done {
                    part: Some(part),
                    cache_entry,
                    is_resumed: false,
                };
                (order, Ok(done))
            }
        };
        end(order.source, outcome)?;
    }
    Ok(())
}

/// A worker's side: makes one result in the folder `part` under `out`, if its key is the client's.
pub(crate) fn run_task(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    key: Key,
    threads: usize,
    out: &Path,
) -> Result<TaskEnd> {
    let stamps = source.stamps();
    if job.key(source)? != key {
        let why = "has other content under the paths given, or another version of checker".into();
        return Ok(TaskEnd::Unfit { why });
    }
    let part = Output::alone(&out.join("part"))?;
    match make(job, source, key, stamps, threads, part) {
        Ok(Ok(_)) => Ok(TaskEnd::Done),
        Ok(Err(failure)) => Ok(TaskEnd::Failed(failure)),
        Err(error) if error.is_cancelled() => Err(error),
        Err(error) if error.is_of_the_machine() => Ok(TaskEnd::Broken {
            why: error.to_string(),
        }),
        Err(error) => Ok(TaskEnd::Fatal {
            why: error.to_string(),
        }),
    }
}
