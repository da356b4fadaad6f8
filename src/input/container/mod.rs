//! Any container to `(log time, topic, bytes)`, in log order.
//!
//! Opening a [`Recording`] lists its topics and cuts it into blocks: MCAP chunks, or runs of loose
//! messages or SQLite rows. Blocks are read independently, and so in parallel.

mod budget;
mod compression;
mod contents;
mod cursor;
mod discover;
mod each;
mod earlier;
mod fingerprint;
mod format;
mod hints;
mod log_order;
mod marks;
mod mcap;
mod merge;
mod nearest;
mod opened;
mod recorders;
mod repeats;
mod splits;
mod sqlite;
mod sqlite_pages;
mod storage_file;
mod stray_log_times;
mod wal;
mod writer;

pub(crate) use contents::{Message, MessagePlace, Topic, TopicId};
pub(crate) use cursor::Cursor;
pub(crate) use discover::{discover_drives, local_paths, open_named, open_one, open_path};
pub(crate) use each::for_each_recording;
pub(crate) use fingerprint::FileStamps;
pub(crate) use log_order::LogOrder;
pub(crate) use marks::Purpose;
pub(crate) use mcap::read_record;
pub(crate) use nearest::NearestQuery;
pub(crate) use opened::{Recording, RecordingFiles};
pub(crate) use splits::stem;
pub(crate) use writer::{Compression, McapWriter};
