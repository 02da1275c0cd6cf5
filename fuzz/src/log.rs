//! A log whose templates and fields the fuzzer designs.

use std::io::Write;

use fastrand::Rng;

use crate::syntax::Syntax;
use crate::{Dice, KIB};

const SEPARATORS: &[&str] = &[
    " ",
    "\t",
    "=",
    ", ",
    "\":",
    ".",
    "-",
    ":",
    ",",
    "/",
    "",
    "\"",
    "\\\"",
    "\0",
    "\x01",
    "\r",
    "\n",
    "é",
    " request from ",
    " finished with status ",
];
const ALPHABETS: &[&[u8]] = &[
    b"abcdefghijklmnopqrstuvwxyz",
    b"0123456789abcdef",
    b"0123456789",
    b"abcXYZ019-_/+",
    b"Mozilla/5.0 (X11; Linux) ",
    b"0.:-,",
    b"\0\x01a0 \t\"\\\xff",
    b"_ ",
];

/// How a field's value comes about.
#[derive(Clone, Copy)]
enum Source {
    Counter {
        step: u64,
        jitter: u64,
    },
    Random {
        count: u64,
    },
    Skewed {
        count: u64,
    },
    Cycle {
        period: u64,
    },
    /// The value of the field before, but for one line in `exceptions`.
    Follower {
        exceptions: usize,
    },
}

/// How a value is written.
#[derive(Clone, Copy)]
enum Look {
    Decimal {
        width: usize,
    },
    Signed,
    Time,
    /// Seconds since the epoch, with no zero at the end of the fraction.
    Trimmed,
    Address,
    /// A string that the value determines, between two of `quote`.
    Word {
        alphabet: &'static [u8],
        shortest: usize,
        longest: usize,
        quote: &'static [u8],
    },
}

struct Field {
    before: Vec<u8>,
    source: Source,
    look: Look,
    base: u64,
    scale: u64,
    state: u64,
}

impl Field {
    fn new(dice: &mut Dice) -> Self {
        let before = match dice.below(8) {
            7 => {
                let len = dice.size(32);
                dice.bytes(len).to_vec()
            }
            _ => dice.pick(SEPARATORS).into(),
        };
        let (kind, size) = (dice.below(5), dice.size(1 << 20) as u64);
        let source = match kind {
            0 => Source::Counter { step: size, jitter: dice.size(1000) as u64 },
            1 => Source::Random { count: size + 1 },
            2 => Source::Skewed { count: size + 1 },
            3 => Source::Cycle { period: size + 1 },
            _ => Source::Follower { exceptions: size as usize + 1 },
        };
        let look = match dice.below(9) {
            8 => Look::Trimmed,
            0 | 1 => Look::Decimal { width: dice.size(40) },
            2 => Look::Signed,
            3 => Look::Time,
            4 => Look::Address,
            kind => {
                let longest = if dice.one_in(16) { dice.size(20 * KIB) } else { dice.size(200) };
                let (shortest, quote) = (longest - dice.size(longest), &b"\""[..usize::from(kind == 7)]);
                Look::Word { alphabet: dice.pick(ALPHABETS), shortest, longest, quote }
            }
        };
        // Just under a power of ten, so that the number of digits changes.
        let base = 10u64.pow(dice.below(20) as u32).saturating_sub(dice.byte().into());
        let scale = dice.pick(&[1, 1, 1, 1, 10, 1000, 4096, 1_000_000_007, 10u64.pow(15), u64::MAX]);
        Self { before, source, look, base, scale, state: 0 }
    }

    /// Writes the value, and returns what it is before the base and scale.
    fn write(&mut self, previous: u64, rng: &mut Rng, out: &mut Vec<u8>) -> u64 {
        self.state = match self.source {
            Source::Counter { step, jitter } => self.state + step + rng.u64(..=jitter),
            Source::Random { count } => rng.u64(..count),
            Source::Skewed { count } => rng.u64(..count) >> rng.u32(..=count.ilog2()),
            Source::Cycle { period } => (self.state + 1) % period,
            Source::Follower { exceptions } => previous + u64::from(rng.usize(..exceptions) == 0),
        };
        let value = self.base.wrapping_add(self.state.wrapping_mul(self.scale));
        match self.look {
            Look::Decimal { width } => write!(out, "{value:0width$}"),
            Look::Signed => write!(out, "{}.{}", value as i64 / 100 - 50, value % 100),
            Look::Time => {
                let (minutes, millis) = (value / 60_000, value % 60_000);
                let (day, hour, minute) = (minutes / 1440 % 28 + 1, minutes / 60 % 24, minutes % 60);
                write!(
                    out,
                    "2026-12-{day:02}T{hour:02}:{minute:02}:{:02},{:03}",
                    millis / 1000,
                    millis % 1000
                )
            }
            Look::Trimmed => {
                let time = format!("{}.{:06}", 1_700_000_000 + value / 1_000_000, value % 1_000_000);
                write!(out, "{}", time.trim_end_matches('0'))
            }
            Look::Address => write!(out, "{}", std::net::Ipv4Addr::from(value as u32)),
            Look::Word { alphabet, shortest, longest, quote } => {
                let mut rng = Rng::with_seed(value);
                let letters =
                    (0..rng.usize(shortest..=longest)).map(|_| alphabet[rng.usize(..alphabet.len())]);
                out.extend(quote.iter().copied().chain(letters).chain(quote.iter().copied()));
                Ok(())
            }
        }
        .expect("a vector takes every write");
        self.state
    }
}

/// Fields, and templates that list them by index. Both last from one stretch of lines to the next.
#[derive(Default)]
pub struct Log {
    fields: Vec<Field>,
    templates: Vec<Vec<usize>>,
}

impl Log {
    /// Adds a few fields and templates, and then writes exactly `len` bytes of lines.
    pub fn write(&mut self, len: usize, dice: &mut Dice, out: &mut Vec<u8>) {
        let (end, mut rng) = (out.len() + len, dice.rng());
        let (new_fields, new_templates) = (dice.below(8), dice.size(300));
        let most_fields = if dice.one_in(8) { dice.size(400) } else { dice.below(12) };
        let (stickiness, blemishes) = (dice.size(255), dice.size(255) / 4);
        let (syntax, is_shuffled) = (Syntax::new(dice), dice.one_in(8));
        self.fields.extend((0..new_fields + usize::from(self.fields.is_empty())).map(|_| Field::new(dice)));
        for _ in 0..new_templates + usize::from(self.templates.is_empty()) {
            let count = rng.usize(most_fields / 2..=most_fields);
            self.templates.push((0..count).map(|_| rng.usize(..self.fields.len())).collect());
        }
        let in_use = dice.size(self.templates.len() - 1)..self.templates.len();
        let mut template = in_use.start;
        while out.len() < end {
            if rng.usize(..=stickiness) == 0 {
                template = rng.usize(in_use.clone());
            }
            let (start, mut previous) = (out.len(), template as u64);
            let mut pairs = Vec::from_iter(self.templates[template].iter().enumerate());
            if is_shuffled {
                rng.shuffle(&mut pairs);
            }
            for (place, (key, &field)) in pairs.into_iter().enumerate() {
                if out.len() < end {
                    syntax.open_field(key, place == 0, &self.fields[field].before, out);
                    previous = self.fields[field].write(previous, &mut rng, out);
                }
            }
            out.extend(syntax.line_end());
            if rng.usize(..256) < blemishes {
                let at = rng.usize(start..out.len());
                out[at] = rng.u8(..);
            }
        }
        out.truncate(end);
    }
}
