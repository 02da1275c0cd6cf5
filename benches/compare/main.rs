//! Compares huffstream with other codecs in one process: `cargo bench -- --help`.

#[path = "../../tests/common/mod.rs"]
mod common;

mod chart;
mod codec;
mod connections;
mod goals;
mod heap;
mod huffman;
mod inputs;
mod measure;
mod suites;
mod table;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use codec::Codec;

/// Compares huffstream with other codecs: one thread, streaming adapters, checksums on.
///
/// Every round trip is checked. MB is a million bytes.
#[derive(Parser)]
#[command(name = "cargo bench --")]
struct Args {
    /// Directories, each a set of files with its own means [default: generated logs]
    #[arg(value_name = "DIR")]
    directories: Vec<PathBuf>,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "files")]
    suite: Vec<Suite>,
    /// Codecs in place of the suite's own
    ///
    /// huff-LEVEL, METHOD or METHOD-LEVEL, each with +seg for the segments that the command
    /// writes or +low for the low-memory preset; zstd-LEVEL, with +nocheck for no checksum;
    /// gzip-LEVEL; lz4; snap.
    #[arg(long, value_delimiter = ',')]
    codecs: Vec<Codec>,
    /// Only the files whose names contain one of these
    #[arg(long, value_delimiter = ',', value_name = "TEXT")]
    files: Vec<String>,
    /// Only the start of each file
    #[arg(long, value_name = "KIB", value_parser = clap::value_parser!(u32).range(1..))]
    limit: Option<u32>,
    /// Codecs take turns this many times, and the best time counts [default: 5]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// How many connections are open at once in the `connections` suite
    #[arg(long, default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..))]
    connections: u32,
    /// Draw the `files` suite's ratios against its speeds
    #[arg(long, value_name = "OUT.svg")]
    chart: Option<PathBuf>,
    /// Passed by `cargo bench`. Under `cargo test` the defaults make a quick check instead.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Suite {
    /// Whole files
    Files,
    /// Flushes every 1 to 1,000 lines and every 8 KiB, in the first 8 MiB; the last codec is the peer
    Flush,
    /// The first 2,000 lines
    Small,
    /// One write for each line, against large writes
    Writes,
    /// A round trip of 1 KiB through the one-shot calls
    OneShot,
    /// Generated worst cases, beside an ordinary log
    Hard,
    /// The low-memory preset
    LowMemory,
    /// Many loopback connections at once
    Connections,
    /// The Huffman array coder alone, against zstd's
    Huffman,
    /// All of these
    All,
}

impl Args {
    fn runs(&self, suite: Suite) -> bool {
        self.suite.contains(&suite) || self.suite.contains(&Suite::All)
    }

    fn rounds(&self) -> u32 {
        self.rounds.unwrap_or(if self.bench { 5 } else { 1 })
    }

    /// The most bytes of any input.
    fn limit(&self) -> usize {
        self.limit.or((!self.bench).then_some(64)).map_or(usize::MAX, |kib| kib as usize * 1024)
    }

    /// Those that the user chose, or else the suite's own.
    fn codecs_or(&self, names: &str) -> Result<Vec<Codec>> {
        if self.codecs.is_empty() {
            names.split(' ').map(str::parse).collect()
        } else {
            Ok(self.codecs.clone())
        }
    }
}

/// Runs one suite on one set.
type Run = fn(&Args, &inputs::Set) -> Result<()>;

fn main() -> Result<()> {
    let args = Args::parse();
    ensure!(args.chart.is_none() || args.runs(Suite::Files), "--chart draws the `files` suite");
    let sets = inputs::load(&args)?;
    if args.runs(Suite::Files) {
        let results = sets.iter().map(|set| suites::files(&args, set)).collect::<Result<Vec<_>>>()?;
        if let Some(path) = &args.chart {
            std::fs::write(path, chart::draw(&results)).with_context(|| path.display().to_string())?;
        }
    }
    let by_set: [(Suite, Run); _] = [
        (Suite::Flush, suites::flush),
        (Suite::Small, suites::small),
        (Suite::Writes, suites::writes),
        (Suite::OneShot, suites::one_shot),
        (Suite::LowMemory, suites::low_memory),
        (Suite::Connections, connections::run),
        (Suite::Huffman, huffman::run),
    ];
    for (_, run) in by_set.into_iter().filter(|&(suite, _)| args.runs(suite)) {
        sets.iter().try_for_each(|set| run(&args, set))?;
    }
    if args.runs(Suite::Hard) {
        suites::hard(&args)?;
    }
    Ok(())
}
