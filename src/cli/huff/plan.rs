//! Takes the arguments, and gives what they mean together: the task, where its output goes, and the library's
//! options.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::cli::huff::args::{Args, word_with_long_level};
use crate::cli::huff::failure::{Failure, Outcome};
use crate::cli::huff::files::{Input, STDIO, Suffix, strip_foreign_suffix};
use crate::cli::huff::units;
use crate::cli::text::{escape, name_of};
use crate::files::Excerpt;
use crate::{Level, LogOptions, ReaderOptions, WriterOptions};

/// Each thread holds a segment in memory, so more than this must be asked for.
const MAX_DEFAULT_THREADS: usize = 4;

/// What is done with each input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Compress,
    Recompress,
    Decompress,
    Test,
    Follow,
    List,
    Explain,
    Compare,
}

/// Where the output goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// Next to the source, with the suffix added or removed. Standard input goes to standard output.
    Beside,
    Stdout,
    File(PathBuf),
}

/// A command line that is known to make sense.
#[derive(Debug)]
pub struct Plan {
    pub args: Args,
    pub task: Task,
    pub excerpt: Option<Excerpt>,
    pub destination: Destination,
    pub suffix: Suffix,
}

impl Plan {
    /// Reads the process's arguments, of which the first is the program's name.
    pub fn parse(words: Vec<OsString>) -> Result<Self, clap::Error> {
        if let Some(word) = word_with_long_level(&words) {
            let word = escape(word.as_encoded_bytes());
            return Err(usage(&format!("'{word}' names no level; the levels are -1 to -9")));
        }
        let mut args = Args::from_words(&words).map_err(escape_context)?;
        let kernels = env::var_os("HUFFSTREAM_CPU").unwrap_or_default();
        if !["", "portable", "avx2", "avx512"].iter().any(|known| kernels == *known) {
            let kernels = escape(kernels.as_encoded_bytes());
            return Err(usage(&format!("HUFFSTREAM_CPU is '{kernels}'; expected portable, avx2 or avx512")));
        }
        let program = words.first().and_then(|word| Path::new(word).file_name());
        let is_cat = program.is_some_and(|name| name == "huffcat");
        args.decompress |= is_cat || program.is_some_and(|name| name == "unhuff");
        args.stdout |= is_cat;
        if args.files.is_empty() {
            args.files.push(STDIO.into());
        }
        let suffix =
            Suffix::new(&args.suffix).ok_or_else(|| usage("a suffix must not be empty or hold a /"))?;
        let (task, excerpt) = (task_of(&args), excerpt_of(&args));
        let destination = match &args.output {
            Some(path) if path != Path::new(STDIO) => Destination::File(path.clone()),
            // An excerpt under the original's name would pass for the whole.
            None if !args.stdout
                && excerpt.is_none()
                && matches!(task, Task::Compress | Task::Recompress | Task::Decompress) =>
            {
                Destination::Beside
            }
            _ => Destination::Stdout,
        };
        let plan = Self { args, task, excerpt, destination, suffix };
        plan.contradiction().map_or(Ok(plan), |message| Err(usage(message)))
    }

