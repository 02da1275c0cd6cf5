//! A search for patterns that have no string to look for.
//!
//! A DFA waits for each look-up before it can make the next. Lines are independent, so this one walks
//! several stretches of them side by side. It knows only ASCII, which keeps it small, and leaves a line
//! with any other byte to the regex engine.

use std::{array, fmt};

use memchr::memchr;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_syntax::hir::Hir;

use super::rewrite::within_ascii;

const LANES: usize = 6;
/// How far each lane goes between checks for a stop.
const STRIDE: usize = 16;
const MAX_STATES: usize = 256;
const MAX_NFA_SIZE: usize = 1 << 20;

/// A state is the start of its row in the table, so any state and any byte give an index within it.
type State = u16;
const START: State = 0;
/// The line matches, or is not ASCII. No byte leads out of this state.
const STOP: State = ((MAX_STATES - 1) << u8::BITS) as State;

pub(super) struct Lanes {
    table: Box<[State; MAX_STATES << u8::BITS]>,
}

/// Whole lines that are still to be walked, and the state at `at`.
#[derive(Clone, Copy)]
struct Lane {
    at: usize,
    end: usize,
    state: State,
}

/// Where the walk of a line stopped, and where the next line begins. If the byte there is ASCII, the line
/// matches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub at: usize,
    pub next_line: usize,
}

/// What each lane found. Together they are in order.
pub(super) type Stops = [Vec<Stop>; LANES];

impl Lanes {
    /// `hir` is for one line. `None` if it needs too many states.
    pub fn new(hir: &Hir) -> Option<Self> {
        let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
        let mut compiler = thompson::Compiler::new();
        let nfa = compiler
            .configure(config.nfa_size_limit(Some(MAX_NFA_SIZE)))
            .build_from_hir(&within_ascii(hir))
            .ok()?;
        // Clearing the cache would renumber the states, so it must fail instead.
        let config = DFA::config().unicode_word_boundary(true).minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        let cache = &mut dfa.create_cache();

        let mut table = vec![STOP; MAX_STATES << u8::BITS];
        let mut states = vec![dfa.start_state(cache, &start::Config::new()).ok()?];
        for (index, row) in table.chunks_mut(1 << u8::BITS).enumerate() {
            let Some(&state) = states.get(index) else { break };
            for byte in (0..=0x7F).filter(|&byte| byte != b'\n') {
                let next = dfa.next_state(cache, state, byte).ok()?;
                if !next.is_match() {
                    let number = states.iter().position(|&known| known == next).unwrap_or(states.len());
                    states.extend((number == states.len()).then_some(next));
                    row[usize::from(byte)] =
                        (number < MAX_STATES - 1).then_some((number << u8::BITS) as State)?;
                }
            }
            if !dfa.next_eoi_state(cache, state).ok()?.is_match() {
                row[usize::from(b'\n')] = START;
            }
        }
        Some(Self { table: table.try_into().ok()? })
    }

    /// Walks `lines`, which end with a newline.
    pub fn walk(&self, lines: &[u8], stops: &mut Stops) {
        stops.iter_mut().for_each(Vec::clear);
        let mut end = 0;
        let mut lanes: [Lane; LANES] = array::from_fn(|index| {
            let at = end;
            end = line_end(lines, at.max(lines.len() * (index + 1) / LANES));
            Lane { at, end, state: START }
        });
        while lanes.iter().all(|lane| lane.end - lane.at >= STRIDE) {
            let stopped = self.walk_together(lines, &mut lanes);
            for ((lane, stops), _) in
                lanes.iter_mut().zip(&mut *stops).zip(stopped).filter(|(_, stopped)| *stopped)
            {
                stops.extend(self.walk_alone(lines, lane));
            }
        }
        for (lane, stops) in lanes.iter_mut().zip(stops) {
            while let Some(stop) = self.walk_alone(lines, lane) {
                stops.push(stop);
            }
        }
    }

    /// Moves every lane on until one nears its end, or the next stride would stop some. It tells which.
    fn walk_together(&self, lines: &[u8], lanes: &mut [Lane; LANES]) -> [bool; LANES] {
        let count = lanes.iter().map(|lane| (lane.end - lane.at) / STRIDE).min().unwrap_or(0);
        let strides = lanes.each_ref().map(|lane| &lines[lane.at..].as_chunks::<STRIDE>().0[..count]);
        let mut states = lanes.each_ref().map(|lane| lane.state);
        let (mut done, mut stopped) = (0, [false; LANES]);
        while done < count {
            let bytes = strides.map(|strides| &strides[done]);
            let mut next = states;
            for step in 0..STRIDE {
                for (state, bytes) in next.iter_mut().zip(bytes) {
                    *state = self.next(*state, bytes[step]);
                }
            }
            if next.contains(&STOP) {
                stopped = next.map(|state| state == STOP);
                break;
            }
            (states, done) = (next, done + 1);
        }
        for (lane, state) in lanes.iter_mut().zip(states) {
            (lane.at, lane.state) = (lane.at + done * STRIDE, state);
        }
        stopped
    }

    /// Moves a lane past the next line that stops it, or to its end.
    fn walk_alone(&self, lines: &[u8], lane: &mut Lane) -> Option<Stop> {
        let mut state = lane.state;
        let len = lines[lane.at..lane.end].iter().position(|&byte| {
            state = self.next(state, byte);
            state == STOP
        });
        let stop = len.map(|len| Stop { at: lane.at + len, next_line: line_end(lines, lane.at + len) });
        (lane.at, lane.state) = (stop.map_or(lane.end, |stop| stop.next_line), START);
        stop
    }

    #[inline(always)]
    fn next(&self, state: State, byte: u8) -> State {
        self.table[usize::from(state) | usize::from(byte)]
    }
}

/// The position after the first newline from `at` on.
pub(super) fn line_end(lines: &[u8], at: usize) -> usize {
    memchr(b'\n', &lines[at..]).map_or(lines.len(), |len| at + len + 1)
}

impl fmt::Debug for Lanes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lanes").finish_non_exhaustive()
    }
}
