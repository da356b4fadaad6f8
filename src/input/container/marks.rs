//! How a file that `checker` wrote is known again.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::support::named_enum::named_enum;

/// The name under which a file of ours has a note on each channel, and a metadata record.
pub(super) const NOTE_KEY: &str = "checker.slim";

named_enum! {
    /// What an MCAP file was written for. The name is the `library` in its header.
    pub(crate) enum Purpose {
        /// A synthesised drive, the nodes' outputs, or an older clip.
        Plain = "checker",
        Clip = "checker clip",
        Slim = "checker slim",
    }
}

impl Purpose {
    /// `None` for a file that another program wrote, or wrote again.
    pub fn of(path: &Path) -> Option<Purpose> {
        /// The header record's opcode and length, and the length of its first text.
        const BEFORE_PROFILE: usize = 13;
        let mut head = Vec::new();
        path.is_file()
            .then(|| File::open(path).ok())??
            .take(64)
            .read_to_end(&mut head)
            .ok()?;
        let library = head
            .strip_prefix(mcap::MAGIC)?
            .get(BEFORE_PROFILE..)?
            .strip_prefix(b"ros2")?;
        let (length, rest) = library.split_first_chunk()?;
        let name = rest.get(..u32::from_le_bytes(*length) as usize)?;
        let mut all = Purpose::ALL.iter().copied();
        all.find(|purpose| purpose.name().as_bytes() == name)
    }

    /// Such a file is never a split of a longer drive, whatever its name.
    pub(super) fn is_whole_drive(self) -> bool {
        self == Purpose::Slim
    }
}
