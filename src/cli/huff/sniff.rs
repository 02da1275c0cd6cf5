//! Tells by its first bytes whether an input is compressed, and by whom.

use std::io::{self, Read};

use crate::files::foreign::Format;

/// Enough to tell whether data is ours.
const OWN_MAGIC_LEN: u64 = 4;
/// Compressed formats that the command can name but not read.
const UNREADABLE: [(&[u8], &str); 2] = [(b"\x04\x22\x4D\x18", "lz4"), (b"PK\x03\x04", "zip")];

/// Reads as few bytes as tell the format, so that a quiet pipe is not waited for in vain.
pub fn leading_bytes(mut source: impl Read) -> io::Result<Vec<u8>> {
    let mut leading = Vec::new();
    let mut wanted = OWN_MAGIC_LEN;
    while source.by_ref().take(wanted).read_to_end(&mut leading)? as u64 == wanted
        && Format::is_undecided(&leading)
    {
        wanted = 1;
    }
    Ok(leading)
}

fn foreign_name(leading: &[u8]) -> Option<&'static str> {
    let unreadable =
        || UNREADABLE.iter().find(|(magic, _)| leading.starts_with(magic)).map(|&(_, name)| name);
    Format::detect(leading).map(Format::name).or_else(unreadable)
}

fn remedy<'a>(leading: &[u8], remedy: &'a str) -> &'a str {
    if Format::detect(leading).is_some() { remedy } else { "" }
}

pub fn notice_for_compressing(leading: &[u8]) -> Option<String> {
    let remedy = remedy(leading, "; use --recompress to convert such a file");
    foreign_name(leading).map(|name| format!("is {name} data, which will hardly shrink{remedy}"))
}

pub fn notice_for_copying(leading: &[u8]) -> Option<String> {
    let remedy = remedy(leading, "; use huffgrep to search it, or --recompress to convert it");
    foreign_name(leading).map(|name| format!("is {name} data, and is copied without being decoded{remedy}"))
}
