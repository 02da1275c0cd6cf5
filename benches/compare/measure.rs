//! Times round trips fairly: contenders take turns, output goes to memory that is already mapped,
//! and the best time counts, since a busy machine only ever adds to it.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::codec::Codec;
use crate::{heap, inputs};

/// The size of each write and read, unless they go by lines.
const BULK_LEN: usize = 128 << 10;
/// Within one turn, quick work is repeated for this long.
const SHORTEST_TURN: Duration = Duration::from_millis(20);
/// A compression that takes over `LONG_RUN` seconds, at under `CRAWL` MB/s, is timed only once.
const LONG_RUN: f64 = 0.5;
const CRAWL: f64 = 5.0;
/// More than any codec's framing for one write.
const MAX_FRAMING: usize = 64;

/// One way to compress some data and get it back.
pub trait Contender {
    fn name(&self) -> &str;

    /// Appends to `packed`, which has room.
    fn compress(&mut self, data: &[u8], packed: &mut Vec<u8>) -> Result<()>;

    /// Fills `out`.
    fn decompress(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()>;
}

/// The best time and the most heap in one direction.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub heap: f64,
}

impl Cost {
    const UNKNOWN: Self = Self { seconds: f64::INFINITY, heap: 0.0 };

    fn take_turn(&mut self, mut work: impl FnMut() -> Result<()>) -> Result<()> {
        let turn = Instant::now();
        loop {
            let start = Instant::now();
            let (result, heap) = heap::peak_of(&mut work);
            self.seconds = self.seconds.min(start.elapsed().as_secs_f64());
            self.heap = self.heap.max(heap as f64);
            if result.is_err() || turn.elapsed() >= SHORTEST_TURN {
                return result;
            }
        }
    }
}

/// One contender's figures on one input, or their geometric means over several.
#[derive(Clone)]
pub struct Score {
    pub codec: String,
    pub len: f64,
    pub packed_len: f64,
    pub compress: Cost,
    pub decompress: Cost,
}

impl Score {
    /// The ratio, then the speeds of compression and decompression in MB/s.
    pub fn figures(&self) -> [f64; 3] {
        let megabytes = self.len / 1e6;
        [self.len / self.packed_len, megabytes / self.compress.seconds, megabytes / self.decompress.seconds]
    }

    /// The mean of one contender's scores.
    pub fn mean(scores: &[&Self]) -> Self {
        let mean = |figure: &dyn Fn(&Self) -> f64| geometric_mean(scores.iter().map(|score| figure(score)));
        let cost = |cost: fn(&Self) -> Cost| Cost {
            seconds: mean(&|score| cost(score).seconds),
            heap: mean(&|score| cost(score).heap),
        };
        Self {
            codec: scores[0].codec.clone(),
            len: mean(&|score| score.len),
            packed_len: mean(&|score| score.packed_len),
            compress: cost(|score| score.compress),
            decompress: cost(|score| score.decompress),
        }
    }
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

/// Scores each contender on `data`, and checks every round trip.
pub fn race(data: &[u8], contenders: &mut [Box<dyn Contender + '_>], rounds: u32) -> Result<Vec<Score>> {
    let room = data.len() * 3 / 2 + (inputs::lines(data).count() + 1) * MAX_FRAMING;
    let mut buffers = Buffers { packed: vec![u8::MAX; room], out: vec![0; data.len()] };
    let lane = |name: &str| Lane {
        stream: Vec::new(),
        score: Score {
            codec: name.into(),
            len: data.len() as f64,
            packed_len: 0.0,
            compress: Cost::UNKNOWN,
            decompress: Cost::UNKNOWN,
        },
    };
    let mut lanes: Vec<Lane> = contenders.iter().map(|contender| lane(contender.name())).collect();
    for _ in 0..rounds {
        for (lane, contender) in lanes.iter_mut().zip(&mut *contenders) {
            lane.take_turn(&mut **contender, data, &mut buffers).with_context(|| lane.score.codec.clone())?;
        }
    }
    Ok(lanes.into_iter().map(|lane| lane.score).collect())
}

struct Buffers {
    packed: Vec<u8>,
    out: Vec<u8>,
}

/// What a contender has achieved so far.
struct Lane {
    stream: Vec<u8>,
    score: Score,
}

impl Lane {
    fn take_turn(&mut self, contender: &mut dyn Contender, data: &[u8], buffers: &mut Buffers) -> Result<()> {
        let (Buffers { packed, out }, [_, speed, _]) = (buffers, self.score.figures());
        if self.stream.is_empty() || self.score.compress.seconds < LONG_RUN || speed > CRAWL {
            self.score.compress.take_turn(|| {
                packed.clear();
                contender.compress(data, packed)
            })?;
            self.score.packed_len = packed.len() as f64;
            self.stream.clone_from(packed);
        }
        // No byte may be right merely because the last contender left it there.
        out.iter_mut().zip(data).for_each(|(out, byte)| *out = !byte);
        self.score.decompress.take_turn(|| contender.decompress(&self.stream, out))?;
        ensure!(out == data, "the round trip changed the data");
        Ok(())
    }
}

/// How data is handed to a writer, and asked of a reader.
#[derive(Clone, Copy, PartialEq)]
pub enum Feed {
    Bulk,
    Lines,
    /// A flush after every so many lines.
    FlushedLines(usize),
    /// A flush after every so many bytes, wherever that is in a line.
    FlushedBytes(usize),
}

/// A codec through its streaming adapters, which are made afresh for each run.
pub struct Streaming<'a> {
    name: String,
    codec: &'a Codec,
    /// The length of each write and read, worked out before the clock starts.
    pieces: Vec<usize>,
    flush: bool,
}

impl<'a> Streaming<'a> {
    pub fn boxed(codec: &'a Codec, feed: Feed, data: &[u8]) -> Box<dyn Contender + 'a> {
        let line_lens = || inputs::lines(data).map(<[u8]>::len).collect::<Vec<_>>();
        let pieces = match feed {
            Feed::Bulk => data.chunks(BULK_LEN).map(<[u8]>::len).collect(),
            Feed::FlushedBytes(len) => data.chunks(len).map(<[u8]>::len).collect(),
            Feed::Lines => line_lens(),
            Feed::FlushedLines(count) => line_lens().chunks(count).map(|lens| lens.iter().sum()).collect(),
        };
        let name = if feed == Feed::Lines { format!("{} by line", codec.name) } else { codec.name.clone() };
        Box::new(Self {
            name,
            codec,
            pieces,
            flush: matches!(feed, Feed::FlushedLines(_) | Feed::FlushedBytes(_)),
        })
    }
}

impl Contender for Streaming<'_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn compress(&mut self, mut data: &[u8], packed: &mut Vec<u8>) -> Result<()> {
        let mut writer = self.codec.writer(packed)?;
        for &len in &self.pieces {
            writer.write_all(&data[..len])?;
            data = &data[len..];
            if self.flush {
                writer.flush()?;
            }
        }
        Ok(writer.end()?)
    }

    fn decompress(&mut self, packed: &[u8], mut out: &mut [u8]) -> Result<()> {
        let mut reader = self.codec.reader(packed)?;
        for &len in &self.pieces {
            reader.read_exact(&mut out[..len])?;
            out = &mut out[len..];
        }
        // Reading the end is also what makes a codec verify a checksum there.
        ensure!(reader.read(&mut [0])? == 0, "the round trip added data");
        Ok(())
    }
}
