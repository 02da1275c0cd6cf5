//! `huffgrep`: searches compressed logs, as grep does plain ones.
//!
//! `args` and `plan` decide what to do, `walk` finds the files, and `open` opens them for the library's
//! search. `in_turn` gives its results to the `printer` file by file, or `merged` interleaves them by
//! time. `output` has the form of each line.

mod args;
mod backlog;
mod colors;
mod in_turn;
mod merged;
mod messages;
mod open;
mod output;
mod plan;
mod printer;
mod times;
mod walk;

use std::env;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;

use args::{Args, MANUAL};
use messages::{Status, TROUBLE, complain, describe};
use plan::Plan;

/// Runs the command on the arguments of this process.
pub fn main() -> ExitCode {
    let args = Args::read(env::args_os());
    let status = match args.generate {
        Some(artifact) => artifact
            .render(Args::command(), &MANUAL)
            .and_then(|text| io::stdout().write_all(&text))
            .map(|()| 0),
        None => match Plan::new(args) {
            Ok(plan) => run(&plan),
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

/// Returns the exit status. It fails only if the output does.
fn run(plan: &Plan) -> io::Result<u8> {
    let mut status = Status { is_silent: plan.no_messages, ..Status::default() };
    match (plan.is_futile, plan.merges) {
        (true, _) => {}
        (false, true) => merged::run(plan, &mut status)?,
        (false, false) => in_turn::run(plan, &mut status)?,
    }
    Ok(status.code())
}
