//! Nothing that a reader has decoded can be reached from a later segment, stream or source.

use huffstream::HuffmanReader;

use crate::craft::*;
use crate::generator;
use crate::reference::Fault::Corrupt;
use crate::support::*;

const SECRET: &[u8] = b"a secret that is long enough to code\n";

/// A block that leaves something behind, and one that is sound only straight after it.
struct Pair {
    kind: u8,
    first: (Payload, Vec<u8>),
    second: (Payload, Vec<u8>),
}

fn pairs() -> [Pair; 5] {
    let new = Payload::new;
    let twice = || SECRET.repeat(2);
    let codes = |codes: &[u64]| codes.iter().fold(new(), |out, &code| out.bits(code, 9));
    let literals =
        SECRET.iter().fold(new().golomb(SECRET.len(), 1).bits(0, 3), |out, &byte| out.bits(byte.into(), 8));
    let copy = |out: Payload| out.bits(1, 1).golomb(0, 2).bits(SECRET.len() as u64 - 1, 8).golomb(0, 4);
    let template = || (new().text(0, SECRET).count(2).bytes(ALL_ONE_NEW_ENTRY), twice());
    let old_template = new().text(0, b"").count(2).bytes(&[0, 1, 1]).list(&[0]).array(&[2]);
    let old_text = new().byte(0).count(SECRET.len()).one_match(b"", SECRET.len(), SECRET.len());
    [
        Pair {
            kind: LZ,
            first: (new().one_match(SECRET, SECRET.len(), SECRET.len()), twice()),
            second: (new().one_match(b"", SECRET.len(), SECRET.len()), SECRET.to_vec()),
        },
        Pair { kind: COMPACT, first: (copy(literals), twice()), second: (copy(new().golomb(0, 1)), twice()) },
        Pair { kind: LZW, first: (codes(&[7, 257, 258]), vec![7; 6]), second: (codes(&[258]), vec![7; 3]) },
        Pair { kind: LINES, first: template(), second: (old_template, twice()) },
        Pair { kind: LINES, first: template(), second: (old_text.count(1).bytes(&[0, 0]), SECRET.to_vec()) },
    ]
}

#[test]
fn history_and_dictionaries_end_with_their_segment() {
    for Pair { kind, first: (first, told), second: (second, retold) } in pairs() {
        let start = || Stream::new(SMALLEST).block(kind, &first, &told).clone();
        assert_decodes(
            &start().block(kind, &second, &retold).end(),
            &[&told[..], &retold].concat(),
            "together",
        );

        let (earlier, later) = (start().end(), Stream::new(SMALLEST).block(kind, &second, &retold).end());
        for file in [start().marker().block(kind, &second, &retold).end(), [&earlier[..], &later].concat()] {
            let decoded = agreed(&file, "apart");
            assert_eq!((&decoded.bytes, decoded.fault), (&told, Some(Corrupt)), "kind {kind}");
        }
        for source in [&earlier[..], &earlier[..earlier.len() - 1]] {
            let mut reader = HuffmanReader::new(source);
            assert_eq!(drain(&mut reader).0, told);
            reader.reset(&later);
            assert_eq!(drain(&mut reader), (Vec::new(), Some(Corrupt)), "kind {kind}");
        }
    }
}

#[test]
fn dictionaries_end_where_their_kind_says() {
    let [_, _, lzw, old_template, old_text] = pairs();
    let mut stream = Stream::new(SMALLEST);
    stream.block(LZW, &lzw.first.0, &lzw.first.1).stored(b"between").block(LZW, &lzw.second.0, &lzw.second.1);
    assert_eq!(agreed(&stream.end(), "lzw").fault, Some(Corrupt));

    for Pair { first, second, .. } in [old_template, old_text] {
        let emptying = Payload::new().byte(1).bytes(&second.0[1..]);
        let mut before = Stream::new(SMALLEST);
        before.block(LINES, &first.0, &first.1).stored(b"between");
        assert_refused(&before, LINES, &second.1, second.0, &[("emptied", emptying, Corrupt)]);
    }
}

#[test]
fn a_reader_that_was_reset_after_a_fault_is_as_good_as_new() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut files: Vec<_> = (2000..2400).map(|seed| generator::sample(seed, 8).file).collect();
    for file in files.iter_mut().step_by(2) {
        let at = rng.usize(..file.len());
        file[at] ^= 1 << rng.u8(..8);
    }
    let mut reader = HuffmanReader::new(&[][..]);
    for (number, file) in files.iter().enumerate() {
        reader.reset(file);
        assert!(drain(&mut reader) == drain(HuffmanReader::new(&file[..])), "file {number}");
    }
}
