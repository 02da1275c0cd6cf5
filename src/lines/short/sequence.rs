//! Turns the template of each line of a short block into arithmetic-coded bits, and back. A template is
//! guessed from those of the lines before it. This also keeps a [`Slot`] for each hole of the templates in
//! recent use.

use std::ops::Range;

use super::hash_pair;
use super::integers::{Bit, Integers};
use super::recent::Recent;
use super::value::Value;
use crate::arithmetic::BitCoder;
use crate::base::fault::{Decoded, ensure};
use crate::lines::template::Parts;
use crate::lines::{MAX_HOLES, Span, Tag};

/// How many templates have a state at once. The low bits of a template's number say which state is its own.
const STATES: usize = 1 << 12;
/// When there are more slots than this, all states and slots are dropped, which bounds their memory.
const MAX_SLOTS: usize = 1 << 14;
/// Each table of guesses has two to the power of this many items.
const HISTORY_BITS: u32 = 12;
/// The longest value whose text a slot caches.
pub(super) const CACHED_LEN: usize = 16;

/// A hole of one template, with the text that follows it.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub last: Value,
    /// The text of `last`, if `cached_len` is not 0. That spares parsing and rendering, and is no part of the
    /// model.
    pub cached: [u8; CACHED_LEN],
    pub cached_len: u8,
    /// How many times in a row the slot has held `last` again, up to 255.
    pub repeats: u8,
    /// The class of size of the slot's last difference.
    pub magnitude: u8,
    pub tag: Tag,
    pub text: Span,
}

/// What is remembered of one template. Templates are counted from 1 here, so that 0 means none.
#[derive(Clone, Copy, Default)]
struct State {
    template: u32,
    /// The text before the first hole.
    text: Span,
    /// The template's range of [`Sequence::slots`].
    slots: Span,
    /// The last two templates that came after this one, the latest first, and the chance that each comes
    /// again.
    followers: [u32; 2],
    follows: [Bit; 2],
    /// The [`Sequence::generation`] that its slots' cached texts are from.
    generation: u32,
}

/// The template that last followed some sequence of lines, and one bit for each of the last four times that
/// it was guessed, which says whether it was right.
#[derive(Clone, Copy, Default)]
struct Guess {
    template: u32,
    outcomes: u8,
}

pub(super) struct Sequence {
    states: Vec<State>,
    pub slots: Vec<Slot>,
    /// How often the cached texts have been dropped. Each time adds to the dictionary's text, so it cannot
    /// wrap.
    generation: u32,
    /// The last lines' templates, the latest first.
    last: [u32; 4],
    /// Guesses by a hash of the last four templates, and by a hash of the last two.
    guesses: [Vec<Guess>; 2],
    is_guessed: [[[Bit; 4]; 16]; 2],
    was_new: bool,
    is_new: [Bit; 2],
    is_recent: Bit,
    recent: Recent<u32>,
    ranks: Integers<16>,
    ages: Integers<32>,
    parts: Parts,
}

impl Default for Sequence {
    fn default() -> Self {
        Self {
            states: vec![State::default(); STATES],
            slots: Vec::new(),
            generation: 0,
            last: [0; _],
            guesses: std::array::from_fn(|_| vec![Guess::default(); 1 << HISTORY_BITS]),
            is_guessed: Default::default(),
            was_new: false,
            is_new: Default::default(),
            is_recent: Bit::default(),
            recent: Recent::default(),
            ranks: Integers::default(),
            ages: Integers::default(),
            parts: Parts::default(),
        }
    }
}

