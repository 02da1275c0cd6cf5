//! `huffgrep`: searches compressed logs, as grep does plain ones.
//!
//! [`args`] and [`plan`] decide what to do, [`walk`] finds the files, and [`job`] cuts each into jobs. A
//! [`worker`] does one, on the main thread or on one of the [`pool`], and the [`printer`] takes the results
//! in order.

mod args;
mod batch;
mod colors;
mod context;
mod job;
mod output;
mod plan;
mod pool;
mod printer;
mod time;
mod walk;
mod worker;

use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fmt};

use clap::CommandFactory;

use crate::search::stages::Ending;

use super::text;
use args::{Args, MANUAL};
use batch::Results;
use job::Job;
use plan::{Plan, Report};
use printer::Printer;
use walk::Unreadable;
use worker::Worker;

const NO_MATCH: u8 = 1;
const TROUBLE: u8 = 2;

/// About what a decoder touches at the default level, with room for its buffers to move as they grow.
const DECODER_HEAP_LEN: usize = 24 << 20;

/// Runs the command on the arguments of this process.
pub fn main() -> ExitCode {
    let args = Args::read(env::args_os());
    let status = match args.generate {
        Some(artifact) => artifact
            .render(Args::command(), &MANUAL)
            .and_then(|text| io::stdout().write_all(&text))
            .map(|()| 0),
        None => match Plan::new(args) {
            // Threads that are still reading are not waited for, so the plan must outlive this one.
            Ok(plan) => Session::new(Box::leak(Box::new(plan))).run(),
            Err(reason) => {
                complain(reason);
                Ok(TROUBLE)
            }
        },
    };
    ExitCode::from(status.unwrap_or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGPIPE);
        }
        complain(format_args!("write error: {}", describe(&error)));
        TROUBLE
    }))
}

fn complain(message: impl fmt::Display) {
    let _ = io::stderr().write_all(format!("huffgrep: {message}\n").as_bytes());
}

/// An error in the system's own words, to which its number adds nothing.
fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error ").map_or(text.as_str(), |(words, _)| words).to_owned()
}

/// One pass over the files. Its methods fail only if the output does.
struct Session {
    plan: &'static Plan,
    printer: Printer<'static>,
    worker: Worker<'static>,
    /// The segment at which the current file goes on, unless it is done with.
    resume_at: Option<usize>,
    has_selected: bool,
    has_failed: bool,
}

impl Session {
    fn new(plan: &'static Plan) -> Self {
        let (printer, worker) = (Printer::new(plan), Worker::new(plan));
        Self { plan, printer, worker, resume_at: None, has_selected: false, has_failed: false }
    }

    fn run(mut self) -> io::Result<u8> {
        if self.plan.is_futile {
            return Ok(NO_MATCH);
        }
        for turn in pool::turns(self.plan) {
            match turn {
                Ok((job, results)) => self.job(&job, results)?,
                Err(Unreadable { name, error }) => self.fail(&name, &error)?,
            }
            if self.has_selected && self.plan.report == Report::Quiet {
                return Ok(0);
            }
        }
        assert_eq!(self.resume_at, None, "the rest of a file was not searched");
        self.printer.flush()?;
        Ok(match (self.has_failed, self.has_selected) {
            (true, _) => TROUBLE,
            (false, true) => 0,
            (false, false) => NO_MATCH,
        })
    }

    fn job(&mut self, job: &Job, results: Option<Results>) -> io::Result<()> {
        let target = &job.input.target;
        if job.is_first {
            assert_eq!(self.resume_at, None, "the rest of a file was not searched");
            self.printer.begin_file(target);
        } else if self.resume_at != Some(job.segment) {
            // Either the file is done with, or the job before ran on into this one to finish a line.
            return Ok(());
        }
        let outcome = match results {
            Some(results) => results.replay(&mut self.printer),
            None => self.worker.search(job, &mut self.printer),
        };
        self.resume_at = match outcome {
            Ok(Ending::Before(next)) if next < job.input.end() && !self.printer.is_done() => Some(next),
            _ => None,
        };
        if self.resume_at.is_some() {
            return Ok(());
        }
        job.input.abandon();
        match outcome {
            Ok(Ending::Torn) if !self.plan.no_messages => {
                self.warn(&target.name, "unfinished; searched up to its last whole block")?;
            }
            Ok(_) => {}
            Err(error) => self.fail(&target.name, &error)?,
        }
        let tally = self.printer.end_file()?;
        self.has_selected |= tally.selected > 0;
        if tally.has_hidden { self.warn(&target.name, "binary file matches") } else { Ok(()) }
    }

    fn fail(&mut self, name: &[u8], error: &io::Error) -> io::Result<()> {
        self.has_failed = true;
        if self.plan.no_messages { Ok(()) } else { self.warn(name, &describe(error)) }
    }

    fn warn(&mut self, name: &[u8], message: &str) -> io::Result<()> {
        self.printer.flush()?;
        complain(format_args!("{}: {message}", text::escape(name)));
        Ok(())
    }
}
