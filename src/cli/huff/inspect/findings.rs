//! What every report has in common: it takes a file's name, and gives text or JSON.

use serde_json::Value;

/// What was found in one file.
pub trait Findings {
    /// `name` is safe to print.
    fn text(&self, name: &str) -> String;

    fn json(&self, name: &str) -> Value;
}
