//! Turns a block with binary data among its lines into plain text and *islands*, and back. An island is a
//! stretch of binary data, such as the header of an archive or the zeros that a crash leaves. The islands go
//! through LZ77 together, and the text between them is joined up again, so that a line which was cut in two
//! is whole.

use crate::arrays::{self, IntegerReader, IntegerWriter};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::{Payload, put_count};
use crate::lines::PADDING;
use crate::lz::{Effort, History, Matcher, Parser, SequenceReader, SequenceWriter};

/// Zeros that are no farther apart than this are in one island. More would make fewer islands, but take short
/// lines out of the text.
const MAX_GAP: usize = 160;
/// An island is at least this long, which also bounds their number.
const MIN_LEN: usize = 16;
/// The headers of archives tend to fill whole sectors of this size.
const SECTOR: usize = 512;
/// The longest file name that a tar header begins with.
const MAX_NAME_LEN: usize = 100;
/// The bytes of the islands are coded in pieces of this size, each after those before it.
const PIECE: usize = 1 << 17;
const EFFORT: Effort = Effort { parser: Parser::Lazy { depth: 4, edge: 8, margin: 0 }, table_log: 16 };
/// How far back a match among the islands may reach.
const REACH: usize = 1 << 22;

/// Whether `bytes` have a run of zeros near their start. The samples that judge a block can miss those.
pub(super) fn may_be_in(bytes: &[u8]) -> bool {
    const LOOK: usize = 96 << 10;
    let early = &bytes[..bytes.len().min(LOOK)];
    memchr::memchr(0, early).is_some_and(|first| memchr::memmem::find(&early[first..], &[0; 8]).is_some())
}

fn is_binary(byte: u8) -> bool {
    !matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r' | 0x1b)
}

/// The first island of `bytes` that has a zero at or after `from`, and starts no earlier than `floor`.
fn next_island(bytes: &[u8], floor: usize, from: usize) -> Option<(usize, usize)> {
    let mut start = from + memchr::memchr(0, &bytes[from..])?;
    let mut end = start + 1;
    let binary_in = |part: &[u8]| part.iter().filter(|&&byte| is_binary(byte)).count();
    loop {
        let ahead = &bytes[end..bytes.len().min(end + MAX_GAP)];
        end += match memchr::memrchr(0, ahead) {
            Some(last) => last + 1,
            None if 8 * binary_in(ahead) > MAX_GAP => {
                ahead.iter().rposition(|&byte| is_binary(byte)).map_or(1, |at| at + 1)
            }
            None => break,
        };
    }
    while let behind = &bytes[start.saturating_sub(MAX_GAP).max(floor)..start]
        && 8 * binary_in(behind) > MAX_GAP
    {
        start -= behind.len() - behind.iter().position(|&byte| is_binary(byte)).unwrap_or(0);
    }
    // If an island is a little short of whole sectors and a file name comes before it, that name is the start
    // of a tar header, and is no part of the text.
    let short = (end - start).next_multiple_of(SECTOR) - (end - start);
    let is_name =
        |name: &[u8]| name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"./_-@".contains(byte));
    if short <= MAX_NAME_LEN.min(start - floor) && is_name(&bytes[start - short..start]) {
        start -= short;
    }
    Some((start, end))
}

#[derive(Default)]
pub(super) struct Islands {
    /// For each island: the text between it and the one before, and its length.
    gaps: Vec<u32>,
    lens: Vec<u32>,
    bytes: Vec<u8>,
    matcher: Option<Box<Matcher>>,
    writers: (SequenceWriter, IntegerWriter),
    readers: (SequenceReader, IntegerReader),
}

impl Islands {
    /// Appends all of `block` but its islands to `text`.
    pub fn take_out(&mut self, block: &[u8], text: &mut Vec<u8>) {
        self.gaps.clear();
        self.lens.clear();
        self.bytes.clear();
        text.reserve_exact(block.len() + PADDING);
        let (mut copied, mut searched) = (0, 0);
        while let Some((start, end)) = next_island(block, copied, searched) {
            if end - start >= MIN_LEN {
                text.extend_from_slice(&block[copied..start]);
                self.bytes.extend_from_slice(&block[start..end]);
                self.gaps.push((start - copied) as u32);
                self.lens.push((end - start) as u32);
                copied = end;
            }
            searched = end;
        }
        text.extend_from_slice(&block[copied..]);
    }

    /// How many islands have at most `len` bytes of text before them.
    fn count_up_to(&self, len: usize) -> usize {
        let places = self.gaps.iter().scan(0, |place, &gap| {
            *place += gap as usize;
            Some(*place)
        });
        places.take_while(|&place| place <= len).count()
    }

    pub fn bytes_up_to(&self, len: usize) -> usize {
        self.lens[..self.count_up_to(len)].iter().sum::<u32>() as usize
    }

    /// Writes the islands that go with the first `len` bytes of text.
    pub fn write(&mut self, len: usize, out: &mut Vec<u8>) {
        let (count, total) = (self.count_up_to(len), self.bytes_up_to(len));
        let (sequences, integers) = &mut self.writers;
        put_count(out, count);
        integers.write(&self.gaps[..count], false, out, arrays::write);
        integers.write(&self.lens[..count], false, out, arrays::write);
        let matcher = self.matcher.get_or_insert_with(|| Box::new(Matcher::new(EFFORT, REACH)));
        matcher.restart();
        for start in (0..total).step_by(PIECE) {
            let bytes = &self.bytes[..total.min(start + PIECE)];
            sequences.write(&bytes[start..], matcher.parse(bytes, start), out);
        }
    }

    /// Reads the islands of a block of `len` bytes, and returns their total length.
    pub fn read(&mut self, payload: &mut Payload<'_>, len: usize) -> Decoded<usize> {
        let count = payload.count(len / MIN_LEN, "a block has too many islands")?;
        let (sequences, integers) = &mut self.readers;
        for list in [&mut self.gaps, &mut self.lens] {
            list.resize(count, 0);
            integers.read(payload, "binary data", list, arrays::read)?;
        }
        let sum = |list: &[u32]| list.iter().map(|&item| u64::from(item)).sum::<u64>();
        ensure(sum(&self.gaps) + sum(&self.lens) <= len as u64, "islands lie outside their block")?;
        let total = sum(&self.lens) as usize;
        sized(&mut self.bytes, total);
        for start in (0..total).step_by(PIECE) {
            sequences.read(payload, History::linear(&mut self.bytes, start, PIECE.min(total - start)))?;
        }
        Ok(total)
    }

    /// Fills `out` with `text` and the islands that were read. Together those are as long as `out`.
    pub fn put_back<'a>(&'a self, mut text: &'a [u8], mut out: &mut [u8]) {
        let mut bytes = &self.bytes[..];
        for (&gap, &len) in self.gaps.iter().zip(&self.lens) {
            for (source, len) in [(&mut text, gap as usize), (&mut bytes, len as usize)] {
                out[..len].copy_from_slice(&source[..len]);
                (*source, out) = (&source[len..], &mut out[len..]);
            }
        }
        out.copy_from_slice(text);
    }
}
