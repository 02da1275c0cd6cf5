//! The library's search for Python. A query and files go in, and lines come out: in batches, merged or counted.

mod by_time;
mod found;
mod query;
mod widening;

pub(super) use by_time::{Histogram, Merge};
pub(super) use found::Search;
pub(super) use query::{Query, local_zone, read_range};
pub(super) use widening::widen;
