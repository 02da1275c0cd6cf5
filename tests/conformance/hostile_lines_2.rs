//! `lines` payloads of version 2 that break a rule, behind right seals and checksums.

use crate::craft::*;
use crate::craft_lines::*;
use crate::reference::Fault::{self, Corrupt, Unsupported};
use crate::support::*;

const HUGE: u64 = u64::MAX >> 1;
const TEMPLATE: &[u8] = b"the answer is \x01A\n";
const LINE: &[u8] = b"the answer is 42\n";

const TOO_MUCH_TEXT: &str = "a block has too much text";
const UNUSED_TEXT: &str = "some of a block's text is not used";
const WRONG_ENTRY_COUNT: &str = "a column has not as many entries as its cells name";
const NO_SUCH_STRING: &str = "a column recalls a string that does not exist";

fn new() -> Payload {
    Payload::new()
}

fn empty() -> Stream {
    Stream::of_version(2, SMALLEST)
}

fn cells(tag: usize) -> Payload {
    new().count(20).bytes(ALL_ONE_NEW_ENTRY).bytes(&tag_bytes(tag)).bytes(ALL_ONE_NEW_ENTRY)
}

/// 20 equal lines, each with one hole, which holds a new string.
fn sound() -> Lines {
    Lines {
        head: new().bytes(&[0, 20]),
        directory: new().bytes(&[1, TEXT, 1]),
        text: new_text(TEMPLATE, b"42\n"),
        entries: new().count(0),
        cells: cells(b'A'.into()),
    }
}

/// Each faulty block comes with the reason that the library must give.
#[track_caller]
fn check_after(before: &Stream, text: &[u8], sound: Lines, faulty: &[(Lines, Fault, &str)]) {
    let faulty =
        Vec::from_iter(faulty.iter().map(|(lines, fault, why)| (*why, lines.clone().payload(), *fault)));
    assert_refused(before, LINES, text, sound.payload(), &faulty);
    for (why, payload, _) in faulty {
        assert_reason(&before.clone().block(LINES, &payload, text).end(), why);
    }
}

#[track_caller]
fn check(sound: Lines, faulty: &[(Lines, Fault, &str)]) {
    check_after(&empty(), &LINE.repeat(20), sound, faulty);
}

#[test]
fn the_flags_and_the_count_of_newlines_must_be_in_range() {
    let with = |flags, newlines: u64| Lines { head: new().byte(flags).count(newlines), ..sound() };
    let faulty = [
        (with(10, 20), Unsupported, "an unknown flag of the line model"),
        (with(0x40, 20), Unsupported, "an unknown flag of the line model"),
        (with(0x80, 20), Unsupported, "an unknown flag of the line model"),
        (with(0, 341), Corrupt, "a block has more newlines than bytes"),
        (with(0, HUGE), Corrupt, "a block has more newlines than bytes"),
    ];
    check(with(1 | 32, 20), &faulty);
}

#[test]
fn a_block_that_says_that_it_ends_a_line_must_do_so() {
    let unended = |flags| Lines::plain(flags, b"a record with no end;", 20);
    let faulty = [(unended(32), Corrupt, "a block does not end its last line")];
    check_after(&empty(), &b"a record with no end;".repeat(20), unended(0), &faulty);
}

#[test]
fn the_directory_must_list_the_columns_and_their_text() {
    const TOO_MANY: &str = "a block adds more strings and shapes than it can have cells";
    const WRONG_COUNT: &str = "a block has not as many columns as it says";
    let with = |directory: &[u8]| Lines { directory: new().bytes(directory), ..sound() };
    let faulty = [
        (with(&new().count(129)), Corrupt, "a block has too many columns"),
        (with(&new().count(HUGE)), Corrupt, "a block has too many columns"),
        (with(&[1, 4, 1]), Unsupported, "an unknown coding of entries"),
        (with(&new().bytes(&[1, TEXT]).count(HUGE)), Corrupt, TOO_MANY),
        (with(&[2, TEXT, 100, NUMBERS, 29]), Corrupt, TOO_MANY),
        (with(&[2, TEXT, 1, TEXT, 0]), Corrupt, WRONG_COUNT),
        (Lines { text: new_text(TEMPLATE, b""), ..with(&[0]) }, Corrupt, WRONG_COUNT),
        (with(&[1, TEXT, 2]), Corrupt, "a block's text ends early"),
        (with(&[1, TEXT, 0]), Corrupt, UNUSED_TEXT),
    ];
    check(sound(), &faulty);
}

