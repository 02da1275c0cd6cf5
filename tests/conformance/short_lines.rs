//! Short blocks of lines: both decoders on every choice and every rule, and the encoder at each of the model's limits.

use std::collections::BTreeSet;
use std::io::{Read, Write};

use fastrand::Rng;
use huffstream::{HuffmanReader, HuffmanWriter, Method, WriterOptions};

use crate::common::{logs, patterns, structured};
use crate::craft::*;
use crate::craft_lines::{Lines, hole};
use crate::craft_short::{Author, ROOMY, Script};
use crate::reference::Fault::Corrupt;
use crate::reference::{self, Feature, Features};
use crate::support::*;
use crate::{costly_2, generator};

/// The flags that the specification names.
fn flags() -> BTreeSet<&'static str> {
    let page = include_str!("../../docs/format-short-lines.md");
    page.split("flag `").skip(1).map(|rest| rest.split_once('`').unwrap().0).collect()
}

/// Every choice that a short block can make while its model is far from its limits.
pub fn choices() -> Features {
    use Feature::*;
    let both_ways = flags().into_iter().flat_map(|name| [false, true].map(|flag| Flag(name, flag)));
    let others = [RawInSteps, Kind(SHORT_LINES), MaskedKind(SHORT_LINES)];
    both_ways.chain((0..=5).map(ShortBase)).chain((0..=3).map(IdAlphabet)).chain(others).collect()
}

#[test]
fn generated_streams_make_every_choice_and_break_every_rule_of_a_symbol() {
    let (mut features, mut reasons) = (Features::new(), BTreeSet::new());
    for seed in 0..400 {
        let file = generator::short::stream(seed, 30);
        features.extend(agreed(&file, &format!("seed {seed}")).features);
        let error = HuffmanReader::new(&file[..]).read_to_end(&mut Vec::new()).err();
        reasons.extend(error.map(|error| error.to_string().rsplit(": ").next().unwrap().to_owned()));
    }
    let mut used = features.iter().filter(|feature| matches!(feature, Feature::Flag(..)));
    let choices = choices();
    assert_eq!(used.find(|flag| !choices.contains(flag)), None);
    assert_eq!(&choices - &features, Features::new());
    let due = [
        "a block has too much text",
        "a line names a template that does not exist",
        "a match reaches back before the history",
        "a number has a shape that does not exist",
        "a number is out of range",
        "a rank is past the end of its list",
        "a template has no end",
        "some of a block's text is not used",
    ];
    assert_eq!(Vec::from_iter(due.into_iter().filter(|&reason| !reasons.contains(reason))), [""; 0]);
}

/// Checks that what `write` makes of `most` is sound, and that one more is refused for this reason.
#[track_caller]
fn assert_limit(most: usize, why: &str, write: impl Fn(&mut Author, usize) -> &mut Author) {
    let [sound, over] = [most, most + 1].map(|value| write(&mut Author::new(ROOMY), value).stream.end());
    assert_eq!(agreed(&sound, why).fault, None, "{why}");
    assert!(agreed(&over, why).fault.is_some(), "{why}");
    assert_reason(&over, why);
}

fn holes(count: usize, end: &[u8]) -> Script {
    Script::template(&[&hole(2).repeat(count), end].concat())
}

/// Every cell that is not guessed is a new id, which is empty unless it is given a length.
fn of_ids(script: Script) -> Script {
    script.with("new string", [1]).with("id", [1])
}

#[test]
fn the_lengths_of_a_block_have_limits() {
    const NOT_ALLOWED: &str = "a short block is not allowed at this size";
    assert_limit(1 << 18, NOT_ALLOWED, |author, n| author.play(n, Script::long_line(n)));
    assert_limit(0, NOT_ALLOWED, |author, halvings| {
        *author = Author::new(Limits { block: ROOMY.block >> halvings, ..ROOMY });
        author.play(2, Script::template(b"x\n"))
    });
    assert_limit(8192, "a block resumes too long a line", |author, len| {
        author.add(STORED, &vec![b'x'; len], &vec![b'x'; len]);
        author.play(1, Script::long_line(len + 1).with("resumes", [1]))
    });
    assert_limit(9, "lines are not as long as their block", |author, len| {
        author.play(9, Script::long_line(len))
    });
    // The template takes 22 bytes of text. An empty string takes one more as a text, and none as an id.
    assert_limit(24, "a block has too much text", |author, len| {
        let template = [&hole(300).repeat(6)[..], b"abc\n"].concat();
        let empty_lines =
            (22..len).fold(Script::template(&template), |script, _| script.with("id", [0]).literals(b"\n"));
        author.play(4, of_ids(empty_lines))
    });
    assert_limit(7, "a block has too many cells", |author, count| {
        author.play(4, of_ids(holes(count, b"abc\n")))
    });
}

