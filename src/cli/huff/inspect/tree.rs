//! Takes a Huffman code, and gives the leaves of its tree from left to right, and a drawing of it in text.

use crate::huffman::{Code, Frequencies};

/// A deeper tree is drawn with shorter branches, so that it fits the width of a report.
const MAX_ROOMY_DEPTH: usize = 20;

/// One byte of the file and its place in the tree.
#[derive(Debug)]
pub struct Leaf {
    pub byte: u8,
    pub count: u64,
    /// The branches from the root, as `0` and `1`.
    pub code: String,
}

impl Leaf {
    /// The byte in printable ASCII: `'a'`, `' '`, `'\n'` or `0xff`.
    pub fn symbol(&self) -> String {
        match self.byte {
            b' '..=b'~' => format!("'{}'", char::from(self.byte)),
            b'\t' | b'\n' | b'\r' => format!("'{}'", self.byte.escape_ascii()),
            byte => format!("{byte:#04x}"),
        }
    }
}

/// The leaves in the order of their codes, which puts the shortest first.
pub fn leaves(code: &Code, frequencies: &Frequencies) -> Vec<Leaf> {
    let mut leaves: Vec<Leaf> = code
        .iter()
        .map(|(byte, word)| Leaf { byte, count: frequencies.count(byte), code: word.to_string() })
        .collect();
    leaves.sort_by(|a, b| a.code.cmp(&b.code));
    leaves
}

/// Draws the tree with its root at the top left and one line for each leaf.
pub fn draw(leaves: &[Leaf]) -> String {
    let fork = if leaves.len() > 1 { "┬0─" } else { "─0─" };
    let branch_len = if leaves.iter().any(|leaf| leaf.code.len() > MAX_ROOMY_DEPTH) { 2 } else { 3 };
    let line = |leaf: &Leaf| {
        // A leaf's path parts from that of the leaf before it at the last 1 in its code.
        let parting = leaf.code.rfind('1');
        let branches = leaf.code.char_indices().map(|(depth, bit)| match parting {
            Some(parting) if depth < parting && bit == '0' => "│  ",
            Some(parting) if depth < parting => "   ",
            Some(parting) if depth == parting => "└1─",
            _ => fork,
        });
        let branches = branches.flat_map(|branch| branch.chars().take(branch_len));
        format!("{} {} {}\n", branches.collect::<String>(), leaf.symbol(), leaf.count)
    };
    leaves.iter().map(line).collect()
}
