//! `max_memory` bounds the reader's heap, whatever a stream within the cap holds.

use std::io;

use huffstream::{Error, ErrorKind, HuffmanReader, Method, ReaderOptions, WriterOptions};

use crate::costly::{self, Load};
use crate::costly_2;
use crate::craft::{Limits, Stream};
use crate::craft_short::ROOMY;
use crate::reference::Fault;
use crate::support::{agreed, pack};

type Loads = &'static [(&'static str, Load)];

/// Each version, with its sound loads and its corrupt ones.
const VERSIONS: [(u8, Loads, Loads); 2] =
    [(1, &costly::SOUND, &costly::CORRUPT), (2, &costly_2::SOUND, &costly_2::CORRUPT)];

/// How reading `file` ends, and the most heap that it takes.
fn read(file: &[u8], options: ReaderOptions) -> (Option<ErrorKind>, u64) {
    let mut ending = None;
    let heap = allocation_counter::measure(|| {
        let mut reader = HuffmanReader::with_options(file, options);
        ending =
            io::copy(&mut reader, &mut io::sink()).err().map(|error| Error::from_io(&error).unwrap().kind());
    });
    (ending, heap.bytes_max)
}

fn capped(max_memory: u64) -> ReaderOptions {
    ReaderOptions::new().max_memory(max_memory)
}

fn least_cap(limits: Limits) -> u64 {
    least_cap_of(&[1, 2], limits)
}

fn least_cap_of(versions: &[u8], limits: Limits) -> u64 {
    let file: Vec<u8> =
        versions.iter().flat_map(|&version| Stream::of_version(version, limits).end()).collect();
    let (mut refused, mut accepted) = (0, 1 << 40);
    while accepted - refused > 1 {
        let cap = u64::midpoint(refused, accepted);
        match read(&file, capped(cap)).0 {
            None => accepted = cap,
            Some(ErrorKind::LimitExceeded) => refused = cap,
            Some(other) => panic!("{other:?}"),
        }
    }
    accepted
}

/// A stream of each version up to `newest`, with a segment for each of `sizes` and each sound load, or each
/// corrupt one.
fn streams(newest: u8, limits: Limits, sizes: &[usize], are_sound: bool, backwards: bool) -> Vec<u8> {
    let mut streams = Vec::from_iter(VERSIONS[..newest.into()].iter().map(|&(version, sound, corrupt)| {
        let (mut stream, mut loads) =
            (Stream::of_version(version, limits), if are_sound { sound } else { corrupt }.to_vec());
        if backwards {
            loads.reverse();
        }
        for &n in sizes {
            loads.iter().for_each(|(_, load)| load(stream.marker(), n));
        }
        stream.end()
    }));
    if backwards {
        streams.reverse();
    }
    streams.concat()
}

/// The peak heap for all loads in one file. A reader keeps its buffers from one stream to the next,
/// and past a fault if it recovers.
fn peaks(newest: u8, limits: Limits, cap: u64) -> Vec<(&'static str, u64)> {
    let mut peaks = Vec::new();
    // Any buffer may be the last to grow, and one that doubles is largest if it first held slightly less.
    let growing = [limits.block - limits.block / 16, limits.block];
    for (sizes, backwards) in [(&growing[1..], true), (&growing[..], false)] {
        let [sound, corrupt] =
            [true, false].map(|are_sound| streams(newest, limits, sizes, are_sound, backwards));
        let recovering = capped(cap).recover(true);
        for (name, file, options) in [
            ("sound", sound.clone(), capped(cap)),
            ("sound, then corrupt", [&sound[..], &corrupt].concat(), recovering),
            ("corrupt, then sound", [&corrupt[..], &sound].concat(), recovering),
        ] {
            let (ending, peak) = read(&file, options);
            assert_eq!(ending, None, "{name} with {limits:?}");
            peaks.push((name, peak));
        }
    }
    peaks
}

fn assert_within_cap(sizes: &[(usize, usize)]) {
    let mut over = Vec::new();
    for (&(window, block), newest) in sizes.iter().flat_map(|size| [(size, 1), (size, 2)]) {
        let limits = Limits { window, block };
        let cap = least_cap_of(&[1, newest], limits);
        let peaks = peaks(newest, limits, cap);
        println!("in version {newest}, {limits:?} need a cap of {cap}, and take {peaks:?}");
        over.extend(peaks.into_iter().find(|&(_, peak)| peak > cap).map(|peak| (limits, cap, peak)));
    }
    assert!(over.is_empty(), "{over:?}");
}

#[test]
fn a_stream_that_a_cap_admits_stays_within_it() {
    assert_within_cap(&[(1 << 10, 1 << 10), (1 << 17, 1 << 15), (1 << 22, 1 << 12), (1 << 10, 1 << 19)]);
}

#[test]
#[ignore = "slow"]
fn so_does_one_with_large_limits() {
    assert_within_cap(&[15, 16, 17, 18, 20].map(|log| (1 << 10, 1 << log)));
    assert_within_cap(&[(1 << 23, 1 << 10), (1 << 10, 1 << 21), (1 << 21, 1 << 21), (1 << 23, 1 << 23)]);
}

#[test]
fn so_does_one_with_a_full_model_of_short_blocks() {
    let mut stream = Stream::of_version(2, ROOMY);
    costly_2::short_model(&mut stream, ROOMY.block);
    let cap = least_cap(ROOMY);
    let (ending, peak) = read(&stream.end(), capped(cap));
    assert!(ending.is_none() && peak <= cap, "{ending:?} after {peak} bytes, with a cap of {cap}");
}

#[test]
fn so_does_a_file_that_joins_a_large_window_and_large_blocks() {
    let (wide, long) = (Limits { window: 1 << 22, block: 4096 }, Limits { window: 1024, block: 1 << 17 });
    let cap = least_cap(wide).max(least_cap(long));
    let file = [wide, long].map(|limits| streams(2, limits, &[limits.block], true, false)).concat();
    let (ending, peak) = read(&file, capped(cap));
    assert!(ending.is_none() && peak <= cap, "{ending:?} after {peak} bytes, with a cap of {cap}");
}

#[test]
fn the_costly_blocks_are_as_sound_as_they_claim() {
    let limits = Limits { window: 4096, block: 4096 };
    for (version, sound, corrupt) in VERSIONS {
        for (loads, fault) in [(sound, None), (corrupt, Some(Fault::Corrupt))] {
            for (name, load) in loads {
                let mut stream = Stream::of_version(version, limits);
                load(&mut stream, limits.block);
                assert_eq!(agreed(&stream.end(), name).fault, fault, "{name} in version {version}");
            }
        }
    }
}

#[test]
fn format_1_needs_the_caps_that_it_needed_in_the_first_release() {
    for (window, block, cap) in
        [(1 << 17, 1 << 15, 3 << 20), (1 << 20, 1 << 20, 59 << 20), (1 << 21, 1 << 21, 117 << 20)]
    {
        assert_eq!(least_cap_of(&[1], Limits { window, block }), cap);
    }
}

#[test]
fn the_documented_caps_admit_their_settings() {
    for &method in Method::ALL {
        for (options, cap) in [(WriterOptions::low_memory(), 4 << 20), (WriterOptions::new(), 120 << 20)] {
            assert_eq!(read(&pack(b"text", options.method(method)), capped(cap)).0, None, "{method}");
        }
    }
}
