//! Runs a set's files and prints their scores as Markdown, a file at a time.

use anyhow::{Context, Result};

use crate::inputs::Set;
use crate::measure::Score;

const KIB: f64 = 1024.0;

/// Every contender's score on every file of a set. Contenders are in the same order throughout.
pub struct Results {
    pub set: String,
    pub files: Vec<(String, Vec<Score>)>,
    pub means: Vec<Score>,
}

/// Prints the scores that `measure` gives for each file, then their means. The last columns
/// divide by the scores of `baseline`, or of the last contender if that one was not run.
pub fn tabulate(
    title: &str,
    set: &Set,
    baseline: &str,
    mut measure: impl FnMut(&[u8]) -> Result<Vec<Score>>,
) -> Result<Results> {
    heading(title, set);
    let mut files = Vec::new();
    for input in &set.inputs {
        let scores = measure(&input.data).with_context(|| input.name.clone())?;
        if files.is_empty() {
            print_header(&base(&scores, baseline).codec);
        }
        print_scores(&input.name, &scores, baseline);
        files.push((input.name.clone(), scores));
    }
    let contenders = files.first().map_or(0, |(_, scores)| scores.len());
    let mean = |index| Score::mean(&files.iter().map(|(_, scores)| &scores[index]).collect::<Vec<_>>());
    let means: Vec<Score> = (0..contenders).map(mean).collect();
    if files.len() > 1 {
        print_scores("geometric mean", &means, baseline);
    }
    Ok(Results { set: set.name.clone(), files, means })
}

pub fn heading(title: &str, set: &Set) {
    println!("\n## {title}: {}\n", set.name);
}

fn base<'a>(scores: &'a [Score], baseline: &str) -> &'a Score {
    scores.iter().find(|score| score.codec == baseline).unwrap_or(&scores[scores.len() - 1])
}

fn print_header(baseline: &str) {
    println!("Speeds are in MB/s and peak heap in KiB. The last three columns are divided by {baseline}.\n");
    header(
        &["file", "codec"],
        &["bytes", "ratio", "comp", "decomp", "comp heap", "dec heap", "x ratio", "x comp", "x decomp"],
    );
}

fn print_scores(file: &str, scores: &[Score], baseline: &str) {
    let base = base(scores, baseline).figures();
    for score in scores {
        let figures @ [ratio, compress, decompress] = score.figures();
        let mut cells = vec![
            format!("{:.0}", score.packed_len),
            format!("{ratio:.3}"),
            format!("{compress:.1}"),
            format!("{decompress:.1}"),
            format!("{:.0}", score.compress.heap / KIB),
            format!("{:.0}", score.decompress.heap / KIB),
        ];
        cells.extend(figures.iter().zip(base).map(|(figure, base)| format!("{:.3}", figure / base)));
        row(&[file, &score.codec], &cells);
    }
}

const LABEL_WIDTH: usize = 21;
const NUMBER_WIDTH: usize = 9;

/// Starts a table whose first columns hold labels and whose others hold numbers.
pub fn header(labels: &[&str], numbers: &[&str]) {
    row(labels, numbers);
    let (label, number) = ("-".repeat(LABEL_WIDTH), format!("{:->NUMBER_WIDTH$}", ":"));
    row(&vec![label.as_str(); labels.len()], &vec![number; numbers.len()]);
}

pub fn row(labels: &[&str], numbers: &[impl AsRef<str>]) {
    let labels = labels.iter().map(|label| format!("{:LABEL_WIDTH$}", label.replace('|', "\\|")));
    let numbers = numbers.iter().map(|number| format!("{:>NUMBER_WIDTH$}", number.as_ref()));
    println!("| {} |", labels.chain(numbers).collect::<Vec<_>>().join(" | "));
}
