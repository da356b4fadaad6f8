//! One file of a recording, recognised by its first bytes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::contents::{ChannelId, Contents, TopicId};
use super::{compression, mcap, sqlite, wal};
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::scratch_folder;
use crate::support::text::file_name;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Mcap,
    Sqlite,
    Zstd,
    Ros1,
    Other,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        if !path.metadata().reading(path)?.is_file() {
            fail!("{} is not a regular file. Save the recording to a file first", path.display());
        }
        let mut head = Vec::new();
        File::open(path).and_then(|file| file.take(16).read_to_end(&mut head)).reading(path)?;
        if compression::starts_zstd_file(&head) {
            return Ok(Format::Zstd);
        }
        let known: [(&[u8], Format); 3] =
            [(mcap::MAGIC, Format::Mcap), (b"SQLite format 3\0", Format::Sqlite), (b"#ROSBAG", Format::Ros1)];
        Ok(known.iter().find(|(magic, _)| head.starts_with(magic)).map_or(Format::Other, |known| known.1))
    }
}

#[derive(Debug)]
pub(super) struct StorageFile {
    pub origin: PathBuf,
    /// The origin, or a temporary copy that is unpacked or has its write-ahead log folded in.
    pub readable: PathBuf,
    pub format: Format,
    pub description: String,
    pub topics: BTreeMap<ChannelId, TopicId>,
    pub pages: Option<super::sqlite_pages::Pages>,
    scratch: Option<TempDir>,
}

impl StorageFile {
    pub fn open(path: &Path, threads: usize) -> Result<(StorageFile, Contents)> {
        let mut file = StorageFile {
            origin: path.into(),
            readable: path.into(),
            format: Format::of(path)?,
            description: String::new(),
            topics: BTreeMap::new(),
            pages: None,
            scratch: None,
        };
        let name = file.name();
        let mut notices = Notices::default();
        let mut wrapping = "";
        if file.format == Format::Zstd {
            file.readable = file.scratch_file()?;
            if let Some(fault) = compression::unpack_file(path, &file.readable)? {
                notices.lose(
                    NoticeKind::Damage,
                    format!("{name}: the compressed file is damaged ({fault}); the rest is lost."),
                );
            }
            (file.format, wrapping) = (Format::of(&file.readable)?, " in a zstd file");
        } else if file.format == Format::Sqlite && wal::exists_for(path) {
            file.readable = file.scratch_file()?;
            if !wal::fold_into_copy(path, &file.readable)? {
                notices.lose(
                    NoticeKind::Damage,
                    format!(
                        "{name}: its write-ahead log is cut short or damaged; the last messages are lost."
                    ),
                );
            }
            wrapping = " with a write-ahead log";
        }
        let contents = match file.format {
            Format::Mcap => mcap::open(&file.readable, &name, threads),
            Format::Sqlite => sqlite::open(&file.readable, &name),
            Format::Ros1 => {
                Err(Error::new("it is a ROS 1 bag. Convert it to ROS 2, as with rosbags-convert"))
            }
            _ if path.metadata().is_ok_and(|file| file.len() == 0) => Err(Error::new("the file is empty")),
            _ => Err(Error::new("it is neither MCAP nor a rosbag2 SQLite file. Give one, or a bag's folder")),
        };
        let mut contents = contents.map_err(|error| error.within(path.display()))?;
        contents.notices.extend(&notices);
        file.pages = contents.pages.take();
        file.description = format!("{}{wrapping}", contents.description);
        Ok((file, contents))
    }

    pub fn name(&self) -> String {
        file_name(&self.origin)
    }

    fn scratch_file(&mut self) -> Result<PathBuf> {
        Ok(self.scratch.insert(scratch_folder()?).path().join("file"))
    }
}
