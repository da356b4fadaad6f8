//! Gives a later split what was latched in the splits before it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use indexmap::IndexMap;

use super::contents::{Message, Topic};
use super::log_order::LogOrder;
use super::opened::{Recording, RecordingFiles};
use super::splits::{lone_file, note_missing_numbers};
use super::writer::{Compression, McapWriter};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::scratch_folder;
use crate::support::time::Time;

fn is_mode(topic: &Topic) -> bool {
    topic.type_name.ends_with("OperationModeState")
}

/// The nodes declare their parameters once, so those last as a latched topic does.
fn is_latched(topic: &Topic) -> bool {
    let is_cdr = topic.encoding.is_empty() || topic.encoding.eq_ignore_ascii_case("cdr");
    let is_static = topic.type_name.ends_with("TFMessage") && topic.name.contains("static");
    is_cdr && (is_static || is_mode(topic) || topic.type_name.ends_with("ParameterEvent"))
}

#[derive(Default)]
struct LatchedMessages {
    topics: Vec<Topic>,
    /// Each with its place in `topics`, the oldest first. A message replaces one of the same key.
    messages: IndexMap<(String, Vec<u8>), (usize, Vec<u8>)>,
    /// What could not be read.
    losses: Notices,
}

impl LatchedMessages {
    fn add(&mut self, split: &Recording, until: Time, threads: usize) -> Result<()> {
        let offset = self.topics.len();
        self.topics.extend_from_slice(&split.topics);
        let wanted: Vec<bool> = split.topics.iter().map(is_latched).collect();
        let lost = split.read(
            &LogOrder::default(),
            &wanted,
            threads,
            |message: Message| {
                (message.log_time <= until).then(|| (message.topic, message.data.to_vec()))
            },
            |logged| {
                let (id, data) = logged.value;
                let topic = &split.topics[id];
                // Only the last mode holds, while transforms and parameters add up.
                let subject: &[u8] = if is_mode(topic) { &[] } else { &data };
                let key = (topic.name.clone(), subject.to_vec());
                self.messages.shift_remove(&key);
                self.messages.insert(key, (offset + id, data));
                Ok(ControlFlow::Continue(()))
            },
        )?;
        self.losses.extend(&lost);
        self.losses.extend(&split.notices);
        Ok(())
    }
}

impl Recording {
    /// The messages are logged again at the start, as a recorder would that was started there. They
    /// are then part of this recording, and of every copy of it.
    pub(super) fn add_latched(&mut self, source: &RecordingFiles, threads: usize) -> Result<()> {
        if source.earlier.is_empty() {
            return Ok(());
        }
        let Some((start, _)) = self.log_span() else {
            return Ok(());
        };
        let mut latched = LatchedMessages::default();
        let splits = [&source.earlier[..], &source.files[..1]].concat();
        note_missing_numbers(&splits, &mut latched.losses);
        for file in &source.earlier {
            match Recording::open(&lone_file(file.clone()), threads) {
                Ok(split) => latched.add(&split, start, threads)?,
                Err(error) if error.ends_any_job() => return Err(error),
                Err(error) => latched
                    .losses
                    .lose(NoticeKind::MissingFile, error.to_string()),
            }
        }
        if latched.losses.is_damaged() {
            self.notices.warn(
                NoticeKind::AssumedMode,
                "An earlier split is missing or damaged. The operation mode and the static \
                 transforms are taken from what is left, so they may be out of date.",
            );
        }
        if latched.messages.is_empty() {
            return Ok(());
        }

        let scratch = scratch_folder()?;
        let path = scratch.path().join("latched.mcap");
        let mut writer = McapWriter::create(&path, Compression::None)?;
        for (topic, data) in latched.messages.values() {
            let channel = writer.add_topic(&latched.topics[*topic], true)?;
            writer.write(channel, start, data)?;
        }
        writer.finish()?;
        self.add_file(&path, threads)?;
        // It becomes the first file, so that the split's own messages of the same instant win.
        self.storage.rotate_right(1);
        for block in &mut self.blocks {
            block.file = (block.file + 1) % self.storage.len();
        }
        self.blocks
            .sort_by_key(|block| (block.start, block.file, block.first));
        if let [added, first, ..] = &mut self.storage[..] {
            added.origin.clone_from(&first.origin);
            added.description.clone_from(&first.description);
            added._scratch = Some(scratch);
        }
        Ok(())
    }

    /// Each file once, as the added messages count as part of the first.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> = self.files().cloned().collect();
        files.dedup();
        files
    }
}
