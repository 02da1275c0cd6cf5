//! On compressed files, `huffgrep` prints what GNU grep prints on plain ones, and has the same status.

use std::os::unix::fs::symlink;

use fastrand::Rng;

use crate::common::logs;
use crate::library::{cut, pack_anyhow};
use crate::support::{HUFFGREP, Outcome, Sandbox, has, in_segments};

const BYTES: &str = "C";
const UTF8: &str = "C.UTF-8";

const TEXT: &str = "foo bar\nFoo\n\nfoobar foo_bar foo-bar\n  indented\na.b a+b a*b a|b (a) [a] {1} a{1 ^a$ \\\n\
    caf\u{e9} CAF\u{c9} na\u{ef}ve \u{65e5}\u{672c}\nab abab aab\r\n-x =y\n1\n22\n333\nbar\nfoo\nlast foo";

/// The same names in two directories, for plain and for compressed files.
struct Twins {
    plain: Sandbox,
    packed: Sandbox,
    locales: Vec<&'static str>,
}

impl Twins {
    fn new() -> Option<Self> {
        let (plain, packed) = has("grep", "GNU grep").then(|| (Sandbox::new(), Sandbox::new()))?;
        let has_utf8 = plain.sh(&format!("echo \u{e9} | LC_ALL={UTF8} grep -x .")).status == Some(0);
        Some(Self { plain, packed, locales: if has_utf8 { vec![BYTES, UTF8] } else { vec![BYTES] } })
    }

    fn add(&self, name: &str, text: impl AsRef<[u8]>) {
        self.add_as(name, text.as_ref(), &huffstream::compress(text.as_ref()));
    }

    fn add_as(&self, name: &str, text: &[u8], packed: &[u8]) {
        self.plain.write(name, text);
        self.packed.write(name, packed);
    }

    /// Both outcomes. Of a complaint about the arguments, only the fact is kept.
    fn run(&self, locale: &str, threads: u8, args: &[&str]) -> [Outcome; 2] {
        let theirs = Outcome::of(self.plain.command("grep").env("LC_ALL", locale).args(args));
        let mut ours = self.packed.command(HUFFGREP);
        let ours = Outcome::of(ours.env("LC_ALL", locale).arg(format!("-j{threads}")).args(args));
        [ours, theirs].map(|outcome| {
            let is_about_file = |line: &&str| ["binary file", "directory"].iter().any(|it| line.contains(it));
            let lines = outcome.stderr.lines().filter(is_about_file);
            let stderr = lines.map(|line| line.trim_start_matches("huff")).collect();
            Outcome { stderr, ..outcome }
        })
    }

