//! The command line as clap sees it. The help, the man page and the completions all come from here.
//!
//! A long option may be abbreviated. The short aliases keep abbreviations that newer options would make ambiguous.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser, ValueEnum, ValueHint};

use crate::cli::generate::{Artifact, Manual};

const PATTERNS: &str = "Patterns";
const OUTPUT: &str = "Output";
const CONTEXT: &str = "Context";
const FILES: &str = "Files";
const TIMES: &str = "Times";

const EXIT_STATUS: &str =
    "0 if a line is selected, 1 if none is, 2 on an error, unless -q has selected a line.";
pub const MANUAL: Manual = Manual {
    operands: r"\fIPATTERNS\fR [\fIFILE\fR]...",
    examples: EXAMPLES,
    exit_status: EXIT_STATUS,
    see_also: Some(r"\fBhuff\fR(1), \fBgrep\fR(1)"),
};

const EXAMPLES: &str = "
  huffgrep ERROR app.log.huf                print the lines that hold ERROR
  huffgrep -rn 'timed out' /var/log         search a folder of mixed files
  huffgrep -c -E ' 5[0-9]{2} ' access.log*  count the server errors in each file
  huffgrep --since 1h '' app.log.huf        print the last hour
  huffgrep --records Timeout app.log.huf    print whole stack traces
  huffgrep --merge req-4711 *.log.huf       follow a request through several logs
  huffgrep --count-by 5m ERROR app.log.huf  see when the errors began";

/// Search compressed logs, as grep does plain ones
///
/// huffgrep prints the lines of each FILE that match PATTERNS. It reads huff, gzip, zstd, xz, bzip2,
/// lzma and plain files, which it tells apart by content. With no FILE, or with -, it reads standard input. In a
/// UTF-8 locale it matches characters, and in any other bytes.
#[derive(Debug, Parser)]
#[command(
    name = "huffgrep",
    version = crate::cli::VERSION,
    args_override_self = true,
    infer_long_args = true,
    max_term_width = 100
)]
#[command(disable_help_flag = true, override_usage = "huffgrep [OPTIONS] PATTERNS [FILE]...")]
#[command(after_help = format!("Examples:{EXAMPLES}\n\nExit status: {EXIT_STATUS}"))]
#[command(group(clap::ArgGroup::new("syntax").args(["basic_regexp", "extended_regexp", "fixed_strings", "perl_regexp"])))]
pub struct Args {
    /// The patterns, one a line, unless -e or -f gives them; then the files
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// Patterns are basic regular expressions (the default)
    #[arg(short = 'G', long, help_heading = PATTERNS)]
    pub basic_regexp: bool,

    /// Patterns are extended regular expressions
    #[arg(short = 'E', long, help_heading = PATTERNS)]
    pub extended_regexp: bool,

    /// Patterns are strings
    #[arg(short = 'F', long, help_heading = PATTERNS)]
    pub fixed_strings: bool,

    /// Patterns are in Rust's regex syntax, which is Perl's without look-around or back-references
    #[arg(short = 'P', long, help_heading = PATTERNS)]
    pub perl_regexp: bool,

    /// Look for these patterns; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERNS", allow_hyphen_values = true, help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,

