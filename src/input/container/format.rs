//! What a kind of file must offer: MCAP and rosbag2's SQLite each implement these two traits.

use std::fmt::Debug;

use super::contents::{Block, ChannelId, StoredMessage, Want};
use crate::support::error::Result;
use crate::support::time::Time;

/// One file, shared by all threads.
pub(super) trait Container: Debug + Send + Sync {
    /// Each thread gets a reader of its own.
    fn reader(&self) -> Result<Box<dyn BlockReader>>;

    /// Whether the block is read in small pieces that are not in the page cache, so that more
    /// threads would help.
    fn is_cold(&self, block: &Block) -> bool;
}

/// Which messages of a block are wanted.
pub(super) struct Selection<'a> {
    /// Every channel of the file that is wanted at all.
    pub channels: &'a [ChannelId],
    /// `None` for a channel that the block should not have.
    pub want: &'a dyn Fn(ChannelId) -> Option<Want>,
}

pub(super) trait BlockReader: Send {
    /// Visits at least the selected messages, in the order written. An error names a loss.
    fn read(
        &mut self,
        block: &Block,
        selection: &Selection,
        visit: &mut dyn FnMut(StoredMessage),
    ) -> Result<()>;

    /// Each message's channel, log time and position in the order written, if no data need be read
    /// for that.
    fn list(&mut self, block: &Block) -> Option<Vec<(ChannelId, Time, i64)>>;
}
