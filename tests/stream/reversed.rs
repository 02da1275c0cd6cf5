//! The encoder that is a `Read` and the decoder that is a `Write`.

use std::io::ErrorKind::{BrokenPipe, TimedOut, WouldBlock};
use std::io::{Read, Write};

use huffstream::{DecodingWriter, EncodingReader, ErrorKind, ReaderOptions, compress};

use crate::craft::whole_before;
use crate::support::*;

#[test]
fn the_encoding_reader_makes_the_writers_bytes_despite_errors() {
    let text = log(100_000);
    for offset in [0, 1, 50_000, text.len()] {
        let source = Faulty::failing(&text[..], offset, WouldBlock);
        let mut reader = EncodingReader::with_options(source, segments_of(30_000));
        let mut packed = Vec::new();
        assert_eq!(reader.read(&mut []).unwrap(), 0);
        assert_eq!(reader.read_to_end(&mut packed).unwrap_err().kind(), WouldBlock);
        reader.read_to_end(&mut packed).unwrap();
        assert_eq!(packed, pack(&text, segments_of(30_000)));
    }
    assert_eq!(drain(EncodingReader::new(&b""[..])).0, compress(b""));
}

#[test]
fn the_decoding_writer_passes_each_block_on_at_once() {
    let (text, packed) = sample();
    let mut writer = DecodingWriter::new(Vec::new());
    for (at, &byte) in packed.iter().enumerate() {
        writer.write_all(&[byte]).unwrap();
        assert_eq!(writer.get_ref()[..], text[..whole_before(&packed, at + 1).1]);
    }
    assert_eq!(writer.finish().unwrap(), text);
}

#[test]
fn the_decoding_writer_can_be_retried_at_any_offset() {
    let (text, packed) = sample();
    for (offset, kind) in (0..=text.len()).zip([WouldBlock, TimedOut].into_iter().cycle()) {
        let mut writer = DecodingWriter::new(Faulty::failing(Vec::new(), offset, kind));
        for mut piece in packed.chunks(100) {
            while !piece.is_empty() {
                piece = &piece[retry(|| writer.write(piece))..];
            }
        }
        retry(|| writer.try_finish());
        assert_eq!(writer.get_ref().inner, text);
    }
}

#[test]
fn the_decoding_writer_reports_every_failure() {
    let (_, packed) = sample();
    let push = |bytes: &[u8], sink| {
        let mut writer = DecodingWriter::new(sink);
        writer.write_all(bytes).and_then(|()| writer.try_finish()).unwrap_err()
    };
    assert_eq!(fault_of(&push(&packed[..50], Faulty::sound(Vec::new()))).kind(), ErrorKind::Truncated);
    assert_eq!(fault_of(&push(b"plain", Faulty::sound(Vec::new()))).kind(), ErrorKind::NotThisFormat);
    assert_eq!(push(&packed, Faulty::failing(Vec::new(), 3, BrokenPipe)).kind(), BrokenPipe);
}

#[test]
fn the_decoding_writer_takes_nothing_after_a_single_stream() {
    let file = [&compress(b"text")[..], b"rest"].concat();
    let mut writer = DecodingWriter::with_options(Vec::new(), ReaderOptions::new().single_stream(true));
    let mut rest = &file[..];
    while let taken @ 1.. = writer.write(rest).unwrap() {
        rest = &rest[taken..];
    }
    assert_eq!((rest, &writer.finish().unwrap()[..]), (&b"rest"[..], &b"text"[..]));
}
