//! `--compare`: takes a plain file, and gives the size and the speeds of every method on it.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::findings::Findings;
use super::table::Align::{Left, Right};
use super::table::{chart, percent};
use crate::cli::text::{ratio, size};
use crate::{HuffmanReader, HuffmanWriter, Level, Method, WriterOptions};

/// Only the start of a longer file is tried, which bounds both the wait and the memory.
const SAMPLE_LEN: usize = 8 << 20;
/// Quick work is repeated for this long, and its best time counts.
const SHORTEST_TIMING: Duration = Duration::from_millis(20);

/// `auto` with no level stands for the archive setting.
const ARCHIVE: (Method, Option<Level>) = (Method::Auto, None);

/// The settings to try: each method at each level that is worth trying, and the archive setting if asked.
pub fn settings(with_archive: bool) -> Vec<(Method, Option<Level>)> {
    let (with_levels, without): (Vec<Method>, _) =
        Method::ALL.iter().partition(|method| matches!(method, Method::Auto | Method::Lz | Method::Lines));
    let levels = |method| [Level::FASTEST, Level::DEFAULT, Level::BEST].map(|level| (method, Some(level)));
    let plain = without.into_iter().map(|method| (method, None));
    plain.chain(with_levels.into_iter().flat_map(levels)).chain(with_archive.then_some(ARCHIVE)).collect()
}

/// The outcome of one verified round trip. Speeds are in millions of decoded bytes a second.
#[derive(Debug)]
struct Trial {
    method: Method,
    level: Option<Level>,
    len: u64,
    compress_speed: f64,
    decompress_speed: f64,
}

/// The trials on one file.
#[derive(Debug)]
pub struct Comparison {
    sample: Vec<u8>,
    is_whole: bool,
    /// The length of the whole file, which is unknown for a long pipe.
    file_len: Option<u64>,
    trials: Vec<Trial>,
}

impl Comparison {
    /// Takes the sample from `source`, which has `len` bytes if that is known.
    pub fn new(source: impl Read, len: Option<u64>) -> io::Result<Self> {
        let mut sample = Vec::new();
        source.take(SAMPLE_LEN as u64 + 1).read_to_end(&mut sample)?;
        let is_whole = sample.len() <= SAMPLE_LEN;
        sample.truncate(SAMPLE_LEN);
        let file_len = if is_whole { Some(sample.len() as u64) } else { len };
        Ok(Self { sample, is_whole, file_len, trials: Vec::new() })
    }

    pub fn sample_len(&self) -> u64 {
        self.sample.len() as u64
    }

    /// Adds a trial of this method and level, with the rest of `options`, on one thread.
    pub fn run(&mut self, options: WriterOptions, method: Method, level: Option<Level>) -> io::Result<()> {
        let options = options.method(method).level(level.unwrap_or_default()).threads(1);
        let options = options.archive((method, level) == ARCHIVE);
        let (mut stream, mut decoded) = (Vec::new(), Vec::with_capacity(self.sample.len()));
        let compress_speed = self.speed_of(|| {
            stream.clear();
            let mut writer = HuffmanWriter::with_options(&mut stream, options);
            writer.write_all(&self.sample)?;
            writer.finish().map(drop)
        })?;
        let decompress_speed = self.speed_of(|| {
            decoded.clear();
            HuffmanReader::new(&stream[..]).read_to_end(&mut decoded).map(drop)
        })?;
        if decoded != self.sample {
            return Err(io::Error::other(format!("the method {method} did not give the data back")));
        }
        self.trials.push(Trial { method, level, len: stream.len() as u64, compress_speed, decompress_speed });
        Ok(())
    }

    /// Runs `work` at least twice unless it is slow, since the first run also pays for memory.
    fn speed_of(&self, mut work: impl FnMut() -> io::Result<()>) -> io::Result<f64> {
        let (first, mut best) = (Instant::now(), Duration::MAX);
        for runs in 1.. {
            let start = Instant::now();
            work()?;
            best = best.min(start.elapsed());
            if first.elapsed() >= if runs == 1 { 10 * SHORTEST_TIMING } else { SHORTEST_TIMING } {
                break;
            }
        }
        Ok(self.sample.len() as f64 / 1e6 / best.max(Duration::from_nanos(1)).as_secs_f64())
    }

    fn ratio(&self, trial: &Trial) -> f64 {
        ratio(self.sample_len(), trial.len)
    }

    /// The share of the sample that `trial` saved. It is below zero if the data grew, and zero for no data.
    fn saved(&self, trial: &Trial) -> f64 {
        if self.sample.is_empty() { 0.0 } else { 1.0 - 1.0 / self.ratio(trial) }
    }
}

impl Findings for Comparison {
    fn text(&self, name: &str) -> String {
        let extent = match self.file_len {
            _ if self.is_whole => format!("all {} bytes", self.sample_len()),
            Some(len) => format!("a sample, the first {} of {}", size(self.sample_len()), size(len)),
            None => format!("a sample, the first {}", size(self.sample_len())),
        };
        let best = self.trials.iter().map(|trial| self.ratio(trial)).fold(f64::MIN_POSITIVE, f64::max);
        let rows = self.trials.iter().map(|trial| {
            let cells = [
                trial.method.to_string(),
                match (trial.method, trial.level) {
                    ARCHIVE => "archive".to_owned(),
                    (_, level) => level.map_or(String::new(), |level| level.to_string()),
                },
                trial.len.to_string(),
                percent(self.saved(trial)),
                format!("{:.1}", trial.compress_speed),
                format!("{:.1}", trial.decompress_speed),
                format!("{:.2}", self.ratio(trial)),
                String::new(),
            ];
            (cells, self.ratio(trial) / best)
        });
        let [level, bytes, saved, compress, decompress, ratio] =
            ["level", "bytes", "saved", "compress", "decompress", "ratio"].map(|name| (name, Right));
        let table =
            chart([("method", Left), level, bytes, saved, compress, decompress, ratio, ("", Left)], rows);
        format!(
            "{name}: {extent}\n\n{table}\nSpeeds are in MB/s on one thread. Every round trip was verified.\n"
        )
    }

    fn json(&self, name: &str) -> Value {
        let results = self.trials.iter().map(|trial| {
            json!({
                "method": trial.method.name(),
                "level": trial.level.map(Level::get),
                "archive": (trial.method, trial.level) == ARCHIVE,
                "bytes": trial.len,
                "ratio": self.ratio(trial),
                "percent_saved": 100.0 * self.saved(trial),
                "compress_mb_per_s": trial.compress_speed,
                "decompress_mb_per_s": trial.decompress_speed,
            })
        });
        json!({
            "file": name,
            "bytes": self.file_len,
            "sampled": !self.is_whole,
            "sample_bytes": self.sample_len(),
            "results": results.collect::<Value>(),
        })
    }
}
