//! What the fuzz targets share.

mod dice;
pub mod inputs;
mod log;
mod plan;
pub mod records;
mod syntax;
mod wrappings;

pub use dice::Dice;
pub use plan::Plan;

pub const KIB: usize = 1 << 10;

/// Like `assert_eq!`, but does not print a megabyte.
#[track_caller]
pub fn assert_same(found: &[u8], expected: &[u8], what: &str) {
    if found != expected {
        let at = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
        panic!("{what}: {} bytes in place of {}, differing at {at}", found.len(), expected.len());
    }
}
