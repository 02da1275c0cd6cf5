//! The sets of files to measure: read from directories, or generated.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::Args;
use crate::common::{logs, patterns};

const GENERATED_LEN: usize = 8 << 20;
const SEED: u64 = 1;

/// Files that share a geometric mean.
pub struct Set {
    pub name: String,
    pub inputs: Vec<Input>,
}

/// A file. It is never empty.
pub struct Input {
    pub name: String,
    pub data: Vec<u8>,
}

pub fn lines(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    data.split_inclusive(|&byte| byte == b'\n')
}

pub fn load(args: &Args) -> Result<Vec<Set>> {
    let read = |path: &_| read_set(args, path).with_context(|| Path::display(path).to_string());
    let mut sets = args.directories.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
    if sets.is_empty() {
        sets.push(generate(args, "generated logs", &logs::ALL));
    }
    sets.retain(|set| !set.inputs.is_empty());
    ensure!(!sets.is_empty() || args.suite == [crate::Suite::Hard], "there is no file to measure");
    Ok(sets)
}

/// Worst cases, after an ordinary log to hold them against.
pub fn hard(args: &Args) -> Set {
    let generators: [(&str, logs::Generator); _] = [
        ("ordinary-log", logs::app),
        ("incompressible", patterns::random),
        ("period-3", |len, seed| patterns::periodic(len, 3, seed)),
        ("period-1000", |len, seed| patterns::periodic(len, 1000, seed)),
        ("long-runs", |len, seed| patterns::runs(len, 100_000, seed)),
        ("only-digits", patterns::digits),
        ("only-newlines", |len, _| vec![b'\n'; len]),
        ("every-line-new", logs::every_line_new),
    ];
    generate(args, "hard inputs", &generators)
}

fn generate(args: &Args, name: &str, generators: &[(&str, logs::Generator)]) -> Set {
    let len = GENERATED_LEN.min(args.limit());
    let wanted = generators.iter().filter(|(name, _)| is_wanted(args, name));
    let inputs = wanted.map(|&(name, generate)| Input { name: name.into(), data: generate(len, SEED) });
    Set { name: name.into(), inputs: inputs.collect() }
}

fn read_set(args: &Args, directory: &Path) -> Result<Set> {
    let mut inputs = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        let (name, mut data) = (printable_name(&path), Vec::new());
        if path.is_file() && is_wanted(args, &name) {
            let read =
                File::open(&path).and_then(|file| file.take(args.limit() as u64).read_to_end(&mut data));
            if read.with_context(|| name.clone())? > 0 {
                inputs.push(Input { name, data });
            }
        }
    }
    inputs.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Set { name: printable_name(&directory.canonicalize()?), inputs })
}

fn is_wanted(args: &Args, name: &str) -> bool {
    args.files.is_empty() || args.files.iter().any(|text| name.contains(text))
}

fn printable_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().escape_debug().to_string()
}
