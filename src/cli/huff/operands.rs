//! Takes the names on the command line, and gives the files to work on, before anything is written.
//!
//! Directories are walked here. A file is refused if its output would replace another input, or the output
//! of another input, since `-f` and `--rm` would then lose one of the two.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::huff::failure::{Failure, Outcome};
use crate::cli::huff::files::{Admit, STDIO, Walk};
use crate::cli::huff::plan::{Destination, Plan};
use crate::cli::text::name_of;
use crate::log::directory_of;

/// A file to work on, and the kinds of file that it may turn out to be.
pub struct Operand {
    pub path: PathBuf,
    pub admit: Admit,
}

/// The operands in their order, with a failure in the place of each that is refused.
pub fn list(plan: &Plan) -> Vec<Outcome<Operand>> {
    let is_beside = plan.destination == Destination::Beside;
    // The output's name would be made from the link's or the FIFO's, which is rarely what was meant.
    let admit = if is_beside { Admit::RegularOnly } else { Admit::Anything };
    let mut operands = Vec::new();
    for path in &plan.args.files {
        let is_walked = plan.args.recursive && path.as_os_str() != STDIO && path.is_dir();
        if is_walked && !(is_beside && path.is_symlink()) {
            let wanted = Walk::new(path).filter(|entry| entry.as_ref().map_or(true, |path| plan.wants(path)));
            operands
                .extend(wanted.map(|entry| entry.map(|path| Operand { path, admit: Admit::RegularOnly })));
        } else {
            operands.push(Ok(Operand { path: plan.resolve(path), admit }));
        }
    }
    if is_beside && operands.len() > 1 {
        for (index, failure) in collisions(plan, &operands) {
            operands[index] = Err(failure);
        }
    }
    operands
}

/// A name in a directory, which is the same however the path to the directory is spelt.
type Entry = (PathBuf, OsString);

/// The operands whose output another operand reads or writes, each with its failure.
fn collisions(plan: &Plan, operands: &[Outcome<Operand>]) -> Vec<(usize, Failure)> {
    let mut directories: HashMap<PathBuf, Option<PathBuf>> = HashMap::new();
    let mut entry_of = |path: &Path| -> Option<Entry> {
        let directory = directories.entry(directory_of(path).to_owned());
        let real = directory.or_insert_with_key(|directory| fs::canonicalize(directory).ok()).clone()?;
        Some((real, path.file_name()?.to_owned()))
    };
    let mut jobs = Vec::new();
    for (index, operand) in operands.iter().enumerate() {
        if let Ok(Operand { path, .. }) = operand
            && path.as_os_str() != STDIO
            && let Ok(output) = plan.output_beside(path)
            && let (Some(reads), Some(writes)) = (entry_of(path), entry_of(&output))
        {
            jobs.push((index, path, output, reads, writes));
        }
    }
    // For each entry, the inputs that read or write it.
    let mut users: HashMap<&Entry, Vec<(&Entry, &PathBuf)>> = HashMap::new();
    for (_, path, _, reads, writes) in &jobs {
        [reads, writes].into_iter().for_each(|entry| users.entry(entry).or_default().push((reads, path)));
    }
    let mut found = Vec::new();
    // A file that is rewritten in place keeps its own content, so only the other party is refused.
    for (index, path, output, reads, writes) in jobs.iter().filter(|(.., reads, writes)| reads != writes) {
        let is_rival = |&&(entry, path): &&(&Entry, &PathBuf)| entry != reads && path.exists();
        if let Some(&(entry, other)) = users[writes].iter().find(is_rival).filter(|_| path.exists()) {
            let clash =
                if entry == writes { "another input".into() } else { format!("that of {}", name_of(other)) };
            let cause = format_args!("skipped, as its output {} is also {clash}", name_of(output));
            found.push((*index, Failure::new(&name_of(path), cause).remedy("name its output with -o")));
        }
    }
    found
}
