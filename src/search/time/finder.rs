//! Finds the stamps in a line, and ranks each by how likely it is to be the line's own time.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memchr;

use super::fields::{
    DELIMITERS, Word, after_opening, boundaries, field_end, field_start, fields, is_indented, key_of,
};
use super::json::{Member, find_member};
use super::stamp::{self, Form, Stamp};
use super::strftime::Strftime;

/// The keys under which loggers put a record's own time, in lower case.
#[rustfmt::skip]
const TIME_KEYS: [&str; 18] = [
    "time", "ts", "timestamp", "@timestamp", "t", "@t", "_time", "datetime", "asctime", "logtime", "eventtime",
    "event_time", "timemillis", "time_local", "time_iso8601", "timeunixnano", "__realtime_timestamp",
    "_timestamp",
];
/// A header is at most this many words long. More finds a late `time=`, but slows each line that has none.
const MAX_HEADER_WORDS: usize = 32;
/// An access log has its time within this many words, whatever they are.
const MAX_ACCESS_WORDS: usize = 5;
/// Stamps that are not evident are looked for in this much of a line. More would slow the learning.
const MAX_SCAN_LEN: usize = 1024;

/// Where a stamp is in its line, in terms that hold for other lines too.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place<'a> {
    Start,
    /// The stamp is in the field of this index, when the line is cut at this separator.
    Field(u8, usize),
    /// The stamp follows `key=`.
    Key(Cow<'a, [u8]>),
    /// The stamp is in a member of a JSON object, given by its depth, its parent's name and its own.
    Member(usize, Cow<'a, [u8]>, Cow<'a, [u8]>),
    /// Wherever the first stamp of its form is.
    Anywhere,
}

impl<'a> Place<'a> {
    fn of(member: Member<'a>) -> Self {
        Self::Member(member.depth, member.parent.into(), member.name.into())
    }

    pub fn into_owned(self) -> Place<'static> {
        let own = |name: Cow<[u8]>| Cow::Owned(name.into_owned());
        match self {
            Self::Start => Place::Start,
            Self::Field(separator, index) => Place::Field(separator, index),
            Self::Key(key) => Place::Key(own(key)),
            Self::Member(depth, parent, name) => Place::Member(depth, own(parent), own(name)),
            Self::Anywhere => Place::Anywhere,
        }
    }

    /// The position in `line` from which to look for the stamp: the start of its field or value, or else 0.
    #[inline]
    pub fn anchor(&self, line: &[u8]) -> Option<usize> {
        match self {
            Self::Field(separator, index) => field_start(line, *separator, *index),
            Self::Member(depth, parent, name) => {
                let start = if line.starts_with(b"{") { 0 } else { memchr(b'{', line)? };
                find_member(line, start, |it| {
                    (it.name == &**name && it.depth == *depth && it.parent == &**parent).then_some(it.value)
                })
            }
            Self::Start | Self::Key(_) | Self::Anywhere => Some(0),
        }
    }

    /// Names it in a message.
    pub fn describe(&self) -> String {
        match self {
            Self::Key(name) | Self::Member(_, _, name) => format!("\"{}\"", name.escape_ascii()),
            Self::Field(_, index) => format!("field {}", index + 1),
            Self::Start | Self::Anywhere => "the first time in the line".to_owned(),
        }
    }
}

/// How likely a stamp is to be its line's own time, from the most likely down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// It begins the line, lies in a header, or has a key such as `time`. One line is enough to tell.
    Evident,
    /// Its key speaks of a time, as `start_date` does.
    TimeKey,
    /// It is a date in a field of its own.
    Field,
    /// It follows a word such as `at`, is indented, or has a key such as `due`.
    Prose,
    /// It may as well be a size or an id.
    Number,
}

pub(super) struct Candidate<'a> {
    pub place: Place<'a>,
    pub rank: Rank,
    pub stamp: Stamp,
}

/// What the user has said of where the time is, and of how it is written.
#[derive(Clone, Debug, Default)]
pub(super) struct Finder {
    pub key: Option<String>,
    /// The separator and the index of the column that a table's header calls `key`.
    pub column: Option<(u8, usize)>,
    pub format: Option<Strftime>,
}

impl Finder {
    #[inline]
    fn parse(&self, line: &[u8], at: usize) -> Option<Stamp> {
        match &self.format {
            None => stamp::parse(line, after_opening(line, at)),
            Some(format) => format.parse(line, at).or_else(|| format.parse(line, after_opening(line, at))),
        }
    }

    /// The stamps that begin in `span`, each with its position.
    fn scan(&self, line: &[u8], span: Range<usize>) -> impl Iterator<Item = (usize, Stamp)> {
        let mut end = 0;
        boundaries(line, span).filter_map(move |at| {
            let stamp = match &self.format {
                _ if at < end => None,
                None if !line[at].is_ascii_alphanumeric() => None,
                None => stamp::parse(line, at),
                Some(format) => format.parse(line, at),
            }?;
            end = stamp.end;
            Some((at, stamp))
        })
    }

