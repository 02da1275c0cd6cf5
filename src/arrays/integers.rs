//! Lists of integers: a byte array of size classes, then the bits that the classes leave open.
//!
//! With precision `p`, a class fixes the top `p + 1` bits of a value, so values below 2^(p+1)
//! need no more bits, and each doubling above that has 2^p classes. In a signed list the lowest
//! bit of a value, its sign, is kept in the lowest bit of the class.

use crate::base::bits::{BitReader, BitWriter, MAX_BITS, bit_len, low_bits};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, tuned, unchecked};
use crate::huffman::histogram::estimated_bits;

const MAX_PRECISION: u32 = 7;
/// Added to the precision of a signed list.
const SIGNED: u8 = 8;

/// The class of `value`, and the number of its bits that the class leaves open.
#[inline(always)]
fn classify(value: u64, precision: u32) -> (u64, u32) {
    let open = bit_len(value >> precision >> 1);
    ((u64::from(open) << precision) + (value >> open), open)
}

/// The finest precision for `len` values up to `max`. A finer one has more classes, and a short list cannot
/// pay for their Huffman table.
fn precision_for(max: u64, len: usize, sign_bits: u32) -> u32 {
    let affordable = (16 + len / 8).min(255 >> sign_bits) as u64;
    (1..=MAX_PRECISION).take_while(|&precision| classify(max, precision).0 <= affordable).last().unwrap_or(0)
}

/// About how many bits each of `values`, a sample of a list of `len`, takes.
pub(crate) fn estimated_bits_each<T: Copy + Into<u64>>(values: &[T], signed: bool, len: usize) -> f32 {
    let sign_bits = u32::from(signed);
    let precision = precision_for(any_bits(values) >> sign_bits, len.min(4 * values.len()), sign_bits);
    tuned!(|_cpu| {
        let (mut counts, mut open_bits) = ([0; 256], 0);
        for &value in values {
            let (class, open) = classify(value.into() >> sign_bits, precision);
            counts[usize::from((class << sign_bits | low_bits(value.into(), sign_bits)) as u8)] += 1;
            open_bits += open;
        }
        (estimated_bits(&counts) + open_bits as f32) / values.len().max(1) as f32
    })
}

/// The bitwise OR of `values`. It has as many bits as the largest value, and is quicker to find.
pub(crate) fn any_bits<T: Copy + Into<u64>>(values: &[T]) -> u64 {
    tuned!(|_cpu| values.iter().fold(0, |all, &value| all | value.into()))
}

/// Writes lists of integers, reusing its buffers.
#[derive(Default)]
pub(crate) struct IntegerWriter {
    classes: Vec<u8>,
    open_bits: Vec<u8>,
}

impl IntegerWriter {
    /// Appends `values`, each below 2^[`MAX_BITS`], with their classes coded by `write_array`.
    #[allow(unsafe_code)]
    pub fn write<T: Copy + Into<u64>>(
        &mut self,
        values: &[T],
        signed: bool,
        out: &mut Vec<u8>,
        write_array: impl FnOnce(&[u8], &mut Vec<u8>),
    ) {
        if values.is_empty() {
            return;
        }
        let max = any_bits(values) >> u32::from(signed);
        let precision = precision_for(max, values.len(), signed.into());
        let classes = sized(&mut self.classes, values.len());
        let most_open = classify(max, precision).1;
        let bits = BitWriter::with_room(&mut self.open_bits, values.len() * most_open as usize);
        // SAFETY: the writer has room for the most open bits of any value, for every value.
        let bits = unsafe {
            unchecked!(|cpu| match (most_open, signed) {
                (0, _) => {
                    classes.iter_mut().zip(values).for_each(|(class, &value)| *class = value.into() as u8);
                    &[]
                }
                (_, true) => split::<1, T>(cpu, values, precision, most_open, classes, bits),
                (_, false) => split::<0, T>(cpu, values, precision, most_open, classes, bits),
            })
        };
        out.push(precision as u8 | if signed { SIGNED } else { 0 });
        write_array(classes, out);
        out.extend_from_slice(bits);
    }
}

/// Sets the class of each value, and returns the bits that the classes leave open, of which no value has more
/// than `most_open`.
#[inline(always)]
fn split<'a, const SIGN_BITS: u32, T: Copy + Into<u64>>(
    cpu: impl Cpu,
    values: &[T],
    precision: u32,
    most_open: u32,
    classes: &mut [u8],
    mut bits: BitWriter<'a>,
) -> &'a [u8] {
    let add = |bits: &mut BitWriter<'_>, value: T| {
        let size = value.into() >> SIGN_BITS;
        let (number, open) = classify(size, precision);
        bits.add(low_bits(size, open), open);
        (number << SIGN_BITS | low_bits(value.into(), SIGN_BITS)) as u8
    };
    let paired = if 2 * most_open <= MAX_BITS { values.len() & !1 } else { 0 };
    for (classes, pair) in classes[..paired].as_chunks_mut().0.iter_mut().zip(values.as_chunks::<2>().0) {
        *classes = [add(&mut bits, pair[0]), add(&mut bits, pair[1])];
        bits.flush(cpu);
    }
    for (class, &value) in classes[paired..].iter_mut().zip(&values[paired..]) {
        *class = add(&mut bits, value);
        bits.flush(cpu);
    }
    bits.finish()
}

