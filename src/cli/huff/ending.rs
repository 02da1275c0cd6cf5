//! The last steps for a file: its output is put in place, its source deleted, and the work summed up.

use crate::cli::huff::console::Console;
use crate::cli::huff::failure::Outcome;
use crate::cli::huff::files::{self, Input, Output};

/// What becomes of a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fate {
    #[default]
    Kept,
    Deleted,
    /// The output takes its name.
    Replaced,
}

/// An output that has been written in full, and what is to follow.
#[derive(Debug, Default)]
#[must_use]
pub struct Ending {
    pub output: Option<Output>,
    pub source: Fate,
    pub summary: Option<String>,
}

impl Ending {
    /// Whether the output has to be on disk before anything else happens.
    pub fn needs_sync(&self) -> bool {
        self.source != Fate::Kept
    }

    /// Takes all the last steps for one file alone.
    pub fn settle(mut self, input: &Input, console: Console) -> Outcome {
        match self.output.take() {
            Some(output) if self.needs_sync() => files::commit_durably(vec![output])
                .into_iter()
                .try_for_each(|synced| self.after_sync(input, synced?, console)),
            output => {
                output.map_or(Ok(()), Output::commit)?;
                self.summary.iter().for_each(|summary| console.sum_up(summary));
                Ok(())
            }
        }
    }

    /// Deletes the source and sums up, once the output has been taken and committed durably.
    pub fn after_sync(&self, input: &Input, synced: files::Synced, console: Console) -> Outcome {
        if self.source == Fate::Deleted {
            synced.remove_source(input, console)?;
        } else {
            synced.report(console);
        }
        self.summary.iter().for_each(|summary| console.sum_up(summary));
        Ok(())
    }
}