    /// Where the line's JSON object begins. With a key, the object may follow a prefix.
    #[inline]
    fn object_start(&self, line: &[u8]) -> Option<usize> {
        match line {
            [b'{', ..] => Some(0),
            [0xEF, 0xBB, 0xBF, b'{', ..] => Some(3),
            _ => self.key.as_ref().and_then(|_| memchr(b'{', line)),
        }
    }

    /// The stamp of the given form at a place that was learned, and that is anchored at `anchor` in this line.
    #[inline]
    pub fn at(&self, line: &[u8], place: &Place, anchor: usize, form: Form) -> Option<Stamp> {
        let is_of_form = |stamp: &Stamp| stamp.form == form;
        let first_in = |span| self.scan(line, span).map(|(_, stamp)| stamp).find(is_of_form);
        match place {
            Place::Start | Place::Member(..) => self.parse(line, anchor).filter(is_of_form),
            Place::Field(separator, _) => self
                .parse(line, anchor)
                .filter(is_of_form)
                .or_else(|| first_in(anchor..field_end(line, anchor, *separator))),
            Place::Key(key) => self.after_key(line, key).filter(is_of_form),
            Place::Anywhere if is_indented(line) => None,
            Place::Anywhere => first_in(0..line.len().min(MAX_SCAN_LEN)),
        }
    }

    /// The stamp after `key=`, `key: ` or `"key": `.
    fn after_key(&self, line: &[u8], key: &[u8]) -> Option<Stamp> {
        fields(line, b' ').find_map(|span| {
            let rest = line[after_opening(line, span.start)..].strip_prefix(key)?;
            let value = [&b"="[..], b": ", b"\": "].iter().find_map(|mark| rest.strip_prefix(*mark))?;
            self.parse(line, line.len() - value.len())
        })
    }

    /// The line's first stamp of [`Rank::Evident`].
    #[inline]
    pub fn evident<'a>(&'a self, line: &'a [u8]) -> Option<(Place<'a>, Stamp)> {
        let object = self.object_start(line);
        let in_object = object.and_then(|start| self.in_object(line, start));
        match (&self.key, self.column) {
            _ if in_object.is_some() => in_object,
            (Some(_), Some((separator, index))) => {
                let (_, stamp) = self.scan(line, fields(line, separator).nth(index)?).next()?;
                Some((Place::Field(separator, index), stamp))
            }
            (Some(key), None) => {
                Some((Place::Key(key.as_bytes().into()), self.after_key(line, key.as_bytes())?))
            }
            (None, _) if object.is_some() || is_indented(line) => None,
            (None, _) => {
                self.parse(line, 0).map(|stamp| (Place::Start, stamp)).or_else(|| self.in_header(line))
            }
        }
    }

    /// The first evident stamp of the JSON object that begins at `start`.
    #[inline]
    fn in_object<'a>(&self, line: &'a [u8], start: usize) -> Option<(Place<'a>, Stamp)> {
        find_member(line, start, |member| {
            (self.rank_of(member) == Some(Rank::Evident)).then_some(())?;
            Some((Place::of(member), self.parse(line, member.value)?))
        })
    }

    /// The stamp in `INFO [main] STAMP`, `level=info time=STAMP`, `web | STAMP` or `host - - [STAMP]`.
    fn in_header<'a>(&self, line: &'a [u8]) -> Option<(Place<'a>, Stamp)> {
        let (mut is_header, mut is_prose) = (false, false);
        for (index, span) in fields(line, b' ').enumerate().take(MAX_HEADER_WORDS) {
            let word = &line[span.clone()];
            if is_prose && index >= MAX_ACCESS_WORDS {
                break;
            }
            if let Some(key) = key_of(word) {
                if !is_prose
                    && is_time_key(key)
                    && let Some(stamp) = self.parse(line, span.start + key.len() + 1)
                {
                    return Some((Place::Key(key.into()), stamp));
                }
                continue;
            }
            let stamp = match word {
                [b'[', ..] => self.scan(line, span).next().map(|(_, stamp)| stamp),
                [b'{', ..] if is_header && !is_prose => return self.in_object(line, span.start),
                _ if is_header && !is_prose => self.parse(line, span.start),
                _ => None,
            };
            if let Some(stamp) =
                stamp.filter(|it| !it.form.is_number() && (!is_prose || it.form == Form::AccessLog))
            {
                return Some((Place::Field(b' ', index), stamp));
            }
            match Word::of(word) {
                _ if index == 1 && word == b"|" && line[0] != b'|' => (is_header, is_prose) = (true, false),
                Word::Header => is_header = true,
                Word::Prose => is_prose = true,
                Word::Neutral => {}
            }
        }
        None
    }

    /// The rank that a member's name gives it, or `None` if the user has named another key.
    #[inline]
    fn rank_of(&self, member: Member) -> Option<Rank> {
        // MongoDB wraps a time as `"t":{"$date":…}`.
        let (name, depth) = match member.name {
            b"$date" => (member.parent, member.depth - 1),
            name => (name, member.depth),
        };
        let Some(key) = self.key.as_deref().map(str::as_bytes) else {
            return Some(if depth == 1 && is_time_key(name) { Rank::Evident } else { Rank::Prose });
        };
        let path = key.strip_suffix(member.name).and_then(|path| path.strip_suffix(b"."));
        if (key == name && depth == 1)
            || path.is_some_and(|it| member.depth > 1 && it.ends_with(member.parent))
        {
            return Some(Rank::Evident);
        }
        (key == name || key == member.name).then_some(Rank::TimeKey)
    }

    /// All the stamps that could be the line's own time, from left to right.
    pub fn candidates<'a>(&'a self, line: &'a [u8]) -> Vec<Candidate<'a>> {
        let mut found = Vec::new();
        let object = self.object_start(line);
        if let Some(start) = object {
            find_member(line, start, |member| {
                let (rank, stamp) = (self.rank_of(member)?, self.parse(line, member.value)?);
                let rank = if rank == Rank::Prose { rank_of_key(member.name, stamp) } else { rank };
                found.push(Candidate { place: Place::of(member), rank, stamp });
                None::<()>
            });
        }
        if !found.is_empty() {
            return found;
        }
        if let Some((place, stamp)) = self.evident(line) {
            return vec![Candidate { place, rank: Rank::Evident, stamp }];
        }
        // An object after a prefix, such as a pod's name, may as well be a payload in a message.
        if let Some((place, stamp)) = memchr(b'{', line).and_then(|start| self.in_object(line, start)) {
            return vec![Candidate { place, rank: Rank::Prose, stamp }];
        }
        if self.key.is_some() || (object.is_some() && self.format.is_none()) {
            return found;
        }
        self.scan(line, 0..line.len().min(MAX_SCAN_LEN))
            .filter_map(|(at, stamp)| in_text(line, at, stamp))
            .collect()
    }
}

