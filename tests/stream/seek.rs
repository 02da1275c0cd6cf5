//! Seeking and summaries, through the index and by walking.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huffstream::{ErrorKind, HuffmanReader, Method, ReaderOptions, Summary, WriterOptions, compress};

use crate::common::patterns::random;
use crate::craft::{records, segment_starts, whole_before};
use crate::support::*;

/// Texts with their files: segmented, plain, joined, unfinished, and holding a stream that looks like
/// the end of the file.
pub fn files() -> Vec<(Vec<u8>, Vec<u8>)> {
    let text = log(200_000);
    let segmented = pack_flushed(&text, 9000, segments_of(20_000));
    let joined =
        [compress(b""), segmented.clone(), compress(b""), compress(&text[..999]), compress(b"")].concat();
    let cut = segmented.len() * 3 / 4;
    let nested = [&text[..30_000], &joined].concat();
    let outer = pack(&nested, segments_of(10_000).method(Method::Stored));
    let last_crc = records(&outer).last().unwrap().bytes.start - 4;
    vec![
        (text.clone(), segmented.clone()),
        (text.clone(), compress(&text)),
        ([&text, &text[..999]].concat(), joined),
        (text[..whole_before(&segmented, cut).1].to_vec(), segmented[..cut].to_vec()),
        (nested.clone(), outer.clone()),
        (nested[..whole_before(&outer, last_crc).1].to_vec(), outer[..last_crc].to_vec()),
    ]
}

#[test]
fn seeks_agree_with_a_cursor_over_the_text() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (text, file) in files() {
        for threads in [1, 2] {
            let mut reader =
                HuffmanReader::with_options(Cursor::new(&file), ReaderOptions::new().threads(threads));
            let mut model = Cursor::new(&text);
            let (len, starts) = (text.len() as i64, text.len() as u64);
            for _ in 0..60 {
                let position = model.position() as i64;
                let target = match rng.u8(..4) {
                    0 => SeekFrom::Start(rng.u64(..=starts)),
                    1 => SeekFrom::End(-rng.i64(0..=len)),
                    2 => SeekFrom::Current(rng.i64(-position..=len - position)),
                    _ => SeekFrom::Current(rng.i64(-position.min(50)..=(len - position).min(50))),
                };
                assert_eq!(reader.seek(target).unwrap(), model.seek(target).unwrap());
                let wanted = rng.u64(..3000).min(starts - model.position());
                assert_eq!(drain((&mut reader).take(wanted)), drain((&mut model).take(wanted)));
                assert_eq!(reader.stream_position().unwrap(), model.position());
            }
        }
    }
}

