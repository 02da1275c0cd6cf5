//! The search, `huffgrep`, and the files that they read.

#[path = "../common/mod.rs"]
mod common;
mod foreign;
mod inputs;
mod library;
mod manual;
mod oracle;
mod sieve;
mod skipping;
mod support;
mod times;
