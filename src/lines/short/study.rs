//! Takes a column's values, and finds the key and the base that predict them best, for the encoder of short
//! blocks.
//!
//! A *study* gathers a stretch of a column's cells, with what some other columns held at each. It then
//! estimates the size of that stretch under each coding. Studies grow longer and rarer as a column goes on.

use super::cells::CellModel;
use super::coding::{Base, Coding};
use super::hash_pair;
use super::sequence::Slot;
use super::value::Value;
use crate::base::bits::bit_len;
use crate::base::buffer::sized;
use crate::lines::Tag;
use crate::lines::columns::Shift;

/// How many columns are tried as the key and the base, the column itself included.
const OTHERS: usize = 8;
/// The cells in a column's first study, and in its longest. A short study adapts sooner, and a long one
/// chooses better.
const FIRST_LEN: usize = 24;
const MAX_LEN: usize = 256;
/// How many cells pass between two studies of the greatest length. More saves time, but notices a change in
/// the column later.
const PAUSE: u32 = 20_000;
/// The most cells that all studies hold together.
const MAX_HELD: usize = 1 << 14;
/// About what a change of coding costs, with the probabilities that have to be learnt again.
const CHANGE_BITS: u32 = 48;
/// A key is charged one bit for every this many cells, for the time that its look-ups take.
const KEYED_CELLS_PER_BIT: u32 = 4;
/// About what a string costs that was not guessed, and what a value costs that an unkeyed guess names.
const STRING_BITS: u32 = 14;
const GUESS_BITS: u32 = 1;

#[derive(Clone, Copy)]
struct Observation {
    value: Value,
    /// The last value in the cell's slot.
    slot: Value,
    /// The last value of each column under study. The first is the column's own.
    others: [Value; OTHERS],
}

#[derive(Clone, Default)]
struct Study {
    others: [Tag; OTHERS],
    samples: Vec<Observation>,
    /// The length of the last study, and the cells to pass before the next.
    last_len: usize,
    pause: u32,
}

#[derive(Default)]
pub(super) struct Studies {
    /// By tag.
    studies: Vec<Study>,
    held: usize,
    /// The columns of this line and the one before whose cells were not steady, in order.
    changing: Vec<Tag>,
    line_start: usize,
    /// The codings that are still to be sent.
    pub changes: Vec<(Tag, Coding)>,
}

impl Studies {
    #[inline(always)]
    pub fn start_line(&mut self) {
        self.changing.drain(..self.line_start);
        self.line_start = self.changing.len();
    }

    /// Takes note that `slot`, which is not steady, is about to be coded as holding `value`.
    #[inline(always)]
    pub fn observe(&mut self, cells: &CellModel, slot: &Slot, value: Value) {
        match self.studies.get_mut(slot.tag.index()) {
            Some(study) if study.pause > 0 => study.pause -= 1,
            _ => self.sample(cells, slot, value),
        }
        if value != slot.last || slot.repeats < 4 {
            self.changing.push(slot.tag);
        }
    }

    #[inline(never)]
    fn sample(&mut self, cells: &CellModel, slot: &Slot, value: Value) {
        let tag = slot.tag;
        if self.studies.len() <= tag.index() {
            self.studies.resize(tag.index() + 1, Study::default());
        }
        let (study, coding) = (
            &mut self.studies[tag.index()],
            cells.columns.get(tag.index()).map_or_else(Coding::default, |column| column.coding),
        );
        if study.samples.is_empty() {
            // The candidates are the columns that its coding uses now, the three nearest before it, the first
            // four of its line, and then others from before it.
            let in_use = [coding.key, coding.base.other()];
            let (backwards, line) = (self.changing.iter().rev(), self.changing[self.line_start..].iter());
            let mut count = 1;
            study.others = [tag; OTHERS];
            for other in in_use
                .into_iter()
                .flatten()
                .chain(backwards.clone().take(3).chain(line.take(4)).chain(backwards.take(16)).copied())
            {
                if count < OTHERS && !study.others.contains(&other) {
                    (study.others[count], count) = (other, count + 1);
                }
            }
        }
        study.samples.push(Observation {
            value,
            slot: slot.last,
            others: study.others.map(|other| cells.last_of(other)),
        });
        self.held += 1;
        let len = (4 * study.last_len).clamp(FIRST_LEN, MAX_LEN);
        if study.samples.len() < len && self.held < MAX_HELD {
            return;
        }
        if study.samples.len() < FIRST_LEN {
            // Columns that no longer occur have filled the room with unfinished studies. Those are dropped,
            // or no other column could ever finish one.
            self.studies.iter_mut().for_each(|study| study.samples = Vec::new());
            self.held = 0;
            return;
        }
        let samples = std::mem::take(&mut study.samples);
        self.held -= samples.len();
        (study.last_len, study.pause) = (len, if study.last_len == MAX_LEN { PAUSE } else { len as u32 });
        self.changes.extend(better_coding(&samples, &study.others, coding).map(|coding| (tag, coding)));
    }
}

