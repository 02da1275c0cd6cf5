//! Other compressors' files are known by content, read whole, and never taken for sound when they are not.

use std::io::{self, ErrorKind, Read, Seek, Write};
use std::process::Command;

use super::Format::{self, Bzip2, Gzip, Lzma, Xz, Zstd};
use super::MAGIC_LEN;

const READABLE: [Format; 5] = [Gzip, Zstd, Xz, Bzip2, Lzma];
/// The formats that have a checksum, and whose files can be joined.
const MODERN: [Format; 4] = [Gzip, Zstd, Xz, Bzip2];

fn log(lines: u32) -> Vec<u8> {
    (0..lines)
        .flat_map(|line| format!("request {line} took {} ms\n", line * line % 97).into_bytes())
        .collect()
}

/// What the format's own command makes of `text`.
fn pack(format: Format, text: &[u8]) -> Vec<u8> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(text).and_then(|()| input.rewind()).unwrap();
    let output = Command::new(format.name()).arg("-1c").stdin(input).output();
    output.unwrap_or_else(|error| panic!("this test needs {}: {error}", format.name())).stdout
}

fn unpack(format: Format, mut source: impl Read) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    format.open(&mut source as &mut dyn Read).read_to_end(&mut text).map(|_| text)
}

fn refusal(format: Format, file: &[u8]) -> String {
    unpack(format, file).unwrap_err().to_string()
}

struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut into[..1])
    }
}

#[test]
fn each_format_is_detected_and_read() {
    for format in READABLE {
        for text in [log(0), log(10_000)] {
            let file = pack(format, &text);
            assert_eq!(Format::detect(&file[..MAGIC_LEN]), Some(format));
            assert!(format.is_readable() && unpack(format, &file[..]).unwrap() == text, "{format:?}");
            assert!(unpack(format, Trickle(&file)).unwrap() == text, "{format:?}");
        }
    }
}

#[test]
fn joined_members_are_read_in_turn() {
    for format in MODERN {
        let file = [&b"first\n"[..], b"", b"second\n"].map(|text| pack(format, text)).concat();
        assert_eq!(unpack(format, Trickle(&file)).unwrap(), b"first\nsecond\n", "{format:?}");
    }
}

#[test]
fn a_format_with_no_decoder_is_refused_by_name() {
    let file = b"PK\x03\x04 and the rest";
    let format = Format::detect(file).unwrap();
    assert!(!format.is_readable());
    assert_eq!(refusal(format, file), "is zip data, which cannot be read; unpack it first");
}

#[test]
fn zeros_may_pad_a_file_but_nothing_may_follow_them() {
    for format in [Gzip, Bzip2, Lzma] {
        let member = pack(format, b"text");
        for len in [1, 512, 200_000] {
            let padded = [member.clone(), vec![0; len]].concat();
            assert_eq!(unpack(format, &padded[..]).unwrap(), b"text");
            let expected = format!("bad {} data: other bytes follow its end", format.name());
            assert_eq!(refusal(format, &[padded, member.clone()].concat()), expected);
        }
    }
}

#[test]
fn skippable_zstd_frames_are_passed_over() {
    let skippable = b"\x50\x2A\x4D\x18\x08\0\0\0whatever";
    let file = [&skippable[..], &pack(Zstd, b"text"), skippable].concat();
    assert_eq!(Format::detect(&file), Some(Zstd));
    assert_eq!(unpack(Zstd, &file[..]).unwrap(), b"text");
    assert_eq!(refusal(Zstd, &file[..file.len() - 1]), "truncated zstd data");
}

#[test]
fn a_zstd_frame_with_its_reserved_bit_set_is_refused() {
    let sound = pack(Zstd, b"text");
    let mut reserved = sound.clone();
    reserved[4] |= 8;
    for file in [reserved.clone(), [sound, reserved].concat()] {
        assert_eq!(refusal(Zstd, &file), "bad zstd data: a frame has its reserved bit set");
    }
}

#[test]
fn a_huge_window_is_refused() {
    let zstd = b"\x28\xB5\x2F\xFD\x00\xA0\x01\0\0";
    assert_eq!(refusal(Zstd, zstd), "bad zstd data: its window is over the limit of 256 MiB");
    let mut lzma = pack(Lzma, b"text");
    lzma[4] = 0x40;
    assert_eq!(refusal(Lzma, &lzma), "bad lzma data: its window is over the limit of 256 MiB");
}

#[test]
fn every_cut_is_truncation() {
    for format in READABLE {
        let member = pack(format, &log(30));
        let file = member.repeat(if format == Lzma { 1 } else { 2 });
        for len in (0..file.len()).filter(|&len| len != member.len()) {
            let kind = unpack(format, &file[..len]).map_err(|error| error.kind());
            assert_eq!(kind, Err(ErrorKind::UnexpectedEof), "{format:?} cut at {len}");
        }
    }
}

#[test]
fn damage_gives_a_plain_message_and_never_other_text() {
    let text = log(30);
    for format in MODERN {
        let file = pack(format, &text);
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            match unpack(format, &damaged[..]).map_err(|error| error.to_string().replace("MiB", "")) {
                Ok(found) => assert!(found == text, "{format:?} at {at}"),
                Err(message) => {
                    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || " :".contains(c);
                    assert!(message.contains(format.name()) && message.chars().all(is_plain), "{message}");
                }
            }
        }
        let trailed = [&file[..], b"and some other bytes"].concat();
        assert_eq!(unpack(format, &trailed[..]).unwrap_err().kind(), ErrorKind::InvalidData, "{format:?}");
    }
}

#[test]
fn a_failure_of_the_source_is_passed_on_and_stays() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(ErrorKind::ConnectionReset.into())
        }
    }
    for format in READABLE {
        let file = pack(format, &log(30));
        for len in [3, file.len() / 2, file.len()] {
            let mut source = file[..len].chain(Broken);
            let mut reader = format.open(&mut source as &mut dyn Read);
            for _ in 0..2 {
                let error = reader.read_to_end(&mut Vec::new()).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::ConnectionReset, "{format:?} at {len}");
            }
        }
    }
}
