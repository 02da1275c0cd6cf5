//! Writes streams field by field, with right checksums around any payload.

pub const STORED: u8 = 0;
pub const RLE: u8 = 1;
pub const HUFFMAN: u8 = 2;
pub const RLE_HUFFMAN: u8 = 3;
pub const LZ: u8 = 4;
pub const LZW: u8 = 5;
pub const LINES: u8 = 6;
pub const COMPACT: u8 = 7;
pub const SHORT_LINES: u8 = 8;
pub const BWT: u8 = 9;
pub const ARITHMETIC: u8 = 10;
pub const ADAPTIVE_HUFFMAN: u8 = 11;
pub const MASKED: u8 = 15;

/// The cells of a column in which the first is new and the rest are hits.
pub const ALL_ONE_NEW_ENTRY: &[u8] = &[1, 1, 0, 0];

/// The size of each form of block header, and the widths of its two lengths.
const FORMS: [(usize, u32, u32); 3] = [(3, 10, 8), (4, 13, 13), (8, 24, 25)];

/// Powers of two, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub window: usize,
    pub block: usize,
}

pub const SMALLEST: Limits = Limits { window: 1024, block: 1024 };

#[derive(Clone)]
pub struct Stream {
    bytes: Vec<u8>,
    pub version: u8,
    pub limits: Limits,
    decoded_len: u64,
    markers: Vec<[u64; 2]>,
}

fn check_byte(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0xA5, |check, byte| check ^ byte)
}

/// The forms that these lengths fit in, shortest first.
pub fn forms(len: usize, payload_len: usize) -> Vec<usize> {
    (1..=3).filter(|form| len <= 1 << FORMS[form - 1].1 && payload_len < 1 << FORMS[form - 1].2).collect()
}

pub fn mask(kind: u8, payload: &[u8], key: u8) -> Vec<u8> {
    [key, kind].into_iter().chain(payload.iter().map(|byte| byte ^ key)).collect()
}

impl Stream {
    /// A stream of version 1.
    pub fn new(limits: Limits) -> Self {
        Self::of_version(1, limits)
    }

    pub fn of_version(version: u8, limits: Limits) -> Self {
        let mut stream = Self { bytes: Vec::new(), version, limits, decoded_len: 0, markers: Vec::new() };
        stream.header(0);
        stream
    }

    fn sealed(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes.iter().chain(&crc32fast::hash(bytes).to_le_bytes()));
        self
    }

    fn header(&mut self, role: u8) -> &mut Self {
        let [w, b] = [self.limits.window, self.limits.block].map(|size| size.ilog2() as u8 - 10);
        self.sealed(&[0x8C, b'H', b'U', b'F', self.version, role, w << 4 | b])
    }

    fn frame(&mut self, first: u8, body: &[u8]) -> &mut Self {
        let head = [first, body.len() as u8, (body.len() >> 8) as u8];
        self.sealed(&[&head[..], &[check_byte(&head)], body].concat())
    }

    fn offsets(&self) -> [u64; 2] {
        [self.decoded_len, self.bytes.len() as u64]
    }

    pub fn marker(&mut self) -> &mut Self {
        let offsets = self.offsets();
        self.markers.push(offsets);
        self.header(1).sealed(offsets.map(u64::to_le_bytes).as_flattened())
    }

    pub fn skippable(&mut self, body: &[u8]) -> &mut Self {
        self.frame(0x08, body)
    }

    fn block_crc(&self, bytes: &[u8]) -> [u8; 4] {
        let mut crc = crc32fast::Hasher::new_with_initial(self.decoded_len.try_into().unwrap());
        crc.update(bytes);
        crc.finalize().to_le_bytes()
    }

    /// The payload of the next block, with a seal if its kind has one.
    pub fn with_seal(&self, kind: u8, payload: &[u8], decoded: &[u8]) -> Vec<u8> {
        if self.version == 1 || kind != LINES {
            return payload.to_vec();
        }
        let guarded = [payload, &(decoded.len() as u32).to_le_bytes(), &self.block_crc(decoded)].concat();
        [payload, &self.block_crc(&guarded)].concat()
    }

    /// A block that claims to decode to `decoded`. It is sealed if it must be.
    #[track_caller]
    pub fn block(&mut self, kind: u8, payload: &[u8], decoded: &[u8]) -> &mut Self {
        let payload = self.with_seal(kind, payload, decoded);
        self.block_in_form(forms(decoded.len(), payload.len())[0], kind, &payload, decoded)
    }

    /// A block with exactly this payload.
    #[track_caller]
    pub fn block_in_form(&mut self, form: usize, kind: u8, payload: &[u8], decoded: &[u8]) -> &mut Self {
        let may_be_longer = self.version > 1 && matches!(kind, SHORT_LINES | MASKED);
        let longest = decoded.len() + 2 * usize::from(kind == MASKED);
        assert!(may_be_longer || payload.len() <= longest, "the payload is too long");
        let (size, len_bits, _) = FORMS[form - 1];
        let lengths = (payload.len() as u64) << len_bits | (decoded.len() as u64 - 1);
        let mut word = (lengths << 6 | u64::from(kind) << 2 | form as u64).to_le_bytes();
        word[7] = check_byte(&word[..7]);
        self.bytes.extend([&word[..size], payload, &self.block_crc(decoded)].concat());
        self.decoded_len += decoded.len() as u64;
        self
    }

    pub fn stored(&mut self, bytes: &[u8]) -> &mut Self {
        self.block(STORED, bytes, bytes)
    }

    pub fn end(&mut self) -> Vec<u8> {
        let [decoded, compressed] = self.offsets();
        let mut body = Payload::new().count(decoded).count(compressed).count(self.markers.len());
        let mut before = [0, 0];
        for &entry in &self.markers {
            body = body.count(entry[0] - before[0]).count(entry[1] - before[1]);
            before = entry;
        }
        let len = body.len() as u16 + 2;
        self.frame(0x04, &body.bytes(&len.to_le_bytes())).bytes.clone()
    }
}

