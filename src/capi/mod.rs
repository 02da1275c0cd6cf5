//! The C library: pointers and numbers come in, and a [`Status`] goes out.
//!
//! This file is the boundary, and `huffstream.h` is generated from it, so the comments on its public items
//! are written for C programmers. `buffers` checks the caller's pointers and `handles` its handles.
//! `encoder` and `decoder` then do the work in safe code.

#![allow(unsafe_code, reason = "C calls these functions with raw pointers")]
#![allow(clippy::missing_safety_doc, reason = "the header states the rule for pointers once, at its top")]

mod buffers;
mod decoder;
mod encoder;
mod handles;
mod options;
mod status;

use std::ffi::{c_char, c_int, c_void};
use std::io::Cursor;
use std::ptr;

pub use buffers::{Input, Output};
use decoder::StreamDecoder;
use encoder::StreamEncoder;
use handles::Handles;
pub use options::*;
pub use status::*;

use crate::Summary;

/// Compresses one stream after another.
#[derive(Debug)]
pub struct EncoderHandle;

/// Decompresses a stream, or several that are joined.
#[derive(Debug)]
pub struct DecoderHandle;

static ENCODERS: Handles<EncoderHandle, StreamEncoder> = Handles::new();
static DECODERS: Handles<DecoderHandle, StreamDecoder> = Handles::new();

/// Returns the library's version, such as "0.2.0".
#[unsafe(no_mangle)]
pub extern "C" fn huff_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Returns a constant string that describes `status`. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn huff_status_message(status: Status) -> *const c_char {
    message(status).as_ptr()
}

/// Returns a capacity with which `huff_compress` succeeds on any `size` bytes, or SIZE_MAX if that overflows.
#[unsafe(no_mangle)]
pub extern "C" fn huff_compress_bound(size: usize) -> usize {
    encoder::bound(size)
}

/// Compresses `src` into one stream in `dst`, and sets `*written` to its length, or to 0 on an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_compress(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    size: usize,
    level: c_int,
) -> Status {
    // SAFETY: The header requires of the caller what `lend_whole` does.
    guard(|| unsafe {
        buffers::lend_whole(dst, capacity, written, src, size, |input, output| {
            encoder::compress(input, output, level)
        })
    })
}

/// Sets `*decoded_size` to the length that the streams in `src` state, or to 0 on an error. It checks only
/// their framing, so put a limit on the length before you allocate for input that you do not trust.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompressed_size(
    decoded_size: *mut u64,
    src: *const c_void,
    size: usize,
) -> Status {
    guard(|| {
        // SAFETY: The header requires that `src` holds `size` bytes.
        let len = unsafe { buffers::readable(src, size) }.and_then(stated_len);
        // SAFETY: The header requires that the pointer is null or valid, and `src` is no longer borrowed.
        unsafe { buffers::store(decoded_size, len.unwrap_or(0)) }?;
        len.map(|_| HUFF_OK)
    })
}

fn stated_len(streams: &[u8]) -> Result<u64, Status> {
    let summary = Summary::read(Cursor::new(streams))
        .map_err(|error| crate::Error::from_io(&error).map_or(HUFF_ERROR_INTERNAL, status_of))?;
    if summary.is_finished() { Ok(summary.decoded_len()) } else { Err(HUFF_ERROR_TRUNCATED) }
}

/// Decompresses the streams in `src` into `dst`, and sets `*written` to the length, or to 0 on an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompress(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    size: usize,
) -> Status {
    // SAFETY: The header requires of the caller what `lend_whole` does.
    guard(|| unsafe { buffers::lend_whole(dst, capacity, written, src, size, decoder::decompress) })
}

/// Returns an encoder with the default options, or null on an internal error.
#[unsafe(no_mangle)]
pub extern "C" fn huff_encoder_new() -> *mut EncoderHandle {
    catch(|| ENCODERS.insert(StreamEncoder::new())).unwrap_or(ptr::null_mut())
}

