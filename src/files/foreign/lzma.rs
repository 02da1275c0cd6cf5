//! Decodes a file in the old `.lzma` format, which has one member and no checksum.

use std::io::{self, BufRead, ErrorKind, Read};

use lzma_rust2::{Action, LzmaStream, Status};

use super::source::{Flaw, MAX_MEMORY_KIB, Source};

pub(super) struct Lzma<R> {
    pub source: Source<R>,
    stream: LzmaStream,
    has_ended: bool,
}

impl<R: Read> Lzma<R> {
    pub fn new(source: Source<R>) -> Self {
        Self { source, stream: LzmaStream::new_mem_limit(MAX_MEMORY_KIB, None), has_ended: false }
    }

    pub fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            let input = self.source.fill_buf()?;
            let (len, at_end) = (input.len(), input.is_empty());
            let step = self.stream.process(input, into, if at_end { Action::Finish } else { Action::Run });
            // The decoder does not say where it failed, so all that it was given is suspect.
            self.source.consume(step.as_ref().map_or(len, |step| step.bytes_consumed));
            let step = step?;
            self.has_ended = step.status == Status::StreamEnd;
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            }
            if at_end && !self.has_ended {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        if self.stream.unused_input().iter().any(|&byte| byte != 0) {
            return Err(Flaw::TRAILING.into());
        }
        self.source.skip_padding().map(|()| 0)
    }
}
