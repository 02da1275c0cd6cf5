//! The magic number that opens stream headers and segment markers. A payload goes in, and if it holds the
//! magic, a key that masks it comes out.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// The magic's first byte cannot begin UTF-8 text, and its low bits mark a control record.
pub(super) const MAGIC: [u8; 4] = *b"\x8CHUF";

/// Below this length, looking for the magic's first byte is quicker than a substring search.
const SHORT_PAYLOAD: usize = 64;

pub(super) static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&MAGIC));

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
