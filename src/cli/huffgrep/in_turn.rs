//! Searches the files and prints their results one file after another, as grep does.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow::Break;

use super::messages::{Status, warn};
use super::open::open;
use super::plan::{Plan, Report};
use super::printer::Printer;
use super::walk::{Target, Unreadable};
use crate::cli::heap;
use crate::search::stages::Queue;

/// About what a decoder touches at the default level, with room for its buffers to move as they grow.
const DECODER_HEAP_LEN: usize = 24 << 20;

/// It fails only if the output does.
pub fn run(plan: &Plan, status: &mut Status) -> io::Result<()> {
    let prepare_thread = || heap::prefer_huge_pages(DECODER_HEAP_LEN);
    prepare_thread();
    let (mut queue, mut printer) =
        (Queue::new(plan.query.clone(), plan.threads, prepare_thread), Printer::new(plan));
    // The targets of the inputs in the queue, and in their places those that could not be opened.
    let (mut walk, mut turns) = (plan.selection.walk(), VecDeque::<Result<Target, Unreadable>>::new());
    let mut fill = |queue: &mut Queue, turns: &mut VecDeque<_>| {
        while queue.has_room()
            && turns.back().is_none_or(Result::is_ok)
            && let Some(target) = walk.next()
        {
            turns.push_back(target.and_then(|target| match open(plan, &target) {
                Ok(input) => {
                    queue.push(input, None);
                    Ok(target)
                }
                Err(error) => Err(Unreadable { name: target.name, error }),
            }));
        }
    };
    fill(&mut queue, &mut turns);
    while let Some(turn) = turns.pop_front() {
        match turn {
            Ok(target) => {
                printer.begin_file(&target);
                let outcome = loop {
                    match queue.step(&mut printer) {
                        Ok(Break(is_torn)) => break Ok(is_torn),
                        Ok(_) => fill(&mut queue, &mut turns),
                        Err(error) => break Err(error),
                    }
                };
                end_file(&target, outcome, &mut printer, status)?;
            }
            Err(Unreadable { name, error }) => printer.flush().map(|()| status.fail(&name, &error))?,
        }
        if status.has_selected && plan.report == Report::Quiet {
            status.has_failed = false;
            break;
        }
        fill(&mut queue, &mut turns);
    }
    printer.finish()
}

/// `outcome` says whether the file stopped within a block, unless it failed.
fn end_file(
    target: &Target,
    outcome: io::Result<bool>,
    printer: &mut Printer,
    status: &mut Status,
) -> io::Result<()> {
    match outcome {
        Ok(false) => {}
        Ok(true) => printer.flush().map(|()| status.note_unfinished(&target.name))?,
        Err(error) => printer.flush().map(|()| status.fail(&target.name, &error))?,
    }
    let tally = printer.end_file()?;
    status.has_selected |= tally.selected > 0;
    if tally.has_hidden {
        printer.flush()?;
        warn(&target.name, "binary file matches");
    }
    Ok(())
}
