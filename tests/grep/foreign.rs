//! Other compressors' files are known by content, read whole, and never taken for sound when they are not.

use std::io::{self, ErrorKind, Read, Seek, Write};
use std::process::Command;

use huffstream::unstable::foreign::{Format, MAGIC_LEN};

use crate::common::logs;

pub const FORMATS: [Format; 4] = [Format::Gzip, Format::Zstd, Format::Xz, Format::Bzip2];

/// What the format's own command makes of `text`, where that is installed.
pub fn pack(format: Format, text: &[u8]) -> Option<Vec<u8>> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(text).and_then(|()| input.rewind()).unwrap();
    let output = Command::new(format.name()).arg("-1c").stdin(input).output();
    output.inspect_err(|_| eprintln!("skipped: {} is not installed", format.name())).ok().map(|it| it.stdout)
}

fn packed(text: &[u8]) -> impl Iterator<Item = (Format, Vec<u8>)> {
    FORMATS.into_iter().filter_map(|format| Some((format, pack(format, text)?)))
}

fn unpack(format: Format, source: impl Read) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    format.open(source).read_to_end(&mut text).map(|_| text)
}

struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut into[..1])
    }
}

#[test]
fn joined_members_are_read_in_turn() {
    let text = logs::app(300_000, 1);
    for (format, member) in packed(&text) {
        let empty = pack(format, b"").unwrap();
        assert_eq!(Format::detect(&member[..MAGIC_LEN]), Some(format));
        assert_eq!(Format::detect(&empty), Some(format));
        assert!(Format::is_undecided(&member[..2]) && !Format::is_undecided(&member[..MAGIC_LEN]));
        let file = [&member[..], &empty, &member].concat();
        assert!(unpack(format, Trickle(&file)).unwrap() == text.repeat(2), "{format:?}");
    }
}

#[test]
fn text_is_no_format() {
    for text in ["", "BZh9 is how bzip2 files begin", "(", "plain"] {
        assert_eq!(Format::detect(text.as_bytes()), None);
    }
}

#[test]
fn skippable_zstd_frames_are_passed_over() {
    let skippable = b"\x50\x2A\x4D\x18\x02\0\0\0ab";
    let file = [&skippable[..], &zstd::encode_all(&b"text"[..], 1).unwrap(), skippable].concat();
    assert_eq!(Format::detect(&file), Some(Format::Zstd));
    assert_eq!(unpack(Format::Zstd, &file[..]).unwrap(), b"text");
    assert_eq!(unpack(Format::Zstd, &file[..file.len() - 1]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

#[test]
fn every_cut_is_truncation() {
    for (format, member) in packed(&logs::app(600, 2)) {
        let file = member.repeat(2);
        for len in (0..file.len()).filter(|&len| len != member.len()) {
            let kind = unpack(format, &file[..len]).map_err(|error| error.kind());
            assert_eq!(kind, Err(ErrorKind::UnexpectedEof), "{format:?} cut at {len}");
        }
    }
}

#[test]
fn damage_never_gives_other_text() {
    let text = logs::app(600, 3);
    for (format, file) in packed(&text) {
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(
                unpack(format, &damaged[..]).ok().is_none_or(|found| found == text),
                "{format:?} at {at}"
            );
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
    for (format, file) in packed(&logs::app(600, 4)) {
        let mut reader = format.open(file[..file.len() / 2].chain(Broken));
        for _ in 0..2 {
            assert_eq!(reader.read_to_end(&mut Vec::new()).unwrap_err().kind(), ErrorKind::ConnectionReset);
        }
    }
}
