//! Seeking, tailing, splitting, repairing and recovering, each against the plain text.

#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use huffstream::{Error, ErrorKind, HuffmanReader, Method, ReaderOptions, Summary};
use huffstream_fuzz::records::{MAGIC, Record, Role, records};
use huffstream_fuzz::{Dice, KIB, Plan, assert_same, inputs};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let choices = &mut Dice(dice.bytes(40));
    let mut file = File::new(dice);
    let action = choices.below(5);
    if action == 4 {
        return file.recover(choices);
    }
    if action == 3 && choices.one_in(2) {
        file.zero(choices);
    } else if choices.one_in(2) {
        file.tear(choices);
    }
    match action {
        0 | 1 => file.wander(choices),
        2 => file.split(1 + choices.size(20) as u64),
        _ => file.append(),
    }
});

/// One or more streams, of which the last may be torn, with their whole records and the text of those.
struct File {
    bytes: Vec<u8>,
    records: Vec<Record>,
    text: Vec<u8>,
}

impl File {
    fn new(dice: &mut Dice) -> Self {
        let (mut bytes, mut text) = (Vec::new(), Vec::new());
        for _ in 0..=dice.below(3) {
            // Only long segments have line counts.
            let most = if dice.one_in(16) { 300 * KIB } else { 8 * KIB };
            let methods = if most > 8 * KIB { &[Method::Stored, Method::Rle] } else { Method::ALL };
            let plan = Plan::new(dice, methods).segment_size(dice.size(most / 2));
            let data = inputs::mixed(&mut Dice(dice.bytes(64)), most);
            bytes.extend(plan.compress(&data));
            text.extend(data);
        }
        Self { records: records(&bytes), bytes, text }
    }

    /// A record, and the offset of one of its bytes.
    fn pick(&self, dice: &mut Dice) -> (usize, usize) {
        let index = dice.below(self.records.len());
        let bytes = &self.records[index].bytes;
        (index, bytes.start + dice.below(bytes.len()))
    }

    /// Cuts the file short, but leaves its first header.
    fn tear(&mut self, dice: &mut Dice) {
        let (index @ 1.., at) = self.pick(dice) else { return };
        self.text.truncate(self.records[index].text.start);
        self.records.truncate(index);
        self.bytes.truncate(at);
    }

    /// Ends the file in zeros from some byte on, as a power cut does, but leaves its first header.
    fn zero(&mut self, dice: &mut Dice) {
        let (1.., at) = self.pick(dice) else { return };
        let zeros = if dice.one_in(2) { self.bytes.len() - at } else { dice.size(16 * KIB) };
        // A record that already ended in zeros there is still whole.
        let unchanged = at + self.bytes[at..].iter().take(zeros).take_while(|&&byte| byte == 0).count();
        self.records.retain(|record| record.bytes.end <= unchanged);
        self.text.truncate(self.records.last().unwrap().text.end);
        self.bytes.truncate(at);
        self.bytes.resize(at + zeros, 0);
    }

    /// The length of the torn record, and of any zeros after it.
    fn torn_len(&self) -> usize {
        self.bytes.len() - self.records.last().unwrap().bytes.end
    }

    fn is_finished(&self) -> bool {
        self.torn_len() == 0 && self.records.last().unwrap().role == Role::End
    }

    fn open(&self, options: ReaderOptions) -> HuffmanReader<Cursor<&[u8]>> {
        HuffmanReader::with_options(Cursor::new(&self.bytes), options)
    }

    /// Appends all that `reader` gives, and tells whether that ended in truncation.
    fn drain(&self, mut reader: impl Read, out: &mut Vec<u8>) -> bool {
        let Err(error) = reader.read_to_end(out) else { return false };
        assert!(error.kind() == io::ErrorKind::UnexpectedEof && !self.is_finished(), "{error}");
        true
    }

    fn wander(&self, dice: &mut Dice) {
        let summary = Summary::read(Cursor::new(&self.bytes)).unwrap();
        let segments = self.records.iter().filter(|record| record.starts_segment()).count();
        assert_eq!(
            (summary.decoded_len(), summary.segments(), summary.is_finished()),
            (self.text.len() as u64, segments as u64, self.is_finished())
        );
        let mut reader = self.open(ReaderOptions::new().threads(if dice.one_in(8) { 2 } else { 1 }));
        let (len, mut position) = (self.text.len(), 0);
        while !dice.is_spent() {
            let target = dice.below(len + 3);
            let (found, expected) = match dice.below(4) {
                0 => (reader.seek(SeekFrom::Start(target as u64)), target),
                1 => (reader.seek(SeekFrom::Current(target as i64 - position as i64)), target),
                2 => (reader.seek(SeekFrom::End(target as i64 - len as i64)), target),
                _ => {
                    let count = dice.size(len);
                    let lines = self.text.split_inclusive(|&byte| byte == b'\n').rev().take(count);
                    (reader.tail(count as u64), len - lines.map(<[u8]>::len).sum::<usize>())
                }
            };
            assert_eq!(found.unwrap(), expected as u64);
            let (wanted, rest) = (dice.size(len + 1), self.text.get(expected..).unwrap_or_default());
            let mut read = Vec::new();
            let is_truncated = self.drain(reader.by_ref().take(wanted as u64), &mut read);
            assert_same(&read, &rest[..wanted.min(rest.len())], "a read after a seek");
            assert_eq!(is_truncated, wanted > rest.len() && !self.is_finished());
            position = expected + read.len();
        }
    }

    fn split(&self, count: u64) {
        let mut joined = Vec::new();
        for index in 0..count {
            let start = joined.len();
            self.drain(
                huffstream::split(self.open(ReaderOptions::new()), index, count).unwrap(),
                &mut joined,
            );
            assert!(start == 0 || start == joined.len() || joined[start - 1] == b'\n', "a line is split");
        }
        assert_same(&joined, &self.text, "the parts");
    }

    fn append(&self) {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&self.bytes).unwrap();
        assert_eq!(huffstream::prepare_append(&file).unwrap(), self.torn_len() as u64);
        file.write_all(&huffstream::compress(b"more")).unwrap();
        file.rewind().unwrap();
        let mut text = Vec::new();
        HuffmanReader::new(file).read_to_end(&mut text).unwrap();
        assert_same(&text, &[&self.text, &b"more"[..]].concat(), "the file after appending");
    }

    /// One changed byte costs at most the rest of its segment, from the start of some block.
    fn recover(&mut self, dice: &mut Dice) {
        let (index, at) = self.pick(dice);
        self.bytes[at] ^= dice.byte().max(1);
        let next = self.records[index + 1..].iter().find(|record| record.starts_segment());
        let (mut reader, mut text) = (self.open(ReaderOptions::new().recover(true)), Vec::new());
        if let Err(error) = reader.read_to_end(&mut text) {
            assert_eq!(Error::from_io(&error).map(Error::kind), Some(ErrorKind::NotThisFormat));
            return assert!(at < MAGIC.len() && next.is_none());
        }
        let resume = next.map_or(self.text.len(), |record| record.text.start);
        // A payload may have bits that its own block does not depend on.
        let stop = match &reader.take_lost()[..] {
            [] if matches!(self.records[index].role, Role::Block { .. }) => resume,
            [lost] => lost.output_offset() as usize,
            lost => panic!("one fault was reported as {lost:?}"),
        };
        assert!(stop <= resume && self.records[index..].iter().any(|record| record.text.start == stop));
        assert_same(&text, &[&self.text[..stop], &self.text[resume..]].concat(), "what was recovered");
    }
}
