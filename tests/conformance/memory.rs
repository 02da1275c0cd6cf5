//! `max_memory` bounds the reader's heap, whatever a stream within the cap holds.

use std::io;

use huffstream::{Error, ErrorKind, HuffmanReader, ReaderOptions};

use crate::costly;
use crate::craft::{Limits, Stream};
use crate::reference::Fault;
use crate::support::agreed;

/// How reading `file` ends, and the most heap that it takes.
fn read(file: &[u8], max_memory: u64) -> (Option<ErrorKind>, u64) {
    let mut ending = None;
    let heap = allocation_counter::measure(|| {
        let mut reader = HuffmanReader::with_options(file, ReaderOptions::new().max_memory(max_memory));
        ending =
            io::copy(&mut reader, &mut io::sink()).err().map(|error| Error::from_io(&error).unwrap().kind());
    });
    (ending, heap.bytes_max)
}

fn least_cap(limits: Limits) -> u64 {
    let file = Stream::new(limits).end();
    let (mut refused, mut accepted) = (0, 1 << 40);
    while accepted - refused > 1 {
        let cap = u64::midpoint(refused, accepted);
        match read(&file, cap).0 {
            None => accepted = cap,
            Some(ErrorKind::LimitExceeded) => refused = cap,
            Some(other) => panic!("{other:?}"),
        }
    }
    accepted
}

/// The peak heap for every sound load in one stream, and for that with each corrupt one after it.
fn peaks(limits: Limits, cap: u64) -> Vec<(&'static str, u64)> {
    let mut peaks = Vec::new();
    let in_order = |n| costly::SOUND.map(|(_, load)| (load, n));
    // Any buffer may be the last to grow, and one that doubles is largest if it first held slightly less.
    let backwards = in_order(limits.block).into_iter().rev().collect();
    let growing = [in_order(limits.block - limits.block / 16), in_order(limits.block)].concat();
    for loads in [backwards, growing] {
        let mut stream = Stream::new(limits);
        loads.into_iter().for_each(|(load, n)| load(&mut stream, n));
        let (ending, peak) = read(&stream.clone().end(), cap);
        assert_eq!(ending, None, "{limits:?}");
        peaks.push(("sound", peak));
        for (name, load) in costly::CORRUPT {
            let mut stream = stream.clone();
            load(&mut stream, limits.block);
            let (ending, peak) = read(&stream.end(), cap);
            assert_eq!(ending, Some(ErrorKind::Corrupt), "{name} with {limits:?}");
            peaks.push((name, peak));
        }
    }
    peaks
}

fn assert_within_cap(sizes: &[(usize, usize)]) {
    let mut over = Vec::new();
    for &(window, block) in sizes {
        let limits = Limits { window, block };
        let cap = least_cap(limits);
        let peaks = peaks(limits, cap);
        println!("{limits:?} need a cap of {cap}, and take {peaks:?}");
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
    assert_within_cap(&[(1 << 23, 1 << 10), (1 << 20, 1 << 20), (1 << 23, 1 << 20), (1 << 23, 1 << 23)]);
}

#[test]
fn the_costly_blocks_are_as_sound_as_they_claim() {
    let limits = Limits { window: 4096, block: 4096 };
    for (loads, fault) in [(&costly::SOUND[..], None), (&costly::CORRUPT, Some(Fault::Corrupt))] {
        for (name, load) in loads {
            let mut stream = Stream::new(limits);
            load(&mut stream, limits.block);
            assert_eq!(agreed(&stream.end(), name).fault, fault, "{name}");
        }
    }
}
