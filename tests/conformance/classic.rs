//! The kinds `bwt`, `arithmetic` and `adaptive-huffman`, on payloads that no encoder would write.

use fastrand::Rng;
use huffstream::{Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::craft::*;
use crate::craft_lines::MIXED;
use crate::reference::Fault::Corrupt;
use crate::reference::{self, Decoded, Feature};
use crate::support::*;

/// What both decoders make of `stream`, once each block has the checksum of whatever it decodes to.
#[track_caller]
fn decoded(stream: &Stream) -> Decoded {
    let mut file = stream.clone().end();
    reference::reseal(&mut file);
    agreed(&file, "a crafted stream")
}

#[track_caller]
fn alone(kind: u8, payload: &[u8], n: usize) -> Decoded {
    decoded(Stream::of_version(2, Limits { window: 1024, block: 1 << 18 }).block(kind, payload, &vec![0; n]))
}

/// Any bytes are a code, unless there are too many or too few. So this tries each length in turn.
#[test]
fn random_payloads_decode_alike_after_blocks_of_any_kind() {
    let (mut rng, mut features) = (Rng::with_seed(1), reference::Features::new());
    for _ in 0..30 {
        let mut stream = Stream::of_version(2, SMALLEST);
        for _ in 0..8 {
            let (kind, n) = (rng.u8(BWT..=ADAPTIVE_HUFFMAN), rng.usize(1..40));
            let (mut payload, is_masked) = (patterns::random(n, rng.u64(..)), rng.bool());
            payload[0] %= n as u8;
            let longest = if rng.bool() { n } else { rng.usize(1..=n) };
            for len in (1..=longest).rev() {
                let mut longer = stream.clone();
                match is_masked {
                    true => longer.block(MASKED, &mask(kind, &payload[..len], 7), &payload),
                    false => longer.block(kind, &payload[..len], &payload),
                };
                if decoded(&longer).fault.is_none() {
                    stream = longer;
                    break;
                }
            }
            match rng.u8(..8) {
                0 => _ = stream.marker(),
                1 => _ = stream.stored(b"between"),
                _ => {}
            }
        }
        features.extend(decoded(&stream).features);
    }
    assert!((BWT..=ADAPTIVE_HUFFMAN).all(|kind| features.contains(&Feature::MaskedKind(kind))));
}

#[test]
fn each_index_of_the_transform_must_be_in_range() {
    for (n, parts) in [(100, 1), (65_536, 1), (65_537, 2), (200_000, 4)] {
        let with_last = |last| (1..parts).fold(Payload::new(), |out, _| out.count(0)).count(last);
        assert_eq!(alone(BWT, &with_last(n - 1), n).bytes, vec![0; n]);
        assert_eq!(alone(BWT, &with_last(n), n).fault, Some(Corrupt));
        assert_eq!(alone(BWT, &with_last(1 << 40), n).fault, Some(Corrupt));
        assert_eq!(alone(BWT, &vec![0; parts - 1], n).fault, Some(Corrupt));
    }
}

#[test]
fn wrong_indexes_that_are_in_range_decode_alike() {
    let text = logs::app(150_000, 1);
    let file = pack(&text, WriterOptions::new().method(Method::Bwt));
    let sound = &file[reference::decode(&file).blocks[0].payload.clone()];
    let code = sound.splitn(4, |&byte| byte < 0x80).last().unwrap();
    let wrong = alone(BWT, &[&[5, 0, 9], code].concat(), text.len()).bytes;
    assert!(wrong.len() == text.len() && wrong != text);
}

#[test]
fn an_arithmetic_code_may_be_empty_and_may_not_have_unread_bytes() {
    assert_eq!(alone(ARITHMETIC, &[], 1000).bytes, [0xFF; 1000]);
    for kind in [BWT, ARITHMETIC] {
        assert_eq!(alone(kind, &[0; 100], 1000).fault, Some(Corrupt));
    }
}

#[test]
fn adaptive_huffman_codes_must_fill_their_payload() {
    let text = b"abracadabra".repeat(9);
    let file = pack(&text, WriterOptions::new().method(Method::AdaptiveHuffman));
    let sound = Payload::new().bytes(&file[reference::decode(&file).blocks[0].payload.clone()]);
    assert_refused(&Stream::of_version(2, SMALLEST), ADAPTIVE_HUFFMAN, &text, sound, &[]);
}

#[test]
fn both_decoders_read_the_archive_setting() {
    let text = [patterns::runs(30_000, 9, 1), logs::app(30_000, 1), patterns::records(30_000, 1)].concat();
    for step in [700, 30_000, text.len()] {
        assert_decodes(&pack_flushed(&text, step, WriterOptions::new().archive(true)), &text, "archive");
    }
}

#[test]
fn only_the_largest_blocks_of_lines_may_be_mixed() {
    let text = logs::app(60_000, 1);
    let file = pack_flushed(&text, 30_000, WriterOptions::new().archive(true));
    let block = &file[reference::decode(&file).blocks[0].payload.clone()];
    assert_ne!(block[0] & MIXED, 0);
    for (block_limit, fault) in [(1 << 24, None), (1 << 23, Some(Corrupt))] {
        let mut stream = Stream::of_version(2, Limits { window: 1 << 23, block: block_limit });
        stream.block(LINES, &block[..block.len() - 4], &text[..30_000]);
        assert_eq!(agreed(&stream.end(), "mixed lines").fault, fault);
    }
}
