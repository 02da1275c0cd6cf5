//! A source may skip whatever a policy allows, and the search comes out the same.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use fastrand::Rng;
use huffstream::search::{Pattern, PatternOptions, Search};
use huffstream::unstable::search::{Certainty, Clause, Literal, Piece, Query, Requirement, SkipPolicy};
use huffstream::unstable::search::{Run, Scanner, Sink, Skipped, Source, count_lines, requirement};

fn show(clause: &Clause) -> String {
    let list =
        |clauses: &[Clause], joint| format!("({})", clauses.iter().map(show).collect::<Vec<_>>().join(joint));
    match clause {
        Clause::Holds(Literal { bytes, ignore_case }) => {
            format!("{}{}", if *ignore_case { "~" } else { "" }, String::from_utf8_lossy(bytes))
        }
        Clause::All(clauses) if clauses.is_empty() => "true".to_owned(),
        Clause::All(clauses) => list(clauses, " & "),
        Clause::Any(clauses) => list(clauses, " | "),
    }
}

#[test]
fn requirements_are_as_strong_as_they_should_be() {
    use Certainty::{Always, IfAscii, Perhaps};
    for (regex, clause, certainty) in [
        ("timed out", "timed out", Always),
        ("error|warn|fatal", "(error | warn | fatal)", Always),
        ("colou?r", "(colour | color)", Always),
        ("(?i)Error 42", "~error 42", Always),
        ("(?i-u)Task", "~task", Always),
        ("(?i)Task", "(~task | \u{17F} | \u{212A})", IfAscii),
        ("[Ee]rror", "~error", Perhaps),
        (r"10\.0{2}\.1", "10.00.1", Always),
        (r"\bid=\d+ (GET|PUT)$", "(id= & ( GET |  PUT))", Perhaps),
        ("ab+c", "(ab & bc)", Perhaps),
        ("a.*b|c", "((a & b) | c)", Perhaps),
        (r"a|\d", "true", Perhaps),
        ("", "true", Always),
        (r"a\nb", "()", Always),
    ] {
        let pattern = Pattern::new(regex).unwrap();
        let found = requirement(&pattern);
        assert_eq!((show(&found.clause).as_str(), found.certainty), (clause, certainty), "{regex}");
    }
}

const LETTERS: [&str; 10] = ["a", "b", "k", "K", "s", "S", " ", "\u{212A}", "\u{17F}", "\u{e9}"];

fn regex(rng: &mut Rng, depth: u32) -> String {
    let piece = |rng: &mut Rng| {
        let atom = match rng.u8(..12) {
            0 | 1 if depth > 0 => {
                format!("(?{}:{})", rng.choice(["", "i", "-i"]).unwrap(), regex(rng, depth - 1))
            }
            2 => rng.choice([".", "[ab]", "[kK]", "[^a]", r"\b", "^", "$", "[a-s]"]).unwrap().to_owned(),
            _ => rng.choice(LETTERS).unwrap().to_owned(),
        };
        atom + if rng.u8(..4) == 0 {
            rng.choice(["*", "+", "?", "{2}", "{2,}", "{0,2}"]).unwrap()
        } else {
            ""
        }
    };
    let branch = |rng: &mut Rng| (0..rng.usize(1..5)).map(|_| piece(rng)).collect::<String>();
    (0..rng.usize(1..3)).map(|_| branch(rng)).collect::<Vec<_>>().join("|")
}

fn case(rng: &mut Rng) -> (Pattern, Vec<u8>) {
    let pattern = PatternOptions::new().ignore_case(rng.bool()).build([regex(rng, 2)]).unwrap();
    let line = |_| {
        let letters = &LETTERS[..rng.usize(2..=LETTERS.len())];
        (0..rng.usize(..14)).map(|_| *rng.choice(letters).unwrap()).chain(["\n"]).collect::<String>()
    };
    (pattern, (0..300).map(line).collect::<String>().into())
}

/// Whether a line matches, if the requirement tells.
fn verdict(Requirement { clause, certainty }: &Requirement, line: &[u8]) -> Option<bool> {
    let is_certain = *certainty == Certainty::Always || (*certainty == Certainty::IfAscii && line.is_ascii());
    let is_met = clause.is_met(&mut |literal| literal.is_in(line));
    (is_certain || !is_met).then_some(is_met)
}

