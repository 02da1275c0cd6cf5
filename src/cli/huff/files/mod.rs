//! All handling of files that could lose data. Nothing else in the command creates, replaces or
//! deletes a file.
//!
//! The order for one file is: open the [`Input`], create the [`Output`], write it,
//! [`commit_durably`], and only then [`Synced::remove_source`], on the proof that this gives. A live
//! output is checked here, and then written, rotated and pruned by the library's `LogFile`.

mod bulk;
mod durable;
mod input;
mod names;
mod output;
mod staged;
mod system;
mod walk;

pub use bulk::Bulk;
pub use durable::{Synced, commit_durably, overlapped, sync_and_close, sync_name};
pub use input::{Admit, Input};
pub use names::{STDIO, Suffix, strip_foreign_suffix};
pub use output::{Output, Placement, check_for_append, live_mode};
pub use system::close;
pub use walk::Walk;
