//! Sequences in one bit stream with fixed codes, for blocks too short to pay for tables: a flushed
//! line, or a small message.

use super::history::{History, PAST_END};
use super::sequence::{MIN_MATCH, RECENT, Recent, Sequence};
use crate::base::bits::{BitReader, BitWriter, bit_len, low_bits};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, Portable, tuned};

const RUN_ORDER: u32 = 1;
const LEN_ORDER: u32 = 4;
/// A new offset starts with its size in bits, less `SMALL_OFFSET_BITS`, in a code of this order.
const SIZE_ORDER: u32 = 2;
const SMALL_OFFSET_BITS: u32 = 8;
/// The most bits of a sequence beside its literals.
const MAX_SEQUENCE_BITS: usize = 160;

/// The alphabets that a run of literals may be written in, and the bits of a symbol in each. The
/// last two are ASCII and all bytes.
const WIDTHS: [u32; 4] = [4, 6, 7, 8];
const NUMERALS: &[u8; 16] = b"0123456789.:-, \t";
const ALPHANUMERICS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-.";

struct Alphabets {
    /// For each byte, bit `n` is set if alphabet `n` has it.
    members: [u8; 256],
    symbols: [[u8; 256]; 4],
    bytes: [[u8; 256]; 4],
}

static ALPHABETS: Alphabets = {
    let mut table = Alphabets { members: [0; 256], symbols: [[0; 256]; 4], bytes: [[0; 256]; 4] };
    let mut alphabet = 0;
    while alphabet < WIDTHS.len() {
        let mut symbol = 0;
        while symbol < 1 << WIDTHS[alphabet] {
            let byte = match alphabet {
                0 => NUMERALS[symbol],
                1 => ALPHANUMERICS[symbol],
                _ => symbol as u8,
            };
            table.members[byte as usize] |= 1 << alphabet;
            table.symbols[alphabet][byte as usize] = symbol as u8;
            table.bytes[alphabet][symbol] = byte;
            symbol += 1;
        }
        alphabet += 1;
    }
    table
};

/// Writes a number from 0 to 3 as that many zeros, then a one unless it is 3.
#[inline(always)]
fn put_choice(bits: &mut BitWriter<'_>, choice: u32) {
    bits.put(Portable, (1 << choice) & 7, (choice + 1).min(3));
}

#[inline(always)]
fn take_choice(bits: &mut BitReader<'_>) -> u32 {
    let choice = bits.peek().trailing_zeros().min(3);
    bits.skip((choice + 1).min(3));
    choice
}

#[inline(always)]
fn put_literals(cpu: impl Cpu, bits: &mut BitWriter<'_>, run: &[u8]) {
    bits.put_golomb(cpu, run.len() as u32, RUN_ORDER);
    if run.is_empty() {
        return;
    }
    let members = run.iter().fold(u8::MAX, |members, &byte| members & ALPHABETS.members[usize::from(byte)]);
    let alphabet = members.trailing_zeros() as usize % WIDTHS.len();
    put_choice(bits, alphabet as u32);
    for &byte in run {
        bits.put(cpu, ALPHABETS.symbols[alphabet][usize::from(byte)].into(), WIDTHS[alphabet]);
    }
}

/// `block` as `sequences`, coded in `buffer`.
pub(crate) fn write<'a>(block: &[u8], sequences: &[Sequence], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    let mut bits = BitWriter::with_room(buffer, 8 * block.len() + MAX_SEQUENCE_BITS * (sequences.len() + 1));
    tuned!(|cpu| {
        let (mut rest, mut recent) = (block, Recent::default());
        for sequence in sequences {
            put_literals(cpu, &mut bits, &rest[..sequence.literals as usize]);
            rest = &rest[(sequence.literals + sequence.len) as usize..];
            // A new offset is the commonest choice, so it comes first.
            let place = recent.record(sequence.offset);
            put_choice(&mut bits, (place + 1) % (RECENT + 1));
            if place == RECENT {
                let offset = u64::from(sequence.offset - 1);
                let size = bit_len(offset).saturating_sub(SMALL_OFFSET_BITS);
                let open = SMALL_OFFSET_BITS + size.saturating_sub(1);
                bits.put_golomb(cpu, size, SIZE_ORDER);
                bits.put(cpu, low_bits(offset, open), open);
            }
            bits.put_golomb(cpu, if rest.is_empty() { 0 } else { sequence.len - MIN_MATCH + 1 }, LEN_ORDER);
        }
        if !rest.is_empty() {
            put_literals(cpu, &mut bits, rest);
        }
    });
    bits.finish()
}

/// Fills the block of `history` from what [`write`] wrote.
pub(crate) fn read(payload: &mut Payload<'_>, mut history: History<'_>) -> Decoded<()> {
    const BAD_NUMBER: Fault = Fault::Corrupt("a number in a compact block is too large");
    let mut bits = BitReader::new(payload.rest());
    let (mut at, mut recent) = (history.start, Recent::default());
    while at < history.end {
        let run = bits.take_golomb(RUN_ORDER).ok_or(BAD_NUMBER)? as usize;
        ensure(run <= history.end - at, PAST_END)?;
        if run > 0 {
            let alphabet = take_choice(&mut bits) as usize;
            for byte in &mut history.bytes[at..at + run] {
                *byte = ALPHABETS.bytes[alphabet][usize::from(bits.take(WIDTHS[alphabet]) as u8)];
            }
            at += run;
        }
        if at == history.end {
            break;
        }
        let place = (take_choice(&mut bits) + RECENT) % (RECENT + 1);
        let offset = match recent.0.get(place as usize) {
            Some(&offset) => offset,
            None => {
                let size = bits.take_golomb(SIZE_ORDER).filter(|&size| size <= 16).ok_or(BAD_NUMBER)?;
                let open = SMALL_OFFSET_BITS + size.saturating_sub(1);
                (u32::from(size > 0) << open | bits.take(open) as u32) + 1
            }
        };
        recent.promote(place, offset);
        let len = match bits.take_golomb(LEN_ORDER).ok_or(BAD_NUMBER)? {
            0 => history.end - at,
            code => (code - 1 + MIN_MATCH) as usize,
        };
        ensure(len <= history.end - at, PAST_END)?;
        history.copy_match(at, len, offset as usize)?;
        at += len;
    }
    payload.note("short blocks", "bits", history.end - history.start, bits.bytes_used());
    payload.skip_bits(bits)
}
