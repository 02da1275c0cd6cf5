//! Translates grep's three languages into Rust's. Where POSIX leaves a case open, this follows GNU grep.

/// The language of a pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// That of the [`regex`](https://docs.rs/regex/latest/regex/#syntax) crate.
    #[default]
    Rust,
    /// A string that stands for itself, as in `grep -F`.
    Fixed,
    /// POSIX basic expressions with GNU's additions, as in `grep`, but without back-references.
    Basic,
    /// POSIX extended expressions likewise, as in `grep -E`.
    Extended,
}

type Parsed<T = ()> = Result<T, &'static str>;

/// The largest count in an interval, as in GNU grep.
const MAX_COUNT: u32 = 32_767;
/// The most repetitions that may follow one another, as in `a***`. The bound keeps the translation linear, and
/// refuses nothing that the regex parser would accept.
const MAX_STACKED: usize = 250;

/// The classes by name, and their members in Unicode text.
const CLASSES: [(&str, &str); 12] = [
    ("alnum", r"\p{Alphabetic}\p{Nd}"),
    ("alpha", r"[\p{Alphabetic}\p{Nd}--0-9]"),
    ("blank", r"[\t\p{Zs}--\xA0\u{2007}\u{202F}]"),
    ("cntrl", r"\p{Cc}\u{2028}\u{2029}"),
    ("digit", "0-9"),
    ("graph", r"[[^\s\p{Cc}\p{Cn}]\xA0\u{2007}\u{202F}]"),
    ("lower", r"\p{Lowercase}"),
    ("print", r"[^\p{Cc}\p{Cn}\u{2028}\u{2029}]"),
    ("punct", r"[[^\s\p{Cc}\p{Cn}\p{Alphabetic}\p{Nd}]\xA0\u{2007}\u{202F}]"),
    ("space", r"[\s--\x85\xA0\u{2007}\u{202F}]"),
    ("upper", r"\p{Uppercase}"),
    ("xdigit", "0-9A-Fa-f"),
];

pub fn translate(pattern: &[u8], syntax: Syntax, unicode: bool) -> Parsed<String> {
    let mut translator = Translator {
        rest: pattern,
        extended: syntax == Syntax::Extended,
        unicode,
        out: String::new(),
        groups: Vec::new(),
        operand: None,
        stacked: 0,
        branch: 0,
    };
    while let Some(unit) = translator.unit() {
        if syntax == Syntax::Fixed { translator.literal(unit) } else { translator.token(unit)? }
    }
    if translator.groups.is_empty() { Ok(translator.out) } else { Err("unmatched ( or \\(") }
}

/// A character, or a byte that is not part of one.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Unit {
    Char(char),
    Byte(u8),
}

struct Translator<'a> {
    rest: &'a [u8],
    extended: bool,
    unicode: bool,
    out: String,
    /// Where each open group begins in `out`.
    groups: Vec<usize>,
    /// Where the thing that an operator would repeat begins, unless the branch has only anchors so far.
    operand: Option<usize>,
    /// How many operators it already has.
    stacked: usize,
    /// Where the current branch begins.
    branch: usize,
}

