//! `--list`: takes compressed files, and prints their sizes and structure as a table or as JSON.

use serde_json::json;

use crate::Summary;
use crate::cli::huff::console::Console;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::files::{Input, Output};
use crate::cli::text::ratio;

const HEADINGS: [&str; 7] =
    ["compressed", "uncompressed", "ratio", "streams", "segments", "finished", "name"];

/// The figures for one file, or for several together.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    compressed: u64,
    plain: u64,
    streams: u64,
    segments: u64,
    unfinished: bool,
}

impl Row {
    fn of(summary: Summary) -> Self {
        Self {
            compressed: summary.compressed_len(),
            plain: summary.decoded_len(),
            streams: summary.streams(),
            segments: summary.segments(),
            unfinished: !summary.is_finished(),
        }
    }

    /// Adds up with saturation: the figures are only what the files claim, so their sums may not fit.
    fn add(&mut self, other: Self) {
        self.compressed = self.compressed.saturating_add(other.compressed);
        self.plain = self.plain.saturating_add(other.plain);
        self.streams = self.streams.saturating_add(other.streams);
        self.segments = self.segments.saturating_add(other.segments);
        self.unfinished |= other.unfinished;
    }

    fn to_line(self, name: &str) -> String {
        line([
            &self.compressed.to_string(),
            &self.plain.to_string(),
            &format!("{:.2}", ratio(self.plain, self.compressed)),
            &self.streams.to_string(),
            &self.segments.to_string(),
            if self.unfinished { "no" } else { "yes" },
            name,
        ])
    }

    fn to_json(self, input: &Input) -> String {
        let object = json!({
            "file": input.path().map_or(input.name().into(), |path| path.to_string_lossy()),
            "compressed_bytes": self.compressed,
            "uncompressed_bytes": self.plain,
            "ratio": (ratio(self.plain, self.compressed) * 1000.0).round() / 1000.0,
            "streams": self.streams,
            "segments": self.segments,
            "finished": !self.unfinished,
        });
        format!("{object}\n")
    }
}

fn line([compressed, plain, ratio, streams, segments, finished, name]: [&str; 7]) -> String {
    format!("{compressed:>12} {plain:>14} {ratio:>7} {streams:>8} {segments:>9} {finished:>9}  {name}\n")
}

/// Prints each file as it comes, and a total under a table of several.
#[derive(Debug, Default)]
pub struct Listing {
    as_json: bool,
    rows: usize,
    total: Row,
}

impl Listing {
    pub fn new(as_json: bool) -> Self {
        Self { as_json, ..Self::default() }
    }

    pub fn add(&mut self, input: &Input, console: Console) -> Outcome {
        Output::stdout_for(input)?;
        let summary = Summary::read(input.seekable()?).blame(input.name())?;
        if summary.zeros_len() > 0 {
            let state = if summary.is_finished() { "" } else { "is torn, and " };
            console.warn(input.name(), format_args!("{state}ends in {} zero bytes", summary.zeros_len()));
        }
        let row = Row::of(summary);
        if self.as_json {
            return Output::print(row.to_json(input));
        }
        if self.rows == 0 {
            Output::print(line(HEADINGS))?;
        }
        self.rows += 1;
        self.total.add(row);
        Output::print(row.to_line(input.name()))
    }

    pub fn finish(&self) -> Outcome {
        if self.rows > 1 { Output::print(self.total.to_line("(total)")) } else { Ok(()) }
    }
}
