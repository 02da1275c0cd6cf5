//! Turns code lengths into their stored form and back, and into the tables that encode and decode symbols.

use super::lengths::{CodeLengths, for_each_code};
use crate::base::bits::{BitReader, BitWriter, MAX_BITS, low_bits};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::base::zigzag::{unzigzag, zigzag};
#[cfg(target_arch = "x86_64")]
use crate::cpu::{Avx512, CodePlanes, tuned};
use crate::cpu::{Cpu, Portable};

/// The longest code in a stream. One look-up in a table of 4 KiB decodes any symbol.
pub(crate) const MAX_CODE_LEN: u8 = 11;
pub(crate) const TABLE_SIZE: usize = 1 << MAX_CODE_LEN;
/// Each stored length is a step from the one before. The first is a step from this.
const FIRST_GUESS: u8 = 4;
/// The step that stands for a run of unused symbols.
const GAP: u32 = 3;
/// The most bytes that stored lengths take: a symbol's step is at most 13 bits.
pub(crate) const MAX_STORED_LEN: usize = 512;

/// Streams of at least this many symbols are encoded with AVX-512. On shorter ones, building its table would
/// cost more than it saves.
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

/// A complete code of two or more symbols, as a decoder needs it: its symbols listed by their lengths.
pub(crate) struct StoredCode {
    /// The symbols of each length are a chain, in rising order. This has the next symbol after each, and
    /// then the first symbol of each length.
    following: [u8; 256 + 16],
    /// How many symbols have each length.
    counts: [u16; 16],
}

impl StoredCode {
    /// Reads what [`write_lengths`] wrote.
    #[inline(always)]
    pub fn read(payload: &mut Payload<'_>) -> Decoded<Self> {
        let mut code = Self { following: [0; _], counts: [0; _] };
        code.fill(payload).map(|()| code)
    }

    fn fill(&mut self, payload: &mut Payload<'_>) -> Decoded<()> {
        const INCOMPLETE: Fault = Fault::Corrupt("a Huffman code is under-subscribed");
        /// A step takes at most 13 bits, so one look ahead has this many.
        const STEPS: u32 = MAX_BITS / 13;
        let mut bits = BitReader::new(payload.rest());
        let mut chain_ends: [u16; 16] = std::array::from_fn(|len| 256 + len as u16);
        let (mut symbol, mut last, mut space) = (0, i32::from(FIRST_GUESS), TABLE_SIZE);
        loop {
            let mut word = bits.peek();
            for _ in 0..STEPS {
                let byte = u8::try_from(symbol).map_err(|_| INCOMPLETE)?;
                let zeros = (word | 1 << 32).trailing_zeros();
                let step = zeros << 1 | (word >> (zeros + 1)) as u32 & 1;
                bits.skip(zeros + 2);
                word >>= zeros + 2;
                if step == GAP {
                    symbol += bits.take_golomb(0).ok_or(INCOMPLETE)? + 1;
                    break;
                }
                last -= unzigzag((step - u32::from(step > GAP)).into()) as i32;
                ensure((1..=i32::from(MAX_CODE_LEN)).contains(&last), "a code length is out of range")?;
                ensure(TABLE_SIZE >> last <= space, "a Huffman code is over-subscribed")?;
                self.following[usize::from(std::mem::replace(&mut chain_ends[last as usize], byte.into()))] =
                    byte;
                self.counts[last as usize] += 1;
                (symbol, space) = (symbol + 1, space - (TABLE_SIZE >> last));
                if space == 0 {
                    return payload.skip_bits(bits);
                }
            }
        }
    }

    /// The length of the longest code.
    pub fn longest(&self) -> u32 {
        self.counts.iter().rposition(|&count| count > 0).unwrap_or(0) as u32
    }

    /// Calls `visit` with each code of `len` bits, its first bit lowest, and with its symbol. `next` is the
    /// next canonical code followed by zeros: it starts at 0, and is passed on from each length to the next.
    #[inline(always)]
    pub fn for_each_of_len(&self, len: usize, next: &mut usize, mut visit: impl FnMut(u16, u8)) {
        let mut symbol = self.following[256 + len];
        for _ in 0..self.counts[len] {
            let (code, following) = (REVERSED[*next % TABLE_SIZE], self.following[usize::from(symbol)]);
            visit(code, symbol);
            (*next, symbol) = (*next + (TABLE_SIZE >> len), following);
        }
    }
}

/// Each number of [`MAX_CODE_LEN`] bits, with its bits in reverse.
static REVERSED: [u16; TABLE_SIZE] = {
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
        // The next canonical code of each length, followed by zeros.
        let mut next = [0; 16];
        for_each_code(lengths, |_, len| next[(len + 1) % 16] += TABLE_SIZE >> len);
        (1..next.len()).for_each(|len| next[len] += next[len - 1]);
        for_each_code(lengths, |symbol, len| {
            table.codes[symbol] = REVERSED[next[len % 16] % TABLE_SIZE].into();
            next[len % 16] += TABLE_SIZE >> len;
            table.lengths[symbol] = len as u32;
        });
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = Avx512::detect().filter(|_| stream_len >= MIN_LEN_FOR_WIDE) {
            table.wide = Some((wide, tuned!(|_cpu| CodePlanes::new(&table.codes, &table.lengths))));
        }
        table
    }
}

/// Calls `work` with the look-up table of `code`. Most arrays have only short codes, and those get a short
/// table, which is quicker to clear.
#[inline(always)]
pub(crate) fn with_lookup<R>(code: &StoredCode, work: impl FnOnce(Lookup<'_>) -> R) -> R {
    const SHORT_BITS: u32 = 9;
    let (mut short, mut long);
    let bits = code.longest();
    let entries: &mut [u16] = if bits <= SHORT_BITS {
        short = [0; 1 << SHORT_BITS];
        &mut short
    } else {
        long = [0; TABLE_SIZE];
        &mut long
    };
    fill_entries(code, &mut entries[..1 << bits]);
    work(Lookup { entries, bits })
}

/// Fills a look-up table one length at a time. The table for `n + 1` bits is two copies of that for `n` bits,
/// but for the codes of exactly `n + 1` bits. So most entries come from bulk copies.
fn fill_entries(code: &StoredCode, entries: &mut [u16]) {
    let mut next = 0;
    for len in 1..=entries.len().ilog2() as usize {
        if next > 0 {
            entries.copy_within(..1 << (len - 1), 1 << (len - 1));
        }
        code.for_each_of_len(len, &mut next, |code, symbol| {
            entries[usize::from(code)] = u16::from_le_bytes([len as u8, symbol]);
        });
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