#[test]
fn a_payload_may_be_longer_than_its_block_but_only_so_much() {
    const LEFT_OVER: &str = "bytes are left over after an arithmetic code";
    const OUT_OF_RANGE: &str = "a block's payload length is out of range";
    let file = |kind, len, is_masked| {
        let (mut stream, payload) = (Stream::of_version(2, ROOMY), vec![0xff; len]);
        let (kind, payload) = if is_masked { (MASKED, mask(kind, &payload, 1)) } else { (kind, payload) };
        stream.block_in_form(3, kind, &payload, &[0; 10]).end()
    };
    for is_masked in [false, true] {
        let reason = |kind, len| {
            let file = file(kind, len, is_masked);
            assert_eq!(agreed(&file, "a long payload").fault, Some(Corrupt));
            HuffmanReader::new(&file[..]).read_to_end(&mut Vec::new()).unwrap_err().to_string()
        };
        assert!(!reason(SHORT_LINES, 276).ends_with(OUT_OF_RANGE));
        assert!(reason(SHORT_LINES, 277).ends_with(OUT_OF_RANGE));
        assert!(!is_masked || reason(LZ, 11).ends_with(OUT_OF_RANGE));
    }
    assert_limit(0, LEFT_OVER, |author, extra| {
        let mut bytes = b"x\n".iter();
        let choose: &mut dyn FnMut(&'static str) -> u64 = &mut |name| match name {
            "literal" => (*bytes.next().unwrap()).into(),
            _ => matches!(name, "new template" | "ends").into(),
        };
        let mut draft = author.draft(2, choose);
        draft.line(choose);
        let payload = [draft.payload(), &vec![0; extra]].concat();
        author.stream.block(MASKED, &mask(SHORT_LINES, &payload, 7), b"x\n");
        author
    });
}

#[test]
fn a_coding_has_limits() {
    let coding = |script: Script| script.with("coding", [1]).literals(b"x\n").with("new template", [1]);
    let with = |name, value: usize| Script::default().with(name, [value as u64]);
    assert_limit(4335, "a tag is out of range", |author, tag| {
        author.play(2, coding(with("tag", tag).with("tag length", [13])))
    });
    assert_limit(5, "an unknown base for numbers", |author, base| author.play(2, coding(with("base", base))));
    assert_limit(18, "a power of ten is out of range", |author, power| {
        author.play(2, coding(with("power", power).with("base", [5])))
    });
}

#[test]
fn what_a_block_adds_to_the_dictionary_has_limits() {
    assert_limit(255, "a template has too many holes", |author, count| {
        author.play(200, of_ids(holes(count, &[&[b'x'; 199][..], b"\n"].concat())))
    });
    assert_limit(48, "a shape is too long", |author, len| {
        let shape = [&vec![b'0'; len][..], b"\n"].concat();
        author.play(len + 1, holes(1, b"\n").with("number", [1]).with("new shape", [1]).literals(&shape))
    });
    assert_limit(255, "an id's lengths are out of range", |author, len| {
        author.play(len + 1, of_ids(holes(1, b"\n")).integer("id length", len))
    });
    assert_limit(0, "an id's lengths are out of range", |author, shared| {
        author.play(4, of_ids(holes(1, b"\n")).integer("id length", 3).integer("shared", shared))
    });
    assert_limit(0, "a cell names a string that does not exist", |author, age| {
        author.play(4, of_ids(holes(2, b"abc\n")).with("new string", [0]).integer("string age", age))
    });
    assert_limit(2, "there is no fourth recent offset", |author, place| {
        let copy = Script::template(b"x").with("copy", [1]).with("recent offset", [1]).with("exact", [1]);
        author.play(4, copy.with("place", [place as u64]).literals(b"\n"))
    });
}

