//! Files of format 1 that every release must decode.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::generator::{self, Sample};
use crate::reference::{self, Decoded, Feature, Features};
use crate::support::*;

const HEADING: &str = "file\tdecoded length\tcrc\tending\n";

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

#[test]
fn every_fixture_decodes_as_the_manifest_says_and_together_they_use_every_feature() {
    let mut features = Features::new();
    for (name, due) in manifest() {
        let decoded = agreed(&fs::read(path(&name)).unwrap(), &name);
        assert_eq!(outcome(&decoded), due, "{name}");
        features.extend(decoded.features);
    }
    assert_eq!(&Feature::of_version_1() - &features, Features::new());
}

#[test]
fn the_manifest_lists_every_fixture() {
    let names =
        fs::read_dir(path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let fixtures: BTreeSet<_> = names.filter(|name| name.ends_with(".huff")).collect();
    assert_eq!(fixtures, manifest().into_keys().collect());
}

fn from_the_encoder() -> Vec<(String, Vec<u8>)> {
    let (options, log) = (WriterOptions::new(), logs::app(1500, 1));
    let text = [&log[..], &patterns::runs(1000, 60, 1)].concat();
    let by_method =
        Method::ALL.iter().map(|&method| (format!("method-{method}"), pack(&text, options.method(method))));
    let lines = options.method(Method::Lines).level(Level::BEST);
    let by_log = logs::ALL.map(|(name, generate)| {
        (format!("log-{}", name.split('.').next().unwrap()), pack(&generate(10_000, 1), lines))
    });

    let flushed = pack_flushed(&log, 100, WriterOptions::low_memory());
    let counted = pack(&log[..200].repeat(700), options.segment_size(65_536));
    let others = [
        ("empty", pack(b"", options)),
        ("segments", pack(&log, options.segment_size(400))),
        ("line-counts", counted),
        (
            "joined",
            [pack(&log, options), pack(b"", options), pack(b"more\n", WriterOptions::low_memory())].concat(),
        ),
        ("nested", pack(&pack(&log, options), options)),
        (
            "unfinished",
            flushed[..reference::decode(&flushed).blocks.last().unwrap().payload.end + 4].to_vec(),
        ),
        ("torn", flushed[..reference::decode(&flushed).blocks[5].payload.end].to_vec()),
        ("flushed", flushed),
    ];
    by_method.chain(by_log).chain(others.map(|(name, file)| (name.to_owned(), file))).collect()
}

/// Generated streams with every feature that a small block can have, chosen for their size and joined.
fn unusual() -> Vec<u8> {
    let with_features = |Sample { file, .. }| (reference::decode(&file).features, file);
    let candidates: Vec<_> = (0..4000).map(|seed| with_features(generator::sample(seed, 4))).collect();
    let (mut missing, mut joined) = (Feature::all(), Vec::new());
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

#[test]
#[ignore = "writes to tests/fixtures"]
fn write_missing_fixtures() {
    let names = ["huffman-wide-sizes", "lines-text-in-pieces", "lzw-full"];
    let extremes = names.into_iter().zip(generator::extremes().map(|sample| sample.file));
    let generated = extremes.chain([("unusual", unusual())]).map(|(name, file)| (name.to_owned(), file));

    let mut manifest = manifest();
    for (name, file) in from_the_encoder().into_iter().chain(generated) {
        let name = name + ".huff";
        if !path(&name).exists() {
            manifest.insert(name.clone(), outcome(&agreed(&file, &name)));
            fs::write(path(&name), file).unwrap();
        }
    }
    let rows: String = manifest.iter().map(|(name, outcome)| format!("{name}\t{outcome}\n")).collect();
    fs::write(path("manifest.tsv"), HEADING.to_owned() + &rows).unwrap();
}
