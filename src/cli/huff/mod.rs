//! `huff`: compresses and decompresses files, as gzip does.
//!
//! `args`, `plan` and `operands` decide what to do, `task` does it to one file, `batch` shares
//! small files among threads, and `files` alone changes the file system. Whatever depends on the format is
//! the library's.

mod args;
mod batch;
mod compress;
mod console;
mod decompress;
mod ending;
mod excerpt;
mod failure;
mod feed;
mod files;
mod follow;
mod inherited;
mod inspect;
mod job;
mod list;
mod live;
mod operands;
mod pipe;
mod plan;
mod recompress;
mod signals;
mod sink;
mod sniff;
mod task;
mod threads;
mod unfinished;
mod units;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, mem};

use clap::CommandFactory;

use super::heap;
use args::{Args, MANUAL};
use batch::Batch;
use console::Console;
use failure::{Blame, Outcome};
use files::{Admit, Input, Output};
pub use inherited::note_closed_streams;
use job::{Job, Tools};
use list::Listing;
use plan::{Plan, Task};

/// Runs the command on the arguments of this process.
pub fn main() -> ExitCode {
    let plan = match Plan::parse(env::args_os().collect()) {
        Ok(plan) => plan,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => return print_help(&help),
    };
    let console = Console::new(&plan.args);
    let mut run = Run {
        console,
        listing: Listing::new(plan.args.json),
        batch: Batch::new(&plan, console),
        tools: Tools::default(),
        has_named: false,
        failed: false,
        plan: &plan,
    };
    let outcome = run.all();
    run.report(outcome);
    if run.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

/// Prints the help or the version. Left to itself, clap would ignore an error in that.
fn print_help(help: &clap::Error) -> ExitCode {
    let printed =
        Output::stdout().and_then(|output| match help.print().and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                signals::die_of(signal_hook::consts::SIGPIPE)
            }
            outcome => outcome.blame(output.name()).and_then(|()| output.commit()),
        });
    printed.map_or_else(
        |failure| {
            console::release(&format!("huff: {failure}\n"));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// One pass over the files on the command line.
struct Run<'a> {
    plan: &'a Plan,
    console: Console,
    listing: Listing,
    batch: Option<Batch<'a>>,
    tools: Tools,
    /// Whether a file's name has been printed above its lines.
    has_named: bool,
    failed: bool,
}

impl Run<'_> {
    fn all(&mut self) -> Outcome {
        if let Some(artifact) = self.plan.args.generate {
            return Output::print(artifact.render(Args::command(), &MANUAL).blame("--generate")?);
        }
        let has_memory_limit = inherited::has_memory_limit();
        if has_memory_limit {
            heap::share_one_heap();
        }
        signals::install(self.plan.is_live(), has_memory_limit).blame("signal handling")?;
        for operand in operands::list(self.plan) {
            match operand {
                Ok(operand) => self.take(&operand.path, operand.admit),
                Err(failure) => {
                    self.run_batch();
                    self.report(Err(failure));
                }
            }
        }
        self.run_batch();
        self.listing.finish()
    }

    /// Adds the file to the batch or, after those that are in it, does it alone.
    fn take(&mut self, path: &Path, admit: Admit) {
        let add = |run: &mut Self| run.batch.as_mut().is_some_and(|batch| batch.add(path));
        if !(add(self) || (self.run_batch() && add(self))) {
            let outcome = self.file(path, admit);
            self.report(outcome);
        }
    }

    /// Does the files in the batch, and returns whether there were any.
    fn run_batch(&mut self) -> bool {
        let Some(mut batch) = self.batch.take_if(|batch| !batch.is_empty()) else { return false };
        batch.run(|outcome| self.report(outcome));
        self.batch = Some(batch);
        true
    }

    fn file(&mut self, path: &Path, admit: Admit) -> Outcome {
        let input = Input::open(path, admit)?;
        if self.plan.reads_compressed() && !self.plan.args.force {
            input.refuse_terminal()?;
        }
        if self.plan.task == Task::List {
            return self.listing.add(&input, self.console);
        }
        if self.plan.names_files() {
            let gap = if mem::replace(&mut self.has_named, true) { "\n" } else { "" };
            Output::stdout_for(&input)?.write_whole(format!("{gap}==> {} <==\n", input.name()).as_bytes())?;
        }
        let threads = threads::for_input(self.plan, &input);
        threads::prepare_heap(self.plan, &input, threads);
        let job = Job { plan: self.plan, console: self.console, input: &input, threads };
        let ending = task::run(job, &mut self.tools)?;
        ending.settle(&input, self.console)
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
