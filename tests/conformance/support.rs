//! Runs the library, and compares it with the reference decoder.

use std::io::{Read, Write};

use huffstream::{Error, ErrorKind, HuffmanReader, HuffmanWriter, Level, WriterOptions};

use crate::craft::{Payload, Stream};
use crate::reference::{self, Decoded, Fault, Feature, Features};

pub use crate::flushed::pack_flushed;

pub fn levels() -> impl Iterator<Item = Level> {
    (1..).map_while(Level::new)
}

pub fn pack(text: &[u8], options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    writer.write_all(text).unwrap();
    writer.finish().unwrap()
}

/// All that a reader of the library delivers, and the fault that stopped it.
pub fn drain(mut reader: impl Read) -> (Vec<u8>, Option<Fault>) {
    let mut text = Vec::new();
    let error = reader.read_to_end(&mut text).err();
    let fault = error.map(|error| match Error::from_io(&error).map(Error::kind) {
        Some(ErrorKind::NotThisFormat) => Fault::NotThisFormat,
        Some(ErrorKind::Unsupported) => Fault::Unsupported,
        Some(ErrorKind::Truncated) => Fault::Truncated,
        Some(ErrorKind::Corrupt) => Fault::Corrupt,
        Some(ErrorKind::ChecksumMismatch) => Fault::ChecksumMismatch,
        Some(ErrorKind::TrailingData) => Fault::TrailingData,
        _ => panic!("the specification has no such error: {error}"),
    });
    (text, fault)
}

/// What both decoders make of `file`.
#[track_caller]
pub fn agreed(file: &[u8], name: &str) -> Decoded {
    let (theirs, (bytes, fault)) = (reference::decode(file), drain(HuffmanReader::new(file)));
    assert_eq!(fault, theirs.fault, "{name}: the library, and then the reference");
    assert!(bytes == theirs.bytes, "{name}: the decoders give different bytes");
    theirs
}

/// Checks that both decoders give `text`.
#[track_caller]
pub fn assert_decodes(file: &[u8], text: &[u8], name: &str) -> Features {
    let decoded = agreed(file, name);
    assert_eq!(decoded.fault, None, "{name}");
    assert!(decoded.bytes == text, "{name}: both decoders give the wrong bytes");
    assert!(!decoded.features.contains(&Feature::UntrueNewlines), "{name}: a count of newlines is untrue");
    decoded.features
}

/// Checks the reason that the library gives for refusing `file`.
#[track_caller]
pub fn assert_reason(file: &[u8], why: &str) {
    let error = HuffmanReader::new(file).read_to_end(&mut Vec::new()).expect_err(why).to_string();
    assert!(error.ends_with(why), "{error}, in place of: {why}");
}

/// Checks a block that is sound, and then that each variation on it gets its error and delivers nothing.
#[track_caller]
pub fn assert_refused(
    before: &Stream,
    kind: u8,
    text: &[u8],
    sound: Payload,
    faulty: &[(&str, Payload, Fault)],
) {
    let earlier = agreed(&before.clone().end(), "what comes before").bytes;
    let file = |payload: &[u8]| before.clone().block(kind, payload, text).end();
    assert_decodes(&file(&sound), &[&earlier, text].concat(), "the sound block");
    let cut =
        (0..sound.len()).map(|len| ("a cut payload", Payload::new().bytes(&sound[..len]), Fault::Corrupt));
    let padded = ("a byte left over", sound.clone().byte(0), Fault::Corrupt);
    for (name, payload, fault) in faulty.iter().cloned().chain(cut).chain([padded]) {
        let decoded = agreed(&file(&payload), name);
        assert_eq!((decoded.fault, &decoded.bytes), (Some(fault), &earlier), "{name}");
    }
}
