//! Quick looks at a few parts of the input, which decide how all of it is treated.

use super::skeletons::Split;
use super::syntax::{Cuts, Fields, Syntax};
use crate::cpu::{Cpu, tuned};
use crate::lines::interner::hash_text;
use crate::lines::{END, HOLE, PADDING, Span, middle};

/// Whether `bytes` is text with enough digits in it to be worth a trial.
pub(crate) fn looks_like_a_log(bytes: &[u8]) -> bool {
    const PLACES: usize = 8;
    const LOOK: usize = 1024;
    let (mut digits, mut markers, mut seen) = (0, 0, 0);
    tuned!(|cpu| for part in bytes.chunks(bytes.len().div_ceil(PLACES).max(LOOK)) {
        for &chunk in part[..part.len().min(LOOK)].as_chunks::<32>().0 {
            digits += cpu.classify(chunk).digits.count_ones();
            markers += (cpu.positions_of(chunk, END) | cpu.positions_of(chunk, HOLE)).count_ones();
            seen += 32;
        }
    });
    // Digits with nothing between them make no fields, and random bytes have one marker in 128.
    (seen / 100 + 1..seen - seen / 32).contains(&digits) && markers <= seen / 512
}

/// Whether much of `block`, which is padded and starts outside quotes, is long quoted strings that recur, as the requests and
/// user agents of an access log do. Those are best taken whole, with the numbers in them.
fn has_recurring_strings(block: &[u8]) -> bool {
    const STRINGS: usize = 384;
    const MIN_MEAN_LEN: usize = 16;
    let (mut seen, mut strings, mut repeats, mut quoted) = ([0; 1024], 0, 0, 0);
    let (mut opened, mut end) = (None, 0);
    for at in memchr::memchr2_iter(b'"', b'\n', &block[..block.len() - PADDING]) {
        end = at;
        if block[at] == b'\n' {
            opened = None;
        } else if let Some(start) = opened.take() {
            let hash = tuned!(|cpu| hash_text(cpu, block, Span::new(start, at - start))) as u32;
            repeats += usize::from(std::mem::replace(&mut seen[hash as usize % 1024], hash) == hash);
            (strings, quoted) = (strings + 1, quoted + at - start);
            if strings == STRINGS {
                break;
            }
        } else {
            opened = Some(at + 1);
        }
    }
    quoted > MIN_MEAN_LEN * strings && 3 * quoted > end && 3 * repeats > strings
}

/// Lines of this mean length are likely to hold several records each.
const LONG_LINE_LEN: usize = 1500;
/// With a smaller share of new skeletons, wildcards do better than a finer syntax.
const MOSTLY_NEW: f32 = 0.6;
const MIN_TABLE_WIDTH: usize = 12;

/// The syntax that suits `block`, which is padded. Records are taken apart further only while a trial
/// with `split` shows that most of them are still unlike all before.
pub(crate) fn choose_syntax(split: &mut Split, block: &[u8]) -> Syntax {
    let len = block.len() - PADDING;
    let count = |text: &[u8], byte: u8| memchr::memchr_iter(byte, text).count();
    let glance = &block[middle(len, 64 << 10)];
    let mut line_len = glance.len() / (count(glance, b'\n') + 1);
    let mut syntax = Syntax::default();
    if line_len > LONG_LINE_LEN {
        line_len = line_len.min(glance.len() / (memchr::memmem::find_iter(glance, b"}{").count() + 1));
        syntax.cuts = if line_len > LONG_LINE_LEN { Cuts::Brackets } else { Cuts::Objects };
    }
    let part = middle(len, (16 * line_len).clamp(32 << 10, 256 << 10));
    let start = record_start(&block[part.clone()]).map_or(part.start, |at| part.start + at);
    let (sample, text) = (&block[start..part.end + PADDING], &block[start..part.end]);

    let head = &text[..text.len().min(8 << 10)];
    let json_keys = memchr::memmem::find_iter(head, b"\":").count();
    let has_keys = 100 * json_keys.max(count(head, b'=')) > head.len();
    if has_recurring_strings(sample) {
        syntax.fields = if 100 * json_keys > head.len() { Fields::Values } else { Fields::Strings };
    }
    if has_keys && has_numbered_keys(head) {
        syntax.fields = Fields::Values;
    }
    let finer = match table_separator(text) {
        _ if has_keys => vec![
            Syntax { fields: Fields::Values, ..syntax },
            Syntax { fields: Fields::Values, cuts: Cuts::Keys },
        ],
        Some(separator) => vec![Syntax { fields: Fields::Cells(separator), cuts: Cuts::Never }],
        None if syntax.fields == Fields::Words && has_paths(head) => {
            return with_paths_if_better(split, sample, syntax);
        }
        None => return syntax,
    };
    let mut least = split.novelty_of(sample, syntax);
    for choice in finer {
        if least < MOSTLY_NEW {
            break;
        }
        let share = split.novelty_of(sample, choice);
        if 3.0 * share < least {
            (syntax, least) = (choice, share);
        }
    }
    syntax
}

/// Whether `text` has enough slashes and dots for most of its lines to have a path or a dotted name.
fn has_paths(text: &[u8]) -> bool {
    let count = |byte: u8| memchr::memchr_iter(byte, text).count();
    count(b'/') + count(b'.') > 3 * count(b'\n')
}

/// Takes paths as fields if they are what makes the lines of `sample` new. Wildcards would find most of them,
/// but at several times the cost, and short blocks have none.
fn with_paths_if_better(split: &mut Split, sample: &[u8], words: Syntax) -> Syntax {
    const OFTEN_NEW: f32 = 0.3;
    let (paths, share) = (Syntax { fields: Fields::Paths, ..words }, split.novelty_of(sample, words));
    if share > OFTEN_NEW && 3.0 * split.novelty_of(sample, paths) < share { paths } else { words }
}

/// Whether many keys have a digit in them, as `cpu3_idle` has. As a field, it would hide which key it is in.
fn has_numbered_keys(text: &[u8]) -> bool {
    let (mut keys, mut numbered) = (0, 0);
    for at in memchr::memchr2_iter(b':', b'=', text).take(96) {
        let Some(before) =
            (if text[at] == b'=' { Some(&text[..at]) } else { text[..at].strip_suffix(b"\"") })
        else {
            continue;
        };
        let mut key =
            before.iter().rev().take_while(|&&byte| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte));
        (keys, numbered) = (keys + 1, numbered + usize::from(key.any(u8::is_ascii_digit)));
    }
    3 * numbered > keys
}

/// Where the first whole line or object of `text` starts, if that is early.
fn record_start(text: &[u8]) -> Option<usize> {
    let early = &text[..text.len() / 2];
    let end = memchr::memchr(b'\n', early).or_else(|| memchr::memmem::find(early, b"}{"));
    end.or_else(|| memchr::memmem::find(early, b"},")).map(|at| at + 1)
}

/// The separator that the first lines of `text` have equally many of, if they have many.
fn table_separator(text: &[u8]) -> Option<u8> {
    let ends: Vec<usize> = memchr::memchr_iter(b'\n', text).take(6).collect();
    let lines = || ends.windows(2).map(|pair| &text[pair[0]..pair[1]]);
    b"\t,;|".iter().copied().find(|&separator| {
        let outside_quotes = |line: &[u8]| -> usize {
            line.split(|&byte| byte == b'"')
                .step_by(2)
                .map(|part| memchr::memchr_iter(separator, part).count())
                .sum()
        };
        let width = lines().next().map_or(0, outside_quotes);
        width >= MIN_TABLE_WIDTH && lines().skip(1).all(|line| outside_quotes(line) == width)
    })
}
