//! What the writer promises about flushing, errors and finishing.

use std::io::ErrorKind::{BrokenPipe, Interrupted, Other, TimedOut, WouldBlock, WriteZero};
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use huffstream::{ErrorKind, HuffmanWriter, ReaderOptions, compress, decompress};

use crate::common::patterns::random;
use crate::support::*;

fn assert_truncated_after(packed: &[u8], text: &[u8]) {
    let (delivered, fault) = unpack(packed, ReaderOptions::new());
    assert_eq!((&delivered[..], fault.map(|fault| fault.kind())), (text, Some(ErrorKind::Truncated)));
}

/// Writes as `pack_flushed` does, and retries whatever asks for it.
fn write_with_retries(
    sink: Faulty<Vec<u8>>,
    text: &[u8],
    step: usize,
    size: u64,
    threads: usize,
) -> Faulty<Vec<u8>> {
    let mut writer = HuffmanWriter::with_options(sink, segments_of(size).threads(threads));
    for mut piece in text.chunks(step) {
        while !piece.is_empty() {
            piece = &piece[retry(|| writer.write(piece))..];
        }
        retry(|| writer.flush());
    }
    retry(|| writer.try_finish());
    writer.finish().unwrap()
}

#[test]
fn constructing_does_no_io() {
    assert_eq!(HuffmanWriter::new(Faulty::sound(Vec::new())).abort().calls, 0);
}

#[test]
fn flush_makes_everything_decodable_with_one_write_and_flushes_the_sink() {
    let text = log(3000);
    let mut writer = HuffmanWriter::new(Faulty::sound(Vec::new()));
    let mut written = 0;
    for (number, line) in lines(&text).enumerate() {
        writer.write_all(line).unwrap();
        writer.flush().unwrap();
        written += line.len();
        let sink = writer.get_ref();
        assert_truncated_after(&sink.inner, &text[..written]);
        assert_eq!(sink.flushed_at, Some(sink.inner.len()));
        assert_eq!(sink.calls, 2 * (number + 1));
    }
    let sink = writer.finish().unwrap();
    assert_eq!(sink.flushed_at, Some(sink.inner.len()));
}

#[test]
fn a_flush_with_nothing_new_adds_no_bytes() {
    for threads in [1, 2] {
        let mut writer = HuffmanWriter::with_options(Vec::new(), segments_of(4).threads(threads));
        writer.flush().unwrap();
        assert_eq!(writer.get_ref().len(), 0);
        writer.write_all(b"line\n").unwrap();
        writer.flush().unwrap();
        let len = writer.get_ref().len();
        assert_eq!(writer.write(b"").unwrap(), 0);
        writer.flush().unwrap();
        assert_eq!(writer.get_ref().len(), len);
    }
}

#[test]
fn retrying_after_an_error_at_any_offset_gives_the_clean_bytes() {
    let (text, clean) = sample();
    for (kind, threads) in [(WouldBlock, 1), (Interrupted, 1), (TimedOut, 1), (WouldBlock, 2)] {
        for offset in 0..=clean.len() {
            let sink =
                write_with_retries(Faulty::failing(Vec::new(), offset, kind), &text, 130, 300, threads);
            assert!(sink.has_failed());
            assert_eq!(sink.inner, clean, "{kind} at {offset}");
        }
    }
    assert_eq!(write_with_retries(Faulty::trickle(Vec::new()), &text, 130, 300, 1).inner, clean);
}

#[test]
fn retrying_within_a_long_block_gives_the_clean_bytes() {
    let text = random(900_000, 1);
    let clean = pack(&text, segments_of(400_000));
    for offset in [0, 11, 15, 19, 20, 300_000, 400_100, 700_000, clean.len() - 30] {
        for threads in [1, 2] {
            let sink = Faulty::failing(Vec::new(), offset, WouldBlock);
            assert!(
                write_with_retries(sink, &text, text.len(), 400_000, threads).inner == clean,
                "at {offset}"
            );
        }
    }
}

#[test]
fn a_full_sink_gives_write_zero() {
    let mut space = [0; 16];
    let mut writer = HuffmanWriter::new(&mut space[..]);
    writer.write_all(&random(100, 1)).unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), WriteZero);
    assert_eq!(writer.try_finish().unwrap_err().kind(), WriteZero);
}

