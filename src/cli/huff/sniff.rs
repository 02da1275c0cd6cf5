//! Takes the first bytes of an input, and gives a notice if they are another compressor's.

use std::io::{self, Read};

use crate::files::foreign::Format;

/// This many bytes tell whether data is ours.
const OWN_MAGIC_LEN: u64 = 4;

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

/// Names the format, and adds `remedy` if the commands can read that format.
fn notice(leading: &[u8], consequence: &str, remedy: &str) -> Option<String> {
    let format = Format::detect(leading)?;
    Some(format!(
        "is {} data, {consequence}{}",
        format.name(),
        if format.is_readable() { remedy } else { "" }
    ))
}

pub fn notice_for_compressing(leading: &[u8]) -> Option<String> {
    notice(leading, "which will hardly shrink", "; use --recompress to convert such a file")
}

pub fn notice_for_copying(leading: &[u8]) -> Option<String> {
    notice(
        leading,
        "and is copied without being decoded",
        "; use huffgrep to search it, or --recompress to convert it",
    )
}
