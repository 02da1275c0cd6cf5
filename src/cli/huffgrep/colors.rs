//! The colours of the output, as `GREP_COLORS` sets them.

use std::env;

/// The escape sequences on each side of something. Both are empty for no colour.
#[derive(Clone, Debug, Default)]
pub struct Color {
    pub start: Vec<u8>,
    pub end: &'static [u8],
}

/// The colours of one kind of line.
#[derive(Debug, Default)]
pub struct LineColors {
    pub line: Color,
    pub matches: Color,
}

/// By default there are none.
#[derive(Debug, Default)]
pub struct Colors {
    pub selected: LineColors,
    pub context: LineColors,
    pub name: Color,
    pub number: Color,
    pub offset: Color,
    pub separator: Color,
}

impl Colors {
    pub fn from_env() -> Self {
        let settings =
            format!("mt=01;31:fn=35:ln=32:bn=32:se=36:{}", env::var("GREP_COLORS").unwrap_or_default());
        // Clearing to the end of the line keeps a background from spreading when the terminal scrolls.
        let clears = !settings.split(':').any(|setting| setting == "ne");
        let (clear, end) = if clears { ("\x1b[K", "\x1b[m\x1b[K") } else { ("", "\x1b[m") };
        let color = |names: &[&str]| {
            let mut pairs = settings.rsplit(':').filter_map(|setting| setting.split_once('='));
            let is_valid = |codes: &str| codes.bytes().all(|byte| byte == b';' || byte.is_ascii_digit());
            match pairs.find(|(name, codes)| names.contains(name) && is_valid(codes)) {
                None | Some((_, "")) => Color::default(),
                Some((_, codes)) => {
                    Color { start: format!("\x1b[{codes}m{clear}").into(), end: end.as_bytes() }
                }
            }
        };
        Self {
            selected: LineColors { line: color(&["sl"]), matches: color(&["ms", "mt"]) },
            context: LineColors { line: color(&["cx"]), matches: color(&["mc", "mt"]) },
            name: color(&["fn"]),
            number: color(&["ln"]),
            offset: color(&["bn"]),
            separator: color(&["se"]),
        }
    }
}