#[test]
fn a_second_finish_adds_nothing_and_a_later_write_is_an_error() {
    let mut writer = HuffmanWriter::new(Faulty::failing(Vec::new(), 5, WouldBlock));
    writer.write_all(b"text").unwrap();
    assert_eq!(writer.try_finish().unwrap_err().kind(), WouldBlock);
    assert_eq!(writer.write(b"more").unwrap_err().kind(), Other);
    writer.try_finish().unwrap();
    writer.try_finish().unwrap();
    assert_eq!(writer.write(b"more").unwrap_err().to_string(), "the stream has been finished");
    writer.flush().unwrap();
    assert_eq!(writer.finish().unwrap().inner, compress(b"text"));
}

#[test]
fn dropping_finishes_the_stream() {
    let mut packed = Vec::new();
    let mut boxed: Box<dyn Write> = Box::new(HuffmanWriter::new(&mut packed));
    boxed.write_all(b"text").unwrap();
    drop(boxed);
    assert_eq!(decompress(&packed).unwrap(), b"text");
}

#[test]
fn abort_writes_no_end_marker() {
    let mut writer = HuffmanWriter::new(Vec::new());
    writer.write_all(b"kept").unwrap();
    writer.flush().unwrap();
    writer.write_all(b"lost").unwrap();
    assert_truncated_after(&writer.abort(), b"kept");
}

#[test]
fn a_fatal_error_is_final_even_if_the_sink_recovers() {
    let mut sink = Faulty::failing(Vec::new(), 13, BrokenPipe);
    let mut writer = HuffmanWriter::new(&mut sink);
    writer.write_all(b"text").unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), BrokenPipe);
    assert_eq!(writer.write(b"more").unwrap_err().kind(), BrokenPipe);
    assert_eq!(writer.try_finish().unwrap_err().kind(), BrokenPipe);
    drop(writer);
    assert_eq!(sink.inner.len(), 13);
}

#[test]
fn a_panic_writes_no_end_marker() {
    let mut packed = Vec::new();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let mut writer = HuffmanWriter::new(&mut packed);
        writer.write_all(b"kept").unwrap();
        writer.flush().unwrap();
        panic!("the application fails");
    }));
    assert!(outcome.is_err());
    assert_truncated_after(&packed, b"kept");
}

#[test]
fn drop_survives_a_sink_that_panics() {
    struct Panicking<'a>(&'a mut u32);
    impl Write for Panicking<'_> {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            *self.0 += 1;
            panic!("the sink fails");
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut calls = 0;
    drop(HuffmanWriter::new(Panicking(&mut calls)));
    assert_eq!(calls, 1);
}

#[test]
fn reset_finishes_the_stream_and_starts_a_fresh_one() {
    let text = log(20_000);
    for threads in [1, 2] {
        let options = segments_of(6000).threads(threads);
        let mut writer = HuffmanWriter::with_options(Faulty::failing(Vec::new(), 20, BrokenPipe), options);
        assert_eq!(writer.write_all(&text).and_then(|()| writer.flush()).unwrap_err().kind(), BrokenPipe);
        assert_eq!(writer.reset(Faulty::sound(Vec::new())).unwrap().inner.len(), 20);
        for _ in 0..2 {
            writer.write_all(&text).unwrap();
            assert_eq!(writer.reset(Faulty::sound(Vec::new())).unwrap().inner, pack(&text, options));
        }
    }
}

#[test]
fn repeating_write_from_where_it_stopped_duplicates_nothing() {
    let text = log(4 << 20);
    let mut writer = HuffmanWriter::new(Faulty::failing(Vec::new(), 1000, std::io::ErrorKind::WouldBlock));
    let (mut rest, mut calls) = (&text[..], 0);
    while !rest.is_empty() {
        rest = &rest[retry(|| writer.write(rest))..];
        calls += 1;
    }
    assert!(calls > 1 && writer.get_ref().has_failed());
    assert!(huffstream::decompress(&writer.finish().unwrap().inner).unwrap() == text);
}
