//! A block of lines to its payload and back.

mod decoder;
mod encoder;
mod layout;
mod render;

pub(crate) use decoder::LineDecoder;
pub(crate) use encoder::LineEncoder;
