//! Inputs that are not logs, each hard for a compressor in its own way.

use fastrand::Rng;

/// Bytes that cannot be compressed.
pub fn random(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// The same `period` random bytes over and over.
pub fn periodic(len: usize, period: usize, seed: u64) -> Vec<u8> {
    random(period, seed).into_iter().cycle().take(len).collect()
}

/// Runs of random bytes, each from 1 to `longest` long.
pub fn runs(len: usize, longest: u32, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let run = || std::iter::repeat_n(rng.u8(..), rng.u32(1..=longest) as usize);
    std::iter::repeat_with(run).flatten().take(len).collect()
}

/// Random decimal digits and nothing else.
pub fn digits(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.u8(b'0'..=b'9')).collect()
}

/// Shuffled bytes whose counts are the Fibonacci numbers, which give the deepest Huffman tree.
pub fn fibonacci(symbols: u8, seed: u64) -> Vec<u8> {
    let counts = std::iter::successors(Some((1, 1)), |&(count, next)| Some((next, count + next)));
    let mut bytes: Vec<u8> = (0..symbols)
        .zip(counts)
        .flat_map(|(symbol, (count, _))| std::iter::repeat_n(symbol, count))
        .collect();
    Rng::with_seed(seed).shuffle(&mut bytes);
    bytes
}

/// Binary records of 16 bytes: a counter, a tag, padding and a drifting float.
pub fn records(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut reading = 20.0_f32;
    let record = |number: u32| {
        reading += rng.f32() - 0.5;
        [number, rng.u32(..5), 0, reading.to_bits()].map(u32::to_le_bytes)
    };
    (0..).flat_map(record).flatten().take(len).collect()
}
