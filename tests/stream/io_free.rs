//! The encoder and the decoder that do no I/O.

use bytes::{Buf, BytesMut};
use huffstream::{Decoder, Encoder, ErrorKind, ReaderOptions, compress};

use crate::support::*;

#[test]
fn the_encoder_makes_the_writers_bytes_stream_after_stream() {
    let (text, packed) = sample();
    let mut encoder = Encoder::with_options(segments_of(300));
    encoder.encode(&text[..], &mut BytesMut::new());
    encoder.reset();
    let mut output = BytesMut::new();
    for _ in 0..2 {
        for piece in text.chunks(130) {
            encoder.encode(Buf::chain(&piece[..7], &piece[7..]), &mut output);
            encoder.flush(&mut output);
        }
        encoder.finish(&mut output);
    }
    assert_eq!(output, packed.repeat(2));
}

#[test]
fn the_decoder_takes_input_in_any_pieces() {
    let (text, packed) = sample();
    for options in [ReaderOptions::new(), ReaderOptions::new().recover(true)] {
        let mut decoder = Decoder::with_options(options);
        for step in 1..40 {
            let (mut input, mut decoded) = (BytesMut::new(), Vec::new());
            for piece in packed.chunks(step) {
                assert!(!decoder.is_finished());
                input.extend_from_slice(piece);
                while let Some(block) = decoder.decode(&mut input).unwrap() {
                    decoded.extend_from_slice(block);
                }
            }
            assert_eq!(decoder.decode_eof(&mut input), Ok(None));
            assert!(decoder.is_finished() && input.is_empty());
            assert_eq!(decoded, text);
            decoder.reset();
        }
    }
}

#[test]
fn a_single_stream_leaves_the_rest_in_the_buffer() {
    let mut input = BytesMut::from(&[&compress(b"text")[..], b"rest"].concat()[..]);
    let mut decoder = Decoder::with_options(ReaderOptions::new().single_stream(true));
    assert_eq!(decoder.decode(&mut input), Ok(Some(&b"text"[..])));
    assert_eq!(decoder.decode(&mut input), Ok(None));
    assert_eq!((decoder.is_finished(), &input[..]), (true, &b"rest"[..]));
}

#[test]
fn an_error_stays_until_a_reset() {
    let mut decoder = Decoder::new();
    let error = decoder.decode_eof(&mut BytesMut::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Truncated);
    let mut input = BytesMut::from(&compress(b"text")[..]);
    assert_eq!(decoder.decode(&mut input), Err(error));
    decoder.reset();
    assert_eq!(decoder.decode(&mut input), Ok(Some(&b"text"[..])));
}