    /// The rules that clap cannot express.
    fn contradiction(&self) -> Option<&'static str> {
        let args = &self.args;
        let several = self.has_several_inputs();
        let to_file = matches!(self.destination, Destination::File(_));
        if self.is_live() && self.task != Task::Compress {
            Some("--flush-every, --line-buffered, --append and rotation are for compressing")
        } else if self.rotates() && !to_file {
            Some("rotation needs a file: name it with -o")
        } else if args.rotate_size == Some(0) {
            Some("--rotate-size must be above zero")
        } else if args.recompress && (args.decompress || self.destination == Destination::Stdout) {
            Some("--recompress writes compressed files, and checks them before it names them")
        } else if args.append && !to_file {
            Some("--append needs a file to add to: name it with -o")
        } else if several && to_file && !args.append {
            Some("-o takes one input; use -c or --append to join several")
        } else if several && self.task == Task::Follow {
            Some("--follow takes one file")
        } else if several && args.svg.is_some() {
            Some("--svg takes one input")
        } else if args.svg.is_some() && !args.explain {
            Some("--svg goes with --explain")
        } else {
            None
        }
    }

    pub fn has_several_inputs(&self) -> bool {
        self.args.files.len() > 1 || self.args.recursive
    }

    /// Whether each file's lines are printed under its name, as `tail` does it.
    pub fn names_files(&self) -> bool {
        let is_lines = matches!(self.excerpt, Some(Excerpt::Tail(_) | Excerpt::Lines { .. }));
        is_lines && self.args.verbose && self.has_several_inputs()
    }

    /// Whether the inputs are files of ours.
    pub fn reads_compressed(&self) -> bool {
        matches!(self.task, Task::Decompress | Task::Test | Task::Follow | Task::List)
    }

    /// Whether output goes straight to its final name, and is kept whatever happens.
    pub fn is_live(&self) -> bool {
        self.flushes() || self.rotates() || self.args.append
    }

    pub fn rotates(&self) -> bool {
        self.args.rotate_size.is_some() || self.args.rotate_every.is_some()
    }

    fn flushes(&self) -> bool {
        self.args.flush_every.is_some() || self.args.line_buffered
    }

    /// Whether input that is not ours is copied as it is, as `gzip -dcf` does.
    pub fn passes_through(&self, input: &Input) -> bool {
        let to_stdout = match self.destination {
            Destination::Beside => input.path().is_none(),
            Destination::Stdout => true,
            Destination::File(_) => false,
        };
        // Recovery is for files whose header may be the damaged part.
        self.task == Task::Decompress && self.args.force && to_stdout && !self.args.recover
    }

    /// The file that an argument stands for: `huff -d app.log` finds `app.log.huf`.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let exists = |path: &Path| path.symlink_metadata().is_ok();
        let packed = self.suffix.add_to(path);
        let is_meant =
            self.reads_compressed() && path.as_os_str() != STDIO && !exists(path) && exists(&packed);
        if is_meant { packed } else { path.to_owned() }
    }

    /// The name of the output that goes beside `source`. A file that is recompressed and has no other
    /// compressor's suffix can only be rewritten in place.
    pub fn output_beside(&self, source: &Path) -> Outcome<PathBuf> {
        let refuse = |cause, remedy| Err(Failure::new(&name_of(source), cause).remedy(remedy));
        match (self.task, self.suffix.strip_from(source)) {
            (Task::Recompress, _) => {
                Ok(strip_foreign_suffix(source).map_or(source.to_owned(), |stem| self.suffix.add_to(&stem)))
            }
            (Task::Compress, Some(_)) if !self.args.force => {
                refuse("already has the suffix of a compressed file", "use -f to compress it again")
            }
            (Task::Compress, _) => Ok(self.suffix.add_to(source)),
            (_, Some(stem)) => Ok(stem),
            (_, None) => {
                refuse("has no known suffix", "name the output with -o or -c, or the suffix with -S")
            }
        }
    }

    /// Whether a file found in a directory is one that the task is for.
    pub fn wants(&self, path: &Path) -> bool {
        let has_suffix = self.suffix.strip_from(path).is_some();
        match self.task {
            Task::Explain => true,
            Task::Recompress => has_suffix || strip_foreign_suffix(path).is_some(),
            _ => has_suffix == self.reads_compressed(),
        }
    }

    pub fn threads(&self) -> usize {
        // Workers would idle between flushes, decode past the end of a short excerpt, or defeat a
        // wish for little memory.
        let args = &self.args;
        let is_short = args.tail.is_some() || args.range.is_some() || args.lines.is_some() || args.follow;
        let is_frugal = args.low_memory || args.memory_limit.is_some();
        let most =
            if self.flushes() || self.rotates() || is_short || is_frugal { 1 } else { MAX_DEFAULT_THREADS };
        args.threads
            .map_or_else(|| if most == 1 { 1 } else { units::cores().get().min(most) }, NonZeroUsize::get)
    }

    pub fn writer_options(&self) -> WriterOptions {
        let args = &self.args;
        let preset = if args.low_memory { WriterOptions::low_memory() } else { WriterOptions::new() };
        let preset = preset.archive(args.archive);
        preset.level(args.level.0).method(args.method).segment_size(self.segment_size())
    }

    /// Whoever asks for the smallest file gets longer segments, which compress better and make seeks slower.
    pub fn segment_size(&self) -> u64 {
        let args = &self.args;
        let is_smallest = (args.archive || args.level.0 == Level::BEST) && !args.low_memory;
        args.segment_size.unwrap_or(WriterOptions::DEFAULT_SEGMENT_SIZE * if is_smallest { 4 } else { 1 })
    }

    pub fn log_options(&self, writer: WriterOptions) -> LogOptions {
        let args = &self.args;
        let options =
            LogOptions::new().writer(writer).flush_every(args.flush_every).line_buffered(args.line_buffered);
        let options = args.rotate_size.into_iter().fold(options, LogOptions::rotate_size);
        let options = args.rotate_every.into_iter().fold(options, LogOptions::rotate_every);
        let options = args.rotate_keep.into_iter().fold(options, LogOptions::rotate_keep);
        options.rotate_compact(args.rotate_compact).wait(args.wait).end_cut_line(args.end_line)
    }

    pub fn reader_options(&self) -> ReaderOptions {
        let options = ReaderOptions::new().zero_padding(true).recover(self.args.recover);
        match self.args.memory_limit {
            Some(limit) => options.max_memory(limit),
            None => options,
        }
    }
}

fn excerpt_of(args: &Args) -> Option<Excerpt> {
    args.range.or(args.lines).or(args.tail).or(args.split)
}

fn task_of(args: &Args) -> Task {
    match args {
        Args { recompress: true, .. } => Task::Recompress,
        Args { explain: true, .. } => Task::Explain,
        Args { compare: true, .. } => Task::Compare,
        Args { list: true, .. } => Task::List,
        Args { test: true, .. } => Task::Test,
        Args { follow: true, .. } => Task::Follow,
        _ if args.decompress || args.recover || excerpt_of(args).is_some() => Task::Decompress,
        _ => Task::Compress,
    }
}

fn usage(message: &str) -> clap::Error {
    Args::command().error(ErrorKind::ArgumentConflict, message)
}

/// A glob can turn any file name into an unknown option, which clap would then quote as it is.
fn escape_context(mut error: clap::Error) -> clap::Error {
    let unsafe_words: Vec<_> = error
        .context()
        .filter_map(|(kind, value)| match value {
            ContextValue::String(word) if word.contains(char::is_control) => {
                Some((kind, escape(word.as_bytes())))
            }
            _ => None,
        })
        .collect();
    for (kind, escaped) in unsafe_words {
        error.insert(kind, ContextValue::String(escaped));
        error.remove(ContextKind::Suggested);
    }
    error
}
