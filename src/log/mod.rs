//! A live log: text goes in at any pace, and comes out as files that can be read, rotated and followed.
//!
//! The rule of this layer is that every line that was accepted is in a file that can be read, or an event
//! and the final outcome say how much was lost.
//!
//! A write passes from the [`LogFile`] to its `state`, which keeps the text in the `backlog`. The `current`
//! file codes it, and `delivery` writes the blocks and tells the backlog what it may forget. `opening`,
//! `rotation`, `schedule` and `compaction` look after the files, and `follow` reads them.

mod access;
mod backlog;
mod compaction;
mod current;
mod delivery;
mod event;
mod file;
mod follow;
pub(crate) mod locks;
mod losses;
mod opening;
mod options;
mod rotation;
mod schedule;
mod state;
mod system;

pub use event::LogEvent;
pub use file::LogFile;
pub use follow::{FollowEvent, FollowFrom, Follower};
pub use options::LogOptions;
#[cfg(feature = "cli")]
pub(crate) use {
    access::Access, compaction::is_same_text, options::Hooks, rotation::directory_of, state::Target,
    system::is_disk_full,
};
