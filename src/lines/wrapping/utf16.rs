//! Turns UTF-16 into text of one to three bytes for each unit, as in UTF-8, and back. Each half of a
//! surrogate pair is converted by itself, so any units at all come back as they were.

use crate::base::fault::{Decoded, Fault, ensure};
use crate::cpu::tuned;

/// How many units are converted at once if all are ASCII.
const GROUP: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// How far a unit that was read in little-endian order must be rotated.
    #[inline(always)]
    fn rotation(self) -> u32 {
        if self == Self::Little { 0 } else { u8::BITS }
    }
}

/// The byte order of `bytes`, and how many come before the first whole unit. ASCII text reads the same
/// in one order as in the other from a byte further on, so it is the other characters that tell.
pub(super) fn alignment(bytes: &[u8]) -> (ByteOrder, usize) {
    let sample = &bytes[..bytes.len().min(4096)];
    let choices = [(ByteOrder::Little, 0), (ByteOrder::Big, 0), (ByteOrder::Little, 1), (ByteOrder::Big, 1)];
    let wide_units = |&(order, lead): &(ByteOrder, usize)| {
        let units = sample[lead..].as_chunks().0.iter().take((sample.len() - 1) / 2);
        units.filter(|&&unit| u16::from_le_bytes(unit).rotate_left(order.rotation()) >= 0x80).count()
    };
    choices.into_iter().min_by_key(wide_units).unwrap_or(choices[0])
}

/// Appends the whole units of `bytes` to `text`.
pub(super) fn narrow(order: ByteOrder, bytes: &[u8], text: &mut Vec<u8>) {
    let unit = |bytes: [u8; 2]| u16::from_le_bytes(bytes).rotate_left(order.rotation());
    text.reserve(bytes.len() / 2);
    tuned!(|_cpu| for group in bytes.as_chunks::<2>().0.chunks(GROUP) {
        if let Ok(group) = <[[u8; 2]; GROUP]>::try_from(group)
            && group.iter().fold(0, |all, &bytes| all | unit(bytes)) < 0x80
        {
            text.extend_from_slice(&group.map(|bytes| unit(bytes) as u8));
            continue;
        }
        for unit in group.iter().map(|&bytes| unit(bytes)) {
            let following = |shift: u32| 0x80 | (unit >> shift) as u8 & 0x3f;
            match unit {
                ..0x80 => text.push(unit as u8),
                0x80..0x800 => text.extend([0xc0 | (unit >> 6) as u8, following(0)]),
                _ => text.extend([0xe0 | (unit >> 12) as u8, following(6), following(0)]),
            }
        }
    });
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// The last place up to `len` at which a unit of `text`, which is padded with zeros, begins.
pub(super) fn boundary(text: &[u8], len: usize) -> usize {
    text[..=len].iter().rposition(|&byte| !is_continuation(byte)).unwrap_or(0)
}

pub(super) fn unit_count(text: &[u8]) -> usize {
    tuned!(|_cpu| text
        .chunks(128)
        .map(|part| part.iter().map(|&byte| u8::from(!is_continuation(byte))).sum::<u8>() as usize)
        .sum())
}

/// Fills `out` with the units of `text`.
pub(super) fn widen(order: ByteOrder, mut text: &[u8], out: &mut [u8]) -> Decoded<()> {
    const WRONG_LENGTH: &str = "UTF-16 is not as long as its block";
    let (mut units, odd) = out.as_chunks_mut::<2>();
    let bytes = |unit: u16| unit.rotate_left(order.rotation()).to_le_bytes();
    tuned!(|_cpu| {
        while !text.is_empty() {
            if let (Some((group, rest)), Some(room)) =
                (text.split_first_chunk::<GROUP>(), units.first_chunk_mut::<GROUP>())
                && group.is_ascii()
            {
                *room = group.map(|byte| bytes(byte.into()));
                (text, units) = (rest, &mut std::mem::take(&mut units)[GROUP..]);
                continue;
            }
            let low = |byte: u8| u16::from(byte & 0x3f);
            let (unit, len) = match *text {
                [first @ ..0x80, ..] => (first.into(), 1),
                [first @ 0xc0..0xe0, second @ 0x80..0xc0, ..] => (low(first) << 6 | low(second), 2),
                [first @ 0xe0..0xf0, second @ 0x80..0xc0, third @ 0x80..0xc0, ..] => {
                    (u16::from(first) << 12 | low(second) << 6 | low(third), 3)
                }
                _ => return Err(Fault::Corrupt("the text of a block is no UTF-16 unit")),
            };
            *units.split_off_first_mut().ok_or(Fault::Corrupt(WRONG_LENGTH))? = bytes(unit);
            text = &text[len..];
        }
        ensure(units.is_empty() && odd.is_empty(), WRONG_LENGTH)
    })
}
