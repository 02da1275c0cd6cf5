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
const LEGEND_ROW: f64 = 18.0;
/// The least space between a label and anything else.
const CLEARANCE: f64 = 2.0;
/// A label that is further than this from its point is tied to it by a leader line.
const NEAR: f64 = DOT_RADIUS + 2.0 * CLEARANCE;

pub fn draw(sets: &[Results]) -> String {
    let (legend, legend_height) = legend(sets);
    let (width, height) = (2.0 * PANEL_WIDTH, legend_height + sets.len() as f64 * PANEL_HEIGHT);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{FONT_SIZE}">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    svg.extend(legend);
    for (row, results) in sets.iter().enumerate() {
        for (column, direction) in ["compression", "decompression"].into_iter().enumerate() {
            let (x, y) = (column as f64 * PANEL_WIDTH, legend_height + row as f64 * PANEL_HEIGHT);
            svg.push(format!(r#"<g transform="translate({x} {y})">"#));
            svg.extend(panel(results, direction, 1 + column));
            svg.push("</g>".into());
        }
    }
    svg.join("\n") + "\n</svg>\n"
}

/// Explains the points, and returns the height that this takes.
fn legend(sets: &[Results]) -> (Vec<String>, f64) {
    const NOTE: &str = "The number in a name is the level, and a line joins the levels of one codec. \
        Up is smaller, right is faster, and both scales are logarithmic.";
    const COLUMNS: usize = 3;
    let mut families = Vec::new();
    for score in sets.iter().flat_map(shown) {
        let family = Family::of(&score.codec);
        if !families.contains(&family) {
            families.push(family);
        }
    }
    let mut svg = vec![text(PLOT.left, LEGEND_ROW, r#"fill="dimgray""#, NOTE)];
    let mut y = LEGEND_ROW + 4.0;
    for row in families.chunks(COLUMNS) {
        y += LEGEND_ROW;
        for (column, family) in row.iter().enumerate() {
            let x = PLOT.left + column as f64 * (2.0 * PANEL_WIDTH - PLOT.left) / COLUMNS as f64;
            svg.push(dot(x + DOT_RADIUS, y - 4.0, family.colour()));
            svg.push(text(x + 14.0, y, "", &family.explanation()));
        }
    }
    (svg, y + 4.0)
}

/// Leaves out a codec with segments where it would sit on top of the same codec without.
fn shown(results: &Results) -> impl Iterator<Item = &Score> {
    let was_run = |name: &str| results.means.iter().any(|score| score.codec == name);
    results.means.iter().filter(move |score| !score.codec.strip_suffix("+seg").is_some_and(was_run))
}

/// `speed` is the place of the panel's speed among a score's figures.
fn panel(results: &Results, direction: &str, speed: usize) -> Vec<String> {
    let scores: Vec<&Score> = shown(results).collect();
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

/// Draws the points and their labels, and joins the levels of each codec.
fn plot(points: &[Point]) -> Vec<String> {
    let (mut svg, mut lines) = (Vec::new(), Vec::new());
    for pair in points.windows(2).filter(|pair| pair[0].family() == pair[1].family()) {
        svg.push(line(pair[0].centre(), pair[1].centre(), pair[0].family().colour()));
        lines.push((pair[0].centre(), pair[1].centre()));
    }
    let mut layout = Layout { points, lines, labels: Vec::new() };
    // The points with the most neighbours have the fewest good places, so they choose first.
    let mut by_crowding: Vec<&Point> = points.iter().collect();
    by_crowding.sort_by_key(|point| {
        points.iter().filter(|other| distance(point.centre(), other.centre()) > 2.0 * FONT_SIZE).count()
    });
    for point in by_crowding {
        // Only a plot that is full of labels has no place for one more.
        let Some(Label { area, leader }) = layout.place(point) else { continue };
        let colour = point.family().colour();
        if let Some(((x1, y1), (x2, y2))) = leader {
            svg.push(format!(
                r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}" stroke-dasharray="1.5"/>"#
            ));
        }
        let style = format!(r#"text-anchor="middle" fill="{colour}""#);
        svg.push(text((area.left + area.right) / 2.0, area.bottom - 2.0, &style, &point.name));
    }
    svg.extend(points.iter().map(|point| dot(point.x, point.y, point.family().colour())));
    svg
}

type Position = (f64, f64);
type Line = (Position, Position);

/// What has been drawn in a plot so far.
struct Layout<'a> {
    points: &'a [Point],
    lines: Vec<Line>,
    labels: Vec<Area>,
}

struct Label {
    area: Area,
    leader: Option<Line>,
}

impl Layout<'_> {
    /// Takes the best place in the whole plot where the label touches no point and no other label.
    fn place(&mut self, point: &Point) -> Option<Label> {
        const STEP: f64 = 3.0;
        let steps = |extent: f64| {
            let count = (extent / STEP) as i32;
            (-count..=count).map(|step| f64::from(step) * STEP)
        };
        let (half_width, half_height) = (point.name.len() as f64 * CHARACTER_WIDTH / 2.0, FONT_SIZE / 2.0);
        let (_, label) = steps(PANEL_WIDTH)
            .flat_map(|dx| steps(PANEL_HEIGHT).map(move |dy| (dx, dy)))
            .map(|(dx, dy)| Area::around(point.x + dx, point.y + dy, half_width, half_height))
            .filter(|area| self.is_free(area))
            .map(|area| self.judge(point, area))
            .min_by(|(a, _), (b, _)| a.total_cmp(b))?;
        self.labels.push(label.area);
        self.lines.extend(label.leader);
        Some(label)
    }

    fn is_free(&self, area: &Area) -> bool {
        let room = area.grown(CLEARANCE);
        PLOT.holds(&room)
            && !self.points.iter().any(|point| room.meets(&point.dot()))
            && !self.labels.iter().any(|label| room.meets(label))
    }

    /// How bad a free place is, in units of distance from the point, and the label that would go there.
    fn judge(&self, point: &Point, area: Area) -> (f64, Label) {
        const LEADER: f64 = 12.0;
        const CROSSING: f64 = 100.0;
        let gap_to = |point: &Point| distance(point.centre(), area.nearest(point.centre()));
        let others = || self.points.iter().filter(|&other| !std::ptr::eq(other, point));
        let gap = gap_to(point);
        // A label that is about as near to another point could be read as that one's.
        let rivals = others().filter(|other| gap_to(other) < gap.min(NEAR) + DOT_RADIUS).count();
        let leader = (gap > NEAR || rivals > 0).then(|| (point.centre(), area.nearest(point.centre())));
        let mut crossings = self.lines.iter().filter(|&&line| area.grown(1.0).is_crossed_by(line)).count();
        let off_centre = (area.left + area.right - 2.0 * point.x)
            .abs()
            .min((area.top + area.bottom - 2.0 * point.y).abs());
        let mut cost = gap + off_centre / 8.0;
        if let Some(leader) = leader {
            let obstacles = others().map(Point::dot).chain(self.labels.iter().copied());
            crossings += obstacles.filter(|obstacle| obstacle.is_crossed_by(leader)).count();
            // A leader that is too short to see settles nothing.
            cost += LEADER + 2.0 * (2.0 * NEAR - gap).max(0.0) + LEADER * rivals as f64;
        }
        (cost + CROSSING * crossings as f64, Label { area, leader })
    }
}

struct Point {
    name: String,
    x: f64,
    y: f64,
}

impl Point {
    fn family(&self) -> Family<'_> {
        Family::of(&self.name)
    }

    fn centre(&self) -> Position {
        (self.x, self.y)
    }

    fn dot(&self) -> Area {
        Area::around(self.x, self.y, DOT_RADIUS, DOT_RADIUS)
    }
}

/// A codec's name without its level.
#[derive(PartialEq)]
struct Family<'a> {
    name: &'a str,
    variant: &'a str,
}

impl<'a> Family<'a> {
    fn of(codec: &'a str) -> Self {
        let (base, variant) = codec.split_once('+').unwrap_or((codec, ""));
        let numbered = base.rsplit_once('-').filter(|(_, level)| level.parse::<u32>().is_ok());
        Self { name: numbered.map_or(base, |(name, _)| name), variant }
    }

    fn colour(&self) -> &'static str {
        match self.name {
            "huff" => "#c8401a",
            "zstd" => "#1f66b0",
            "gzip" => "#2a7d46",
            "lz4" | "snap" => "#555555",
            _ => "#8a4aa8",
        }
    }

    fn explanation(&self) -> String {
        let Self { name, variant } = *self;
        match (name, variant) {
            (_, "seg") => format!("{name}+seg: with segments"),
            (_, "low") => format!("{name}+low: with --low-memory"),
            (_, "nocheck") => format!("{name}+nocheck: with no checksum"),
            ("huff", _) => "huff: huffstream, whose default is level 3".into(),
            ("zstd", _) => "zstd: Zstandard".into(),
            ("gzip", _) => "gzip: Deflate, by zlib-rs".into(),
            ("lz4", _) => "lz4: LZ4, by lz4_flex".into(),
            ("snap", _) => "snap: Snappy".into(),
            _ => format!("{name}: huff --method {name}"),
        }
    }
}

