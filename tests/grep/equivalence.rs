//! Neither compression, nor threads, nor parts change the answer, whatever the options.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{Cursor, Write};
use std::time::{Duration, SystemTime};

use fastrand::Rng;
use huffstream::search::{Filter, Line, Pattern, Search};
use huffstream::{HuffmanWriter, Method, WriterOptions};

use crate::library::pack_anyhow;
use crate::support::{Sandbox, in_segments};

const START: u64 = 1_600_000_000;
/// Words from very common to very rare, so that some searches skip nearly every block.
const WORDS: [&str; 6] = ["", "served", "frame 1", "walrus", "quokka", "absent"];

/// Records out of order, each with its time. A few have traces that are longer than a block.
fn records(len: usize, rng: &mut Rng) -> Vec<(u64, String)> {
    let word = |rng: &mut Rng| match rng.u32(..2000) {
        0 => "quokka",
        1..6 => "walrus",
        _ => "usual",
    };
    let (mut records, mut total) = (Vec::new(), 0);
    while total < len {
        let time = START + (records.len() as u64 + rng.u64(..20)) % 5000;
        let stamp = jiff::Timestamp::from_second(time as i64).unwrap();
        let mut text = format!("{stamp} request {} was served by the {} host\n", rng.u16(..), word(rng));
        for _ in 0..if rng.u32(..1500) == 0 { rng.usize(..3000) } else { rng.usize(..4) } {
            writeln!(text, "    at frame {} of the {} trace", rng.u16(..), word(rng)).unwrap();
        }
        total += text.len();
        records.push((time, text));
    }
    records
}

/// Small blocks that end with lines, as the prefilter needs them to.
fn in_small_blocks(text: &[u8], segment_size: u64) -> Vec<u8> {
    let options = WriterOptions::low_memory().method(Method::Lines).segment_size(segment_size);
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    writer.write_all(text).unwrap();
    writer.finish().unwrap()
}

#[test]
fn the_library_gives_what_a_model_does_from_any_source() {
    for seed in 0..4 {
        let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(seed));
        let records = records(if seed == 0 { 2_500_000 } else { 600_000 }, rng);
        let text: String = records.iter().map(|(_, text)| text.as_str()).collect();
        let files = [
            in_small_blocks(text.as_bytes(), 0),
            in_small_blocks(text.as_bytes(), 90_000),
            pack_anyhow(text.as_bytes(), rng),
        ];
        for _ in 0..if seed == 0 { 12 } else { 30 } {
            let [main, and, not] =
                [&WORDS[..], &WORDS[..3], &WORDS[2..]].map(|words| *rng.choice(words).unwrap());
            let (since, has_records, invert) = (START + rng.u64(..3000), rng.bool(), rng.u8(..6) == 0);
            let range = since..=since + rng.u64(..4000);
            let (mut expected, mut number, mut offset) = (Vec::new(), 1, 0);
            let instant = |time: &u64| SystemTime::UNIX_EPOCH + Duration::from_secs(*time);
            for (time, record) in &records {
                for unit in
                    if has_records { vec![&record[..]] } else { record.split_inclusive('\n').collect() }
                {
                    if range.contains(time)
                        && unit.contains(main) != invert
                        && unit.contains(and)
                        && !unit.contains(not)
                    {
                        expected.push((
                            number,
                            offset,
                            Some(instant(time)),
                            unit.trim_end().as_bytes().to_vec(),
                        ));
                    }
                    (number, offset) = (number + unit.lines().count() as u64, offset + unit.len() as u64);
                }
            }

            let [pattern, and, not] = [main, and, not].map(|word| Pattern::new(word).unwrap());
            let filter = Filter::new().since(instant(range.start())).until(instant(range.end()));
            let filter = filter.records(has_records).and(&and).not(&not);
            let check = |how: &str, lines: &mut dyn Iterator<Item = std::io::Result<Line>>| {
                let found = lines
                    .map(Result::unwrap)
                    .map(|it| (it.number(), it.offset(), it.time(), it.into_bytes()));
                assert!(found.eq(expected.iter().cloned()), "seed {seed}, {how}, {pattern:?}, {filter:?}");
            };
            let (file, parts) = (rng.choice(&files).unwrap(), rng.u64(1..9));
            check("plain", &mut Search::plain(&pattern, text.as_bytes()).with_filter(&filter).invert(invert));
            let part = |index| Search::part(&pattern, Cursor::new(file), index, parts).unwrap();
            check("parts", &mut (0..parts).flat_map(|index| part(index).with_filter(&filter).invert(invert)));
            sandbox.write("a", file);
            let whole = |threads| Search::file(&pattern, File::open(sandbox.path("a")).unwrap(), threads);
            check("threads", &mut whole(rng.usize(1..4)).with_filter(&filter).invert(invert));
            assert_eq!(
                whole(2).with_filter(&filter).invert(invert).count_lines().unwrap(),
                expected.len() as u64
            );
        }
    }
}

#[test]
fn the_command_prints_the_same_for_plain_and_compressed_files() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    let mut text: String = records(2_400_000, rng).into_iter().map(|(_, text)| text).collect();
    text.insert(text.len() - 100_000, '\0');
    let text = format!("no time yet\n{text}no newline").into_bytes();
    sandbox.write("plain", &text);
    let files = [in_small_blocks(&text, 70_000), in_segments(&text, 1 << 20), pack_anyhow(&text, rng)];
    files.iter().enumerate().for_each(|(index, file)| sandbox.write(&index.to_string(), file));
    let (since, until) = (format!("--since @{}", START + 1000), format!("--until @{}", START + 3000));
    #[rustfmt::skip]
    let flags = [
        &since, &until, "--records", "--show-time", "--and 7", "--not 11", "--time-format %FT%TZ", "-n", "-b", "-a",
        "-i", "-w", "-o",
    ];
    let modes = ["", "", "", "-c", "-l", "-m40", "-C2", "-A1 -m9", "-vc", "-I", "--merge", "--count-by 5m"];
    for round in 0..72 {
        let chosen: Vec<_> = flags.into_iter().filter(|_| rng.u8(..3) == 0).collect();
        let options = format!(
            "{} {} -e '{}'",
            chosen.join(" "),
            modes[round % modes.len()],
            rng.choice(WORDS).unwrap()
        );
        let run = |threads: u8, name: &str| {
            sandbox.sh(&format!("ln -f {name} a; huffgrep -j{threads} {options} a"))
        };
        let (threads, name) = (rng.u8(1..4), rng.usize(..files.len()).to_string());
        let expected = run(1, "plain");
        assert!(matches!(expected.status, Some(0 | 1)), "{options}: {expected:?}");
        assert_eq!(run(threads, &name), expected, "-j{threads} {options} {name}");
    }
}
