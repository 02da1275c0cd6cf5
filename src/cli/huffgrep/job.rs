//! Opens the files, and cuts each into jobs that can be done at the same time.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::search::stages::Segments;
use rustix::fs::{FileType, fstat};

use crate::cli::huffgrep::plan::{Plan, Report};
use crate::cli::huffgrep::time::{Style, Survey};
use crate::cli::huffgrep::walk::{Target, Unreadable};

/// Segments are put together until a job has this many decoded bytes.
const MIN_JOB_LEN: u64 = 1 << 20;

/// A file or a stream, shared by its jobs.
#[derive(Debug)]
pub struct Input {
    pub target: Target,
    /// Only a regular file is opened ahead of its turn.
    pub file: Option<Arc<File>>,
    /// Present if the jobs take segments, and not the whole input.
    pub parts: Option<Parts>,
    is_abandoned: AtomicBool,
}

#[derive(Debug)]
pub struct Parts {
    pub segments: Segments,
    /// The segment at which each job begins, and the one after the last job.
    pub cuts: Arc<[usize]>,
    /// How the file gives its times, if that matters.
    pub style: Option<Style>,
}

impl Input {
    /// The segment after the last that is to be searched.
    pub fn end(&self) -> usize {
        self.parts.as_ref().and_then(|parts| parts.cuts.last().copied()).unwrap_or(0)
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
pub struct Job {
    pub input: Arc<Input>,
    /// Where it begins.
    pub segment: usize,
    pub is_first: bool,
}

/// All the jobs, in the order of the output.
pub fn jobs(plan: &Plan) -> impl Iterator<Item = Result<Job, Unreadable>> {
    plan.selection.walk().flat_map(|target| match target.and_then(|target| open(plan, target)) {
        Ok(input) => {
            let starts = input.parts.as_ref().map_or(&[0][..], |parts| &parts.cuts[..parts.cuts.len() - 1]);
            let job = |&segment| Ok(Job { input: input.clone(), segment, is_first: segment == starts[0] });
            starts.iter().map(job).collect()
        }
        Err(unreadable) => vec![Err(unreadable)],
    })
}

fn open(plan: &Plan, target: Target) -> Result<Arc<Input>, Unreadable> {
    let (mut file, mut parts) = (None, None);
    if let Some(path) = target.path.as_ref().filter(|_| target.is_regular) {
        match File::open(path).and_then(|opened| refuse_output(plan, opened)) {
            // Whatever keeps a file from being cut is reported when it is read whole.
            Ok(opened) => parts = cut(plan, file.insert(Arc::new(opened))),
            Err(error) => return Err(Unreadable { name: target.name, error }),
        }
    }
    Ok(Arc::new(Input { target, file, parts, is_abandoned: AtomicBool::new(false) }))
}

/// Searching the file that the lines are printed to would never end.
pub fn refuse_output(plan: &Plan, file: File) -> io::Result<File> {
    if plan.report == Report::Lines
        && plan.limit > 1
        && let Ok(output) = fstat(io::stdout())
        && FileType::from_raw_mode(output.st_mode) == FileType::RegularFile
        && fstat(&file).is_ok_and(|input| (input.st_dev, input.st_ino) == (output.st_dev, output.st_ino))
    {
        return Err(io::Error::other("input file is also the output"));
    }
    Ok(file)
}

fn cut(plan: &Plan, file: &Arc<File>) -> Option<Parts> {
    if plan.threads == 1 && plan.times.is_none() {
        return None;
    }
    let mut magic = [0; 4];
    file.read_exact_at(&mut magic, 0).ok().filter(|()| crate::is_compressed(&magic))?;
    let segments = Segments::read(&mut At::new(file, 0)).ok().filter(|segments| segments.count() > 1)?;
    let survey = match &plan.times {
        Some(times) => Some(Survey::new(times, file, &segments, plan.threads)?),
        None => None,
    };
    let wanted = survey.as_ref().map_or(0..segments.count(), Survey::wanted);
    let mut cuts = vec![wanted.start];
    for index in wanted.start + 1..wanted.end {
        let len = segments.position(index) - segments.position(cuts[cuts.len() - 1]);
        if len >= MIN_JOB_LEN && survey.as_ref().is_none_or(|survey| survey.begins_with_time(index)) {
            cuts.push(index);
        }
    }
    cuts.push(wanted.end);
    Some(Parts { segments, cuts: cuts.into(), style: survey.map(|survey| survey.style) })
}

/// Reads a file at a position of its own, so that threads can share it.
pub struct At {
    file: Arc<File>,
    offset: u64,
}

impl At {
    pub fn new(file: &Arc<File>, offset: u64) -> Self {
        Self { file: file.clone(), offset }
    }
}

impl Read for At {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(into, self.offset).inspect(|&len| self.offset += len as u64)
    }
}

impl io::Seek for At {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        let offset = match target {
            io::SeekFrom::Start(offset) => Some(offset),
            io::SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            io::SeekFrom::End(step) => self.file.metadata()?.len().checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
