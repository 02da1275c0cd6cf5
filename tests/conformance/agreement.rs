//! Both decoders accept the same streams, and give the same bytes.

use fastrand::Rng;
use huffstream::{HuffmanReader, Level, Method, WriterOptions};

use crate::common::structured::{self, Keys, Syntax};
use crate::common::{logs, patterns};
use crate::craft::Limits;
use crate::generator::{self, Sample};
use crate::reference::Fault::{ChecksumMismatch, Corrupt, Unsupported};
use crate::reference::{self, Feature, Features};
use crate::support::*;

fn mixed(len: usize) -> Vec<u8> {
    let others = [patterns::runs(len, 40, 1), patterns::records(len, 1), patterns::random(len / 8, 1)];
    [logs::ALL.map(|(_, generate)| generate(len, 1)).concat(), others.concat()].concat()
}

#[test]
fn on_every_method_and_level() {
    let text = mixed(12_000);
    for (&method, level) in Method::ALL.iter().flat_map(|method| levels().map(move |level| (method, level))) {
        let options = WriterOptions::new().method(method).level(level);
        assert_decodes(&pack_flushed(&text, 12_000, options), &text, &format!("{options:?}"));
    }
}

#[test]
fn on_large_blocks() {
    for (name, generate) in logs::ALL {
        let text = generate(700_000, 2);
        assert_decodes(&pack(&text, WriterOptions::new().method(Method::Lines)), &text, name);
    }
    let (text, mut features) = (mixed(200_000), Features::new());
    for &method in Method::ALL {
        features.extend(assert_decodes(
            &pack(&text, WriterOptions::new().method(method)),
            &text,
            &method.to_string(),
        ));
    }
    assert!(features.contains(&Feature::LzwFull));
}

#[test]
fn on_every_syntax_and_wrapping() {
    let mut features = Features::new();
    let many_columns = ("many columns", structured::wide(600_000, 1, Syntax::Csv, Keys::Words));
    for (name, text) in structured::every_kind(90_000, 1).into_iter().chain([many_columns]) {
        for options in [WriterOptions::new(), WriterOptions::low_memory().level(Level::BEST)] {
            features.extend(assert_decodes(&pack(&text, options.method(Method::Lines)), &text, name));
        }
    }
    use Feature::*;
    let due =
        [WideTag, RecallFromEarlierBlock, RecallFromEarlierColumn, HiddenDigits, LeadByte, UnitBytes(3)];
    assert_eq!(
        &due.into_iter().chain((0..=4).map(Wrapping)).collect::<Features>() - &features,
        Features::new()
    );
}

#[test]
fn on_low_memory_flushes_segments_and_joined_streams() {
    let text = mixed(25_000);
    for &method in Method::ALL {
        let options = WriterOptions::low_memory().method(method);
        let streams = [
            pack(&text, options),
            pack(&[], options),
            pack_flushed(&text, 150, options),
            pack_flushed(&text, 3000, options.segment_size(70_000)),
        ];
        assert_decodes(&streams.concat(), &text.repeat(3), &method.to_string());
    }
}

#[test]
fn on_a_thinned_index() {
    for markers in [2047, 2048, 2049, 4097, 4098, 4099] {
        let text = b"x\n".repeat(markers + 1);
        let file = pack(&text, WriterOptions::low_memory().method(Method::Stored).segment_size(1));
        assert_decodes(&file, &text, &format!("{markers} markers"));
    }
}

#[test]
fn on_generated_streams_that_reach_every_feature() {
    let small = (0..250).map(|seed| generator::sample(seed, 40));
    let long = [1, 1, 2, 2]
        .into_iter()
        .zip(0..)
        .map(|(version, seed)| generator::sample_within(version, crate::craft::SMALLEST, seed, 1500));
    let large = [(1 << 10, 1 << 18), (1 << 17, 1 << 15), (1 << 20, 1 << 17)].into_iter().flat_map(
        |(window, block)| {
            [1, 2].map(|version| generator::sample_within(version, Limits { window, block }, 1, 80))
        },
    );
    let mixed = (0..16).map(|seed| generator::mixed_sample(seed, 20));
    let mut features = Features::new();
    for (number, Sample { file, text }) in
        small.chain(long).chain(large).chain(mixed).chain(generator::extremes()).enumerate()
    {
        features.extend(assert_decodes(&file, &text, &format!("sample {number}")));
    }
    assert_eq!(&Feature::all() - &features, Features::new());
}

#[test]
fn on_every_cut_and_every_flipped_bit() {
    let options = WriterOptions::low_memory().method(Method::Stored).segment_size(3);
    let file =
        [pack(b"hi\nho\n", options), crate::craft::Stream::new(crate::craft::SMALLEST).skippable(b"?").end()]
            .concat();
    for at in 0..file.len() {
        agreed(&file[..at], &format!("cut at {at}"));
        for bit in 0..8 {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << bit;
            assert!(agreed(&damaged, &format!("bit {bit} of byte {at}")).fault.is_some());
        }
    }
}

fn mutate(payload: &mut [u8], rng: &mut Rng) {
    // The ends of a payload hold most of its structure.
    let reach = if rng.bool() { payload.len() } else { payload.len().min(24) };
    let at = if rng.bool() { rng.usize(..reach) } else { payload.len() - 1 - rng.usize(..reach) };
    match rng.u8(..7) {
        0 | 1 => payload[at] ^= 1 << rng.u8(..8),
        2 => payload[at] = payload[at].wrapping_add(1),
        3 => payload[at] = payload[at].wrapping_sub(1),
        4 => payload[at] = rng.u8(..6),
        5 => payload[at] = rng.u8(..),
        _ => payload[at..].rotate_left(1),
    }
}

#[test]
fn on_mutated_payloads_with_right_checksums() {
    let mut rng = Rng::with_seed(1);
    let ours = logs::ALL.into_iter().flat_map(|(_, generate)| {
        let pack = move |&method| pack_flushed(&generate(5000, 3), 2400, WriterOptions::new().method(method));
        Method::ALL.iter().map(pack)
    });
    let generated = (1000..1300).map(|seed| generator::sample(seed, 5).file);
    let mixed = (1000..1003).map(|seed| generator::mixed_sample(seed, 3).file);
    let (mut accepted, mut refused) = (0, 0);
    for (number, file) in ours.chain(generated).chain(mixed).enumerate() {
        for block in reference::decode(&file).blocks {
            for _ in 0..20 {
                let mut mutant = file.clone();
                mutate(&mut mutant[block.payload.clone()], &mut rng);
                reference::reseal(&mut mutant);
                let (theirs, (bytes, fault)) =
                    (reference::decode(&mutant), drain(HuffmanReader::new(&mutant[..])));
                match (fault, theirs.fault) {
                    (None, None) => accepted += 1,
                    // A mutant can break several rules, and a decoder may name any of them.
                    (Some(Corrupt | Unsupported), Some(Corrupt | Unsupported)) => refused += 1,
                    // A masked block can become one of lines, with no room for a seal.
                    (Some(ChecksumMismatch), Some(ChecksumMismatch)) if block.payload.len() < 6 => {}
                    faults => {
                        panic!("{block:?} of file {number}: the library and the reference give {faults:?}")
                    }
                }
                assert!(bytes == theirs.bytes, "{block:?} of file {number}: the bytes differ");
            }
        }
    }
    assert!(accepted > 2000 && refused > 2000, "{accepted} accepted and {refused} refused");
}
