//! Lists the syntaxes that could suit a sample, from the punctuation in it.
//!
//! These tests only spare the survey a syntax that would find nothing. They choose none, so they lean
//! towards saying yes.

use memchr::{memchr_iter, memmem};

use crate::lines::split::{Cuts, Fields, Syntax};

/// Lines of this mean length are likely to hold several records each.
pub(super) const LONG_LINE_LEN: usize = 1500;
/// A syntax is tried if the punctuation that it looks for comes once in so many bytes.
const BYTES_PER_KEY: usize = 100;
const BYTES_PER_QUOTE: usize = 100;
/// A table with fewer cells in a row has few enough templates under any syntax.
const MIN_TABLE_WIDTH: usize = 12;
/// How many lines must be equally wide to make a table.
const TABLE_ROWS: usize = 5;

fn count(text: &[u8], byte: u8) -> usize {
    memchr_iter(byte, text).count()
}

/// Where to cut the lines of `text`, and the mean length of a line or, if those are cut apart, of an object.
pub(super) fn cuts_and_line_len(text: &[u8]) -> (Cuts, usize) {
    let line_len = text.len() / (count(text, b'\n') + 1);
    if line_len <= LONG_LINE_LEN {
        return (Cuts::Never, line_len);
    }
    let object_len = line_len.min(text.len() / (memmem::find_iter(text, b"}{").count() + 1));
    (if object_len > LONG_LINE_LEN { Cuts::Brackets } else { Cuts::Objects }, object_len)
}

/// The syntaxes to try on `sample` beside the plain one, whose lines end at `cuts`.
pub(super) fn candidates(sample: &[u8], cuts: Cuts) -> Vec<Syntax> {
    let is_common = |count: usize, bytes_each: usize| count * bytes_each > sample.len();
    let is_json = is_common(memmem::find_iter(sample, b"\":").count(), BYTES_PER_KEY);
    let has_keys = is_json || is_common(count(sample, b'='), BYTES_PER_KEY);
    let has_paths = count(sample, b'/') + count(sample, b'.') > 2 * count(sample, b'\n');
    let has_strings = is_common(count(sample, b'"'), BYTES_PER_QUOTE) && !is_json;
    let table = table_separator(sample)
        .filter(|_| !is_json)
        .map(|separator| Syntax { fields: Fields::Cells(separator), cuts: Cuts::Never });
    [
        (has_strings, Syntax { fields: Fields::Strings, cuts }),
        (has_keys, Syntax { fields: Fields::Tokens, cuts }),
        (has_keys, Syntax { fields: Fields::Values, cuts }),
        (has_paths, Syntax { fields: Fields::Paths, cuts }),
        (has_keys, Syntax { fields: Fields::Values, cuts: Cuts::Keys }),
    ]
    .into_iter()
    .filter_map(|(applies, syntax)| applies.then_some(syntax))
    .chain(table)
    .collect()
}

/// The separator that the first lines of `text` have equally many of, if they have many.
fn table_separator(text: &[u8]) -> Option<u8> {
    let ends: Vec<usize> = memchr_iter(b'\n', text).take(TABLE_ROWS + 1).collect();
    let lines = || ends.windows(2).map(|pair| &text[pair[0]..pair[1]]);
    b"\t,;|".iter().copied().find(|&separator| {
        let outside_quotes = |line: &[u8]| -> usize {
            line.split(|&byte| byte == b'"').step_by(2).map(|part| count(part, separator)).sum()
        };
        let width = lines().next().map_or(0, outside_quotes);
        width >= MIN_TABLE_WIDTH && lines().skip(1).all(|line| outside_quotes(line) == width)
    })
}
