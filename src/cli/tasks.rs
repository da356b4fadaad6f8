//! What `checker-fleet` and the program say to each other.
//!
//! With `--delegate` the program prints its tasks as one line of JSON, and reads a line for each that
//! has ended. A worker runs the same command with `--task`, and prints how that ended.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Status;
use super::terminal::print_verbatim;
use crate::input::container::RecordingFiles;
use crate::input::labels::{FleetLabels, LabelShare, Labels};
use crate::jobs::runner::{Cluster, Key, Order, RecordingJob, TaskEnd, run_task};
use crate::support::error::{Error, FileContext, Result};

/// One recording with its share of the labels, so that a worker need not find the other recordings.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Task {
    pub source: RecordingFiles,
    key: Key,
    labels: Option<LabelShare>,
    /// The axes of a sweep that took them from the whole fleet's alarms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<(String, String)>,
}

impl Task {
    pub fn run(self, job: &impl RecordingJob, threads: usize, out: &Path) -> Result<Status> {
        let answer = run_task(job, &self.source, self.key, threads, out)?;
        print_verbatim(&format!("{}\n", json!(answer)))?;
        Ok(Status::Done)
    }
}

/// Finds each label's recording among `sources`, unless a task tells that.
pub(super) fn assign_labels(
    labels: Option<Labels>,
    sources: &[RecordingFiles],
    task: &mut Option<Task>,
) -> Result<Option<FleetLabels>> {
    match (labels, task) {
        (None, _) => Ok(None),
        (Some(labels), None) => labels.assign(sources).map(Some),
        (Some(labels), Some(task)) => Ok(task
            .labels
            .take()
            .map(|share| labels.assign_share(&task.source.name, share))),
    }
}

/// The program that started this one, at the other end of its standard input and output.
pub(super) struct Delegate<'a> {
    pub labels: Option<&'a FleetLabels>,
    pub axes: Vec<(String, String)>,
}

impl Cluster for Delegate<'_> {
    fn send(&self, orders: &[Order]) -> Result<()> {
        let mut tasks = Vec::new();
        for order in orders {
            let source = order.source;
            let task = Task {
                source: source.clone(),
                key: order.key.clone(),
                labels: self.labels.map(|labels| labels.share_for(&source.name)),
                axes: self.axes.clone(),
            };
            tasks.push(json!({ "name": source.name, "task": json!(task).to_string(), "folder": order.folder.to_string_lossy() }));
        }
        print_verbatim(&format!("{}\n", json!({ "tasks": tasks })))
    }

    fn next_answer(&self) -> Result<(String, TaskEnd)> {
        let mut line = String::new();
        let input = Path::new("the standard input");
        if std::io::stdin().read_line(&mut line).reading(input)? == 0 {
            return Err(Error::cancelled());
        }
        serde_json::from_str(&line).reading(input)
    }
}
