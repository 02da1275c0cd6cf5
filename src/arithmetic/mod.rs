//! Binary arithmetic coding, and the models that supply its probabilities.
//!
//! All of it is integer arithmetic, so every processor agrees on every bit.

mod bit;
mod coder;

pub(crate) use bit::AdaptiveBit;
pub(crate) use coder::{BitCoder, BitDecoder, BitEncoder, Probability};
