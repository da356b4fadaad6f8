//! One file of a recording, recognised by its first bytes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::contents::{ChannelId, Contents, TopicId};
use super::format::Container;
use super::{compression, mcap, sqlite, wal};
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{Scratch, scratch_folder};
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
        if path.is_symlink() && !path.exists() {
            fail!(
                "{} is a link to something that cannot be reached. Mount its share, or remove the link",
                path.display()
            );
        } else if path.is_dir() {
            path.read_dir().reading(path)?;
        }
        if !path.metadata().reading(path)?.is_file() {
            fail!(
                "{} is not a regular file. Save the recording to a file first",
                path.display()
            );
        }
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(16).read_to_end(&mut head))
            .reading(path)?;
        if compression::starts_zstd_file(&head) {
            return Ok(Format::Zstd);
        }
        let known: [(&[u8], Format); 3] = [
            (mcap::MAGIC, Format::Mcap),
            (b"SQLite format 3\0", Format::Sqlite),
            (b"#ROSBAG", Format::Ros1),
        ];
        Ok(known
            .iter()
            .find(|(magic, _)| head.starts_with(magic))
            .map_or(Format::Other, |known| known.1))
    }
}

#[derive(Debug)]
pub(super) struct StorageFile {
    pub origin: PathBuf,
    pub container: Box<dyn Container>,
    pub description: String,
    pub topics: BTreeMap<ChannelId, TopicId>,
    /// Holds a copy that is unpacked or has its write-ahead log folded in, if one is read in the
    /// origin's place.
    pub _scratch: Option<Scratch>,
}

impl StorageFile {
    pub fn open(path: &Path, threads: usize) -> Result<(StorageFile, Contents)> {
        let name = file_name(path);
        let mut format = Format::of(path)?;
        let is_copied = format == Format::Zstd || format == Format::Sqlite && wal::exists_for(path);
        let scratch = is_copied.then(scratch_folder).transpose()?;
        let readable = scratch
            .as_ref()
            .map_or(path.into(), |scratch| scratch.path().join("file"));
        let mut notices = Notices::default();
        let mut wrapping = "";
        if format == Format::Zstd {
            if let Some(fault) = compression::unpack_file(path, &readable)? {
                notices.lose(
                    NoticeKind::Damage,
                    format!("{name}: the compressed file is damaged ({fault}); the rest is lost."),
                );
            }
            format = Format::of(&readable)?;
            wrapping = " in a zstd file";
        } else if is_copied {
            if !wal::fold_into_copy(path, &readable)? {
                let loss = format!(
                    "{name}: its write-ahead log is cut short or damaged; the last messages are \
                     lost."
                );
                notices.lose(NoticeKind::Damage, loss);
            }
            wrapping = " with a write-ahead log";
        }
        let opened = match format {
            Format::Mcap => mcap::open(&readable, &name, threads),
            Format::Sqlite => sqlite::open(&readable, &name),
            Format::Ros1 => Err(Error::new(
                "it is a ROS 1 bag. Convert it to ROS 2, as with rosbags-convert",
            )),
            _ if path.metadata().is_ok_and(|file| file.len() == 0) => {
                Err(Error::new("the file is empty"))
            }
            _ => Err(Error::new(
                "it is neither MCAP nor a rosbag2 SQLite file. Give one, or a bag's folder",
            )),
        };
        let (container, mut contents) = opened.map_err(|error| error.within(path.display()))?;
        contents.notices.extend(&notices);
        let description = format!("{}{wrapping}", contents.description);
        let file = StorageFile {
            origin: path.into(),
            container,
            description,
            topics: BTreeMap::new(),
            _scratch: scratch,
        };
        Ok((file, contents))
    }

    pub fn name(&self) -> String {
        file_name(&self.origin)
    }
}
