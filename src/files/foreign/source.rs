//! The compressed bytes of a foreign file, on their way to a decoder. It sees why the decoder fails, and
//! turns that into a message for the user.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::{error, fmt};

use crate::stream::foreign::Format;

/// A file that asks for a larger window is refused. `xz -9` takes 64 MiB, and `zstd --long` 128.
pub(super) const MAX_WINDOW: u64 = 256 << 20;
/// The limit on memory for xz and lzma is [`MAX_WINDOW`] and 1 MiB more, because their decoders count their
/// tables too.
pub(super) const MAX_MEMORY_KIB: u32 = (MAX_WINDOW >> 10) as u32 + 1024;
const READ_LEN: usize = 64 << 10;

/// What is wrong with a file, in our own words. The words of the decoders' crates are never shown.
#[derive(Debug)]
pub(super) struct Flaw(pub &'static str);

impl Flaw {
    pub const WINDOW: Self = Self("its window is over the limit of 256 MiB");
    pub const TRAILING: Self = Self("other bytes follow its end");
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl error::Error for Flaw {}

impl From<Flaw> for io::Error {
    fn from(flaw: Flaw) -> Self {
        Self::new(ErrorKind::InvalidData, flaw)
    }
}

/// Remembers why a decoder got no bytes, since each of them reports that in a way of its own.
pub(super) struct Source<R> {
    bytes: BufReader<R>,
    consumed: u64,
    ran_out: bool,
    failure: Option<io::Error>,
}

impl<R: Read> Source<R> {
    pub fn new(bytes: R) -> Self {
        Self { bytes: BufReader::with_capacity(READ_LEN, bytes), consumed: 0, ran_out: false, failure: None }
    }

    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.fill_buf()?.first().copied())
    }

    /// Reads to the end of the file, and fails unless only zeros are left.
    pub fn skip_padding(&mut self) -> io::Result<()> {
        loop {
            match self.fill_buf()? {
                [] => return Ok(()),
                bytes if bytes.iter().any(|&byte| byte != 0) => return Err(Flaw::TRAILING.into()),
                _ => self.consume(self.bytes.buffer().len()),
            }
        }
    }

    /// Turns the outcome of a decoder's call into what the user should hear.
    pub fn explain<T>(&mut self, outcome: io::Result<T>, format: Format) -> io::Result<T> {
        match self.failure.take() {
            Some(failure) => Err(failure),
            None => outcome.map_err(|error| describe(&error, format.name(), self.consumed, self.ran_out)),
        }
    }
}

fn describe(error: &io::Error, name: &str, consumed: u64, ran_out: bool) -> io::Error {
    let reason = match error.get_ref().and_then(|inner| inner.downcast_ref::<Flaw>()) {
        Some(flaw) => flaw.to_string(),
        None if error.kind() == ErrorKind::OutOfMemory => Flaw::WINDOW.to_string(),
        None if ran_out => return io::Error::new(ErrorKind::UnexpectedEof, format!("truncated {name} data")),
        None => format!("it is damaged somewhere in its first {consumed} bytes"),
    };
    io::Error::new(ErrorKind::InvalidData, format!("bad {name} data: {reason}"))
}

impl<R: Read> BufRead for Source<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while let Err(error) = self.bytes.fill_buf() {
            if error.kind() != ErrorKind::Interrupted {
                return Err(self.failure.insert(error).kind().into());
            }
        }
        self.ran_out = self.bytes.buffer().is_empty();
        Ok(self.bytes.buffer())
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
        self.consumed += len as u64;
    }
}

impl<R: Read> Read for Source<R> {
    /// It falls short only at the end, because the xz decoder takes a short read in a magic for damage.
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < into.len() {
            let len = self.fill_buf()?.read(&mut into[filled..])?;
            if len == 0 {
                break;
            }
            self.consume(len);
            filled += len;
        }
        Ok(filled)
    }
}
