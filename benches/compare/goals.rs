//! Holds our figures against the peers that each setting is meant to match.

use crate::measure::Score;
use crate::table::{self, Results};

/// One of our codecs, then for its ratio and each of its speeds a multiple of a peer's.
pub type Goal = (&'static str, [(f64, &'static str); 3]);

const LZ: Goal = ("lz-3", [(0.98, "zstd-3"), (0.7, "zstd-3"), (1.0, "zstd-3")]);

pub const LOGS: &[Goal] = &[
    ("huff-3", [(1.5, "zstd-19"), (1.0, "zstd-3"), (1.0, "zstd-3")]),
    ("huff-1", [(1.0, "zstd-1"), (1.0, "zstd-1"), (1.3, "zstd-1")]),
    ("huff-9", [(1.85, "zstd-19"), (8.0, "zstd-19"), (0.8, "zstd-3")]),
    LZ,
];

pub const GENERAL: &[Goal] = &[
    ("huff-3", [(1.0, "zstd-3"), (1.0, "zstd-3"), (1.3, "zstd-3")]),
    ("huff-9", [(0.97, "zstd-19"), (1.0, "zstd-19"), (1.1, "zstd-3")]),
    LZ,
];

pub const HUFFMAN: &[Goal] = &[("huff-array", [(1.0, "zstd-huf"), (1.0, "zstd-huf"), (1.1, "zstd-huf")])];

const FIGURES: [&str; 3] = ["ratio", "compression", "decompression"];

/// Prints each goal whose two codecs were run, with and without segments.
pub fn print(goals: &[Goal], results: &Results) {
    let position = |name: &str| results.means.iter().position(|score| score.codec == name);
    let variants =
        goals.iter().flat_map(|&(ours, aims)| [(ours.to_owned(), aims), (format!("{ours}+seg"), aims)]);
    let mut started = false;
    for (ours, aims) in variants {
        for (figure, (goal, peer)) in aims.into_iter().enumerate() {
            let (Some(our), Some(their)) = (position(&ours), position(peer)) else { continue };
            if !std::mem::replace(&mut started, true) {
                println!();
                table::header(&["ours / peer", "figure", "worst file"], &["worst", "mean", "goal", "met"]);
            }
            let multiple = |scores: &[Score]| scores[our].figures()[figure] / scores[their].figures()[figure];
            let by_file = results.files.iter().map(|(file, scores)| (file, multiple(scores)));
            let Some((file, worst)) = by_file.min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            let mean = multiple(&results.means);
            let met = if mean >= goal { "yes" } else { "no" };
            let numbers = [format!("{worst:.3}"), format!("{mean:.3}"), format!("{goal:.2}"), met.into()];
            table::row(&[&format!("{ours} / {peer}"), FIGURES[figure], file], &numbers);
        }
    }
}
