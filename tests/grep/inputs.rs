//! What `huffgrep` makes of each kind of input, sound or not.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use huffstream::{HuffmanWriter, compress};

use crate::common::logs;
use crate::support::{HUFFGREP, Sandbox, in_segments, pack};

#[test]
fn every_format_is_known_by_its_content() {
    let (sandbox, text) = (Sandbox::new(), b"one\ntwo\n");
    let foreign = ["gzip", "zstd", "xz", "bzip2"].into_iter().filter_map(|format| pack(format, text));
    for file in foreign.chain([text.to_vec(), compress(text)]) {
        sandbox.write("a.txt", file.repeat(2));
        let script = "huffgrep -n two a.txt; huffgrep -b two < a.txt; cat a.txt | huffgrep -c two";
        assert_eq!(sandbox.sh(script).ok(), "2:two\n4:two\n4:two\n12:two\n2\n");
    }
    assert_eq!(sandbox.sh("printf BZh | huffgrep Z").ok(), "BZh\n");
}

#[test]
fn an_unfinished_file_is_searched_to_its_last_whole_block() {
    let mut writer = HuffmanWriter::new(Vec::new());
    let lens = ["a 1\n", "a 2\na", " 3\n"].map(|text| {
        writer.write_all(text.as_bytes()).and_then(|()| writer.flush()).unwrap();
        writer.get_ref().len()
    });
    let (sandbox, file) = (Sandbox::new(), writer.finish().unwrap());
    sandbox.write("live", &file[..lens[1]]);
    sandbox.write("torn", &file[..lens[2] - 1]);
    sandbox.write("restarted", [&file[..lens[0]], &file].concat());
    assert_eq!(sandbox.sh("huffgrep a live").ok(), "a 1\na 2\na\n");
    let warning = "huffgrep: torn: unfinished; searched up to its last whole block\n";
    assert_eq!(sandbox.sh("huffgrep a torn").parts(), (0, "a 1\na 2\na\n", warning));
    sandbox.write("plain", "a 4\n");
    assert_eq!(sandbox.sh("huffgrep -j1 -h 4 torn plain").parts(), (0, "a 4\n", warning));
    let restarted = sandbox.sh("huffgrep a restarted");
    assert!(
        matches!(restarted.parts(), (2, "a 1\n", why) if why.contains("a new stream begins")),
        "{restarted:?}"
    );
}

#[test]
fn a_damaged_file_is_named_and_the_rest_are_searched() {
    let (sandbox, text) = (Sandbox::new(), logs::app(4_000_000, 1));
    let mut file = in_segments(&text, 200_000);
    let middle = file.len() * 2 / 3;
    file[middle] ^= 1;
    sandbox.write("bad", file);
    sandbox.write("good", compress(b"the end\n"));
    let outcome = sandbox.sh("huffgrep -j1 -h '' bad good");
    let (status, stdout, stderr) = outcome.parts();
    assert!(
        status == 2 && stderr.starts_with("huffgrep: bad: ") && stderr.lines().count() == 1,
        "{outcome:?}"
    );
    let sound = stdout.strip_suffix("the end\n").unwrap();
    assert!(sound.len() > 2_000_000 && text.starts_with(sound.as_bytes()));
    assert_eq!(sandbox.sh("huffgrep -j3 -h '' bad good"), outcome);
    // These stop before they reach the damage.
    assert_eq!(sandbox.sh("huffgrep -j3 -l '' bad && huffgrep -j3 -cm5 '' bad").ok(), "bad\n5\n");

    if let Some(gzip) = pack("gzip", &text[..1000]) {
        sandbox.write("cut.gz", &gzip[..gzip.len() - 1]);
        assert_eq!(
            sandbox.sh("huffgrep absent cut.gz").parts(),
            (2, "", "huffgrep: cut.gz: truncated gzip data\n")
        );
    }
}

#[test]
fn a_late_nul_hides_only_the_lines_from_its_own_on() {
    let sandbox = Sandbox::new();
    let text = [b"hit 1\n", &logs::app(2_500_000, 1)[..], b"\nhit 2\nhit\0 3\nhit 4\n"].concat();
    sandbox.write("packed", in_segments(&text, 200_000));
    sandbox.write("plain", text);
    for (name, threads) in [("plain", 1), ("packed", 1), ("packed", 3)] {
        let warning = format!("huffgrep: {name}: binary file matches\n");
        assert_eq!(
            sandbox.sh(&format!("huffgrep -j{threads} ^hit {name}")).parts(),
            (0, "hit 1\nhit 2\n", &*warning)
        );
    }
}

#[test]
fn a_pipe_is_answered_line_by_line_and_left_when_there_is_enough() {
    let sandbox = Sandbox::new();
    for is_compressed in [false, true] {
        let mut command = sandbox.command(HUFFGREP);
        command.args(["--line-buffered", "-m2", "a"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let mut input: Box<dyn Write> =
            if is_compressed { Box::new(HuffmanWriter::new(stdin)) } else { Box::new(stdin) };
        let mut output = BufReader::new(stdout).lines();
        for line in ["a", "aa"] {
            input.write_all(format!("{line}\n").as_bytes()).and_then(|()| input.flush()).unwrap();
            assert_eq!(output.next().unwrap().unwrap(), line);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn trouble_with_the_output_ends_the_search() {
    let sandbox = Sandbox::new();
    sandbox.write("a", in_segments(&logs::app(3_000_000, 1), 200_000));
    let mut command = sandbox.command(HUFFGREP);
    let mut child = command.args(["-j2", "", "a"]).stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().signal(), Some(rustix::process::Signal::PIPE.as_raw()));

    let looped = sandbox.sh("huffgrep -r '' > out");
    assert_eq!(looped.parts(), (2, "", "huffgrep: out: input file is also the output\n"));
    if cfg!(target_os = "linux") {
        let full = sandbox.sh("huffgrep -c '' a > /dev/full");
        assert_eq!(full.parts(), (2, "", "huffgrep: write error: No space left on device\n"));
    }
}

#[test]
fn rust_syntax_and_what_is_not_supported() {
    let sandbox = Sandbox::new();
    sandbox.write("a", compress(b"took 125 ms\n"));
    assert_eq!(sandbox.sh(r"huffgrep -oP '\d+?|(?i)MS' a").ok(), "1\n2\n5\nms\n");
    assert_eq!(
        sandbox.sh(r"huffgrep '\(o\)\1' a").parts(),
        (2, "", "huffgrep: back-references are not supported\n")
    );
    let behind = sandbox.sh("huffgrep -P '(?<=k) ' a");
    assert!(matches!(behind.parts(), (2, "", why) if why.contains("look-around")), "{behind:?}");
}

#[test]
fn names_in_messages_are_only_text_and_colours_can_be_chosen() {
    let sandbox = Sandbox::new();
    let missing = sandbox.sh("huffgrep a '\x1b[2J'");
    assert_eq!(missing.parts(), (2, "", "huffgrep: \\x1b[2J: No such file or directory\n"));
    let colored = sandbox.sh("echo abc | GREP_COLORS='ms=4:ln=:se=1:ne' huffgrep -n --color=always b");
    assert_eq!(colored.ok(), "1\x1b[1m:\x1b[ma\x1b[4mb\x1b[mc\n");
}
