//! Turns a new string that is a random id into bits and back, at a fixed number of bits for each character.
//!
//! An id may share its start with the column's last string, and may have its punctuation in the same places.

use super::integers::{Bit, Integers, code_symbol};
use crate::arithmetic::BitCoder;
use crate::base::fault::{Decoded, ensure};

pub(super) const MAX_LEN: usize = 255;
/// A string with fewer random bytes than this is sent as text, since the form of an id would cost more than
/// it saves.
const MIN_RANDOM_LEN: usize = 5;

const ALPHABETS: [&[u8]; 4] = [
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"0123456789abcdefghijklmnopqrstuv",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-.",
];
const NOT_IN_IT: u8 = u8::MAX;

/// By alphabet and byte: its index.
static INDEXES: [[u8; 256]; 4] = {
    let (mut indexes, mut alphabet) = ([[NOT_IN_IT; 256]; 4], 0);
    while alphabet < ALPHABETS.len() {
        let mut index = 0;
        while index < ALPHABETS[alphabet].len() {
            indexes[alphabet][ALPHABETS[alphabet][index] as usize] = index as u8;
            index += 1;
        }
        alphabet += 1;
    }
    indexes
};

/// [`u8::is_ascii_alphanumeric`] with no branch, since those are mispredicted on a random id.
#[inline(always)]
pub(super) fn is_alphanumeric(byte: u8) -> bool {
    /// The last alphabet begins with the digits and the letters.
    const COUNT: u8 = 10 + 2 * 26;
    INDEXES[ALPHABETS.len() - 1][usize::from(byte)] < COUNT
}

/// How an id is made.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    len: usize,
    /// How many of its first bytes are those of the last string.
    shared: usize,
    alphabet: usize,
    is_punctuated_alike: bool,
}

/// Whether the byte at `at` of an id of this form is copied from `last`, and so is not coded.
fn is_given(form: Form, last: &[u8], at: usize) -> bool {
    at < form.shared || form.is_punctuated_alike && !is_alphanumeric(last[at])
}

impl Form {
    /// The form of `string` after `last`, if it seems to be random.
    #[inline]
    pub fn of(string: &[u8], last: &[u8]) -> Option<Self> {
        let len = Some(string.len()).filter(|&len| len <= MAX_LEN)?;
        let shared = string.iter().zip(last).take_while(|(a, b)| a == b).count();
        let is_punctuated_alike =
            len == last.len() && string.iter().zip(last).all(|(a, b)| a == b || is_alphanumeric(*b));
        let form = Self { len, shared, alphabet: 0, is_punctuated_alike };
        let own = || (shared..len).filter(|&at| !is_given(form, last, at)).map(|at| string[at]);
        let alphabet =
            INDEXES.iter().position(|indexes| own().all(|byte| indexes[usize::from(byte)] != NOT_IN_IT))?;
        // A random id often changes between digits, capitals and small letters, where a word or a number does
        // not. It also has few bytes in common with the last one. Hexadecimal ids change less often than
        // others.
        let kind = |byte: u8| (byte.is_ascii_digit(), byte.is_ascii_uppercase());
        let changes = string[shared..].windows(2).filter(|pair| kind(pair[0]) != kind(pair[1])).count();
        let same = string[shared..]
            .iter()
            .zip(&last[shared..])
            .filter(|(a, b)| a == b && is_alphanumeric(**a))
            .count();
        let (count, least) = (len - shared, if alphabet < 2 { 5 } else { 3 });
        (count >= MIN_RANDOM_LEN && least * changes >= count && 3 * same <= count)
            .then_some(Self { alphabet, ..form })
    }
}

#[derive(Default)]
pub(super) struct IdModel {
    /// These arrays are indexed by the low bits of the column's number.
    is_id: [Bit; 32],
    is_as_long: [Bit; 32],
    lens: Integers<16>,
    shared: Integers<16, 32>,
    alphabets: [[Bit; 4]; 32],
    is_punctuated_alike: Bit,
}

impl IdModel {
    /// Codes whether a new string of the column numbered `column` is an id, and if so its form.
    #[inline(always)]
    pub fn code_form(
        &mut self,
        coder: &mut impl BitCoder,
        column: usize,
        form: Option<Form>,
        last: &[u8],
    ) -> Decoded<Option<Form>> {
        let context = column % 32;
        if !self.is_id[context].code(coder, form.is_some()) {
            return Ok(None);
        }
        let form = form.unwrap_or_default();
        let is_as_long = self.is_as_long[context].code(coder, form.len == last.len());
        let len = if is_as_long { last.len() } else { self.lens.code(coder, form.len) };
        let shared = self.shared.code_in(coder, context, form.shared as u64) as usize;
        ensure(len <= MAX_LEN && shared <= len.min(last.len()), "an id's lengths are out of range")?;
        let alphabet = code_symbol(coder, &mut self.alphabets[context], form.alphabet as u32, 2) as usize;
        let is_punctuated_alike =
            is_as_long && self.is_punctuated_alike.code(coder, form.is_punctuated_alike);
        Ok(Some(Form { len, shared, alphabet, is_punctuated_alike }))
    }
}

/// Codes the bytes of an id, which for the encoder are in `id` already, and returns them.
#[inline(always)]
pub(super) fn code_bytes<'a>(
    coder: &mut impl BitCoder,
    form: Form,
    last: &[u8],
    id: &'a mut [u8; MAX_LEN],
) -> &'a [u8] {
    let (alphabet, indexes) = (ALPHABETS[form.alphabet], &INDEXES[form.alphabet]);
    for (at, byte) in id[..form.len].iter_mut().enumerate() {
        *byte = if is_given(form, last, at) {
            last[at]
        } else {
            let index = usize::from(indexes[usize::from(*byte)]) % alphabet.len();
            alphabet[coder.code_bits(index as u32, alphabet.len().ilog2()) as usize]
        };
    }
    &id[..form.len]
}