impl Sequence {
    /// Codes the number of a line's template. The dictionary has `count` templates, and that number stands
    /// for a new one.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, number: usize, count: usize) -> Decoded<usize> {
        let wanted = number as u32 + 1;
        let [first, second, third, fourth] = self.last.map(u64::from);
        let pair = first << 32 | second;
        let places = [hash_pair(pair, third << 32 | fourth, HISTORY_BITS), hash_pair(pair, 0, HISTORY_BITS)];
        let guesses = [0, 1].map(|order| self.guesses[order][places[order] as usize]);
        let state = &mut self.states[first as usize % STATES];
        let candidates = [guesses[0].template, guesses[1].template, state.followers[0], state.followers[1]];
        let mut found = 0;
        for (index, &candidate) in candidates.iter().enumerate() {
            if candidate == 0 || candidates[..index].contains(&candidate) {
                continue;
            }
            let bit = match guesses.get(index) {
                Some(guess) => {
                    let agreement = 2 * usize::from(candidate == candidates[index + 1])
                        + usize::from(candidate == candidates[index + 2]);
                    &mut self.is_guessed[index][usize::from(guess.outcomes)][agreement]
                }
                None => &mut state.follows[index - 2],
            };
            if bit.code_branch(coder, candidate == wanted) {
                found = candidate;
                break;
            }
        }
        if found == 0 {
            found = self.code_escape(coder, wanted, count as u32)?;
        }
        let followers = &mut self.states[first as usize % STATES].followers;
        if followers[0] != found {
            *followers = [found, followers[0]];
        }
        for (guesses, place) in self.guesses.iter_mut().zip(places) {
            let guess = &mut guesses[place as usize];
            *guess = Guess {
                template: found,
                outcomes: (guess.outcomes << 1 | u8::from(guess.template == found)) % 16,
            };
        }
        self.last = [found, self.last[0], self.last[1], self.last[2]];
        self.was_new = found as usize > count;
        Ok(found as usize - 1)
    }

    /// Codes a template that no guess named: as new, by its rank among the recent ones, or by its age.
    #[inline(never)]
    fn code_escape<C: BitCoder>(&mut self, coder: &mut C, wanted: u32, count: u32) -> Decoded<u32> {
        let found = if self.is_new[usize::from(self.was_new)].code(coder, wanted > count) {
            count + 1
        } else {
            let rank = if C::ENCODES { self.recent.rank_of(wanted, usize::MAX) } else { None };
            if self.is_recent.code(coder, rank.is_some()) {
                return self.recent.take(self.ranks.code(coder, rank.unwrap_or(0)));
            }
            let age = self.ages.code(coder, count.wrapping_sub(wanted) as usize);
            ensure(age < count as usize, "a line names a template that does not exist")?;
            count - age as u32
        };
        self.recent.push(found);
        Ok(found)
    }

    /// The templates that a new one, just coded, is likely to resemble: that of the line before it,
    /// and the one that was expected in its place.
    pub fn likely_sources(&self) -> [Option<usize>; 2] {
        let expected = self.states[self.last[1] as usize % STATES].followers[1];
        [self.last[1], expected].map(|template| (template as usize).checked_sub(1))
    }

    /// The first text and the slots of template `number`, which `range` of the padded `text` begins with.
    #[inline(always)]
    pub fn open(&mut self, number: usize, text: &[u8], range: Range<usize>) -> Decoded<(Span, Span)> {
        let (template, place) = (number as u32 + 1, (number + 1) % STATES);
        if self.states[place].template != template {
            self.parse_state(template, text, range)?;
        } else if self.states[place].generation != self.generation {
            self.drop_stale_texts(place);
        }
        Ok((self.states[place].text, self.states[place].slots))
    }

    /// Drops the cached text of every slot. Only this line's slots are cleared now. The others are cleared
    /// when their template is next opened, so that the work stays in proportion to the cells.
    pub fn drop_cached_texts(&mut self) {
        self.generation += 1;
        self.drop_stale_texts(self.last[0] as usize % STATES);
    }

    #[cold]
    fn drop_stale_texts(&mut self, place: usize) {
        let State { slots, generation, .. } = &mut self.states[place];
        self.slots[slots.start()..slots.end()].iter_mut().for_each(|slot| slot.cached_len = 0);
        *generation = self.generation;
    }

    /// Gives `template` a fresh state and fresh slots, from its text.
    #[inline(never)]
    fn parse_state(&mut self, template: u32, text: &[u8], range: Range<usize>) -> Decoded<()> {
        if self.slots.len() > MAX_SLOTS {
            self.slots.clear();
            self.states.iter_mut().for_each(|state| state.template = 0);
        }
        let first = self.slots.len();
        if first + MAX_HOLES > self.slots.capacity() {
            // The last step is to the most that there can be, and is taken while there is little to copy.
            self.slots
                .reserve_exact(if first < MAX_SLOTS / 8 { 2 * first } else { MAX_SLOTS } + MAX_HOLES - first);
        }
        self.parts.parse(text, range)?;
        let holes = self.parts.tags.iter().zip(&self.parts.texts).skip(1);
        self.slots.extend(holes.map(|(&tag, &text)| Slot { tag, text, ..Slot::default() }));
        let slots = Span::new(first, self.slots.len() - first);
        self.states[template as usize % STATES] = State {
            template,
            text: self.parts.texts[0],
            slots,
            generation: self.generation,
            ..State::default()
        };
        Ok(())
    }
}
