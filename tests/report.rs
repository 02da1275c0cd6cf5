//! The public `report` module.

mod common;

use std::io::Write;

use huffstream::report::Report;
use huffstream::{Error, ErrorKind, HuffmanWriter, Method, ReaderOptions, WriterOptions};

fn compress(data: &[u8], method: Method) -> Vec<u8> {
    let options = WriterOptions::new().method(method).segment_size(128 << 10);
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    writer.write_all(data).unwrap();
    writer.finish().unwrap()
}

fn report(stream: &[u8]) -> Report {
    Report::read(stream, ReaderOptions::new()).unwrap()
}

#[test]
fn joined_streams_are_accounted_for_by_method() {
    let log = common::logs::app(300_000, 1);
    let streams = [compress(&log, Method::Stored), compress(&log[..200_000], Method::Huffman)];
    let joined = report(&streams.concat());
    let methods: Vec<_> = joined.methods().map(|(name, usage)| (name, usage.count())).collect();
    assert_eq!(methods, [("stored", 300_000), ("huffman", 200_000)]);
    assert_eq!((joined.decoded_len(), joined.compressed_len()), (500_000, streams.concat().len() as u64));
    assert_eq!(joined.arrays().map(|(.., usage)| usage.count()).sum::<u64>(), 200_000);
    assert!(joined.is_finished());

    let first = Report::read(&streams.concat()[..], ReaderOptions::new().single_stream(true)).unwrap();
    assert_eq!((first.decoded_len(), first.framing_len()), (300_000, streams[0].len() as u64 - 300_000));
}

#[test]
fn a_log_shows_its_commonest_template_and_dearest_column_first() {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |number| match number % 4 {
        0 => format!("waiting for worker {} to stop\n", rng.u8(..4)),
        _ => format!("handed out ticket {} today\n", rng.u32(..)),
    };
    let report = report(&compress((0..2000).map(line).collect::<String>().as_bytes(), Method::Lines));
    let templates: Vec<_> = report.templates().map(|(text, lines)| (text.trim_ascii_end(), lines)).collect();
    assert_eq!(
        templates,
        [(&b"handed out ticket {} today"[..], 1500), (b"waiting for worker {} to stop", 500)]
    );
    let (text, usage) = report.columns().next().unwrap();
    assert!(text.ends_with(b"ticket {}"), "{}", text.escape_ascii());
    assert_eq!(usage.count(), 1500);
    assert!((5800..report.compressed_len()).contains(&usage.bytes()), "{usage:?}");
}

#[test]
fn an_unfinished_stream_is_reported_and_a_damaged_one_refused() {
    let mut writer = HuffmanWriter::with_options(Vec::new(), WriterOptions::new().method(Method::Stored));
    writer.write_all(b"the first line\n").unwrap();
    writer.flush().unwrap();
    let mut stream = writer.get_ref().clone();
    let unfinished = report(&stream);
    assert_eq!((unfinished.decoded_len(), unfinished.is_finished()), (15, false));

    let letter = stream.iter().rposition(|&byte| byte == b'r').unwrap();
    stream[letter] ^= 1;
    let error = Report::read(&stream[..], ReaderOptions::new()).unwrap_err();
    assert_eq!(Error::from_io(&error).map(Error::kind), Some(ErrorKind::ChecksumMismatch));
}