#[test]
fn positions_outside_the_text_behave_as_in_a_file() {
    let (text, packed) = sample();
    let mut reader = seekable(&packed);
    for position in [text.len() as u64, 5000, u64::MAX] {
        assert_eq!(reader.seek(SeekFrom::Start(position)).unwrap(), position);
        assert_eq!((reader.read(&mut [0]).unwrap(), reader.stream_position().unwrap()), (0, position));
    }
    assert_eq!(reader.seek(SeekFrom::Current(1)).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    reader.rewind().unwrap();
    assert_eq!(reader.seek(SeekFrom::End(-5000)).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    assert_eq!(drain(reader), (text, None));
}

#[test]
fn a_stream_may_begin_inside_its_source_and_have_bytes_after_it() {
    let (text, packed) = sample();
    let mut source = Cursor::new([b"prefix", &packed[..], &compress(b"another"), b"suffix"].concat());
    source.set_position(6);
    let mut reader = HuffmanReader::with_options(source, ReaderOptions::new().single_stream(true));
    reader.read_exact(&mut [0; 10]).unwrap();
    reader.seek(SeekFrom::End(-20)).unwrap();
    assert_eq!(drain(&mut reader), (text[text.len() - 20..].to_vec(), None));
    assert_eq!(reader.into_inner().position(), 6 + packed.len() as u64);
}

#[test]
fn a_seek_reads_little_more_than_one_segment() {
    let text = random(6 << 20, 1);
    let file = pack(&text, segments_of(200_000));
    for (file, threads) in [(&file[..], 1), (&file[..], 4), (&file[..file.len() - 1], 1)] {
        let source = Faulty::sound(Cursor::new(file));
        let mut reader = HuffmanReader::with_options(source, ReaderOptions::new().threads(threads));
        reader.seek(SeekFrom::Start(3_000_000)).unwrap();
        assert_eq!(drain((&mut reader).take(100)).0, text[3_000_000..][..100]);
        assert!(reader.get_ref().passed < 600_000, "{}", reader.get_ref().passed);
    }
}

#[test]
fn a_thinned_index_still_finds_the_very_segment() {
    let text: Vec<u8> = (0..9000).flat_map(|number| format!("{number:04}\n").into_bytes()).collect();
    let mut file = pack(&text, segments_of(5).method(Method::Stored));
    // The segment before is damaged, so decoding from any earlier point would fail.
    let damaged = segment_starts(&file)[7003].bytes.start - 1;
    file[damaged] ^= 1;
    let mut reader = seekable(&file);
    reader.seek(SeekFrom::Start(7002 * 5)).unwrap();
    assert_eq!(drain(&mut reader).1.unwrap().kind(), ErrorKind::ChecksumMismatch);
    reader.seek(SeekFrom::Start(7003 * 5)).unwrap();
    assert_eq!(drain(reader), (text[7003 * 5..].to_vec(), None));
}

/// One stream, joined to itself over and over.
struct Repeated {
    stream: Vec<u8>,
    len: u64,
    position: u64,
}

impl Read for Repeated {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let rest = &self.stream[(self.position % self.stream.len() as u64) as usize..];
        let len = rest.take(self.len - self.position).read(into)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Repeated {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match target {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.strict_add_signed(step),
            SeekFrom::End(step) => self.len.strict_add_signed(step),
        };
        Ok(self.position)
    }
}

#[test]
fn seeks_reach_past_4_gib_and_more_streams_than_the_map_holds() {
    let (text, copies) = (log(70_000), 70_000);
    let stream = pack(&text, WriterOptions::new().method(Method::Stored));
    let mut reader = HuffmanReader::new(Repeated { len: stream.len() as u64 * copies, stream, position: 0 });
    assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), text.len() as u64 * copies);
    for position in [(1 << 32) - 5, (1 << 31) - 5, 4_800_000_001, 7] {
        reader.seek(SeekFrom::Start(position)).unwrap();
        assert_eq!(drain((&mut reader).take(10)).0, text[(position % text.len() as u64) as usize..][..10]);
    }
}

#[test]
fn a_summary_counts_what_is_there() {
    for (text, file) in files() {
        let summary = Summary::read(Cursor::new(&file)).unwrap();
        assert_eq!((summary.compressed_len(), summary.decoded_len()), (file.len() as u64, text.len() as u64));
        assert_eq!(summary.is_finished(), huffstream::decompress(&file).is_ok());
    }
    let file = [compress(b""), pack(b"a\nb\nc\n", segments_of(2))].concat();
    for (cut, finished) in [(file.len(), true), (file.len() - 1, false)] {
        let summary = Summary::read(Cursor::new(&file[..cut])).unwrap();
        assert_eq!((summary.streams(), summary.segments(), summary.is_finished()), (2, 4, finished));
    }
}

#[test]
fn a_summary_refuses_what_it_cannot_count() {
    let refusal = |file: &[u8]| fault_of(&Summary::read(Cursor::new(file)).unwrap_err()).kind();
    assert_eq!(refusal(b""), ErrorKind::Truncated);
    assert_eq!(refusal(b"plain text, and some more of it"), ErrorKind::NotThisFormat);
    assert_eq!(refusal(&[&compress(b"text")[..], b"junk"].concat()), ErrorKind::TrailingData);
}
