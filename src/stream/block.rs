//! Writes and reads the block record. A coded block goes in, and a header word, the payload and the CRC of
//! the decoded bytes come out.

use byteorder::{ByteOrder, LittleEndian};

use super::error::{Error, ErrorKind};
use super::magic;
use super::record::{CRC_LEN, Output, check_byte};
use crate::methods::{Block, BlockKind, Limits, SEAL_LEN, Version};

/// A header word holds its form and its kind in its lowest bits, and then the decoded length less one and the
/// payload's length.
const FORM_BITS: u32 = 2;
const KIND_BITS: u32 = 4;
const LENGTHS_SHIFT: u32 = FORM_BITS + KIND_BITS;
/// The kind of a block whose payload is a key, the real kind, and the real payload XORed with the key.
const MASKED: u8 = 15;
const MASK_PREFIX_LEN: usize = 2;
/// How many bytes are masked at a time, on the stack.
const MASK_CHUNK: usize = 4096;

/// One of the three sizes of header.
struct Form {
    number: u64,
    len: usize,
    decoded_bits: u32,
    payload_bits: u32,
}

const SHORT: Form = Form { number: 1, len: 3, decoded_bits: 10, payload_bits: 8 };
const MEDIUM: Form = Form { number: 2, len: 4, decoded_bits: 13, payload_bits: 13 };
/// The long form's fields are followed by one reserved bit and a check byte.
const LONG: Form = Form { number: 3, len: 8, decoded_bits: 24, payload_bits: 25 };
const LONG_RESERVED_BIT: u64 = 1 << (LENGTHS_SHIFT + LONG.decoded_bits + LONG.payload_bits);
const MAX_HEADER_LEN: usize = LONG.len;

const _: () = assert!(LONG.decoded_bits == Limits::MAX_LOG as u32);

impl Form {
    #[inline]
    fn holds(&self, decoded_len: usize, payload_len: usize) -> bool {
        decoded_len <= 1 << self.decoded_bits && payload_len < 1 << self.payload_bits
    }
}

#[inline]
fn field(word: u64, shift: u32, bits: u32) -> usize {
    (word >> shift & ((1 << bits) - 1)) as usize
}

/// Whether a record that begins with this byte is a block.
#[inline]
pub(super) fn is_block(first: u8) -> bool {
    field(first.into(), 0, FORM_BITS) != 0
}

/// What a block's header says. Its lengths are consistent with each other and with the limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockHeader {
    /// The kind is `None` if the block is masked, because the real one is then in the payload.
    kind: Option<BlockKind>,
    version: Version,
    len: usize,
    payload_len: usize,
    pub decoded_len: usize,
}

impl BlockHeader {
    /// Reads the header of the block that `input` begins with, or `None` if it has not all arrived.
    #[inline]
    pub(super) fn parse(input: &[u8], limits: Limits) -> Result<Option<Self>, Error> {
        let form = match field(input[0].into(), 0, FORM_BITS) as u64 {
            number if number == SHORT.number => &SHORT,
            number if number == MEDIUM.number => &MEDIUM,
            _ => &LONG,
        };
        let word = match input.len() {
            MAX_HEADER_LEN.. => LittleEndian::read_u64(input),
            len if len >= form.len => LittleEndian::read_uint(input, form.len),
            _ => return Ok(None),
        };
        if form.len == LONG.len {
            check_long(word)?;
        }
        let number = field(word, FORM_BITS, KIND_BITS) as u8;
        let header = Self {
            kind: if number == MASKED { None } else { Some(kind_from(limits.version(), number)?) },
            version: limits.version(),
            len: form.len,
            decoded_len: field(word, LENGTHS_SHIFT, form.decoded_bits) + 1,
            payload_len: field(word, LENGTHS_SHIFT + form.decoded_bits, form.payload_bits),
        };
        header.check_lengths(limits).map(|()| Some(header))
    }

    #[inline]
    fn check_lengths(&self, limits: Limits) -> Result<(), Error> {
        let prefix = if self.kind.is_some() { 0 } else { MASK_PREFIX_LEN };
        let widest = if self.version == Version::One { BlockKind::Stored } else { BlockKind::ShortLines };
        let most = match self.kind {
            Some(kind) => kind.max_payload_len(self.decoded_len),
            None => widest.max_payload_len(self.decoded_len).max(self.decoded_len),
        };
        if self.decoded_len > limits.block() {
            Err(Error::corrupt("a block is larger than the stream's limit"))
        } else if !(prefix..=prefix + most).contains(&self.payload_len) {
            Err(Error::corrupt("a block's payload length is out of range"))
        } else if self.kind == Some(BlockKind::Stored) && self.payload_len != self.decoded_len {
            Err(Error::corrupt("a stored block's lengths differ"))
        } else {
            Ok(())
        }
    }

    /// Whether this is a block of lines, which copies nothing from the history, and is not masked.
    pub fn is_lines(&self) -> bool {
        self.kind == Some(BlockKind::Lines)
    }

    /// The length of the whole record.
    #[inline]
    pub fn record_len(&self) -> usize {
        self.len + self.payload_len + CRC_LEN
    }

