//! Seeded inputs that the tests and the benchmark share.

#![allow(dead_code, reason = "each program that includes this module uses a part of it")]

pub mod listings;
pub mod logs;
pub mod patterns;
pub mod structured;