    /// The arguments of each case are separated by spaces.
    fn agree(&self, cases: &str) {
        let mut faults = Vec::new();
        for (index, case) in cases.lines().flat_map(|line| line.split(" ; ")).enumerate() {
            let args: Vec<_> =
                case.split_whitespace().map(|arg| if arg == "''" { "" } else { arg }).collect();
            for locale in &self.locales {
                let [ours, theirs] = self.run(locale, 1 + index as u8 % 3, &args);
                if ours != theirs {
                    faults.push(format!("{case} in {locale}:\n  ours   {ours:?}\n  grep's {theirs:?}"));
                }
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    }
}

#[test]
fn options() {
    let Some(twins) = Twins::new() else { return };
    twins.add("a", TEXT);
    twins.add("b", "bar\nbaz\n");
    twins.add("empty", "");
    twins.add("d/x", "foo\n");
    for (name, list) in [("two", "foo\nbaz\n"), ("none", ""), ("blank", "\n")] {
        twins.add_as(name, list.as_bytes(), list.as_bytes());
    }
    twins.agree(
        "foo a ; absent a ; '' a ; -v '' a ; -vc '' a ; -c '' a empty ; -x '' a ; -w '' a ; -i foo a ; -v foo a b
        -w foo a ; -x foo a ; -wx foo a ; -ow foo a ; -F a.b a ; -Fi A+B a ; -e foo -e baz a b ; -e -x a ; -e=y a
        -- -x a ; -f two a b ; -cf none a ; -vf none b ; -Lf none a ; -f blank b ; -f missing a ; -EF foo a
        -c foo a b ; -cv foo a ; -cm2 foo a ; -cZ foo a b ; -co foo a ; -l foo a b ; -L foo a b ; -L bar a b
        -lZ bar a b ; -lL foo a b ; -Ll foo a b ; -lc foo a b ; -lv ba a b ; -q foo a ; -q absent a ; -qL foo a
        -m1 foo a b ; -m0 foo a ; -cm0 foo a ; -Lm0 foo a ; -m-1 foo a ; -vm3 foo a ; -m1 -A4 foo a ; -nm2 -A99 foo a
        -n foo a ; -b foo a ; -nbH foo a ; -h bar a b ; -Hh bar a ; -hH bar a ; -Z bar a b ; -ob fo* a ; -ov foo a
        -A1 foo a ; -B1 foo a ; -nC1 bar a b ; -A0 foo a ; -2 22 a ; -n1 22 a ; -A0 -C2 22 a ; -C1 -o foo a
        -vA1 foo a ; -onvC1 foo a ; -cC1 foo a ; -ZC1 bar a b ; -C1 --group-separator=XX foo a ; -Ax foo a
        -C1 --no-group-separator foo a ; -i --no-ignore-case foo a ; --no-ignore-case -i foo a ; foo a -n
        --color=always foo a ; --color=always -nbC1 bar a b ; --color=always -o fo* a ; --color=always -vC1 foo a
        --color=always -c foo a b ; --color=always -l foo a b ; --color=always aab a ; --color foo a
        --extended-regexp --ignore-case --word-regexp --line-number --with-filename --max-count=2 fo+ a
        --fixed-strings --line-regexp --invert-match --count --null --regexp=foo a b ; --files-with-m foo a
        --only-matching --byte-offset --no-filename --basic-regexp --file=two a b ; --silent foo a
        --after-context=1 --before-context 2 --text 22 a ; --files-without-match foo a b ; --unknown foo a
        foo missing a ; -s foo missing a ; -q foo missing a ; -q foo a missing ; -c foo missing d a ; -L foo d
        --label=in -Hc foo ; -c foo - a ; -r foo d ; -r foo d/ ; -r foo a ; -rh foo d ; -c foo ''",
    );
}

#[test]
fn patterns() {
    let Some(twins) = Twins::new() else { return };
    twins.add("a", TEXT);
    let patterns = r"a.b a\.b a+b a\+b a*b *b \(*b\) (*b) a|b a\|b (a) \(a\) ( ) \( \) () \(\) [a] \[a] [ a] []a]
        [^]a] [a-] [z-a] [a-c-e] [\] [[] [a&&b] [a~~b] [+--] [[:alpha:]]* [[:upper:]] [^[:alnum:][:space:]] [[:punct:]]
        [[:print:]]* [[:cntrl:]] [[:nothing:]] [:alpha:] [[:alpha:] [[.a.]] [[=a=]] [[.ab.]] [[:alpha:]-z] \{1\} a{1 a{ a\{1
        3{2} 3\{2\} 3{,2} 3\{2,\} 3{2,1} 3{} 3{1}{2} 3{99999} a** a+? a?+ ^a a^ ^^a \^a a$ $a a\$ ^$ x\|^foo \(bar$\) o$\|^F \
        \\ \w\+ \W \s \S* \bfoo\b \Boo \<bar foo\> \`foo foo\' a|ab|aba a\|ab (a|ab)(c|bab)? fo|foo|foob |a a||b caf. caf..
        ^.{4}$ \(ab\)\{2\} (ab){2} x* #a";
    let forms = ["-nob", "-Enob", "-Eiwo", "-Fc", "-xc"];
    let cases =
        patterns.split_whitespace().flat_map(|pattern| forms.map(|form| format!("{form} -e {pattern} a\n")));
    twins.agree(&cases.collect::<String>());
    // For these, grep's two engines agree on the lines but not on the matches.
    twins.agree("-n ^*b a ; -En ^*b a ; -n {1} a ; -En {1} a");
    twins.agree("-io caf\u{e9} a ; -ow caf a ; -o [\u{e9}\u{65e5}] a ; -o \u{65e5}* a ; -Fo \u{672c} a");
}

#[test]
fn random_regular_expressions() {
    fn regex(rng: &mut Rng, depth: u32) -> String {
        let branch = |rng: &mut Rng| -> String {
            let piece = |_| {
                let atom = match rng.u8(..8) {
                    0 if depth > 0 => format!("({})", regex(rng, depth - 1)),
                    _ => {
                        rng.choice(["a", "b", "B", "ab", " ", ".", "[ab]", "[^a]", r"\w"]).unwrap().to_owned()
                    }
                };
                atom + rng.choice(["", "", "", "", "*", "+", "?", "{2}", "{1,3}"]).unwrap()
            };
            (0..1 + depth).map(piece).collect()
        };
        (0..rng.usize(1..3)).map(|_| branch(rng)).collect::<Vec<_>>().join("|")
    }
    let Some(twins) = Twins::new() else { return };
    let rng = &mut Rng::with_seed(1);
    twins.add("a", (0..4000).map(|_| rng.choice(*b"aaabbAB c\n").unwrap()).collect::<Vec<_>>());
    for _ in 0..200 {
        let (start, end) =
            (rng.choice(["", "", "^", r"\b"]).unwrap(), rng.choice(["", "", "$", r"\>"]).unwrap());
        // With -w, grep overlooks an empty match where a longer one fails.
        let mut pattern = format!("{start}({})[abc]{end}", regex(rng, 2));
        let syntax = rng.choice(["-E", "-G"]).unwrap();
        if syntax == "-G" {
            pattern = pattern
                .chars()
                .flat_map(|it| "(){}|+?".contains(it).then_some('\\').into_iter().chain([it]))
                .collect();
        }
        let options = if start.len() + end.len() == 0 { ["-ob", "-iob"] } else { ["-n", "-in"] };
        let args = [syntax, rng.choice([options[0], options[1], "-wn", "-xn"]).unwrap(), &pattern, "a"];
        let [ours, theirs] = twins.run(rng.choice(&twins.locales).unwrap(), 1, &args);
        assert_eq!(ours, theirs, "{args:?}");
    }
}

#[test]
fn binary_files() {
    let Some(twins) = Twins::new() else { return };
    twins.add("nul", b"foo\nbar\0foo\0foo\nbaz\n");
    twins.add("latin", b"foo 1\nfoo caf\xE9\n\xE9foo\nfoo 4\n");
    twins.add("text", "foo\n");
    twins.agree(
        "foo nul text ; absent nul ; -a foo nul ; -I foo nul text ; -c foo nul ; -ac foo nul ; -Ic foo nul ; -l foo nul
        -IL foo nul ; -q foo nul ; -v foo nul ; -vc foo nul ; -xc foo nul ; -o foo nul ; -s foo nul ; -aI foo nul
        -Ia foo nul ; --binary-files=text foo nul ; --binary-files=without-match foo nul ; -C1 foo nul text
        -n foo latin ; -an foo latin ; -I foo latin ; -c foo latin ; -o foo latin ; -aw foo latin ; -ac caf. latin",
    );
}

#[test]
fn directories() {
    let Some(twins) = Twins::new() else { return };
    for name in ["a.log", "b.txt", "d/c.log", "d/.hidden", "d/e/f.log", "d/e/{g}.txt"] {
        twins.add(name, "foo\n");
    }
    for sandbox in [&twins.plain, &twins.packed] {
        symlink("../a.log", sandbox.path("d/link.log")).unwrap();
        symlink("..", sandbox.path("d/e/loop")).unwrap();
    }
    let cases = "-r ; -r . ; -r d a.log ; -r d/link.log ; -Rs d ; -r --include=*.log ; -r --exclude=*.log ; -r --include={g}*
        -r --include=*.log --exclude=c* ; -r --exclude=c* --include=*.log ; -r --include=[^a-c].* ; -r --include=e/*
        -r --exclude-dir=e ; -r --exclude-dir=d/ d ; --exclude=e/*.log d/e/f.log a.log ; --include=?.txt a.log b.txt";
    for case in cases.lines().flat_map(|line| line.split(" ; ")) {
        let args: Vec<_> = ["foo"].into_iter().chain(case.split_whitespace()).collect();
        // grep takes a directory's files in any order.
        let [ours, theirs] = twins.run(BYTES, 2, &args).map(|outcome| {
            let mut lines: Vec<_> = outcome.parts().1.lines().map(str::to_owned).collect();
            lines.sort();
            (outcome.status, lines)
        });
        assert_eq!(ours, theirs, "{case}");
    }
}

#[test]
fn random_options_across_blocks_segments_and_threads() {
    let Some(twins) = Twins::new() else { return };
    let rng = &mut Rng::with_seed(2);
    let text = logs::app(4_500_000, 1);
    twins.add_as("segments", &text, &in_segments(&text, 300_000));
    twins.add_as("anyhow", &text, &pack_anyhow(&text, rng));
    // Every other stream ends in the middle of a line, and one line is longer than a job.
    let long = [&text[..1_200_000], &b"ab".repeat(1_300_000), &text[..2_000_000]].concat();
    let streams = long.chunks(250_000).flat_map(|pair| {
        let end = pair.iter().position(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
        [&pair[..end], &pair[end..]].map(huffstream::compress).concat()
    });
    twins.add_as("joined", &long, &streams.collect::<Vec<_>>());
    let options = "-i -v -w -n -n -b -o -c -l -m1 -m3 -m9000 -A2 -B3 -C1 -C9000 --color=always";
    let options: Vec<_> = options.split(' ').collect();
    for _ in 0..80 {
        let mut args = vec!["-F", "-e", str::from_utf8(cut(&text, rng)).unwrap()];
        args.extend((0..rng.usize(..5)).map(|_| rng.choice(&options).unwrap()));
        args.extend((0..rng.usize(1..3)).map(|_| rng.choice(["segments", "anyhow", "joined"]).unwrap()));
        let [ours, theirs] = twins.run(BYTES, rng.u8(1..5), &args);
        assert_eq!(ours, theirs, "{args:?}");
    }
}
