//! Arrays of bytes, and lists of integers.

use super::input::{Input, little_endian};
use super::{Fault, Feature, Result, mixing, require, sequences};

/// Which codings an array may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Plain,
    Ordinary,
    Line,
}

/// The integers of a line array or a line list, if it is coded by context mixing.
fn mixed(input: &mut Input, n: usize, place: Place, most_bits: u64) -> Result<Option<Vec<u64>>> {
    let is_mixed = n > 0 && place == Place::Line && input.is_mixed && input.next_is(16);
    input.note_if(is_mixed, Feature::MixedList(most_bits as u8));
    input.note_if(!is_mixed && n > 0 && place == Place::Line && input.is_mixed, Feature::UnmixedList);
    is_mixed.then(|| mixing::list(input, n, most_bits, &[], 1 << 24)).transpose()
}

pub fn array(input: &mut Input, n: usize, place: Place) -> Result<Vec<u8>> {
    match mixed(input, n, place, 8)? {
        Some(integers) => Ok(integers.into_iter().map(|integer| integer as u8).collect()),
        None => unmixed_array(input, n, place),
    }
}

fn unmixed_array(input: &mut Input, n: usize, place: Place) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if n == 0 {
        return Ok(bytes);
    }
    let coding = input.byte()?;
    match coding {
        0 => bytes.extend(input.take(n)?),
        1 => bytes.resize(n, input.byte()?),
        2 => bytes = Code::read(input)?.stream(input, n)?,
        3 => bytes = Code::read(input)?.six_streams(input, n)?,
        4 if place != Place::Plain => bytes = runs(input, n)?,
        5 if place == Place::Line => sequences::sequences(input, n, &mut bytes, usize::MAX)?,
        4 | 5 => return Err(Fault::Corrupt),
        _ => return Err(Fault::Unsupported),
    }
    input.note(Feature::ArrayCoding(coding));
    Ok(bytes)
}

/// The symbols of each length, in order.
struct Code([Vec<u8>; 12]);

impl Code {
    fn read(input: &mut Input) -> Result<Self> {
        const WHOLE: u32 = 1 << 11;
        let mut code = Self(Default::default());
        let (mut symbol, mut length, mut sum) = (0, 4, 0);
        while sum < WHOLE {
            require(symbol <= 255)?;
            length += match 2 * i64::from(input.zeros()?) + input.bit()? as i64 {
                3 => {
                    input.note(Feature::SkippedSymbols);
                    symbol += input.golomb(0)? + 1;
                    continue;
                }
                step @ (0 | 1) => step,
                2 => -1,
                step if step % 2 == 0 => step / 2,
                step => -(step / 2),
            };
            require((1..=11).contains(&length))?;
            input.note_if(length == 11, Feature::LongestCode);
            code.0[length as usize].push(symbol as u8);
            sum += WHOLE >> length;
            symbol += 1;
        }
        require(sum == WHOLE)?;
        input.end_bits()?;
        Ok(code)
    }

    fn symbol(&self, input: &mut Input) -> Result<u8> {
        // How far the bits so far are past the first code of their length.
        let mut rank = 0;
        for symbols in &self.0[1..] {
            rank = 2 * rank + input.bit()? as usize;
            match symbols.get(rank) {
                Some(&symbol) => return Ok(symbol),
                None => rank -= symbols.len(),
            }
        }
        unreachable!("the code is complete")
    }

    fn stream(&self, input: &mut Input, n: usize) -> Result<Vec<u8>> {
        let symbols = (0..n).map(|_| self.symbol(input)).collect::<Result<_>>()?;
        input.end_bits()?;
        Ok(symbols)
    }

    fn six_streams(&self, input: &mut Input, n: usize) -> Result<Vec<u8>> {
        let p = n / 6;
        let width = 1 + usize::from(p >= 128) + usize::from(p >= 32_768);
        input.note(Feature::StreamSizeBytes(width as u8));
        input.note_if(p == 0, Feature::EmptyHuffmanStream);
        let mut symbols = Vec::new();
        for size in input.take(5 * width)?.chunks(width) {
            let stream = input.take(little_endian(size) as usize)?;
            symbols.extend(input.within(stream, |stream| self.stream(stream, p))?);
        }
        symbols.extend(self.stream(input, n - 5 * p)?);
        Ok(symbols)
    }
}

pub fn runs(input: &mut Input, n: usize) -> Result<Vec<u8>> {
    let (l, c) = (input.count_up_to(n)?, input.count_up_to(n)?);
    let (literals, control) = (array(input, l, Place::Plain)?, array(input, c, Place::Plain)?);
    let (mut left, mut bytes) = (&literals[..], Vec::new());
    input.within(&control, |control| {
        while !control.is_empty() {
            let (a, r) = (control.count_up_to(n)?, control.count_up_to(n)?);
            let next = left.split_off(..=a).ok_or(Fault::Corrupt)?;
            bytes.extend(next);
            bytes.resize(bytes.len() + r, next[a]);
            require(bytes.len() <= n)?;
        }
        Ok(())
    })?;
    bytes.extend(left);
    require(bytes.len() == n)?;
    Ok(bytes)
}

pub fn list(input: &mut Input, n: usize, place: Place) -> Result<Vec<usize>> {
    Ok(integers(input, n, place, 30)?.into_iter().map(|integer| integer as usize).collect())
}

pub fn wide_list(input: &mut Input, n: usize) -> Result<Vec<u64>> {
    integers(input, n, Place::Line, 56)
}

fn integers(input: &mut Input, n: usize, place: Place, bit_limit: u64) -> Result<Vec<u64>> {
    if let Some(integers) = mixed(input, n, place, bit_limit)? {
        return Ok(integers);
    }
    let mut integers = Vec::new();
    if n == 0 {
        return Ok(integers);
    }
    let first = u64::from(input.byte()?);
    if first > 15 {
        return Err(Fault::Unsupported);
    }
    let (p, s) = (first & 7, first >> 3);
    input.note(Feature::Precision(p as u8));
    input.note_if(s == 1, Feature::LowBitInClass);
    for c in unmixed_array(input, n, place)?.into_iter().map(u64::from) {
        let m = c >> s;
        let k = (m >> p).saturating_sub(1);
        require(k + p + s < bit_limit)?;
        integers.push(((((m - (k << p)) << k) + input.bits(k as u32)?) << s) + (c & s));
    }
    input.end_bits()?;
    Ok(integers)
}
