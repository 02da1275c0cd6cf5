//! The block kinds `bwt`, `arithmetic` and `adaptive-huffman`.

use super::arithmetic::{Bits, Code, Estimate, Estimates, Mixer, context};
use super::input::Input;
use super::{Feature, Result};

/// What these kinds keep for a segment.
#[derive(Clone, Default)]
pub struct Models {
    forks: Vec<Estimate>,
    tree: Vec<Node>,
}

fn rest(input: &mut Input) -> Vec<u8> {
    std::iter::from_fn(|| input.byte().ok()).collect()
}

impl Models {
    pub fn block(&mut self, kind: u8, input: &mut Input, n: usize) -> Result<Vec<u8>> {
        if kind == 9 {
            return bwt(input, n);
        }
        let payload = rest(input);
        if payload.len() == n {
            input.note(Feature::PlainPayload(kind));
            self.learn(kind, &payload);
            return Ok(payload);
        }
        if kind == 10 {
            let mut code = Code::new(&payload);
            let bytes =
                (0..n).map(|_| self.arithmetic_byte(|_, probability| code.bit(probability))).collect();
            return code.end().map(|()| bytes);
        }
        input.within(&payload, |input| {
            let bytes = (0..n).map(|_| self.huffman_byte(|| input.bit())).collect::<Result<_>>()?;
            input.end_bits().map(|_| bytes)
        })
    }

    /// Learns from bytes that came as they are.
    fn learn(&mut self, kind: u8, bytes: &[u8]) {
        for &byte in bytes {
            match kind {
                10 => _ = self.arithmetic_byte(|place, _| usize::from(byte >> place & 1)),
                _ => count(self.tree(), byte),
            }
        }
    }

    /// `next` gives the bit for a place in the byte and a probability.
    pub fn arithmetic_byte(&mut self, mut next: impl FnMut(u32, i64) -> usize) -> u8 {
        self.forks.resize(256, Estimate::default());
        let mut path = 1;
        for place in (0..8).rev() {
            let bit = next(place, self.forks[path].probability());
            self.forks[path].learn(bit, 1023);
            path = 2 * path + bit;
        }
        path as u8
    }

    fn tree(&mut self) -> &mut Vec<Node> {
        if self.tree.is_empty() {
            self.tree = build((0..=255).map(|byte| Node { weight: 1, holds: Holds::Byte(byte) }).collect());
        }
        &mut self.tree
    }

    pub fn huffman_byte(&mut self, mut next: impl FnMut() -> Result<u64>) -> Result<u8> {
        let (tree, mut place) = (self.tree(), 0);
        loop {
            match tree[place].holds {
                Holds::Children(first) => place = first + next()? as usize,
                Holds::Byte(byte) => {
                    count(tree, byte);
                    return Ok(byte);
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Byte(u8),
    Children(usize),
}

#[derive(Clone, Copy)]
struct Node {
    weight: u32,
    holds: Holds,
}

fn build(mut waiting: Vec<Node>) -> Vec<Node> {
    let mut tree: Vec<Node> = Vec::new();
    for place in (0..511).rev() {
        let lightest = (0..waiting.len()).min_by_key(|&at| waiting[at].weight).unwrap();
        tree.insert(0, waiting.remove(lightest));
        if place % 2 == 1 {
            waiting.push(Node { weight: tree[0].weight + tree[1].weight, holds: Holds::Children(place) });
        }
    }
    tree
}

fn count(tree: &mut Vec<Node>, byte: u8) {
    let mut sought = Holds::Byte(byte);
    loop {
        let place = tree.iter().position(|node| node.holds == sought).unwrap();
        let first = tree.iter().position(|node| node.weight == tree[place].weight).unwrap();
        tree.swap(place, first);
        tree[first].weight += 1;
        if first == 0 {
            break;
        }
        sought = Holds::Children((first - 1) | 1);
    }
    if tree[0].weight == 32768 {
        let leaves = tree.iter().rev().filter(|node| matches!(node.holds, Holds::Byte(_)));
        *tree = build(leaves.map(|&leaf| Node { weight: leaf.weight.div_ceil(2), ..leaf }).collect());
    }
}

/// How many bytes of a block of `n` each index of the transform starts.
pub fn part_len(n: usize) -> usize {
    (16..).map(|log| 1 << log).find(|part| 16 * part >= n).unwrap()
}

fn bwt(input: &mut Input, n: usize) -> Result<Vec<u8>> {
    let starts = (0..n).step_by(part_len(n)).map(|_| input.count_up_to(n - 1)).collect::<Result<Vec<_>>>()?;
    input.note_if(starts.len() > 1, Feature::TransformInParts);
    let mut code = Code::new(input.take_rest());
    let bytes = untransformed(&mut code, &starts, n);
    code.end().map(|()| bytes)
}

pub fn untransformed(code: &mut impl Bits, starts: &[usize], n: usize) -> Vec<u8> {
    let (column, part) = (column(code, n), part_len(n));
    let mut rows: Vec<usize> = (0..n).collect();
    rows.sort_by_key(|&row| column[row]);
    let (mut bytes, mut rank) = (Vec::new(), 0);
    for at in 0..n {
        let row = rows[if at % part == 0 { starts[at / part] } else { rank }];
        bytes.push(column[row]);
        rank = if (1..=starts[0]).contains(&row) { row - 1 } else { row };
    }
    bytes
}

fn column(code: &mut impl Bits, n: usize) -> Vec<u8> {
    let (mut estimates, mut column) = (Estimates::default(), Vec::new());
    let (mut run_mixers, mut byte_mixers) =
        (vec![Mixer::new(&[20, 20, 20, 0]); 16], vec![Mixer::new(&[14; 5]); 16]);
    let (mut recent, mut run, mut history) = (vec![0; 4], 0usize, 0);
    for _ in 0..n {
        let class = if run < 6 { run } else { (run.ilog2() as usize + 4).min(15) };
        let choices = [
            (1, context([recent[0], class]), 30),
            (2, context([recent[0], recent[1]]), 20),
            (3, history, 1023),
        ];
        let goes_on = run_mixers[class].bit(code, &[estimates.inputs(&choices), vec![256]].concat(), 4);
        estimates.learn(&choices, goes_on);
        history = (2 * history + goes_on) % 256;
        run += 1;
        if goes_on == 0 {
            let mut path = 1;
            for place in (0..8).rev() {
                let starting_with = |path: usize, place: usize| -> usize {
                    (0..4).filter(|&at| (256 + recent[at]) >> place == path).map(|at| 1 << at).sum()
                };
                let (agreeing, ones) = (starting_with(path, place + 1), starting_with(2 * path + 1, place));
                let choices = [
                    (4, path, 3),
                    (5, path, 24),
                    (6, context([recent[0], path]), 12),
                    (7, context([recent[0], path]), 255),
                    (8, context([place, agreeing, ones]), 255),
                ];
                let bit = byte_mixers[agreeing].bit(code, &estimates.inputs(&choices), 4);
                estimates.learn(&choices, bit);
                path = 2 * path + bit;
            }
            recent.remove(recent.iter().position(|&byte| byte == path - 256).unwrap_or(3));
            recent.insert(0, path - 256);
            run = 0;
        }
        column.push(recent[0] as u8);
    }
    column
}