/// A coding that does clearly better than `current` on `samples`, if there is one.
fn better_coding(samples: &[Observation], others: &[Tag; OTHERS], current: Coding) -> Option<Coding> {
    let is_plain = |sample: &Observation| sample.value == sample.slot || sample.value == sample.others[0];
    if samples.iter().filter(|sample| !is_plain(sample)).count() < 4 {
        return None;
    }
    let zeros = common_zeros(samples);
    let index_of = |tag: Tag| others.iter().position(|&other| other == tag).unwrap_or(0);
    let mut keyed = Vec::new();
    let mut bits = |coding: Coding| {
        look_up(samples, coding.key.map(index_of), &mut keyed);
        estimate(samples, &keyed, coding, coding.base.other().map_or(0, index_of))
    };
    let to_beat = bits(current);
    let mut best = (to_beat, current);
    let mut offer = |best: &mut (u32, Coding), coding: Coding| {
        let bits =
            bits(coding) + if coding.key.is_some() { samples.len() as u32 / KEYED_CELLS_PER_BIT } else { 0 };
        if bits < best.0 {
            *best = (bits, coding);
        }
    };
    let distinct = || others.iter().enumerate().filter(|&(index, &tag)| index_of(tag) == index);
    let has_numbers = samples.iter().any(|sample| sample.value.shape() != 0);
    if has_numbers {
        let related = distinct().skip(1).filter_map(|(index, &tag)| related_base(samples, index, tag));
        for base in [Base::Column, Base::Slot, Base::Zero].into_iter().chain(related) {
            offer(&mut best, Coding { base, zeros, ..current });
        }
    }
    let base = if best.1.base == Base::Keyed { Base::Column } else { best.1.base };
    for (_, &tag) in distinct() {
        for base in [base, Base::Keyed].into_iter().take(1 + usize::from(has_numbers)) {
            offer(&mut best, Coding { key: Some(tag), base, zeros });
        }
    }
    (best.0 + CHANGE_BITS.min(samples.len() as u32) + best.0 / 32 < to_beat).then_some(best.1)
}

/// How many decimal zeros nearly all steps from one number to the next end in.
fn common_zeros(samples: &[Observation]) -> u8 {
    let steps = || {
        samples
            .iter()
            .take(64)
            .filter_map(|sample| Some(sample.value.number()?.abs_diff(sample.others[0].number()?)))
            .filter(|&step| step > 0)
    };
    let count = steps().count();
    (1..8)
        .take_while(|&zeros| 8 * steps().filter(|step| step % 10u64.pow(zeros) == 0).count() > 7 * count)
        .count() as u8
}

/// A base in the column `tag`, which is at `index` among the others, if a few steps show that it is related.
fn related_base(samples: &[Observation], index: usize, tag: Tag) -> Option<Base> {
    let pairs = samples.windows(2).step_by(samples.len().div_ceil(16));
    let numbers = |pair: &[Observation], of: &dyn Fn(&Observation) -> Value| {
        Some([of(&pair[0]).number()?, of(&pair[1]).number()?])
    };
    let steps: Vec<_> = pairs
        .filter_map(|pair| {
            Some((numbers(pair, &|sample| sample.value)?, numbers(pair, &|sample| sample.others[index])?))
        })
        .collect();
    let (shift, [plain, near, following]) = Shift::compare(&steps)?;
    (near.min(following) < plain).then_some(if near <= following {
        Base::Other(tag)
    } else {
        Base::Follows(tag, shift)
    })
}

/// Fills `keyed` with what each sample's key would have predicted.
fn look_up(samples: &[Observation], key: Option<usize>, keyed: &mut Vec<Value>) {
    const TABLE_BITS: u32 = 10;
    let keyed = sized(keyed, samples.len());
    let Some(key) = key else { return keyed.fill(Value::NONE) };
    let mut table = [u16::MAX; 1 << TABLE_BITS];
    for (index, (sample, keyed)) in samples.iter().zip(keyed).enumerate() {
        let earlier = std::mem::replace(
            &mut table[hash_pair(sample.others[key].0, 0, TABLE_BITS) as usize],
            index as u16,
        );
        *keyed = samples
            .get(usize::from(earlier))
            .filter(|earlier| earlier.others[key] == sample.others[key])
            .map_or(Value::NONE, |earlier| earlier.value);
    }
}

/// About how many bits `samples` take in `coding`, whose base is in the column at `other`.
fn estimate(samples: &[Observation], keyed: &[Value], coding: Coding, other: usize) -> u32 {
    let (mut bits, mut followed, zero_bits) = (0, None, u32::from(coding.zeros) * 10 / 3);
    for (sample, &keyed) in samples.iter().zip(keyed) {
        let (last, theirs) = (sample.others[0].number().unwrap_or(0), sample.others[other].number());
        let base = match coding.base {
            Base::Column => last,
            Base::Slot => sample.slot.number().unwrap_or(last),
            Base::Keyed => keyed.number().unwrap_or(last),
            Base::Zero => 0,
            Base::Other(_) => theirs.unwrap_or(last),
            Base::Follows(_, shift) => {
                let now = shift.apply(theirs.unwrap_or(0));
                Shift::follow(last, followed.replace(now).unwrap_or(now), now)
            }
        };
        bits += match sample.value.number() {
            _ if sample.value == keyed => 0,
            _ if sample.value == sample.slot || sample.value == sample.others[0] => GUESS_BITS,
            None => STRING_BITS,
            // A number with no base needs no sign, and its top bits are mostly predictable.
            Some(number) if coding.base == Base::Zero => bit_len(number).saturating_sub(zero_bits).max(2),
            Some(number) => 2 + bit_len(number.abs_diff(base)).saturating_sub(zero_bits),
        };
    }
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_that_have_fallen_silent_keep_no_other_from_a_study() {
        let (mut studies, cells) = (Studies::default(), CellModel::default());
        let mut observe = |tag: usize, number: u64| {
            let slot = Slot { tag: Tag::new(tag), last: Value::of_number(1, number - 1), ..Slot::default() };
            studies.start_line();
            studies.observe(&cells, &slot, Value::of_number(1, number));
        };
        (1..=MAX_HELD / 8).for_each(|tag| (0..8).for_each(|_| observe(tag, 1)));
        (0..1000).for_each(|step| observe(0, 1_000_000 + step));
        assert_eq!(
            studies.changes.first().map(|(tag, coding)| (tag.index(), coding.base)),
            Some((0, Base::Slot))
        );
    }
}
