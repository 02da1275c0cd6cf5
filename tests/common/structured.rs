//! Logs of wide records and of values that come back, and logs that are not plain lines of bytes.

use fastrand::Rng;

use super::{logs, patterns};

/// How a record's keys and values are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Json,
    Logfmt,
    Csv,
}

/// What the keys of a record are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    Words,
    /// They differ only in their digits.
    Numbered,
    /// They differ only far from their ends.
    Long,
    /// Words, in another order in each record.
    Shuffled,
}

/// An input of about `len` bytes in each syntax and each wrapping, with its name.
pub fn every_kind(len: usize, seed: u64) -> Vec<(&'static str, Vec<u8>)> {
    let log = logs::app(len, seed);
    vec![
        ("wide JSON", wide(len, seed, Syntax::Json, Keys::Long)),
        ("shuffled logfmt", wide(len, seed, Syntax::Logfmt, Keys::Shuffled)),
        ("wide CSV", wide(len, seed, Syntax::Csv, Keys::Words)),
        ("JSON on one line", without_newlines(&logs::json(len, seed))),
        ("sessions", sessions(len, seed, 300)),
        ("requests", requests(len, seed)),
        ("trimmed times", times(len, seed, true)),
        ("CR", ended_by(b'\r', &log)),
        ("NUL", ended_by(0, &log)),
        ("UTF-16LE", utf16(&international(len / 2, seed), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&international(len / 2, seed), u16::to_be_bytes)),
        ("UTF-16 from an odd byte", utf16(&international(len / 2, seed), u16::to_le_bytes)[1..].to_vec()),
        ("tar", tar(&log, 20_000)),
        ("among binary data", among_binary(&log, seed)),
    ]
}

/// Whole lines, up to the first that reaches `len` bytes.
fn lines(len: usize, seed: u64, mut line: impl FnMut(usize, &mut Rng) -> String) -> Vec<u8> {
    let (mut rng, mut log) = (Rng::with_seed(seed), Vec::new());
    for number in 0.. {
        if log.len() >= len {
            break;
        }
        log.extend(line(number, &mut rng).bytes().chain(*b"\n"));
    }
    log
}

fn word(seed: usize, len: usize) -> String {
    let mut rng = Rng::with_seed(seed as u64);
    (0..len).map(|_| rng.char('g'..='z')).collect()
}

