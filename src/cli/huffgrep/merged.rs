//! Searches all the files at once, and prints their results in order of time.

use std::fs::File;
use std::io;

use super::args::BinaryFiles;
use super::backlog::Place;
use super::messages::{Status, warn};
use super::open::open;
use super::output::{Output, Role};
use super::plan::Plan;
use super::walk::{Target, Unreadable};
use crate::search::stages::{UNFINISHED, lines};
use crate::search::{Line, Merge, Search, Warning};

/// With more files than this, each is closed after its first result until that has been printed. Rotated logs
/// then take the memory of only those that overlap in time, but the start of each is searched twice.
const MAX_ALL_OPEN: usize = 8;

/// The results of one file.
struct Results<'a> {
    plan: &'a Plan,
    target: &'a Target,
    search: Option<Search<File>>,
    /// Whether the search is to be closed after its first result.
    closes_early: bool,
    /// How many results have been yielded, and whether no more will be.
    count: u64,
    is_over: bool,
    warnings: Vec<Warning>,
}

impl Results<'_> {
    fn fetch(&mut self) -> io::Result<Option<Line>> {
        let (search, seen) = match &mut self.search {
            Some(search) => (search, 0),
            closed => {
                (closed.insert(Search::of_input(&self.plan.query, open(self.plan, self.target)?)), self.count)
            }
        };
        let line = search.nth(seen as usize);
        for warning in search.take_warnings() {
            if !self.warnings.contains(&warning) {
                warn(&self.target.name, &warning);
                self.warnings.push(warning);
            }
        }
        line.transpose()
    }
}

impl Iterator for Results<'_> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.is_over { None } else { self.fetch().transpose() };
        self.count += 1;
        self.is_over =
            self.count >= self.plan.query.limit || !matches!(&item, Some(Ok(line)) if !line.is_binary);
        if self.is_over || (self.closes_early && self.count == 1) {
            self.search = None;
        }
        item
    }
}

/// It fails only if the output does.
pub fn run(plan: &Plan, status: &mut Status) -> io::Result<()> {
    let mut report = |Unreadable { name, error }| status.fail(&name, &error);
    let targets: Vec<Target> =
        plan.selection.walk().filter_map(|target| target.map_err(&mut report).ok()).collect();
    let mut merge = Merge::new(targets.iter().map(|target| {
        let closes_early = target.is_regular && targets.len() > MAX_ALL_OPEN;
        Results { plan, target, search: None, closes_early, count: 0, is_over: false, warnings: Vec::new() }
    }));
    let (mut output, mut current, mut has_hidden) = (Output::new(plan), None, vec![false; targets.len()]);
    while let Some((index, line)) = merge.next().filter(|_| !output.is_broken()) {
        let target = &targets[index];
        if current.replace(index) != Some(index) {
            output.begin_file(target);
        }
        match line {
            Ok(line) if line.is_binary && plan.binary_files == BinaryFiles::WithoutMatch => {}
            Ok(line) => {
                status.has_selected = true;
                has_hidden[index] |= line.is_binary || print(&mut output, &line);
            }
            Err(error) if error.to_string() == UNFINISHED => {
                output.flush().map(|()| status.note_unfinished(&target.name))?
            }
            Err(error) => output.flush().map(|()| status.fail(&target.name, &error))?,
        }
    }
    output.flush()?;
    for (index, target) in targets.iter().enumerate() {
        if has_hidden[index] && plan.binary_files == BinaryFiles::Binary {
            warn(&target.name, "binary file matches");
        }
        if !merge.is_in_order(index) {
            warn(
                &target.name,
                "its times go backwards, so the output is not all in order; --show-time allows sorting it",
            );
        }
    }
    Ok(())
}

/// Prints a line or a record, and returns whether any of it was left out because it is not text.
fn print(output: &mut Output, found: &Line) -> bool {
    let mut place = Place { lines: found.number() - 1, offset: found.offset(), time: found.time };
    for line in lines(&[found.bytes(), b"\n"].concat()) {
        output.line(Role::Selected, place, line);
        place = Place { lines: place.lines + 1, offset: place.offset + line.len() as u64, ..place };
    }
    output.has_hidden
}
