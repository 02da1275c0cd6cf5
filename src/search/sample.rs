//! Collects the first text of an input until its time format can be learned.
//!
//! The sample is cut at fixed lengths of the text. So what is learned does not depend on how the file is
//! compressed, or on how the pieces arrive.

use std::io;

use super::encoding::Encoding;
use super::pattern::matcher::line_start;
use super::query::Query;
use super::run::count_lines;
use super::source::{Piece, Source};
use super::time::{Learned, Nanos, TimeError, TimeOptions, learn};

/// The first length is tried first, and a later one only if the sample so far leaves doubt. Longer samples
/// settle more dates such as 02/03, but take longer before the first line is printed.
const SAMPLE_LENS: [usize; 3] = [128 << 10, 1 << 20, 8 << 20];
/// A live stream whose times cannot be told is refused once it has this many lines. Fewer may be a banner.
const MIN_LIVE_LINES: u64 = 100;

#[derive(Debug)]
pub(super) struct Sampler {
    /// All the text so far.
    pub text: Vec<u8>,
    /// How many of `SAMPLE_LENS` have been tried.
    tried: usize,
    modified: Option<Nanos>,
}

impl Sampler {
    /// `modified` is when the file last changed.
    pub fn new(modified: Option<Nanos>) -> Self {
        Self { text: Vec::new(), tried: 0, modified }
    }

    /// Adds text, and returns what has been learned once no more is needed.
    pub fn push(&mut self, text: &[u8], options: &TimeOptions) -> Option<Result<Learned, TimeError>> {
        self.text.extend_from_slice(text);
        while let Some(&len) = SAMPLE_LENS.get(self.tried).filter(|&&len| len < self.text.len()) {
            let end = Some(line_start(&self.text, len)).filter(|&end| end > 0).unwrap_or(len);
            let learned = learn(&self.text[..end], false, options, self.modified);
            self.tried += 1;
            if learned.as_ref().is_ok_and(|learned| !learned.is_tentative) || self.tried == SAMPLE_LENS.len()
            {
                return Some(learned);
            }
        }
        None
    }

    /// Learns from all the text, when there is no more.
    pub fn finish(&self, options: &TimeOptions) -> Result<Learned, TimeError> {
        learn(&self.text, true, options, self.modified)
    }

    /// Learns from the whole lines so far, when a live stream pauses. `None` means that it is too early.
    pub fn learn_early(&self, options: &TimeOptions) -> Option<Result<Learned, TimeError>> {
        let lines = &self.text[..line_start(&self.text, self.text.len())];
        let learned = (!lines.trim_ascii().is_empty()).then(|| learn(lines, true, options, self.modified));
        learned.filter(|learned| learned.is_ok() || count_lines(lines) >= MIN_LIVE_LINES)
    }
}

/// What the search of a later part of a file must know about the file's start.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    /// UTF-16 is not searched in parts: the first part takes all of it.
    pub is_utf16: bool,
    /// Present if the query needs times.
    pub learned: Option<Learned>,
}

impl Head {
    /// Reads as much as it needs of `source`, which is at the start of the file.
    pub fn read(source: &mut dyn Source, query: &Query, modified: Option<Nanos>) -> io::Result<Self> {
        let (mut encoding, mut sampler, mut buffer) =
            (Encoding::default(), Sampler::new(modified), Vec::new());
        loop {
            let (bytes, is_last) = match source.next(None) {
                Ok(Some(Piece::Text(bytes))) => (bytes, false),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
                Ok(_) => (&[][..], true),
            };
            let text = encoding.convert(bytes, is_last, &mut buffer)?;
            if encoding.is_utf16() || !(encoding.is_undecided() || query.needs_times()) {
                return Ok(Self { is_utf16: encoding.is_utf16(), learned: None });
            }
            let options = &query.filter.time;
            if let Some(learned) =
                sampler.push(text, options).or_else(|| is_last.then(|| sampler.finish(options)))
            {
                return Ok(Self { is_utf16: false, learned: Some(learned?) });
            }
        }
    }
}
