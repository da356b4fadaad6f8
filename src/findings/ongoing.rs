//! A stretch of ticks in a row on which something holds. None outlasts its segment.

use crate::nodes::Frame;

/// What is known so far of the stretch that is on, if one is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ongoing<T>(Option<T>);

impl<T> Default for Ongoing<T> {
    fn default() -> Self {
        Ongoing(None)
    }
}

impl<T> Ongoing<T> {
    /// To be called on every tick. Returns the stretch that ended with the tick before.
    pub fn end_unless(&mut self, holds: bool, frame: &Frame) -> Option<T> {
        self.0.take_if(|_| !holds || frame.starts_segment)
    }

    /// The stretch that is on, which `begin` makes if there is none.
    pub fn go_on(&mut self, begin: impl FnOnce() -> T) -> &mut T {
        self.0.get_or_insert_with(begin)
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }

    pub fn end(&mut self) -> Option<T> {
        self.0.take()
    }
}