impl<'a> Translator<'a> {
    fn unit(&mut self) -> Option<Unit> {
        let &first = self.rest.first()?;
        let longest = if self.unicode { self.rest.len().min(4) } else { 1 };
        let character = self.rest[..longest].utf8_chunks().next().and_then(|it| it.valid().chars().next());
        self.rest = &self.rest[character.map_or(1, char::len_utf8)..];
        Some(character.map_or(Unit::Byte(first), Unit::Char))
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text.as_bytes()).map(|rest| self.rest = rest).is_some()
    }

    fn token(&mut self, unit: Unit) -> Parsed {
        let escaped = unit == Unit::Char('\\');
        let unit = if escaped { self.unit().ok_or("trailing backslash")? } else { unit };
        let Unit::Char(character) = unit else {
            self.literal(unit);
            return Ok(());
        };
        // These are operators with a backslash in basic expressions, and without one in extended ones.
        let is_operator = escaped != self.extended;
        let may_repeat = self.extended || self.operand.is_some();
        match (character, escaped) {
            ('(', _) if is_operator => {
                self.groups.push(self.out.len());
                self.begin_branch("(?:");
            }
            (')', _) if is_operator => match self.groups.pop() {
                Some(start) => {
                    self.out.push(')');
                    (self.operand, self.stacked) = (Some(start), 0);
                }
                None if self.extended => self.literal(unit),
                None => return Err("unmatched ) or \\)"),
            },
            ('|', _) if is_operator => self.begin_branch("|"),
            ('*', false) if may_repeat => self.repeat("*")?,
            ('+', _) if is_operator && may_repeat => self.repeat("+")?,
            ('?', _) if is_operator && may_repeat => self.repeat("?")?,
            ('{', _) if is_operator && may_repeat => self.interval()?,
            ('.', false) => self.atom("."),
            ('[', false) => self.bracket()?,
            ('^', false) if self.extended || self.out.len() == self.branch => self.anchor("^"),
            ('$', false) if self.extended || matches!(self.rest, [] | [b'\\', b')' | b'|', ..]) => {
                self.anchor("$")
            }
            ('1'..='9', true) => return Err("back-references are not supported"),
            ('w', true) => self.atom(r"\w"),
            ('W', true) => self.atom(r"\W"),
            ('s', true) => self.atom(&format!("[{}]", self.class(b"space")?)),
            ('S', true) => self.atom(&format!("[^{}]", self.class(b"space")?)),
            ('b', true) => self.anchor(r"\b"),
            ('B', true) => self.anchor(r"\B"),
            ('<', true) => self.anchor(r"\<"),
            ('>', true) => self.anchor(r"\>"),
            ('`', true) => self.anchor("^"),
            ('\'', true) => self.anchor("$"),
            _ => self.literal(unit),
        }
        Ok(())
    }

    fn begin_branch(&mut self, opening: &str) {
        self.out.push_str(opening);
        (self.operand, self.branch) = (None, self.out.len());
    }

    fn atom(&mut self, regex: &str) {
        (self.operand, self.stacked) = (Some(self.out.len()), 0);
        self.out.push_str(regex);
    }

    fn anchor(&mut self, regex: &str) {
        if self.extended || self.operand.is_some() { self.atom(regex) } else { self.out.push_str(regex) }
    }

    fn literal(&mut self, unit: Unit) {
        self.atom("");
        match unit {
            Unit::Byte(byte) => self.out.push_str(&format!(r"(?-u:\x{byte:02X})")),
            Unit::Char(_) => spell(unit, &mut self.out),
        }
    }

    /// With nothing before it, an operator repeats the empty string.
    fn repeat(&mut self, operator: &str) -> Parsed {
        let Some(start) = self.operand else { return Ok(()) };
        // In Rust's syntax, a second operator could make the first lazy.
        if self.stacked > 0 {
            self.out.insert_str(start, "(?:");
            self.out.push(')');
        }
        self.out.push_str(operator);
        self.stacked += 1;
        if self.stacked > MAX_STACKED { Err("the pattern is too big") } else { Ok(()) }
    }

    fn interval(&mut self) -> Parsed {
        let after_brace = self.rest;
        let min = self.count();
        let has_comma = self.eat(",");
        let max = if has_comma { self.count() } else { min };
        let is_closed = self.eat(if self.extended { "}" } else { "\\}" });
        let is_valid = is_closed && (has_comma || min.is_some()) && max.is_none_or(|max| min <= Some(max));
        if !is_valid {
            if !self.extended || (is_closed && self.operand.is_some()) {
                return Err("invalid interval in braces");
            }
            self.rest = after_brace;
            self.literal(Unit::Char('{'));
            return Ok(());
        }
        if min.max(max) > Some(MAX_COUNT) {
            return Err("the pattern is too big");
        }
        let max = max.map_or_else(String::new, |max| max.to_string());
        self.repeat(&format!("{{{},{max}}}", min.unwrap_or(0)))
    }

    fn count(&mut self) -> Option<u32> {
        let (digits, rest) =
            self.rest.split_at(self.rest.iter().take_while(|it| it.is_ascii_digit()).count());
        self.rest = rest;
        let values = digits.iter().map(|digit| u32::from(digit - b'0'));
        values.reduce(|count, digit| (count * 10 + digit).min(MAX_COUNT + 1))
    }

    fn bracket(&mut self) -> Parsed {
        let mut set = String::from(if self.eat("^") { "[^" } else { "[" });
        let body = self.rest;
        let mut is_plain = true;
        while self.rest.len() == body.len() || !self.eat("]") {
            let is_range = |rest: &[u8]| matches!(rest, [b'-', next, ..] if *next != b']');
            if self.eat("[:") {
                let name = self.until(":]")?;
                set.push_str(&self.class(name)?);
                is_plain = false;
            } else {
                let first = self.member()?;
                spell(first, &mut set);
                if is_range(self.rest) && self.eat("-") {
                    let is_class = self.rest.starts_with(b"[:") || self.rest.starts_with(b"[=");
                    let last = self.member()?;
                    if is_class || last < first {
                        return Err("invalid range end");
                    }
                    set.push('-');
                    spell(last, &mut set);
                    is_plain = false;
                }
            }
            if is_range(self.rest) {
                return Err("invalid range end");
            }
        }
        if let [b':', name @ .., b':', b']'] = &body[..body.len() - self.rest.len()]
            && is_plain
            && name.iter().any(|&byte| byte != b':')
        {
            return Err("character class syntax is [[:space:]], not [:space:]");
        }
        set.push(']');
        self.atom(&set);
        Ok(())
    }

    /// One character of a bracket expression. Every character collates alone, and by its code.
    fn member(&mut self) -> Parsed<Unit> {
        let close = [("[.", ".]"), ("[=", "=]")].into_iter().find(|(open, _)| self.eat(open));
        let unit = self.unit().ok_or("unmatched [")?;
        match (close, unit) {
            (Some((_, close)), _) if !self.eat(close) => Err("invalid collation character"),
            (_, Unit::Byte(_)) if self.unicode => Err("a bracket expression is not UTF-8; set LC_ALL=C"),
            _ => Ok(unit),
        }
    }

    fn class(&self, name: &[u8]) -> Parsed<String> {
        let found = CLASSES.iter().find(|(known, _)| known.as_bytes() == name);
        let (name, members) = found.ok_or("invalid character class name")?;
        Ok(if self.unicode { (*members).to_owned() } else { format!("[:{name}:]") })
    }

    fn until(&mut self, close: &str) -> Parsed<&'a [u8]> {
        let len = memchr::memmem::find(self.rest, close.as_bytes()).ok_or("unmatched [")?;
        let inside = &self.rest[..len];
        self.rest = &self.rest[len + close.len()..];
        Ok(inside)
    }
}

/// Writes `unit` so that it stands for itself, in or out of a class.
fn spell(unit: Unit, out: &mut String) {
    match unit {
        Unit::Char(character) => regex_syntax::escape_into(character.encode_utf8(&mut [0; 4]), out),
        Unit::Byte(byte) => out.push_str(&format!(r"\x{byte:02X}")),
    }
}