/// A type that lists are read into.
pub(crate) trait Integer: Copy + TryFrom<u64> {
    /// Values from 2^`BITS` on are refused.
    const BITS: u32;
    fn truncate(value: u64) -> Self;
}

impl Integer for u32 {
    /// These are lengths and counts, which must be small enough to add to a position without overflow.
    const BITS: u32 = 30;
    #[inline(always)]
    fn truncate(value: u64) -> Self {
        value as u32
    }
}

impl Integer for u64 {
    const BITS: u32 = MAX_BITS;
    #[inline(always)]
    fn truncate(value: u64) -> Self {
        value
    }
}

/// Reads lists of integers, reusing its buffers.
#[derive(Default)]
pub(crate) struct IntegerReader {
    classes: Vec<u8>,
    /// By class: its least value.
    bases: Vec<u64>,
}

impl IntegerReader {
    /// Fills `out` from a list whose classes `read_array` decodes.
    pub fn read<T: Integer>(
        &mut self,
        payload: &mut Payload<'_>,
        role: &'static str,
        out: &mut [T],
        read_array: impl FnOnce(&mut Payload<'_>, &'static str, &mut [u8]) -> Decoded<()>,
    ) -> Decoded<()> {
        if out.is_empty() {
            return Ok(());
        }
        let coding = payload.byte()?;
        let (precision, sign_bits) = (u32::from(coding & !SIGNED), u32::from(coding & SIGNED != 0));
        if precision > MAX_PRECISION {
            return Err(Fault::Unsupported("an unknown integer coding"));
        }
        let classes = sized(&mut self.classes, out.len());
        read_array(payload, role, classes)?;
        let top = classes.iter().fold(0, |top, &class| top.max(class));
        let open_bits = |class: u8| (u32::from(class) >> sign_bits >> precision).saturating_sub(1);
        ensure(open_bits(top) + precision + sign_bits < T::BITS, "an integer is too large")?;
        if open_bits(top) == 0 {
            out.iter_mut().zip(&*classes).for_each(|(value, &class)| *value = T::truncate(class.into()));
            return Ok(());
        }
        let (bases, mut widths) = (&mut sized(&mut self.bases, 256).as_chunks_mut().0[0], [0; 256]);
        for class in 0..=top {
            let open = open_bits(class);
            let size = u64::from((u32::from(class) >> sign_bits) - (open << precision)) << open;
            bases[usize::from(class)] = size << sign_bits | low_bits(class.into(), sign_bits);
            widths[usize::from(class)] = open as u8;
        }
        let rest = payload.rest();
        let bits = tuned!(|_cpu| join(
            classes,
            bases,
            &widths,
            sign_bits,
            open_bits(top),
            BitReader::new(rest),
            out
        ));
        payload.note(role, "bits", 0, bits.bytes_used());
        payload.skip_bits(bits)
    }
}

/// Fills `out` from `classes` and their open `bits`, and returns the reader after those. `bases` and `widths`
/// give each class's least value and its number of open bits.
#[inline(always)]
fn join<'a, T: Integer>(
    classes: &[u8],
    bases: &[u64; 256],
    widths: &[u8; 256],
    sign_bits: u32,
    most_open: u32,
    mut bits: BitReader<'a>,
    out: &mut [T],
) -> BitReader<'a> {
    let value = |class: u8, word: u64| {
        let width = u32::from(widths[usize::from(class)]);
        (T::truncate(bases[usize::from(class)] | low_bits(word, width) << sign_bits), width)
    };
    // One load has the bits of three values, unless some are very large.
    let grouped = if 3 * most_open <= MAX_BITS { out.len() / 3 * 3 } else { 0 };
    for (group, classes) in out[..grouped].as_chunks_mut::<3>().0.iter_mut().zip(classes.as_chunks::<3>().0) {
        let (word, mut used) = (bits.peek(), 0);
        for (slot, &class) in group.iter_mut().zip(classes) {
            let (value, width) = value(class, word >> used);
            (*slot, used) = (value, used + width);
        }
        bits.skip(used);
    }
    for (slot, &class) in out[grouped..].iter_mut().zip(&classes[grouped..]) {
        let (value, width) = value(class, bits.peek());
        *slot = value;
        bits.skip(width);
    }
    bits
}
