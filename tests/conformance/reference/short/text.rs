//! What a short block adds to the dictionary's text: new texts, and ids.

use super::super::{Fault, Feature, Result, require};
use super::symbols::Symbols;

const ALPHABETS: [&[u8]; 4] = [
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"0123456789abcdefghijklmnopqrstuv",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-.",
];

/// Adds a new text to `text`, which may grow to `most` bytes, and gives it.
pub fn new_text(
    symbols: &mut Symbols,
    text: &mut Vec<u8>,
    most: usize,
    sources: [Option<usize>; 3],
    is_template: bool,
) -> Result<Vec<u8>> {
    let (start, t, mut a) = (text.len(), usize::from(is_template), 0);
    let mut offsets = sources.map(|source| source.map_or(1, |at| (start - at).max(1))).to_vec();
    loop {
        let before = text.last().copied().unwrap_or(0);
        if symbols.flag("copy", &[t, a, before.is_ascii_alphanumeric().into()]) {
            let (offset, class) = offset(symbols, &mut offsets, t, a)?;
            require((1..=text.len() as i64).contains(&offset))?;
            let offset = offset as usize;
            offsets.insert(0, offset);
            let length = if symbols.flag("to end", &[t, class]) {
                1 + text[text.len() - offset..]
                    .iter()
                    .position(|&byte| byte == b'\n')
                    .ok_or(Fault::Corrupt)?
            } else {
                2 + symbols.integer("copy length", 0, class + if a == 0 { 3 } else { 0 }, 5) as usize
            };
            require(text.len() + length <= most)?;
            (0..length).for_each(|_| text.push(text[text.len() - offset]));
            a = 1;
        } else {
            text.push(symbols.literal(before));
            require(text.len() <= most)?;
            a = if a <= 1 { 2 } else { 3 };
        }
        let last = text[text.len() - 1];
        if matches!(last, 0 | b'\n') && symbols.flag("ends", &[(last == 0).into()]) {
            return Ok(text[start..].to_vec());
        }
    }
}

/// A copy's offset and its class. One of the recent offsets is taken out.
fn offset(symbols: &mut Symbols, offsets: &mut Vec<usize>, t: usize, a: usize) -> Result<(i64, usize)> {
    if !symbols.flag("recent offset", &[t, a]) {
        offsets.pop();
        return Ok((symbols.integer("offset", 0, (a == 0).into(), 5) as i64, 2));
    }
    let place = symbols.tree("place", &[a], 2);
    require(place < 3)?;
    let recent = offsets.remove(place) as i64;
    if symbols.flag("exact", &[a]) {
        return Ok((recent, 0));
    }
    let distance = symbols.integer("distance", 0, 0, 4) as i64;
    Ok((if distance % 2 == 0 { recent - (distance / 2 + 1) } else { recent + (distance / 2 + 1) }, 1))
}

/// An id in a column of context `x`, whose first source is `like`.
pub fn id(symbols: &mut Symbols, x: usize, like: &[u8]) -> Result<Vec<u8>> {
    let is_as_long = symbols.flag("as long", &[x]);
    let length = if is_as_long { like.len() } else { symbols.integer("id length", 0, 0, 4) as usize };
    let shared = symbols.integer("shared", 0, x, 4) as usize;
    require(length <= 255 && shared <= length && shared <= like.len())?;
    let alphabet = symbols.tree("alphabet", &[x], 2);
    symbols.notes.note(Feature::IdAlphabet(alphabet as u8));
    let is_punctuated = is_as_long && symbols.flag("punctuated", &[]);
    let byte = |i: usize| match i < shared || is_punctuated && !like[i].is_ascii_alphanumeric() {
        true => like[i],
        false => ALPHABETS[alphabet][symbols.raw("character", [4, 4, 5, 6][alphabet]) as usize],
    };
    Ok((0..length).map(byte).collect())
}
