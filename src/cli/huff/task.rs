//! Takes a job, and hands it to the module that does its task.

use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::Outcome;
use crate::cli::huff::job::{Job, Tools};
use crate::cli::huff::plan::{Destination, Task};
use crate::cli::huff::{compress, decompress, follow, inspect, live, recompress};

/// Does any task but a listing, and returns the last steps that are left.
pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    // A source that could not be deleted afterwards is refused before anything is written.
    let Job { plan, input, .. } = job;
    let writes_file =
        plan.destination != Destination::Stdout && matches!(plan.task, Task::Compress | Task::Decompress);
    if plan.args.rm && writes_file && input.is_removable() {
        input.refuse_live()?;
    }
    match plan.task {
        Task::Compress if plan.is_live() => live::run(job, tools),
        Task::Compress => compress::run(job, tools),
        Task::Recompress => recompress::run(job, tools),
        Task::Decompress | Task::Test => decompress::run(job, tools),
        Task::Follow => follow::run(job, tools),
        Task::Explain => inspect::explain(job).map(|()| Ending::default()),
        Task::Compare => inspect::compare(job).map(|()| Ending::default()),
        Task::List => unreachable!("a listing spans all the files"),
    }
}
