//! Valid streams in which every choice is made at random, so that no encoder would write them.

mod adaptive;
mod arrays;
mod cells;
mod directory;
mod entries;
mod lines;
mod lzw;
mod mixing;
mod sequences;
pub mod short;
mod wrappings;

use fastrand::Rng;

use crate::craft::*;
use crate::craft_lines::Lines;
use crate::reference::classic::Models;
use arrays::Place;

/// The block limit that mixed blocks need.
const MIXING_LIMIT: usize = 1 << 24;

/// A file, and what it decodes to.
#[derive(Default)]
pub struct Sample {
    pub file: Vec<u8>,
    pub text: Vec<u8>,
}

/// One or two streams of either version and small limits, with up to `records` records each.
pub fn sample(seed: u64, records: usize) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let mut sample = Sample::default();
    for _ in 0..1 + usize::from(rng.u8(..8) == 0) {
        let limits = Limits { window: 1024 << rng.u32(..3), block: 1024 << rng.u32(..5) };
        Generator::new(rng.fork()).stream(
            Stream::of_version(rng.u8(1..=2), limits),
            rng.usize(..=records),
            &mut sample,
        );
    }
    sample
}

/// One stream of exactly these limits.
pub fn sample_within(version: u8, limits: Limits, seed: u64, records: usize) -> Sample {
    let mut sample = Sample::default();
    Generator::new(Rng::with_seed(seed)).stream(Stream::of_version(version, limits), records, &mut sample);
    sample
}

/// One stream in which blocks of lines may be mixed.
pub fn mixed_sample(seed: u64, records: usize) -> Sample {
    sample_within(2, Limits { window: 2048, block: MIXING_LIMIT }, seed, records)
}

/// The features that only large blocks have, each in as few bytes as it allows.
pub fn extremes() -> [Sample; 5] {
    let mut generator = Generator::new(Rng::with_seed(1));
    let alone = |kind, payload: Payload, text: Vec<u8>| {
        let file = Stream::new(Limits { window: 1024, block: 1 << 19 }).block(kind, &payload, &text).end();
        Sample { file, text }
    };

    let bits: Vec<u8> = (0..6 * 32_768_u32).map(|at| b'0' + (at.count_ones() % 2) as u8).collect();
    let wide_sizes = generator.huffman(Payload::new(), &bits, true, 0);

    let line = [&b"0123456789".repeat(27_000)[..], b"\n"].concat();
    let first_piece = Payload::new().byte(0).count(line.len()).one_match(&line[..10], 262_134, 10);
    let reaching_back = sequences::Sequence { literals: 0, length: line.len() - 262_145, offset: 262_140 };
    let two_pieces = generator.sequences(first_piece, &line[262_144..], &[reaching_back]);

    let island = b"0123456789".repeat(14_000);
    let islands = Payload::new().bytes(&[8, 0, 1]).list(&[0]).list(&[island.len()]);
    let head = islands.one_match(&island[..10], 131_062, 10).one_match(b"", island.len() - 131_072, 131_070);
    let (payload, wrapped) =
        (Lines { head, ..Lines::plain(0, b"x", 1) }.payload(), [&island[..], b"x"].concat());
    let file =
        Stream::of_version(2, Limits { window: 1024, block: 1 << 18 }).block(LINES, &payload, &wrapped).end();

    let (payload, parts) = generator.transformed(70_000);
    let in_parts =
        Stream::of_version(2, Limits { window: 1024, block: 1 << 17 }).block(BWT, &payload, &parts).end();

    let (full, text) = lzw::past_full();
    [
        alone(HUFFMAN, wide_sizes, bits),
        alone(LINES, two_pieces.count(1).bytes(&[0, 0]), line),
        alone(LZW, full, text),
        Sample { file, text: wrapped },
        Sample { file: in_parts, text: parts },
    ]
}

struct Generator {
    rng: Rng,
    /// Whether the block of lines in the making is mixed.
    is_mixed: bool,
}

struct Segment {
    history: Vec<u8>,
    lzw: lzw::Dictionary,
    lines: lines::Dictionary,
    models: Models,
}

