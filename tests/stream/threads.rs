//! Threads change nothing but the speed.

use std::io::{Read, Write};

use huffstream::{HuffmanReader, HuffmanWriter, Level, Method, ReaderOptions, WriterOptions, decompress};
use quickcheck::{Gen, QuickCheck};

use crate::craft::segment_starts;
use crate::support::*;

/// Flushes after each run of text, and writes it in pieces of `step`.
fn pack_runs(runs: &[&[u8]], step: usize, options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    for run in runs {
        run.chunks(step).try_for_each(|piece| writer.write_all(piece)).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn the_bytes_depend_only_on_the_text_the_flushes_and_the_segment_size() {
    fn property(run_lens: Vec<u16>, segment_size: u16, step: u8, threads: u8) -> bool {
        let text = log(run_lens.iter().map(|&len| usize::from(len)).sum());
        let mut rest = &text[..];
        let runs: Vec<&[u8]> = run_lens.iter().filter_map(|&len| rest.split_off(..len.into())).collect();
        let options = WriterOptions::low_memory().segment_size(u64::from(segment_size) + 200);
        let threads = usize::from(threads % 4) + 1;
        let packed = pack_runs(&runs, usize::from(step) + 1, options.threads(threads));
        packed == pack_runs(&runs, usize::MAX, options)
            && unpack(&packed, ReaderOptions::new().threads(threads)) == (text, None)
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(5, 1))
        .tests(40)
        .quickcheck(property as fn(_, _, _, _) -> bool);
}

#[test]
fn segments_of_many_jobs_give_the_same_bytes() {
    let text = log(1 << 20).repeat(7);
    for (level, size) in [(Level::FASTEST, 2 << 20), (Level::DEFAULT, 5 << 20), (Level::FASTEST, u64::MAX)] {
        let options = segments_of(size).level(level);
        let runs: Vec<&[u8]> = text.chunks(6 << 20).collect();
        let packed = pack_runs(&runs, usize::MAX, options);
        assert!(pack_runs(&runs, 70_001, options.threads(3)) == packed);
        assert!(unpack(&packed, ReaderOptions::new().threads(3)) == (text.clone(), None));
    }
}

#[test]
fn matches_reach_back_into_lines_that_a_worker_decoded() {
    // Noise is not for the line model, so its repeat must be copied from the end of the last block of lines.
    let noise: Vec<u8> =
        crate::common::patterns::random(6000, 1).into_iter().filter(|&byte| byte != b'\n').collect();
    let lines = [&log(7 << 20)[..], &noise, b"\n", &log(10_000)].concat();
    let runs = [&lines[..], &noise, &lines[..3 << 20]];
    let sizes = [1, 2].map(|count| pack_runs(&runs[..count], usize::MAX, WriterOptions::new()).len());
    assert!(sizes[1] - sizes[0] < 1500, "the repeat is no long match: {sizes:?}");
    let packed = pack_runs(&runs, usize::MAX, WriterOptions::new());
    assert!(unpack(&packed, ReaderOptions::new().threads(2)) == (runs.concat(), None));
}

#[test]
fn a_workers_fault_arrives_after_exactly_the_sound_blocks() {
    let mut packed = pack_flushed(&log(300_000), 7000, segments_of(20_000));
    let inside_a_block = segment_starts(&packed)[9].bytes.start - 2;
    packed[inside_a_block] ^= 1;
    let alone = unpack(&packed, ReaderOptions::new());
    assert!(alone.1.is_some() && alone.0.len() > 160_000);
    assert_eq!(unpack(&packed, ReaderOptions::new().threads(4)), alone);
}

#[test]
fn dropping_with_jobs_out_finishes_the_writer_and_stops_the_reader() {
    let text = log(400_000);
    let mut packed = Vec::new();
    let options = segments_of(10_000).method(Method::Huffman).threads(3);
    HuffmanWriter::with_options(&mut packed, options).write_all(&text).unwrap();
    assert!(decompress(&packed).unwrap() == text);

    let mut first = [0; 100];
    HuffmanReader::with_options(&packed[..], ReaderOptions::new().threads(3)).read_exact(&mut first).unwrap();
    assert_eq!(first, text[..100]);
}