#[derive(Clone, Copy)]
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

    fn grown(&self, by: f64) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    fn holds(&self, other: &Self) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }

    fn meets(&self, other: &Self) -> bool {
        self.left <= other.right
            && other.left <= self.right
            && self.top <= other.bottom
            && other.top <= self.bottom
    }

    fn nearest(&self, (x, y): Position) -> Position {
        (x.clamp(self.left, self.right), y.clamp(self.top, self.bottom))
    }

    /// A line crosses an area if its bounding box does, and the corners are not all on one side of it.
    fn is_crossed_by(&self, ((x1, y1), (x2, y2)): Line) -> bool {
        let bounds = Self { left: x1.min(x2), top: y1.min(y2), right: x1.max(x2), bottom: y1.max(y2) };
        let Self { left, top, right, bottom } = *self;
        let sides = [(left, top), (right, top), (left, bottom), (right, bottom)]
            .map(|(x, y)| (x2 - x1) * (y - y1) > (y2 - y1) * (x - x1));
        self.meets(&bounds) && sides.contains(&true) && sides.contains(&false)
    }
}

fn distance((x1, y1): Position, (x2, y2): Position) -> f64 {
    (x2 - x1).hypot(y2 - y1)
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

fn dot(x: f64, y: f64, colour: &str) -> String {
    format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" fill="{colour}" stroke="white"/>"#)
}

fn line((x1, y1): Position, (x2, y2): Position, colour: &str) -> String {
    format!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#)
}

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{content}</text>"#)
}