/// Sets one of an encoder's options. That is refused between a stream's first input and its end.
#[unsafe(no_mangle)]
pub extern "C" fn huff_encoder_set(encoder: *mut EncoderHandle, option: c_int, value: u64) -> Status {
    guard(|| ENCODERS.with(encoder, |encoder| encoder.set(option, value)))
}

/// Takes from `input` and writes to `output`. Repeat the call for as long as it returns HUFF_AGAIN. HUFF_OK
/// means that all the input is taken and that `action` is complete.
///
/// Input after HUFF_FINISH begins another stream. With no new input, a second HUFF_FLUSH or HUFF_FINISH adds
/// nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_encode(
    encoder: *mut EncoderHandle,
    output: *mut Output,
    input: *mut Input,
    action: c_int,
) -> Status {
    guard(|| {
        // SAFETY: The header requires of the caller what `lend` does.
        ENCODERS.with(encoder, |encoder| unsafe {
            buffers::lend(input, output, |input, output| encoder.encode(input, output, action))
        })
    })
}

/// Abandons the stream and any output that is waiting. The options and the memory are kept.
#[unsafe(no_mangle)]
pub extern "C" fn huff_encoder_reset(encoder: *mut EncoderHandle) -> Status {
    guard(|| ENCODERS.with(encoder, |encoder| Ok(encoder.reset())))
}

/// Frees an encoder, without finishing its stream. Null is allowed, as it is for `free`.
#[unsafe(no_mangle)]
pub extern "C" fn huff_encoder_free(encoder: *mut EncoderHandle) -> Status {
    guard(|| ENCODERS.remove(encoder))
}

/// Returns a decoder with the default options, or null on an internal error.
#[unsafe(no_mangle)]
pub extern "C" fn huff_decoder_new() -> *mut DecoderHandle {
    catch(|| DECODERS.insert(StreamDecoder::new())).unwrap_or(ptr::null_mut())
}

/// Sets one of a decoder's options. That is refused between the first input and a reset.
#[unsafe(no_mangle)]
pub extern "C" fn huff_decoder_set(decoder: *mut DecoderHandle, option: c_int, value: u64) -> Status {
    guard(|| DECODERS.with(decoder, |decoder| decoder.set(option, value)))
}

/// Takes from `input` and writes to `output`. Repeat the call for as long as it returns HUFF_AGAIN. HUFF_OK
/// means that all the input is taken and that all its whole blocks are written.
///
/// `action` is HUFF_CONTINUE, or HUFF_FINISH at the end of the input. Only HUFF_FINISH detects truncation.
///
/// No byte is written before its checksum has passed, so what is in `output` is good even after an error.
/// Later calls repeat a fault in the stream, until a reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decode(
    decoder: *mut DecoderHandle,
    output: *mut Output,
    input: *mut Input,
    action: c_int,
) -> Status {
    guard(|| {
        // SAFETY: The header requires of the caller what `lend` does.
        DECODERS.with(decoder, |decoder| unsafe {
            buffers::lend(input, output, |input, output| decoder.decode(input, output, action))
        })
    })
}

/// Returns the fault that the decoder found, with its offset and reason, or "" if it has found none. The
/// string lasts until the decoder is reset or freed. For a bad handle, it says so.
#[unsafe(no_mangle)]
pub extern "C" fn huff_decoder_message(decoder: *mut DecoderHandle) -> *const c_char {
    let found = catch(|| DECODERS.with(decoder, |decoder| Ok(decoder.message().as_ptr())));
    found.flatten().unwrap_or_else(|status| message(status).as_ptr())
}

/// Gets ready for a new input. The options and the memory are kept.
#[unsafe(no_mangle)]
pub extern "C" fn huff_decoder_reset(decoder: *mut DecoderHandle) -> Status {
    guard(|| DECODERS.with(decoder, |decoder| Ok(decoder.reset())))
}

/// Frees a decoder. Null is allowed, as it is for `free`.
#[unsafe(no_mangle)]
pub extern "C" fn huff_decoder_free(decoder: *mut DecoderHandle) -> Status {
    guard(|| DECODERS.remove(decoder))
}
