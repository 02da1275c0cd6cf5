//! Turns symbols into Huffman bit streams and back.
//!
//! Decoding one stream is bound by the latency of each look-up, so a long array is cut into
//! [`STREAMS`] parts that one loop decodes side by side.

mod decode;
mod encode;

pub(crate) use decode::decode;
pub(crate) use encode::encode;

use super::table::MAX_CODE_LEN;
use crate::base::bits::MAX_BITS;

pub(crate) const STREAMS: usize = 6;
/// The symbols that fit between two refills or flushes.
const BATCH: usize = 5;
const _: () = assert!(BATCH as u32 * MAX_CODE_LEN as u32 <= MAX_BITS);
/// The most bytes that a batch moves a stream on by.
const BATCH_BYTES: usize = 7;

/// The width of the stored sizes of streams that hold up to `part` symbols.
fn size_width(part: usize) -> usize {
    match part {
        0..128 => 1,
        128..32768 => 2,
        _ => 3,
    }
}

/// The bytes that `streams` streams take beside their codes, at most.
pub(crate) fn overhead(streams: usize, len: usize) -> usize {
    (streams - 1) * size_width(len / streams) + streams
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::{STREAMS, decode, encode};
    use crate::base::payload::Payload;
    use crate::cpu::Kernels;
    use crate::huffman::histogram::histogram;
    use crate::huffman::lengths::code_lengths;
    use crate::huffman::table::{MAX_CODE_LEN, write_lengths};

    /// Symbols whose codes are far shorter in some streams than in others, so that streams end apart.
    /// Also gives them coded, and where the sizes of the streams are in that.
    fn uneven(len: usize, alphabet: u8, rng: &mut Rng) -> (Vec<u8>, Vec<u8>, usize) {
        let spreads: [u8; STREAMS] = std::array::from_fn(|_| if rng.bool() { 1 } else { alphabet });
        let mut symbols: Vec<u8> = (0..len).map(|at| rng.u8(..=spreads[at * STREAMS / len])).collect();
        symbols[0] = alphabet + 1;
        let lengths = code_lengths(&histogram(&symbols), MAX_CODE_LEN);
        let mut coded = write_lengths(&lengths, &mut [0; _]).to_vec();
        let sizes_at = coded.len();
        let bits = symbols.iter().map(|&symbol| usize::from(lengths[usize::from(symbol)])).sum();
        encode(&symbols, &lengths, bits, STREAMS, &mut coded);
        (symbols, coded, sizes_at)
    }

    fn decoded(kernels: Kernels, coded: &[u8], len: usize) -> Option<Vec<u8>> {
        let mut out = vec![0; len];
        kernels.at_most(|| decode::<STREAMS>(&mut Payload::new(coded), &mut out)).ok().map(|()| out)
    }

    #[test]
    fn uneven_streams_decode_alike_whole_cut_or_changed() {
        let mut rng = Rng::with_seed(1);
        for round in 0..120 {
            let len = rng.usize([512..3000, 24 << 10..40 << 10][round % 2].clone());
            let (symbols, mut coded, sizes_at) = uneven(len, [1, 3, 20, 90, 254][round % 5], &mut rng);
            let cut = rng.usize(..coded.len());
            for kernels in [Kernels::Portable, Kernels::Avx2] {
                assert!(decoded(kernels, &coded, len).unwrap() == symbols, "round {round}");
                assert!(decoded(kernels, &coded[..cut], len).is_none(), "round {round}");
            }
            coded[if rng.bool() { cut } else { sizes_at + cut % 10 }] ^= rng.u8(1..);
            let [portable, vector] =
                [Kernels::Portable, Kernels::Avx2].map(|kernels| decoded(kernels, &coded, len));
            assert!(portable == vector, "round {round}");
        }
    }
}
