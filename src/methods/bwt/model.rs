//! Predicts the bytes of a sorted column, which is runs of a few bytes that change slowly.
//!
//! The first question is whether the run goes on. If not, the new byte is spelt out from its highest
//! bit. Each answer is coded with a mix of what was seen in several contexts.

use crate::arithmetic::{AdaptiveBit, BitCoder, Mixer, mix, unseen};

/// The length of a run so far falls in one of these classes: one for each length below 6, and then one for each
/// doubling.
const RUN_CLASSES: usize = 16;
/// How many of the latest different bytes are remembered, as likely bytes for the next run.
const RECENT: usize = 4;
/// The sets that can be made of the recent bytes.
const SETS: usize = 1 << RECENT;
/// How fast the mixers learn. This and their first weights are fixed by `docs/format-arithmetic.md`.
const RATE: i32 = 4;

/// What has followed one byte.
struct Row {
    /// Whether its run goes on, by the length so far and by the byte of the run before.
    by_length: [AdaptiveBit<30>; RUN_CLASSES],
    by_before: [AdaptiveBit<20>; 256],
    /// The byte of the next run, lately and in the long term.
    quick: [AdaptiveBit<12>; 256],
    steady: [AdaptiveBit<255>; 256],
}

pub(super) struct Model {
    /// The different bytes of the last runs, the latest first.
    recent: [u8; RECENT],
    /// How often the last byte has been repeated.
    run: u32,
    /// Whether each of the last eight bytes went on with its run.
    history: u8,
    /// A row is made when its byte first occurs, so that a short block is cheap to start.
    rows: [Option<Box<Row>>; 256],
    by_history: [AdaptiveBit<1023>; 256],
    /// The byte of a new run, whatever came before it.
    quick: [AdaptiveBit<3>; 256],
    steady: [AdaptiveBit<24>; 256],
    /// By the bit's place, the recent bytes that agree so far, and those of them that go on with a 1.
    by_recent: [[[AdaptiveBit<255>; SETS]; SETS]; 8],
    run_mixers: [Mixer<4>; RUN_CLASSES],
    byte_mixers: [Mixer<5>; SETS],
}

impl Model {
    pub fn new() -> Self {
        Self {
            recent: [0; _],
            run: 0,
            history: 0,
            rows: [const { None }; _],
            by_history: unseen(),
            quick: unseen(),
            steady: unseen(),
            by_recent: [[unseen(); _]; _],
            run_mixers: [Mixer::new([20, 20, 20, 0]); _],
            byte_mixers: [Mixer::new([14; _]); _],
        }
    }

    /// Codes one byte, and returns it. A decoder ignores `byte`, and returns the one that it has read.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        let [last, before, ..] = self.recent;
        let row = self.rows[usize::from(last)].get_or_insert_with(new_row);
        let class = if self.run < 6 { self.run } else { self.run.ilog2() + 4 };
        let class = (class as usize).min(RUN_CLASSES - 1);
        let goes_on = mix!(self.run_mixers[class], coder, byte == last, RATE;
            row.by_length[class], row.by_before[usize::from(before)],
            self.by_history[usize::from(self.history)]; 256);
        self.history = self.history << 1 | u8::from(goes_on);
        if goes_on {
            self.run += 1;
            return last;
        }

        let recent = u32::from_le_bytes(self.recent);
        let (mut path, mut agreeing) = (1u8, SETS - 1);
        for shift in (0..8).rev() {
            // The product gathers one bit from each of the four bytes.
            let ones = ((recent >> shift & 0x0101_0101).wrapping_mul(0x0102_0408) >> 24) as usize & agreeing;
            let fork = usize::from(path);
            let bit = mix!(self.byte_mixers[agreeing], coder, byte >> shift & 1 != 0, RATE;
                self.quick[fork], self.steady[fork], row.quick[fork], row.steady[fork],
                self.by_recent[shift][agreeing][ones]);
            agreeing = if bit { ones } else { agreeing ^ ones };
            path = path << 1 | u8::from(bit);
        }
        // The byte moves to the front, from its old place or from the last.
        let behind = (u32::MAX << 8) << (8 * (agreeing | SETS >> 1).trailing_zeros());
        self.recent = (recent & behind | recent << 8 & !behind | u32::from(path)).to_le_bytes();
        self.run = 0;
        path
    }
}

#[cold]
fn new_row() -> Box<Row> {
    Box::new(Row { by_length: unseen(), by_before: unseen(), quick: unseen(), steady: unseen() })
}