#[test]
fn a_full_dictionary_takes_no_more() {
    assert_limit(1, "the dictionary has too many templates", |author, lines| {
        let count = ROOMY.block / 8 - 1;
        author.add(LINES, &Lines::plain(0, b"x", count).payload(), &vec![b'x'; count]);
        author.play(lines, Script::template(b"\n"))
    });
    assert_limit(0, "the dictionary has too many strings", |author, over| {
        costly_2::strings(&mut author.stream, ROOMY.block);
        *author = Author::after(author.stream.clone());
        let room = ROOMY.block / 4 - author.segment.lines.strings.len();
        author.play(
            2 * (room + over),
            of_ids(holes(1, b"x\n")).with("new template", [0]).with("recent template", [1]),
        )
    });
}

/// A stream of `messages`, each of which is flushed, after enough to start the model. Also its text.
pub fn in_messages<T: AsRef<[u8]>>(messages: impl IntoIterator<Item = T>) -> (Vec<u8>, Vec<u8>) {
    let mut writer = HuffmanWriter::with_options(Vec::new(), WriterOptions::new().method(Method::Lines));
    let mut text = Vec::<u8>::new();
    let mut send = |message: &[u8]| {
        writer.write_all(message).and_then(|()| writer.flush()).unwrap();
        text.extend(message);
    };
    send(&b"to begin with\n".repeat(200));
    messages.into_iter().for_each(|message| send(message.as_ref()));
    (writer.finish().unwrap(), text)
}

/// The features and the kinds of block that both decoders find in such a stream.
#[track_caller]
fn flushed<T: AsRef<[u8]>>(messages: impl IntoIterator<Item = T>, name: &str) -> (Features, Vec<u8>) {
    let (file, text) = in_messages(messages);
    let decoded = agreed(&file, name);
    assert!(decoded.fault.is_none() && decoded.bytes == text, "{name}: {:?}", decoded.fault);
    (decoded.features, decoded.blocks.iter().map(|block| block.kind).collect())
}

/// A different word for each number, which holds no digit.
fn word(number: usize) -> String {
    number.to_string().bytes().map(|digit| char::from(digit - b'0' + b'g')).collect()
}

/// What a model does only at its limits.
pub const AT_LIMITS: [Feature; 5] = [
    Feature::StateReplaced,
    Feature::ListCut,
    Feature::StatesDropped,
    Feature::SetShared,
    Feature::ShapeReplaced,
];

/// Named messages that take the model past its limits, and the features that show it.
pub fn past_each_limit() -> [(&'static str, Vec<String>, &'static [Feature]); 4] {
    let mut rng = Rng::with_seed(1);
    let mut batches = |count: usize, line: &dyn Fn(usize, &mut Rng) -> String| -> Vec<String> {
        (0..count / 10).map(|batch| (0..10).map(|at| line(10 * batch + at, &mut rng)).collect()).collect()
    };
    let templates = batches(9000, &|at, rng| {
        format!("{} took {} ms\n", word(if rng.bool() { at } else { rng.usize(..=at) }), rng.u16(..))
    });
    let slots = batches(1500, &|at, rng| {
        let pairs = (0..40).map(|key| format!("{} {} ", word(at % 500 * 40 + key), rng.u8(..3)));
        pairs.collect::<String>() + "\n"
    });
    let columns = batches(6000, &|at, rng| format!("{}={}\n", word(at % 200), rng.u16(..)));
    // Long times that differ in their heads, and whose fractions hide more or fewer digits in each column.
    let shapes = batches(12_000, &|at, rng| {
        let (year, fraction) =
            (1000 + rng.usize(..1500), &"12345"[..rng.usize(1..if at % 3 == 0 { 6 } else { 3 })]);
        let kind = ["came at", "left by", "is due on"][at % 3];
        format!(
            "since 2001-02-03T04:05:06.789 {kind} {year}-01-{:02}T10:00:00.{fraction}\n",
            10 * rng.u8(..2) + 1
        )
    });
    use Feature::*;
    [
        ("templates", templates, &[StateReplaced, ListCut]),
        ("slots", slots, &[StatesDropped]),
        ("columns", columns, &[SetShared]),
        ("shapes", shapes, &[ShapeReplaced]),
    ]
}

#[test]
fn the_encoder_stays_in_step_past_each_limit_of_the_model() {
    for (name, messages, due) in past_each_limit() {
        let (features, _) = flushed(messages, name);
        assert!(due.iter().all(|feature| features.contains(feature)), "{name} lack one of {due:?}");
    }
}