    /// Look for the patterns in this file, one a line; may be repeated
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = PATTERNS)]
    pub file: Vec<PathBuf>,

    /// Keep only the lines that match this pattern too; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true, help_heading = PATTERNS)]
    pub and: Vec<OsString>,

    /// Drop the lines that match this pattern; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true, help_heading = PATTERNS)]
    pub not: Vec<OsString>,

    /// Let letters match in either case
    #[arg(short, long, short_alias = 'y', overrides_with = "no_ignore_case", help_heading = PATTERNS)]
    pub ignore_case: bool,

    /// Match case (the default)
    #[arg(long, help_heading = PATTERNS)]
    pub no_ignore_case: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = PATTERNS)]
    pub invert_match: bool,

    /// Match only whole words
    #[arg(short, long, help_heading = PATTERNS)]
    pub word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long, help_heading = PATTERNS)]
    pub line_regexp: bool,

    /// Print only how many lines each file has selected
    #[arg(short, long, aliases = ["cou", "coun"], help_heading = OUTPUT)]
    pub count: bool,

    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match", help_heading = OUTPUT)]
    pub files_with_matches: bool,

    /// Print only the names of files with no selected line
    #[arg(short = 'L', long, help_heading = OUTPUT)]
    pub files_without_match: bool,

    /// Stop reading a file after NUM selected lines
    #[arg(short, long, alias = "m", value_name = "NUM", allow_negative_numbers = true, help_heading = OUTPUT)]
    pub max_count: Option<i128>,

    /// Print only the matches, one a line
    #[arg(short, long, help_heading = OUTPUT)]
    pub only_matching: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, visible_alias = "silent", help_heading = OUTPUT)]
    pub quiet: bool,

    /// Say nothing of files that cannot be read
    #[arg(short = 's', long, help_heading = OUTPUT)]
    pub no_messages: bool,

    /// Print each line's number
    #[arg(short = 'n', long, help_heading = OUTPUT)]
    pub line_number: bool,

    /// Print each line's offset in the decoded bytes
    #[arg(short, long, help_heading = OUTPUT)]
    pub byte_offset: bool,

    /// Print the file's name before each line (the default for several files)
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = OUTPUT)]
    pub with_filename: bool,

    /// Print no file's name before a line
    #[arg(short = 'h', long, help_heading = OUTPUT)]
    pub no_filename: bool,

    /// Give standard input this name
    #[arg(long, value_name = "NAME", help_heading = OUTPUT)]
    pub label: Option<OsString>,

    /// Put a NUL after each file's name
    #[arg(short = 'Z', long, help_heading = OUTPUT)]
    pub null: bool,

    /// Highlight the matches, in the colours of GREP_COLORS
    #[arg(long, alias = "colour", value_name = "WHEN", help_heading = OUTPUT)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub color: Option<When>,

    /// Write each line at once, as on a terminal
    #[arg(long, help_heading = OUTPUT)]
    pub line_buffered: bool,

    /// Print NUM lines after each selected line
    #[arg(short = 'A', long, alias = "a", value_name = "NUM", help_heading = CONTEXT)]
    pub after_context: Option<usize>,

    /// Print NUM lines before each selected line
    #[arg(short = 'B', long, value_name = "NUM", help_heading = CONTEXT)]
    pub before_context: Option<usize>,

    /// Print NUM lines on each side; -NUM is the same
    #[arg(short = 'C', long, value_name = "NUM", help_heading = CONTEXT)]
    pub context: Option<usize>,

    /// Print this between groups of lines, in place of --
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = CONTEXT)]
    pub group_separator: Option<OsString>,

    /// Print nothing between groups of lines
    #[arg(long, overrides_with = "group_separator", help_heading = CONTEXT)]
    pub no_group_separator: bool,

    /// Keep the lines from this time on, such as '2025-02-14 10:00', 10:00 or 2h
    ///
    /// Where and how each file gives its times is learned from its first lines. A line with no time has
    /// that of the line before. A time with no zone is local, as TZ says. One with no year lies in the year
    /// before the file was last modified.
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = TIMES)]
    pub since: Option<String>,

    /// Keep the lines up to and including this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = TIMES)]
    pub until: Option<String>,

    /// Trust that the files are in order of time, and skip the segments far from the range
    #[arg(long, help_heading = TIMES)]
    pub sorted: bool,

    /// Read the time from this key of JSON or logfmt, or this column of a table
    #[arg(long, value_name = "KEY", help_heading = TIMES)]
    pub time_key: Option<String>,

    /// Read times in this format of strftime, such as '%d/%m/%Y %H:%M:%S'
    #[arg(long, value_name = "FORMAT", allow_hyphen_values = true, help_heading = TIMES)]
    pub time_format: Option<String>,

    /// Put each file's first time in this year, if its times have none
    #[arg(long, value_parser = clap::value_parser!(i16).range(1960..2200), help_heading = TIMES)]
    pub year: Option<i16>,

    /// Print the time that was read before each selected line
    #[arg(long, help_heading = TIMES)]
    pub show_time: bool,

    /// Match, print and count as one a line with a time and the lines after it that have none
    #[arg(long, help_heading = TIMES)]
    pub records: bool,

    /// Print the lines of all files in order of time
    #[arg(long, conflicts_with_all = ["after_context", "before_context", "context"], help_heading = TIMES)]
    pub merge: bool,

    /// Print only how many lines are selected in each span of time, such as 5m
    #[arg(long, value_name = "SPAN", help_heading = TIMES)]
    #[arg(conflicts_with_all = ["files_with_matches", "files_without_match"])]
    pub count_by: Option<String>,

    /// Treat binary files as text
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"], help_heading = FILES)]
    pub text: bool,

    /// Treat binary files as having no match
    #[arg(short = 'I', overrides_with = "binary_files", help_heading = FILES)]
    pub skip_binary: bool,

    /// What to do with binary files
    #[arg(long, value_name = "TYPE", help_heading = FILES)]
    pub binary_files: Option<BinaryFiles>,

    /// Search the files below each directory, in order of name, with app.log.2 before app.log.10
    #[arg(short, long, alias = "rec", help_heading = FILES)]
    pub recursive: bool,

    /// Likewise, and follow symbolic links
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,

    /// Search only the files whose names match
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub include: Vec<String>,

    /// Leave out the files whose names match
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude: Vec<String>,

    /// Leave out the directories whose names match
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude_dir: Vec<String>,

    /// Search on N threads; the default, 0, is one for each core, up to 8
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<u8>,

    /// Print the man page or a shell's completions
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Artifact>,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    /// Each `--include` (true) and `--exclude` (false), in the order given.
    #[arg(skip)]
    pub globs: Vec<(bool, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["no", "none"])]
    Never,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

