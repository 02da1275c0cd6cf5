//! How the plain text of a `lines` block becomes its bytes.

use super::arrays::Place::Ordinary;
use super::arrays::list;
use super::input::Input;
use super::{Fault, Feature, Result, require, sequences};

const ISLAND_PIECE: usize = 131_072;

pub enum Wrapping {
    None,
    LineEnd(u8),
    Utf16 { is_big_endian: bool, lead: Vec<u8> },
    Islands { gaps: Vec<usize>, lengths: Vec<usize>, bytes: Vec<u8> },
}

impl Wrapping {
    /// The wrapping of a block of `n` bytes, and the length of its plain text.
    pub fn read(input: &mut Input, number: u8, n: usize) -> Result<(Self, usize)> {
        input.note(Feature::Wrapping(number));
        match number {
            0 => Ok((Self::None, n)),
            1 => Ok((Self::LineEnd(input.byte()?), n)),
            2 | 3 => {
                let (m, lead) = (input.count_up_to(n)?, input.count_up_to(1)?);
                input.note_if(lead == 1, Feature::LeadByte);
                Ok((Self::Utf16 { is_big_endian: number == 3, lead: input.take(lead)?.to_vec() }, m))
            }
            4 => {
                let i = input.count_up_to(n / 16)?;
                let (gaps, lengths) = (list(input, i, Ordinary)?, list(input, i, Ordinary)?);
                require(gaps.iter().chain(&lengths).map(|&len| len as u64).sum::<u64>() <= n as u64)?;
                let (total, mut bytes) = (lengths.iter().sum(), Vec::new());
                input.note_if(lengths.contains(&0), Feature::EmptyIsland);
                input.note_if(total > ISLAND_PIECE, Feature::IslandsInPieces);
                for done in (0..total).step_by(ISLAND_PIECE) {
                    sequences::sequences(input, ISLAND_PIECE.min(total - done), &mut bytes, usize::MAX)?;
                }
                Ok((Self::Islands { gaps, lengths, bytes }, n - total))
            }
            _ => Err(Fault::Unsupported),
        }
    }

    pub fn wrap(self, input: &mut Input, mut plain: &[u8]) -> Result<Vec<u8>> {
        match self {
            Self::None => Ok(plain.to_vec()),
            Self::LineEnd(end) => {
                let swapped = |&byte: &u8| match byte {
                    b'\n' => end,
                    _ if byte == end => b'\n',
                    _ => byte,
                };
                Ok(plain.iter().map(swapped).collect())
            }
            Self::Utf16 { is_big_endian, lead: mut out } => {
                while !plain.is_empty() {
                    let unit = unit(input, &mut plain)?;
                    out.extend(if is_big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() });
                }
                Ok(out)
            }
            Self::Islands { gaps, lengths, bytes } => {
                let (mut out, mut bytes) = (Vec::new(), &bytes[..]);
                for (gap, length) in gaps.into_iter().zip(lengths) {
                    out.extend(plain.split_off(..gap).ok_or(Fault::Corrupt)?);
                    out.extend(bytes.split_off(..length).ok_or(Fault::Corrupt)?);
                }
                Ok([&out, plain].concat())
            }
        }
    }
}

fn unit(input: &mut Input, plain: &mut &[u8]) -> Result<u16> {
    let mut next = || plain.split_off_first().map(|&byte| u16::from(byte)).ok_or(Fault::Corrupt);
    let (mut unit, more) = match next()? {
        first @ 0..128 => (first, 0),
        first @ 192..224 => (first - 192, 1),
        first @ 224..240 => (first - 224, 2),
        _ => return Err(Fault::Corrupt),
    };
    for _ in 0..more {
        let byte = next()?;
        require((128..192).contains(&byte))?;
        unit = 64 * unit + (byte - 128);
    }
    input.note(Feature::UnitBytes(1 + more));
    input.note_if(unit < [0, 128, 2048][usize::from(more)], Feature::PaddedUnit);
    Ok(unit)
}
