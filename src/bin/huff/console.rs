//! Everything that goes to standard error: failures, notices, the progress bar and summaries.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::args::Args;

/// Work that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);
// No colour is used, so `NO_COLOR` has nothing to turn off.
const BAR: &str = "{msg:20!} [{wide_bar}] {percent:>3}%  {binary_bytes_per_sec:>12}  {eta:>3} left";
const COUNTER: &str = "{msg}  {binary_bytes}  {binary_bytes_per_sec}";

/// How much is said besides errors.
#[derive(Clone, Copy, Debug)]
pub struct Console {
    quiet: bool,
    verbose: bool,
    is_terminal: bool,
}

impl Console {
    pub fn new(args: &Args) -> Self {
        Self { quiet: args.quiet, verbose: args.verbose, is_terminal: io::stderr().is_terminal() }
    }

    /// Always printed.
    pub fn error(self, message: impl Display) {
        print_line(format_args!("huff: {message}"));
    }

    /// Something that the user must hear of although the work goes on. Only `-q` hides it.
    pub fn warn(self, name: &str, message: impl Display) {
        if !self.quiet {
            self.error(format_args!("{name}: {message}"));
        }
    }

    /// A remark for a person who is watching.
    pub fn note(self, name: &str, message: impl Display) {
        if self.verbose || self.is_terminal {
            self.warn(name, message);
        }
    }

    /// Starts to time the work on an input of `len` bytes. If the output is `in_view`, on the
    /// terminal or in a pager perhaps, nothing is drawn over it.
    pub fn progress(self, name: &str, len: Option<u64>, in_view: bool) -> Progress {
        let is_watched = self.is_terminal && !self.quiet && !in_view;
        let template = if len.is_some() { BAR } else { COUNTER };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = is_watched.then(|| {
            ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden())
                .with_style(style.progress_chars("=> "))
                .with_message(name.rsplit('/').next().unwrap_or(name).to_owned())
                .with_finish(ProgressFinish::AndClear)
        });
        Progress { bar, started: Instant::now(), verbose: self.verbose }
    }
}

/// The bar for one input. It leaves the screen when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Progress {
    bar: Option<ProgressBar>,
    started: Instant,
    verbose: bool,
}

impl Progress {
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

    /// Replaces the bar with a summary. Quick work as a filter, under tar say, gets none unasked.
    pub fn finish(self, summary: impl Display, is_filter: bool) {
        let elapsed = self.started.elapsed();
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
        if self.verbose || (self.bar.is_some() && (!is_filter || elapsed >= BAR_DELAY)) {
            print_line(format_args!("{summary} in {:.2} s", elapsed.as_secs_f64()));
        }
    }
}

/// One write, so that parallel runs do not mix their lines. A closed standard error is no reason
/// to stop, which `eprintln!` would.
fn print_line(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
