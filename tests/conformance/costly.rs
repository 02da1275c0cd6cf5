//! Blocks of version 1 that make a decoder allocate as much as their limits allow. Each decodes to `x` bytes.

use crate::craft::*;

/// Adds blocks of up to the given length to a stream.
pub type Load = fn(&mut Stream, usize);

pub const SOUND: [(&str, Load); 8] = [
    ("history", history),
    ("sequences", sequences),
    ("lzw", lzw),
    ("templates", templates),
    ("holes", holes),
    ("numbers", numbers),
    ("planes", planes),
    ("tags", tags),
];

/// Each ends in a block that is refused, though perhaps only after much has been allocated for it.
pub const CORRUPT: [(&str, Load); 5] = [
    ("long sequences", long_sequences),
    ("long planes", long_planes),
    ("long shapes", long_shapes),
    ("long row", long_row),
    ("unused holes", unused_holes),
];

fn new() -> Payload {
    Payload::new()
}

/// Masks the block, in case that takes a buffer of its own.
pub fn add(stream: &mut Stream, kind: u8, payload: &[u8], n: usize) {
    let text = vec![b'x'; n];
    stream.block(MASKED, &mask(kind, &stream.with_seal(kind, payload, &text), 1), &text);
}

/// An array of runs with the most literals and control bytes.
pub fn runs(byte: u8, n: usize) -> Payload {
    new().byte(4).count(n).count(n & !1).array(&[byte]).array(&[0])
}

/// A line list of `n` zeros, as the most sequences.
pub fn zeros(n: usize) -> Payload {
    let q = (n - 1) / 2;
    let control = new().count(1).count(q - 2);
    let tokens = new().byte(4).count(2).count(control.len()).array(&[1, 0]).array(&control);
    new().bytes(&[0, 5]).count(q).bytes(&tokens).bytes(&runs(0, q)).array(&[0])
}

fn history(stream: &mut Stream, n: usize) {
    for _ in 0..2 * stream.limits.window / n + 2 {
        add(stream, LZ, &new().one_match(b"x", n - 1, 1), n);
    }
    add(stream, STORED, &vec![b'x'; n], n);
}

fn sequences(stream: &mut Stream, n: usize) {
    add(stream, HUFFMAN, &runs(b'x', n), n);
    add(stream, LZ, &new().count(1).array(&[0]).array(&[0]).bytes(&runs(b'x', n - 2)), n);
    add(stream, LZ, &new().count(n / 2).bytes(&runs(0, n / 2)).bytes(&runs(0, n / 2)), n);
    let q = n / 40;
    let long = new().byte(0).bytes(&runs(0, q));
    add(stream, LZ, &new().count(q).array(&[255]).bytes(&long).bytes(&long).array(&[0]).array(b"x"), n);
}

/// Sequences for `n` bytes that make each of a reader's buffers in turn as long as it can be. All are
/// corrupt where there is no history.
pub fn costly_sequences(n: usize) -> [Payload; 4] {
    let list = |q| new().byte(0).bytes(&runs(0, q));
    let long = |token, q| new().count(q).array(&[token]).bytes(&list(q)).array(&[0]).byte(5);
    [
        new().count(n / 2).array(&[255]).bytes(&list(n / 2)).bytes(&list(n / 2)).array(&[0]),
        new().count(n / 2).bytes(&runs(0, n / 2)).bytes(&runs(0, n / 2)).array(&b"x"[..n % 2]),
        long(7, n / 9),
        long(31 << 3, n / 33),
    ]
}

fn long_sequences(stream: &mut Stream, n: usize) {
    costly_sequences(n).iter().for_each(|sequences| add(stream.marker(), LZ, sequences, n));
}

/// Fills the dictionary, by way of code 258 for "xxx".
fn lzw(stream: &mut Stream, n: usize) {
    add(stream, STORED, b"x", 1);
    add(stream, LZW, &new().bits(b'x'.into(), 9).bits(257, 9).bits(258, 9), 6);
    let mut d = 259;
    while d < 65_536 {
        let codes = (n / 3).min(65_536);
        let width = |code: usize| ((d + code).min(65_536) - 1).ilog2() + 1;
        add(stream, LZW, &(0..codes).fold(new(), |out, code| out.bits(258, width(code))), 3 * codes);
        d += codes - 1;
    }
}

