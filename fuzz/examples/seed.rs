//! Writes a first corpus for each target under the directory that it is given.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use fastrand::Rng;
use huffstream::{HuffmanWriter, Method};
use huffstream_fuzz::records::{CRC_LEN, MAGIC, Role, VERSION_AT, is_sealed, records};
use huffstream_fuzz::{Dice, KIB, Plan, inputs};

const SEEDS: u64 = 400;
/// A longer stream is slow to run, and a change seldom lands on its structure.
const LONGEST_STREAM: usize = 8 * KIB;

fn main() -> io::Result<()> {
    let corpus = PathBuf::from(env::args_os().nth(1).ok_or(io::Error::other("usage: seed DIRECTORY"))?);
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let choices: Vec<u8> = (0..256).map(|_| rng.u8(..)).collect();
        // These expand any bytes to a valid case, so a few seeds are enough.
        if seed < SEEDS / 4 {
            for target in ["round_trip", "lines", "kernels", "files", "search", "patterns", "times"] {
                save(&corpus, target, seed, &choices)?;
            }
        }
        let stream = (0..).map(|_| any_stream(&mut rng)).find(|it| it.len() <= LONGEST_STREAM).unwrap();
        let file = stream.repeat(if seed % 8 == 0 { 2 } else { 1 });
        save(&corpus, "decode", seed, &[&choices[..3], &file].concat())?;
        save(&corpus, "payloads", seed, &payloads(&stream, rng.bool()))?;
        if seed < SEEDS / 4 {
            let (stream, seed) = (flushed_log(&mut rng), 2 * SEEDS + seed);
            save(&corpus, "decode", seed, &[&choices[..3], &stream].concat())?;
            save(&corpus, "payloads", seed, &payloads(&stream, false))?;
        }
    }
    // The fixtures have blocks of lines in version 1, and codings that our encoder never picks.
    let fixtures = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures"))?;
    for (seed, entry) in (SEEDS..).zip(fixtures) {
        let stream = fs::read(entry?.path())?;
        if stream.starts_with(MAGIC) && stream.len() <= LONGEST_STREAM {
            save(&corpus, "decode", seed, &[&[1, 0, 0], &stream[..]].concat())?;
            save(&corpus, "payloads", seed, &payloads(&stream, false))?;
        }
    }
    Ok(())
}

fn save(corpus: &Path, target: &str, seed: u64, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(corpus.join(target))?;
    fs::write(corpus.join(target).join(format!("seed-{seed}")), bytes)
}

fn any_stream(rng: &mut Rng) -> Vec<u8> {
    let choices: Vec<u8> = (0..256).map(|_| rng.u8(..)).collect();
    let dice = &mut Dice(&choices);
    let most = dice.pick(&[1, 2, 2, 4, 4, 10, 20, 150]) * KIB + 100;
    if dice.one_in(2) {
        Plan::new(dice, &[Method::Lines]).compress(&inputs::log(dice, most))
    } else {
        Plan::new(dice, Method::ALL).compress(&inputs::mixed(dice, most))
    }
}

/// A stream of short blocks of lines, some of which resume a line. They need the default limits.
fn flushed_log(rng: &mut Rng) -> Vec<u8> {
    let choices: Vec<u8> = (0..256).map(|_| rng.u8(..)).collect();
    let (log, mut writer) = (inputs::log(&mut Dice(&choices), 6 * KIB), HuffmanWriter::new(Vec::new()));
    let pieces: Vec<_> = if rng.bool() {
        log.chunks(700).collect()
    } else {
        log.split_inclusive(|&byte| byte == b'\n').collect()
    };
    for piece in pieces {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}

/// `stream` as the `payloads` target takes it. With `tight`, the limits are only just enough for its
/// blocks, so that the window wraps and the dictionary fills.
fn payloads(stream: &[u8], tight: bool) -> Vec<u8> {
    let records = records(stream);
    let longest = records.iter().map(|record| record.text.len()).fold(KIB, usize::max);
    let size = (longest.next_power_of_two() / KIB).ilog2() as u8;
    let mut input = vec![stream[VERSION_AT], if tight { size << 4 | size } else { stream[6] }];
    for record in records {
        match record.role {
            Role::Block { kind, header_len } => {
                input.push(kind);
                input.extend(&(record.text.len() - 1).to_le_bytes()[..3]);
                let checksums = if is_sealed(stream[VERSION_AT], kind) { 2 * CRC_LEN } else { CRC_LEN };
                input.extend(&stream[record.bytes.start + header_len..record.bytes.end - checksums]);
            }
            Role::Marker => input.push(15),
            _ => continue,
        }
        input.extend(MAGIC);
    }
    input
}
