//! What the arguments and the environment add up to.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::{env, fs, mem, thread};

use crate::search::stages::{Detail, Query, Spans};
use crate::search::{Pattern, PatternOptions, Syntax};

use crate::cli::huffgrep::args::{Args, BinaryFiles, When};
use crate::cli::huffgrep::colors::Colors;
use crate::cli::huffgrep::describe;
use crate::cli::huffgrep::time::TimeRange;
use crate::cli::huffgrep::walk::{STDIN, Selection};
use crate::cli::text::name_of;

/// Each thread may hold some MiB of results, and more than this many seldom help.
const MAX_DEFAULT_THREADS: usize = 8;

/// What is printed for a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    NameIfAny,
    NameIfNone,
    Quiet,
}

#[derive(Debug)]
pub struct Plan {
    pub pattern: Pattern,
    /// Present if the matches themselves are printed or coloured.
    pub spans: Option<Spans>,
    pub invert: bool,
    pub unicode: bool,
    pub times: Option<TimeRange>,
    pub binary_files: BinaryFiles,
    pub selection: Selection,
    pub threads: usize,
    /// No line can be selected, and grep then reads no file.
    pub is_futile: bool,

    pub report: Report,
    /// How many selected lines are wanted from a file.
    pub limit: u64,
    pub before: usize,
    pub after: usize,
    /// What goes between groups of lines.
    pub separator: Option<Vec<u8>>,
    pub only_matching: bool,
    pub numbers: bool,
    pub offsets: bool,
    pub null: bool,
    pub colors: Colors,
    pub is_terminal: bool,
    pub line_buffered: bool,
    pub no_messages: bool,
}

impl Plan {
    pub fn new(mut args: Args) -> Result<Self, String> {
        let patterns = take_patterns(&mut args)?;
        let unicode = is_utf8_locale();
        let pattern = PatternOptions::new()
            .syntax(syntax(&args))
            .ignore_case(args.ignore_case)
            .whole_words(args.word_regexp)
            .whole_lines(args.line_regexp)
            .unicode(unicode)
            .build(&patterns)
            .map_err(|error| error.to_string())?;

        let report = report(&args);
        let prints_lines = report == Report::Lines;
        let max_count = args.max_count.and_then(|count| u64::try_from(count).ok()).unwrap_or(u64::MAX);
        let selects_nothing = match args.invert_match {
            true => {
                !patterns.is_empty()
                    && patterns.iter().all(Vec::is_empty)
                    && !args.word_regexp
                    && !args.line_regexp
            }
            false => patterns.is_empty(),
        };
        let [before, after] = [args.before_context, args.after_context]
            .map(|lines| lines.or(args.context).filter(|_| prints_lines));
        let separator = args.group_separator.take().map_or_else(|| b"--".to_vec(), OsString::into_vec);

        let is_terminal = io::stdout().is_terminal();
        let is_colored = match args.color {
            Some(When::Always) => true,
            Some(When::Auto) => is_terminal && env::var_os("TERM").is_some_and(|term| term != "dumb"),
            Some(When::Never) | None => false,
        };
        let needs_spans = prints_lines && (is_colored || args.only_matching);
        let cores =
            || thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_DEFAULT_THREADS));
        Ok(Self {
            spans: needs_spans
                .then(|| Spans::new(&pattern))
                .transpose()
                .map_err(|error| error.to_string())?,
            pattern,
            invert: args.invert_match,
            unicode,
            times: TimeRange::new(args.since.as_deref(), args.until.as_deref(), jiff::ZonedDateTime::now)?,
            binary_files: match (args.text, args.skip_binary) {
                (true, _) => BinaryFiles::Text,
                (_, true) => BinaryFiles::WithoutMatch,
                _ => args.binary_files.unwrap_or(BinaryFiles::Binary),
            },
            threads: args.threads.filter(|&count| count > 0).map_or_else(cores, usize::from),
            is_futile: (max_count == 0 || selects_nothing) && report != Report::NameIfNone,
            report,
            limit: if matches!(report, Report::Lines | Report::Count) { max_count } else { max_count.min(1) },
            before: before.unwrap_or(0),
            after: after.unwrap_or(0),
            separator: (before.or(after).is_some() && !args.no_group_separator).then_some(separator),
            only_matching: args.only_matching,
            numbers: args.line_number && prints_lines,
            offsets: args.byte_offset && prints_lines,
            null: args.null,
            colors: if is_colored { Colors::from_env() } else { Colors::default() },
            is_terminal,
            line_buffered: args.line_buffered || is_terminal,
            no_messages: args.no_messages,
            selection: Selection::new(args)?,
        })
    }

    pub fn has_context(&self) -> bool {
        self.before > 0 || self.after > 0
    }

    pub fn query(&self) -> Query {
        let detail = match self.report {
            // A line can take its time from any line before it.
            _ if self.times.is_some() || self.has_context() => Detail::Everything,
            Report::Lines => Detail::Selected,
            _ => Detail::Count(self.limit),
        };
        let detect_binary = self.binary_files != BinaryFiles::Text;
        Query { invert: self.invert, detail, detect_binary, offsets: self.offsets, numbers: self.numbers }
    }
}

fn syntax(args: &Args) -> Syntax {
    match (args.extended_regexp, args.fixed_strings, args.perl_regexp) {
        (true, _, _) => Syntax::Extended,
        (_, true, _) => Syntax::Fixed,
        (_, _, true) => Syntax::Rust,
        _ => Syntax::Basic,
    }
}

fn report(args: &Args) -> Report {
    match (args.quiet, args.files_with_matches, args.files_without_match, args.count) {
        (true, ..) => Report::Quiet,
        (_, true, ..) => Report::NameIfAny,
        (_, _, true, _) => Report::NameIfNone,
        (.., true) => Report::Count,
        _ => Report::Lines,
    }
}

fn take_patterns(args: &mut Args) -> Result<Vec<Vec<u8>>, String> {
    let mut lists: Vec<_> = mem::take(&mut args.regexp).into_iter().map(OsString::into_vec).collect();
    if lists.is_empty() && args.file.is_empty() {
        if args.operands.is_empty() {
            return Err("no pattern is given; see huffgrep --help".to_owned());
        }
        lists.push(args.operands.remove(0).into_vec());
    }
    for path in &args.file {
        let list = read(path).map_err(|error| format!("{}: {}", name_of(path), describe(&error)))?;
        // In a file a newline ends a pattern, where in an argument it begins another.
        if !list.is_empty() {
            lists.push(list.strip_suffix(b"\n").unwrap_or(&list).to_vec());
        }
    }
    Ok(lists.iter().flat_map(|list| list.split(|&byte| byte == b'\n')).map(<[u8]>::to_vec).collect())
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path.as_os_str() != STDIN {
        return fs::read(path);
    }
    let mut list = Vec::new();
    io::copy(&mut io::stdin(), &mut list).map(|_| list)
}

/// Goes by the locale's name, so the locale need not be installed.
fn is_utf8_locale() -> bool {
    let mut values = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(env::var_os);
    values.find(|value| !value.is_empty()).is_some_and(|locale| {
        let name = String::from_utf8_lossy(locale.as_bytes()).to_ascii_lowercase();
        name.contains("utf-8") || name.contains("utf8")
    })
}
