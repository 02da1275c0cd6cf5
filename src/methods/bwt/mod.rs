//! The Burrows-Wheeler transform, and then arithmetic coding.
//!
//! The transform sorts a block's bytes by what follows each, which brings like bytes together. The
//! model then needs no more than the last few bytes to predict the next.

mod model;
mod transform;

use crate::arithmetic::{BitDecoder, BitEncoder};
use crate::base::fault::Decoded;
use crate::base::payload::{Payload, put_count};
use model::Model;

/// Appends the payload for `block`, which is not empty.
pub(super) fn encode(block: &[u8], out: &mut Vec<u8>) {
    let (column, starts) = transform::forward(block);
    starts.iter().for_each(|&rank| put_count(out, rank));
    let (mut model, mut coder) = (Model::new(), BitEncoder::new(out));
    column.iter().for_each(|&byte| _ = model.code(&mut coder, byte));
    coder.finish();
}

/// Fills `out`, which is not empty, from all of `payload`.
pub(super) fn decode(payload: &mut Payload<'_>, out: &mut [u8]) -> Decoded<()> {
    let starts = (0..transform::part_count(out.len()))
        .map(|_| payload.count(out.len() - 1, "an index of the transform is out of range"))
        .collect::<Decoded<Vec<usize>>>()?;
    let (mut model, mut coder) = (Model::new(), BitDecoder::new(payload.bytes(payload.rest().len())?));
    out.fill_with(|| model.code(&mut coder, 0));
    coder.finish()?;
    transform::inverse(out, starts);
    Ok(())
}
