//! Draws ratio against speed as SVG: a row for each set, a panel for each direction.

use crate::measure::Score;
use crate::table::Results;

const PANEL_WIDTH: f64 = 480.0;
const PANEL_HEIGHT: f64 = 360.0;
/// The plot's edges within its panel.
const PLOT: Area = Area { left: 56.0, top: 40.0, right: PANEL_WIDTH - 20.0, bottom: PANEL_HEIGHT - 50.0 };
const FONT_SIZE: f64 = 12.0;
/// A generous mean for a sans-serif face.
const CHARACTER_WIDTH: f64 = 0.6 * FONT_SIZE;
const DOT_RADIUS: f64 = 4.0;
const MAX_TICKS: usize = 9;

pub fn draw(sets: &[Results]) -> String {
    let (width, height) = (2.0 * PANEL_WIDTH, sets.len() as f64 * PANEL_HEIGHT);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{FONT_SIZE}">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    for (row, results) in sets.iter().enumerate() {
        for (column, direction) in ["compression", "decompression"].into_iter().enumerate() {
            let (x, y) = (column as f64 * PANEL_WIDTH, row as f64 * PANEL_HEIGHT);
            svg.push(format!(r#"<g transform="translate({x} {y})">"#));
            svg.extend(panel(results, direction, 1 + column));
            svg.push("</g>".into());
        }
    }
    svg.join("\n") + "\n</svg>\n"
}

/// `speed` is the place of the panel's speed among a score's figures.
fn panel(results: &Results, direction: &str, speed: usize) -> Vec<String> {
    // A codec with segments would sit on top of the same codec without.
    let was_run = |name: &str| results.means.iter().any(|score| score.codec == name);
    let scores: Vec<&Score> =
        results.means.iter().filter(|score| !score.codec.strip_suffix("+seg").is_some_and(was_run)).collect();
    let across = Axis::new(scores.iter().map(|score| score.figures()[speed]), PLOT.left, PLOT.right);
    let up = Axis::new(scores.iter().map(|score| score.figures()[0]), PLOT.bottom, PLOT.top);
    let point = |score: &&Score| Point {
        name: score.codec.clone(),
        x: across.place(score.figures()[speed]),
        y: up.place(score.figures()[0]),
    };
    let (middle, centre) = ((PLOT.top + PLOT.bottom) / 2.0, (PLOT.left + PLOT.right) / 2.0);
    let mut svg = grid(&across, &up);
    svg.extend([
        text(PLOT.left, PLOT.top - 14.0, r#"font-weight="bold""#, &format!("{}: {direction}", results.set)),
        text(centre, PLOT.bottom + 38.0, r#"text-anchor="middle""#, &format!("{direction} speed, MB/s")),
        text(-middle, 18.0, r#"text-anchor="middle" transform="rotate(-90)""#, "ratio"),
    ]);
    svg.extend(plot(&scores.iter().map(point).collect::<Vec<_>>()));
    svg
}

fn grid(across: &Axis, up: &Axis) -> Vec<String> {
    const GRID: &str = "#e4e4e4";
    let mut svg = Vec::new();
    for (tick, x) in across.ticks() {
        svg.push(line((x, PLOT.top), (x, PLOT.bottom), GRID));
        svg.push(text(x, PLOT.bottom + 18.0, r#"text-anchor="middle" fill="dimgray""#, &tick.to_string()));
    }
    for (tick, y) in up.ticks() {
        svg.push(line((PLOT.left, y), (PLOT.right, y), GRID));
        svg.push(text(PLOT.left - 8.0, y + 4.0, r#"text-anchor="end" fill="dimgray""#, &tick.to_string()));
    }
    svg.push(line((PLOT.left, PLOT.top), (PLOT.left, PLOT.bottom), "gray"));
    svg.push(line((PLOT.left, PLOT.bottom), (PLOT.right, PLOT.bottom), "gray"));
    svg
}

/// Joins the levels of each codec, and labels each point where the label covers the least.
fn plot(points: &[Point]) -> Vec<String> {
    let joined = points.windows(2).filter(|pair| pair[0].family() == pair[1].family());
    let (mut svg, mut taken) = (Vec::new(), points.iter().map(Point::dot).collect::<Vec<_>>());
    for pair in joined {
        let (from, to) = (&pair[0], &pair[1]);
        svg.push(line((from.x, from.y), (to.x, to.y), from.colour()));
        let along = |part: f64| {
            Area::around(from.x + (to.x - from.x) * part, from.y + (to.y - from.y) * part, 1.0, 1.0)
        };
        taken.extend((1..50).map(|step| along(f64::from(step) / 50.0)));
    }
    for point in points {
        let covered = |label: &Area| {
            let outside = label.overlap(label) - label.overlap(&PLOT);
            (outside + taken.iter().map(|area| label.overlap(area)).sum::<f64>()).round() as u64
        };
        let label = point.label_places().into_iter().min_by_key(covered).expect("there are places");
        let (Point { x, y, name }, colour) = (point, point.colour());
        svg.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" fill="{colour}"/>"#));
        let style = format!(r#"text-anchor="middle" fill="{colour}""#);
        svg.push(text((label.left + label.right) / 2.0, label.bottom - 2.0, &style, name));
        taken.push(label);
    }
    svg
}

struct Point {
    name: String,
    x: f64,
    y: f64,
}

impl Point {
    fn family(&self) -> &str {
        self.name.rsplit_once('-').map_or(&self.name, |(family, _)| family)
    }

    fn colour(&self) -> &'static str {
        match self.family() {
            "zstd" => "#1f66b0",
            "gzip" | "lz4" | "snap" => "#555555",
            _ => "#c8401a",
        }
    }

    fn dot(&self) -> Area {
        Area::around(self.x, self.y, DOT_RADIUS + 1.0, DOT_RADIUS + 1.0)
    }

    /// Beside, above, below and at the corners, the best first.
    fn label_places(&self) -> [Area; 8] {
        let (half_width, half_height) = (self.name.len() as f64 * CHARACTER_WIDTH / 2.0, FONT_SIZE / 2.0);
        let (dx, dy) = (half_width + DOT_RADIUS + 2.0, half_height + DOT_RADIUS + 2.0);
        [(dx, 0.0), (-dx, 0.0), (0.0, -dy), (0.0, dy), (dx, -dy), (-dx, -dy), (dx, dy), (-dx, dy)]
            .map(|(dx, dy)| Area::around(self.x + dx, self.y + dy, half_width, half_height))
    }
}

struct Area {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Area {
    fn around(x: f64, y: f64, half_width: f64, half_height: f64) -> Self {
        Self { left: x - half_width, top: y - half_height, right: x + half_width, bottom: y + half_height }
    }

    fn overlap(&self, other: &Self) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }
}

/// A logarithmic scale from the values `low` and `high` to the coordinates `start` and `end`.
struct Axis {
    low: f64,
    high: f64,
    start: f64,
    end: f64,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, start: f64, end: f64) -> Self {
        let (low, high) =
            values.fold((f64::MAX, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let margin = (high / low).powf(0.12).max(1.1);
        Self { low: low / margin, high: high * margin, start, end }
    }

    fn place(&self, value: f64) -> f64 {
        self.start + (self.end - self.start) * (value / self.low).ln() / (self.high / self.low).ln()
    }

    /// Round values and their places, as close together as leaves room to read them.
    fn ticks(&self) -> Vec<(f64, f64)> {
        let spacings: [&[u32]; _] = [
            &[10, 15, 20, 25, 30, 40, 50, 60, 80],
            &[10, 15, 20, 30, 50, 70],
            &[10, 20, 50],
            &[10, 30],
            &[10],
        ];
        let ticks = |steps: &[u32]| -> Vec<(f64, f64)> {
            let decade = |power| steps.iter().map(move |&step| f64::from(step) * 10_f64.powi(power) / 1000.0);
            let shown = (0..9).flat_map(decade).filter(|tick| (self.low..=self.high).contains(tick));
            shown.map(|tick| (tick, self.place(tick))).collect()
        };
        spacings.into_iter().map(ticks).find(|ticks| ticks.len() <= MAX_TICKS).unwrap_or_default()
    }
}

fn line((x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) -> String {
    format!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#)
}

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{content}</text>"#)
}
