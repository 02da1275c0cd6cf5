//! Does one job: finds what kind of data it is, and searches it.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::os::fd::AsFd;
use std::sync::Arc;

use crate::ReaderOptions;
use crate::files::foreign::{Format, MAGIC_LEN};
use crate::search::stages::{Blocks, Detail, Ending, Plain, Query, Run, Scanner, Sink, Skipped, Source};

use crate::cli::heap;
use crate::cli::huffgrep::job::{At, Input, Job, Parts, refuse_output};
use crate::cli::huffgrep::plan::Plan;
use crate::cli::huffgrep::time::{Reader, Recall, Style, TimeFilter};

/// Small enough that text is searched while it is in the processor's cache.
const READ_LEN: usize = 128 << 10;
/// Our magic begins with this, which cannot begin UTF-8 text.
const MAGIC_START: u8 = 0x8C;

/// Keeps its buffers and the regex engine's tables from one job to the next.
pub struct Worker<'a> {
    plan: &'a Plan,
    scanner: Scanner,
    /// For a range of times in a file that can be read twice, where lines may be skipped after all.
    skimmer: Option<Scanner>,
    blocks: Blocks<Box<dyn Read>>,
}

/// A source for our own files, which may be unfinished.
pub fn blocks<R>(source: R) -> Blocks<R> {
    Blocks::new(source, ReaderOptions::new().zero_padding(true), true)
}

impl<'a> Worker<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        heap::prefer_huge_pages(crate::cli::huffgrep::DECODER_HEAP_LEN);
        Self {
            plan,
            scanner: Scanner::new(&plan.pattern, plan.query()),
            skimmer: (plan.times.is_some() && !plan.has_context()).then(|| {
                Scanner::new(&plan.pattern, Query { detail: Detail::Selected, offsets: true, ..plan.query() })
            }),
            blocks: blocks(Box::new(io::empty())),
        }
    }

    /// If the sink breaks, that counts as the end of the input.
    pub fn search(&mut self, job: &Job, sink: &mut impl Sink) -> io::Result<Ending> {
        let outcome = match (&job.input.file, &job.input.parts) {
            (Some(file), Some(parts)) => self.search_segments(job, file, parts, sink),
            _ => self.search_whole(&job.input, sink),
        };
        self.blocks.restart(Box::new(io::empty()));
        outcome
    }

    fn search_segments(
        &mut self,
        job: &Job,
        file: &Arc<File>,
        Parts { segments, cuts, style }: &Parts,
        sink: &mut impl Sink,
    ) -> io::Result<Ending> {
        let first = job.segment;
        let position = segments.position(first);
        if job.is_first && first > 0 {
            let newlines =
                if self.plan.numbers { segments.newlines_before(&mut At::new(file, 0), first)? } else { 0 };
            let _ = sink.take(Run::Skipped(Skipped { len: position, newlines, matches: 0 }));
        }
        self.blocks.restart(Box::new(At::new(file, segments.offset(first))));
        self.blocks.narrow(segments, first, cuts.clone());
        let recall = self.plan.times.as_ref().filter(|_| self.skimmer.is_some()).map(|times| {
            let mut source = blocks(At::new(file, segments.offset(first)));
            source.narrow(segments, first, cuts.clone());
            Recall::new(
                source,
                Scanner::new(&self.plan.pattern, self.plan.query()),
                Reader::new(times, *style),
            )
        });
        let scanner = self.skimmer.as_mut().unwrap_or(&mut self.scanner);
        scanner.restart(position);
        scan(self.plan, scanner, &job.input, *style, recall, &mut self.blocks, sink)?;
        Ok(self.blocks.ending())
    }

    fn search_whole(&mut self, input: &Input, sink: &mut impl Sink) -> io::Result<Ending> {
        let mut file = match (&input.file, &input.target.path) {
            (Some(file), _) => file.clone(),
            (None, Some(path)) => Arc::new(File::open(path)?),
            (None, None) => {
                Arc::new(refuse_output(self.plan, io::stdin().as_fd().try_clone_to_owned()?.into())?)
            }
        };
        let leading = read_leading(&mut file)?;
        let (is_ours, foreign) = (crate::is_compressed(&leading), Format::detect(&leading));
        // A terminal reports its end only once.
        let rest = if is_undecided(&leading) { 0 } else { u64::MAX };
        let bytes = Cursor::new(leading).chain(file.take(rest));
        self.scanner.restart(0);
        let source: &mut dyn Source = if is_ours {
            self.blocks.restart(Box::new(bytes));
            &mut self.blocks
        } else if let Some(format) = foreign {
            &mut Plain::new(BufReader::with_capacity(READ_LEN, format.open(bytes)))
        } else {
            &mut Plain::new(BufReader::with_capacity(READ_LEN, bytes))
        };
        scan(self.plan, &mut self.scanner, input, None, None, source, sink)?;
        Ok(self.blocks.ending())
    }
}

fn scan<'a>(
    plan: &'a Plan,
    scanner: &mut Scanner,
    input: &Input,
    style: Option<Style>,
    recall: Option<Recall<'a>>,
    source: &mut dyn Source,
    sink: &mut impl Sink,
) -> io::Result<()> {
    let Some(times) = &plan.times else {
        while !input.is_abandoned() && scanner.step(source, sink)?.is_continue() {}
        return Ok(());
    };
    let mut filter = TimeFilter::new(times, style, plan.has_context(), recall, sink);
    while !input.is_abandoned() && scanner.step(source, &mut filter)?.is_continue() {}
    filter.finish()
}

fn is_undecided(leading: &[u8]) -> bool {
    Format::is_undecided(leading) || (leading.len() < MAGIC_LEN && leading.first() == Some(&MAGIC_START))
}

/// Reads until the format is known. A pipe is not waited for once it is.
fn read_leading(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut leading = vec![0; READ_LEN];
    let mut len = 0;
    while is_undecided(&leading[..len]) {
        match source.read(&mut leading[len..]) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    leading.truncate(len);
    Ok(leading)
}
