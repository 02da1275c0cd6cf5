//! The library against the specification in `docs/`, by way of a second decoder that was written from it.

#[path = "../common/mod.rs"]
mod common;
mod costly;
mod costly_2;
mod craft;
mod craft_code;
mod craft_lines;
mod craft_short;
#[path = "../common/flushed.rs"]
mod flushed;
mod generator;
mod reference;
mod support;

mod agreement;
mod classic;
mod fixtures;
mod hostile;
mod hostile_lines;
mod hostile_lines_2;
mod kernels;
mod memory;
mod mixing;
mod reuse;
#[cfg(feature = "search")]
mod search;
mod short_lines;
mod sizes;
mod versions;
