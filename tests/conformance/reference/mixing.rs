//! Mixed text and mixed lists.

use std::collections::HashMap;

use super::arithmetic::{Bits, Code, Estimate, Mixer, stretch};
use super::input::Input;
use super::{Result, require};

fn hash(a: u64, b: u64) -> u64 {
    (a.rotate_left(29) ^ b).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn length(value: u64) -> u64 {
    (0..64).find(|&bits| value >> bits == 0).unwrap()
}

fn table_log(block_limit: usize) -> u64 {
    (length(block_limit as u64) - 1).min(22)
}

#[derive(Clone, Copy)]
struct Node {
    check: u64,
    value: i64,
    count: i64,
    last: i64,
}

impl Node {
    fn state(self) -> i64 {
        let age = [1, 2, 3, 4, 6, 12, 32].iter().filter(|&&least| self.count >= least).count() as i64;
        64 * age + 8 * (self.value / 4096) + self.last
    }

    fn after(self, bit: i64) -> Self {
        let step = if self.count == 63 { 400 } else { 131_072 / (2 * self.count + 3) };
        let value = self.value + (((32767 * bit - self.value) * step + 32768) >> 16);
        Self { value, count: 63.min(self.count + 1), last: (2 * self.last + bit) % 8, ..self }
    }
}

#[derive(Clone, Default)]
struct Guess {
    bits: Vec<usize>,
    trust: u64,
}

#[derive(Clone, Default)]
struct Predictor {
    log: u64,
    nodes: HashMap<u64, Node>,
    outcomes: HashMap<(usize, i64), Estimate>,
    records: HashMap<(usize, u64, bool), Estimate>,
    /// By which of the three kinds it is, and its number.
    sets: HashMap<(u8, usize), Mixer>,
    coded: u64,
}

fn number(bits: &[usize]) -> u64 {
    bits.iter().fold(0, |value, &bit| 2 * value + bit as u64)
}

fn bits_of(value: u64, count: u64) -> Vec<usize> {
    (0..count).rev().map(|place| (value >> place & 1) as usize).collect()
}

impl Predictor {
    fn new(log: u64) -> Self {
        Self { log, ..Self::default() }
    }

    /// Decodes the bit that comes after `before` in its symbol.
    fn bit(
        &mut self,
        code: &mut impl Bits,
        before: &[usize],
        contexts: &[u64],
        guesses: &[Guess],
        choice: usize,
    ) -> usize {
        let (groups, rest) = before.split_at(before.len() / 4 * 4);
        let led = |bits: &[usize]| (1 << bits.len()) + number(bits);
        let (mut inputs, mut opinions, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
        for (i, &context) in contexts.iter().enumerate() {
            let h = hash(hash(context, i as u64), led(groups));
            let (place, check) = (((h >> 32) ^ led(rest)) % (1 << self.log), h >> 56);
            let new = Node { check, value: 16384, count: 0, last: 0 };
            let node = self.nodes.get(&place).copied().filter(|node| node.check == check).unwrap_or(new);
            let first = Estimate { value: (node.value / 4096 * 8192 - 28672) * 64, count: 2 };
            let outcome = self.outcomes.entry((i, node.state())).or_insert(first);
            inputs.push(if node.count > 0 { stretch(outcome.probability()) } else { 0 });
            opinions.push((stretch(2 * node.value) * (16 * node.count / (node.count + 2))) >> 4);
            nodes.push((place, node));
        }
        inputs.extend(opinions);
        let (mut strengths, mut alive) = (0, Vec::new());
        for (j, guess) in guesses.iter().enumerate() {
            strengths *= 3;
            if guess.trust == 0 || !guess.bits.starts_with(before) {
                inputs.push(0);
                continue;
            }
            let (record, expected) = ((j, guess.trust, before.is_empty()), guess.bits[before.len()]);
            let strength = stretch(self.records.entry(record).or_default().probability());
            inputs.push(if expected == 1 { strength } else { -strength });
            strengths += if strength >= 400 { 2 } else { 1 };
            alive.push((record, expected));
        }

        let (c, known) = (contexts.len(), nodes.iter().filter(|(_, node)| node.count > 0).count());
        let first = [vec![72 / c as i64; c], vec![20 / c as i64; c], vec![8; guesses.len()]].concat();
        let (sets, mut mixer) = ([(0, strengths), (1, known), (2, choice)], Mixer::new(&first));
        for set in sets {
            mixer.add(self.sets.entry(set).or_insert_with(|| Mixer::new(&vec![0; first.len()])), 1);
        }
        let (old, rate) = (mixer.clone(), 10 + (56 >> (length(self.coded / 2048 + 1) / 2)));
        let bit = mixer.bit(code, &inputs, rate);
        mixer.add(&old, -1);
        sets.iter().for_each(|set| self.sets.get_mut(set).unwrap().add(&mixer, 1));

        for (i, (place, node)) in nodes.into_iter().enumerate() {
            self.outcomes.get_mut(&(i, node.state())).unwrap().learn(bit, 255);
            self.nodes.insert(place, node.after(bit as i64));
        }
        for (record, expected) in alive {
            self.records.get_mut(&record).unwrap().learn((bit == expected).into(), 255);
        }
        self.coded += 1;
        bit
    }
}

#[derive(Clone, Copy, Default)]
struct Match {
    place: usize,
    len: u64,
    misses: u16,
}

impl Match {
    fn trust(self) -> u64 {
        let class = if self.len < 8 { self.len } else { 14.min(4 + length(self.len)) };
        if self.place == 0 { 0 } else { 1 + class + 16 * u64::from(self.misses.count_ones().min(3)) }
    }
}

#[derive(Clone)]
struct Matcher {
    orders: [u64; 3],
    log: u64,
    history: Vec<u64>,
    matches: [Match; 4],
    hashes: [u64; 3],
    tables: HashMap<(usize, u64), usize>,
}

impl Matcher {
    fn new(orders: [u64; 3], log: u64) -> Self {
        let (matches, hashes, tables) = Default::default();
        Self { orders, log, history: vec![0], matches, hashes, tables }
    }

    fn guesses(&self) -> [u64; 4] {
        self.matches.map(|found| self.history[found.place])
    }

    fn best(&self) -> (Match, u64) {
        let [first, second, ..] = self.matches;
        let best = if second.len > first.len { second } else { first };
        (best, self.history[best.place])
    }

    fn trust(&self, j: usize, refuted: Option<u64>) -> u64 {
        if refuted == Some(self.guesses()[j]) { 16 } else { self.matches[j].trust() }
    }

    fn add(&mut self, symbol: u64) {
        for found in self.matches.iter_mut().filter(|found| found.place != 0) {
            let is_hit = self.history[found.place] == symbol;
            found.len = if is_hit { found.len + 1 } else { 0 };
            found.misses = found.misses << 1 | u16::from(!is_hit);
            found.place += 1;
        }
        self.history.push(symbol);
        let (history, end) = (&self.history, self.history.len());
        for (j, order) in self.orders.into_iter().enumerate() {
            self.hashes[j] = (self.hashes[j] << 64u64.div_ceil(order)).wrapping_add(hash(0, symbol));
            let place = self.tables.insert((j, hash(0, self.hashes[j]) >> (64 - self.log)), end).unwrap_or(0);
            let agrees = |back: &usize| history[place - back] == history[end - back];
            let len = (1..=place.min(32)).take_while(agrees).count() as u64;
            if len >= order && place != self.matches[j].place && (j == 2 || self.matches[j].len < order) {
                self.matches[j] = Match { place, len, misses: 0 };
            }
        }
    }
}

/// Decodes whether the symbol is the best match's guess.
fn confirm(
    confirmer: &mut Predictor,
    code: &mut impl Bits,
    matcher: &Matcher,
    guesses: [u64; 4],
    clues: [u64; 3],
) -> bool {
    let (best, expected) = matcher.best();
    let agreeing: u64 = (0..4).filter(|&j| guesses[j] == expected).map(|j| 1 << j).sum();
    let contexts = [&[256 * agreeing + best.trust()][..], &clues.map(|clue| hash(clue, expected))].concat();
    confirmer.bit(code, &[], &contexts, &[], agreeing as usize) == 1
}

fn coded<T>(input: &mut Input, n: usize, decode: impl FnOnce(&mut Code) -> Result<Vec<T>>) -> Result<Vec<T>> {
    if n == 0 {
        return Ok(Vec::new());
    }
    let len = input.count_up_to(usize::MAX)?;
    let mut code = Code::new(input.take(len)?);
    let symbols = decode(&mut code)?;
    code.end().map(|()| symbols)
}

#[derive(Clone)]
pub struct Text {
    block_limit: usize,
    speller: Predictor,
    confirmer: Predictor,
    matcher: Matcher,
    line: usize,
    last: u64,
    classes: usize,
    word: u64,
    outline: u64,
}

impl Text {
    pub fn new(block_limit: usize) -> Self {
        let log = table_log(block_limit);
        let (speller, confirmer) = (Predictor::new(log), Predictor::new(log - 2));
        let matcher = Matcher::new([22, 6, 4], log - 2);
        Self { block_limit, speller, confirmer, matcher, line: 1, last: 0, classes: 0, word: 0, outline: 0 }
    }

    pub fn piece(&mut self, input: &mut Input, n: usize) -> Result<Vec<u8>> {
        coded(input, n, |code| Ok(self.bytes(code, n)))
    }

    pub fn bytes(&mut self, code: &mut impl Bits, n: usize) -> Vec<u8> {
        let next = |_| {
            let byte = self.byte(code);
            self.add(byte);
            byte as u8
        };
        (0..n).map(next).collect()
    }

    fn byte(&mut self, code: &mut impl Bits) -> u64 {
        let ((best, expected), symbols) = (self.matcher.best(), self.matcher.guesses());
        let (is_long, clues) = (best.len >= 12, [self.last % 65536, self.matcher.hashes[1], self.outline]);
        code.begin_symbol(is_long.then_some(expected));
        if is_long && confirm(&mut self.confirmer, code, &self.matcher, symbols, clues) {
            return expected;
        }
        let trust = |j| self.matcher.trust(j, is_long.then_some(expected));
        let guesses = [0, 1, 2, 3].map(|j| Guess { bits: bits_of(symbols[j], 8), trust: trust(j) });
        let before = self.last % 256;
        let guessed = 65536 * u64::from(is_long) + 256 * before + expected;
        let contexts = [0, before, self.last, hash(self.word, before), guessed, self.outline];
        let (mut bits, choice) = (Vec::new(), if is_long { 128 } else { 8 * self.classes });
        for place in 0..8 {
            bits.push(self.speller.bit(code, &bits, &contexts, &guesses, choice + place));
        }
        number(&bits)
    }

    fn add(&mut self, byte: u64) {
        let members = [48..=57, 97..=102, 103..=122, 65..=90, 32..=32, 10..=10, 1..=1];
        let class = members.iter().position(|class| class.contains(&byte)).map_or(0, |at| at + 1);
        let class = if byte >= 128 { 4 } else { class };
        (self.last, self.classes) = ((256 * self.last + byte) % (1 << 24), (8 * self.classes + class) % 16);
        (self.word, self.outline) = match class {
            1..=4 => (hash(self.word, byte | 32), hash(self.outline, 97)),
            _ => (0, hash(self.outline, byte)),
        };
        self.matcher.add(byte);
        if byte == 10 {
            self.matcher.matches[3] = Match { place: self.line, len: 0, misses: 0 };
            (self.line, self.outline) = (self.matcher.history.len(), 0);
        }
        if self.matcher.history.len() == self.block_limit {
            (self.matcher, self.line) = (Matcher::new(self.matcher.orders, self.matcher.log), 1);
        }
    }
}

pub fn list(input: &mut Input, n: usize, max_bits: u64, side: &[u8], block_limit: usize) -> Result<Vec<u64>> {
    coded(input, n, |code| integers(code, n, max_bits, side, block_limit))
}

pub fn integers(
    code: &mut impl Bits,
    n: usize,
    max_bits: u64,
    side: &[u8],
    block_limit: usize,
) -> Result<Vec<u64>> {
    let (width, s) = (code.even_bits(6) as u64, code.even_bits(1) as u64);
    require(width + s <= max_bits)?;
    let head_len = length(width) + s;
    let head = |value: u64| (length(value >> s) << s) + (value & s);
    let spelling = |value: u64| {
        [bits_of(head(value), head_len), bits_of(value >> s, length(value >> s).saturating_sub(1))].concat()
    };
    let (t, l) = (table_log(block_limit), length(n as u64));
    let (mut speller, mut confirmer) = (Predictor::new(t.min(l + 7)), Predictor::new((t - 2).min(l + 3)));
    let mut matcher = Matcher::new([16, 5, 3], (t - 2).min(l + 1));
    let [mut last, mut run, mut before, mut heads, mut quick, mut slow] = [0; 6];
    for at in 0..n {
        let ((best, expected), mut symbols) = (matcher.best(), matcher.guesses());
        symbols[3] = last;
        let (is_long, side) = (best.len >= 16, side.get(at).map(|&byte| u64::from(byte)));
        let clues = [side.unwrap_or(last), hash(before, run), matcher.hashes[0]];
        let mut value = expected;
        code.begin_symbol(is_long.then_some(expected));
        if !(is_long && confirm(&mut confirmer, code, &matcher, symbols, clues)) {
            let r = if run < 16 { run } else { 12 + length(run) };
            let trust =
                |j| if j == 3 { 32.min(1 + r) } else { matcher.trust(j, is_long.then_some(expected)) };
            let guesses = [0, 1, 2, 3].map(|j| Guess { bits: spelling(symbols[j]), trust: trust(j) });
            let contexts = [
                0,
                last,
                256 * (slow / 2048) + quick / 256,
                2 * expected + u64::from(is_long),
                side.unwrap_or(heads),
                side.map_or(hash(hash(last, before), r), |side| hash(last, side)),
            ];
            let mut bits = Vec::new();
            let mut take = |count: u64| {
                for _ in 0..count {
                    let choice = 32 * usize::from(is_long) + bits.len().min(31);
                    bits.push(speller.bit(code, &bits, &contexts, &guesses, choice));
                }
                number(&bits[bits.len() - count as usize..])
            };
            let (len, sign) = (take(head_len - s), take(s));
            require(len <= width)?;
            value = (if len == 0 { 0 } else { (1 << (len - 1)) + take(len - 1) } << s) + sign;
        }
        (before, last, run) = if value == last { (before, last, run + 1) } else { (last, value, 0) };
        heads = (256 * heads + head(value)) % 65536;
        quick = quick - quick / 4 + 64 * length(value >> s);
        slow = slow - slow / 16 + 64 * length(value >> s);
        matcher.add(value);
    }
    Ok(matcher.history.split_off(1))
}

/// As [`Text::piece`] for each length, from all of `bytes`.
pub fn bare_text(bytes: &[u8], lens: &[usize], block_limit: usize) -> Result<Vec<u8>> {
    let mut text = Text::new(block_limit);
    let read = |input: &mut Input| lens.iter().map(|&n| text.piece(input, n)).collect::<Result<Vec<_>>>();
    Ok(Input::new(&[], &mut Default::default()).within(bytes, read)?.concat())
}

/// As [`list`], from all of `bytes`.
pub fn bare_list(bytes: &[u8], n: usize, max_bits: u64, side: &[u8], block_limit: usize) -> Result<Vec<u64>> {
    Input::new(&[], &mut Default::default())
        .within(bytes, |input| list(input, n, max_bits, side, block_limit))
}
