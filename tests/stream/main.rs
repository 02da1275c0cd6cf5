//! The container and the adapters, one module for each contract.

mod codings;
#[path = "../common/mod.rs"]
mod common;
mod craft;
#[path = "../common/flushed.rs"]
mod flushed;
mod support;

mod api;
mod append;
mod damage;
mod errors;
mod follow;
mod growth;
mod hostile;
mod io_free;
mod layout;
mod limits;
mod lines;
mod log_file;
mod memory;
mod one_shot;
mod reader;
mod recover;
mod released;
mod reversed;
mod seek;
mod sockets;
mod tail;
mod threads;
#[cfg(feature = "tokio")]
mod tokio;
mod writer;
mod zeros;
