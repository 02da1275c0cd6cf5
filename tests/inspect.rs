//! `huff --explain` and `huff --compare`, run as the real binary.

mod common;
#[allow(dead_code, reason = "the command's other tests use the rest")]
#[path = "cli/support.rs"]
mod support;

use huffstream::Method;
use serde_json::{Value, json};

use support::Sandbox;

fn text(dir: &Sandbox, script: &str) -> String {
    String::from_utf8(dir.sh(script).ok()).unwrap()
}

fn json(dir: &Sandbox, script: &str) -> Value {
    serde_json::from_str(&text(dir, script)).unwrap()
}

fn sum(list: &Value, key: &str) -> u64 {
    list.as_array().unwrap().iter().map(|item| item[key].as_u64().unwrap()).sum()
}

#[test]
fn a_plain_file_gets_a_table_totals_and_a_tree() {
    let expected = "\
stdin: 11 bytes, 5 distinct

symbol  count  share  code
'A'         5  45.5%  0
'B'         2  18.2%  100
'R'         2  18.2%  111
'C'         1   9.1%  101
'D'         1   9.1%  110

entropy  2.040 bits a symbol
code     2.091 bits a symbol
total    23 bits against 88 at 8 a symbol: 73.9% saved

┬0─ 'A' 5
└1─┬0─┬0─ 'B' 2
   │  └1─ 'C' 1
   └1─┬0─ 'D' 1
      └1─ 'R' 2
";
    assert_eq!(text(&Sandbox::new(), "printf ABRACADABRA | huff --explain"), expected);
}

#[test]
fn json_holds_the_same_data() {
    let report = json(&Sandbox::new(), r"printf 'aa\n\377' | huff --explain --json");
    let expected = json!({
        "file": "stdin", "kind": "plain", "bytes": 4, "entropy": 1.5, "payload_bits": 6, "plain_bits": 32,
        "symbols": [
            { "byte": 97, "symbol": "'a'", "count": 2, "share": 0.5, "code": "0" },
            { "byte": 10, "symbol": r"'\n'", "count": 1, "share": 0.25, "code": "10" },
            { "byte": 255, "symbol": "0xff", "count": 1, "share": 0.25, "code": "11" },
        ],
    });
    assert_eq!(report, expected);
}

#[test]
fn no_symbol_and_one_symbol_are_explained() {
    let dir = Sandbox::new();
    assert_eq!(text(&dir, "huff --explain --svg empty.svg"), "stdin: empty, so it needs no code\n");
    assert_eq!(json(&dir, "huff --explain --json")["payload_bits"], 0);
    assert!(
        text(&dir, "head -c 300000 /dev/zero | huff --explain --svg one.svg")
            .ends_with("\n─0─ 0x00 300000\n")
    );
    assert!(text(&dir, "cat one.svg").contains(">0x00</text>"));
}

#[test]
fn names_and_symbols_stay_text() {
    let dir = Sandbox::new();
    dir.write("<b>&\x1b[2J\u{ffff}", Vec::from_iter(0..=u8::MAX));
    let (report, picture) = (text(&dir, "huff --explain --svg tree.svg ./\\<*"), text(&dir, "cat tree.svg"));
    for output in [report, picture.clone()] {
        assert!(!output.contains(|character: char| character.is_control() && character != '\n'));
    }
    for shown in [r"./&lt;b&gt;&amp;\x1b[2J\u{ffff}<", ">'&lt;'<", ">'&amp;'<", ">0x1b<"] {
        assert!(picture.contains(shown), "{shown}");
    }
    assert_eq!(picture.matches("<circle").count(), 255);
}

#[test]
fn a_picture_replaces_nothing_unasked() {
    let (dir, log) = Sandbox::with_log(10);
    dir.write("tree.svg", "precious");
    dir.sh("huff --explain --svg tree.svg a").fails("tree.svg: already exists; use -f to replace it");
    dir.sh("huff -f --explain --svg a a")
        .fails("a: input and output are the same file; choose another output");
    dir.sh("huff -c a | huff -f --explain --svg tree.svg")
        .fails("stdin: is compressed, so it has no single tree to draw; pipe it through huff -dc first");
    assert_eq!((dir.read("tree.svg"), dir.read("a")), (b"precious".to_vec(), log));
    dir.sh("huff -f --explain --svg tree.svg a").ok();
    assert_eq!(dir.sh("huff --explain --svg - a").ok(), dir.read("tree.svg"));
}