#[test]
fn planes_must_be_short_and_fit_in_the_dictionary() {
    let with = |count: usize, planes: Payload| Lines {
        directory: new().bytes(&[1, PLANES]).count(count).bytes(&planes),
        text: new_text(TEMPLATE, b""),
        ..sound()
    };
    let of_length = |len: u8| new().array(&[len]).bytes(&[1, b'x'].repeat(len.into()));
    let matched = new().array(&[2]).array(b"4").byte(5).count(0).array(b"2");
    let faulty = [
        (with(1, of_length(129)), Corrupt, "an entry is too long for planes"),
        (with(128, of_length(16)), Corrupt, "entries are longer than their block"),
        // These leave 8 of the 2,040 bytes that the block may add.
        (with(127, of_length(16)), Corrupt, TOO_MUCH_TEXT),
        (with(1, matched), Corrupt, "an array's coding is not allowed there"),
    ];
    check(with(1, new().array(&[2]).array(b"4").array(b"2")), &faulty);
}

#[test]
fn templates_and_text_lines_must_each_fill_their_part_of_the_text() {
    let with = |text| Lines { text, ..sound() };
    let faulty = [
        (with(new().count(HUGE).count(0)), Corrupt, TOO_MUCH_TEXT),
        (with(new().count(17).count(HUGE)), Corrupt, TOO_MUCH_TEXT),
        (with(new_text(&TEMPLATE[..16], b"42\n")), Corrupt, "a template has no end"),
        (with(new_text(b"the answer is \x01\xF0", b"42\n")), Corrupt, "a template has no end"),
        (with(new_text(b"the answer is \x01\xF0\n", b"42\n")), Corrupt, "a template has no end"),
        (with(new_text(&[TEMPLATE, b"\n"].concat(), b"42\n")), Corrupt, UNUSED_TEXT),
        (with(new_text(TEMPLATE, b"42\n4")), Corrupt, UNUSED_TEXT),
        (with(new_text(TEMPLATE, b"42")), Corrupt, "a block's text ends early"),
        (with(new_text(TEMPLATE, b"421\n")), Corrupt, "lines are not as long as their block"),
        (with(new_text(TEMPLATE, b"4\n")), Corrupt, "lines are not as long as their block"),
    ];
    check(sound(), &faulty);
}

#[test]
fn a_column_must_have_the_tag_of_a_hole_whatever_its_second_byte() {
    const NO_CELLS: &str = "a column is repeated, or has no cells";
    for tag in [239, 240, 241, 250, 496, TAGS - 1] {
        let text = new_text(&[b"the answer is ", &hole(tag)[..], b"\n"].concat(), b"42\n");
        let with = |tag| Lines { text: text.clone(), cells: cells(tag), ..sound() };
        check(with(tag), &[tag - 1, (tag + 256) % TAGS].map(|other| (with(other), Corrupt, NO_CELLS)));
    }
}

#[test]
fn the_entries_must_fill_their_section() {
    let with = |entries: &[u8]| Lines { entries: new().bytes(entries), ..sound() };
    let faulty = [
        (with(&[]), Corrupt, "the payload ends early"),
        (with(&[0, 0]), Corrupt, "bytes are left over after a block's entries"),
        (
            Lines { text: sound().text.count(HUGE), ..sound() },
            Corrupt,
            "a section is longer than its payload",
        ),
    ];
    check(sound(), &faulty);
}

/// Adds no string, and recalls by `codes`.
fn recalling(flags: u8, codes: &[usize]) -> Lines {
    Lines {
        head: new().bytes(&[flags, 20]),
        directory: new().bytes(&[1, TEXT, 0]),
        text: new_text(TEMPLATE, b""),
        entries: new().count(codes.len()).list(codes),
        ..sound()
    }
}

#[test]
fn each_entry_must_be_a_new_string_or_recall_one() {
    const TOO_MANY: &str = "a column has more entries than cells";
    let text = LINE.repeat(20);
    let two_new =
        Lines { directory: new().bytes(&[1, TEXT, 2]), text: new_text(TEMPLATE, b"42\n43\n"), ..sound() };
    let faulty = [
        (recalling(0, &[1]), Corrupt, NO_SUCH_STRING),
        (recalling(0, &[4]), Corrupt, NO_SUCH_STRING),
        (recalling(0, &[(1 << 30) - 1]), Corrupt, NO_SUCH_STRING),
        (recalling(0, &[0]), Corrupt, "a column has not as many new strings as it says"),
        (recalling(0, &[]), Corrupt, WRONG_ENTRY_COUNT),
        (recalling(0, &[2, 2]), Corrupt, TOO_MANY),
        (Lines { entries: new().count(HUGE), ..sound() }, Corrupt, TOO_MANY),
        (two_new, Corrupt, TOO_MANY),
    ];
    check_after(empty().block(LINES, &sound().payload(), &text), &text, recalling(0, &[2]), &faulty);
}

