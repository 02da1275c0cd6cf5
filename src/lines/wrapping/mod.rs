//! Text that is not plain lines of bytes: records that end in CR or NUL, UTF-16, and lines with binary
//! data among them. The encoder unwraps such a block to plain lines, and the decoder wraps them again.

mod islands;
mod utf16;

use islands::Islands;
use utf16::ByteOrder;

use super::PADDING;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::{Payload, put_count};
use crate::cpu::{Cpu, tuned};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Wrapping {
    #[default]
    None,
    /// This byte ends the lines. Unwrapping swaps it with the newline.
    Ends(u8),
    /// The block's first `lead` bytes, 0 or 1, are the end of a unit that began before it.
    Utf16 {
        order: ByteOrder,
        lead: usize,
    },
    Islands,
}

/// The flags of a block hold its wrapping above this many bits.
pub(super) const FLAG_SHIFT: u8 = 1;

impl Wrapping {
    /// Judges how `bytes` are wrapped, from a few samples.
    pub fn of(bytes: &[u8]) -> Self {
        /// How many samples are taken, and the length of each. More would be slower, and miss less.
        const PLACES: usize = 8;
        const LOOK: usize = 1024;
        let (mut seen, mut newlines, mut returns, mut zeros, mut zero_pairs) = (0, 0, 0, 0, 0);
        tuned!(|cpu| for part in bytes.chunks(bytes.len().div_ceil(PLACES).max(LOOK)) {
            for &chunk in part[..part.len().min(LOOK)].as_chunks::<32>().0 {
                let found = cpu.positions_of(chunk, 0);
                newlines += cpu.positions_of(chunk, b'\n').count_ones();
                returns += cpu.positions_of(chunk, b'\r').count_ones();
                (seen, zeros, zero_pairs) =
                    (seen + 32, zeros + found.count_ones(), zero_pairs + (found & found >> 1).count_ones());
            }
        });
        if zeros > seen / 4 && zero_pairs < zeros / 16 {
            let (order, lead) = utf16::alignment(bytes);
            Self::Utf16 { order, lead }
        } else if zeros > 8 * newlines && zero_pairs <= zeros / 16 {
            Self::Ends(0)
        } else if returns > 8 * newlines {
            Self::Ends(b'\r')
        } else if zero_pairs > 0 || islands::may_be_in(bytes) {
            Self::Islands
        } else {
            Self::None
        }
    }

    pub fn flags(self) -> u8 {
        let number = match self {
            Self::None => 0,
            Self::Ends(_) => 1,
            Self::Utf16 { order: ByteOrder::Little, .. } => 2,
            Self::Utf16 { order: ByteOrder::Big, .. } => 3,
            Self::Islands => 4,
        };
        number << FLAG_SHIFT
    }
}

fn swap_ends(bytes: &mut [u8], end: u8) {
    let change = end ^ b'\n';
    tuned!(|_cpu| bytes
        .iter_mut()
        .for_each(|byte| *byte ^= change * u8::from((*byte == end) | (*byte == b'\n'))));
}

/// Turns a wrapped block into plain text, and writes what the decoder needs to wrap it again.
#[derive(Default)]
pub(super) struct Unwrapper {
    text: Vec<u8>,
    islands: Islands,
}

impl Unwrapper {
    /// The text of `block`, and then padding. It may be longer than the block, or empty.
    pub fn unwrap(&mut self, wrapping: Wrapping, block: &[u8]) -> &[u8] {
        self.text.clear();
        match wrapping {
            Wrapping::None | Wrapping::Ends(_) => self.text.extend_from_slice(block),
            Wrapping::Utf16 { order, lead } => utf16::narrow(order, &block[lead..], &mut self.text),
            Wrapping::Islands => self.islands.take_out(block, &mut self.text),
        }
        if let Wrapping::Ends(end) = wrapping {
            swap_ends(&mut self.text, end);
        }
        self.text.resize(self.text.len() + PADDING, 0);
        &self.text
    }

    /// What [`Self::unwrap`] last gave.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The greatest length up to `len` at which the text can be cut.
    pub fn boundary(&self, wrapping: Wrapping, len: usize) -> usize {
        if let Wrapping::Utf16 { .. } = wrapping { utf16::boundary(&self.text, len) } else { len }
    }

    /// How many bytes of the block the first `len` of its text stand for.
    pub fn wrapped_len(&self, wrapping: Wrapping, len: usize) -> usize {
        match wrapping {
            Wrapping::None | Wrapping::Ends(_) => len,
            Wrapping::Utf16 { lead, .. } => lead + 2 * utf16::unit_count(&self.text[..len]),
            Wrapping::Islands => len + self.islands.bytes_up_to(len),
        }
    }

    /// Writes what the decoder needs, beside the first `len` bytes of text, to make the start of `block`
    /// again.
    pub fn write(&mut self, wrapping: Wrapping, block: &[u8], len: usize, out: &mut Vec<u8>) {
        match wrapping {
            Wrapping::None => {}
            Wrapping::Ends(end) => out.push(end),
            Wrapping::Utf16 { lead, .. } => {
                put_count(out, len);
                put_count(out, lead);
                out.extend_from_slice(&block[..lead]);
            }
            Wrapping::Islands => self.islands.write(len, out),
        }
    }
}

/// Undoes [`Unwrapper`].
#[derive(Default)]
pub(super) struct Wrapper {
    text: Vec<u8>,
    islands: Islands,
}

impl Wrapper {
    /// Fills all of `out` but its padding, for a block with these `flags`. `read_text` decodes the plain text
    /// from the rest of the payload, to all but the padding of the buffer that it is given.
    pub fn read(
        &mut self,
        flags: u8,
        payload: &mut Payload<'_>,
        out: &mut [u8],
        read_text: impl FnOnce(&mut Payload<'_>, &mut [u8]) -> Decoded<()>,
    ) -> Decoded<()> {
        let len = out.len() - PADDING;
        match flags >> FLAG_SHIFT {
            0 => read_text(payload, out),
            1 => {
                let end = payload.byte()?;
                read_text(payload, out).map(|()| swap_ends(&mut out[..len], end))
            }
            number @ (2 | 3) => {
                let text_len = payload.count(len, "a block's text is longer than the block")?;
                let lead = payload.count(1, "more than a byte comes before the first unit of UTF-16")?;
                out[..lead].copy_from_slice(payload.bytes(lead)?);
                let text = sized(&mut self.text, text_len + PADDING);
                read_text(payload, text)?;
                let order = if number == 2 { ByteOrder::Little } else { ByteOrder::Big };
                utf16::widen(order, &text[..text_len], &mut out[lead..len])
            }
            4 => {
                let text_len = len - self.islands.read(payload, len)?;
                ensure(text_len > 0, "a block has no lines")?;
                let text = sized(&mut self.text, text_len + PADDING);
                read_text(payload, text)?;
                self.islands.put_back(&text[..text_len], &mut out[..len]);
                Ok(())
            }
            _ => Err(Fault::Unsupported("an unknown flag of the line model")),
        }
    }
}
