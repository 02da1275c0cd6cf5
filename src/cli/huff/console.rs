//! Everything that goes to standard error: failures, notices, the progress bar and summaries.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::cli::huff::args::Args;
use crate::threads::Observer;

/// Work that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);
// No colour is used, so `NO_COLOR` has nothing to turn off.
const BAR: &str = "{msg:20!} [{wide_bar}] {percent:>3}%  {binary_bytes_per_sec:>12}  {eta:>3} left";
const COUNTER: &str = "{msg}  {binary_bytes}  {binary_bytes_per_sec}";

/// Standard error, and how much is said there besides errors.
#[derive(Clone, Copy, Debug)]
pub struct Console {
    quiet: bool,
    verbose: bool,
    is_terminal: bool,
    draws_bars: bool,
}

impl Console {
    pub fn new(args: &Args) -> Self {
        Self {
            quiet: args.quiet,
            verbose: args.verbose,
            is_terminal: io::stderr().is_terminal(),
            draws_bars: true,
        }
    }

    /// A console for files that are worked on side by side, whose bars would draw over each other.
    pub fn without_bars(self) -> Self {
        Self { draws_bars: false, ..self }
    }

    /// Prints an error, which even `-q` does not hide.
    pub fn error(self, message: impl Display) {
        print_line(format_args!("huff: {message}"));
    }

    /// Prints something that the user must hear of although the work goes on. Only `-q` hides it.
    pub fn warn(self, name: &str, message: impl Display) {
        self.warn_of(format_args!("{name}: {message}"));
    }

    /// As `warn`, for a message that names its file.
    pub fn warn_of(self, message: impl Display) {
        if !self.quiet {
            self.error(message);
        }
    }

    /// Prints what [`Progress::finish`] gave.
    pub fn sum_up(self, summary: &str) {
        print_line(summary);
    }

    /// Prints a remark, but only with `-v` or to a person who is watching.
    pub fn note(self, name: &str, message: impl Display) {
        if self.verbose || self.is_terminal {
            self.warn(name, message);
        }
    }

    /// Starts to time the work on an input of `len` bytes. If the output is `in_view`, on the
    /// terminal or in a pager perhaps, nothing is drawn over it.
    pub fn progress(self, name: &str, len: Option<u64>, in_view: bool) -> Progress {
        let is_watched = self.is_terminal && !self.quiet && !in_view;
        let bar = (is_watched && self.draws_bars).then(|| {
            let template = if len.is_some() { BAR } else { COUNTER };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden())
                .with_style(style.progress_chars("=> "))
                .with_message(name.rsplit('/').next().unwrap_or(name).to_owned())
                .with_finish(ProgressFinish::AndClear)
        });
        Progress { bar, started: Instant::now(), verbose: self.verbose, is_watched, counts_coded: false }
    }
}

/// The bar for one input. It leaves the screen when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Progress {
    bar: Option<ProgressBar>,
    started: Instant,
    verbose: bool,
    is_watched: bool,
    /// Whether the bar shows what has been coded, since much of what has been read only waits for that.
    counts_coded: bool,
}

impl Progress {
    /// Makes the bar follow the coding instead of the reading, if there is one that can fill. The counter for
    /// a pipe goes on showing what has arrived.
    pub fn follow_coding(&mut self) -> Option<Observer> {
        self.counts_coded = self.bar.as_ref().is_some_and(|bar| bar.length().is_some());
        let progress = self.counts_coded.then(|| self.clone())?;
        Some(Arc::new(move |len| progress.advance(len as usize)))
    }

    pub fn advance_read(&self, bytes: usize) {
        self.advance(if self.counts_coded { 0 } else { bytes });
    }

    pub fn advance(&self, bytes: usize) {
        if let Some(bar) = &self.bar {
            if bar.is_hidden() && self.started.elapsed() >= BAR_DELAY {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(bytes as u64);
        }
    }

    /// Runs `print` with the bar out of its way.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// Takes the bar away, and returns the summary if one is to be printed. Quick work as a filter, under tar
    /// say, gets none unasked.
    pub fn finish(self, summary: impl FnOnce() -> String, is_filter: bool) -> Option<String> {
        let elapsed = self.started.elapsed();
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
        let is_wanted = self.verbose || (self.is_watched && (!is_filter || elapsed >= BAR_DELAY));
        is_wanted.then(|| format!("{} in {:.2} s", summary(), elapsed.as_secs_f64()))
    }
}

thread_local! {
    /// What this thread has said during `hold`.
    static HELD: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`, and returns what it would have printed, for [`release`].
pub fn hold<T>(work: impl FnOnce() -> T) -> (T, String) {
    HELD.set(Some(String::new()));
    (work(), HELD.take().unwrap_or_default())
}

/// Prints `lines` in one write, so that parallel runs do not mix their lines. Unlike `eprintln!`, it does not
/// panic if standard error is closed.
pub fn release(lines: &str) {
    let _ = io::stderr().write_all(lines.as_bytes());
}

fn print_line(line: impl Display) {
    let line = format!("{line}\n");
    HELD.with_borrow_mut(|held| match held {
        Some(held) => held.push_str(&line),
        None => release(&line),
    });
}
