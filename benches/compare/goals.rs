//! Holds our figures against the peers that each setting is meant to match.

use Figure::*;

use crate::measure::Score;
use crate::table::{self, Results};

/// In the order of [`Score::figures`].
#[derive(Clone, Copy, Debug)]
enum Figure {
    Ratio,
    Compression,
    Decompression,
}

/// The least multiple of a peer's figure that one of our codecs is to reach.
#[derive(Clone, Copy)]
pub struct Goal {
    ours: &'static str,
    figure: Figure,
    peer: &'static str,
    mean: f64,
    /// On each single file.
    worst: Option<f64>,
}

const fn goal(ours: &'static str, figure: Figure, mean: f64, peer: &'static str) -> Goal {
    Goal { ours, figure, peer, mean, worst: None }
}

const LZ: &[Goal] = &[
    goal("lz-3", Ratio, 0.98, "zstd-3"),
    goal("lz-3", Compression, 0.7, "zstd-3"),
    goal("lz-3", Decompression, 1.0, "zstd-3"),
];

const LOGS: &[Goal] = &[
    Goal { worst: Some(1.0 / 1.1), ..goal("huff-3", Ratio, 1.8, "zstd-19") },
    Goal { worst: Some(0.3), ..goal("huff-3", Compression, 0.72, "zstd-3") },
    goal("huff-3", Decompression, 1.05, "zstd-3"),
    goal("huff-2", Ratio, 1.4, "zstd-19"),
    Goal { worst: Some(0.5), ..goal("huff-2", Compression, 1.1, "zstd-3") },
    goal("huff-2", Decompression, 1.1, "zstd-3"),
    goal("huff-1", Ratio, 1.0, "zstd-1"),
    goal("huff-1", Compression, 1.0, "zstd-1"),
    goal("huff-1", Decompression, 1.3, "zstd-1"),
    Goal { worst: Some(1.0), ..goal("huff-9", Ratio, 2.12, "zstd-19") },
    goal("huff-9", Compression, 8.0, "zstd-19"),
    goal("huff-9", Decompression, 0.8, "zstd-3"),
];

const GENERAL: &[Goal] = &[
    goal("huff-3", Ratio, 1.0, "zstd-3"),
    goal("huff-3", Compression, 1.1, "zstd-3"),
    goal("huff-3", Decompression, 1.4, "zstd-3"),
    goal("huff-9", Ratio, 0.97, "zstd-19"),
    goal("huff-9", Compression, 1.0, "zstd-19"),
    goal("huff-9", Decompression, 1.1, "zstd-3"),
];

/// For the first 2,000 lines of each log.
pub const SMALL: &[Goal] =
    &[goal("huff-2", Compression, 0.8, "zstd-3"), goal("huff-2", Decompression, 0.8, "zstd-3")];

pub const HUFFMAN: &[Goal] = &[
    goal("huff-array", Ratio, 1.0, "zstd-huf"),
    goal("huff-array", Compression, 1.0, "zstd-huf"),
    goal("huff-array", Decompression, 1.1, "zstd-huf"),
];

/// The goals for a set with "log" in its name, or for any other.
pub fn for_whole_files(set: &str) -> Vec<Goal> {
    [if set.contains("log") { LOGS } else { GENERAL }, LZ].concat()
}

/// Prints each goal whose two codecs were run, with and without segments.
pub fn print(goals: &[Goal], results: &Results) {
    let position = |name: &str| results.means.iter().position(|score| score.codec == name);
    let variants = ["", "+seg"]
        .into_iter()
        .flat_map(|variant| goals.iter().map(move |goal| (format!("{}{variant}", goal.ours), goal)));
    let mut started = false;
    for (ours, goal) in variants {
        let (Some(our), Some(their)) = (position(&ours), position(goal.peer)) else { continue };
        if !std::mem::replace(&mut started, true) {
            println!();
            table::header(
                &["ours / peer", "figure", "worst file"],
                &["worst", "its goal", "mean", "goal", "met"],
            );
        }
        let figure = |score: &Score| score.figures()[goal.figure as usize];
        let multiple = |scores: &[Score]| figure(&scores[our]) / figure(&scores[their]);
        let by_file = results.files.iter().map(|(file, scores)| (file, multiple(scores)));
        let Some((file, worst)) = by_file.min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
        let mean = multiple(&results.means);
        let is_met = mean >= goal.mean && goal.worst.is_none_or(|least| worst >= least);
        let numbers = [
            format!("{worst:.3}"),
            goal.worst.map_or(String::new(), |least| format!("{least:.2}")),
            format!("{mean:.3}"),
            format!("{:.2}", goal.mean),
            if is_met { "yes" } else { "no" }.into(),
        ];
        let name = format!("{:?}", goal.figure).to_lowercase();
        table::row(&[&format!("{ours} / {}", goal.peer), &name, file], &numbers);
    }
}
