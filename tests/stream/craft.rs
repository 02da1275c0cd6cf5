//! Builds and takes apart records by docs/format.md, with none of the library's code.

use std::ops::Range;

pub const MAGIC: &[u8; 4] = b"\x8CHUF";
pub const HEADER_LEN: usize = 11;
pub const MARKER_LEN: usize = 31;
pub const END: u8 = 0x04;
pub const SKIPPABLE: u8 = 0x08;
pub const STORED: u64 = 0;
pub const LZ: u64 = 4;
pub const MASKED: u64 = 15;
/// Window and block limits of 16 MiB, and of 1 KiB.
pub const LARGEST: u8 = 0xEE;
pub const SMALLEST: u8 = 0x00;

fn sealed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

fn guarded(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[bytes.iter().fold(0xA5, |check, byte| check ^ byte)]].concat()
}

pub fn header(version: u8, role: u8, limits: u8) -> Vec<u8> {
    sealed(&[&MAGIC[..], &[version, role, limits]].concat())
}

pub fn marker(limits: u8, decoded: u64, compressed: u64) -> Vec<u8> {
    [header(1, 1, limits), sealed(&[decoded.to_le_bytes(), compressed.to_le_bytes()].concat())].concat()
}

/// A header of the long form. Bit 25 of `payload_len` is the reserved bit.
pub fn block_header(kind: u64, decoded_len: u64, payload_len: u64) -> Vec<u8> {
    guarded(&(3 | kind << 2 | (decoded_len - 1) << 6 | payload_len << 30).to_le_bytes()[..7])
}

pub fn control(tag: u8, body: &[u8]) -> Vec<u8> {
    let [low, high] = (body.len() as u16).to_le_bytes();
    sealed(&[&guarded(&[tag, low, high]), body].concat())
}

pub fn end_marker(numbers: &[u64]) -> Vec<u8> {
    let mut body = Vec::new();
    for mut number in numbers.iter().copied() {
        while number >= 0x80 {
            body.push(number as u8 | 0x80);
            number >>= 7;
        }
        body.push(number as u8);
    }
    body.extend((body.len() as u16 + 2).to_le_bytes());
    control(END, &body)
}

/// A stream under construction.
#[derive(Clone)]
pub struct Craft {
    pub bytes: Vec<u8>,
    limits: u8,
    decoded: u64,
    /// The decoded and the compressed offset of each marker.
    markers: Vec<[u64; 2]>,
}

impl Craft {
    pub fn new(limits: u8) -> Self {
        Self { bytes: header(1, 0, limits), limits, decoded: 0, markers: Vec::new() }
    }

    pub fn offset(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn raw(mut self, bytes: &[u8]) -> Self {
        self.bytes.extend(bytes);
        self
    }

    pub fn block(mut self, kind: u64, payload: &[u8], text: &[u8]) -> Self {
        let mut crc = crc32fast::Hasher::new_with_initial((self.decoded ^ self.decoded >> 32) as u32);
        crc.update(text);
        self.decoded += text.len() as u64;
        let header = block_header(kind, text.len() as u64, payload.len() as u64);
        self.raw(&header).raw(payload).raw(&crc.finalize().to_le_bytes())
    }

    pub fn stored(self, text: &[u8]) -> Self {
        self.block(STORED, text, text)
    }

    pub fn segment(mut self) -> Self {
        self.markers.push([self.decoded, self.offset()]);
        let marker = marker(self.limits, self.decoded, self.offset());
        self.raw(&marker)
    }

    /// The numbers of a true end marker.
    pub fn end_numbers(&self) -> Vec<u64> {
        let mut numbers = vec![self.decoded, self.offset(), self.markers.len() as u64];
        let stride = (0..).map(|log| 1 << log).find(|stride| self.markers.len() / stride <= 2048).unwrap();
        let mut last = [0, 0];
        for &entry in self.markers.iter().skip(stride - 1).step_by(stride) {
            numbers.extend([entry[0] - last[0], entry[1] - last[1]]);
            last = entry;
        }
        numbers
    }

    pub fn end(self) -> Vec<u8> {
        let end = end_marker(&self.end_numbers());
        self.raw(&end).bytes
    }
}

#[derive(Clone, Debug)]
pub struct Record {
    pub bytes: Range<usize>,
    /// Empty unless it is a block.
    pub text: Range<usize>,
    pub begins_segment: bool,
}

/// The records of sound streams.
pub fn records(file: &[u8]) -> Vec<Record> {
    let mut records = Vec::new();
    let (mut at, mut decoded) = (0, 0);
    while at < file.len() {
        let word = file[at..].iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let field = |shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as usize;
        let (len, text_len) = match file[at] & 3 {
            1 => (3 + field(16, 8) + 4, field(6, 10) + 1),
            2 => (4 + field(19, 13) + 4, field(6, 13) + 1),
            3 => (8 + field(30, 25) + 4, field(6, 24) + 1),
            _ if file[at] == MAGIC[0] => (if file[at + 5] == 0 { HEADER_LEN } else { MARKER_LEN }, 0),
            _ => (4 + field(8, 16) + 4, 0),
        };
        let begins_segment = file[at] == MAGIC[0];
        records.push(Record { bytes: at..at + len, text: decoded..decoded + text_len, begins_segment });
        (at, decoded) = (at + len, decoded + text_len);
    }
    records
}

pub fn segment_starts(file: &[u8]) -> Vec<Record> {
    records(file).into_iter().filter(|record| record.begins_segment).collect()
}

/// Where the records that lie wholly within `file[..cut]` end, in the file and in its text.
pub fn whole_before(file: &[u8], cut: usize) -> (usize, usize) {
    let last = records(file).into_iter().take_while(|record| record.bytes.end <= cut).last();
    last.map_or((0, 0), |record| (record.bytes.end, record.text.end))
}
