//! The code lengths of an array as they are stored, and the look-up tables built from them.

use super::lengths::{CodeLengths, canonical_codes, for_each_code};
use crate::base::bits::{BitReader, BitWriter, low_bits};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::base::zigzag::{unzigzag, zigzag};
#[cfg(target_arch = "x86_64")]
use crate::cpu::{Avx512, CodePlanes, tuned};
use crate::cpu::{Cpu, Portable};

/// The longest code in a stream. One look-up in a table of 4 KiB decodes any symbol.
pub(crate) const MAX_CODE_LEN: u8 = 11;
pub(crate) const TABLE_SIZE: usize = 1 << MAX_CODE_LEN;
/// What the first length is compared with.
const FIRST_GUESS: u8 = 4;
/// The step that stands for a run of unused symbols.
const GAP: u32 = 3;
/// The most bytes that stored lengths take: a symbol's step is at most 13 bits.
pub(crate) const MAX_STORED_LEN: usize = 512;

/// Streams of this many symbols pay for the table that AVX-512 needs.
#[cfg(target_arch = "x86_64")]
const MIN_LEN_FOR_WIDE: usize = 256;

/// Stores the lengths of a complete code. Each is a step from the last, in a Rice code; the list
/// ends when the code space is full.
pub(crate) fn write_lengths<'a>(lengths: &CodeLengths, buffer: &'a mut [u8; MAX_STORED_LEN]) -> &'a [u8] {
    let mut bits = BitWriter::new(buffer);
    let put_step = |bits: &mut BitWriter<'_>, step: u32| {
        bits.put(Portable, u64::from((step & 1) << 1 | 1) << (step >> 1), (step >> 1) + 2);
    };
    let (mut last, mut next_symbol) = (i32::from(FIRST_GUESS), 0);
    for_each_code(lengths, |symbol, len| {
        if symbol > next_symbol {
            put_step(&mut bits, GAP);
            bits.put_golomb(Portable, (symbol - next_symbol - 1) as u32, 0);
        }
        let fall = zigzag((last - len as i32).into()) as u32;
        put_step(&mut bits, fall + u32::from(fall >= GAP));
        (last, next_symbol) = (len as i32, symbol + 1);
    });
    bits.finish()
}

/// Reads what [`write_lengths`] wrote. The result is a complete code of two or more symbols.
pub(crate) fn read_lengths(payload: &mut Payload<'_>) -> Decoded<CodeLengths> {
    const BAD_LENGTH: Fault = Fault::Corrupt("a code length is out of range");
    const INCOMPLETE: Fault = Fault::Corrupt("a Huffman code is under-subscribed");
    let mut bits = BitReader::new(payload.rest());
    let mut lengths = [0; 256];
    let (mut symbol, mut last, mut space) = (0, i32::from(FIRST_GUESS), TABLE_SIZE);
    while space > 0 {
        let slot = lengths.get_mut(symbol).ok_or(INCOMPLETE)?;
        let word = bits.peek();
        let zeros = word.trailing_zeros().min(32);
        bits.skip(zeros + 2);
        let step = zeros << 1 | (word >> (zeros + 1)) as u32 & 1;
        if step == GAP {
            symbol += bits.take_golomb(0).ok_or(INCOMPLETE)? as usize + 1;
            continue;
        }
        last -= unzigzag((step - u32::from(step > GAP)).into()) as i32;
        if !(1..=i32::from(MAX_CODE_LEN)).contains(&last) {
            return Err(BAD_LENGTH);
        }
        ensure(TABLE_SIZE >> last <= space, "a Huffman code is over-subscribed")?;
        space -= TABLE_SIZE >> last;
        *slot = last as u8;
        symbol += 1;
    }
    payload.skip_bits(bits)?;
    Ok(lengths)
}

