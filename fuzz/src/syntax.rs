//! How the fields of a line are set apart: as they say themselves, or as in JSON, logfmt or CSV.

use fastrand::Rng;

use crate::Dice;

#[derive(Clone, Copy)]
pub enum Syntax {
    /// Each field has its own text before it.
    Free,
    Json {
        keys: Keys,
        line_end: &'static [u8],
    },
    Logfmt(Keys),
    Cells {
        separator: u8,
    },
}

#[derive(Clone, Copy)]
pub enum Keys {
    Words,
    Numbered,
    /// They differ only far from their ends.
    Long,
}

impl Keys {
    fn name(self, index: usize) -> String {
        let mut rng = Rng::with_seed(index as u64);
        let word = String::from_iter((0..rng.usize(1..9)).map(|_| rng.lowercase()));
        match self {
            Self::Words => word,
            Self::Numbered => format!("cpu{index}"),
            Self::Long => word + ".example.com/last_observed_value",
        }
    }
}

impl Syntax {
    pub fn new(dice: &mut Dice) -> Self {
        let keys = dice.pick(&[Keys::Words, Keys::Numbered, Keys::Long]);
        match dice.below(6) {
            0..3 => Self::Free,
            3 => Self::Json { keys, line_end: dice.pick(&[&b"}\n"[..], b"}\n", b"}", b"},"]) },
            4 => Self::Logfmt(keys),
            _ => Self::Cells { separator: dice.pick(b",\t;|") },
        }
    }

    /// Writes what comes before the value of key number `key`. In free syntax that is `own`.
    pub fn open_field(self, key: usize, is_first: bool, own: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Free => out.extend(own),
            Self::Json { keys, .. } => {
                out.extend(format!("{}\"{}\":", if is_first { '{' } else { ',' }, keys.name(key)).bytes());
            }
            Self::Logfmt(keys) => {
                out.extend(format!("{}{}=", if is_first { "" } else { " " }, keys.name(key)).bytes());
            }
            Self::Cells { separator } => out.extend((!is_first).then_some(separator)),
        }
    }

    pub fn line_end(self) -> &'static [u8] {
        if let Self::Json { line_end, .. } = self { line_end } else { b"\n" }
    }
}
