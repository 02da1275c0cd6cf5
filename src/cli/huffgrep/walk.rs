//! Finds the files to search. The operands and globs go in, and targets come out in the order of the output.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use globset::{Glob, GlobMatcher};

use super::args::Args;
use crate::cli::text::escape;

/// The operand that stands for standard input.
pub const STDIN: &str = "-";

/// Something to search.
#[derive(Debug)]
pub struct Target {
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    pub is_regular: bool,
    pub name: Vec<u8>,
    pub shows_name: bool,
}

#[derive(Debug)]
pub struct Unreadable {
    pub name: Vec<u8>,
    pub error: io::Error,
}

/// What the arguments say about files.
#[derive(Debug)]
pub struct Selection {
    operands: Vec<OsString>,
    recursive: bool,
    follows_links: bool,
    /// The globs of `--include` (true) and `--exclude` (false), in the order given.
    globs: Vec<(bool, GlobMatcher)>,
    excluded_directories: Vec<GlobMatcher>,
    shows_names: Option<bool>,
    label: Vec<u8>,
}

impl Selection {
    pub fn new(args: Args) -> Result<Self, String> {
        let globs = args.globs.iter().map(|(includes, glob)| Ok((*includes, compile(glob)?)));
        let directories = args.exclude_dir.iter().map(|glob| compile(glob.trim_end_matches('/')));
        let by_default = (args.operands.len() > 1).then_some(true);
        Ok(Self {
            recursive: args.recursive || args.dereference_recursive,
            follows_links: args.dereference_recursive,
            globs: globs.collect::<Result<_, String>>()?,
            excluded_directories: directories.collect::<Result<_, _>>()?,
            shows_names: if args.with_filename || args.no_filename {
                Some(args.with_filename)
            } else {
                by_default
            },
            label: args.label.map_or_else(|| b"(standard input)".to_vec(), OsString::into_vec),
            operands: args.operands,
        })
    }

    pub fn walk(&self) -> Walk<'_> {
        // The empty path is the working directory, whose files are named without `./`.
        let implied =
            self.operands.is_empty().then(|| PathBuf::from(if self.recursive { "" } else { STDIN }));
        let paths = self.operands.iter().rev().map(PathBuf::from).chain(implied);
        Walk { selection: self, pending: paths.map(|path| (path, 0)).collect(), ancestors: Vec::new() }
    }

    /// The last glob that matches decides. If none does, the file gets the opposite of what the first asks.
    fn wants_file(&self, path: &Path, is_operand: bool) -> bool {
        match self.globs.iter().rfind(|(_, glob)| is_match(glob, path, is_operand)) {
            Some(&(includes, _)) => includes,
            None => self.globs.first().is_none_or(|&(includes, _)| !includes),
        }
    }
}

/// Compiles a glob as grep reads it, in which braces stand for themselves.
fn compile(glob: &str) -> Result<GlobMatcher, String> {
    let compiled = Glob::new(&glob.replace('{', "\\{").replace('}', "\\}"));
    compiled
        .map(|glob| glob.compile_matcher())
        .map_err(|error| format!("{}: {}", escape(glob.as_bytes()), error.kind()))
}

/// Tests a file's own name or, for an operand, each ending of its path that follows a slash.
fn is_match(glob: &GlobMatcher, path: &Path, is_operand: bool) -> bool {
    let path = path.as_os_str().as_bytes();
    let starts = memchr::memrchr_iter(b'/', path).map(|slash| slash + 1).chain([0]);
    starts
        .take(if is_operand { usize::MAX } else { 1 })
        .any(|start| glob.is_match(OsStr::from_bytes(&path[start..])))
}

/// A key that orders names by their bytes, but runs of digits by their value, so `.2` comes before `.10`.
fn natural_key(name: &[u8]) -> Vec<u8> {
    let key_of = |run: &[u8]| match run {
        [b'0'..=b'9', ..] => {
            // A name has at most 255 bytes, so the number of digits fits in one.
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            [&[b'0', digits.len() as u8], digits].concat()
        }
        _ => run.to_vec(),
    };
    name.chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit()).flat_map(key_of).collect()
}

pub struct Walk<'a> {
    selection: &'a Selection,
    /// Still to visit, last first, each with how far it is below an operand.
    pending: Vec<(PathBuf, usize)>,
    /// The directories above the current entry, to which a link may lead back.
    ancestors: Vec<(u64, u64)>,
}

impl Walk<'_> {
    fn visit(&mut self, path: &Path, depth: usize) -> io::Result<Option<Target>> {
        let selection = self.selection;
        let is_operand = depth == 0;
        let shows_name = selection.shows_names.unwrap_or(!is_operand);
        if is_operand && path.as_os_str() == STDIN {
            return Ok(Some(Target {
                path: None,
                is_regular: false,
                name: selection.label.clone(),
                shows_name,
            }));
        }
        let is_implied = is_operand && selection.operands.is_empty();
        let real = if is_implied { Path::new(".") } else { path };
        let metadata =
            if is_operand || selection.follows_links { real.metadata() } else { real.symlink_metadata() }?;
        let is_wanted = if metadata.is_dir() {
            is_implied || !selection.excluded_directories.iter().any(|glob| is_match(glob, path, is_operand))
        } else {
            // A device or a FIFO could keep the search waiting for ever.
            (is_operand || metadata.is_file()) && selection.wants_file(path, is_operand)
        };
        if is_wanted && metadata.is_dir() && selection.recursive {
            return self.enter(path, real, &metadata, depth).map(|()| None);
        }
        let name = path.as_os_str().as_bytes().to_vec();
        Ok(is_wanted.then(|| Target {
            path: Some(path.to_owned()),
            is_regular: metadata.is_file(),
            name,
            shows_name,
        }))
    }

    fn enter(&mut self, path: &Path, real: &Path, metadata: &Metadata, depth: usize) -> io::Result<()> {
        self.ancestors.truncate(depth);
        let identity = (metadata.dev(), metadata.ino());
        if self.ancestors.contains(&identity) {
            return Ok(());
        }
        self.ancestors.push(identity);
        let mut names =
            fs::read_dir(real)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.sort_by_cached_key(|name| (natural_key(name.as_bytes()), name.clone()));
        self.pending.extend(names.iter().rev().map(|name| (path.join(name), depth + 1)));
        Ok(())
    }
}

impl Iterator for Walk<'_> {
    type Item = Result<Target, Unreadable>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (path, depth) = self.pending.pop()?;
            if let Some(found) = self.visit(&path, depth).transpose() {
                return Some(
                    found.map_err(|error| Unreadable { name: path.into_os_string().into_vec(), error }),
                );
            }
        }
    }
}
