//! The search, `huffgrep`, and the files that they read.

#[path = "../common/mod.rs"]
mod common;
mod foreign;
mod library;
