//! Takes digits, words and punctuation from the front of some text, for the parsers of dates and clocks.

/// What is left of a line. A method that returns `None` or `false` has taken nothing.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    /// The byte that is `ahead` bytes on, or 0 past the end.
    #[inline]
    pub fn peek(&self, ahead: usize) -> u8 {
        self.0.get(ahead).copied().unwrap_or(0)
    }

    #[inline]
    pub fn digit_count(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    #[inline]
    pub fn advance(&mut self, len: usize) {
        self.0 = &self.0[len..];
    }

    #[inline]
    pub fn take_one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let first = *self.0.first()?;
        bytes.contains(&first).then(|| self.advance(1)).map(|()| first)
    }

    #[inline]
    pub fn take_text(&mut self, text: &str) -> bool {
        self.0.strip_prefix(text.as_bytes()).map(|rest| self.0 = rest).is_some()
    }

    /// Takes exactly `len` digits, which is at most nine. More may follow them.
    #[inline]
    pub fn take_digits(&mut self, len: usize) -> Option<i32> {
        let mut number = 0;
        for byte in self.0.get(..len)? {
            let digit = byte.wrapping_sub(b'0');
            if digit > 9 {
                return None;
            }
            number = number * 10 + i32::from(digit);
        }
        self.advance(len);
        Some(number)
    }

    /// Takes two digits, or one if there is only one.
    #[inline]
    pub fn take_small(&mut self) -> Option<i32> {
        self.take_digits(2).or_else(|| self.take_digits(1))
    }

    /// Takes a run of ASCII letters, which may be empty.
    pub fn take_letters(&mut self) -> &'a [u8] {
        let (letters, rest) =
            self.0.split_at(self.0.iter().take_while(|it| it.is_ascii_alphabetic()).count());
        self.0 = rest;
        letters
    }

    /// Takes all the digits of a fraction, and returns it in billionths.
    #[inline]
    pub fn take_fraction(&mut self) -> i64 {
        const SCALES: [i64; 10] = [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
        let (mut len, mut number) = (0, 0);
        while let digit @ 0..=9 = self.peek(len).wrapping_sub(b'0') {
            number = if len < 9 { number * 10 + i64::from(digit) } else { number };
            len += 1;
        }
        self.advance(len);
        number * SCALES[len.min(9)]
    }

    /// Moves on only if `parse` succeeds.
    #[inline]
    pub fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut cursor = *self;
        parse(&mut cursor).inspect(|_| *self = cursor)
    }
}