#[test]
fn strings_end_with_their_dictionary() {
    let text = LINE.repeat(20);
    let told = empty().block(LINES, &sound().payload(), &text).clone();
    // Code 1 names string 0 if the dictionary is empty, and code 2 if it still has that string.
    for code in [1, 2] {
        let retold = |flags, stream: &mut Stream| {
            stream.block(LINES, &recalling(flags, &[code]).payload(), &text).end()
        };
        let files = [
            retold(1, &mut told.clone()),
            retold(0, told.clone().marker()),
            [told.clone().end(), retold(0, &mut empty())].concat(),
        ];
        for file in files {
            assert_eq!(agreed(&file, "a forgotten string").bytes, text);
            assert_reason(&file, NO_SUCH_STRING);
        }
    }
}

#[test]
fn numbers_must_fill_a_section_and_hide_few_digits() {
    let with = |shapes: &[u8], items: Payload| Lines {
        directory: new().bytes(&[1, NUMBERS]).count(shapes.iter().filter(|&&byte| byte == b'\n').count()),
        text: new_text(TEMPLATE, shapes),
        entries: new().section(&items),
        ..sound()
    };
    let items = |e: u64, base: &[u8], hiding: &[u8]| {
        new().count(e).bytes(base).count(4299).count(1).list(&[0]).bytes(hiding).count(0)
    };
    let (base, hiding) = (&[4, 64, 18], &[1, 1, 2]);
    let usual = || items(1, base, hiding);
    let long_shape = [&[b'0'; 200][..], b"\n"].concat();
    let faulty = [
        (with(b"00\n", items(0, base, hiding)), Corrupt, WRONG_ENTRY_COUNT),
        (with(b"00\n", items(HUGE, base, hiding)), Corrupt, WRONG_ENTRY_COUNT),
        (with(b"00\n", items(1, &[5, 64, 9], hiding)), Unsupported, "an unknown base for numbers"),
        (with(b"00\n", items(1, &[4, 63, 9], hiding)), Unsupported, "an unknown key"),
        (with(b"00\n", items(1, &[4, 64, 19], hiding)), Corrupt, "a power of ten is out of range"),
        (with(b"00\n", items(1, &[4, 64, 137], hiding)), Corrupt, "a power of ten is out of range"),
        (with(b"00\n", items(1, base, &[2, 1, 2])), Unsupported, "an unknown coding of shapes"),
        (with(b"00\n", items(1, base, &[1, 1, 16])), Corrupt, "a shape hides too many digits"),
        (with(b"00\n", usual().byte(0)), Corrupt, "bytes are left over in the payload"),
        (with(b"00\n", new().bytes(&usual()[..5])), Corrupt, "the payload ends early"),
        (with(b"", items(1, base, &[0])), Corrupt, "a number has a shape that does not exist"),
        (with(b"00\n0\n", usual()), Corrupt, "there are more shapes than numbers"),
        (with(&long_shape, usual()), Corrupt, "lines are not as long as their block"),
    ];
    check(with(b"00\n", usual()), &faulty);
}

#[test]
fn utf16_must_be_whole_units_that_fill_the_block() {
    const NO_UNIT: &str = "the text of a block is no UTF-16 unit";
    const WRONG_LENGTH: &str = "UTF-16 is not as long as its block";
    for (flags, unit) in [(4, (|byte| [byte, 0]) as fn(u8) -> [u8; 2]), (6, |byte| [0, byte])] {
        let head = |m: usize, lead: &[u8]| new().bytes(&[flags, 20]).count(m).section(lead);
        let headed = |m, lead| Lines { head: head(m, lead), ..sound() };
        let with = |string: &[u8]| Lines {
            text: new_text(TEMPLATE, &[string, b"\n"].concat()),
            ..headed(20 * (15 + string.len()), b"")
        };
        let faulty = [
            (headed(681, b""), Corrupt, "a block's text is longer than the block"),
            (Lines { head: head(0, b""), ..Lines::plain(0, b"", 0) }, Corrupt, "a block has no lines"),
            (headed(340, b"ab"), Corrupt, "more than a byte comes before the first unit of UTF-16"),
            (headed(340, b"a"), Corrupt, WRONG_LENGTH),
            (with(b"421"), Corrupt, WRONG_LENGTH),
            (with(b"\xC0\xB4"), Corrupt, WRONG_LENGTH),
            (with(b"4\x80"), Corrupt, NO_UNIT),
            (with(b"4\xC3"), Corrupt, NO_UNIT),
            (with(b"4\xE0\x80"), Corrupt, NO_UNIT),
            (with(b"4\xE0\xC0\x80"), Corrupt, NO_UNIT),
            (with(b"\xF0\x9F\x98\x80"), Corrupt, NO_UNIT),
        ];
        let text = Vec::from_iter(LINE.repeat(20).into_iter().flat_map(unit));
        check_after(&empty(), &text, with(b"\xC0\xB4\xE0\x80\xB2"), &faulty);
    }
}

