//! Checks the arguments and reads the environment. What comes out is a query for the library's search, and the
//! settings of the output.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::sync::Arc;
use std::{env, fs, mem, thread};

use jiff::tz::TimeZone;

use super::args::{Args, BinaryFiles, When};
use super::colors::Colors;
use super::messages::describe;
use super::times;
use super::walk::{STDIN, Selection};
use crate::cli::text::name_of;
use crate::search::stages::{Query, Spans};
use crate::search::{Filter, Histogram, Pattern, PatternOptions, Syntax};

/// Each thread may hold some MiB of results, and more than this many seldom help.
const MAX_DEFAULT_THREADS: usize = 8;

/// What is printed for a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    /// Nothing for the file itself. Its lines are counted by time, with those of the other files.
    CountByTime,
    NameIfAny,
    NameIfNone,
    Quiet,
}

#[derive(Debug)]
pub struct Plan {
    pub query: Arc<Query>,
    /// Present if the matches themselves are printed or coloured.
    pub spans: Option<Spans>,
    pub unicode: bool,
    /// Whether the files' lines are interleaved by time.
    pub merges: bool,
    pub binary_files: BinaryFiles,
    pub selection: Selection,
    pub threads: usize,
    /// No line can be selected, and grep then reads no file.
    pub is_futile: bool,

    pub report: Report,
    /// An empty one, with `--count-by`.
    pub histogram: Option<Histogram>,
    /// What goes between groups of lines.
    pub separator: Option<Vec<u8>>,
    pub only_matching: bool,
    /// Whether selected lines may be printed a run at a time, because none needs handling by itself.
    pub prints_runs: bool,
    pub shows_times: bool,
    pub zone: TimeZone,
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
        let options = PatternOptions::new()
            .syntax(syntax(&args))
            .ignore_case(args.ignore_case)
            .whole_words(args.word_regexp)
            .whole_lines(args.line_regexp)
            .unicode(unicode);
        let pattern = options.build(&patterns).map_err(|error| error.to_string())?;
        let filter = filter(&args, options)?;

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
        let binary_files = binary_files(&args);
        let histogram = args.count_by.as_ref().map(|span| times::histogram(span, &filter)).transpose()?;
        let (merges, shows_times) = (args.merge && prints_lines, args.show_time && prints_lines);
        let line_buffered = args.line_buffered || is_terminal;
        let query = Query {
            invert: args.invert_match,
            filter,
            only_counts: !prints_lines,
            needs_each_time: merges || shows_times || report == Report::CountByTime,
            limit: if matches!(report, Report::Lines | Report::Count | Report::CountByTime) {
                max_count
            } else {
                max_count.min(1)
            },
            before: before.unwrap_or(0),
            after: after.unwrap_or(0),
            numbers: args.line_number && prints_lines,
            detects_binary: binary_files != BinaryFiles::Text,
            is_eager: line_buffered && prints_lines,
            pattern,
        };
        let has_context = before.or(after).is_some();
        Ok(Self {
            spans: needs_spans
                .then(|| Spans::new(&query.pattern))
                .transpose()
                .map_err(|error| error.to_string())?,
            unicode,
            merges,
            binary_files,
            threads: args.threads.filter(|&count| count > 0).map_or_else(cores, usize::from),
            is_futile: (max_count == 0 || selects_nothing) && report != Report::NameIfNone,
            report,
            histogram: histogram.filter(|_| report == Report::CountByTime),
            separator: (has_context && !args.no_group_separator).then_some(separator),
            only_matching: args.only_matching,
            prints_runs: !(needs_spans
                || has_context
                || query.numbers
                || args.byte_offset
                || query.limit < u64::MAX),
            shows_times,
            zone: if query.needs_times() { times::local_zone() } else { TimeZone::UTC },
            offsets: args.byte_offset && prints_lines,
            null: args.null,
            colors: if is_colored { Colors::from_env() } else { Colors::default() },
            is_terminal,
            line_buffered,
            no_messages: args.no_messages,
            query: Arc::new(query),
            selection: Selection::new(args)?,
        })
    }
}

fn binary_files(args: &Args) -> BinaryFiles {
    match (args.text, args.skip_binary) {
        (true, _) => BinaryFiles::Text,
        (_, true) => BinaryFiles::WithoutMatch,
        _ => args.binary_files.unwrap_or(BinaryFiles::Binary),
    }
}

fn filter(args: &Args, options: PatternOptions) -> Result<Filter, String> {
    let compile = |option: &str, list: &OsString| -> Result<Pattern, String> {
        options
            .build(list.as_bytes().split(|&byte| byte == b'\n'))
            .map_err(|error| format!("{option}: {error}"))
    };
    let mut filter = times::filter(args).map_err(|error| error.to_string())?;
    for list in &args.and {
        filter = filter.and(&compile("--and", list)?);
    }
    for list in &args.not {
        filter = filter.not(&compile("--not", list)?);
    }
    Ok(filter)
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
        _ if args.count_by.is_some() => Report::CountByTime,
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