impl Args {
    /// Parses the command line, or exits.
    pub fn read(words: impl Iterator<Item = OsString>) -> Self {
        let command = Self::command();
        let words = respell(&command, words);
        let matches = command.get_matches_from(words);
        let mut args = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let mut globs: Vec<_> = placed(&matches, "include").chain(placed(&matches, "exclude")).collect();
        globs.sort();
        args.globs = globs.into_iter().map(|(_, include, glob)| (include, glob)).collect();
        args
    }
}

fn placed(matches: &ArgMatches, id: &str) -> impl Iterator<Item = (usize, bool, String)> {
    let places = matches.indices_of(id).into_iter().flatten();
    let globs = matches.get_many::<String>(id).into_iter().flatten();
    places.zip(globs).map(move |(place, glob)| (place, id == "include", glob.clone()))
}

/// Spells out what clap reads otherwise than grep does: the digits in `-3` and `-n3` are an option, and the
/// `=` in `-e=x` belongs to the pattern.
fn respell(command: &clap::Command, mut words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let with_values = || command.get_arguments().filter(|arg| arg.get_action().takes_values());
    let mut spelled: Vec<_> = words.next().into_iter().collect();
    while let Some(word) = words.next() {
        let Some(mut letters) = word.to_str().and_then(|it| it.strip_prefix('-')).filter(|it| !it.is_empty())
        else {
            spelled.push(word);
            continue;
        };
        if let Some(name) = letters.strip_prefix('-') {
            let mut longs = with_values().filter(|arg| !arg.is_require_equals_set());
            let values = usize::from(longs.any(|arg| arg.get_long() == Some(name)));
            let untouched = if name.is_empty() { usize::MAX } else { values };
            spelled.push(word);
            spelled.extend(words.by_ref().take(untouched));
            continue;
        }
        while let Some(letter) = letters.chars().next() {
            let (digits, rest) = letters.split_at(letters.bytes().take_while(u8::is_ascii_digit).count());
            if !digits.is_empty() {
                spelled.push(format!("--context={digits}").into());
                letters = rest;
                continue;
            }
            spelled.push(format!("-{letter}").into());
            letters = &letters[letter.len_utf8()..];
            if with_values().any(|arg| arg.get_short() == Some(letter)) {
                spelled.extend(if letters.is_empty() { words.next() } else { Some(letters.into()) });
                break;
            }
        }
    }
    spelled
}
