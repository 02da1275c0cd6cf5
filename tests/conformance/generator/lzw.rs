//! Random walks over an LZW dictionary.

use super::Generator;
use crate::craft::Payload;

/// The strings of the codes after reset.
pub type Dictionary = Vec<Vec<u8>>;

impl Generator {
    /// A payload and its `n` bytes.
    pub fn lzw(&mut self, strings: &mut Dictionary, n: usize) -> (Payload, Vec<u8>) {
        let (mut out, mut text) = (Payload::new(), Vec::new());
        let (resets, mut pending) = (self.pick(&[5, 100, 100_000]), false);
        while text.len() < n {
            let d = 257 + strings.len();
            let width = (d - 1).ilog2() + 1;
            if self.one_in(resets) {
                out = out.bits(256, width);
                strings.clear();
                pending = false;
                continue;
            }
            let mut code = if self.rng.bool() { d - 1 - self.size(d - 1) } else { self.rng.usize(..d) };
            if code == 256 || (code > 256 && strings[code - 257].len() >= n - text.len()) {
                code = self.rng.usize(..256);
            }
            let string = |strings: &Dictionary| {
                code.checked_sub(257).map_or(vec![code as u8], |at| strings[at].clone())
            };
            if pending {
                let next = string(strings)[0];
                strings[d - 258].push(next);
            }
            out = out.bits(code as u64, width);
            text.extend(string(strings));
            pending = text.len() < n && d < 65_536;
            if pending {
                strings.push(string(strings));
            }
        }
        (out, text)
    }
}

/// A payload that fills the dictionary, uses its last code and then resets it, and the text of that.
pub fn past_full() -> (Payload, Vec<u8>) {
    let width = |d: u32| (d - 1).ilog2() + 1;
    // Code 257 stands for "ab".
    let start = Payload::new().bits(b'a'.into(), 9).bits(b'b'.into(), 9);
    let full = (259..65_540).fold(start, |out, d| out.bits(257, width(d.min(65_536))));
    let payload = full.bits(65_535, 16).bits(256, 16).bits(b'!'.into(), 9);
    (payload, [&b"ab".repeat(65_540 - 258)[..], b"aba!"].concat())
}
