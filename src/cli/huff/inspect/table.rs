//! Takes rows of text, and lays them out as tables and bar charts that fit a terminal.

use unicode_width::UnicodeWidthChar;

/// No line of a report is wider.
pub const WIDTH: usize = 80;
/// The characters in a full bar, where there is room.
const BAR_WIDTH: usize = 24;
const GAP: &str = "  ";

/// Which side a column's cells keep to.
#[derive(Clone, Copy, Debug)]
pub enum Align {
    Left,
    Right,
}

fn widths<const N: usize>(columns: [(&str, Align); N], rows: &[[String; N]]) -> [usize; N] {
    let width = |cell: &str| cell.chars().count();
    std::array::from_fn(|column| {
        rows.iter().map(|row| width(&row[column])).fold(width(columns[column].0), usize::max)
    })
}

/// Where the last column begins.
fn indent(widths: &[usize]) -> usize {
    widths.iter().rev().skip(1).map(|width| width + GAP.len()).sum()
}

/// Lays out `rows` under their headings. Text that may be long or hold wide characters belongs in the last
/// column, where its width moves nothing and it can go on in the next line.
pub fn table<const N: usize>(
    columns: [(&str, Align); N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<[String; N]> =
        std::iter::once(columns.map(|(heading, _)| heading.to_owned())).chain(rows).collect();
    let widths = widths(columns, &rows);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(columns).zip(widths).map(|((cell, (_, align)), width)| match align {
            Align::Left => format!("{cell:<width$}"),
            Align::Right => format!("{cell:>width$}"),
        });
        wrap(cells.collect::<Vec<_>>().join(GAP).trim_end_matches(' '), indent(&widths))
    };
    rows.iter().map(line).collect()
}

/// A table whose last column, which the rows leave empty, is a bar for each row's share from 0 to 1.
pub fn chart<const N: usize>(
    columns: [(&str, Align); N],
    rows: impl IntoIterator<Item = ([String; N], f64)>,
) -> String {
    let (mut rows, shares): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    let room = WIDTH.saturating_sub(indent(&widths(columns, &rows))).min(BAR_WIDTH);
    for (row, share) in rows.iter_mut().zip(shares) {
        row[N - 1] = bar(share, room);
    }
    table(columns, rows)
}

/// Breaks any line of `text` that is too wide.
pub fn fit(text: &str) -> String {
    text.lines().map(|line| wrap(line, GAP.len())).collect()
}

/// Ends `line`, and first breaks it wherever it would be too wide: at a space if there is one past `indent`,
/// which is how far the later lines are set in.
fn wrap(line: &str, indent: usize) -> String {
    let indent = indent.min(WIDTH * 3 / 4);
    let (mut wrapped, mut rest, mut start) = (String::new(), line, 0);
    loop {
        let (mut column, mut space) = (start, None);
        let overflow = rest.char_indices().find(|&(at, character)| {
            space = if character == ' ' && column > indent { Some(at) } else { space };
            column += character.width().unwrap_or(0);
            column > WIDTH
        });
        let Some((overflow, _)) = overflow else { return wrapped + rest + "\n" };
        wrapped += &format!("{}\n{:indent$}", &rest[..space.unwrap_or(overflow)], "");
        (rest, start) = (&rest[space.map_or(overflow, |at| at + 1)..], indent);
    }
}

/// How much of `whole` is `part`, and 0 if there is no whole.
pub fn share(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share).replace("-0.0%", "0.0%")
}

/// A bar for a share from 0 to 1, to an eighth of a character.
fn bar(share: f64, width: usize) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (share.min(1.0) * width as f64 * 8.0).ceil() as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}