/// A payload, built item by item in the plainest codings.
#[derive(Clone, Default)]
pub struct Payload {
    bytes: Vec<u8>,
    /// How many bits of the last byte a bit stream has yet to fill.
    free_bits: u32,
}

impl std::ops::Deref for Payload {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Payload {
    pub fn new() -> Self {
        Self::default()
    }

    /// Also ends a bit stream.
    pub fn bytes(mut self, bytes: &[u8]) -> Self {
        self.bytes.extend(bytes);
        self.free_bits = 0;
        self
    }

    pub fn byte(self, byte: u8) -> Self {
        self.bytes(&[byte])
    }

    pub fn count(self, count: impl TryInto<u64>) -> Self {
        match count.try_into().ok().expect("a count is not negative") {
            count @ 0..0x80 => self.byte(count as u8),
            count => self.byte(count as u8 | 0x80).count(count >> 7),
        }
    }

    pub fn bits(mut self, value: u64, width: u32) -> Self {
        for place in 0..width {
            if self.free_bits == 0 {
                self.bytes.push(0);
                self.free_bits = 8;
            }
            *self.bytes.last_mut().unwrap() |= (value >> place & 1).wrapping_shl(8 - self.free_bits) as u8;
            self.free_bits -= 1;
        }
        self
    }

    /// Ends a bit stream, with the unused bits taken from `filler`.
    pub fn end_bits(self, filler: u8) -> Self {
        let width = self.free_bits;
        self.bits(filler.into(), width)
    }

    pub fn golomb(self, value: usize, order: u32) -> Self {
        let value = value as u64 + (1 << order);
        self.bits(0, value.ilog2() - order).bits(1, 1).bits(value, value.ilog2())
    }

    /// A step of a list of code lengths.
    pub fn step(self, step: u32) -> Self {
        self.bits(0, step / 2).bits(1, 1).bits(step.into(), 1)
    }

    /// A constant array if it can be one, and otherwise a raw one.
    pub fn array(self, bytes: &[u8]) -> Self {
        match bytes {
            [] => self.bytes(&[]),
            [first, rest @ ..] if rest.iter().all(|byte| byte == first) => self.bytes(&[1, *first]),
            _ => self.byte(0).bytes(bytes),
        }
    }

    /// A list of precision 0.
    pub fn list(self, integers: &[usize]) -> Self {
        if integers.is_empty() {
            return self;
        }
        let classes: Vec<u8> =
            integers.iter().map(|integer| (usize::BITS - integer.leading_zeros()) as u8).collect();
        let open = |list: Self, &integer: &usize| list.bits(integer as u64, integer.max(1).ilog2());
        integers.iter().fold(self.byte(0).array(&classes), open).end_bits(0)
    }

    /// Sequences that are each some literals, and then a match of some length and offset.
    pub fn matches(self, sequences: &[(&[u8], usize, usize)]) -> Self {
        let (mut tokens, mut classes, mut literals) = (Vec::new(), Vec::new(), Vec::new());
        let (mut long_runs, mut long_matches, mut open) = (Vec::new(), Vec::new(), Self::new());
        for &(run, length, offset) in sequences {
            let (class, bits, width) = offset_class(offset);
            tokens.push((run.len().min(7) | (length - 2).min(31) << 3) as u8);
            long_runs.extend(run.len().checked_sub(7));
            long_matches.extend(length.checked_sub(33));
            classes.push(class);
            open = open.bits(bits, width);
            literals.extend(run);
        }
        let start = self.count(sequences.len()).array(&tokens).list(&long_runs).list(&long_matches);
        start.array(&classes).bytes(&open).array(&literals)
    }

    pub fn one_match(self, literals: &[u8], length: usize, offset: usize) -> Self {
        self.matches(&[(literals, length, offset)])
    }

    /// A count, and that many bytes.
    pub fn section(self, bytes: &[u8]) -> Self {
        self.count(bytes.len()).bytes(bytes)
    }

    /// The start of a `lines` payload of version 1, up to its count of lines.
    pub fn text(self, flags: u8, text: &[u8]) -> Self {
        self.byte(flags).count(text.len()).pieces(text)
    }

    /// The sequences for a dictionary's new text. They are short if it is periodic.
    pub fn pieces(self, text: &[u8]) -> Self {
        let piece = |payload: Self, piece: &[u8]| {
            let repeats = |&period: &usize| {
                period + 2 <= piece.len() && piece.ends_with(&piece[..piece.len() - period])
            };
            match (1..=1024).find(repeats) {
                Some(period) => payload.one_match(&piece[..period], piece.len() - period, period),
                None => payload.count(0).array(piece),
            }
        };
        text.chunks(262_144).fold(self, piece)
    }
}

/// The class of a new offset, its open bits, and how many they are.
pub fn offset_class(offset: usize) -> (u8, u64, u32) {
    let (high, low) = (offset.div_ceil(4), (offset + 3) % 4);
    (3 + 4 * high.ilog2() as u8 + low as u8, high as u64, high.ilog2())
}
