//! Results as people and other tools see them: sentences, plots, the page and the output recording.

mod page;
pub(crate) mod plot;
mod publish;
mod sentences;
mod spool;
mod summary;
mod verdict;
mod views;

pub(crate) use page::{STYLE, write_page};
pub(crate) use publish::Publisher;
pub(crate) use sentences::{explain, time_of_day};
pub(crate) use summary::Summary;
pub(crate) use views::Views;
