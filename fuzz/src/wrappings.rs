//! Turns plain lines into records with other ends, UTF-16, or lines among binary data.

use crate::Dice;

/// Lines in a wrapping or none, cut to at most their own length.
pub fn wrapped(lines: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut data = match dice.below(8) {
        0..4 => lines.to_vec(),
        4 => {
            let end = dice.pick(b"\r\0");
            lines.iter().map(|&byte| if byte == b'\n' { end } else { byte }).collect()
        }
        5 | 6 => utf16(lines, dice),
        _ => among_islands(lines, dice),
    };
    data.truncate(lines.len());
    data
}

/// A byte that is not ASCII becomes any unit, lone surrogates included. The start may be odd.
fn utf16(lines: &[u8], dice: &mut Dice) -> Vec<u8> {
    let order = if dice.one_in(2) { u16::to_be_bytes } else { u16::to_le_bytes };
    let mut rng = dice.rng();
    let units =
        lines.iter().map(|&byte| if byte.is_ascii() { byte.into() } else { rng.u16(..) >> rng.u32(..9) });
    [0xFEFF].into_iter().chain(units).flat_map(order).skip(dice.below(4)).collect()
}

fn among_islands(mut lines: &[u8], dice: &mut Dice) -> Vec<u8> {
    let (mut rng, longest_gap, longest) = (dice.rng(), 1 + dice.size(lines.len()), dice.size(2048));
    let (mut data, most, noisiness) = (Vec::new(), lines.len(), dice.byte());
    while data.len() < most
        && let Some(text) = lines.split_off(..rng.usize(1..=longest_gap))
    {
        data.extend(text);
        data.extend((0..rng.usize(..=longest)).map(|_| if rng.u8(..) < noisiness { rng.u8(..) } else { 0 }));
    }
    [&data, lines].concat()
}
