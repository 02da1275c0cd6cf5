//! The caps on decoded size and on memory.

use huffstream::{ErrorKind, Level, ReaderOptions, WriterOptions, compress};

use crate::craft::*;
use crate::support::*;

#[test]
fn the_decoded_size_is_capped_over_all_streams() {
    let file = [compress(b"12345"), compress(b"678")].concat();
    for options in [ReaderOptions::new(), ReaderOptions::new().threads(2), ReaderOptions::new().recover(true)]
    {
        assert_eq!(unpack(&file, options.max_decoded_size(8)), (b"12345678".to_vec(), None));
        let (delivered, fault) = unpack(&file, options.max_decoded_size(7));
        assert_eq!((&delivered[..], fault.unwrap().kind()), (&b"12345"[..], ErrorKind::LimitExceeded));
    }
}

#[test]
fn a_cap_is_enforced_before_the_allocation() {
    let bomb = Craft::new(LARGEST).raw(&block_header(LZ, 1 << 24, 20)).bytes;
    let options = ReaderOptions::new();
    for (options, offset) in [(options.max_decoded_size(1000), 11), (options.max_memory(4 << 20), 0)] {
        let heap = allocation_counter::measure(|| {
            let fault = unpack(&bomb, options).1.unwrap();
            assert_eq!((fault.kind(), fault.offset()), (ErrorKind::LimitExceeded, offset));
        });
        assert!(heap.bytes_max < 64 << 10, "{heap:?}");
    }
}

#[test]
fn the_default_memory_cap_accepts_every_level_and_a_small_one_the_preset() {
    for level in (1..=9).filter_map(Level::new) {
        let packed = pack(b"text", WriterOptions::new().level(level));
        assert_eq!(unpack(&packed, ReaderOptions::new()), (b"text".to_vec(), None));
    }
    let packed = pack(b"text", WriterOptions::low_memory());
    assert_eq!(unpack(&packed, ReaderOptions::new().max_memory(4 << 20)), (b"text".to_vec(), None));
}

#[test]
fn archive_with_the_preset_is_its_best_level_whatever_level_is_set() {
    let (text, preset) = (log(100_000), WriterOptions::low_memory());
    let best = pack(&text, preset.level(Level::BEST));
    assert!(best != pack(&text, preset));
    assert!(best == pack(&text, preset.archive(true).level(Level::FASTEST)));
    assert!(pack(&text, preset) == pack(&text, preset.archive(true).archive(false)));
}
