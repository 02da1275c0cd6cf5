//! Tells a record that a crash cut short from a whole one whose length is damaged. The file's last bytes go
//! in, and the one-byte changes that would make them a whole block come out.
//!
//! Both run past the end of the file. Dropping the first loses nothing that could be read, but dropping
//! the second would take good blocks with it.

use std::cmp::Reverse;

use super::control::End;
use super::error::Error;
use super::parser::{Next, Parser};
use super::restart::Restart;

/// The short and medium block headers have no check byte, so damage can hide in a record's first four bytes.
const UNGUARDED_LEN: usize = 4;
/// A change is taken as likely once this many well-formed records follow from it, which seldom happens by
/// chance. Likely changes are always tried by decoding, and the others only within a budget.
const CONVINCING_RUN: usize = 4;

/// A change to one byte of a header, after which its block is whole. Only decoding can confirm it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mend {
    pub at: usize,
    pub byte: u8,
    pub record_len: usize,
    /// How many well-formed records follow from it, up to `CONVINCING_RUN`.
    run: usize,
}

impl Mend {
    pub fn is_likely(&self) -> bool {
        self.run == CONVINCING_RUN
    }
}

/// The error for a last record that cannot be explained as torn.
pub(crate) fn damaged_length(parser: &Parser) -> Error {
    Error::corrupt("a record's length is damaged, or the file was cut and then added to")
        .at(parser.place().compressed)
}

/// Lists the changes that would make `tail` begin with a whole block, the most likely first. `tail` runs from
/// where `parser` is to the end of the file, or to a few bytes into the zeros that the file ends in.
///
/// # Errors
/// If `tail` holds a sound header or marker, which no torn record does.
pub(crate) fn possible_mends(parser: &Parser, tail: &[u8]) -> Result<Vec<Mend>, Error> {
    let zeros = tail.iter().rev().take(End::MAX_FINAL_ZEROS).take_while(|&&byte| byte == 0).count();
    if holds_restart(tail) || (0..=zeros).any(|cut| closes_stream(parser, &tail[..tail.len() - cut])) {
        return Err(damaged_length(parser));
    }
    let mut mends = Vec::new();
    let mut mended = tail.to_vec();
    for (at, &original) in tail.iter().enumerate().take(UNGUARDED_LEN) {
        for byte in (0..=u8::MAX).filter(|&byte| byte != original) {
            mended[at] = byte;
            let mut parser_after = parser.clone();
            match parser_after.next(&mended) {
                Ok(Next::Block(header)) if header.record_len() <= mended.len() => {
                    let run = run_of_records(parser_after, &mended);
                    mends.push(Mend { at, byte, record_len: header.record_len(), run });
                }
                Ok(Next::Segment { .. } | Next::Control { .. }) => return Err(damaged_length(parser)),
                _ => {}
            }
        }
        mended[at] = original;
    }
    mends.sort_by_key(|mend| Reverse(mend.run));
    Ok(mends)
}

fn holds_restart(tail: &[u8]) -> bool {
    Restart::find(tail).1.is_some()
}

/// Whether `tail` ends with the end marker of the stream that `parser` is in.
fn closes_stream(parser: &Parser, tail: &[u8]) -> bool {
    let end_offset = || {
        let trailer = tail.last_chunk::<{ End::TRAILER_LEN }>()?;
        let start = tail.len().checked_sub(End::len_from_trailer(trailer))?;
        End::from_record(&tail[start..])?.place.compressed.checked_sub(start as u64)
    };
    end_offset() == Some(parser.place_in_stream().compressed)
}

/// Counts the whole records that `input` begins with. A run that leaves only zeros is convincing.
fn run_of_records(mut parser: Parser, mut input: &[u8]) -> usize {
    for run in 0..CONVINCING_RUN {
        let len = match parser.next(input) {
            _ if input.iter().all(|&byte| byte == 0) => break,
            Ok(Next::Block(header)) if header.record_len() <= input.len() => {
                parser.pass_block(&header);
                header.record_len()
            }
            Ok(Next::Segment { len, .. } | Next::Control { len }) => len,
            _ => return run,
        };
        input = &input[len..];
    }
    CONVINCING_RUN
}
