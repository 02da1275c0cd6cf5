//! Flushed streams keep their ratio, and are read like any other.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use allocation_counter::measure;
use bytes::BytesMut;
use fastrand::Rng;
use huffstream::{Decoder, Encoder, HuffmanReader, HuffmanWriter, Level, ReaderOptions, WriterOptions};

use crate::common::{logs, patterns, structured};
use crate::{KIB, MIB, assert_decodes_to, lines_of, write_pieces};

const LEN: usize = 300_000;

/// The sizes that the first release gives one of `logs::ALL`, of `LEN` bytes from seed 1.
struct FirstRelease {
    /// With a flush every 1, 10 and 100 lines.
    by_lines: [usize; 3],
    /// With a flush every 40, 150, 600 and 8,192 bytes.
    by_bytes: [usize; 4],
    /// With a flush every 10 lines, at level 1 and with the low-memory preset.
    modest: [usize; 2],
    /// With a flush in place of each newline.
    without_newlines: usize,
}

const fn first(by_lines: [usize; 3], by_bytes: [usize; 4], modest: [usize; 2], bare: usize) -> FirstRelease {
    FirstRelease { by_lines, by_bytes, modest, without_newlines: bare }
}

fn each_log() -> impl Iterator<Item = (&'static str, Vec<u8>, FirstRelease)> {
    let sizes = [
        first([89_840, 54_213, 47_950], [147_034, 76_225, 56_630, 46_959], [59_547, 53_134], 84_502),
        first([44_898, 34_950, 27_465], [121_553, 56_935, 39_416, 32_642], [38_419, 34_362], 44_890),
        first([96_963, 69_136, 59_391], [165_544, 95_527, 76_080, 59_178], [72_378, 67_992], 95_128),
        first([137_120, 106_786, 100_200], [192_582, 126_970, 109_021, 98_087], [118_296, 107_176], 127_377),
    ];
    logs::ALL.into_iter().zip(sizes).map(|((name, generate), sizes)| (name, generate(LEN, 1), sizes))
}

fn by_lines(mut text: &[u8], count: usize) -> Vec<&[u8]> {
    let lens: Vec<usize> = lines_of(text).map(<[u8]>::len).collect();
    lens.chunks(count).map(|lens| text.split_off(..lens.iter().sum()).unwrap()).collect()
}

/// Checks that the pieces come back, and that with a flush after each they take at most `percent` of `base`.
#[track_caller]
fn assert_within(pieces: &[&[u8]], options: WriterOptions, percent: usize, base: usize, name: &str) {
    let stream = write_pieces(pieces.iter().copied(), true, options);
    assert_decodes_to(&stream, &pieces.concat(), options);
    let (len, count) = (stream.len(), pieces.len());
    assert!(
        100 * len <= percent * base,
        "{name} in {count} pieces: {len} bytes is over {percent}% of {base}"
    );
}

#[test]
fn flushes_of_whole_lines_cost_less_than_in_the_first_release() {
    for (name, text, first) in each_log() {
        for ((count, percent), base) in [(1, 66), (10, 64), (100, 69)].into_iter().zip(first.by_lines) {
            assert_within(&by_lines(&text, count), WriterOptions::new(), percent, base, name);
        }
    }
}

#[test]
fn flushes_in_mid_line_cost_less_if_they_are_far_apart_and_no_more_if_they_are_not() {
    for (name, text, first) in each_log() {
        for ((step, percent), base) in
            [(40, 102), (150, 102), (600, 96), (8192, 70)].into_iter().zip(first.by_bytes)
        {
            assert_within(&Vec::from_iter(text.chunks(step)), WriterOptions::new(), percent, base, name);
        }
    }
}

#[test]
fn a_flush_after_each_byte_costs_a_block_and_no_more() {
    for (name, text, _) in each_log() {
        assert_within(&Vec::from_iter(text[..10_000].chunks(1)), WriterOptions::new(), 100, 80_027, name);
    }
}

#[test]
fn messages_without_newlines_gain_too() {
    for (name, text, first) in each_log() {
        let messages = Vec::from_iter(text.split(|&byte| byte == b'\n'));
        assert_within(&messages, WriterOptions::new(), 69, first.without_newlines, name);
    }
}

