//! Expands a few of the fuzzer's bytes to long input for the encoder.

use crate::Dice;
use crate::log::Log;
use crate::wrappings::wrapped;

/// Up to `most` bytes: the fuzzer's own, runs, noise, repeats and log lines. It spends the dice.
pub fn mixed(dice: &mut Dice, most: usize) -> Vec<u8> {
    let (mut data, mut log) = (Vec::new(), Log::default());
    while !dice.is_spent() && data.len() < most {
        let room = most - data.len();
        match dice.below(6) {
            0 | 1 => {
                let len = dice.size(room.min(4096));
                data.extend(dice.bytes(len));
            }
            2 => data.resize(data.len() + dice.size(room), dice.byte()),
            3 => noise(dice, room, &mut data),
            4 => repeat(dice, room, &mut data),
            _ => log.write(dice.size(room), dice, &mut data),
        }
    }
    data
}

/// Up to `most` bytes of log lines in any wrapping, with stretches that suit LZ77 or nothing.
/// It spends the dice.
pub fn log(dice: &mut Dice, most: usize) -> Vec<u8> {
    let (mut data, mut log) = (Vec::new(), Log::default());
    while !dice.is_spent() && data.len() < most {
        let room = most - data.len();
        match dice.below(8) {
            0..6 => {
                let mut lines = Vec::new();
                log.write(1 + dice.below(room), dice, &mut lines);
                data.extend(wrapped(&lines, dice));
            }
            6 => repeat(dice, room, &mut data),
            _ => noise(dice, room, &mut data),
        }
    }
    data
}

/// Random bytes from a range, equally likely or each half as likely as the one before.
fn noise(dice: &mut Dice, room: usize, data: &mut Vec<u8>) {
    let (len, mut rng) = (dice.size(room), dice.rng());
    let (first, spread, is_skewed) = (dice.byte(), dice.byte(), dice.one_in(3));
    data.extend((0..len).map(|_| {
        first.wrapping_add(if is_skewed { rng.u32(..).leading_zeros() as u8 } else { rng.u8(..=spread) })
    }));
}

/// Copies of earlier bytes, which may overlap, with a byte between one and the next.
fn repeat(dice: &mut Dice, room: usize, data: &mut Vec<u8>) {
    let Some(last) = data.len().checked_sub(1) else { return };
    let (end, farthest, longest) = (data.len() + dice.size(room), dice.size(last), dice.size(room));
    let (mut rng, nearest) = (dice.rng(), farthest - dice.size(farthest));
    while data.len() < end {
        let from = data.len() - 1 - rng.usize(nearest..=farthest);
        let copy_end = end.min(data.len() + rng.usize(longest / 2..=longest));
        while data.len() < copy_end {
            data.extend_from_within(from..data.len().min(from + copy_end - data.len()));
        }
        data.push(rng.u8(..));
    }
    data.truncate(end);
}
