//! Properties of arbitrary data under arbitrary options. Seeded, so that a failure repeats.

use huffstream::{Level, Method, WriterOptions};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use crate::common::{logs, patterns};
use crate::{assert_decodes_to, round_trip, write_pieces};

fn check(property: impl Testable) {
    QuickCheck::new().tests(150).rng(Gen::from_size_and_seed(24, 1)).quickcheck(property);
}

#[derive(Clone, Debug)]
struct Options(WriterOptions);

impl Arbitrary for Options {
    fn arbitrary(source: &mut Gen) -> Self {
        let base = if bool::arbitrary(source) { WriterOptions::new() } else { WriterOptions::low_memory() };
        let level = Level::new(1 + u32::arbitrary(source) % 9).unwrap();
        // The methods with history have the most ways to go wrong.
        let methods = [Method::ALL, &[Method::Auto, Method::Lz, Method::Lines, Method::Lines]].concat();
        let segment_size = *source.choose(&[0, 0, 1 << 16]).unwrap();
        Self(base.method(*source.choose(&methods).unwrap()).level(level).segment_size(segment_size))
    }
}

/// A stretch of input. Uniformly random bytes would only ever be stored.
#[derive(Clone, Debug)]
enum Stretch {
    Bytes(Vec<u8>),
    Repeated(Vec<u8>, u8),
    Noise { len: usize, seed: u64 },
    Log { kind: usize, len: usize, seed: u64, damage: Vec<(usize, u8)> },
}

impl Arbitrary for Stretch {
    fn arbitrary(source: &mut Gen) -> Self {
        let (len, seed) = (1 + usize::arbitrary(source) % 12_000, u64::arbitrary(source) % 4);
        match u8::arbitrary(source) % 8 {
            0 => Self::Bytes(Vec::arbitrary(source)),
            1 => Self::Repeated(Vec::arbitrary(source), u8::arbitrary(source)),
            2 => Self::Noise { len, seed },
            kind => Self::Log { kind: kind.into(), len, seed, damage: Vec::arbitrary(source) },
        }
    }
}

impl Stretch {
    fn bytes(&self) -> Vec<u8> {
        match *self {
            Self::Bytes(ref bytes) => bytes.clone(),
            Self::Repeated(ref bytes, times) => bytes.repeat(times.into()),
            Self::Noise { len, seed } => patterns::random(len, seed),
            Self::Log { kind, len, seed, ref damage } => {
                let mut log = logs::ALL[kind % logs::ALL.len()].1(len, seed);
                damage.iter().for_each(|&(at, byte)| log[at % len] = byte);
                log
            }
        }
    }
}

#[test]
fn any_bytes_come_back_from_the_one_shot_calls() {
    fn property(bytes: Vec<u8>) -> bool {
        huffstream::decompress(&huffstream::compress(&bytes)).unwrap() == bytes
    }
    check(property as fn(_) -> _);
}

#[test]
fn any_writes_give_the_stream_of_one_write() {
    fn property(Options(options): Options, stretches: Vec<Stretch>) -> bool {
        let pieces: Vec<_> = stretches.iter().map(Stretch::bytes).collect();
        write_pieces(pieces.iter().map(Vec::as_slice), false, options)
            == round_trip(&pieces.concat(), options)
    }
    check(property as fn(_, _) -> _);
}

#[test]
fn any_flushed_writes_come_back() {
    fn property(Options(options): Options, stretches: Vec<Stretch>) {
        let pieces: Vec<_> = stretches.iter().map(Stretch::bytes).collect();
        let stream = write_pieces(pieces.iter().map(Vec::as_slice), true, options);
        assert_decodes_to(&stream, &pieces.concat(), options);
    }
    check(property as fn(_, _));
}

#[test]
fn any_jumble_of_digits_and_separators_comes_back() {
    fn property(shapes: Vec<Vec<u8>>, seed: u64) {
        const ALPHABET: &[u8] = b"######09.:,-Taf x";
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut log = Vec::new();
        for shape in shapes.iter().cycle().take(400) {
            let line = shape.iter().map(|&pick| ALPHABET[usize::from(pick) % ALPHABET.len()]);
            log.extend(line.map(|byte| if byte == b'#' { rng.u8(b'0'..=b'9') } else { byte }));
            log.extend_from_slice(b" and the same words on every line\n");
        }
        round_trip(&log, WriterOptions::new().method(Method::Lines));
    }
    check(property as fn(_, _));
}