#[test]
fn binary_messages_lose_at_most_two_percent() {
    for (name, data, first_release) in [
        ("random", patterns::random(100_000, 1), [143_778, 107_028, 100_828, 100_088]),
        ("records", patterns::records(100_000, 1), [143_778, 62_535, 48_226, 33_535]),
        ("runs", patterns::runs(100_000, 40, 1), [141_470, 25_214, 13_531, 10_321]),
    ] {
        for (step, base) in [16, 100, 1000, 20_000].into_iter().zip(first_release) {
            assert_within(&Vec::from_iter(data.chunks(step)), WriterOptions::new(), 102, base, name);
        }
    }
}

#[test]
fn level_1_and_the_low_memory_preset_are_as_they_were() {
    for (name, text, first) in each_log() {
        let modest = [WriterOptions::new().level(Level::FASTEST), WriterOptions::low_memory()];
        for (options, base) in modest.into_iter().zip(first.modest) {
            assert_within(&by_lines(&text, 10), options, 100, base, name);
            assert_eq!(write_pieces(by_lines(&text, 10), true, options)[4], 1, "the version");
        }
    }
}

#[test]
fn short_and_long_blocks_learn_from_each_other() {
    let mut rng = Rng::with_seed(1);
    let mut line = |_| format!("{} took 7 ms\n", String::from_iter((0..200).map(|_| rng.lowercase())));
    let lines = String::from_iter((0..200).map(&mut line)).into_bytes();
    let (short, long) = (by_lines(&lines, 10), lines.repeat(8));
    let size = |pieces: &[&[u8]]| {
        write_pieces(pieces.iter().copied(), true, WriterOptions::new().method(huffstream::Method::Lines))
            .len()
    };
    let alone = size(&short).min(size(&[&long]));
    // After a long block, LZ77 has no history to find these lines in.
    let other = logs::app(300 * KIB, 1);
    let [long_first, short_first] =
        [[&[&long[..], &other], &short[..]].concat(), [&short[..], &[&other, &long]].concat()];
    for pieces in [long_first, short_first] {
        assert!(size(&pieces) < size(&[&other]) + alone * 5 / 4, "{} after {alone}", size(&pieces));
    }
}

/// Pieces of every size from a byte to more than a short block, about half of which end a line.
fn any_pieces<'a>(mut text: &'a [u8], rng: &mut Rng) -> Vec<&'a [u8]> {
    let (mut pieces, usual) = (Vec::new(), rng.choice([100, 2000, 20_000]).unwrap());
    while !text.is_empty() {
        let most = if rng.u8(..40) == 0 { 600 * KIB } else { usual };
        let len = rng.usize(1..=most).min(text.len());
        let rest_of_line = lines_of(&text[len..]).next().filter(|_| rng.bool()).map_or(0, <[u8]>::len);
        pieces.extend(text.split_off(..len + rest_of_line));
    }
    pieces
}

fn any_text(rng: &mut Rng) -> Vec<u8> {
    let part = |_| {
        let (len, seed) = (rng.usize(..250 * KIB), rng.u64(..));
        match rng.usize(..9) {
            kind @ 0..4 => logs::ALL[kind].1(len, seed),
            4 => logs::every_line_new(len / 4, seed),
            5 => structured::times(len, seed, true),
            6 => structured::requests(len, seed),
            7 => structured::without_newlines(&logs::json(len / 4, seed)),
            _ => patterns::random(len / 16, seed),
        }
    };
    (0..4).flat_map(part).collect()
}