#[test]
fn islands_must_lie_within_their_block() {
    const OUTSIDE: &str = "islands lie outside their block";
    let with = |islands: Payload| Lines { head: new().bytes(&[8, 20]).bytes(&islands), ..sound() };
    let places = |gaps: &[usize], lengths: &[usize]| new().count(gaps.len()).list(gaps).list(lengths);
    let zeros = |gaps, lengths| with(places(gaps, lengths).count(0).array(&[0]));
    let matched = new().count(1).bytes(&[0, 5]).count(0).array(&[0]).list(&[20]).count(0).array(&[0]);
    let faulty = [
        (zeros(&[0; 23], &[0; 23]), Corrupt, "a block has too many islands"),
        (with(new().count(HUGE)), Corrupt, "a block has too many islands"),
        (zeros(&[341], &[20]), Corrupt, OUTSIDE),
        (zeros(&[0], &[361]), Corrupt, OUTSIDE),
        (zeros(&[1 << 29; 8], &[1; 8]), Corrupt, OUTSIDE),
        (zeros(&[0], &[360]), Corrupt, "a block has no lines"),
        (zeros(&[340], &[19]), Corrupt, "lines are not as long as their block"),
        (
            with(places(&[340], &[20]).one_match(&[0], 19, 2)),
            Corrupt,
            "a match reaches back before the history",
        ),
        (with(matched), Corrupt, "an array's coding is not allowed there"),
    ];
    let (sound, text) = (zeros(&[340], &[20]), [LINE.repeat(20), vec![0; 20]].concat());
    // The islands of the block before are no history for these.
    check_after(empty().block(LINES, &sound.clone().payload(), &text), &text, sound, &faulty);
}

/// Checks that the blocks are sound with 0 for their argument, and refused for `why` with 1.
#[track_caller]
fn assert_limit(block: usize, why: &str, blocks: impl Fn(usize) -> Vec<(Lines, usize)>) {
    for (over, due) in [(0, None), (1, Some(Corrupt))] {
        let mut stream = Stream::of_version(2, Limits { window: 1024, block });
        for (lines, n) in blocks(over) {
            stream.block(LINES, &lines.payload(), &vec![b'x'; n]);
        }
        let file = stream.end();
        assert_eq!(agreed(&file, why).fault, due, "{why}");
        due.inspect(|_| assert_reason(&file, why));
    }
}

#[test]
fn each_limit_holds_exactly() {
    let plain = |len, l| (Lines::plain(0, &vec![b'x'; len], l), len * l);
    assert_limit(1024, "the dictionary has too many templates", |over| {
        vec![plain(4, 100), plain(4, 28 + over)]
    });
    assert_limit(1024, TOO_MUCH_TEXT, |over| [vec![plain(99, 10); 3], vec![plain(72 + over, 8)]].concat());
    assert_limit(1 << 22, TOO_MUCH_TEXT, |over| {
        vec![plain(1023, 4096), plain(1023, 4096), plain(511, 4095), plain(63 + over, 8)]
    });

    let strings = |l: usize| {
        let lines = Lines {
            head: new().bytes(&[0, 0]),
            directory: new().bytes(&[1, PLANES]).count(l).array(&[2]).array(b"x").array(b"x"),
            text: new_text(b"\x01A\0", b""),
            entries: new().count(0),
            cells: new().count(l).bytes(ALL_ONE_NEW_ENTRY).byte(b'A').bytes(ALL_NEW),
        };
        (lines, 2 * l)
    };
    assert_limit(1024, "the dictionary has too many strings", |over| {
        [64, 64, 64, 32, 32 + over].map(strings).to_vec()
    });

    assert_limit(4096, TOO_MUCH_TEXT, |over| {
        let matches = [(&b"x\x01\xF0\0\0"[..], 495, 5), (b"\n", 99 + over, 1)];
        let lines = Lines {
            head: new().bytes(&[0, 0]),
            directory: new().bytes(&[1, TEXT, 100]),
            text: new().count(500).count(100 + over).matches(&matches),
            entries: new().count(0),
            cells: new().count(100).bytes(ALL_NEW).bytes(&tag_bytes(240)).bytes(ALL_NEW),
        };
        vec![(lines, 100)]
    });
    assert_limit(1 << 17, "a block has too many columns", |over| {
        let lines = Lines::of_many_columns(TAGS);
        let directory = new().count(TAGS + over).bytes(&lines.directory[2..]);
        vec![(Lines { directory, ..lines }, 20 * TAGS)]
    });
}
