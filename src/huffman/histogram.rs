//! Bytes to their counts, and counts to an estimate of the size of their Huffman coding.

/// How often each byte occurs.
pub(crate) type Histogram = [u32; 256];

/// Counts `bytes`, of which there are fewer than 2^32.
pub(crate) fn histogram(bytes: &[u8]) -> Histogram {
    /// Below this, clearing and adding up four tables costs more than it saves.
    const SHORT: usize = 1024;
    if bytes.len() < SHORT {
        let mut counts = [0; 256];
        bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        return counts;
    }
    // A repeated byte would wait on its own last increment, so neighbours use different tables.
    let mut tables = [[0u32; 256]; 4];
    let (groups, rest) = bytes.as_chunks::<16>();
    for group in groups {
        for (index, &byte) in group.iter().enumerate() {
            tables[index % 4][usize::from(byte)] += 1;
        }
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum())
}

/// The base-2 logarithm to within 0.008, from the same operations on every processor.
#[inline(always)]
pub(crate) fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = (bits >> 23) as i32 - 127;
    let fraction = f32::from_bits(bits & 0x7f_ffff | 0x3f80_0000) - 1.0;
    exponent as f32 + fraction * (1.3466 - 0.3466 * fraction)
}

/// About how many bits each of `bytes` takes in a Huffman code, judged from a sample. It is `None` if there
/// are too few bytes for a sample to save time.
pub(crate) fn sampled_bits_each(bytes: &[u8]) -> Option<f32> {
    const WINDOWS: usize = 32;
    const WINDOW: usize = 128;
    const SAMPLE: usize = WINDOWS * WINDOW;
    if bytes.len() < 8 * SAMPLE {
        return None;
    }
    let mut counts = [0; 256];
    let sample = bytes.chunks_exact(bytes.len() / WINDOWS).take(WINDOWS).flat_map(|part| &part[..WINDOW]);
    sample.for_each(|&byte| counts[usize::from(byte)] += 1);
    Some(estimated_bits(&counts) / SAMPLE as f32)
}

/// About how many bits a Huffman code for `counts` takes, its table included.
pub(crate) fn estimated_bits(counts: &Histogram) -> f32 {
    /// About what the stored length of each used symbol costs.
    const TABLE_BITS_PER_SYMBOL: f32 = 3.5;
    // The sums are made in the same order with and without vectors, so the result is the same.
    crate::cpu::tuned!(|_cpu| {
        let (total, most) =
            counts.iter().fold((0, 0), |(total, most), &count| (total + count, count.max(most)));
        let whole = log2(total as f32);
        let mut lanes = [0.0; 8];
        for group in counts.as_chunks::<8>().0.iter().filter(|group| **group != [0; 8]) {
            for (lane, &count) in lanes.iter_mut().zip(group) {
                let count = count as i32 as f32;
                let bits = whole - log2(count);
                *lane += count * if bits > 1.0 { bits } else { 1.0 }
                    + if count > 0.0 { TABLE_BITS_PER_SYMBOL } else { 0.0 };
            }
        }
        if most == total { 0.0 } else { lanes.iter().sum() }
    })
}
