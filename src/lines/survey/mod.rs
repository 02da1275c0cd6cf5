//! Looks at a sample of the input before it is coded. The input goes in, and out come the syntax that suits
//! it best and whether LZ77 would be the better use of time.
//!
//! [`candidates`] lists the syntaxes that could apply, and [`estimate`] measures each on the sample.

mod candidates;
mod estimate;

use std::borrow::Cow;

use super::split::{Fields, Syntax};
use super::wrapping::{Unwrapper, Wrapping};
use super::{END, HOLE, PADDING, middle};
use crate::cpu::{Cpu, tuned};
use candidates::{candidates, cuts_and_line_len};
use estimate::{Estimate, Estimator};

/// The sample is made of this many stretches from all over the input.
const STRETCHES: usize = 4;
/// The sample has one in this many bytes, within these bounds. A larger one chooses better and takes longer.
const SAMPLE_RATIO: usize = 32;
const SAMPLE_LENS: (usize, usize) = (8 << 10, 16 << 10);
/// Where lines are long the sample grows to hold this many, unless it would then be longer than the maximum.
/// Such lines are not records, but hold many.
const MIN_SAMPLE_LINES: usize = 12;
const MAX_SAMPLE_LEN: usize = 384 << 10;
/// The mean length of a line is taken from this many bytes.
const MEASURED_LINES_LEN: usize = 64 << 10;
/// Time counts for short blocks too, because a syntax with fewer fields also teaches their model sooner.
const SHORT_BLOCK_TIME_WEIGHT: f32 = 0.3;
/// The syntax in use has its templates in the dictionary, so another must beat it by this power of two.
const CURRENT_SYNTAX_BONUS: f32 = 0.2;
/// How much of wrapped input is unwrapped to be looked at.
const UNWRAPPED_LEN: usize = 128 << 10;

/// The result of a survey.
pub(crate) struct Survey {
    syntax: Syntax,
    lines: Estimate,
    sample: Vec<u8>,
    estimator: Estimator,
    time_weight: f32,
}

impl Survey {
    /// Surveys `bytes`, in any wrapping, for a long block. `current` is the syntax in use, if there is one.
    /// The syntax that wins has the least size times the time to the power of `time_weight`.
    pub fn of(bytes: &[u8], current: Option<Syntax>, time_weight: f32) -> Self {
        Self::new(&unwrapped_part(bytes).0, current, time_weight, Estimator::for_long_blocks())
    }

    /// Surveys `text`, which is plain lines, for short blocks.
    pub fn for_short_blocks(text: &[u8], current: Option<Syntax>) -> Self {
        Self::new(text, current, SHORT_BLOCK_TIME_WEIGHT, Estimator::for_short_blocks())
    }

    fn new(text: &[u8], current: Option<Syntax>, time_weight: f32, mut estimator: Estimator) -> Self {
        let (cuts, line_len) = cuts_and_line_len(&text[middle(text.len(), MEASURED_LINES_LEN)]);
        let sample = take_sample(text, line_len);
        let cost = |&(syntax, estimate): &(Syntax, Estimate)| {
            estimate.cost(time_weight) - if Some(syntax) == current { CURRENT_SYNTAX_BONUS } else { 0.0 }
        };
        let mut measure = |syntax| (syntax, estimator.of_lines(&sample, syntax));
        let plain = Syntax { fields: Fields::Words, cuts };
        let (mut best, mut others) = (measure(plain), Vec::new());
        if best.1.is_improvable {
            others = candidates(&sample[..sample.len() - PADDING], cuts);
            others.retain(|&syntax| Some(syntax) != current);
        }
        for syntax in current.filter(|&current| current != plain).into_iter().chain(others) {
            if Some(syntax) == current || best.1.is_improvable {
                best = std::cmp::min_by(best, measure(syntax), |a, b| cost(a).total_cmp(&cost(b)));
            }
        }
        Self { syntax: best.0, lines: best.1, sample, estimator, time_weight }
    }

