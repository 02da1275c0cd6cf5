//! Counts, arrays and lists.

use super::Generator;
use crate::craft::Payload;

/// Each has the number of the last coding that it allows.
#[derive(Clone, Copy)]
pub enum Place {
    Plain = 3,
    Ordinary = 4,
    Line = 5,
}

impl Generator {
    pub fn count(&mut self, out: Payload, count: impl TryInto<u64>) -> Payload {
        let mut bytes = Payload::new().count(count).to_vec();
        if self.one_in(8) {
            for _ in 0..self.size(9 - bytes.len()) {
                *bytes.last_mut().unwrap() |= 0x80;
                bytes.push(0);
            }
        }
        out.bytes(&bytes)
    }

    pub fn end_bits(&mut self, out: Payload) -> Payload {
        out.end_bits(self.rng.u8(..))
    }

    fn mixes(&mut self, len: usize, place: Place) -> bool {
        self.is_mixed && len > 0 && matches!(place, Place::Line) && !self.one_in(3)
    }

    pub fn array(&mut self, out: Payload, bytes: &[u8], place: Place) -> Payload {
        match self.mixes(bytes.len(), place) {
            true => self.mixed_list(out, &Vec::from_iter(bytes.iter().map(|&byte| byte.into())), 8),
            false => self.unmixed_array(out, bytes, place),
        }
    }

    fn unmixed_array(&mut self, out: Payload, bytes: &[u8], place: Place) -> Payload {
        if bytes.is_empty() {
            return out;
        }
        let spare_symbols = if self.one_in(8) { self.size(255) } else { 0 };
        match self.rng.u8(..=place as u8) {
            0 => out.byte(0).bytes(bytes),
            1 => out.array(bytes),
            coding @ (2 | 3) => self.huffman(out, bytes, coding == 3, spare_symbols),
            4 => self.runs(out.byte(4), bytes),
            _ => {
                let sequences = self.parse(bytes, 0);
                self.sequences(out.byte(5), bytes, &sequences)
            }
        }
    }

    /// A complete code for the symbols of `bytes` and some spare ones, as sorted pairs of symbol and length.
    fn code_lengths(&mut self, bytes: &[u8], spare_symbols: usize) -> Vec<(u8, u32)> {
        let mut symbols: std::collections::BTreeSet<u8> = bytes.iter().copied().collect();
        let wanted = (symbols.len() + spare_symbols).clamp(2, 256);
        while symbols.len() < wanted {
            symbols.insert(self.rng.u8(..));
        }
        let (mut lengths, lopsided) = (vec![0], self.one_in(4));
        while lengths.len() < wanted {
            let leaf =
                if lopsided && !self.one_in(4) { lengths.len() - 1 } else { self.rng.usize(..lengths.len()) };
            if lengths[leaf] < 11 {
                lengths[leaf] += 1;
                lengths.push(lengths[leaf]);
            }
        }
        self.rng.shuffle(&mut lengths);
        symbols.into_iter().zip(lengths).collect()
    }

    pub fn huffman(&mut self, out: Payload, bytes: &[u8], six: bool, spare_symbols: usize) -> Payload {
        let mut lengths = self.code_lengths(bytes, spare_symbols);
        let mut out = out.byte(2 + u8::from(six));
        let (mut next, mut last) = (0, 4);
        for &(symbol, length) in &lengths {
            while next < usize::from(symbol) {
                let most = usize::from(symbol) - next;
                let skip = if self.one_in(8) { self.rng.usize(1..=most) } else { most };
                out = out.step(3).golomb(skip - 1, 0);
                next += skip;
            }
            out = out.step(match length as i32 - last as i32 {
                change @ (0 | 1) => change,
                -1 => 2,
                change @ 2.. => 2 * change,
                change => 1 - 2 * change,
            } as u32);
            (next, last) = (next + 1, length);
        }
        out = self.end_bits(out);

        lengths.sort_by_key(|&(symbol, length)| (length, symbol));
        let (mut codes, mut used) = ([(0, 0); 256], 0_u16);
        for (symbol, length) in lengths {
            codes[usize::from(symbol)] = (u64::from(used.reverse_bits() >> 5), length);
            used += 1 << (11 - length);
        }
        let mut stream = |symbols: &[u8]| {
            let codes = symbols.iter().map(|&symbol| codes[usize::from(symbol)]);
            self.end_bits(codes.fold(Payload::new(), |out, (code, length)| out.bits(code, length))).to_vec()
        };
        let (p, sized) = (bytes.len() / 6, if six { 5 } else { 0 });
        let streams: Vec<_> = (0..sized).map(|i| stream(&bytes[i * p..][..p])).collect();
        for sized in &streams {
            out =
                out.bytes(&sized.len().to_le_bytes()[..1 + usize::from(p >= 128) + usize::from(p >= 32_768)]);
        }
        out.bytes(&streams.concat()).bytes(&stream(&bytes[sized * p..]))
    }

    pub fn runs(&mut self, out: Payload, bytes: &[u8]) -> Payload {
        let (mut literals, mut control) = (Vec::new(), Payload::new());
        let (mut at, mut since_pair) = (0, 0);
        while let Some(&byte) = bytes.get(at) {
            literals.push(byte);
            at += 1;
            let repeats = bytes[at..].iter().take_while(|&&next| next == byte).count();
            let r = if self.one_in(4) { self.size(repeats) } else { repeats };
            let pair = self.count(Payload::new(), since_pair);
            let pair = self.count(pair, r);
            if (r > 1 || self.one_in(10)) && control.len() + pair.len() <= bytes.len() {
                control = control.bytes(&pair);
                (at, since_pair) = (at + r, 0);
            } else {
                since_pair += 1;
            }
        }
        let out = self.count(out, literals.len());
        let out = self.count(out, control.len());
        let out = self.array(out, &literals, Place::Plain);
        self.array(out, &control, Place::Plain)
    }

    pub fn list(&mut self, out: Payload, integers: &[usize], place: Place) -> Payload {
        self.integers(out, &Vec::from_iter(integers.iter().map(|&integer| integer as u64)), place, 30)
    }

    pub fn wide_list(&mut self, out: Payload, integers: &[u64], place: Place) -> Payload {
        self.integers(out, integers, place, 56)
    }

    fn integers(&mut self, out: Payload, integers: &[u64], place: Place, most_bits: u32) -> Payload {
        if self.mixes(integers.len(), place) {
            return self.mixed_list(out, integers, most_bits);
        }
        if integers.is_empty() {
            return out;
        }
        loop {
            let (p, s) = (self.rng.u32(..8), self.rng.u32(..2));
            let open_bits = |integer: u64| (integer >> s).max(1).ilog2().saturating_sub(p);
            let class = |&integer: &u64| {
                let k = open_bits(integer);
                u8::try_from((u64::from(k << p) + (integer >> s >> k)) << s | integer & u64::from(s))
            };
            if let Ok(classes) = integers.iter().map(class).collect::<Result<Vec<_>, _>>() {
                let out = self.unmixed_array(out.byte((s << 3 | p) as u8), &classes, place);
                let out =
                    integers.iter().fold(out, |out, &integer| out.bits(integer >> s, open_bits(integer)));
                return self.end_bits(out);
            }
        }
    }
}
