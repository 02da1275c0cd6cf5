//! Many small files, which threads share.

use crate::support::{Sandbox, log};

#[test]
fn each_file_gets_the_bytes_that_it_would_get_alone() {
    let dir = Sandbox::new();
    let texts: Vec<_> =
        (0..60).map(|number| log([0, 1, 400, 3000, 7][number % 5] * (1 + number as u64 % 3))).collect();
    texts.iter().enumerate().for_each(|(number, text)| dir.write(format!("{number:02}"), text));
    let alone = dir.sh("for file in *; do huff -c $file; done").ok();
    // With so few descriptors it takes several batches.
    assert!(dir.sh("ulimit -n 70; huff -T3 --rm -r .; cat *").ok() == alone);
    assert!(dir.sh("huff -T3 -t *; huff -T3 -d --rm *; cat *").ok() == texts.concat());
    assert_eq!(dir.names().len(), 60);
}

#[test]
fn messages_keep_the_order_of_the_files_and_a_failure_spares_the_rest() {
    let dir = Sandbox::new();
    (10..50).for_each(|number| dir.write(number.to_string(), log(100)));
    dir.write("25.huf", "precious");
    let run = dir.sh("huff -v -T4 --rm 1? 2? missing 3? 4?");
    let named: Vec<_> = run.stderr().lines().map(|line| &line.trim_start_matches("huff: ")[..2]).collect();
    let mut expected: Vec<_> = (10..50).map(|number| number.to_string()).collect();
    expected.insert(20, "mi".into());
    assert_eq!(named, expected);
    run.exits(1, &["25.huf: already exists"]);
    assert_eq!((dir.names().len(), dir.read("25.huf"), dir.read("25")), (41, b"precious".into(), log(100)));
}

#[test]
fn two_names_of_one_file_are_both_done() {
    let (dir, log) = Sandbox::with_log(10);
    assert_eq!(dir.sh("ln a b; huff --rm a b; huff -dc a.huf b.huf").ok(), log.repeat(2));
    assert_eq!(dir.names(), ["a.huf", "b.huf"]);
}