#[test]
fn every_byte_of_a_compressed_file_is_accounted_for() {
    let (dir, log) = Sandbox::with_log(3000);
    let report = json(&dir, "huff a; huff --explain --json a.huf");
    let (len, framing) = (dir.read("a.huf").len() as u64, report["framing_bytes"].as_u64().unwrap());
    assert_eq!(report["compressed_bytes"], len);
    assert_eq!(sum(&report["methods"], "bytes") + framing, len);
    assert!(framing < 64, "{framing}");
    assert_eq!(sum(&report["methods"], "decoded_bytes"), log.len() as u64);
    assert!(
        text(&dir, "head -c -1 a.huf | huff --explain").lines().next().unwrap().ends_with(", unfinished")
    );
}

#[test]
fn a_compressed_log_shows_its_templates_and_columns_escaped() {
    let dir = Sandbox::new();
    let line = |number: u32| format!("\x1b]title\x07 request took\t{} ms\n", number * number % 977);
    dir.write("a", (0..3000).map(line).collect::<String>());
    let report = text(&dir, "huff --method lines -c a | huff --explain");
    assert!(report.contains(r" 3000  \x1b]title\x07 request took\t{} ms"), "{report}");
    assert!(report.contains("most expensive columns") && report.contains("took\\t{}\n"), "{report}");
    let place = |heading| report.find(heading).unwrap();
    assert!(["templates", "columns", "\nmethod", "\narray"].map(place).is_sorted(), "{report}");
}

#[test]
fn compare_gives_the_sizes_that_huff_writes() {
    let dir = Sandbox::new();
    dir.write("a", common::logs::app(20_000, 1));
    let report = json(&dir, "huff --compare --json a");
    assert_eq!((&report["sampled"], &report["sample_bytes"]), (&json!(false), &json!(20_000)));
    let results = report["results"].as_array().unwrap();
    for result in results {
        let (method, level) = (&result["method"], result["level"].as_u64().unwrap_or(3));
        let level = if result["archive"] == true { "-archive".to_owned() } else { level.to_string() };
        let len = dir.sh(&format!("huff -c -{level} --method {method} a")).ok().len();
        assert_eq!(result["bytes"], len, "{result}");
        let saved = result["percent_saved"].as_f64().unwrap();
        assert!((saved - (20_000.0 - len as f64) / 200.0).abs() < 1e-9, "{result}");
    }
    let levels = |method: Method| -> Value {
        results
            .iter()
            .filter(|result| result["method"] == method.name())
            .map(|result| result["level"].clone())
            .collect()
    };
    assert!(Method::ALL.iter().all(|&method| levels(method) != json!([])));
    assert_eq!(levels(Method::Auto), json!([1, 3, 9, null]));
}

#[test]
fn compare_states_its_sample_and_goes_on_after_a_failure() {
    let dir = Sandbox::new();
    dir.write("empty", "");
    dir.write("long", vec![b'a'; 9 << 20]);
    let report = dir.sh("huff --compare missing empty long").fails("missing: No such file or directory");
    let report = String::from_utf8(report).unwrap();
    assert!(report.starts_with("empty: all 0 bytes\n"), "{report}");
    assert!(report.contains("\n\nlong: a sample, the first 8.00 MiB of 9.00 MiB\n"), "{report}");
    assert!(report.contains("██\n") && !report.contains("NaN") && !report.contains("inf"), "{report}");
}

#[test]
fn every_report_fits_80_columns() {
    let (dir, name) = (Sandbox::new(), "long name ".repeat(12));
    let line = |number: u32| format!("{} {} took {number} ms\n", "日誌".repeat(30), "word ".repeat(20));
    dir.write(&name, (0..500).map(line).collect::<String>());
    // Counts that grow as the Fibonacci numbers do give the deepest tree.
    let counts = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)));
    dir.write(
        "deep",
        (0..28).zip(counts).flat_map(|(byte, (count, _))| vec![byte; count]).collect::<Vec<u8>>(),
    );
    for script in [
        "huff --compare long*",
        "huff --explain long* deep",
        "huff --method lines long*; huff --explain *.huf",
    ] {
        let report = text(&dir, script);
        let width = |line: &str| line.chars().count() + line.matches(['日', '誌']).count();
        assert!(report.lines().all(|line| width(line) <= 80), "{report}");
    }
    let tree = text(&dir, "huff --explain deep");
    assert_eq!(tree.rsplit("\n\n").next().unwrap().lines().count(), 28, "{tree}");
}
