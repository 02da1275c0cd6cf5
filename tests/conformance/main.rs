//! The library against `docs/format.md`, by way of a second decoder that was written from it.

#[path = "../common/mod.rs"]
mod common;
mod costly;
mod craft;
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
mod memory;
mod mixing;
mod reuse;
mod sizes;
