//! Every kind of kernel writes and reads the same bytes. A process chooses its kernels once, from
//! `HUFFSTREAM_CPU`, so the test runs itself again for each kind.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::process::Command;

use huffstream::{HuffmanWriter, Level, Method, WriterOptions, decompress};

use crate::common::{logs, patterns};

/// Set in the processes that the test starts.
const IS_CHILD: &str = "HUFFSTREAM_KERNELS_TEST";
const PREFIX: &str = "stream: ";

#[test]
fn every_kind_of_kernel_writes_and_reads_the_same_bytes() {
    if std::env::var_os(IS_CHILD).is_some() {
        return print_checksums();
    }
    let [portable, avx2, avx512] = ["portable", "avx2", "avx512"].map(checksums_with);
    assert!(!portable.is_empty());
    for checksums in [avx2, avx512] {
        assert_eq!(checksums.len(), portable.len());
        checksums.iter().zip(&portable).for_each(|(vector, portable)| assert_eq!(vector, portable));
    }
}

fn checksums_with(kernels: &str) -> Vec<String> {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["kernels::every_kind_of_kernel", "--nocapture"])
        .envs([(IS_CHILD, "1"), ("HUFFSTREAM_CPU", kernels)])
        .output()
        .unwrap();
    assert!(output.status.success(), "{kernels}: {}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    printed.lines().filter_map(|line| Some(line.split_once(PREFIX)?.1.to_owned())).collect()
}

/// Checks the round trip of each input with each setting, and prints a checksum of its stream.
fn print_checksums() {
    const LEN: usize = 40_000;
    let mut inputs: Vec<_> = logs::ALL.iter().map(|(_, generate)| generate(LEN, 1)).collect();
    let patterns = [patterns::runs(LEN, 300, 2), patterns::periodic(LEN, 7, 3), patterns::records(LEN, 4)];
    inputs.push([&patterns.concat()[..], &patterns::random(LEN, 5)].concat());
    for &method in Method::ALL {
        let has_levels = matches!(method, Method::Auto | Method::Lz | Method::Lines);
        let levels = [3, 1, 5, 7, 9].into_iter().filter_map(Level::new).take(if has_levels { 5 } else { 1 });
        let presets = levels.map(|level| WriterOptions::new().level(level));
        for options in presets.chain([WriterOptions::low_memory()]).map(|preset| preset.method(method)) {
            for (input, data) in inputs.iter().enumerate() {
                let stream = compress(data, options);
                assert!(decompress(&stream).unwrap() == *data, "input {input} with {options:?}");
                let mut checksum = DefaultHasher::new();
                stream.hash(&mut checksum);
                println!("{PREFIX}{:016x} for input {input} with {options:?}", checksum.finish());
            }
        }
    }
}

/// A long block, and then a short one that can refer to it.
fn compress(data: &[u8], options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    for piece in data.chunks(data.len() - 500) {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}
