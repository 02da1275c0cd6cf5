//! The real `huff` binary, run as an operator runs it.

mod conventions;
mod excerpts;
mod follow;
mod generated;
mod list;
mod live;
mod outputs;
mod recover;
mod sources;
mod support;
mod terminal;
