//! Blocks of version 2 that make a decoder allocate as much as their limits allow.

use crate::costly::{Load, add, costly_sequences, runs, zeros};
use crate::craft::*;
use crate::craft_lines::*;
use crate::craft_short::{Author, ROOMY, Script};

pub const SOUND: [(&str, Load); 9] = [
    ("templates", templates),
    ("columns", columns),
    ("strings", strings),
    ("recalls", recalls),
    ("utf-16", utf16),
    ("islands", islands),
    ("numbers after a full model of short blocks", short_model),
    ("numbers after a full dictionary", numbers),
    ("bwt", bwt),
];

/// Each ends in a block that is refused, though perhaps only after much has been allocated for it.
pub const CORRUPT: [(&str, Load); 5] = [
    ("long text", long_text),
    ("long island sequences", long_island_sequences),
    ("long planes", long_planes),
    ("unused listings", unused_listings),
    ("unused holes", unused_holes),
];

const BWT: u8 = 9;
const FORGET: u8 = 1;

fn new() -> Payload {
    Payload::new()
}

fn most_text(stream: &Stream) -> usize {
    let b = stream.limits.block;
    b + b / 2 + (2 * b).min(4 << 20)
}

fn templates(stream: &mut Stream, n: usize) {
    add(stream, LINES, &Lines::plain(FORGET, b"xxxxxxxx", n / 8).payload(), n);
}

fn columns(stream: &mut Stream, n: usize) {
    let count = TAGS.min(n / 20);
    add(stream, LINES, &Lines::of_many_columns(count).payload(), 20 * count);
}

/// Lines of one template, which is nothing but holes of one tag, that fill the row.
struct Row {
    lines: usize,
    holes: usize,
}

impl Row {
    /// Empties the dictionary, and puts the template and a string of 8 bytes in it.
    fn define(stream: &mut Stream, n: usize) -> Self {
        let each = (n / 8 - 1).min(255);
        let lines = Lines {
            head: new().bytes(&[FORGET, 0]),
            directory: new().bytes(&[1, TEXT, 1]),
            text: new_text(&[hole(0).repeat(each), vec![0]].concat(), b"xxxxxxxx\n"),
            entries: new().count(0),
            cells: new().count(1).bytes(ALL_NEW).byte(0).bytes(ALL_ONE_NEW_ENTRY),
        };
        add(stream, LINES, &lines.payload(), 8 * each);
        let lines = n / 8 / (each + 1);
        Self { lines, holes: lines * each }
    }

    /// A block in which every hole has an entry of its own, of 8 bytes.
    fn add(&self, stream: &mut Stream, listing: Payload, text_lines: &[u8], entries: Payload) {
        let lines = Lines {
            head: new().bytes(&[0, 0]),
            directory: new().count(1).bytes(&listing),
            text: new_text(b"", text_lines),
            entries,
            cells: new().count(self.lines).bytes(&[0, 1, 1]).list(&[0]).array(&[2]).byte(0).bytes(ALL_NEW),
        };
        add(stream, LINES, &lines.payload(), 8 * self.holes);
    }

    fn add_planes(&self, stream: &mut Stream, len: u8) {
        let listing = new().byte(PLANES).count(self.holes).array(&[len]);
        self.add(stream, listing.bytes(&[1, b'x'].repeat(len.into())), b"", new().count(0));
    }
}

pub fn strings(stream: &mut Stream, n: usize) {
    let row = Row::define(stream, n);
    row.add_planes(stream, 8);
    row.add_planes(stream, 8);
}

fn recalls(stream: &mut Stream, n: usize) {
    let row = Row::define(stream, n);
    row.add(stream, new().bytes(&[TEXT, 0]), b"", new().count(row.holes).list(&vec![2; row.holes]));
}

fn numbers(stream: &mut Stream, n: usize) {
    let row = Row::define(stream, n);
    fill_with_numbers(stream, n, &row, 2 * row.holes / row.lines + 10);
}

/// Takes the model of short blocks to each of its limits, and keeps it while the costliest long block is read.
pub fn short_model(stream: &mut Stream, n: usize) {
    if stream.limits.block < ROOMY.block {
        return;
    }
    let mut start = Stream::of_version(2, stream.limits);
    Row::define(&mut start, n);
    let (row, mut author) = (Row::define(stream, n), Author::after(start));
    author.stream = stream.clone();

    // Every line has a new template, every cell goes on a list, and the first cells have new shapes.
    const LINE_COUNT: usize = 400;
    const SHAPES: usize = 1100;
    let template: Vec<u8> = (0..255).flat_map(|at| hole(TAGS - 1 - at % 200)).chain(*b"\n").collect();
    let script = (0..SHAPES).fold(Script::template(&template), |script, at| {
        let script =
            if at > 0 && at % 255 == 0 { script.with("copy", [1]).with("ends", [1]) } else { script };
        script.literals(b"0\n").with("new shape", [1])
    });
    let script =
        script.with("new shape", [0]).with("recent shape", [1]).with("number", [1]).with("copy", [1]);
    let copies =
        ["recent offset", "exact", "to end"].into_iter().fold(script, |script, name| script.with(name, [1]));
    author.play(256 * LINE_COUNT, copies);
    for len in [250_000, 1 << 18] {
        author.add(STORED, &[b'x'; 8192], &[b'x'; 8192]);
        author.play(len, Script::long_line(8192 + len).with("resumes", [1]));
    }
    *stream = author.stream;
    fill_with_numbers(stream, n, &row, author.segment.lines.text.len());
}

