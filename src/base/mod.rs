//! What every layer of the codec is built from: bit streams, payload cursors, buffers, faults and limits.

pub(crate) mod bits;
pub(crate) mod buffer;
pub(crate) mod fault;
pub(crate) mod ledger;
pub(crate) mod limits;
pub(crate) mod payload;
pub(crate) mod zigzag;
