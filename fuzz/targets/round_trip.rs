//! Any data and options come back, and the stream does not depend on how it was written.

#![no_main]

use std::io::{Read, Write};

use bytes::BytesMut;
use huffstream::{Decoder, Encoder, HuffmanReader, HuffmanWriter, Method, ReaderOptions};
use huffstream_fuzz::{Dice, KIB, Plan, assert_same, inputs};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let plan = Plan::new(dice, Method::ALL);
    let threads = if dice.one_in(8) { 2 + dice.below(2) } else { 1 };
    let (mut rng, longest_write, is_reused) = (dice.rng(), 1 + dice.size(256 * KIB), dice.one_in(4));
    // The larger size slides the low-memory window twice.
    let most = if dice.one_in(16) { 512 * KIB } else { 24 * KIB };
    let data = inputs::mixed(dice, most);

    let stream = encode_in_step(&plan, &data);

    let mut writer = HuffmanWriter::with_options(Vec::new(), plan.options(&data).threads(threads));
    if is_reused {
        writer.write_all(&data[data.len() / 3..]).unwrap();
        writer.reset(Vec::new()).unwrap();
    }
    plan.write(&data, || rng.usize(..=longest_write.max(data.len() / 1000)), &mut writer);
    assert_same(&writer.finish().unwrap(), &stream, "other writes");

    let mut decoded = Vec::new();
    let mut reader = HuffmanReader::with_options(&stream[..], ReaderOptions::new().threads(threads));
    reader.read_to_end(&mut decoded).unwrap();
    assert_same(&decoded, &data, "the round trip");
});

/// The stream, which a decoder follows: each flush must bring it all the data so far.
fn encode_in_step(plan: &Plan, data: &[u8]) -> Vec<u8> {
    let (mut encoder, mut decoder) = (Encoder::with_options(plan.options(data)), Decoder::new());
    let (mut stream, mut wire) = (Vec::new(), BytesMut::new());
    for piece in plan.pieces(data) {
        encoder.encode(piece, &mut wire);
        encoder.flush(&mut wire);
        stream.extend_from_slice(&wire);
        let mut decoded = Vec::new();
        while let Some(block) = decoder.decode(&mut wire).unwrap() {
            decoded.extend_from_slice(block);
        }
        assert_same(&decoded, piece, "a flush");
        assert!(wire.is_empty(), "a flush ends in the middle of a record");
    }
    encoder.finish(&mut wire);
    stream.extend_from_slice(&wire);
    stream
}
