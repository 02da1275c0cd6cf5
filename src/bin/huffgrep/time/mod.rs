//! `--since` and `--until`.
//!
//! [`stamp`] finds the time in a line, [`range`] reads the options and places a time in the range,
//! [`filter`] drops the lines outside it, and [`survey`] finds the segments that need not be read.

mod filter;
mod range;
mod stamp;
mod survey;

pub use filter::TimeFilter;
pub use range::TimeRange;
pub use stamp::Style;
pub use survey::Survey;
