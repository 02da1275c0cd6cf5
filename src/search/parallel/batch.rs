//! Carries a job's runs from its thread to the sink, without the lines that the sink has no use for.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::{io, mem};

use super::worker::Ending;
use crate::search::query::Query;
use crate::search::run::{Run, Sink, count_lines, split_first, split_last};
use crate::search::source::Skipped;
use crate::search::time::{Nanos, Warning};

/// A batch is sent once it takes this many bytes.
const BATCH_LEN: usize = 256 << 10;
/// A job that is this many batches ahead of the sink waits. More would keep threads busier, in more memory.
const MAX_BATCHES: usize = 32;

/// A [`Run`], with the length of its text in place of the text.
enum Entry {
    Selected(usize),
    Event(usize, Option<Nanos>),
    Passed(usize),
    Skipped(Skipped),
    Binary,
    Warning(Warning),
}

#[derive(Default)]
struct Batch {
    entries: Vec<Entry>,
    text: Vec<u8>,
    /// Present in a job's last batch.
    outcome: Option<io::Result<Ending>>,
}

pub(super) fn channel(query: Arc<Query>) -> (Recorder, Results) {
    let (sender, receiver) = sync_channel(MAX_BATCHES);
    (Recorder { query, batch: Batch::default(), selected: 0, sender }, Results(Mutex::new(receiver)))
}

/// The sink of a job that runs on a thread.
pub(super) struct Recorder {
    query: Arc<Query>,
    batch: Batch,
    /// At least this many lines or records have been selected.
    selected: u64,
    sender: SyncSender<Batch>,
}

impl Recorder {
    pub fn finish(mut self, outcome: io::Result<Ending>) {
        self.batch.outcome = Some(outcome);
        let _ = self.send();
    }

    fn send(&mut self) -> ControlFlow<()> {
        self.sender.send(mem::take(&mut self.batch)).map_or(Break(()), Continue)
    }

    fn skip(&mut self, skipped: Skipped) {
        self.selected += skipped.matches;
        match self.batch.entries.last_mut() {
            Some(Entry::Skipped(last)) => *last += skipped,
            _ => self.batch.entries.push(Entry::Skipped(skipped)),
        }
    }

    fn push(&mut self, entry: Entry, text: &[u8]) -> ControlFlow<()> {
        self.batch.text.extend_from_slice(text);
        self.batch.entries.push(entry);
        let len = self.batch.text.len() + self.batch.entries.len() * size_of::<Entry>();
        if len >= BATCH_LEN { self.send() } else { Continue(()) }
    }

    /// Keeps lines, in several entries if they are too many for a batch. A run can be as long as a block.
    fn push_lines(&mut self, mut text: &[u8], entry: fn(usize) -> Entry) -> ControlFlow<()> {
        while !text.is_empty() {
            let beyond = text.get(BATCH_LEN..).map_or(&[][..], |rest| split_first(rest, 1).1);
            let len = text.len() - beyond.len();
            self.push(entry(len), &text[..len])?;
            text = beyond;
        }
        Continue(())
    }
}

impl Sink for Recorder {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        let Query { only_counts, needs_each_time, limit, before, after, numbers, is_eager, .. } = *self.query;
        let selected_before = self.selected;
        match run {
            Run::Selected(text) if only_counts => {
                self.skip(Skipped { matches: count_lines(text), ..Skipped::default() })
            }
            Run::Selected(text) => {
                self.selected += if limit == u64::MAX { 1 } else { count_lines(text) };
                self.push_lines(text, Entry::Selected)?;
            }
            Run::Event(..) if only_counts && !needs_each_time => {
                self.skip(Skipped { matches: 1, ..Skipped::default() })
            }
            Run::Event(text, time) => {
                let text = if only_counts { &[] } else { text };
                self.selected += 1;
                self.push(Entry::Event(text.len(), time), text)?;
            }
            Run::Passed(text) => {
                let (after, rest) = split_first(text, after);
                let (unseen, before) = split_last(rest, before);
                self.push_lines(after, Entry::Passed)?;
                if !unseen.is_empty() {
                    let newlines = if numbers { count_lines(unseen) } else { 0 };
                    self.skip(Skipped { len: unseen.len() as u64, newlines, matches: 0 });
                }
                self.push_lines(before, Entry::Passed)?;
            }
            Run::Skipped(skipped) => self.skip(skipped),
            Run::Warning(warning) => self.push(Entry::Warning(warning.clone()), &[])?,
            Run::Binary => {
                self.batch.entries.push(Entry::Binary);
                return self.send();
            }
        }
        // With this many the sink has enough, whatever earlier jobs found, once it has their context.
        match self.selected >= limit {
            true if after == 0 => Break(()),
            true => self.send(),
            false if is_eager && self.selected > selected_before => self.send(),
            false => Continue(()),
        }
    }
}

/// The runs of a job that runs on a thread. The mutex is never locked: it only makes this `Sync`.
pub(super) struct Results(Mutex<Receiver<Batch>>);

impl Results {
    /// Waits for one batch, and gives it to `sink`. It breaks with the job's ending, or with none if the sink does.
    pub fn replay(&mut self, sink: &mut dyn Sink) -> io::Result<ControlFlow<Option<Ending>>> {
        let batch = self.0.get_mut().ok().and_then(|receiver| receiver.recv().ok());
        let batch = batch.ok_or_else(|| io::Error::other("the search of this file was cut short"))?;
        let mut rest = &batch.text[..];
        let mut text = |len| rest.split_off(..len).unwrap_or_default();
        for entry in &batch.entries {
            let run = match *entry {
                Entry::Selected(len) => Run::Selected(text(len)),
                Entry::Event(len, time) => Run::Event(text(len), time),
                Entry::Passed(len) => Run::Passed(text(len)),
                Entry::Skipped(skipped) => Run::Skipped(skipped),
                Entry::Binary => Run::Binary,
                Entry::Warning(ref warning) => Run::Warning(warning),
            };
            if sink.take(run).is_break() {
                return Ok(Break(None));
            }
        }
        batch.outcome.map_or(Ok(Continue(())), |outcome| outcome.map(|ending| Break(Some(ending))))
    }
}