impl Generator {
    fn new(rng: Rng) -> Self {
        Self { rng, is_mixed: false }
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    /// Up to `most`, which is itself likely. Every order of magnitude is as likely as any other.
    fn size(&mut self, most: usize) -> usize {
        let bits = self.rng.u32(..=most.max(1).ilog2() + 2);
        self.rng.usize(..1 << bits).min(most)
    }

    /// Bytes with a random alphabet, and with runs and repeats.
    fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut alphabet = sequences::alphabet(self.rng.usize(..4));
        self.rng.shuffle(&mut alphabet);
        alphabet.truncate(1 + self.size(255));
        let longest_run = 1 + self.size(300);
        let mut bytes = Vec::new();
        while bytes.len() < len {
            let run = if self.one_in(8) { 1 + self.size(longest_run) } else { 1 };
            bytes.resize(len.min(bytes.len() + run), self.pick(&alphabet));
        }
        bytes
    }

    fn segment(&mut self, stream: &Stream) -> Segment {
        let may_mix = stream.version > 1 && stream.limits.block == MIXING_LIMIT;
        let (history, lzw, models) = Default::default();
        Segment { history, lzw, lines: self.dictionary(stream.version, may_mix), models }
    }

    fn kind(&mut self, version: u8) -> u8 {
        match version > 1 && self.one_in(6) {
            true => self.pick(&[BWT, ARITHMETIC, ADAPTIVE_HUFFMAN]),
            false => self.pick(&[STORED, RLE, HUFFMAN, RLE_HUFFMAN, LZ, LZ, LZW, LINES, LINES, COMPACT]),
        }
    }

    fn stream(&mut self, mut stream: Stream, records: usize, sample: &mut Sample) {
        let mut segment = self.segment(&stream);
        let mut kind = LINES;
        for _ in 0..records {
            if self.one_in(25) {
                stream.marker();
                segment = self.segment(&stream);
            } else if self.one_in(15) {
                // A first byte of 1 would make it a line count, which has to be true.
                let len = self.size(40);
                stream.skippable(&self.bytes(len).iter().map(|byte| byte | 2).collect::<Vec<_>>());
            } else {
                if !self.one_in(3) {
                    kind = if segment.lines.may_mix && self.rng.bool() {
                        LINES
                    } else {
                        self.kind(stream.version)
                    };
                }
                let Some((payload, text)) = (0..20).find_map(|_| self.block(kind, &stream, &mut segment))
                else {
                    continue;
                };
                let (kind, payload) = match self.one_in(6) {
                    true => (MASKED, mask(kind, &payload, self.rng.u8(1..))),
                    false => (kind, payload),
                };
                stream.block_in_form(self.pick(&forms(text.len(), payload.len())), kind, &payload, &text);
                sample.text.extend(text);
            }
        }
        sample.file.extend(stream.end());
    }

    /// A payload and its text, unless the choices led past a limit.
    fn block(&mut self, kind: u8, stream: &Stream, segment: &mut Segment) -> Option<(Vec<u8>, Vec<u8>)> {
        // The second decoder's model is slow, so blocks that may be mixed are kept far below their limit.
        let limits =
            Limits { block: if segment.lines.may_mix { 8192 } else { stream.limits.block }, ..stream.limits };
        let (n, out) = (1 + self.size(limits.block - 1), Payload::new());
        let mut lzw = if kind == LZW { segment.lzw.clone() } else { lzw::Dictionary::default() };
        let (mut lines, mut models) = (None, segment.models.clone());
        let (payload, text) = match kind {
            LZW => self.lzw(&mut lzw, n),
            LINES => self.lines(lines.insert(segment.lines.clone()), limits.block)?,
            // The second decoder's models of these are slow too.
            BWT => self.transformed(1 + n % 1500),
            ARITHMETIC | ADAPTIVE_HUFFMAN => self.adaptive(kind, &mut models, 1 + n % 1500),
            LZ | COMPACT => {
                let (text, sequences) = self.invent(&segment.history, n, limits.window);
                let write = if kind == LZ { Self::sequences } else { Self::compact };
                (write(self, out, &text, &sequences), text)
            }
            _ => {
                let text = self.bytes(n);
                let payload = match kind {
                    STORED => out.bytes(&text),
                    HUFFMAN => self.array(out, &text, Place::Ordinary),
                    _ => self.runs(out, &text),
                };
                (payload, text)
            }
        };
        let payload = stream.with_seal(kind, &payload, &text);
        if payload.len() > text.len() || text.len() > limits.block {
            return None;
        }
        if kind == LINES && stream.version > 1 {
            segment.history.clear();
        }
        segment.history.extend(&text);
        (segment.lzw, segment.models) = (lzw, models);
        if let Some(lines) = lines {
            segment.lines = lines;
        }
        Some((payload, text))
    }
}
