//! The `lzw` payload.

use super::input::Input;
use super::{Feature, Result, require};

const RESET: usize = 256;

/// The strings of the codes after reset.
#[derive(Default)]
pub struct Dictionary(Vec<Vec<u8>>);

impl Dictionary {
    pub fn block(&mut self, input: &mut Input, n: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut last_lacks_a_byte = false;
        while bytes.len() < n {
            let d = 257 + self.0.len();
            input.note_if(d == 65_536, Feature::LzwFull);
            let code = input.bits((d - 1).ilog2() + 1)? as usize;
            require(code < d)?;
            if code == RESET {
                input.note(Feature::LzwReset);
                self.0.clear();
                last_lacks_a_byte = false;
                continue;
            }
            if last_lacks_a_byte {
                input.note_if(code == d - 1, Feature::LzwCodeJustAdded);
                let next = self.string(code)[0];
                self.0[d - 258].push(next);
            }
            let string = self.string(code);
            bytes.extend(&string);
            last_lacks_a_byte = bytes.len() < n && d < 65_536;
            if last_lacks_a_byte {
                self.0.push(string);
            }
        }
        require(bytes.len() == n && input.end_bits()? == 0)?;
        Ok(bytes)
    }

    fn string(&self, code: usize) -> Vec<u8> {
        if code < RESET { vec![code as u8] } else { self.0[code - 257].clone() }
    }
}