#[test]
fn a_requirement_never_contradicts_the_matcher() {
    let mut verdicts = [0, 0];
    for seed in 0..600 {
        let (pattern, text) = case(&mut Rng::with_seed(seed));
        for matches in [false, true] {
            for line in Search::plain(&pattern, &text[..]).invert(!matches).map(Result::unwrap) {
                let verdict = verdict(requirement(&pattern), line.bytes());
                assert_ne!(verdict, Some(!matches), "{pattern:?} on {line:?}");
                verdicts[usize::from(matches)] += usize::from(verdict.is_some());
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 3000), "{verdicts:?}");
}

#[test]
fn a_block_of_lines_matches_as_its_lines_do_one_by_one() {
    for seed in 0..300 {
        let (pattern, text) = case(&mut Rng::with_seed(seed));
        let text = text.repeat(if seed % 10 == 0 { 40 } else { 2 });
        let found = |capacity| {
            let search = Search::plain(&pattern, io::BufReader::with_capacity(capacity, &text[..]));
            search.map(|line| line.unwrap().number()).collect::<Vec<_>>()
        };
        assert_eq!(found(text.len()), found(1), "{pattern:?}");
    }
}

/// Skips all that it may, and cuts the other lines anywhere.
struct Skipper<'a> {
    rest: &'a [u8],
    at_line_start: bool,
    rng: Rng,
}

impl Source for Skipper<'_> {
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        let Some(line) = self.rest.split_inclusive(|&byte| byte == b'\n').next() else { return Ok(None) };
        if let Some(policy) = policy
            .filter(|it| self.at_line_start && !it.needs_first_line && !(it.needs_nul && line.contains(&0)))
            && let Some(matches) = verdict(policy.requirement, line).filter(|&it| !it || policy.may_count)
        {
            self.rest = &self.rest[line.len()..];
            let (len, newlines) = (line.len() as u64, 1);
            return Ok(Some(Piece::Skipped(Skipped { len, newlines, matches: matches.into() })));
        }
        let text = self.rest.split_off(..self.rng.usize(1..=line.len())).unwrap();
        self.at_line_start = text.ends_with(b"\n");
        Ok(Some(Piece::Text(text)))
    }
}

#[derive(Default)]
struct Tally {
    passed: Skipped,
    selected: Vec<(u64, u64)>,
    is_binary: bool,
}

impl Sink for Tally {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        if let Run::Selected(_) = run {
            self.selected.push((self.passed.newlines + 1, self.passed.len));
        }
        match run {
            Run::Selected(text) | Run::Passed(text) => {
                self.passed += Skipped { len: text.len() as u64, newlines: count_lines(text), matches: 0 };
            }
            Run::Skipped(skipped) => self.passed += skipped,
            Run::Binary => self.is_binary = true,
            Run::Event(..) | Run::Warning(_) => panic!("no times were asked for"),
        }
        ControlFlow::Continue(())
    }
}

#[test]
fn numbers_offsets_counts_and_binary_files_survive_skipping() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let ((pattern, text), invert) = (case(rng), rng.u8(..5) == 0);
        let scan = |text: &[u8], only_counts| {
            let query = Query { invert, only_counts, detects_binary: true, ..Query::new(&pattern) };
            let (mut scanner, mut tally) = (Scanner::new(Arc::new(query)), Tally::default());
            let mut source = Skipper { rest: text, at_line_start: true, rng: Rng::with_seed(seed) };
            while scanner.step(&mut source, &mut tally).unwrap().is_continue() {}
            tally
        };
        let lines = Search::plain(&pattern, &text[..]).invert(invert).map(Result::unwrap);
        let expected: Vec<_> = lines.map(|line| (line.number(), line.offset())).collect();
        assert_eq!(scan(&text, false).selected, expected, "{pattern:?}");
        let counted = scan(&text, true);
        assert_eq!(
            (counted.passed.matches, counted.is_binary),
            (expected.len() as u64, false),
            "{pattern:?}"
        );
        assert!(scan(&[&text[..], b"\0\n"].concat(), false).is_binary);
    }
}
