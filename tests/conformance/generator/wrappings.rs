//! Wrappings for a block's plain text.

use super::Generator;
use super::arrays::Place::Ordinary;
use crate::craft::Payload;

/// The units of `plain`, if it is nothing else.
fn units(mut plain: &[u8]) -> Option<Vec<u16>> {
    let mut units = Vec::new();
    while let Some(&first) = plain.split_off_first() {
        let ones = first.leading_ones();
        let rest = plain.split_off(..[Some(0), None, Some(1), Some(2)].get(ones as usize).copied()??)?;
        let next = |unit: u16, byte: &u8| (byte >> 6 == 2).then(|| unit << 6 | u16::from(byte & 63));
        units.push(rest.iter().try_fold(u16::from(first & 0x7F >> ones), next)?);
    }
    Some(units)
}

impl Generator {
    /// Makes `bytes` whole units of UTF-16, in forms that need not be the shortest.
    pub fn as_units(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        for &byte in bytes {
            match byte {
                0..0x80 => text.push(byte),
                0x80..0xC0 => text.extend([0xC0 + self.size(31) as u8, byte]),
                _ => text.extend([0xE0 + self.size(15) as u8, self.rng.u8(0x80..0xC0), byte - 0x40]),
            }
        }
        text
    }

    /// The number of a wrapping, its items, and what it makes of `plain`.
    pub fn wrap(&mut self, plain: &[u8]) -> (u8, Payload, Vec<u8>) {
        match (self.rng.u8(..7), units(plain)) {
            (1, _) => {
                let any = self.rng.u8(..);
                let ends = [b'\n', self.pick(&[0, b'\r', b'\n', b'0', any])];
                let swapped =
                    |byte: &u8| ends.iter().position(|end| end == byte).map_or(*byte, |at| ends[1 - at]);
                (1, Payload::new().byte(ends[1]), plain.iter().map(swapped).collect())
            }
            (number @ (2 | 3), Some(units)) if plain.len() <= 2 * units.len() => {
                let lead_len = self.rng.usize(..2);
                let lead = self.bytes(lead_len);
                let items = self.count(Payload::new(), plain.len());
                let items = self.count(items, lead_len).bytes(&lead);
                let order = if number == 2 { u16::to_le_bytes } else { u16::to_be_bytes };
                (number, items, lead.into_iter().chain(units.into_iter().flat_map(order)).collect())
            }
            (4, _) => self.islands(plain),
            _ => (0, Payload::new(), plain.to_vec()),
        }
    }

    fn islands(&mut self, mut plain: &[u8]) -> (u8, Payload, Vec<u8>) {
        let (mut gaps, mut lengths, mut islands, mut block) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for _ in 0..self.size((plain.len() / 16).min(20)) {
            let (gap, length) = (self.size(plain.len()), self.size(60));
            let island = self.bytes(length);
            block.extend(plain.split_off(..gap).unwrap().iter().chain(&island));
            islands.extend(island);
            gaps.push(gap);
            lengths.push(length);
        }
        let items = self.count(Payload::new(), gaps.len());
        let items = self.list(items, &gaps, Ordinary);
        let items = self.list(items, &lengths, Ordinary);
        (4, self.text_from(items, &islands, 0), [&block, plain].concat())
    }
}
