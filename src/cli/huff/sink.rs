//! Takes decoded bytes, counts them, and writes them to the output if there is one.

use std::io::{self, BufRead, BufWriter, Write};

use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::files::{Bulk, Input, Output};
use crate::cli::huff::job::CHUNK;

/// Large blocks pass straight through to the output, and flushed lines are gathered.
///
/// Where a method has two results, the outer is the output's and the inner the input's.
#[derive(Debug)]
pub struct Sink<'a> {
    /// There is no output when a file is only tested.
    output: Option<BufWriter<Bulk<'a>>>,
    /// Whether each write is flushed. The next read from a pipe may block, and must not hold back decoded text.
    is_prompt: bool,
    written: u64,
}

impl<'a> Sink<'a> {
    pub fn new(input: &Input, output: Option<&'a Output>) -> Self {
        let output = output.map(|output| BufWriter::with_capacity(CHUNK / 4, Bulk::new(output)));
        Self { output, is_prompt: input.size().is_none(), written: 0 }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        self.written += bytes.len() as u64;
        if let Some(output) = &mut self.output {
            output.write_all(bytes).blame(output.get_ref().name())?;
        }
        if self.is_prompt { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Outcome {
        self.output.as_mut().map_or(Ok(()), |output| output.flush().blame(output.get_ref().name()))
    }

    /// Flushes, and returns how many bytes were written in all.
    pub fn finish(mut self) -> Outcome<u64> {
        self.flush().map(|()| self.written)
    }

    /// Moves one block, and returns its length: zero at the end.
    pub fn step(&mut self, reader: &mut impl BufRead) -> Outcome<io::Result<usize>> {
        let len = match reader.fill_buf() {
            Ok(block) => self.write(block).map(|()| block.len())?,
            Err(error) => return Ok(Err(error)),
        };
        reader.consume(len);
        Ok(Ok(len))
    }

    /// Moves all that `reader` has.
    pub fn copy(&mut self, mut reader: impl BufRead) -> Outcome<io::Result<()>> {
        loop {
            match self.step(&mut reader)? {
                Ok(1..) => {}
                end => return Ok(end.map(drop)),
            }
        }
    }
}
