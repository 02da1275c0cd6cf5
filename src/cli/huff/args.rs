//! The command line as clap sees it. The help, the man page and the completions all come from here.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{
    Arg, ArgAction, ArgGroup, ArgMatches, Command, CommandFactory, FromArgMatches, Parser, ValueHint,
};

use crate::cli::VERSION;
use crate::cli::generate::{Artifact, Manual};
use crate::cli::huff::units;
use crate::files::Excerpt;
use crate::{Level, Method};

/// The suffix of compressed files, unless `-S` sets another.
pub const DEFAULT_SUFFIX: &str = ".huf";

const COMPRESSION: &str = "Compression";
const LIVE: &str = "Live logs";
const READING: &str = "Reading large logs";
const REPORTS: &str = "Reports";

/// The options that `-h` shows. `--help` and the man page have them all.
const COMMON: [&str; 12] = [
    "decompress",
    "stdout",
    "output",
    "force",
    "rm",
    "recursive",
    "threads",
    "1",
    "9",
    "flush_every",
    "tail",
    "list",
];

const EXIT_STATUS: &str = "0 on success, 1 on failure, 2 on wrong usage.";
pub const MANUAL: Manual =
    Manual { operands: r"[\fIFILE\fR]...", examples: EXAMPLES, exit_status: EXIT_STATUS, see_also: None };

const EXAMPLES: &str = "
  huff app.log                                 write app.log.huf
  huff -d app.log.huf                          write app.log
  huff --recompress --rm app.log.gz            turn it into app.log.huf
  huff -dc --tail 100 app.log.huf              print the last 100 lines
  app | huff --flush-every 1s -o app.log.huf   compress a live log
  huff -dc --follow app.log.huf                watch it grow";

/// Compress and decompress files, logs above all
///
/// huff writes FILE.huf for each FILE and keeps the source. With no FILE, or with -, it filters
/// standard input to standard output. Called as unhuff it implies -d, and as huffcat -dc.
#[derive(Debug, Parser)]
#[command(name = "huff", version = VERSION, args_override_self = true, max_term_width = 100)]
#[command(after_help = format!("Examples:{EXAMPLES}\n\nThese are the common options. --help shows them all."))]
#[command(after_long_help = format!("Examples:{EXAMPLES}\n\nExit status: {EXIT_STATUS}"))]
#[command(group(ArgGroup::new("report").args(["list", "explain", "compare"])))]
#[command(group(ArgGroup::new("excerpt").args(["range", "lines", "tail", "split", "follow"]).multiple(true)
    .conflicts_with_all(["report", "test", "recover"])))]
#[command(group(ArgGroup::new("live").args(["flush_every", "line_buffered", "append", "rotate_size", "rotate_every"])
    .multiple(true)
    .conflicts_with_all(["report", "excerpt", "decompress", "test", "recover"])))]
#[command(group(ArgGroup::new("rotation").args(["rotate_size", "rotate_every"]).multiple(true)))]
pub struct Args {
    /// The files to read; - is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,

    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,

    /// Check compressed files and write nothing
    #[arg(short, long, conflicts_with_all = ["output", "report"])]
    pub test: bool,

    /// Convert gzip, zstd, xz, lzma and bzip2 files, and rewrite .huf files in place at the chosen level
    #[arg(long, conflicts_with_all = ["decompress", "test", "stdout", "recover", "report", "excerpt", "live"])]
    pub recompress: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,

