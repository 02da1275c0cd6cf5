//! The template of each line, and the states and slots of templates. A template's *label* is its number plus 1.

use std::collections::HashMap;

use super::super::arithmetic::Estimate;
use super::super::input::Input;
use super::super::{Feature, Result, require};
use super::cells::Slot;
use super::symbols::{List, Symbols, hash};

#[derive(Clone, Default)]
pub struct State {
    label: usize,
    followers: [usize; 2],
    follows: [Estimate; 2],
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
struct Guess {
    label: usize,
    outcomes: usize,
}

#[derive(Clone, Default)]
pub struct Templates {
    states: HashMap<usize, State>,
    slot_count: usize,
    last: [usize; 4],
    guesses: [HashMap<u64, Guess>; 2],
    was_new: bool,
    recent: List<usize>,
}

impl Templates {
    /// The label of a line's template, and those of the line before and of the one that was expected.
    pub fn label(&mut self, symbols: &mut Symbols, count: usize) -> Result<[usize; 3]> {
        let [a, b, c, d] = self.last.map(|label| label as u64);
        let places = [hash(a << 32 | b, c << 32 | d, 12), hash(a << 32 | b, 0, 12)];
        let guesses = [0, 1].map(|i| self.guesses[i].get(&places[i]).copied().unwrap_or_default());
        let mut state = self.states.remove(&(self.last[0] % 4096)).unwrap_or_default();
        let candidates = [guesses[0].label, guesses[1].label, state.followers[0], state.followers[1]];

        let mut asked = (0..4).filter(|&i| candidates[i] != 0 && !candidates[..i].contains(&candidates[i]));
        let found = asked.find(|&i| match i {
            0 | 1 => {
                let agrees = |by: usize| usize::from(candidates[i] == candidates[i + by]);
                symbols.flag("guessed", &[i, guesses[i].outcomes, agrees(1), agrees(2)])
            }
            _ => symbols.flag_with("follows", &mut state.follows[i - 2]),
        });
        let label = match found {
            Some(i) => candidates[i],
            None => self.unforeseen(symbols, count)?,
        };

        if state.followers[0] != label {
            state.followers = [label, state.followers[0]];
        }
        for i in 0..2 {
            let outcomes = (2 * guesses[i].outcomes + usize::from(guesses[i].label == label)) % 16;
            self.guesses[i].insert(places[i], Guess { label, outcomes });
        }
        let labels = [label, self.last[0], state.followers[1]];
        self.states.insert(self.last[0] % 4096, state);
        self.last = [label, self.last[0], self.last[1], self.last[2]];
        self.was_new = label > count;
        Ok(labels)
    }

    fn unforeseen(&mut self, symbols: &mut Symbols, count: usize) -> Result<usize> {
        let label = if symbols.flag("new template", &[self.was_new.into()]) {
            count + 1
        } else if symbols.flag("recent template", &[]) {
            return self.recent.take(symbols.integer("template rank", 0, 0, 4));
        } else {
            let age = symbols.integer("template age", 0, 0, 5) as usize;
            require(age < count)?;
            count - age
        };
        self.recent.add(symbols.notes, label);
        Ok(label)
    }

    /// The state of a template that has so many holes.
    pub fn open(&mut self, notes: &mut Input, label: usize, holes: usize) -> &mut State {
        let held = self.states.get(&(label % 4096)).map_or(0, |state| state.label);
        if held != label {
            notes.note_if(held != 0, Feature::StateReplaced);
            if self.slot_count > 16_384 {
                notes.note(Feature::StatesDropped);
                self.states.clear();
                self.slot_count = 0;
            }
            self.slot_count += holes;
            let slots = vec![Slot::default(); holes];
            self.states.insert(label % 4096, State { label, slots, ..State::default() });
        }
        self.states.get_mut(&(label % 4096)).unwrap()
    }
}
