//! Streaming compression for logs.

mod fault;
mod ledger;
mod methods;

pub use methods::{Level, Method};
