//! Adaptive Huffman coding, after Faller, Gallager and Knuth.
//!
//! Both sides keep a Huffman tree for the bytes so far, so no table is sent. A tree is a Huffman tree
//! exactly if its nodes can be listed by falling weight with siblings side by side. This one is stored
//! as that list, and a node that gains weight first changes places with the first of its equals.

use std::collections::VecDeque;

use crate::base::bits::{BitReader, BitWriter};
use crate::base::fault::{Decoded, ensure};
use crate::cpu::Portable;

const SYMBOLS: usize = 256;
const NODES: usize = 2 * SYMBOLS - 1;
const ROOT: usize = 0;
/// When the root weighs this much, the counts are halved, so that old bytes count for less.
const MAX_WEIGHT: u32 = 1 << 15;
/// A tree that is any deeper weighs at least the 24th Fibonacci number, which is 46,368.
const MAX_CODE_LEN: usize = 21;

#[derive(Clone, Copy)]
enum Node {
    Leaf(u8),
    /// The place of the child for a 0, which is odd. The child for a 1 is next to it.
    Fork(u16),
}

pub(super) struct Tree {
    nodes: [Node; NODES],
    weights: [u32; NODES],
    /// The place of each place's parent, and of each byte's leaf.
    parents: [u16; NODES],
    leaves: [u16; SYMBOLS],
}

impl Default for Tree {
    /// Each byte counts as seen once, so each has a code of eight bits.
    fn default() -> Self {
        Self::build((0..=u8::MAX).map(|byte| (1, Node::Leaf(byte))).collect())
    }
}

impl Tree {
    /// Huffman's algorithm, on leaves in order of rising weight. It fills the list from its end.
    fn build(mut leaves: VecDeque<(u32, Node)>) -> Self {
        let mut tree = Self { nodes: [Node::Leaf(0); _], weights: [0; _], parents: [0; _], leaves: [0; _] };
        let mut forks = VecDeque::new();
        for place in (0..NODES).rev() {
            let lighter_fork = forks
                .pop_front_if(|fork: &mut (u32, Node)| leaves.front().is_none_or(|leaf| fork.0 < leaf.0));
            let Some((weight, node)) = lighter_fork.or_else(|| leaves.pop_front()) else { break };
            tree.weights[place] = weight;
            tree.put(place, node);
            if place % 2 == 1 {
                forks.push_back((weight + tree.weights[place + 1], Node::Fork(place as u16)));
            }
        }
        tree
    }

    /// Moves a node to `place`, with all that hangs from it.
    fn put(&mut self, place: usize, node: Node) {
        self.nodes[place] = node;
        match node {
            Node::Leaf(byte) => self.leaves[usize::from(byte)] = place as u16,
            Node::Fork(children) => self.parents[children.into()..][..2].fill(place as u16),
        }
    }

    /// Adds one to the weight of the leaf of `byte`, and of each fork above it.
    fn count(&mut self, byte: u8) {
        let mut place = usize::from(self.leaves[usize::from(byte)]);
        while place != ROOT {
            let weight = self.weights[place];
            if self.weights[place - 1] == weight {
                let first = self.weights[..place].partition_point(|&other| other > weight);
                let (node, other) = (self.nodes[place], self.nodes[first]);
                self.put(place, other);
                self.put(first, node);
                place = first;
            }
            self.weights[place] += 1;
            place = self.parents[place].into();
        }
        self.weights[ROOT] += 1;
        if self.weights[ROOT] == MAX_WEIGHT {
            let halved = self.weights.iter().map(|weight| weight.div_ceil(2)).zip(self.nodes);
            *self = Self::build(halved.rev().filter(|(_, node)| matches!(node, Node::Leaf(_))).collect());
        }
    }

    /// The path from the root to `byte`, with its first step in the lowest bit, and its length.
    fn code_of(&self, byte: u8) -> (u64, u32) {
        let (mut place, mut code, mut len) = (self.leaves[usize::from(byte)], 0, 0);
        while usize::from(place) != ROOT {
            (code, len) = (code << 1 | u64::from(place % 2 == 0), len + 1);
            place = self.parents[usize::from(place)];
        }
        (code, len)
    }

    fn read(&self, bits: &mut BitReader<'_>) -> u8 {
        let (mut node, mut path) = (self.nodes[ROOT], bits.peek());
        loop {
            match node {
                Node::Leaf(byte) => return byte,
                Node::Fork(children) => node = self.nodes[usize::from(children) + (path & 1) as usize],
            }
            path >>= 1;
            bits.skip(1);
        }
    }
}

impl super::one_pass::Model for Tree {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + (block.len() * MAX_CODE_LEN).div_ceil(8) + BitWriter::SLACK, 0);
        let mut bits = BitWriter::new(&mut out[start..]);
        for &byte in block {
            let (code, len) = self.code_of(byte);
            bits.put(Portable, code, len);
            self.count(byte);
        }
        let len = bits.finish().len();
        out.truncate(start + len);
    }

    fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Decoded<()> {
        let mut bits = BitReader::new(payload);
        for byte in out {
            *byte = self.read(&mut bits);
            self.count(*byte);
        }
        ensure(bits.bytes_used() == payload.len(), "adaptive Huffman codes do not fill their payload")
    }
}