    /// Unmasks `record`, which is at the decoded `offset`, and checks its seal if it has one. Returns its
    /// real kind, its payload, and the CRC that it states for the decoded bytes.
    #[inline]
    pub(super) fn open<'a>(
        &self,
        record: &'a [u8],
        offset: u64,
        unmasked: &'a mut Vec<u8>,
    ) -> Result<(BlockKind, &'a [u8], u32), Error> {
        let (payload, crc) = record[self.len..].split_at(self.payload_len);
        let crc = LittleEndian::read_u32(crc);
        let (kind, payload) = match self.kind {
            Some(kind) => (kind, payload),
            None => (unmask(self.version, payload, unmasked)?, &unmasked[..]),
        };
        if payload.len() > kind.max_payload_len(self.decoded_len) {
            return Err(Error::corrupt("a block's payload length is out of range"));
        }
        if !kind.is_sealed(self.version) {
            return Ok((kind, payload, crc));
        }
        match payload.split_last_chunk() {
            Some((coded, &seal)) if seal == seal_of(coded, self.decoded_len, crc, offset) => {
                Ok((kind, coded, crc))
            }
            _ => Err(Error::new(ErrorKind::ChecksumMismatch, "a block is damaged or out of place")),
        }
    }
}

fn check_long(word: u64) -> Result<(), Error> {
    let [fields @ .., check] = word.to_le_bytes();
    if check != check_byte(&fields) {
        Err(Error::corrupt("a block's header fails its check"))
    } else if word & LONG_RESERVED_BIT != 0 {
        Err(Error::unsupported("a block's header sets a reserved bit"))
    } else {
        Ok(())
    }
}

#[inline]
fn kind_from(version: Version, number: u8) -> Result<BlockKind, Error> {
    BlockKind::from_number(version, number)
        .ok_or_else(|| Error::unsupported("a block uses an unknown method"))
}

#[cold]
fn unmask(version: Version, payload: &[u8], unmasked: &mut Vec<u8>) -> Result<BlockKind, Error> {
    let &[key @ 1..=u8::MAX, number, ref masked @ ..] = payload else {
        return Err(Error::corrupt("a masked block's key is zero"));
    };
    unmasked.clear();
    unmasked.reserve_exact(masked.len());
    unmasked.extend(masked.iter().map(|byte| byte ^ key));
    kind_from(version, number)
}

/// Starts the CRC of a block that begins at `offset` in its stream's decoded bytes.
#[inline]
fn hasher_at(offset: u64) -> crc32fast::Hasher {
    crc32fast::Hasher::new_with_initial((offset ^ offset >> u32::BITS) as u32)
}

#[inline]
pub(super) fn block_crc(decoded: &[u8], offset: u64) -> u32 {
    let mut hasher = hasher_at(offset);
    hasher.update(decoded);
    hasher.finalize()
}

/// The checksum that closes a sealed payload. It guards all that the record says.
fn seal_of(coded: &[u8], decoded_len: usize, crc: u32, offset: u64) -> [u8; SEAL_LEN] {
    let mut hasher = hasher_at(offset);
    hasher.update(coded);
    hasher.update([decoded_len as u32, crc].map(u32::to_le_bytes).as_flattened());
    hasher.finalize().to_le_bytes()
}

/// Writes the record for a block that begins at decoded `offset`, and returns its length.
#[inline]
pub(super) fn write_block(block: Block<'_>, version: Version, offset: u64, out: &mut impl Output) -> usize {
    let (crc, sealed) = (block_crc(block.decoded, offset), &mut Vec::new());
    if block.kind.is_sealed(version) {
        *sealed = [block.payload, &seal_of(block.payload, block.decoded.len(), crc, offset)].concat();
    }
    let block = Block { payload: if sealed.is_empty() { block.payload } else { sealed }, ..block };
    let len = match magic::mask_key(block.payload) {
        None => {
            let header_len = write_header(block.kind as u8, block.decoded.len(), block.payload.len(), out);
            out.put(block.payload);
            header_len + block.payload.len()
        }
        Some(key) => write_masked(&block, key, out),
    };
    out.put(&crc.to_le_bytes());
    len + CRC_LEN
}

#[cold]
fn write_masked(block: &Block<'_>, key: u8, out: &mut impl Output) -> usize {
    let payload_len = MASK_PREFIX_LEN + block.payload.len();
    let header_len = write_header(MASKED, block.decoded.len(), payload_len, out);
    out.put(&[key, block.kind as u8]);
    let mut masked = [0; MASK_CHUNK];
    for chunk in block.payload.chunks(MASK_CHUNK) {
        masked.iter_mut().zip(chunk).for_each(|(to, byte)| *to = byte ^ key);
        out.put(&masked[..chunk.len()]);
    }
    header_len + payload_len
}

#[inline]
fn write_header(kind: u8, decoded_len: usize, payload_len: usize, out: &mut impl Output) -> usize {
    let pack = |form: &Form| {
        let lengths = (decoded_len as u64 - 1) | (payload_len as u64) << form.decoded_bits;
        (form.number | u64::from(kind) << FORM_BITS | lengths << LENGTHS_SHIFT).to_le_bytes()
    };
    if SHORT.holds(decoded_len, payload_len) {
        out.put(&pack(&SHORT)[..SHORT.len]);
        SHORT.len
    } else if MEDIUM.holds(decoded_len, payload_len) {
        out.put(&pack(&MEDIUM)[..MEDIUM.len]);
        MEDIUM.len
    } else {
        let mut header = pack(&LONG);
        header[LONG.len - 1] = check_byte(&header[..LONG.len - 1]);
        out.put(&header);
        LONG.len
    }
}
