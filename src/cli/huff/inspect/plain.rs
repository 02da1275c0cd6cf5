//! `--explain` on a plain file: counts its bytes, and gives their entropy and their best Huffman code.

use std::io::{self, BufRead, BufReader, Read};

use serde_json::{Value, json};

use super::findings::Findings;
use super::svg;
use super::table::Align::{Left, Right};
use super::table::{percent, share, table};
use super::tree::{self, Leaf};
use crate::huffman::{Code, Frequencies};

const BUFFER_LEN: usize = 128 << 10;

/// One Huffman code for all the bytes of a file.
#[derive(Debug)]
pub struct CodeTable {
    len: u64,
    entropy: f64,
    payload_bits: u64,
    leaves: Vec<Leaf>,
}

impl CodeTable {
    /// Keeps only the counts, so a file of any size takes the same memory.
    pub fn read(source: impl Read) -> io::Result<Self> {
        let (mut source, mut frequencies) =
            (BufReader::with_capacity(BUFFER_LEN, source), Frequencies::new());
        while let bytes @ [_, ..] = source.fill_buf()? {
            frequencies.add(bytes);
            source.consume(BUFFER_LEN);
        }
        let code = Code::optimal(&frequencies, Code::MAX_LENGTH).map_err(io::Error::other)?;
        Ok(Self {
            len: frequencies.total(),
            entropy: frequencies.entropy(),
            payload_bits: code.payload_bits(&frequencies).map_err(io::Error::other)?,
            leaves: tree::leaves(&code, &frequencies),
        })
    }

    pub fn svg(&self, name: &str) -> String {
        svg::draw(&format!("Huffman tree of {name}"), &self.total(), &self.leaves)
    }

    fn plain_bits(&self) -> u64 {
        self.len * u64::from(u8::BITS)
    }

    fn total(&self) -> String {
        let (coded, plain) = (self.payload_bits, self.plain_bits());
        format!("{coded} bits against {plain} at 8 a symbol: {} saved", percent(share(plain - coded, plain)))
    }

    /// The leaves, with the commonest byte first.
    fn by_count(&self) -> Vec<&Leaf> {
        let mut leaves: Vec<&Leaf> = self.leaves.iter().collect();
        leaves.sort_by_key(|leaf| std::cmp::Reverse(leaf.count));
        leaves
    }
}

impl Findings for CodeTable {
    fn text(&self, name: &str) -> String {
        if self.len == 0 {
            return format!("{name}: empty, so it needs no code\n");
        }
        let row = |leaf: &Leaf| {
            [leaf.symbol(), leaf.count.to_string(), percent(share(leaf.count, self.len)), leaf.code.clone()]
        };
        let columns = [("symbol", Left), ("count", Right), ("share", Right), ("code", Left)];
        format!(
            "{name}: {} bytes, {} distinct\n\n{}\n\
             entropy  {:.3} bits a symbol\n\
             code     {:.3} bits a symbol\n\
             total    {}\n\n{}",
            self.len,
            self.leaves.len(),
            table(columns, self.by_count().into_iter().map(row)),
            self.entropy,
            share(self.payload_bits, self.len),
            self.total(),
            tree::draw(&self.leaves),
        )
    }

    fn json(&self, name: &str) -> Value {
        let symbol = |leaf: &Leaf| {
            json!({
                "byte": leaf.byte,
                "symbol": leaf.symbol(),
                "count": leaf.count,
                "share": share(leaf.count, self.len),
                "code": leaf.code,
            })
        };
        json!({
            "file": name,
            "kind": "plain",
            "bytes": self.len,
            "entropy": self.entropy,
            "payload_bits": self.payload_bits,
            "plain_bits": self.plain_bits(),
            "symbols": self.by_count().into_iter().map(symbol).collect::<Value>(),
        })
    }
}
