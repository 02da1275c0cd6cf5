//! The worker pool, and the coders that use it. They take and give the same bytes as those of `stream`, and
//! code several segments at once.
//!
//! The calling thread does all the I/O and cuts the work into jobs. The jobs of one segment go to one
//! worker, in order, so a segment of any size streams through in bounded memory.

mod budget;
mod decode_job;
mod decoder;
mod encoder;
mod pipeline;
mod pool;
mod spare_buffers;

#[cfg(feature = "cli")]
pub(crate) use budget::affordable;
pub(crate) use decoder::{Feed, ParallelDecoder};
pub(crate) use encoder::{Observer, Outlet, ParallelEncoder};
#[cfg(feature = "search")]
pub(crate) use pool::Pool;
#[cfg(feature = "cli")]
pub(crate) use pool::map;
