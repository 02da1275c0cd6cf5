//! Whatever goes in comes out, under every method and level.

#[path = "../common/mod.rs"]
mod common;

mod boundaries;
mod classic;
mod cliffs;
mod history;
mod lines;
mod live;
mod odd_bytes;
mod properties;
mod shapes;
mod sizes;
mod structured;

use std::io::{Read, Write};

use huffstream::{HuffmanReader, HuffmanWriter, Level, Method, WriterOptions};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
const LEVELS: [Level; 3] = [Level::FASTEST, Level::DEFAULT, Level::BEST];

fn options(method: Method, level: Level) -> WriterOptions {
    WriterOptions::new().method(method).level(level)
}

/// Each of `methods` at the fastest, the default and the best level.
fn at_each_level(methods: &[Method]) -> impl Iterator<Item = WriterOptions> {
    methods.iter().flat_map(|&method| LEVELS.map(|level| options(method, level)))
}

fn every_level() -> impl Iterator<Item = Level> {
    (1..).map_while(Level::new)
}

/// The stream for these writes, with or without a flush after each.
fn write_pieces<'a>(
    pieces: impl IntoIterator<Item = &'a [u8]>,
    flush: bool,
    options: WriterOptions,
) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    for piece in pieces {
        writer.write_all(piece).unwrap();
        if flush {
            writer.flush().unwrap();
        }
    }
    writer.finish().unwrap()
}

#[track_caller]
fn assert_decodes_to(stream: &[u8], data: &[u8], options: WriterOptions) {
    let mut decoded = Vec::with_capacity(data.len());
    if let Err(error) = HuffmanReader::new(stream).read_to_end(&mut decoded) {
        panic!("{} bytes with {options:?}: {error}", data.len());
    }
    if decoded != data {
        let same = decoded.iter().zip(data).take_while(|(ours, theirs)| ours == theirs).count();
        panic!("{} bytes with {options:?} came back as {}, differing at {same}", data.len(), decoded.len());
    }
}

/// Checks that `data` comes back, and gives its stream.
#[track_caller]
fn round_trip(data: &[u8], options: WriterOptions) -> Vec<u8> {
    let stream = write_pieces([data], false, options);
    assert_decodes_to(&stream, data, options);
    stream
}

fn lines_of(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    data.split_inclusive(|&byte| byte == b'\n')
}
