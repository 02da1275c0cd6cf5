//! The suites that differ only in their codecs, their part of each file, and how it is fed.

use anyhow::{Context, Result, ensure};

use crate::codec::Codec;
use crate::inputs::{self, Input, Set};
use crate::measure::{Contender, Feed, Score, Streaming, geometric_mean, race};
use crate::table::{self, Results, tabulate};
use crate::{Args, goals};

const BASELINE: &str = "zstd-3";

fn race_streams(args: &Args, codecs: &[Codec], feeds: &[Feed], data: &[u8]) -> Result<Vec<Score>> {
    let each_feed = |codec| feeds.iter().map(move |&feed| Streaming::boxed(codec, feed, data));
    race(data, &mut codecs.iter().flat_map(each_feed).collect::<Vec<_>>(), args.rounds())
}

fn whole_files(title: &str, args: &Args, set: &Set, codecs: &str, baseline: &str) -> Result<Results> {
    let codecs = args.codecs_or(codecs)?;
    tabulate(title, set, baseline, |data| race_streams(args, &codecs, &[Feed::Bulk], data))
}

fn start(data: &[u8], len: usize) -> &[u8] {
    &data[..len.min(data.len())]
}

pub fn files(args: &Args, set: &Set) -> Result<Results> {
    let codecs =
        "huff-1 huff-2 huff-3 huff-3+seg huff-9 huff-9+seg lz-3 zstd-1 zstd-3 zstd-9 zstd-19 lz4 snap gzip-6";
    let results = whole_files("Whole files", args, set, codecs, BASELINE)?;
    goals::print(&goals::for_whole_files(&set.name), &results);
    Ok(results)
}

pub fn low_memory(args: &Args, set: &Set) -> Result<()> {
    whole_files("The low-memory preset", args, set, "huff-3+low gzip-6", "gzip-6").map(drop)
}

pub fn hard(args: &Args) -> Result<()> {
    whole_files("Worst cases", args, &inputs::hard(args), "huff-1 huff-3 huff-6 huff-9 zstd-3", BASELINE)
        .map(drop)
}

pub fn small(args: &Args, set: &Set) -> Result<()> {
    let codecs = args.codecs_or("huff-2 huff-3 zstd-3 zstd-19")?;
    let measure = |data: &[u8]| {
        let len = inputs::lines(data).take(2000).map(<[u8]>::len).sum();
        race_streams(args, &codecs, &[Feed::Bulk], &data[..len])
    };
    goals::print(goals::SMALL, &tabulate("The first 2,000 lines", set, "zstd-19", measure)?);
    Ok(())
}

pub fn writes(args: &Args, set: &Set) -> Result<()> {
    let codecs = args.codecs_or("huff-3")?;
    let measure = |data: &[u8]| race_streams(args, &codecs, &[Feed::Bulk, Feed::Lines], data);
    tabulate("A write and a read for each line", set, &codecs[0].name, measure).map(drop)
}

/// For each rate of flushing: geometric means over the files, and the file with the worst ratio beside its peer's.
pub fn flush(args: &Args, set: &Set) -> Result<()> {
    const LEN: usize = 8 << 20;
    let codecs = args.codecs_or("huff-3 zstd-3+nocheck")?;
    let (peer, ours) =
        codecs.split_last().filter(|(_, ours)| !ours.is_empty()).context("name a peer last")?;
    table::heading("Flushes in the first 8 MiB", set);
    println!("The peer is {}, flushed alike. Time is that of writing and reading together.\n", peer.name);
    table::header(
        &["a flush every", "codec", "worst file"],
        &["ratio", "peer's", "x ratio", "worst x", "x time"],
    );
    let by_lines = [1, 3, 10, 30, 100, 300, 1000].map(|count| {
        (format!("{count} line{}", if count == 1 { "" } else { "s" }), Feed::FlushedLines(count))
    });
    for (rate, feed) in by_lines.into_iter().chain([("8 KiB".into(), Feed::FlushedBytes(8 << 10))]) {
        let race = |input: &Input| {
            race_streams(args, &codecs, &[feed], start(&input.data, LEN)).with_context(|| input.name.clone())
        };
        let files = set.inputs.iter().map(race).collect::<Result<Vec<_>>>()?;
        let mean = |codec: usize, figure: fn(&Score) -> f64| {
            geometric_mean(files.iter().map(|scores| figure(&scores[codec])))
        };
        let (ratio, time) = (
            |score: &Score| score.figures()[0],
            |score: &Score| score.compress.seconds + score.decompress.seconds,
        );
        let last = ours.len();
        for (index, codec) in ours.iter().enumerate() {
            let gains = files.iter().map(|scores| ratio(&scores[index]) / ratio(&scores[last]));
            let (worst, input) =
                gains.zip(&set.inputs).min_by(|a, b| a.0.total_cmp(&b.0)).context("the set is empty")?;
            let (our, their) = (mean(index, ratio), mean(last, ratio));
            let figures = [our, their, our / their, worst, mean(index, time) / mean(last, time)];
            table::row(&[&rate, &codec.name, &input.name], &figures.map(|figure| format!("{figure:.2}")));
        }
    }
    Ok(())
}

pub fn one_shot(args: &Args, set: &Set) -> Result<()> {
    const LEN: usize = 1 << 10;
    let ours = OneShot {
        name: "huff-3",
        compress: |data| Ok(huffstream::compress(data)),
        decompress: |packed, _| huffstream::decompress(packed),
    };
    let zstd = OneShot {
        name: BASELINE,
        compress: |data| {
            let mut compressor = zstd::bulk::Compressor::new(3)?;
            compressor.include_checksum(true)?;
            compressor.compress(data)
        },
        decompress: zstd::bulk::decompress,
    };
    let mut contenders: [Box<dyn Contender>; _] = [Box::new(ours), Box::new(zstd)];
    let measure = |data: &[u8]| race(start(data, LEN), &mut contenders, args.rounds());
    print_times(&tabulate("One-shot calls on the first 1 KiB", set, BASELINE, measure)?);
    Ok(())
}

/// Prints the mean time for one call.
fn print_times(results: &Results) {
    println!();
    table::header(&["ns per call"], &["comp", "decomp", "both"]);
    for score in &results.means {
        let (compress, decompress) = (score.compress.seconds, score.decompress.seconds);
        let times = [compress, decompress, compress + decompress];
        table::row(&[&score.codec], &times.map(|seconds| format!("{:.0}", seconds * 1e9)));
    }
}

/// A codec's calls from a slice to a new vector, which keep nothing from one call to the next.
struct OneShot {
    name: &'static str,
    compress: fn(&[u8]) -> std::io::Result<Vec<u8>>,
    /// Is also told the decoded length.
    decompress: fn(&[u8], usize) -> std::io::Result<Vec<u8>>,
}

impl Contender for OneShot {
    fn name(&self) -> &str {
        self.name
    }

    fn compress(&mut self, data: &[u8], packed: &mut Vec<u8>) -> Result<()> {
        packed.extend_from_slice(&(self.compress)(data)?);
        Ok(())
    }

    fn decompress(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()> {
        let data = (self.decompress)(packed, out.len())?;
        ensure!(data.len() == out.len(), "the round trip changed the length");
        out.copy_from_slice(&data);
        Ok(())
    }
}