/// Fills the text, of which some is `used`, but for the shapes of a last block, whose numbers then take room beside it.
fn fill_with_numbers(stream: &mut Stream, n: usize, row: &Row, used: usize) {
    let e = row.holes;
    let mut left = most_text(stream) - used - 9 * e;
    while left >= 128 {
        let l = left.min(n) / 64;
        add(stream, LINES, &Lines::plain(0, &[b'x'; 63], l).payload(), 63 * l);
        left -= 64 * l;
        left *= usize::from(left >= 256);
    }
    let values = new().count(e).bytes(&[3, 64, 0, 1]).bytes(&zeros(e)).byte(1).bytes(&runs(0, e));
    let items = values.count(e).bytes(&zeros(e)).bytes(&zeros(e));
    row.add(stream, new().byte(NUMBERS).count(e), &b"xxxxxxxx\n".repeat(e), new().section(&items));
}

/// Each unit takes two bytes of plain text, and decodes to `x` and a zero.
fn utf16(stream: &mut Stream, n: usize) {
    let lines = Lines::plain(0, &b"\xC1\xB8".repeat(16), n / 32);
    let payload = Lines { head: new().bytes(&[4 | FORGET, 0]).count(n).count(0), ..lines }.payload();
    stream.block(LINES, &payload, &b"x\0".repeat(n / 2));
}

fn with_islands(stream: &mut Stream, islands: Payload, m: usize, n: usize) {
    let head = new().bytes(&[8 | FORGET, 0]).bytes(&islands);
    add(stream, LINES, &Lines { head, ..Lines::plain(0, &[b'x'; 32], m / 32) }.payload(), n);
}

fn islands(stream: &mut Stream, n: usize) {
    let no_lengths = new().byte(0).bytes(&runs(0, n / 16));
    with_islands(stream, new().count(n / 16).bytes(&no_lengths).bytes(&no_lengths), n, n);

    let total = n - 32;
    let pieces = |piece: &dyn Fn(usize) -> Payload| {
        let start = new().count(1).list(&[0]).list(&[total]);
        (0..total).step_by(1 << 17).fold(start, |out, done| out.bytes(&piece((total - done).min(1 << 17))))
    };
    with_islands(stream, pieces(&|len| new().count(0).bytes(&runs(b'x', len))), 32, n);
    with_islands(
        stream,
        pieces(&|len| new().count(1).array(&[1]).array(&[0]).bytes(&runs(b'x', len - 2))),
        32,
        n,
    );
}

fn bwt(stream: &mut Stream, n: usize) {
    stream.block(BWT, &vec![0; n.div_ceil((n.next_power_of_two() / 16).max(65_536))], &vec![0; n]);
}

fn long_island_sequences(stream: &mut Stream, n: usize) {
    for sequences in costly_sequences(n.min(1 << 17)) {
        with_islands(stream.marker(), new().count(1).list(&[0]).list(&[n]).bytes(&sequences), 32, n);
    }
}

fn long_text(stream: &mut Stream, n: usize) {
    let t = most_text(stream).min(6 * n);
    for sequences in costly_sequences(t.min(1 << 18)) {
        let text = new().count(t).count(0).bytes(&sequences);
        add(stream.marker(), LINES, &Lines { text, ..Lines::plain(FORGET, b"x", 1) }.payload(), n);
    }
}

fn long_planes(stream: &mut Stream, n: usize) {
    Row::define(stream, n).add_planes(stream, 128);
}

fn unused_listings(stream: &mut Stream, n: usize) {
    let count = TAGS.min(n / 8);
    let directory = new().count(count).bytes(&[NUMBERS, 0].repeat(count - 1)).byte(NUMBERS).count(n / 8);
    add(stream, LINES, &Lines { directory, ..Lines::plain(FORGET, b"x", 1) }.payload(), n);
}

fn unused_holes(stream: &mut Stream, n: usize) {
    let template = hole(TAGS - 1).repeat((n / 8 - 1).min(255));
    let l = most_text(stream) / (template.len() + 1);
    add(stream, LINES, &Lines::plain(FORGET, &template, l).payload(), n);
}
