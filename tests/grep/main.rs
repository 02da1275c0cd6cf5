//! The search, `huffgrep`, and the files that they read.

#[path = "../stream/codings.rs"]
mod codings;
#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "only the finding of records is used here")]
#[path = "../stream/craft.rs"]
mod craft;
mod damage;
mod equivalence;
mod events;
mod inputs;
mod library;
mod manual;
mod oracle;
mod prefilter;
mod skipping;
mod support;
mod time_forms;
mod times;
