//! Quick looks at a few parts of the input, which decide how all of it is treated.

use crate::cpu::{Cpu, tuned};
use crate::methods::lines::interner::hash_text;
use crate::methods::lines::{HOLE, PADDING, Span};

/// Whether `bytes` is text in lines, most of which hold a digit, or some of which hold many.
pub(crate) fn looks_like_a_log(bytes: &[u8]) -> bool {
    const PLACES: usize = 8;
    const LOOK: usize = 1024;
    const MIN_LINES: u32 = 3;
    let (mut lines, mut with_digits, mut digits, mut markers, mut seen) = (0, 0, 0, 0, 0);
    tuned!(|cpu| for part in bytes.chunks(bytes.len().div_ceil(PLACES).max(LOOK)) {
        let mut line_has_digit = false;
        for &chunk in part[..part.len().min(LOOK)].as_chunks::<32>().0 {
            let (newlines, classes) = (cpu.positions_of(chunk, b'\n'), cpu.classify(chunk));
            digits += classes.digits.count_ones();
            // An addition carries each digit on to the next newline.
            let (sum, carry) = (!newlines).carrying_add(classes.digits, line_has_digit);
            line_has_digit = carry;
            lines += newlines.count_ones();
            with_digits += (sum & newlines).count_ones();
            markers += (cpu.positions_of(chunk, 0) | cpu.positions_of(chunk, HOLE)).count_ones();
            seen += 32;
        }
    });
    let has_numbers = 4 * with_digits >= 3 * lines || (4 * with_digits >= lines && digits >= seen / 12);
    (lines >= MIN_LINES || digits >= seen / 12) && lines > 0 && has_numbers && markers <= seen / 256
}

/// Whether much of `block`, which is padded, is long quoted strings that recur, as the requests and
/// user agents of an access log do. Those are best taken whole, with the numbers in them.
pub(crate) fn has_recurring_strings(block: &[u8]) -> bool {
    const STRINGS: usize = 384;
    const MOST_BYTES: usize = 48 << 10;
    const MIN_MEAN_LEN: usize = 16;
    let part = crate::methods::lines::middle(block.len() - PADDING, MOST_BYTES);
    let (mut seen, mut strings, mut repeats, mut quoted) = ([0; 1024], 0, 0, 0);
    let (mut opened, mut in_line, mut end) = (None, false, part.start);
    for at in memchr::memchr2_iter(b'"', b'\n', &block[part.clone()]).map(|at| part.start + at) {
        end = at;
        if block[at] == b'\n' {
            (opened, in_line) = (None, true);
        } else if let Some(start) = opened.take() {
            let hash = tuned!(|cpu| hash_text(cpu, block, Span::new(start, at - start))) as u32;
            repeats += usize::from(std::mem::replace(&mut seen[hash as usize % 1024], hash) == hash);
            (strings, quoted) = (strings + 1, quoted + at - start);
            if strings == STRINGS {
                break;
            }
        } else if in_line {
            opened = Some(at + 1);
        }
    }
    quoted > MIN_MEAN_LEN * strings && 3 * quoted > end - part.start && 3 * repeats > strings
}
