//! `lines` payloads that break a rule, behind right checksums.

use crate::craft::*;
use crate::reference::Fault::{self, Corrupt, Unsupported};
use crate::support::*;

const HUGE: u64 = u64::MAX >> 1;
const TEMPLATE: &[u8] = b"the answer is \x01A\n";

/// The items of a block of 20 equal lines, each with one hole.
#[derive(Clone)]
struct Block {
    text: Payload,
    lines: u64,
    templates: Payload,
    tag: u8,
    cells: Payload,
    entries: Payload,
}

fn new() -> Payload {
    Payload::new()
}

fn text(after_template: &[u8]) -> Payload {
    new().text(0, &[TEMPLATE, after_template].concat())
}

fn sound() -> Block {
    let same = new().bytes(ALL_ONE_NEW_ENTRY);
    Block {
        text: text(b"42\n"),
        lines: 20,
        templates: same.clone(),
        tag: b'A',
        cells: same,
        entries: new().byte(0),
    }
}

impl Block {
    fn payload(self) -> Payload {
        self.text
            .count(self.lines)
            .bytes(&self.templates)
            .byte(self.tag)
            .bytes(&self.cells)
            .bytes(&self.entries)
    }
}

#[track_caller]
fn check<const N: usize>(sound: Block, faulty: [(&str, Block, Fault); N]) {
    let faulty = faulty.map(|(name, block, fault)| (name, block.payload(), fault));
    assert_refused(
        &Stream::new(SMALLEST),
        LINES,
        &b"the answer is 42\n".repeat(20),
        sound.payload(),
        &faulty,
    );
}

#[test]
fn the_text_must_be_used_exactly() {
    let with = |text| Block { text, ..sound() };
    let faulty = [
        ("reserved flags", with(new().byte(2).bytes(&text(b"42\n")[1..])), Unsupported),
        ("a huge count", with(new().byte(0).count(HUGE).count(0).array(b"x")), Corrupt),
        ("text left over", with(text(b"42\n\n")), Corrupt),
        ("an entry with no end", with(text(b"42")), Corrupt),
        ("a template with no end", with(new().text(0, b"the answer")), Corrupt),
        ("a hole with no tag", with(new().text(0, b"the answer\x01")), Corrupt),
        ("a match before the text", with(new().byte(0).count(20).one_match(TEMPLATE, 3, 18)), Corrupt),
        ("lines that expand past the block", with(text(b"421\n")), Corrupt),
        ("lines that fall short", with(text(b"4\n")), Corrupt),
    ];
    check(sound(), faulty);
}

#[test]
fn lines_and_columns_must_be_those_of_the_templates() {
    let by_symbol = |numbers: &[usize]| new().bytes(&[1, 1, 0, 1, 0]).array(&[1]).list(numbers);
    let two_holes = new().text(0, b"the answer is \x01A\x01B\n42\n\n");
    let faulty = [
        ("no lines", Block { lines: 0, ..sound() }, Corrupt),
        ("too many lines", Block { lines: 21, ..sound() }, Corrupt),
        ("too many cells", Block { lines: 128, ..sound() }, Corrupt),
        ("a huge count of lines", Block { lines: HUGE, ..sound() }, Corrupt),
        ("a template that is not there", Block { templates: by_symbol(&[0]), ..sound() }, Corrupt),
        ("a tag that no hole has", Block { tag: b'B', ..sound() }, Corrupt),
        ("a column that is missing", Block { text: two_holes.clone(), ..sound() }, Corrupt),
        (
            "a column twice",
            Block {
                text: two_holes,
                entries: new().bytes(b"\0A").bytes(ALL_ONE_NEW_ENTRY).byte(0),
                ..sound()
            },
            Corrupt,
        ),
    ];
    check(sound(), faulty);
}

#[test]
fn misses_and_references_must_be_used_exactly() {
    let with = |cells| Block { cells, ..sound() };
    let misses = |m: u64, runs: &[usize]| new().byte(1).count(m).count(runs.len()).list(runs);
    let second_is = |symbol, gaps: &[usize], numbers: &[usize]| {
        with(misses(2, &[18]).byte(1).count(gaps.len()).list(gaps).array(&[0, symbol]).list(numbers))
    };
    let faulty = [
        ("a reserved neighbour", with(new().bytes(&[63, 1, 0, 0])), Unsupported),
        ("a reserved coding", with(misses(1, &[]).byte(3)), Unsupported),
        ("a huge count of misses", with(misses(HUGE, &[]).byte(0)), Corrupt),
        ("a huge count of runs", with(new().bytes(&[1, 1]).count(HUGE).list(&[0]).byte(0)), Corrupt),
        ("too few references", with(misses(1, &[3]).byte(0)), Corrupt),
        ("no references", with(misses(0, &[]).byte(0)), Corrupt),
        ("a reference left over", with(misses(2, &[]).byte(2).list(&[0, 1])), Corrupt),
        ("a run with no miss after it", with(misses(1, &[19]).byte(0)), Corrupt),
        ("a distance before the list", with(misses(2, &[18]).byte(2).list(&[0, 2])), Corrupt),
        ("a number before the column", second_is(1, &[], &[1]), Corrupt),
        ("a common entry that is not there", second_is(2, &[1], &[]), Corrupt),
        ("a symbol past the common entries", second_is(3, &[0], &[]), Corrupt),
        ("255 common entries", second_is(2, &[0; 255], &[]), Corrupt),
        (
            "gaps whose sum wraps 32 bits",
            second_is(6, &[&[(1 << 30) - 1; 4][..], &[0]].concat(), &[]),
            Corrupt,
        ),
    ];
    check(second_is(2, &[0, (1 << 30) - 1], &[]), faulty);
}

