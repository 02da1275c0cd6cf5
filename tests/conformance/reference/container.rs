//! Streams and their records.

use super::input::{Input, little_endian};
use super::segment::{Limits, Segment};
use super::{Block, Decoded, Fault, Feature, Result, crc, require};

const MAGIC: &[u8] = b"\x8CHUF";
const STORED: u8 = 0;
const SHORT_LINES: u8 = 8;
const MASKED: u8 = 15;

#[derive(PartialEq)]
pub enum BlockCrcs {
    Checked,
    Ignored,
}

#[derive(PartialEq)]
enum Role {
    Header,
    Marker,
}

/// A record's decoded offset and its compressed offset.
type Offsets = [u64; 2];

struct File<'a> {
    bytes: &'a [u8],
    at: usize,
    block_crcs: BlockCrcs,
    out: Decoded,
    last_segment: Option<Segment>,
}

pub fn decode(bytes: &[u8], block_crcs: BlockCrcs) -> (Decoded, Option<Segment>) {
    let mut file = File { bytes, at: 0, block_crcs, out: Decoded::default(), last_segment: None };
    file.out.fault = file.streams().err();
    (file.out, file.last_segment)
}

fn check_byte(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0xA5, |check, byte| check ^ byte)
}

impl<'a> File<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let bytes = self.bytes[self.at..].get(..len).ok_or(Fault::Truncated)?;
        self.at += len;
        Ok(bytes)
    }

    /// Takes the CRC of the bytes from `start` up to here.
    fn crc_since(&mut self, start: usize) -> Result<()> {
        let due = crc(0, &self.bytes[start..self.at]);
        if self.take(4)? == due.to_le_bytes() { Ok(()) } else { Err(Fault::ChecksumMismatch) }
    }

    fn streams(&mut self) -> Result<()> {
        self.stream(Fault::NotThisFormat)?;
        while self.at < self.bytes.len() {
            self.stream(Fault::TrailingData)?;
            self.out.features.insert(Feature::JoinedStreams);
        }
        Ok(())
    }

    fn stream(&mut self, without_magic: Fault) -> Result<()> {
        let (decoded_start, start) = (self.out.bytes.len(), self.at);
        let (role, limits) = self.header(without_magic)?;
        require(role == Role::Header)?;
        let mut segment = Segment::new(limits);
        let mut markers = Vec::new();
        loop {
            let here = [self.out.bytes.len() - decoded_start, self.at - start].map(|offset| offset as u64);
            match *self.bytes.get(self.at).ok_or(Fault::Truncated)? {
                first if first & 3 != 0 => self.block(first & 3, &mut segment, here[0])?,
                0x04 => {
                    self.last_segment = Some(segment);
                    return self.end_marker(here, &markers);
                }
                0x08 => {
                    self.frame()?;
                    self.out.features.insert(Feature::Skippable);
                }
                0x8C => {
                    self.marker(limits, here)?;
                    markers.push(here);
                    segment = Segment::new(limits);
                }
                0x00 => return Err(Fault::Corrupt),
                _ => return Err(Fault::Unsupported),
            }
        }
    }

    fn header(&mut self, without_magic: Fault) -> Result<(Role, Limits)> {
        let start = self.at;
        if self.bytes[start..].iter().zip(MAGIC).any(|(found, due)| found != due) {
            return Err(without_magic);
        }
        let fields = self.take(7)?;
        self.crc_since(start)?;
        match (fields[4], fields[5], fields[6] >> 4, fields[6] & 15) {
            (version @ 1..=2, role @ 0..=1, w @ 0..15, b @ 0..15) => {
                let role = if role == 0 { Role::Header } else { Role::Marker };
                Ok((role, Limits { version, window: 1024 << w, block: 1024 << b }))
            }
            _ => Err(Fault::Unsupported),
        }
    }

    fn marker(&mut self, limits: Limits, here: Offsets) -> Result<()> {
        let (role, stated_limits) = self.header(Fault::Corrupt)?;
        if role == Role::Header {
            return Err(Fault::Truncated);
        }
        let start = self.at;
        let stated = [self.take(8)?, self.take(8)?].map(little_endian);
        self.crc_since(start)?;
        self.out.features.insert(Feature::Marker);
        require(stated_limits == limits && stated == here)
    }

    fn block(&mut self, form: u8, segment: &mut Segment, decoded_offset: u64) -> Result<()> {
        let (size, len_bits, payload_bits) = [(3, 10, 8), (4, 13, 13), (8, 24, 25)][usize::from(form - 1)];
        let header = self.take(size)?;
        let field = |from: u32, width: u32| (little_endian(header) >> from & ((1 << width) - 1)) as usize;
        let (kind, len) = (field(2, 4) as u8, field(6, len_bits) + 1);
        let payload_len = field(6 + len_bits, payload_bits);
        require(form < 3 || header[7] == check_byte(&header[..7]))?;
        if field(55, 1) == 1 || kind != MASKED && !segment.limits.has_kind(kind) {
            return Err(Fault::Unsupported);
        }
        require(len <= segment.limits.block)?;
        require(match kind {
            STORED => payload_len == len,
            MASKED => {
                (2..=segment.limits.longest_payload(SHORT_LINES, len).max(len) + 2).contains(&payload_len)
            }
            _ => payload_len <= segment.limits.longest_payload(kind, len),
        })?;

        let range = self.at..self.at + payload_len;
        let (payload, stated_crc) = (self.take(payload_len)?, self.take(4)?);
        let key = if kind == MASKED { payload[0] } else { 0 };
        let (real_kind, mut payload) =
            if kind == MASKED { unmask(segment.limits, payload)? } else { (kind, payload.to_vec()) };
        require(payload.len() <= segment.limits.longest_payload(real_kind, len))?;
        let (seed, is_sealed) =
            ((decoded_offset ^ decoded_offset >> 32) as u32, segment.limits.is_sealed(real_kind));
        let seal = |coded: &[u8], block_crc: &[u8]| {
            crc(seed, &[coded, &(len as u32).to_le_bytes(), block_crc].concat())
                .to_le_bytes()
                .map(|byte| byte ^ key)
        };
        if is_sealed {
            payload.truncate(payload.len().checked_sub(4).ok_or(Fault::ChecksumMismatch)?);
            self.checksum(range.end - 4, seal(&payload, stated_crc))?;
        }
        let mut input = Input::new(&payload, &mut self.out.features);
        input.note(Feature::Form(form));
        input.note(Feature::Kind(real_kind));
        input.note_if(kind == MASKED, Feature::MaskedKind(real_kind));
        let bytes = segment.block(real_kind, &mut input, len)?;

        let due = crc(seed, bytes).to_le_bytes();
        self.checksum(range.end, due)?;
        if is_sealed {
            self.out.checksums.push((range.end - 4, seal(&payload, &due)));
        }
        self.out.bytes.extend(bytes);
        self.out.blocks.push(Block { payload: range, kind: real_kind });
        Ok(())
    }

    /// Checks a block's seal or CRC, which is at `at`.
    fn checksum(&mut self, at: usize, due: [u8; 4]) -> Result<()> {
        self.out.checksums.push((at, due));
        let passes = self.block_crcs == BlockCrcs::Ignored || self.bytes[at..][..4] == due;
        if passes { Ok(()) } else { Err(Fault::ChecksumMismatch) }
    }

    /// The body of a skippable record or an end marker.
    fn frame(&mut self) -> Result<&'a [u8]> {
        let start = self.at;
        let head = self.take(4)?;
        require(head[3] == check_byte(&head[..3]))?;
        let body = self.take(little_endian(&head[1..3]) as usize)?;
        self.crc_since(start)?;
        Ok(body)
    }

    fn end_marker(&mut self, here: Offsets, markers: &[Offsets]) -> Result<()> {
        let mut due = vec![here[0], here[1], markers.len() as u64];
        let mut stride = 1;
        while markers.len() / stride > 2048 {
            stride *= 2;
        }
        let mut before = [0, 0];
        for &entry in markers.iter().skip(stride - 1).step_by(stride) {
            due.extend([entry[0] - before[0], entry[1] - before[1]]);
            before = entry;
        }

        let body = self.frame()?;
        let mut input = Input::new(body, &mut self.out.features);
        for number in due {
            require(input.count()? == number)?;
        }
        require(little_endian(input.take(2)?) == body.len() as u64 && input.is_empty())
    }
}

fn unmask(limits: Limits, payload: &[u8]) -> Result<(u8, Vec<u8>)> {
    let (key, kind) = (payload[0], payload[1]);
    require(key != 0)?;
    if !limits.has_kind(kind) {
        return Err(Fault::Unsupported);
    }
    Ok((kind, payload[2..].iter().map(|byte| byte ^ key).collect()))
}