#[test]
fn each_flush_decodes_at_once_and_the_bytes_depend_on_no_write_size_thread_or_earlier_stream() {
    let mut reused = HuffmanWriter::new(Vec::new());
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let (text, segment_size) = (any_text(rng), if seed % 2 == 0 { 0 } else { 150_000 });
        let (pieces, options) = (any_pieces(&text, rng), WriterOptions::new().segment_size(segment_size));

        let (mut encoder, mut decoder) = (Encoder::with_options(options), Decoder::new());
        let (mut stream, mut wire) = (Vec::new(), BytesMut::new());
        for piece in &pieces {
            encoder.encode(*piece, &mut wire);
            encoder.flush(&mut wire);
            stream.extend_from_slice(&wire);
            let mut decoded = Vec::new();
            while let Some(block) = decoder.decode(&mut wire).unwrap() {
                decoded.extend_from_slice(block);
            }
            assert!(decoded == *piece && wire.is_empty(), "seed {seed}");
        }
        encoder.finish(&mut wire);
        stream.extend_from_slice(&wire);

        let mut threaded = HuffmanWriter::with_options(Vec::new(), options.threads(3));
        let writer = if segment_size == 0 { &mut reused } else { &mut threaded };
        for piece in &pieces {
            piece.chunks(rng.usize(1..5000)).try_for_each(|part| writer.write_all(part)).unwrap();
            writer.flush().unwrap();
        }
        assert!(writer.reset(Vec::new()).unwrap() == stream, "seed {seed}");
        let mut decoded = Vec::new();
        HuffmanReader::with_options(&stream[..], ReaderOptions::new().threads(3))
            .read_to_end(&mut decoded)
            .unwrap();
        assert!(decoded == text, "seed {seed}");
    }
}

/// A log, and its stream of short blocks in segments of 50,000 bytes, some of which resume a line.
fn segmented() -> (Vec<u8>, Vec<u8>) {
    let text = logs::app(LEN, 1);
    let stream = write_pieces(text.chunks(2000), true, WriterOptions::new().segment_size(50_000));
    assert!(stream.len() < 45_000, "{} bytes are too many for short blocks", stream.len());
    (text, stream)
}

#[test]
fn seeking_and_tails_work_whether_or_not_the_stream_is_finished() {
    let ((text, stream), mut rng) = (segmented(), Rng::with_seed(1));
    let mut reader = HuffmanReader::new(Cursor::new(&stream));
    for _ in 0..40 {
        let (at, mut found) = (rng.usize(..LEN - 3000), [0; 3000]);
        reader.seek(SeekFrom::Start(at as u64)).and_then(|_| reader.read_exact(&mut found)).unwrap();
        assert!(found == text[at..at + 3000], "at {at}");
    }
    for cut in [stream.len(), stream.len() / 2] {
        let mut whole = Vec::new();
        let _ = HuffmanReader::new(&stream[..cut]).read_to_end(&mut whole);
        assert!(whole.len() > LEN / 3 && text.starts_with(&whole));
        for count in [1, 30, 900] {
            let (mut reader, mut tail) = (HuffmanReader::new(Cursor::new(&stream[..cut])), Vec::new());
            reader.tail(count as u64).unwrap();
            assert_eq!(reader.read_to_end(&mut tail).is_ok(), cut == stream.len());
            assert!(whole.ends_with(&tail) && lines_of(&tail).count() == count, "{count} lines before {cut}");
        }
    }
}

/// A file that is still being written.
struct Unfinished<'a>(&'a [u8]);

impl Read for Unfinished<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.0.is_empty() { Err(io::ErrorKind::WouldBlock.into()) } else { self.0.read(into) }
    }
}

#[test]
fn a_follower_gets_every_block_however_the_file_grows() {
    let (text, stream) = segmented();
    let (mut reader, mut delivered) = (HuffmanReader::new(Unfinished(&[])), Vec::new());
    for piece in stream.chunks(7) {
        let before = delivered.len();
        reader.get_mut().0 = piece;
        assert_eq!(reader.read_to_end(&mut delivered).unwrap_err().kind(), io::ErrorKind::WouldBlock);
        assert!(delivered.len() - before <= 2000, "a block was held back");
    }
    assert!(delivered == text);
}

#[test]
fn recovery_loses_at_most_the_rest_of_a_segment() {
    let (text, stream) = segmented();
    for at in (100..stream.len() - 100).step_by(1999) {
        let (mut damaged, mut found) = (stream.clone(), Vec::new());
        damaged[at..at + 4].iter_mut().for_each(|byte| *byte ^= 0x55);
        let mut reader = HuffmanReader::with_options(&damaged[..], ReaderOptions::new().recover(true));
        reader.read_to_end(&mut found).unwrap();
        let kept = found.iter().zip(&text).take_while(|(a, b)| a == b).count();
        assert!(text.ends_with(&found[kept..]) && (1..101_000).contains(&(LEN - found.len())), "at {at}");
        assert_eq!(reader.take_lost().len(), 1);
    }
}

