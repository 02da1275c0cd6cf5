//! LZW with codes of 9 to 16 bits, and a dictionary that carries from block to block.
//!
//! Each string but the last of a block defines the next code: that string and the byte after it.
//! Both sides count the code from that moment, so they agree on the width without looking ahead.

use crate::base::bits::{BitReader, BitWriter, bit_len};
use crate::base::fault::{Decoded, ensure};
use crate::cpu::Portable;

/// Codes below this one stand for single bytes. This one empties the dictionary.
const RESET: usize = 256;
/// The first code that stands for more than one byte.
const FIRST_STRING: usize = RESET + 1;
const MAX_WIDTH: u32 = 16;
const MAX_CODES: usize = 1 << MAX_WIDTH;

/// The bits that a code takes while `codes` of them are defined.
#[inline(always)]
fn width(codes: usize) -> u32 {
    bit_len(codes as u64 - 1)
}

/// Codes blocks, each with the dictionary that the one before it left.
#[derive(Default)]
pub(super) struct LzwEncoder {
    index: Option<Index>,
    watch: Watch,
    packed: Vec<u8>,
}

impl LzwEncoder {
    /// Empties the dictionary and keeps the allocations.
    pub fn restart(&mut self) {
        if let Some(index) = &mut self.index {
            index.clear();
        }
        self.watch = Watch::default();
    }

    /// Appends the payload for `block` to `out`.
    pub fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) {
        let index = self.index.get_or_insert_with(Index::new);
        // At worst there is a code for each byte, and a reset at each check.
        let most_codes = block.len() + block.len().div_ceil(CHECK_INTERVAL as usize);
        let mut writer = BitWriter::with_room(&mut self.packed, most_codes * MAX_WIDTH as usize);
        let mut rest = block;
        while !rest.is_empty() {
            if self.watch.check_if_stale(index.codes() == MAX_CODES) {
                writer.put(Portable, RESET as u64, MAX_WIDTH);
                index.clear();
            }
            let (left_before, mut bits) = (rest.len(), 0);
            let left_at_check = rest.len().saturating_sub(self.watch.bytes_until_check());
            while rest.len() > left_at_check {
                let width = width(index.codes());
                let (code, len) = index.take_longest(rest);
                writer.put(Portable, code.into(), width);
                bits += u64::from(width);
                rest = &rest[len..];
            }
            self.watch.note(left_before - rest.len(), bits);
        }
        out.extend_from_slice(writer.finish());
    }
}

/// Four slots for each code keep most searches to one probe.
const SLOTS_LOG: u32 = MAX_WIDTH + 2;
const SLOTS: usize = 1 << SLOTS_LOG;
/// Bounds a search on input that was made to collide. The cost is a forgotten string.
const MAX_PROBES: usize = 32;
/// No string has this code, since it is that of a single byte.
const VACANT: u16 = 0;

/// The encoder's dictionary: a hash table from strings to codes.
///
/// A slot is chosen by a hash of the string's bytes rather than of its prefix's code, so the
/// processor can fetch the slots for the next bytes before this byte's code has arrived.
struct Index {
    slots: Box<[u16; SLOTS]>,
    /// By code: the code of the string without its last byte, above that byte.
    keys: Box<[u32; MAX_CODES]>,
    /// The slot of each code from `FIRST_STRING` on, so that clearing costs no more than filling.
    filled: Vec<u32>,
}

impl Index {
    fn new() -> Self {
        Self { slots: table(), keys: table(), filled: Vec::with_capacity(MAX_CODES) }
    }

    #[inline(always)]
    fn codes(&self) -> usize {
        FIRST_STRING + self.filled.len()
    }

    fn clear(&mut self) {
        for slot in self.filled.drain(..) {
            self.slots[slot as usize % SLOTS] = VACANT;
        }
    }

    /// The code and length of the longest known string at the start of `text`, which is not
    /// empty. Defines that string with the byte after it, if there is such a byte and room.
    #[inline(always)]
    fn take_longest(&mut self, text: &[u8]) -> (u16, usize) {
        let mut code = u16::from(text[0]);
        let mut hash = extend_hash(1, text[0]);
        for (len, &byte) in text.iter().enumerate().skip(1) {
            hash = extend_hash(hash, byte);
            let key = u32::from(code) << u8::BITS | u32::from(byte);
            match self.find(hash, key) {
                Ok(longer) => code = longer,
                Err(slot) => {
                    self.define(slot, key);
                    return (code, len);
                }
            }
        }
        (code, text.len())
    }

    /// The code with this key, or else the slot where it belongs.
    #[inline(always)]
    fn find(&self, hash: u64, key: u32) -> Result<u16, usize> {
        let home = (hash >> (u64::BITS - SLOTS_LOG)) as usize;
        for slot in home..home + MAX_PROBES {
            match self.slots[slot % SLOTS] {
                VACANT => return Err(slot % SLOTS),
                code if self.keys[usize::from(code)] == key => return Ok(code),
                _ => {}
            }
        }
        Err(home)
    }

    #[inline(always)]
    fn define(&mut self, slot: usize, key: u32) {
        let code = self.codes();
        if code < MAX_CODES {
            self.slots[slot] = code as u16;
            self.keys[code] = key;
            self.filled.push(slot as u32);
        }
    }
}

#[inline(always)]
fn extend_hash(hash: u64, byte: u8) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (hash.rotate_left(23) ^ u64::from(byte)).wrapping_mul(GOLDEN_RATIO)
}

/// A blank table whose length the compiler knows, so that a `u16` indexes it with no check.
fn table<T: Clone + Default, const LEN: usize>() -> Box<[T; LEN]> {
    vec![T::default(); LEN].try_into().unwrap_or_else(|_| unreachable!("the vector has LEN items"))
}

