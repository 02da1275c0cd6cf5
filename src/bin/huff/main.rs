//! `huff`: compresses and decompresses files, as gzip does.
//!
//! [`args`] and [`plan`] decide what to do, [`job`] does it to one file, and [`files`] alone touches
//! the file system. Whatever depends on the format is the library's.

#[cfg(not(unix))]
compile_error!("the command needs a Unix-like system; the library builds with --no-default-features");

mod args;
mod compress;
mod console;
mod decompress;
mod excerpt;
mod failure;
mod files;
mod follow;
mod generate;
mod inspect;
mod job;
mod list;
mod live;
mod pipe;
mod plan;
mod signals;
mod sink;
mod text;
mod units;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use console::Console;
use failure::{Blame, Outcome};
use files::{Admit, Input, Output, STDIO, Walk};
use job::Job;
use list::Listing;
use plan::{Destination, Plan, Task};

fn main() -> ExitCode {
    let plan = Plan::parse(env::args_os().collect()).unwrap_or_else(|error| error.exit());
    let mut run = Run {
        console: Console::new(&plan.args),
        listing: Listing::new(plan.args.json),
        failed: false,
        plan: &plan,
    };
    let outcome = run.all();
    run.report(outcome);
    if run.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

/// One pass over the files on the command line.
struct Run<'a> {
    plan: &'a Plan,
    console: Console,
    listing: Listing,
    failed: bool,
}

impl Run<'_> {
    fn all(&mut self) -> Outcome {
        if let Some(artifact) = self.plan.args.generate {
            return Output::print(artifact.render().blame("--generate")?);
        }
        signals::watch().blame("signal handling")?;
        for path in &self.plan.args.files {
            self.operand(path);
        }
        self.listing.finish()
    }

    fn operand(&mut self, path: &Path) {
        let plan = self.plan;
        // The output's name would be made from the link's or the FIFO's, which is rarely what was meant.
        let admit =
            if plan.destination == Destination::Beside { Admit::RegularOnly } else { Admit::Anything };
        let is_directory =
            path.as_os_str() != STDIO && path.is_dir() && (admit == Admit::Anything || !path.is_symlink());
        if !(plan.args.recursive && is_directory) {
            let outcome = self.file(&plan.resolve(path), admit);
            return self.report(outcome);
        }
        for entry in Walk::new(path).filter(|entry| entry.as_ref().map_or(true, |path| plan.wants(path))) {
            let outcome = entry.and_then(|path| self.file(&path, Admit::RegularOnly));
            self.report(outcome);
        }
    }

    fn file(&mut self, path: &Path, admit: Admit) -> Outcome {
        let input = Input::open(path, admit)?;
        if self.plan.reads_compressed() && !self.plan.args.force {
            input.refuse_terminal()?;
        }
        let job = Job { plan: self.plan, console: self.console, input: &input };
        match self.plan.task {
            Task::Compress if self.plan.is_live() => live::run(job),
            Task::Compress => compress::run(job),
            Task::Decompress | Task::Test => decompress::run(job),
            Task::Follow => follow::run(job),
            Task::List => self.listing.add(&input),
            Task::Explain => inspect::explain(job),
            Task::Compare => inspect::compare(job),
        }
    }

    /// One failure does not stop the rest, but a signal that was put off does.
    fn report(&mut self, outcome: Outcome) {
        if let Err(failure) = outcome {
            self.console.error(failure);
            self.failed = true;
        }
        signals::resume();
    }
}
