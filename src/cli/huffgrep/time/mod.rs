//! `--since` and `--until`.
//!
//! [`stamp`] finds the time in a line, [`range`] reads the options and places a time in the range,
//! [`filter`] drops the lines outside it, [`recall`] goes back for a time that was skipped, and [`survey`]
//! finds the segments that need not be read.

mod filter;
mod range;
mod recall;
mod stamp;
mod survey;

pub use filter::TimeFilter;
pub use range::{Reader, TimeRange};
pub use recall::Recall;
pub use stamp::Style;
pub use survey::Survey;