/// How many bytes pass between two looks at how well the dictionary does.
const CHECK_INTERVAL: u64 = 16 << 10;

#[derive(Clone, Copy, Default)]
struct Cost {
    bytes: u64,
    bits: u64,
}

/// Decides when a full dictionary has gone stale: when the latest bytes cost more each than the
/// bytes of its whole life, learning included, which is what a new one can be expected to cost.
#[derive(Default)]
struct Watch {
    /// Since the dictionary was empty, without `recent`.
    life: Cost,
    recent: Cost,
}

impl Watch {
    fn bytes_until_check(&self) -> usize {
        (CHECK_INTERVAL - self.recent.bytes) as usize
    }

    fn note(&mut self, bytes: usize, bits: u64) {
        self.recent.bytes += bytes as u64;
        self.recent.bits += bits;
    }

    /// Makes the check if one is due. After `true` the caller must empty the dictionary.
    fn check_if_stale(&mut self, full: bool) -> bool {
        if self.recent.bytes < CHECK_INTERVAL {
            return false;
        }
        let (life, recent) = (self.life, std::mem::take(&mut self.recent));
        let worse = u128::from(recent.bits) * u128::from(life.bytes)
            > u128::from(life.bits) * u128::from(recent.bytes);
        // A dictionary that learned only noise sets a standard that nothing falls short of.
        let useless = recent.bits >= recent.bytes * u64::from(u8::BITS);
        let stale = full && (worse || useless);
        self.life = match stale {
            true => Cost::default(),
            false => Cost { bytes: life.bytes + recent.bytes, bits: life.bits + recent.bits },
        };
        stale
    }
}

/// The decoder keeps strings in pieces of this many bytes, and copies a piece at a time.
const PIECE: usize = 8;

/// A string in the decoder's dictionary.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The last piece, of which 1 to `PIECE` bytes count.
    tail: [u8; PIECE],
    /// The code of the whole pieces before the tail, if there are any.
    head: u16,
    /// Each code adds at most a byte, so this is at most `MAX_CODES - RESET`.
    len: u16,
}

const _: () = assert!(size_of::<[Entry; MAX_CODES]>() < 1 << 20);

/// Decodes blocks, each with the dictionary that the one before it left.
#[derive(Default)]
pub(super) struct LzwDecoder {
    entries: Option<Box<[Entry; MAX_CODES]>>,
    /// How many codes from `FIRST_STRING` on are defined.
    strings: usize,
}

impl LzwDecoder {
    /// Empties the dictionary and keeps the allocation.
    pub fn restart(&mut self) {
        self.strings = 0;
    }

    /// Fills `out` from `payload`, which must hold exactly that much.
    pub fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Decoded<()> {
        let entries = &mut **self.entries.get_or_insert_with(single_bytes);
        let mut reader = BitReader::new(payload);
        let mut codes = FIRST_STRING + self.strings;
        // The newest code, and the place in its tail, while it waits for its last byte.
        let mut open: Option<(u16, usize)> = None;
        let mut rest = out;
        while !rest.is_empty() {
            let code = reader.take(width(codes)) as usize;
            ensure(reader.bytes_used() <= payload.len(), "the LZW codes end early")?;
            if code == RESET {
                (codes, open) = (FIRST_STRING, None);
                continue;
            }
            ensure(code < codes, "an LZW code is not yet defined")?;
            let entry = entries[code % MAX_CODES];
            let first = copy_string(entries, entry, rest)?;
            rest = &mut rest[entry.len.into()..];
            if let Some((newest, place)) = open.take() {
                entries[usize::from(newest)].tail[place] = first;
            }
            if codes < MAX_CODES && !rest.is_empty() {
                // If the next code is this new one, its last byte is this string's first. Any
                // other code brings the true last byte before the new one can be used.
                let place = usize::from(entry.len) % PIECE;
                let head = if place == 0 { code as u16 } else { entry.head };
                entries[codes] = Entry { tail: entry.tail, head, len: entry.len + 1 };
                entries[codes].tail[place] = first;
                open = Some((codes as u16, place));
                codes += 1;
            }
        }
        self.strings = codes - FIRST_STRING;
        ensure(reader.bytes_used() == payload.len() && reader.peek() == 0, "data follows the last LZW code")
    }
}

fn single_bytes() -> Box<[Entry; MAX_CODES]> {
    let mut entries = table::<Entry, MAX_CODES>();
    for (entry, byte) in entries.iter_mut().zip(0..=u8::MAX) {
        *entry = Entry { tail: [byte; PIECE], head: 0, len: 1 };
    }
    entries
}

/// Writes a string at the start of `out`, last piece first, and gives its first byte. The rest
/// of the last piece is written too where it fits; the next string overwrites it.
#[inline(always)]
fn copy_string(entries: &[Entry; MAX_CODES], mut entry: Entry, out: &mut [u8]) -> Decoded<u8> {
    let len = usize::from(entry.len);
    let mut start = (len - 1) / PIECE * PIECE;
    if let Some(piece) = out.get_mut(start..start + PIECE) {
        piece.copy_from_slice(&entry.tail);
    } else {
        ensure(len <= out.len(), "an LZW string runs past its block")?;
        out[start..len].copy_from_slice(&entry.tail[..len - start]);
    }
    while start > 0 {
        start -= PIECE;
        entry = entries[usize::from(entry.head)];
        out[start..start + PIECE].copy_from_slice(&entry.tail);
    }
    Ok(entry.tail[0])
}

#[cfg(test)]
mod tests;
