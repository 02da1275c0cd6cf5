//! Tells where the bytes of compressed data went. Streams go in, and their costs by method, array, column
//! and template come out.
//!
//! The names of arrays and codings, and the way in which lines are divided into templates and
//! columns, describe today's encoder. They are for people to read, and a later release may change
//! them.
//!
//! ```
//! use huffstream::ReaderOptions;
//! use huffstream::report::Report;
//!
//! let compressed = huffstream::compress("all work and no play\n".repeat(100).as_bytes());
//! let report = Report::read(&compressed[..], ReaderOptions::new())?;
//! assert_eq!(report.decoded_len(), 2100);
//! for (method, usage) in report.methods() {
//!     println!("{method}: {} bytes in {}", usage.count(), usage.bytes());
//! }
//! # Ok::<(), std::io::Error>(())
//! ```

use std::cmp::Reverse;
use std::io::{self, Read};

use bytes::{BufMut, BytesMut};

use crate::base::ledger::{Ledger, Tally};
use crate::stream::Decoder;
use crate::stream::error::ErrorKind;
use crate::stream::options::ReaderOptions;

/// How much of the source is read at a time.
const READ_LEN: u64 = 128 << 10;

/// An account of one or more joined streams.
///
/// Its memory is bounded for any input: of many thousands of templates or columns, the lightest
/// are forgotten, and a long text is cut short.
#[derive(Debug)]
pub struct Report {
    ledger: Box<Ledger>,
    compressed_len: u64,
    decoded_len: u64,
    is_finished: bool,
}

impl Report {
    /// Decodes and verifies `source` to its end on this thread, keeping count.
    ///
    /// # Errors
    ///
    /// As for a [`HuffmanReader`](crate::HuffmanReader) with these options, except that input
    /// which stops early, as a live log does, gives a report on its whole blocks that is not
    /// [finished](Self::is_finished).
    pub fn read(mut source: impl Read, options: ReaderOptions) -> io::Result<Self> {
        let mut decoder = Decoder::with_options(options);
        decoder.keep_ledger();
        let (mut input, mut received, mut decoded_len, mut at_end) = (BytesMut::new(), 0, 0, false);
        let is_finished = loop {
            let step = if at_end { decoder.decode_eof(&mut input) } else { decoder.decode(&mut input) };
            match step.map(|block| block.map(<[u8]>::len)) {
                Ok(Some(len)) => decoded_len += len as u64,
                Ok(None) if at_end => break decoder.is_finished(),
                Ok(None) if options.single_stream && decoder.is_finished() => {
                    received -= input.len() as u64;
                    break true;
                }
                Ok(None) => {
                    let len = io::copy(&mut source.by_ref().take(READ_LEN), &mut (&mut input).writer())?;
                    received += len;
                    at_end = len == 0;
                }
                Err(error) if error.kind() == ErrorKind::Truncated => break false,
                Err(error) => return Err(error.into()),
            }
        };
        let ledger = decoder.take_ledger().unwrap_or_default();
        Ok(Self { ledger, compressed_len: received, decoded_len, is_finished })
    }

    /// The length of the input.
    pub fn compressed_len(&self) -> u64 {
        self.compressed_len
    }

    /// The length of the data that it holds.
    pub fn decoded_len(&self) -> u64 {
        self.decoded_len
    }

    /// Whether the input ends with an end marker.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// The bytes that no [method](Self::methods) accounts for: headers, checksums, markers, the
    /// index, and an incomplete last block.
    pub fn framing_len(&self) -> u64 {
        self.compressed_len.saturating_sub(self.methods().map(|(_, usage)| usage.bytes()).sum())
    }

    /// The name of each kind of block and its decoded bytes, the most expensive first.
    pub fn methods(&self) -> impl Iterator<Item = (&str, Usage)> {
        largest_first(&self.ledger.methods).map(|(&name, usage)| (name, usage))
    }

    /// The role and the coding of each kind of array and its symbols, the most expensive first.
    pub fn arrays(&self) -> impl Iterator<Item = (&str, &str, Usage)> {
        largest_first(&self.ledger.arrays).map(|(&(role, coding), usage)| (role, coding, usage))
    }

    /// The line model's columns and their values, the most expensive first. Each is named by
    /// the end of a template, in which it is the last `{}`.
    pub fn columns(&self) -> impl Iterator<Item = (&[u8], Usage)> {
        largest_first(&self.ledger.columns).map(|(text, usage)| (&text[..], usage))
    }

    /// The line model's templates and how many lines have each, the commonest first. `{}` stands
    /// for a field.
    pub fn templates(&self) -> impl Iterator<Item = (&[u8], u64)> {
        let mut templates: Vec<_> =
            self.ledger.templates.iter().map(|(text, &lines)| (&text[..], lines)).collect();
        templates.sort_by_key(|&(_, lines)| Reverse(lines));
        templates.into_iter()
    }
}

fn largest_first<'a, K>(
    tallies: impl IntoIterator<Item = (K, &'a Tally)>,
) -> impl Iterator<Item = (K, Usage)> {
    let mut usages: Vec<_> = tallies.into_iter().map(|(key, &tally)| (key, Usage(tally))).collect();
    usages.sort_by_key(|(_, usage)| Reverse(usage.bytes()));
    usages.into_iter()
}

/// How much there was of something, and what it cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage(Tally);

impl Usage {
    /// How many decoded bytes, symbols or values there were.
    pub fn count(self) -> u64 {
        self.0.count
    }

    /// The compressed bytes that they take.
    pub fn bytes(self) -> u64 {
        self.0.stored
    }
}