    /// Write to this file
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath, conflicts_with = "report")]
    pub output: Option<PathBuf>,

    /// Replace existing files, and allow compressed data on a terminal; with -dc, copy other data unchanged
    #[arg(short, long)]
    pub force: bool,

    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,

    /// Delete the source once the output is safely on disk
    #[arg(long)]
    pub rm: bool,

    /// Work on the files in directories and below
    #[arg(short, long)]
    pub recursive: bool,

    /// The suffix of compressed files
    #[arg(short = 'S', long, value_name = "SUF", default_value = DEFAULT_SUFFIX, allow_hyphen_values = true)]
    pub suffix: OsString,

    /// Print errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Print a summary of each file
    #[arg(short, long)]
    pub verbose: bool,

    /// Use N threads, or 0 for one per core [default: the cores, at most 4]
    #[arg(short = 'T', long, value_name = "N", value_parser = units::parse_threads)]
    pub threads: Option<NonZeroUsize>,

    /// Accepted for scripts written for gzip: no name or time is ever stored
    #[arg(short, long, hide = true)]
    pub no_name: bool,

    #[command(flatten)]
    pub level: LevelFlags,

    /// Compress further than -9, for files that are seldom read; reading is slow too
    #[arg(long, conflicts_with = "low_memory", help_heading = COMPRESSION)]
    pub archive: bool,

    /// How blocks are coded
    #[arg(long, value_name = "NAME", default_value_t, value_parser = method_parser(), help_heading = COMPRESSION)]
    pub method: Method,

    /// Restart the history this often, for seeking, threads and recovery; 0 for never [default: 16M; 64M with -9 or --archive]
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    #[arg(help_heading = COMPRESSION)]
    pub segment_size: Option<u64>,

    /// Write a stream that takes little memory to write and to read
    #[arg(long, help_heading = COMPRESSION)]
    pub low_memory: bool,

    /// Make all input decodable within this time, such as 1s or 200ms
    #[arg(long, value_name = "TIME", value_parser = units::parse_interval, help_heading = LIVE)]
    pub flush_every: Option<Duration>,

    /// Make each line decodable as soon as it is read
    #[arg(long, help_heading = LIVE)]
    pub line_buffered: bool,

    /// Add to the file named by -o, or create it
    #[arg(long, requires = "output", conflicts_with = "stdout", help_heading = LIVE)]
    pub append: bool,

    /// With --append, wait for another writer to finish instead of failing
    #[arg(long, requires = "append", help_heading = LIVE)]
    pub wait: bool,

    /// With --append, add a newline first if the file's data stops in mid-line
    #[arg(long, requires = "append", help_heading = LIVE)]
    pub end_line: bool,

    /// Rename the output and start a new one at the first line end after this many compressed bytes
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size, help_heading = LIVE)]
    pub rotate_size: Option<u64>,

    /// Rename the output and start a new one on the clock's boundaries in UTC, such as 1h or 1d
    #[arg(long, value_name = "TIME", value_parser = units::parse_interval, help_heading = LIVE)]
    pub rotate_every: Option<Duration>,

    /// Delete all but the newest N rotated files
    #[arg(long, value_name = "N", requires = "rotation", conflicts_with = "rm", help_heading = LIVE)]
    pub rotate_keep: Option<usize>,

    /// Rewrite each rotated file in bulk, in the background, so that it is smaller and quicker to search
    #[arg(long, requires = "rotation", help_heading = LIVE)]
    pub rotate_compact: bool,

    /// After a signal, go on reading until the input ends, for at most this time
    #[arg(long, value_name = "TIME", value_parser = units::parse_interval, requires = "live", help_heading = LIVE)]
    pub linger: Option<Duration>,

    /// Print a file as it grows, across appends and rotation
    #[arg(long, conflicts_with_all = ["range", "lines", "split", "output", "recursive"], help_heading = LIVE)]
    pub follow: bool,

    /// Print the decoded bytes from START up to END; either may be left out
    #[arg(long, value_name = "START:END", value_parser = units::parse_range)]
    #[arg(conflicts_with_all = ["lines", "tail", "split"], help_heading = READING)]
    pub range: Option<Excerpt>,

    /// Print the lines from FIRST to LAST, counting from 1; either may be left out
    #[arg(long, value_name = "FIRST:LAST", value_parser = units::parse_lines)]
    #[arg(conflicts_with_all = ["tail", "split"], help_heading = READING)]
    pub lines: Option<Excerpt>,

    /// Print the last N lines, or with +N all from line N on
    #[arg(long, value_name = "N", value_parser = units::parse_tail, conflicts_with = "split")]
    #[arg(help_heading = READING)]
    pub tail: Option<Excerpt>,

    /// Print part I of N disjoint parts made of whole lines, counting from 1
    #[arg(long, value_name = "I/N", value_parser = units::parse_part, help_heading = READING)]
    pub split: Option<Excerpt>,

    /// Skip damage, keep every verified byte and report what was lost
    #[arg(long, conflicts_with = "report", help_heading = READING)]
    pub recover: bool,

    /// Refuse a stream that may need more memory than this to decode
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size, help_heading = READING)]
    pub memory_limit: Option<u64>,

    /// Show sizes, ratio, streams and segments without decoding
    #[arg(short, long, help_heading = REPORTS)]
    pub list: bool,

    /// Show a plain file's entropy and Huffman code, or where a compressed file's bytes went
    #[arg(long, help_heading = REPORTS)]
    pub explain: bool,

    /// Try every method on the files, and show sizes and speeds
    #[arg(long, help_heading = REPORTS)]
    pub compare: bool,

    /// Print the report of --list, --explain or --compare as JSON
    #[arg(long, requires = "report", help_heading = REPORTS)]
    pub json: bool,

    /// With --explain, draw the Huffman tree in this SVG file
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath, help_heading = REPORTS)]
    #[arg(requires = "explain", conflicts_with_all = ["list", "compare"])]
    pub svg: Option<PathBuf>,

    /// Print the man page or a shell's completions
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Artifact>,
}