#[test]
fn numbers_must_be_in_range_and_have_shapes() {
    let with = |entries| Block { text: text(b"00\n"), entries, ..sound() };
    let value = |origin: u64, difference| new().bytes(&[1, 1]).count(origin).count(1).list(&[difference]);
    let change = |run, shape| with(value(42, 0).count(1).count(1).list(&[run]).list(&[shape]));
    let too_wide = new().bytes(&[1, 0, 42, 0, 0, 1, 57]).bits(0, 56);
    let faulty = [
        ("a reserved coding", with(new().byte(3)), Unsupported),
        ("a reserved base", with(new().bytes(&[1, 4, 64, 42, 1]).list(&[0]).bytes(&[1, 0])), Unsupported),
        ("a reserved neighbour", with(new().bytes(&[1, 3, 2, 42, 1]).list(&[0]).bytes(&[1, 0])), Unsupported),
        ("17 digits", with(value(10_u64.pow(16) + 42, 0).bytes(&[1, 0])), Corrupt),
        ("below zero", with(value(0, 1).bytes(&[1, 0])), Corrupt),
        ("too many open bits", with(too_wide.bytes(&[1, 0])), Corrupt),
        ("no shapes", Block { text: text(b""), ..with(value(42, 0).bytes(&[0, 0])) }, Corrupt),
        (
            "more shapes than entries",
            Block { text: text(b"00\n0\n"), ..with(value(42, 0).bytes(&[2, 0])) },
            Corrupt,
        ),
        ("a huge count of changes", with(value(42, 0).count(1).count(HUGE).list(&[0]).list(&[0])), Corrupt),
        ("a change past the entries", change(1, 0), Corrupt),
        ("a shape that is not there", change(0, 1), Corrupt),
    ];
    check(change(0, 0), faulty);
}

#[test]
fn planes_are_few_and_only_their_lengths_may_be_matched() {
    let with = |planes: Payload| Block { text: text(b""), entries: new().byte(2).bytes(&planes), ..sound() };
    let matched = |byte| new().byte(5).count(0).array(&[byte]);
    let faulty = [("a matched plane", with(new().array(&[2]).array(b"4").bytes(&matched(b'2'))), Corrupt)];
    check(with(matched(2).array(b"4").array(b"2")), faulty);

    let of_length = |len: u8| {
        let start =
            new().text(0, b"\x01A\0").count(5).bytes(ALL_ONE_NEW_ENTRY).byte(b'A').bytes(ALL_ONE_NEW_ENTRY);
        (0..len).fold(start.byte(2).array(&[len]), |out, _| out.array(b"x"))
    };
    for (len, fault) in [(128, None), (129, Some(Corrupt))] {
        let file =
            Stream::new(SMALLEST).block(LINES, &of_length(len), &vec![b'x'; 5 * usize::from(len)]).end();
        assert_eq!(agreed(&file, "a long entry").fault, fault);
    }
}

#[test]
fn each_limit_holds_exactly() {
    let fault = |block, blocks: &[(Payload, usize)]| {
        let mut stream = Stream::new(Limits { window: 1024, block });
        for (payload, n) in blocks {
            stream.block(LINES, payload, &vec![b'x'; *n]);
        }
        agreed(&stream.end(), "a limit").fault
    };
    let all_new = |template: &[u8], l| new().text(0, &template.repeat(l)).count(l).bytes(&[0, 0]);
    // Lines of `len` literals and then `holes` holes, which are all empty.
    let hollow = |len, holes, l| {
        let template = [vec![b'x'; len], b"\x01A".repeat(holes), vec![0]].concat();
        let column = new().byte(b'A').bytes(ALL_ONE_NEW_ENTRY).byte(2).array(&[0]);
        (all_new(&template, l).bytes(&column), len * l)
    };
    let plain = |len, l| (all_new(&[vec![b'x'; len], vec![0]].concat(), l), len * l);
    for (over, due) in [(0, None), (1, Some(Corrupt))] {
        assert_eq!(fault(1 << 16, &[hollow(200, 255 + over, 10)]), due, "holes");
        assert_eq!(fault(1024, &[hollow(40, 15 + over, 8)]), due, "cells");
        assert_eq!(fault(1 << 16, &[hollow(10, 19 + over, 100)]), due, "cells for the length");
        assert_eq!(fault(1024, &[plain(4, 100), plain(4, 28 + over)]), due, "templates");
        assert_eq!(fault(1024, &[plain(99, 10), plain(66 + over, 8)]), due, "text");
    }
}
