//! Files of each format that every release must decode.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns, structured};
use crate::craft::SMALLEST;
use crate::reference::{self, Decoded, Feature, Features};
use crate::support::*;
use crate::{generator, short_lines};

const HEADING: &str = "file\tdecoded length\tcrc\tending\n";
/// What the names of format 2 begin with.
const VERSION_2: &str = "v2-";

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// What each file decodes to, by its name.
fn manifest() -> BTreeMap<String, String> {
    let text = fs::read_to_string(path("manifest.tsv")).unwrap_or_default();
    let rows = text.lines().skip(1).map(|row| row.split_once('\t').unwrap());
    rows.map(|(name, outcome)| (name.to_owned(), outcome.to_owned())).collect()
}

fn outcome(decoded: &Decoded) -> String {
    let ending = decoded.fault.map_or("finished".to_owned(), |fault| format!("{fault:?}").to_lowercase());
    format!("{}\t{:08x}\t{ending}", decoded.bytes.len(), reference::crc(0, &decoded.bytes))
}

/// Each fixture, with its name.
pub fn all() -> impl Iterator<Item = (String, Vec<u8>)> {
    manifest().into_keys().map(|name| (name.clone(), fs::read(path(&name)).unwrap()))
}

/// What version 2 adds to version 1.
fn new_features() -> Features {
    let short = short_lines::choices().into_iter().chain(short_lines::AT_LIMITS);
    (&Feature::all() - &Feature::of_version_1()).into_iter().chain(short).collect()
}

#[test]
fn every_fixture_decodes_as_the_manifest_says_and_together_they_use_every_feature() {
    let (manifest, mut old, mut new) = (manifest(), Features::new(), Features::new());
    for (name, file) in all() {
        let decoded = agreed(&file, &name);
        assert_eq!(outcome(&decoded), manifest[&name], "{name}");
        if name.starts_with(VERSION_2) { &mut new } else { &mut old }.extend(decoded.features);
    }
    assert_eq!(&Feature::of_version_1() - &old, Features::new());
    assert_eq!(&new_features() - &new, Features::new());
}

#[test]
fn the_manifest_lists_every_fixture() {
    let names =
        fs::read_dir(path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let fixtures: BTreeSet<_> = names.filter(|name| name.ends_with(".huff")).collect();
    assert_eq!(fixtures, manifest().into_keys().collect());
}

fn from_the_encoder() -> Vec<(String, Vec<u8>)> {
    let (options, log) = (WriterOptions::new(), logs::app(20_000, 1));
    let text = [&log[..1500], &patterns::runs(1000, 60, 1)].concat();
    let methods = [Method::Auto, Method::Lines, Method::Bwt, Method::Arithmetic, Method::AdaptiveHuffman];
    let by_method =
        methods.map(|method| (format!("method-{method}"), pack_flushed(&text, 1500, options.method(method))));

    let lines = options.method(Method::Lines).level(Level::BEST);
    let logs = logs::ALL.map(|(name, generate)| (name.split('.').next().unwrap(), generate(10_000, 1)));
    let by_log = logs
        .into_iter()
        .chain(structured::every_kind(24_000, 1))
        .map(|(name, text)| (format!("log-{}", name.to_lowercase().replace(' ', "-")), pack(&text, lines)));
    let past_limits = short_lines::past_each_limit()
        .map(|(name, messages, _)| (format!("short-many-{name}"), short_lines::in_messages(messages).0));

    let (small_blocks, archive) = (WriterOptions::low_memory().method(Method::Lines), options.archive(true));
    let old = fs::read(path("log-app.huff")).unwrap();
    let others = [
        ("empty", pack(b"", options)),
        ("segments", pack(&log, lines.segment_size(6000))),
        ("carried-dictionary", pack(&structured::sessions(100_000, 1, 300), small_blocks)),
        ("short-lines", short_lines::in_messages(log[..8000].split_inclusive(|&byte| byte == b'\n')).0),
        ("short-cut-lines", short_lines::in_messages(log[..8000].chunks(900)).0),
        ("archive-log", pack(&log, archive)),
        ("archive-other", pack(&patterns::digits(4000, 1), archive)),
        ("both-versions", [&old[..], &pack(&log, options), &old].concat()),
    ];
    let others = others.map(|(name, file)| (name.to_owned(), file));
    by_method.into_iter().chain(by_log).chain(past_limits).chain(others).collect()
}

/// Those of the `streams` that are sound, of version 2 and small for the features that they add, joined.
fn unusual(streams: impl Iterator<Item = Vec<u8>>, mut missing: Features) -> Vec<u8> {
    let with_features = |file: Vec<u8>| {
        let Decoded { fault, features, .. } = reference::decode(&file);
        (fault.is_none() && file[4] == 2).then_some((features, file))
    };
    let (candidates, mut joined) = (Vec::from_iter(streams.filter_map(with_features)), Vec::new());
    loop {
        let gain = |features: &Features| features.intersection(&missing).count();
        let useful = candidates.iter().filter(|(features, _)| gain(features) > 0);
        let Some((features, file)) = useful.min_by_key(|(features, file)| file.len() / gain(features)) else {
            return joined;
        };
        missing = &missing - features;
        joined.extend(file);
    }
}

fn from_the_generator() -> [(String, Vec<u8>); 5] {
    let [.., islands, transform] = generator::extremes().map(|sample| sample.file);
    let lengths = |count: u64, most: usize| (0..count).zip((1..=most).cycle());
    let small = (0..3000).map(|seed| generator::sample(seed, 4).file);
    let long = (0..100).map(|seed| generator::sample_within(2, SMALLEST, seed, 100).file);
    let mixed = lengths(100, 4).map(|(seed, records)| generator::mixed_sample(seed, records).file);
    let short = lengths(600, 30).map(|(seed, blocks)| generator::short::stream(seed, blocks));
    let of_mixing = [Feature::MixedText, Feature::MixedTextCarriedOver, Feature::UnmixedList];
    let of_mixing = of_mixing.into_iter().chain([8, 30, 56].map(Feature::MixedList)).collect();
    [
        ("islands-in-pieces", islands),
        ("bwt-in-parts", transform),
        ("unusual", unusual(small.chain(long), Feature::all())),
        ("unusual-mixed", unusual(mixed, of_mixing)),
        ("unusual-short", unusual(short, short_lines::choices())),
    ]
    .map(|(name, file)| (name.to_owned(), file))
}

#[test]
#[ignore = "writes to tests/fixtures"]
fn write_missing_fixtures() {
    let mut manifest = manifest();
    for (name, file) in from_the_encoder().into_iter().chain(from_the_generator()) {
        let name = format!("{VERSION_2}{name}.huff");
        if !path(&name).exists() {
            manifest.insert(name.clone(), outcome(&agreed(&file, &name)));
            fs::write(path(&name), file).unwrap();
        }
    }
    let rows: String = manifest.iter().map(|(name, outcome)| format!("{name}\t{outcome}\n")).collect();
    fs::write(path("manifest.tsv"), HEADING.to_owned() + &rows).unwrap();
}