/// Each number of [`MAX_CODE_LEN`] bits, with its bits in reverse.
pub(super) static REVERSED: [u16; TABLE_SIZE] = {
    let (mut table, mut index) = ([0; TABLE_SIZE], 0);
    while index < TABLE_SIZE {
        table[index] = (index as u16).reverse_bits() >> (16 - MAX_CODE_LEN);
        index += 1;
    }
    table
};

/// Each code with its first bit lowest, as a bit stream wants it, and its length.
pub(crate) struct EncodeTable {
    pub codes: [u64; 256],
    pub lengths: [u32; 256],
    #[cfg(target_arch = "x86_64")]
    pub wide: Option<(Avx512, CodePlanes)>,
}

impl EncodeTable {
    /// A table for streams of about `stream_len` symbols.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn new(lengths: &CodeLengths, stream_len: usize) -> Self {
        let mut table = Self {
            codes: [0; 256],
            lengths: [0; 256],
            #[cfg(target_arch = "x86_64")]
            wide: None,
        };
        let codes = canonical_codes(lengths);
        for_each_code(lengths, |symbol, len| {
            table.codes[symbol] =
                REVERSED[(codes[symbol] as usize) << (usize::from(MAX_CODE_LEN) - len)].into();
            table.lengths[symbol] = len as u32;
        });
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = Avx512::detect().filter(|_| stream_len >= MIN_LEN_FOR_WIDE) {
            table.wide = Some((wide, tuned!(|_cpu| CodePlanes::new(&table.codes, &table.lengths))));
        }
        table
    }
}

/// Calls `work` with the table of a complete code, whose longest is of `bits` bits. Most arrays have
/// only short codes, and clear only a short table.
#[inline(always)]
pub(crate) fn with_lookup<R>(lengths: &CodeLengths, bits: u32, work: impl FnOnce(Lookup<'_>) -> R) -> R {
    const SHORT_BITS: u32 = 9;
    let (mut short, mut long);
    let entries: &mut [u16] = if bits <= SHORT_BITS {
        short = [0; 1 << SHORT_BITS];
        &mut short
    } else {
        long = [0; TABLE_SIZE];
        &mut long
    };
    fill_entries(lengths, &mut entries[..1 << bits]);
    work(Lookup { entries, bits })
}

/// The table for codes of up to `n` bits, twice over, is the one for `n + 1` bits less the codes of
/// that length, so most entries come from bulk copies.
fn fill_entries(lengths: &CodeLengths, entries: &mut [u16]) {
    // The symbols of each length are a chain, whose head follows those of the 256 symbols.
    let mut following = [0u8; 256 + 16];
    let (mut lasts, mut counts): ([usize; 16], _) = (std::array::from_fn(|len| 256 + len), [0; 16]);
    for_each_code(lengths, |symbol, len| {
        following[std::mem::replace(&mut lasts[len % 16], symbol)] = symbol as u8;
        counts[len % 16] += 1;
    });
    // The next canonical code, followed by zeros.
    let mut code = 0;
    for len in 1..=entries.len().ilog2() as usize {
        if code > 0 {
            entries.copy_within(..1 << (len - 1), 1 << (len - 1));
        }
        let mut symbol = following[256 + len];
        for _ in 0..counts[len] {
            entries[usize::from(REVERSED[code % TABLE_SIZE])] = u16::from_le_bytes([len as u8, symbol]);
            (code, symbol) = (code + (TABLE_SIZE >> len), following[usize::from(symbol)]);
        }
    }
}

/// For each value of a stream's next bits, the symbol that they start with. It is passed by value,
/// so that a loop keeps it in registers.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    /// A symbol, above the length of its code.
    entries: &'a [u16],
    /// The longest code's length. There are at least 2^`bits` entries.
    bits: u32,
}

impl Lookup<'_> {
    /// The entry for a stream that goes on with `word`.
    #[inline(always)]
    pub fn look_up(self, cpu: impl Cpu, word: u64) -> u16 {
        cpu.get(self.entries, low_bits(word, self.bits) as usize)
    }
}