impl Args {
    /// Parses a command line, of which the first word is the program's name.
    pub fn from_words(words: &[OsString]) -> Result<Self, clap::Error> {
        // The options are hidden here and not where they are defined, or the man page would lose their text.
        let command = Self::command().mut_args(|arg| {
            let is_common = arg.is_positional() || COMMON.contains(&arg.get_id().as_str());
            arg.hide_short_help(!is_common)
        });
        Self::from_arg_matches(&command.try_get_matches_from(words)?)
    }
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| Method::from_name(&name).ok_or("no such method"))
}

/// The flags `-1` to `-9`, of which the last one given counts.
#[derive(Clone, Copy, Debug)]
pub struct LevelFlags(pub Level);

const LEVEL_IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

fn levels() -> impl Iterator<Item = (&'static str, Level)> {
    LEVEL_IDS.into_iter().zip((1..).map_while(Level::new))
}

/// The first word that clap would take for two levels, as it takes `-12` for `-1 -2`.
pub fn word_with_long_level(words: &[OsString]) -> Option<&OsString> {
    let has_number = |flags: &[u8]| flags.windows(2).any(|pair| pair.iter().all(u8::is_ascii_digit));
    let mut words = words.iter().skip(1).take_while(|word| *word != "--");
    while let Some(word) = words.next() {
        // The suffix is the only value that can be a word of its own and begin with a hyphen.
        let takes_next = match word.as_encoded_bytes() {
            [b'-', b'-', name @ ..] => name == b"suffix",
            [b'-', letters @ ..] => {
                let (flags, rest) =
                    letters.split_at(letters.iter().take_while(|letter| !b"oST".contains(letter)).count());
                if has_number(flags) {
                    return Some(word);
                }
                rest == b"S"
            }
            _ => false,
        };
        if takes_next {
            words.next();
        }
    }
    None
}

fn level_flag((id, level): (&'static str, Level)) -> Arg {
    let flag = Arg::new(id)
        .short(id.chars().next())
        .action(ArgAction::SetTrue)
        .overrides_with_all(LEVEL_IDS)
        .help_heading(COMPRESSION);
    match level {
        Level::FASTEST => flag.long("fast").help("Compress fastest"),
        Level::BEST => flag
            .long("best")
            .help(format!("Compress smallest; -2 to -8 lie between, and the default is -{}", Level::DEFAULT)),
        _ => flag.hide(true),
    }
}

impl clap::Args for LevelFlags {
    fn augment_args(command: Command) -> Command {
        command.args(levels().map(level_flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(levels().find(|(id, _)| matches.get_flag(id)).map_or(Level::DEFAULT, |(_, level)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