#[test]
fn a_kibibyte_takes_at_most_256_kib_however_it_is_flushed() {
    for (name, generate) in logs::ALL {
        let (text, mut stream) = (generate(KIB, 1), Vec::new());
        for pieces in [by_lines(&text, 1), text.chunks(1).collect()] {
            let writing = measure(|| stream = write_pieces(pieces, true, WriterOptions::new()));
            let reading = measure(|| assert_decodes_to(&stream, &text, WriterOptions::new()));
            assert!(
                writing.bytes_max.max(reading.bytes_max) <= 256 << 10,
                "{name}: {writing:?}, {reading:?}"
            );
        }
    }
}

#[test]
fn an_endless_stream_keeps_its_ratio_in_bounded_memory() {
    // Every line has a new string of 300 bytes, so that the dictionary fills in each round.
    const ROUND: usize = 8 * MIB;
    let (mut encoder, mut decoder, mut wire) = (Encoder::new(), Decoder::new(), BytesMut::new());
    let (mut rng, mut held) = (Rng::with_seed(1), 0);
    let padding = "f00d".repeat(70);
    let mut round = |_| {
        let (mut len, mut size) = (0, 0);
        let heap = measure(|| {
            while len < ROUND {
                let line = |_| format!("job {} wrote {padding}{:016x}\n", rng.u16(..), rng.u64(..));
                let lines = String::from_iter((0..20).map(line));
                encoder.encode(lines.as_bytes(), &mut wire);
                encoder.flush(&mut wire);
                (len, size) = (len + lines.len(), size + wire.len());
                assert!(decoder.decode(&mut wire).unwrap() == Some(lines.as_bytes()));
            }
        });
        held += heap.bytes_current;
        (size, held)
    };
    let rounds: [(usize, i64); 4] = std::array::from_fn(&mut round);
    let [(first_size, _), (_, settled), .., (last_size, last_held)] = rounds;
    assert!(first_size < ROUND / 20 && last_size < first_size * 102 / 100, "{rounds:?}");
    // What the model holds rises by up to 300 KiB, and falls again each time that the dictionary is emptied.
    assert!(last_held <= settled + (300 << 10) && last_held < 40 << 20, "{rounds:?}");
}

/// A source that is pending before each read, as a `tokio::fs::File` is at worst. A copy flushes each time.
#[cfg(feature = "tokio")]
struct Halting<'a> {
    rest: &'a [u8],
    is_ready: bool,
}

#[cfg(feature = "tokio")]
impl tokio::io::AsyncRead for Halting<'_> {
    fn poll_read(
        mut self: std::pin::Pin<&mut Self>,
        context: &mut std::task::Context<'_>,
        into: &mut tokio::io::ReadBuf<'_>,
    ) -> std::task::Poll<std::io::Result<()>> {
        self.is_ready = !self.is_ready;
        if !self.is_ready {
            context.waker().wake_by_ref();
            return std::task::Poll::Pending;
        }
        std::pin::Pin::new(&mut self.rest).poll_read(context, into)
    }
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn an_async_copy_that_flushes_after_every_read_keeps_most_of_the_ratio() {
    use tokio::io::AsyncWriteExt;

    let mut growths = Vec::new();
    for (_, generate) in logs::ALL {
        let text = generate(MIB, 1);
        let mut writer = huffstream::AsyncHuffmanWriter::new(Vec::new());
        tokio::io::copy(&mut Halting { rest: &text, is_ready: true }, &mut writer).await.unwrap();
        writer.shutdown().await.unwrap();
        assert_decodes_to(writer.get_ref(), &text, WriterOptions::new());
        growths.push(
            writer.get_ref().len() as f64 / crate::round_trip(&text, WriterOptions::new()).len() as f64,
        );
    }
    let mean = growths.iter().product::<f64>().powf(1.0 / growths.len() as f64);
    assert!(growths.iter().all(|&growth| (1.0..1.55).contains(&growth)) && mean <= 1.3, "{growths:?}");
}
