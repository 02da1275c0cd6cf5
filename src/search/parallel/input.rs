//! The inputs of a search, and a reader by which several threads can share one file.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use crate::search::blocks::Blocks;
use crate::stream::options::ReaderOptions;

/// Something to search. It may be plain text, or compressed in any format that can be read.
pub(crate) enum Input {
    /// A regular file, which is searched from its start, and may be searched ahead of its turn.
    File(File),
    /// Anything else. It is opened only when its turn comes, because opening a FIFO waits for a writer.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command has streams"))]
    Stream(Box<dyn FnOnce() -> io::Result<Stream> + Send + Sync>),
}

/// An input that is read once, from where it is.
pub(crate) struct Stream {
    /// It may fail with `TimedOut` to say that the stream has paused, and is then read again.
    pub bytes: Box<dyn Read + Send + Sync>,
    pub modified: Option<SystemTime>,
}

pub(super) enum Reader {
    /// A file, and this reader's own position in it.
    Shared(Arc<Mutex<File>>, u64),
    Stream(Box<dyn Read + Send + Sync>),
}

/// Decodes one of our files, which may still be growing or be padded with zeros.
pub(super) fn blocks(reader: Reader) -> Blocks<Reader> {
    Blocks::new(reader, ReaderOptions::new().zero_padding(true), true)
}

impl Default for Reader {
    fn default() -> Self {
        Self::Stream(Box::new(io::empty()))
    }
}

impl Read for Reader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Shared(file, offset) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                // Some files of `/proc` cannot seek, and need not while they have one reader.
                if file.stream_position().is_ok_and(|position| position != *offset) {
                    file.seek(SeekFrom::Start(*offset))?;
                }
                file.read(into).inspect(|&len| *offset += len as u64)
            }
            Self::Stream(stream) => stream.read(into),
        }
    }
}

impl Seek for Reader {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let Self::Shared(file, offset) = self else { return Err(ErrorKind::NotSeekable.into()) };
        let len = || file.lock().unwrap_or_else(PoisonError::into_inner).metadata().map(|it| it.len());
        let new = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => offset.checked_add_signed(step),
            SeekFrom::End(step) => len()?.checked_add_signed(step),
        };
        *offset = new.ok_or(ErrorKind::InvalidInput)?;
        Ok(*offset)
    }
}