/// Describes the stamp at `at`, unless it lies in the middle of a key's value.
fn in_text(line: &[u8], at: usize, stamp: Stamp) -> Option<Candidate<'_>> {
    let before = line[..at].iter().rfind(|byte| !b" \"'[(".contains(byte));
    let separator = before.copied().filter(|byte| DELIMITERS.contains(byte)).unwrap_or(b' ');
    let (index, span) = fields(line, separator).enumerate().find(|(_, span)| span.contains(&at))?;
    if let Some(key) = key_of(&line[span.start..at]).filter(|_| separator == b' ') {
        let is_value = after_opening(line, span.start + key.len() + 1) == at;
        return is_value.then(|| Candidate {
            place: Place::Key(key.into()),
            rank: rank_of_key(key, stamp),
            stamp,
        });
    }
    let last_word = line[..at].trim_ascii_end().rsplit(|&byte| byte == b' ').next().unwrap_or_default();
    let follows_prose = separator == b' ' && Word::of(last_word) == Word::Prose;
    let rank = match stamp.form.is_number() {
        true => Rank::Number,
        false if follows_prose || is_indented(line) => Rank::Prose,
        false => Rank::Field,
    };
    Some(Candidate { place: Place::Field(separator, index), rank, stamp })
}

#[inline]
fn is_time_key(name: &[u8]) -> bool {
    TIME_KEYS.iter().any(|key| name.eq_ignore_ascii_case(key.as_bytes()))
}

/// The rank of a stamp whose key is not one of [`TIME_KEYS`], or is not in the header.
fn rank_of_key(name: &[u8], stamp: Stamp) -> Rank {
    let name = String::from_utf8_lossy(name).to_ascii_lowercase();
    let speaks_of_time = ["time", "date", "created"].iter().any(|word| name.contains(word))
        || ["ts", "at", "when"].contains(&name.rsplit(['_', '.']).next().unwrap_or_default());
    match (speaks_of_time, stamp.form.is_number()) {
        (true, _) => Rank::TimeKey,
        (false, true) => Rank::Number,
        (false, false) => Rank::Prose,
    }
}

/// The separator and the index of the column that `header` calls `key`. Zeek's header begins with `#fields`.
pub(super) fn find_column(header: &[u8], key: &str) -> Option<(u8, usize)> {
    let header = header.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(header);
    let header = header.strip_prefix(b"#fields\t").unwrap_or(header);
    let is_key = |name: &[u8]| [key.as_bytes(), format!("\"{key}\"").as_bytes()].contains(&name.trim_ascii());
    DELIMITERS.into_iter().filter(|separator| header.contains(separator)).find_map(|separator| {
        Some((separator, fields(header, separator).position(|span| is_key(&header[span]))?))
    })
}
