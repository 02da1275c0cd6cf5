//! Takes the leaves of a Huffman tree, and draws it as an SVG picture. The tree grows to the right with a row
//! for each symbol, so more symbols make it taller and never make its text smaller.

use super::table::{percent, share};
use super::tree::Leaf;

const MARGIN: f64 = 20.0;
const HEADER_HEIGHT: f64 = 88.0;
const ROW_HEIGHT: f64 = 22.0;
const LEVEL_WIDTH: f64 = 40.0;
const LEAF_WIDTH: f64 = 42.0;
const LEAF_HEIGHT: f64 = 18.0;
const BAR_WIDTH: f64 = 120.0;
const FONT_SIZE: f64 = 13.0;
/// The room for one character, which is a little more than the usual monospaced faces need.
const CHARACTER_WIDTH: f64 = 0.62 * FONT_SIZE;
/// The colours of the branches 0 and 1.
const COLOURS: [&str; 2] = ["#1f66b0", "#c8401a"];
const RIGHT: &str = r#"text-anchor="end""#;

/// Draws the whole picture. `title` and `summary` hold no control characters.
pub fn draw(title: &str, summary: &str, leaves: &[Leaf]) -> String {
    let columns = Columns::new(leaves);
    let mut picture = Picture::default();
    picture.text(MARGIN, MARGIN + 6.0, r#"font-weight="bold""#, title);
    picture.text(MARGIN, MARGIN + 26.0, "", summary);
    if !leaves.is_empty() {
        picture.table(&columns, leaves);
        picture.subtree(leaves, 0, 0);
    }
    let longest_line = title.len().max(summary.len());
    let width = ((columns.bar + BAR_WIDTH).max(MARGIN + characters(longest_line)) + MARGIN).ceil();
    let height = row_middle(leaves.len()) + MARGIN / 2.0;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"{FONT_SIZE}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
        picture.elements.join("\n")
    )
}

fn characters(count: usize) -> f64 {
    count as f64 * CHARACTER_WIDTH
}

fn row_middle(row: usize) -> f64 {
    HEADER_HEIGHT + (row as f64 + 0.5) * ROW_HEIGHT
}

fn level_left(depth: usize) -> f64 {
    MARGIN + depth as f64 * LEVEL_WIDTH
}

/// Where the table beside the tree has its columns: the left edge of text, the right of numbers.
struct Columns {
    code: f64,
    count: f64,
    share: f64,
    bar: f64,
}

impl Columns {
    fn new(leaves: &[Leaf]) -> Self {
        let widest = |width: fn(&Leaf) -> usize| leaves.iter().map(width).max().unwrap_or(0);
        let depth = widest(|leaf| leaf.code.len());
        let code = level_left(depth) + LEAF_WIDTH + MARGIN;
        let digits = widest(|leaf| leaf.count.to_string().len());
        let count = code + characters(depth.max("code".len()) + digits.max("count".len())) + MARGIN;
        let share = count + characters("100.0%".len()) + MARGIN;
        Self { code, count, share, bar: share + MARGIN / 2.0 }
    }
}

#[derive(Default)]
struct Picture {
    elements: Vec<String>,
}

impl Picture {
    fn table(&mut self, columns: &Columns, leaves: &[Leaf]) {
        let total = leaves.iter().map(|leaf| leaf.count).sum();
        let most = leaves.iter().map(|leaf| leaf.count).max().unwrap_or(0);
        self.cells(columns, row_middle(0) - ROW_HEIGHT, ["code", "count", "share"]);
        for (row, leaf) in leaves.iter().enumerate() {
            let y = row_middle(row);
            if row % 2 == 0 {
                let left = level_left(leaf.code.len());
                self.rectangle(left, y, columns.bar + BAR_WIDTH - left, ROW_HEIGHT, r##"fill="#f3f3f3""##);
            }
            self.cells(columns, y, [&leaf.code, &leaf.count.to_string(), &percent(share(leaf.count, total))]);
            let bar = BAR_WIDTH * share(leaf.count, most);
            self.rectangle(columns.bar, y, bar, ROW_HEIGHT / 2.0, r#"fill="slategray""#);
        }
    }

    fn cells(&mut self, columns: &Columns, y: f64, [code, count, share]: [&str; 3]) {
        self.text(columns.code, y, "", code);
        self.text(columns.count, y, RIGHT, count);
        self.text(columns.share, y, RIGHT, share);
    }

    /// Draws the node at `depth` over `leaves`, of which the first is in `row`. Gives its height.
    fn subtree(&mut self, leaves: &[Leaf], depth: usize, row: usize) -> f64 {
        let x = level_left(depth);
        if leaves[0].code.len() == depth {
            let y = row_middle(row);
            self.rectangle(x, y, LEAF_WIDTH, LEAF_HEIGHT, r##"rx="4" fill="#fff6d9" stroke="gray""##);
            self.text(x + LEAF_WIDTH / 2.0, y, r#"text-anchor="middle""#, &leaves[0].symbol());
            return y;
        }
        let (zeros, ones) =
            leaves.split_at(leaves.partition_point(|leaf| leaf.code[depth..].starts_with('0')));
        // Only the root above a lone symbol lacks a second branch.
        let sides =
            [(zeros, row), (ones, row + zeros.len())].into_iter().filter(|(side, _)| !side.is_empty());
        let ends: Vec<f64> = sides.map(|(side, row)| self.subtree(side, depth + 1, row)).collect();
        let y = ends.iter().sum::<f64>() / ends.len() as f64;
        for (bit, (end, colour)) in ends.into_iter().zip(COLOURS).enumerate() {
            let path = format!("M{x} {y:.1}V{end:.1}h{LEVEL_WIDTH}");
            self.elements
                .push(format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#));
            let style = format!(r#"font-size="11" fill="{colour}""#);
            self.text(x + LEVEL_WIDTH / 3.0, end - 7.5, &style, &bit.to_string());
        }
        self.elements.push(format!(r#"<circle cx="{x}" cy="{y:.1}" r="3"/>"#));
        y
    }

    /// Draws a rectangle whose middle is at the height `y`, as that of text is.
    fn rectangle(&mut self, x: f64, y: f64, width: f64, height: f64, style: &str) {
        let top = y - height / 2.0;
        self.elements
            .push(format!(r#"<rect x="{x:.1}" y="{top:.1}" width="{width:.1}" height="{height}" {style}/>"#));
    }

    fn text(&mut self, x: f64, y: f64, style: &str, content: &str) {
        let (baseline, content) = (y + FONT_SIZE / 3.0, content.chars().map(escape).collect::<String>());
        self.elements.push(format!(r#"<text x="{x:.1}" y="{baseline:.1}" {style}>{content}</text>"#));
    }
}

fn escape(character: char) -> String {
    match character {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        // XML has no way at all to write these two characters.
        '\u{fffe}' | '\u{ffff}' => character.escape_unicode().collect(),
        _ => character.into(),
    }
}
