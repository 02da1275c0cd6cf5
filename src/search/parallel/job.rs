//! Divides a file into jobs that can be done at the same time.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::input::{Reader, blocks};
use crate::adapters::HuffmanReader;
use crate::files::Cuts;
use crate::search::query::Query;
use crate::search::sample::Head;
use crate::search::scanner::Part;
use crate::search::segments::{Segments, read_cuts};
use crate::search::time::Nanos;
use crate::stream::is_compressed;

/// Segments are put together until a job has this many decoded bytes. Smaller jobs would share the work more
/// evenly, but each costs a message between threads.
const MIN_JOB_LEN: u64 = 1 << 20;

/// What the jobs of one file share.
#[derive(Debug)]
pub(super) struct SharedFile {
    file: Arc<Mutex<File>>,
    is_abandoned: AtomicBool,
}

impl SharedFile {
    pub fn reader(&self) -> Reader {
        Reader::Shared(self.file.clone(), 0)
    }

    /// Tells the jobs that their results are no longer wanted.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Job {
    pub file: Arc<SharedFile>,
    /// Present if the file is one of ours and its cuts are of use.
    pub cuts: Option<Cuts>,
    pub part: Part,
}

/// The jobs of `file` in order, of which there is at least one.
pub(super) fn divide(file: File, modified: Option<Nanos>, query: &Query, threads: usize) -> Vec<Job> {
    let file =
        Arc::new(SharedFile { file: Arc::new(Mutex::new(file)), is_abandoned: AtomicBool::new(false) });
    let mut magic = [0; 4];
    let has_use_for_cuts = threads > 1 || query.needs_times();
    let is_ours = has_use_for_cuts && file.reader().read_exact(&mut magic).is_ok() && is_compressed(&magic);
    let cuts = is_ours.then(|| read_cuts(file.reader()).ok()).flatten();
    let may_narrow = query.filter.is_sorted && query.filter.has_range();
    let parts = cuts.as_ref().filter(|cuts| cuts.end() > 1 && (threads > 1 || may_narrow)).and_then(|cuts| {
        // Whatever keeps a file from being divided is reported when it is read whole.
        plan_parts(&file, cuts, modified, query, threads).ok().flatten()
    });
    let parts = parts.unwrap_or_else(|| vec![Part::whole(modified)]);
    parts.into_iter().map(|part| Job { file: file.clone(), cuts: cuts.clone(), part }).collect()
}

/// Each part takes its cut to begin a line. The part before it finds out whether that is so.
fn plan_parts(
    file: &SharedFile,
    cuts: &Cuts,
    modified: Option<Nanos>,
    query: &Query,
    threads: usize,
) -> io::Result<Option<Vec<Part>>> {
    let mut source = Segments { blocks: blocks(file.reader()), cuts: Some(cuts.clone()) };
    let head = if query.needs_times() { Head::read(&mut source, query, modified)? } else { Head::default() };
    let wanted = match &head.learned {
        _ if head.is_utf16 => return Ok(None),
        Some(learned) if query.filter.is_sorted => {
            source.find_range(cuts, &query.filter.time, learned.reader())?
        }
        _ => 0..cuts.end(),
    };
    let starts = cuts.by_size(wanted, if threads > 1 { MIN_JOB_LEN } else { u64::MAX }, |_| true);
    let part = |&[start, end]: &[usize; 2]| {
        // The last part reads whatever follows the whole records, so that it is reported.
        let (position, end) =
            (cuts[start].decoded(), if end == cuts.end() { u64::MAX } else { cuts[end].decoded() });
        Part {
            position,
            lines: position..end,
            last_cut: end,
            newlines_before: None,
            head: head.clone(),
            modified,
        }
    };
    let mut parts: Vec<_> = starts.array_windows().map(part).collect();
    if let Some(first) = parts.first_mut().filter(|first| first.position > 0) {
        // No part comes before this one to say whether it begins with a line, so it does without that line.
        first.lines.start += 1;
        let count = || HuffmanReader::new(file.reader()).newlines_before(first.position);
        first.newlines_before = Some(if query.numbers { count()? } else { 0 });
    }
    Ok(Some(parts))
}
