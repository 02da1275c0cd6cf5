//! The code lengths of an array as they are stored, and the look-up tables built from them.

use super::lengths::{CodeLengths, canonical_codes};
use crate::bits::{BitReader, BitWriter};
use crate::cpu::Portable;
use crate::fault::{Decoded, Fault, ensure};
use crate::payload::Payload;

/// The longest code in a stream. One look-up in a table of 4 KiB decodes any symbol.
pub(crate) const MAX_CODE_LEN: u8 = 11;
pub(crate) const TABLE_SIZE: usize = 1 << MAX_CODE_LEN;
/// What the first length is compared with.
const FIRST_GUESS: u8 = 4;
/// The step that stands for a run of unused symbols.
const GAP: u32 = 3;
/// The most bytes that stored lengths take: a symbol's step is at most 13 bits.
pub(crate) const MAX_STORED_LEN: usize = 512;

/// Stores the lengths of a complete code. Each is a step from the last, in a Rice code; the list
/// ends when the code space is full.
pub(crate) fn write_lengths<'a>(lengths: &CodeLengths, buffer: &'a mut [u8; MAX_STORED_LEN]) -> &'a [u8] {
    let mut bits = BitWriter::new(buffer);
    let put_step = |bits: &mut BitWriter<'_>, step: u32| {
        bits.put(Portable, u64::from((step & 1) << 1 | 1) << (step >> 1), (step >> 1) + 2);
    };
    let (mut last, mut gap) = (FIRST_GUESS, 0);
    for &len in lengths {
        if len == 0 {
            gap += 1;
            continue;
        }
        if gap > 0 {
            put_step(&mut bits, GAP);
            bits.put_golomb(Portable, gap - 1, 0);
            gap = 0;
        }
        let change = i32::from(len) - i32::from(last);
        let zigzag = (if change > 0 { 2 * change - 1 } else { -2 * change }) as u32;
        put_step(&mut bits, zigzag + u32::from(zigzag >= GAP));
        last = len;
    }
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
        let zigzag = (step - u32::from(step > GAP)) as i32;
        last += if zigzag & 1 == 1 { (zigzag + 1) / 2 } else { -zigzag / 2 };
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

/// Each code with its first bit lowest, as a bit stream wants it.
pub(crate) fn stream_codes(lengths: &CodeLengths) -> [u32; 256] {
    let mut codes = canonical_codes(lengths);
    for (code, &len) in codes.iter_mut().zip(lengths) {
        *code = code.reverse_bits().wrapping_shr(32 - u32::from(len));
    }
    codes
}

/// What the next [`MAX_CODE_LEN`] bits of a stream start with.
#[derive(Clone, Copy, Default)]
#[repr(C, align(2))]
pub(crate) struct Entry {
    pub len: u8,
    pub symbol: u8,
}

pub(crate) type DecodeTable = [Entry; TABLE_SIZE];

/// Fills `table` for a complete code. A table for codes of up to `n` bits, twice over, is the
/// table for `n + 1` bits less the codes of that length, so most entries come from bulk copies.
pub(crate) fn fill_decode_table(lengths: &CodeLengths, table: &mut DecodeTable) {
    let mut by_len = [[0u8; 256]; MAX_CODE_LEN as usize + 1];
    let mut counts = [0usize; MAX_CODE_LEN as usize + 1];
    for (symbol, &len) in lengths.iter().enumerate().filter(|(_, len)| **len > 0) {
        let len = usize::from(len);
        by_len[len][counts[len] & 255] = symbol as u8;
        counts[len] += 1;
    }
    // The next canonical code, with its first bit in the top bit of 16.
    let mut code = 0u16;
    for len in 1..=usize::from(MAX_CODE_LEN) {
        table.copy_within(..1 << (len - 1), 1 << (len - 1));
        for &symbol in &by_len[len][..counts[len]] {
            table[usize::from(code.reverse_bits()) % TABLE_SIZE] = Entry { len: len as u8, symbol };
            code = code.wrapping_add(1 << (16 - len));
        }
    }
}