/// Records of 400 fields: counters, gauges, states, and fields that are mostly empty.
pub fn wide(len: usize, seed: u64, syntax: Syntax, keys: Keys) -> Vec<u8> {
    const FIELDS: usize = 400;
    let names = Vec::from_iter((0..FIELDS).map(|field| match keys {
        Keys::Words | Keys::Shuffled => word(field, 9),
        Keys::Numbered => format!("cpu{}_p{}", field / 8, field % 8),
        Keys::Long => format!("{}.example.com/last_observed_value", word(field, 6)),
    }));
    let mut order = Vec::from_iter(0..FIELDS);
    lines(len, seed, |number, rng| {
        if keys == Keys::Shuffled {
            rng.shuffle(&mut order);
        }
        let pair = |&field: &usize| {
            let (name, value) = (
                &names[field],
                match field % 4 {
                    0 => (field * 1_000_003 + number * (field + 7)).to_string(),
                    1 => (field * 7919 + rng.usize(..4)).to_string(),
                    2 => word(1000 + 2 * field + usize::from(rng.u8(..8) == 0), 5),
                    _ => {
                        if rng.u8(..16) == 0 {
                            word(field, 3)
                        } else {
                            String::new()
                        }
                    }
                },
            );
            match syntax {
                Syntax::Json if field % 4 < 2 => format!(r#""{name}":{value}"#),
                Syntax::Json => format!(r#""{name}":"{value}""#),
                Syntax::Logfmt => format!("{name}={value}"),
                Syntax::Csv => value,
            }
        };
        let record =
            Vec::from_iter(order.iter().map(pair)).join(if syntax == Syntax::Logfmt { " " } else { "," });
        if syntax == Syntax::Json { format!("{{{record}}}") } else { record }
    })
}

/// An id of 128 random bits.
fn id(seed: u64, number: usize) -> String {
    format!("{:032x}", Rng::with_seed(seed << 32 | number as u64).u128(..))
}

/// Each line has one of `count` ids, at random.
pub fn sessions(len: usize, seed: u64, count: usize) -> Vec<u8> {
    lines(len, seed, |number, rng| {
        format!("request {number} is for session {}", id(seed, rng.usize(..count)))
    })
}

/// Each id is in three lines, which have different templates and are not next to each other.
pub fn requests(len: usize, seed: u64) -> Vec<u8> {
    lines(len, seed, |number, _| {
        let [opened, served, closed] = [40, 17, 0].map(|ahead| id(seed, number + ahead));
        format!(
            "gateway accepted {opened}\nworker picked up job={served} at once\nclosing [{closed}] for good"
        )
    })
}

/// Times to the microsecond, a few hundred apart. With `are_trimmed`, no fraction ends in a zero.
pub fn times(len: usize, seed: u64, are_trimmed: bool) -> Vec<u8> {
    let mut micros = 0;
    lines(len, seed, |_, rng| {
        micros += rng.u64(..256);
        let fraction = format!("{:06}", micros % 1_000_000);
        let fraction = if are_trimmed { fraction.trim_end_matches('0') } else { &fraction };
        format!("2025-03-01T10:00:{:02}.{fraction}Z the scheduler is alive", micros / 1_000_000 % 60)
    })
}

/// Each line has a time in nanoseconds, and then the same in microseconds of another clock.
pub fn two_clocks(len: usize, seed: u64) -> Vec<u8> {
    let mut nanos = 7_000_000_000_000;
    lines(len, seed, |_, rng| {
        nanos += rng.u64(..1 << 24);
        format!("woke at {nanos} after an uptime of {} as planned", nanos / 1000 - 6_000_000_000)
    })
}

/// A log with characters of two, three and four bytes.
pub fn international(len: usize, seed: u64) -> Vec<u8> {
    let log = String::from_utf8(logs::app(len, seed)).unwrap();
    log.replace("cache", "mémoire").replace("finished", "完了").replace("slow", "🐢").into_bytes()
}

pub fn without_newlines(log: &[u8]) -> Vec<u8> {
    log.iter().copied().filter(|&byte| byte != b'\n').collect()
}

pub fn ended_by(end: u8, log: &[u8]) -> Vec<u8> {
    log.iter().map(|&byte| if byte == b'\n' { end } else { byte }).collect()
}

pub fn utf16(log: &[u8], order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    String::from_utf8_lossy(log).encode_utf16().flat_map(order).collect()
}

/// `log` cut into files of `size` bytes, laid out as in a tar archive.
pub fn tar(log: &[u8], size: usize) -> Vec<u8> {
    let mut archive = Vec::new();
    for (number, file) in log.chunks(size).enumerate() {
        let name = format!("logs/part-{number:04}.log");
        let (len, sum) = (format!("{:011o}", file.len()), format!("{:06o}", 4700 + number));
        let numbers = ["0000644", "0001750", "0001750", &len, "14760000000", &sum, " 0"].join("\0");
        let start = archive.len();
        for (field, end) in [(name.as_bytes(), 100), (numbers.as_bytes(), 257), (b"ustar  ", 512)] {
            archive.extend(field);
            archive.resize(start + end, 0);
        }
        archive.extend(file);
        archive.resize(archive.len().next_multiple_of(512), 0);
    }
    [archive, vec![0; 1024]].concat()
}

/// `log` with zeros or binary records after every 30,000 bytes, in the middle of a line.
pub fn among_binary(log: &[u8], seed: u64) -> Vec<u8> {
    let binary = [vec![0; 3000], patterns::records(640, seed)];
    log.chunks(30_000).zip(binary.iter().cycle()).flat_map(|(text, binary)| [text, binary].concat()).collect()
}
