//! Turns a byte array into literals and run lengths, and back. The lengths are kept apart, so no byte value
//! is special.
//!
//! They are pairs of varints, called *controls*: a number of literals, and then how often the last one
//! repeats.

use super::plain::read_plain;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::{Payload, put_count};

/// The fewest repeats that pay for a pair of controls.
const MIN_REPEATS: usize = 3;

/// Appends `bytes` as literals and controls, each coded by `write_array`.
pub(crate) fn write(bytes: &[u8], write_array: fn(&[u8], &mut Vec<u8>), out: &mut Vec<u8>) {
    let (mut literals, mut controls) = (Vec::new(), Vec::new());
    let mut rest = bytes;
    while let Some(at) = rest.array_windows::<{ MIN_REPEATS + 1 }>().position(|run| *run == [run[0]; _]) {
        let (head, tail) = rest.split_at(at + 1);
        let repeats = run_len(tail, head[at]);
        literals.extend_from_slice(head);
        put_count(&mut controls, head.len() - 1);
        put_count(&mut controls, repeats);
        rest = &tail[repeats..];
    }
    literals.extend_from_slice(rest);
    put_count(out, literals.len());
    put_count(out, controls.len());
    write_array(&literals, out);
    write_array(&controls, out);
}

fn run_len(bytes: &[u8], byte: u8) -> usize {
    let whole = 8 * bytes.as_chunks::<8>().0.iter().take_while(|&&word| word == [byte; 8]).count();
    whole + bytes[whole..].iter().take_while(|&&next| next == byte).count()
}

/// Fills `out` from what [`write`] wrote.
pub(crate) fn read(payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
    const TOO_LONG: &str = "runs are longer than their array";
    let literal_count = payload.count(out.len(), TOO_LONG)?;
    let mut controls = vec![0; payload.count(out.len(), TOO_LONG)?];
    // The literals are decoded to the end of `out`. The output overwrites each one only after it has been
    // used.
    let (mut done, mut next_literal) = (0, out.len() - literal_count);
    read_plain(payload, role, &mut out[next_literal..])?;
    read_plain(payload, "run lengths", &mut controls)?;
    let mut controls = Payload::new(&controls);
    while !controls.rest().is_empty() {
        let literals = controls.count(out.len(), TOO_LONG)? + 1;
        ensure(literals <= out.len() - next_literal, "runs use more literals than there are")?;
        out.copy_within(next_literal..next_literal + literals, done);
        (done, next_literal) = (done + literals, next_literal + literals);
        let repeats = controls.count(next_literal - done, TOO_LONG)?;
        let byte = out[done - 1];
        out[done..done + repeats].fill(byte);
        done += repeats;
    }
    ensure(done == next_literal, "runs are shorter than their array")
}
