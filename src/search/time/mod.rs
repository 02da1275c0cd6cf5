//! Reads the time of a log's lines. A sample of the log goes in, and then one line at a time; an instant
//! comes out for each line that has one of its own.
//!
//! | file | job |
//! |---|---|
//! | [`stamp`], [`clock`] | parse a date and time at a given position. **A new time format goes here.** |
//! | [`strftime`] | does the same in a format that the user gives |
//! | [`finder`], [`fields`], [`json`] | say where in a line the stamps are, and which is likely to be its own |
//! | [`learn`], [`votes`], [`order`] | choose from the sample which stamps to read, and how |
//! | [`reader`], [`calendar`], [`memo`] | turn a line's stamp into an instant |
//! | [`bound`] | parses the ends of a range, such as `yesterday 10:00` |
//!
//! Once the sample is learned, a line's time depends on that line alone. So it is the same whichever lines
//! were skipped before it, and on whichever thread or machine it is read.

mod bound;
mod calendar;
mod clock;
mod cursor;
mod fields;
mod finder;
mod instant;
mod json;
mod learn;
mod memo;
mod messages;
mod order;
mod reader;
mod stamp;
mod strftime;
mod votes;

pub(crate) use bound::parse_range;
pub(crate) use instant::{
    DAY, HOUR, Nanos, SECOND, from_system, from_timestamp, now, to_system, to_timestamp,
};
pub(crate) use learn::{Learned, TimeOptions, learn};
pub use messages::{TimeError, Warning};
pub(crate) use reader::TimeReader;
pub(crate) use strftime::Strftime;
