//! Tells from an input's first bytes what kind of text it is. Decoded bytes go in, and come out unchanged or
//! converted from UTF-16 to UTF-8. Data that is still compressed is refused, since a search would find
//! nothing in it.

use std::io::{self, ErrorKind};
use std::mem;

use crate::stream::foreign::{Format, MAGIC_LEN};
use crate::stream::is_compressed;

/// Our magic begins with this byte, which cannot begin UTF-8 text, and has this many.
const OUR_FIRST_BYTE: u8 = 0x8C;
const OUR_MAGIC_LEN: usize = 4;
const BYTE_ORDER_MARK_LEN: usize = 2;

#[derive(Debug, Default)]
pub(super) struct Encoding {
    kind: Kind,
    /// Bytes that wait for more: the first few, or the start of a character of UTF-16.
    held: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default)]
enum Kind {
    #[default]
    Undecided,
    Bytes,
    /// It holds the function that reads a code unit.
    Utf16(fn([u8; 2]) -> u16),
}

/// Whether more bytes could change what kind of data begins with `leading`.
pub(super) fn is_undecided(leading: &[u8]) -> bool {
    Format::is_undecided(leading)
        || (leading.len() < OUR_MAGIC_LEN
            && matches!(leading, [OUR_FIRST_BYTE, ..] | [0xFE] | [0xFF] | [0xFF, 0xFE, ..]))
}

impl Encoding {
    /// For text that does not begin its file.
    pub fn bytes() -> Self {
        Self { kind: Kind::Bytes, held: Vec::new() }
    }

    pub fn is_undecided(&self) -> bool {
        matches!(self.kind, Kind::Undecided)
    }

    pub fn is_utf16(&self) -> bool {
        matches!(self.kind, Kind::Utf16(_))
    }

    /// The text to search for the next `bytes`, which is either they or `buffer`. `is_last` says that nothing
    /// may be held back.
    pub fn convert<'a>(
        &mut self,
        bytes: &'a [u8],
        is_last: bool,
        buffer: &'a mut Vec<u8>,
    ) -> io::Result<&'a [u8]> {
        if self.is_undecided() {
            let leading: Vec<_> = self.held.iter().chain(bytes).copied().take(MAGIC_LEN).collect();
            if is_undecided(&leading) && !is_last {
                self.held = leading;
                return Ok(&[]);
            }
            self.kind = decide(&leading)?;
            if self.is_utf16() {
                self.held.extend_from_slice(bytes);
                self.held.drain(..BYTE_ORDER_MARK_LEN);
                return self.convert(&[], is_last, buffer);
            }
        }
        match self.kind {
            Kind::Utf16(read_unit) => {
                self.held.extend_from_slice(bytes);
                buffer.clear();
                let len = append_utf8(&self.held, read_unit, is_last, buffer);
                self.held.drain(..len);
            }
            _ if self.held.is_empty() => return Ok(bytes),
            _ => *buffer = [&mem::take(&mut self.held), bytes].concat(),
        }
        Ok(buffer)
    }
}

fn decide(leading: &[u8]) -> io::Result<Kind> {
    let refuse = |what: &str| Err(io::Error::new(ErrorKind::InvalidData, format!("holds {what}")));
    let format =
        if is_compressed(leading) { Some("huff") } else { Format::detect(leading).map(Format::name) };
    match (format, leading) {
        (Some(name), _) => refuse(&format!("{name} data in place of text; unpack that first")),
        (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) => {
            refuse("UTF-32 text; convert that to UTF-8 first")
        }
        (_, [0xFF, 0xFE, ..]) => Ok(Kind::Utf16(u16::from_le_bytes)),
        (_, [0xFE, 0xFF, ..]) => Ok(Kind::Utf16(u16::from_be_bytes)),
        _ => Ok(Kind::Bytes),
    }
}

/// Converts the whole characters of `bytes`, and returns their length. What is not valid becomes U+FFFD.
fn append_utf8(bytes: &[u8], read_unit: fn([u8; 2]) -> u16, is_last: bool, out: &mut Vec<u8>) -> usize {
    let (mut units, odd_byte) = bytes.as_chunks();
    if let [whole @ .., last] = units
        && !is_last
        && (0xD800..0xDC00).contains(&read_unit(*last))
    {
        units = whole;
    }
    let chars = char::decode_utf16(units.iter().map(|&unit| read_unit(unit))).map(Result::ok);
    for char in chars.chain((is_last && !odd_byte.is_empty()).then_some(None)) {
        match char.unwrap_or(char::REPLACEMENT_CHARACTER) {
            ascii @ '\0'..='\x7F' => out.push(ascii as u8),
            other => out.extend_from_slice(other.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    if is_last { bytes.len() } else { 2 * units.len() }
}
