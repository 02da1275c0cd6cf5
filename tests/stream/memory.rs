//! How much heap the adapters use, counted on the calling thread.

use std::io::{self, BufRead, Read, Write};

use allocation_counter::measure;
use huffstream::{HuffmanReader, HuffmanWriter, Method, ReaderOptions, WriterOptions};

use crate::common::{logs, patterns};
use crate::support::*;

fn peak_writing(text: &[u8], step: usize, options: WriterOptions) -> u64 {
    let heap = measure(|| {
        let mut writer = HuffmanWriter::with_options(io::sink(), options);
        for piece in text.chunks(step) {
            writer.write_all(piece).unwrap();
            writer.flush().unwrap();
        }
        writer.finish().unwrap();
    });
    heap.bytes_max
}

fn peak_reading(packed: &[u8], options: ReaderOptions) -> u64 {
    measure(|| assert!(io::copy(&mut HuffmanReader::with_options(packed, options), &mut io::sink()).is_ok()))
        .bytes_max
}

#[test]
fn a_kibibyte_takes_at_most_256_kib_each_way() {
    let text = log(1024);
    for step in [80, 1024] {
        let peak = peak_writing(&text, step, WriterOptions::new());
        assert!(peak <= 256 << 10, "writing: {peak}");
        let peak = peak_reading(&pack_flushed(&text, step, WriterOptions::new()), ReaderOptions::new());
        assert!(peak <= 256 << 10, "reading: {peak}");
    }
}

#[test]
fn the_low_memory_preset_stays_small() {
    let len = 700_000;
    let nested = huffstream::compress(&patterns::random(1000, 1)).repeat(100);
    let text = [log(len), logs::every_line_new(len, 1), patterns::random(len, 1), nested, logs::tsv(len, 1)]
        .concat();
    for step in [300, text.len()] {
        let peak = peak_writing(&text, step, WriterOptions::low_memory());
        assert!(peak < 1 << 20, "writing: {peak}");
        let peak =
            peak_reading(&pack_flushed(&text, step, WriterOptions::low_memory()), ReaderOptions::new());
        assert!(peak < 512 << 10, "reading: {peak}");
    }
}

#[test]
fn the_container_allocates_nothing_for_each_block_or_after_a_reset() {
    let text = log(300_000);
    let options = WriterOptions::low_memory().method(Method::Stored);
    let packed = pack_flushed(&text, 100, options);
    let mut writer = HuffmanWriter::with_options(io::sink(), options);
    let mut reader = HuffmanReader::new(&packed[..]);
    let mut both_ways = || {
        writer.reset(io::sink()).unwrap();
        reader.reset(&packed);
        let heap = measure(|| {
            while let block @ [_, ..] = reader.fill_buf().unwrap() {
                let len = writer.write(block).unwrap();
                writer.flush().unwrap();
                reader.consume(len);
            }
        });
        heap.count_total
    };
    assert!(both_ways() > 0);
    assert_eq!(both_ways(), 0);
}

#[test]
fn threads_read_only_a_bounded_way_ahead_in_a_huge_segment() {
    let packed = pack(&vec![b'x'; 40 << 20], WriterOptions::low_memory().method(Method::Stored));
    let mut reader = HuffmanReader::with_options(Faulty::sound(&packed[..]), ReaderOptions::new().threads(2));
    reader.read_exact(&mut [0]).unwrap();
    // Each stored byte is held once compressed and once decoded, within 24 MiB for each thread.
    assert!((1 << 20..26 << 20).contains(&reader.get_ref().passed), "{}", reader.get_ref().passed);
}

#[test]
fn the_default_level_stays_within_48_and_32_mib_on_costly_logs_in_turn() {
    const LEN: usize = 2_500_000;
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = |len: usize| (0..len).map(|_| random.char('g'..='z')).collect::<String>();
    let shapes: String =
        (0..LEN / 9).map(|n| format!("{}{}{}", word(4), n % 1000, [' ', '\n'][n % 20 / 19])).collect();
    let ids: String = (0..LEN / 15).map(|_| format!("7{} 7{}\n", word(6), word(5))).collect();
    let text =
        [logs::every_line_new(2 * LEN, 1), shapes.into(), ids.into(), patterns::random(LEN, 1), log(LEN)]
            .concat();
    let peak = peak_writing(&text, text.len(), WriterOptions::new());
    assert!(peak <= 48 << 20, "writing: {peak}");
    let peak = peak_reading(&huffstream::compress(&text), ReaderOptions::new());
    assert!(peak <= 32 << 20, "reading: {peak}");
}
