//! Everything but the data that decides a stream's bytes.

use std::io::Write;

use huffstream::{HuffmanWriter, Level, Method, WriterOptions};

use crate::{Dice, KIB};

/// These keep a run short. There can still be more segments than an index holds.
const MOST_SEGMENTS: usize = 5000;
const MOST_FLUSHES: usize = 400;

#[derive(Debug)]
pub struct Plan {
    options: WriterOptions,
    segment_size: usize,
    /// The distances between flushes, over and over.
    flushes: Vec<usize>,
    /// Whether each flush waits for the end of its line, as those of a logger do.
    ends_lines: bool,
}

impl Plan {
    pub fn new(dice: &mut Dice, methods: &[Method]) -> Self {
        let preset = if dice.one_in(2) { WriterOptions::low_memory() } else { WriterOptions::new() };
        let level = Level::new(1 + dice.below(9) as u32).expect("levels are from 1 to 9");
        // Only near flushes make short blocks of lines.
        let farthest = dice.pick(&[128 * KIB, 2 * KIB, 200]);
        Self {
            // The archive setting is slow, so it is rare.
            options: preset.level(level).method(dice.pick(methods)).archive(dice.one_in(8)),
            segment_size: if dice.one_in(4) { dice.size(256 * KIB) } else { 0 },
            flushes: (0..dice.below(4)).map(|_| 1 + dice.size(farthest)).collect(),
            ends_lines: dice.one_in(2),
        }
    }

    pub fn segment_size(self, segment_size: usize) -> Self {
        Self { segment_size, ..self }
    }

    pub fn options(&self, data: &[u8]) -> WriterOptions {
        let least = if self.segment_size == 0 { 0 } else { data.len() / MOST_SEGMENTS };
        self.options.segment_size(self.segment_size.max(least) as u64)
    }

    /// `data` in pieces, each of which is to be followed by a flush.
    pub fn pieces<'a>(&self, mut data: &'a [u8]) -> Vec<&'a [u8]> {
        let lens = self.flushes.iter().cycle().take(MOST_FLUSHES);
        let piece = |&len: &usize| {
            let rest_of_line = data.get(len - 1..)?.iter().position(|&byte| byte == b'\n');
            data.split_off(..len + rest_of_line.filter(|_| self.ends_lines).unwrap_or(0))
        };
        let mut pieces: Vec<_> = lens.map_while(piece).collect();
        pieces.push(data);
        pieces
    }

    /// The stream, from one write for each piece.
    pub fn compress(&self, data: &[u8]) -> Vec<u8> {
        let mut writer = HuffmanWriter::with_options(Vec::new(), self.options(data));
        self.write(data, || usize::MAX, &mut writer);
        writer.finish().unwrap()
    }

    /// Writes and flushes the pieces, in writes of at most `next_len()` bytes.
    pub fn write(&self, data: &[u8], mut next_len: impl FnMut() -> usize, writer: &mut impl Write) {
        for mut piece in self.pieces(data) {
            while !piece.is_empty() {
                let (now, later) = piece.split_at(next_len().min(piece.len()));
                writer.write_all(now).unwrap();
                piece = later;
            }
            writer.flush().unwrap();
        }
    }
}
