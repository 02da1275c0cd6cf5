//! The real `huff` binary, run as an operator runs it.

#[cfg(target_os = "linux")]
mod accounting;
mod batches;
mod conventions;
mod excerpts;
#[cfg(target_os = "linux")]
mod faults;
mod follow;
mod foreign;
mod generated;
mod list;
mod live;
#[cfg(target_os = "linux")]
mod meddling;
mod outputs;
mod recipes;
mod recompress;
mod recover;
mod rotation;
mod signals;
mod sources;
mod support;
mod terminal;
mod zeros;
