//! Finds the records of a file by their lengths alone.

use std::ops::Range;

use crate::Dice;

pub const MAGIC: &[u8] = b"\x8cHUF";
pub const CRC_LEN: usize = 4;
pub const VERSION_AT: usize = 4;
const HEADER_LEN: usize = 11;
const MARKER_LEN: usize = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Header,
    Marker,
    Block { kind: u8, header_len: usize },
    Skippable,
    End,
}

#[derive(Clone, Debug)]
pub struct Record {
    pub role: Role,
    /// Where it is in the file, and in what the file decodes to.
    pub bytes: Range<usize>,
    pub text: Range<usize>,
}

impl Record {
    pub fn starts_segment(&self) -> bool {
        matches!(self.role, Role::Header | Role::Marker)
    }
}

/// Whether the payload of such a block ends in a seal.
pub fn is_sealed(version: u8, kind: u8) -> bool {
    version > 1 && kind == 6
}

/// The whole records that `file` begins with.
pub fn records(file: &[u8]) -> Vec<Record> {
    let (mut records, mut at, mut decoded) = (Vec::new(), 0, 0);
    loop {
        let word = Dice(&file[at..]).number(8);
        let field = |shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as usize;
        let block = |header_len, decoded_bits, payload_bits| {
            let len = header_len + field(6 + decoded_bits, payload_bits) + CRC_LEN;
            (Role::Block { kind: field(2, 4) as u8, header_len }, len, field(6, decoded_bits) + 1)
        };
        let (role, len, decoded_len) = match (field(0, 2), field(0, 8)) {
            (1, _) => block(3, 10, 8),
            (2, _) => block(4, 13, 13),
            (3, _) => block(8, 24, 25),
            (_, 0x8c) if field(40, 8) == 0 => (Role::Header, HEADER_LEN, 0),
            (_, 0x8c) => (Role::Marker, MARKER_LEN, 0),
            (_, 4) => (Role::End, 4 + field(8, 16) + CRC_LEN, 0),
            (_, 8) => (Role::Skippable, 4 + field(8, 16) + CRC_LEN, 0),
            _ => return records,
        };
        if at + len > file.len() {
            return records;
        }
        records.push(Record { role, bytes: at..at + len, text: decoded..decoded + decoded_len });
        (at, decoded) = (at + len, decoded + decoded_len);
    }
}

/// Mends every check byte, every seal, and every CRC that takes no decoding to work out. So the fuzzer
/// can lie in a header, a marker, an index or a line count, and be believed.
pub fn reseal(file: &mut [u8]) {
    let check = |bytes: &mut [u8], at: usize| bytes[at] = bytes[..at].iter().fold(0xa5, |a, b| a ^ b);
    let seal = |bytes: &mut [u8], seed: usize| {
        let (body, crc) = bytes.split_last_chunk_mut().expect("a record ends in a CRC");
        let mut hasher = crc32fast::Hasher::new_with_initial(seed as u32);
        hasher.update(body);
        *crc = hasher.finalize().to_le_bytes();
    };
    let (mut stream_start, mut version) = (0, 1);
    for record in records(file) {
        let bytes = &mut file[record.bytes];
        match record.role {
            Role::Header => {
                (stream_start, version) = (record.text.start, bytes[VERSION_AT]);
                seal(bytes, 0);
            }
            Role::Marker => {
                seal(&mut bytes[..HEADER_LEN], 0);
                seal(&mut bytes[HEADER_LEN..], 0);
            }
            Role::Skippable | Role::End => {
                check(bytes, 3);
                seal(bytes, 0);
            }
            Role::Block { kind, header_len } => {
                if header_len == 8 {
                    check(bytes, 7);
                }
                let (rest, seed) = (&mut bytes[header_len..], record.text.start - stream_start);
                if kind == 0 {
                    seal(rest, seed);
                } else if is_sealed(version, kind)
                    && let Some(at) = rest.len().checked_sub(2 * CRC_LEN)
                {
                    let len = (record.text.len() as u32).to_le_bytes();
                    let mut guarded = [&rest[..at], &len, &rest[at + CRC_LEN..], &[0; CRC_LEN]].concat();
                    seal(&mut guarded, seed);
                    rest[at..][..CRC_LEN].copy_from_slice(&guarded[guarded.len() - CRC_LEN..]);
                }
            }
        }
    }
}
