//! Writes an arithmetic code bit by bit.

/// The arithmetic code so far: the lower end of its interval, and the interval's width in units of its last byte.
#[derive(Clone)]
pub struct Code {
    low: Vec<u8>,
    range: u64,
}

impl Code {
    pub fn new() -> Self {
        Self { low: vec![0; 7], range: 1 << 56 }
    }

    /// Every byte that a decoder reads.
    pub fn bytes(&self) -> &[u8] {
        &self.low
    }

    pub fn bit(&mut self, bit: usize, probability: i64) -> usize {
        let ones = (self.range >> 16) * probability as u64;
        if bit == 1 {
            self.narrow(0, ones)
        } else {
            self.narrow(ones, self.range - ones)
        }
        bit
    }

    pub fn even_bits(&mut self, value: u64, count: u32) -> usize {
        let range = self.range >> count;
        self.narrow(value * range, range);
        value as usize
    }

    fn narrow(&mut self, mut skipped: u64, range: u64) {
        for byte in self.low.iter_mut().rev() {
            skipped += u64::from(*byte);
            (*byte, skipped) = (skipped as u8, skipped >> 8);
            if skipped == 0 {
                break;
            }
        }
        self.range = range;
        if range < 1 << 24 {
            self.low.extend([0; 4]);
            self.range <<= 32;
        }
    }
}
