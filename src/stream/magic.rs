//! The magic that opens stream headers and segment markers, and how it is kept out of payloads.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// The first byte cannot begin UTF-8 text, and has the form of a control record.
pub(super) const MAGIC: [u8; 4] = *b"\x8CHUF";

/// Below this length, looking for the magic's first byte is quicker than a substring search.
const SHORT_PAYLOAD: usize = 64;

pub(super) static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&MAGIC));

/// Formats that are mistaken for ours, so that the error can name them.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1F\x8B", "this is gzip data"),
    (b"\x28\xB5\x2F\xFD", "this is zstd data"),
    (b"\xFD7zXZ\0", "this is xz data"),
    (b"BZh", "this is bzip2 data"),
    (b"\x04\x22\x4D\x18", "this is lz4 data"),
    (b"PK\x03\x04", "this is a zip archive"),
];

/// Whether `leading` begins with this format's magic, which takes four bytes.
///
/// ```
/// assert!(huffstream::is_compressed(&huffstream::compress(b"text")));
/// assert!(!huffstream::is_compressed(b"text"));
/// ```
#[must_use]
pub fn is_compressed(leading: &[u8]) -> bool {
    leading.starts_with(&MAGIC)
}

/// Whether `bytes` agree with the magic as far as both go.
pub(super) fn may_be_magic(bytes: &[u8]) -> bool {
    bytes.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected)
}

/// Says what input that is not ours is, or `None` if it takes more bytes to tell.
pub(super) fn describe_foreign(leading: &[u8]) -> Option<&'static str> {
    match FOREIGN.iter().find(|(magic, _)| leading.starts_with(magic) || magic.starts_with(leading)) {
        Some((magic, name)) => (leading.len() >= magic.len()).then_some(name),
        None => Some(NO_MAGIC),
    }
}

pub(super) const NO_MAGIC: &str = "the magic number is missing";

/// The key to XOR `payload` with, if it holds the magic.
///
/// A payload crafted to hold the magic under all 255 keys stays as it is. It decodes like any other.
#[inline]
pub(super) fn mask_key(payload: &[u8]) -> Option<u8> {
    if payload.len() < SHORT_PAYLOAD && memchr::memchr(MAGIC[0], payload).is_none() {
        return None;
    }
    FINDER.find(payload).and_then(|_| unused_key(payload))
}

#[cold]
fn unused_key(payload: &[u8]) -> Option<u8> {
    let mut reveals_magic = [false; 256];
    for window in payload.array_windows::<{ MAGIC.len() }>() {
        let key = window[0] ^ MAGIC[0];
        if u32::from_le_bytes(*window) ^ u32::from_le_bytes([key; 4]) == u32::from_le_bytes(MAGIC) {
            reveals_magic[usize::from(key)] = true;
        }
    }
    (1..=u8::MAX).find(|&key| !reveals_magic[usize::from(key)])
}
