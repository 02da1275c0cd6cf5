//! The numbers by which a C caller names actions and options.

use std::ffi::c_int;

/// The level of a new encoder. Levels go from 1, the fastest, to 9, the smallest.
pub const HUFF_DEFAULT_LEVEL: c_int = 3;
const _: () = assert!(HUFF_DEFAULT_LEVEL as u32 == crate::Level::DEFAULT.get());

/// An action: more input will follow.
pub const HUFF_CONTINUE: c_int = 0;
/// An action: make all the input so far decodable. History is kept, so later lines still compress well.
pub const HUFF_FLUSH: c_int = 1;
/// An action: this is the last of the input.
pub const HUFF_FINISH: c_int = 2;

/// An encoder's option: the level, from 1 to 9.
pub const HUFF_LEVEL: c_int = 100;
/// An encoder's option: restart history after this many bytes. That makes seeking fast and confines damage.
/// The default, 0, means never; 16 MiB suits a file.
pub const HUFF_SEGMENT_SIZE: c_int = 101;
/// An encoder's option: 1 keeps the encoder under 1 MiB, at some cost in size. The default is 0.
pub const HUFF_LOW_MEMORY: c_int = 102;
/// A decoder's option: refuse to decode more than this many bytes. By default there is no limit.
pub const HUFF_MAX_DECODED_SIZE: c_int = 200;
/// A decoder's option: refuse a stream that could need more than this many bytes of memory. By default every
/// valid stream is accepted.
pub const HUFF_MAX_MEMORY: c_int = 201;
