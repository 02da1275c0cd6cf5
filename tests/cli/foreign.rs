//! Other compressors' files are copied or compressed as asked, but not in silence.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::Sandbox;

pub fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn copying_one_gives_a_notice() {
    let (dir, log) = Sandbox::with_log(10);
    dir.write("a.gz", gzip(&log));
    let copied = dir
        .sh("huff -dcf a a.gz")
        .exits(0, &["huff: a.gz: is gzip data, and is copied without being decoded"]);
    assert_eq!(copied, [log, dir.read("a.gz")].concat());
    dir.sh("huff -dcf --tail 1 a.gz").exits(0, &["is gzip data"]);
    dir.sh("printf BZh91AY\\&SY | huff -dcf").exits(0, &["stdin: is bzip2 data"]);
    dir.sh("huff -qdcf a.gz; echo BZh is text | huff -dcf").ok();
}

#[test]
fn compressing_one_gives_a_notice() {
    let (dir, log) = Sandbox::with_log(10);
    dir.write("b.gz", gzip(&log));
    dir.write("c.zst", zstd::encode_all(&log[..], 1).unwrap());
    let notice = |name, format| {
        format!(
            "huff: ./{name}: is {format} data, which will hardly shrink; use --recompress to convert such a file\n"
        )
    };
    dir.sh("huff -r .").exits(0, &[&(notice("b.gz", "gzip") + &notice("c.zst", "zstd"))]);
    assert_eq!(dir.sh("huff -dc b.gz.huf").ok(), dir.read("b.gz"));
}
