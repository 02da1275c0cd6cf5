//! Times whole `huffgrep` commands beside `rg` and `zstd`: `cargo bench --bench search -- --help`.

#[path = "../tests/common/mod.rs"]
mod common;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use huffstream::{HuffmanWriter, Method, WriterOptions};

/// Joins logs in one file, and times searches of it beside ripgrep. `rg` and `zstd` must be installed.
///
/// The patterns are chosen for the corpus in docs/benchmarks.md. Each output is compared with the peer's.
#[derive(Parser)]
#[command(name = "cargo bench --bench search --")]
struct Args {
    /// Directories of logs [default: generated logs]
    #[arg(value_name = "DIR")]
    directories: Vec<PathBuf>,
    /// Commands take turns this many times, and the best time counts
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The size of the log in time order, in millions of bytes
    #[arg(long, value_name = "MB", default_value_t = 1000)]
    timed: usize,
    /// A stream of the joined logs in format 1 [default: one that LZ77 makes]
    #[arg(long, value_name = "FILE")]
    format_1: Option<PathBuf>,
    /// Passed by `cargo bench`. Under `cargo test` nothing is run.
    #[arg(long, hide = true)]
    bench: bool,
}

const HUFF: &str = env!("CARGO_BIN_EXE_huff");
const HUFFGREP: &str = env!("CARGO_BIN_EXE_huffgrep");
const LITERALS: [(&str, &str); 8] = [
    ("a rare word", "OutOfMemory"),
    ("a rare phrase", "'Connection reset by peer'"),
    ("a rare word, `-i`", "-i deadlock"),
    ("three alternatives", "-e segfault -e OutOfMemory -e deadlock"),
    ("an id, present", "C8bqc84K9TqNqzE9Yd"),
    ("an address, present", "-F 89.132.8.146"),
    ("an address, absent", "-F 203.0.113.77"),
    ("a common word, `-c`", "-c INFO"),
];
const NO_LITERAL: &str = "'[A-Z]{5}[0-9]{5}'";
/// The log in time order has this many lines to a second, from this time on.
const LINES_PER_SECOND: usize = 20;
const START: usize = 1_739_491_200;

struct Bench<'a> {
    folder: &'a Path,
    rounds: u32,
}

impl Bench<'_> {
    /// Runs a line of shell, in which `$HUFF` and `$HUFFGREP` are the built commands.
    fn run(&self, script: &str) -> Result<(Duration, Vec<u8>)> {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(self.folder);
        command.envs([("HUFF", HUFF), ("HUFFGREP", HUFFGREP), ("LC_ALL", "C.UTF-8"), ("TZ", "UTC0")]);
        let start = Instant::now();
        let output = command.output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(matches!(output.status.code(), Some(0 | 1)) && complaint.is_empty(), "{script}: {complaint}");
        Ok((start.elapsed(), output.stdout))
    }

    fn row(&self, name: &str, options: &str, peer: &str, must_agree: bool) -> Result<()> {
        let (mut ours, mut theirs) = (Duration::MAX, Duration::MAX);
        for _ in 0..self.rounds {
            let (found, expected) = (self.run(&format!(r#""$HUFFGREP" {options}"#))?, self.run(peer)?);
            // ripgrep prints no count of 0.
            let agrees = found.1 == expected.1 || (found.1 == b"0\n" && expected.1.is_empty());
            ensure!(agrees || !must_agree, "{name}: the outputs differ");
            (ours, theirs) = (ours.min(found.0), theirs.min(expected.0));
        }
        let [ours, theirs] = [ours, theirs].map(|time| 1000.0 * time.as_secs_f64());
        println!("| {name} | {ours:.1} | {theirs:.1} | {:.2}x |", theirs / ours);
        Ok(())
    }
}

fn join(directories: &[PathBuf]) -> Result<Vec<u8>> {
    if directories.is_empty() {
        return Ok(common::logs::ALL.iter().flat_map(|(_, generate)| generate(32 << 20, 1)).collect());
    }
    let mut joined = Vec::new();
    for directory in directories {
        let entries = fs::read_dir(directory).with_context(|| directory.display().to_string())?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        for path in paths {
            joined.extend(fs::read(&path).with_context(|| path.display().to_string())?);
        }
    }
    Ok(joined)
}

/// Writes at least `len` bytes of an application's log with rising times, and returns its last time.
fn write_timed(path: &Path, len: usize) -> Result<usize> {
    let log = String::from_utf8(common::logs::app(32 << 20, 1))?;
    let timed = log.lines().filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
    let mut bodies = timed.filter_map(|line| Some(line.split_once(' ')?.1)).cycle();
    let (mut out, mut written, mut count) = (BufWriter::new(File::create(path)?), 0, 0);
    while written < len {
        let (second, part) = (START + count / LINES_PER_SECOND, count % LINES_PER_SECOND);
        let line =
            format!("{second}.{:03} {}\n", 1000 * part / LINES_PER_SECOND, bodies.next().unwrap_or(""));
        out.write_all(line.as_bytes())?;
        (written, count) = (written + line.len(), count + 1);
    }
    out.flush()?;
    Ok(START + count / LINES_PER_SECOND)
}

fn main() -> Result<()> {
    let args = Args::parse();
    if !args.bench {
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    let (bench, path) =
        (Bench { folder: folder.path(), rounds: args.rounds }, |name| folder.path().join(name));
    let joined = join(&args.directories)?;
    fs::write(path("log"), &joined)?;
    if let Some(file) = &args.format_1 {
        fs::copy(file, path("one.huf")).with_context(|| file.display().to_string())?;
    } else {
        let options = WriterOptions::new().method(Method::Lz);
        let mut writer = HuffmanWriter::with_options(File::create(path("one.huf"))?, options);
        writer.write_all(&joined)?;
        writer.finish()?;
    }
    let middle = START.midpoint(write_timed(&path("timed"), args.timed.saturating_mul(1_000_000))?);
    bench.run(
        r#""$HUFF" -c log > log.huf && "$HUFF" -c timed > timed.huf && rm timed && zstd -q log || exit 2"#,
    )?;

    println!("{} bytes\n\n| search | huffgrep, ms | peer, ms | speed |\n|---|--:|--:|--:|", joined.len());
    for (name, pattern) in LITERALS {
        bench.row(
            &format!("{name}, beside `rg`"),
            &format!("-aj1 {pattern} log.huf"),
            &format!("rg -aj1 {pattern} log"),
            true,
        )?;
    }
    let piped = |pattern: &str| format!("zstd -dc log.zst | rg -acj1 {pattern}");
    let unskipped = format!("-acE {NO_LITERAL} log.huf");
    bench.row(
        r"no literal, beside `zstd -dc \| rg`",
        &format!("-j1 {unskipped}"),
        &piped(NO_LITERAL),
        true,
    )?;
    bench.row(
        r"format 1, beside `zstd -dc \| rg`",
        "-acj1 OutOfMemory one.huf",
        &piped("OutOfMemory"),
        true,
    )?;
    bench.row(
        "no literal on two threads, beside one",
        &format!("-j2 {unskipped}"),
        &format!(r#""$HUFFGREP" -j1 {unskipped}"#),
        true,
    )?;
    let hour = format!("-cj1 --sorted --since @{middle} --until @{} ERROR timed.huf", middle + 3600);
    bench.row(
        &format!("an hour of {} MB with `--sorted`, beside `huff -t`", args.timed),
        &hour,
        r#""$HUFF" -t -T1 timed.huf"#,
        false,
    )
}