fn templates(stream: &mut Stream, n: usize) {
    let l = n / 8;
    let start = new().text(1, &b"xxxxxxxx\0".repeat(l)).count(l);
    add(stream, LINES, &start.byte(2).count(l).count(1).list(&[0]).byte(2).bytes(&zeros(l)), 8 * l);
}

/// Lines that are nothing but holes of one tag, and fill the row.
struct Row {
    template: Vec<u8>,
    lines: usize,
    holes: usize,
}

impl Row {
    fn new(tag: u8, n: usize) -> Self {
        let each = (n / 8 - 1).min(255);
        let lines = n / 8 / (each + 1);
        Self { template: [[1, tag].repeat(each), vec![0]].concat(), lines, holes: lines * each }
    }

    /// A block in which each line has a new template, and each hole has 8 bytes.
    fn define(&self, stream: &mut Stream, flags: u8, lines: usize) {
        let start = new().text(flags, &self.template.repeat(lines)).count(lines).bytes(&[0, 0]);
        let column = start.byte(self.template[1]).bytes(ALL_ONE_NEW_ENTRY).byte(2).array(&[8]);
        add(stream, LINES, &column.bytes(&[1, b'x'].repeat(8)), 8 * lines * self.holes / self.lines);
    }

    /// Defines the template, and then starts a block that uses it, up to its column's cells.
    fn start(&self, stream: &mut Stream, text: &[u8], lines: usize) -> Payload {
        self.define(stream, 1, 1);
        new().text(0, text).count(lines).bytes(&[0, 1, 1]).list(&[0]).array(&[2]).byte(self.template[1])
    }
}

fn holes(stream: &mut Stream, n: usize) {
    let row = Row::new(0, n);
    for block in 0..n * 3 / 2 / (row.template.len() * row.lines) {
        row.define(stream, u8::from(block == 0), row.lines);
    }
}

fn unused_holes(stream: &mut Stream, n: usize) {
    let template = Row::new(0, n).template;
    let l = n * 3 / 2 / template.len();
    add(stream, LINES, &new().text(1, &template.repeat(l)).count(l).bytes(&[0, 0]), n);
}

fn long_row(stream: &mut Stream, n: usize) {
    let start = Row::new(0, n).start(stream, b"", n / 8);
    add(stream, LINES, &start.bytes(&[0, 0, 2]).array(&[0]), n);
}

/// Every cell is a miss and a new number, with a shape of its own and a change.
fn numbers_in(stream: &mut Stream, tag: u8, n: usize) {
    let row = Row::new(tag, n);
    let e = row.holes;
    let by_last_cell = new().byte(2).count(e).count(0).byte(2).bytes(&zeros(e));
    let by_runs = new().byte(1).count(e).count(e - 1).bytes(&zeros(e - 1)).bytes(&[1, 0]).bytes(&runs(0, e));
    for cells in [by_last_cell, by_runs] {
        let start = row.start(stream, &b"xxxxxxxx\n".repeat(e), row.lines).bytes(&cells);
        let values = start.bytes(&[1, 3, 64, 0, 1]).bytes(&zeros(e));
        add(stream, LINES, &values.count(e).count(e).bytes(&zeros(e)).bytes(&zeros(e)), 8 * e);
    }
}

fn numbers(stream: &mut Stream, n: usize) {
    numbers_in(stream, 0, n);
}

/// In case each tag has buffers of its own. Large blocks make do with a few tags.
fn tags(stream: &mut Stream, n: usize) {
    for tag in (0..=255).take(((1 << 20) / n).max(2)) {
        numbers_in(stream, tag, n);
    }
}

fn long_shapes(stream: &mut Stream, n: usize) {
    let row = Row::new(0, n);
    let start = row.start(stream, &[&[b'0'; 500][..], b"\n"].concat(), row.lines);
    add(stream, LINES, &start.bytes(&[0, 0, 1, 0, 0, 1]).bytes(&zeros(row.holes)).bytes(&[1, 0]), n);
}

fn planes_of(stream: &mut Stream, len: u8, n: usize) {
    let row = Row::new(0, n);
    let lengths = row.start(stream, b"", row.lines).bytes(&[0, 0, 2]).array(&[len]);
    add(stream, LINES, &lengths.bytes(&[1, b'x'].repeat(len.into())), 8 * row.holes);
}

fn planes(stream: &mut Stream, n: usize) {
    planes_of(stream, 8, n);
}

fn long_planes(stream: &mut Stream, n: usize) {
    planes_of(stream, 128, n);
}