    /// About what each of `bytes` would take in a long block, under `syntax` or else the plain one.
    pub fn size_per_byte(bytes: &[u8], syntax: Option<Syntax>) -> f32 {
        let sample = take_sample(&unwrapped_part(bytes).0, 0);
        Estimator::for_long_blocks().of_lines(&sample, syntax.unwrap_or_default()).bits / 8.0
    }

    /// The best syntax.
    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    /// Whether LZ77 beats the best syntax, when time has its weight.
    pub fn prefers_lz(&mut self) -> bool {
        let lz = self.estimator.of_lz(&self.sample);
        lz.cost(self.time_weight) < self.lines.cost(self.time_weight)
    }
}

/// All of `bytes` if they are plain lines, and otherwise the plain lines of a part from their middle. The
/// number is how many of `bytes` the text stands for.
fn unwrapped_part(bytes: &[u8]) -> (Cow<'_, [u8]>, usize) {
    let wrapping = Wrapping::of(bytes);
    if wrapping == Wrapping::None {
        return (bytes.into(), bytes.len());
    }
    // An even start keeps the units of UTF-16 in step.
    let start = middle(bytes.len(), UNWRAPPED_LEN).start & !1;
    let (part, mut unwrapper) = (&bytes[start..bytes.len().min(start + UNWRAPPED_LEN)], Unwrapper::default());
    let text = unwrapper.unwrap(wrapping, part);
    (text[..text.len() - PADDING].to_vec().into(), part.len())
}

/// Whole records from several places of `text`, whose lines are about `line_len` long, and then padding.
fn take_sample(text: &[u8], line_len: usize) -> Vec<u8> {
    let usual_len = (text.len() / SAMPLE_RATIO).clamp(SAMPLE_LENS.0, SAMPLE_LENS.1);
    let lines_len = MIN_SAMPLE_LINES * line_len;
    let len = if lines_len <= MAX_SAMPLE_LEN { usual_len.max(lines_len) } else { usual_len };
    let mut sample = Vec::with_capacity(len + STRETCHES + PADDING);
    if text.len() <= len {
        sample.extend_from_slice(text);
    } else {
        for part in text.chunks_exact(text.len() / STRETCHES) {
            let stretch = &part[middle(part.len(), len / STRETCHES)];
            let (early, late) = stretch.split_at(stretch.len() / 2);
            let end = memchr::memrchr(b'\n', late).map_or(stretch.len(), |at| early.len() + at);
            sample.extend_from_slice(&stretch[record_start(early)..end]);
            sample.push(b'\n');
        }
    }
    sample.resize(sample.len() + PADDING, 0);
    sample
}

/// Where the first whole line or object of `text` starts, or 0 if there is none.
fn record_start(text: &[u8]) -> usize {
    let end = memchr::memchr(b'\n', text).or_else(|| memchr::memmem::find(text, b"}{"));
    end.or_else(|| memchr::memmem::find(text, b"},")).map_or(0, |at| at + 1)
}

/// Whether `bytes`, in any wrapping, are text with enough digits, paths or dotted names to be worth a survey.
pub(crate) fn looks_like_a_log(bytes: &[u8]) -> bool {
    const PLACES: usize = 8;
    const LEN_AT_EACH_PLACE: usize = 1024;
    let (text, wrapped_len) = unwrapped_part(bytes);
    let (mut digits, mut path_marks, mut markers, mut seen) = (0, 0, 0, 0);
    tuned!(|cpu| for part in text.chunks(text.len().div_ceil(PLACES).max(LEN_AT_EACH_PLACE)) {
        for &chunk in part[..part.len().min(LEN_AT_EACH_PLACE)].as_chunks::<32>().0 {
            let classes = cpu.classify(chunk);
            let inner_marks = (classes.dots_and_dashes | cpu.positions_of(chunk, b'/')) & classes.words >> 1;
            digits += classes.digits.count_ones();
            path_marks += (inner_marks & classes.words << 1).count_ones();
            markers += (cpu.positions_of(chunk, END) | cpu.positions_of(chunk, HOLE)).count_ones();
            seen += 32;
        }
    });
    // Digits with nothing between them make no fields, and random bytes have one marker in 128.
    4 * text.len() > wrapped_len
        && digits + path_marks > seen / 100
        && digits < seen - seen / 32
        && markers <= seen / 512
}