#[test]
fn a_payload_that_would_be_too_long_is_not_sent_and_the_model_starts_again() {
    let noise: Vec<u8> = patterns::random(1000, 1).iter().map(|byte| b'!' + byte % 90).collect();
    let log = logs::app(20_000, 1);
    let lines = || log.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec);
    let cut = [[b"a line\n", &noise[..]].concat(), b"\n".to_vec()];
    let (_, kinds) = flushed(lines().chain(cut).chain(lines()), "a long cut line");
    // Besides the first block, those are the start of the cut line and its newline.
    let others = Vec::from_iter(kinds.iter().enumerate().filter(|(_, kind)| **kind != SHORT_LINES));
    assert!(others.len() == 3 && kinds.ends_with(&[SHORT_LINES]), "{others:?}");
}

#[test]
fn any_flushes_of_any_syntax_agree() {
    let mut rng = Rng::with_seed(1);
    let mut inputs = structured::every_kind(60_000, 1);
    inputs.extend(logs::ALL.map(|(name, generate)| (name, generate(60_000, 1))));
    inputs.push(("empty cells", [&b"a,b,1\n".repeat(3000)[..], &b",,\n\n,\n".repeat(3000)].concat()));
    let mut features = Features::new();
    for (name, text) in &inputs {
        let mut rest = &text[..];
        let pieces = std::iter::from_fn(|| {
            let most = rng.choice([1, 3, 100, 1000, 3000]).unwrap();
            let len = rest.len().min(rng.usize(1..=most));
            let line_end = rest[len..].iter().position(|&byte| byte == b'\n').filter(|_| rng.bool());
            rest.split_off(..line_end.map_or(len, |end| len + end + 1)).filter(|piece| !piece.is_empty())
        });
        features.extend(flushed(pieces, name).0);
    }
    assert!(features.contains(&Feature::Flag("resumes", true)));
}

#[test]
fn long_blocks_come_between_short_ones_and_may_be_undone() {
    let (log, new) = (logs::app(420_000, 1), logs::every_line_new(300_000, 1));
    let (short, long) = log.split_at(20_000);
    let lines = || short.split_inclusive(|&byte| byte == b'\n');
    let noise = patterns::random(5000, 1);
    let messages =
        [long, &noise, &new].into_iter().flat_map(|between| lines().chain([between])).chain(lines());
    let (_, mut kinds) = flushed(messages, "long and short");
    kinds.dedup();
    assert_eq!(kinds, [LINES, SHORT_LINES, LINES, SHORT_LINES, STORED, SHORT_LINES, LINES, SHORT_LINES]);
}

#[test]
fn a_match_may_not_start_before_a_long_block_in_version_2() {
    for (offset, fault) in [(100, None), (101, Some(Corrupt))] {
        let mut stream = Stream::of_version(2, SMALLEST);
        stream.stored(b"x").block(LINES, &Lines::plain(0, &[b'x'; 10], 10).payload(), &[b'x'; 100]);
        let file = stream.block(LZ, &Payload::new().one_match(b"", 50, offset), &[b'x'; 50]).end();
        assert_eq!(agreed(&file, "a match").fault, fault);
    }
}

#[test]
fn both_decoders_agree_on_every_cut_and_every_flipped_bit() {
    let text = [b"to begin with\n".repeat(200), logs::app(1200, 1)].concat();
    let mut writer = HuffmanWriter::new(Vec::new());
    for piece in [&text[..2800]].into_iter().chain(text[2800..].chunks(500)) {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
    }
    let file = writer.finish().unwrap();
    assert!(reference::decode(&file).features.contains(&Feature::Flag("resumes", true)));
    for at in 0..file.len() {
        let cut = agreed(&file[..at], &format!("cut at {at}"));
        assert!(cut.fault.is_some() && text.starts_with(&cut.bytes));
        for bit in 0..8 {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << bit;
            // The last bits of a code may not matter, and then nothing is wrong.
            let decoded = agreed(&damaged, &format!("bit {bit} of byte {at}"));
            assert!(if decoded.fault.is_some() {
                text.starts_with(&decoded.bytes)
            } else {
                text == decoded.bytes
            });
        }
    }
}
