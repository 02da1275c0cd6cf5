//! Carries a job's runs from a thread to the printer, without the lines that it will not print.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::{io, mem};

use crate::search::stages::{Ending, Run, Sink, Skipped, count_lines};

use crate::cli::huffgrep::context::{split_first, split_last};
use crate::cli::huffgrep::plan::{Plan, Report};

const BATCH_LEN: usize = 256 << 10;
/// A job that is this far ahead of the printer waits.
const MAX_BATCHES: usize = 32;

/// A [`Run`], with the length of its text in place of the text.
enum Entry {
    Selected(usize),
    Passed(usize),
    Skipped(Skipped),
    Binary,
}

#[derive(Default)]
struct Batch {
    entries: Vec<Entry>,
    text: Vec<u8>,
    /// Present in a job's last batch.
    outcome: Option<io::Result<Ending>>,
}

pub fn channel(plan: &Plan) -> (Recorder<'_>, Results) {
    let (sender, receiver) = sync_channel(MAX_BATCHES);
    (Recorder { plan, batch: Batch::default(), selected: 0, sender }, Results(receiver))
}

pub struct Recorder<'a> {
    plan: &'a Plan,
    batch: Batch,
    selected: u64,
    sender: SyncSender<Batch>,
}

impl Recorder<'_> {
    pub fn finish(mut self, outcome: io::Result<Ending>) {
        self.batch.outcome = Some(outcome);
        let _ = self.send();
    }

    fn send(&mut self) -> ControlFlow<()> {
        self.sender.send(mem::take(&mut self.batch)).map_or(Break(()), Continue)
    }

    fn skip(&mut self, skipped: Skipped) {
        match self.batch.entries.last_mut() {
            Some(Entry::Skipped(last)) => *last += skipped,
            _ => self.batch.entries.push(Entry::Skipped(skipped)),
        }
    }

    fn keep(&mut self, mut text: &[u8], entry: fn(usize) -> Entry) -> ControlFlow<()> {
        while !text.is_empty() {
            // A run can be as long as a block.
            let beyond = text.get(BATCH_LEN..).map_or(&[][..], |rest| split_first(rest, 1).1);
            let len = text.len() - beyond.len();
            self.batch.text.extend_from_slice(&text[..len]);
            self.batch.entries.push(entry(len));
            if self.batch.text.len() + self.batch.entries.len() * size_of::<Entry>() >= BATCH_LEN {
                self.send()?;
            }
            text = beyond;
        }
        Continue(())
    }
}

impl Sink for Recorder<'_> {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        let plan = self.plan;
        let before = self.selected;
        match run {
            Run::Selected(text) if plan.report == Report::Lines => {
                self.selected += if plan.limit == u64::MAX { 1 } else { count_lines(text) };
                self.keep(text, Entry::Selected)?;
            }
            Run::Selected(text) => {
                return self.take(Run::Skipped(Skipped { matches: count_lines(text), ..Skipped::default() }));
            }
            Run::Passed(text) => {
                let (after, rest) = split_first(text, plan.after);
                let (unseen, before) = split_last(rest, plan.before);
                self.keep(after, Entry::Passed)?;
                if !unseen.is_empty() {
                    let newlines = if plan.numbers { count_lines(unseen) } else { 0 };
                    self.skip(Skipped { len: unseen.len() as u64, newlines, matches: 0 });
                }
                self.keep(before, Entry::Passed)?;
            }
            Run::Skipped(skipped) => {
                self.selected += skipped.matches;
                self.skip(skipped);
            }
            Run::Binary => {
                self.batch.entries.push(Entry::Binary);
                return self.send();
            }
        }
        // With this many the printer has enough, whatever earlier jobs found, once it has their context.
        match self.selected >= plan.limit {
            true if plan.after == 0 => Break(()),
            true => self.send(),
            false if plan.line_buffered && plan.report == Report::Lines && self.selected > before => {
                self.send()
            }
            false => Continue(()),
        }
    }
}

pub struct Results(Receiver<Batch>);

impl Results {
    /// Gives `sink` the job's runs as they come. If it breaks, that counts as the end of the input.
    pub fn replay(self, sink: &mut impl Sink) -> io::Result<Ending> {
        for batch in self.0 {
            let mut rest = &batch.text[..];
            let mut text = |len| rest.split_off(..len).unwrap_or_default();
            for entry in batch.entries {
                let run = match entry {
                    Entry::Selected(len) => Run::Selected(text(len)),
                    Entry::Passed(len) => Run::Passed(text(len)),
                    Entry::Skipped(skipped) => Run::Skipped(skipped),
                    Entry::Binary => Run::Binary,
                };
                if sink.take(run).is_break() {
                    return Ok(Ending::Input);
                }
            }
            if let Some(outcome) = batch.outcome {
                return outcome;
            }
        }
        Err(io::Error::other("the search of this file was cut short"))
    }
}
