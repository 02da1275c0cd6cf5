//! Binary arithmetic coding, and the models that supply its probabilities.
//!
//! All of it is integer arithmetic, so every processor agrees on every bit.

mod bit;
mod coder;
mod mixer;
pub(crate) mod mixing;

pub(crate) use bit::{AdaptiveBit, unseen};
pub(crate) use coder::{BitCoder, BitDecoder, BitEncoder, Probability};
pub(crate) use mixer::{Logit, Mixer, mix, stretch};
