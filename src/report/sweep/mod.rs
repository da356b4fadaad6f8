//! A sweep's outcome in words, in pictures and on its page.

mod answer;
mod doubts;
mod page;
mod plots;
mod sentences;
mod trade;
mod warnings;

pub(crate) use page::write_sweep_page;
