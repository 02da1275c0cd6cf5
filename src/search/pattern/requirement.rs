//! What a line must contain in order to match, in terms that need no regex engine. A pattern's parser makes it,
//! and the prefilter tests blocks against it.

/// A test of a line that every matching line passes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requirement {
    /// A line for which this is false does not match.
    pub clause: Clause,
    /// What is known of a line for which it is true.
    pub certainty: Certainty,
}

/// Whether a line that meets a clause matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Certainty {
    /// Only the matcher can tell.
    Perhaps,
    /// It does if all its bytes are ASCII.
    IfAscii,
    /// It does.
    Always,
}

/// A condition on the strings that a line holds, anywhere and in any order. They may overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Clause {
    /// The line holds this string.
    Holds(Literal),
    /// All of these are true. With none, every line passes.
    All(Vec<Clause>),
    /// One of these is true. With none, no line passes.
    Any(Vec<Clause>),
}

/// A string to look for. In a [`Clause`] it is never empty, and has no newline.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    /// In lower case if `ignore_case` is set.
    pub bytes: Vec<u8>,
    /// Whether ASCII letters match in either case. Other bytes match only themselves.
    pub ignore_case: bool,
}

impl Clause {
    /// True of every line.
    pub const TRUE: Self = Self::All(Vec::new());

    /// Evaluates the clause. There is no negation, so if `holds` errs only towards true, so does this.
    pub fn is_met(&self, holds: &mut impl FnMut(&Literal) -> bool) -> bool {
        match self {
            Self::Holds(literal) => holds(literal),
            Self::All(clauses) => clauses.iter().all(|clause| clause.is_met(holds)),
            Self::Any(clauses) => clauses.iter().any(|clause| clause.is_met(holds)),
        }
    }

    /// Every line that meets the clause holds one of its literals that is at least this long.
    pub(super) fn sure_len(&self) -> usize {
        match self {
            Self::Holds(literal) => literal.bytes.len(),
            Self::All(clauses) => clauses.iter().map(Self::sure_len).max().unwrap_or(0),
            Self::Any(clauses) => clauses.iter().map(Self::sure_len).min().unwrap_or(usize::MAX),
        }
    }

    pub(super) fn all(clauses: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for clause in clauses {
            match clause {
                Self::All(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        flat.dedup();
        <[Self; 1]>::try_from(flat).map_or_else(Self::All, |[only]| only)
    }

    pub(super) fn any(clauses: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for clause in clauses {
            match clause {
                Self::All(inner) if inner.is_empty() => return Self::TRUE,
                Self::Any(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Any, |[only]| only)
    }
}

impl Literal {
    /// Whether `text` holds it. This is the definition, and is not fast.
    pub fn is_in(&self, text: &[u8]) -> bool {
        let same = |window: &[u8]| {
            if self.ignore_case { window.eq_ignore_ascii_case(&self.bytes) } else { window == self.bytes }
        };
        self.bytes.is_empty() || text.windows(self.bytes.len()).any(same)
    }
}
