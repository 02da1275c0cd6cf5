//! Decodes the last segment of an unfinished file, to see which of its records are sound. The start of the
//! segment goes in, and its first fault comes out.

use std::io::{self, Read};

use super::extent::Extent;
use crate::adapters::outbox::uninterrupted;
use crate::adapters::read_state::ReadState;
use crate::stream::Point;
use crate::stream::error::{Error, ErrorKind};
use crate::stream::options::ReaderOptions;

pub(super) struct Replay {
    segment: Point,
    state: ReadState,
}

impl Replay {
    pub fn new(segment: Point, max_memory: u64) -> Self {
        Self { segment, state: ReadState::new(ReaderOptions::new().max_memory(max_memory), 1) }
    }

    /// Decodes the segment up to the offset `end`, and then the record `extra`. Returns the first fault, not
    /// counting the missing end marker.
    pub fn first_fault(&mut self, file: &mut Extent, end: u64, extra: &[u8]) -> io::Result<Option<Error>> {
        let start = self.segment.in_file.compressed;
        file.go_to(start)?;
        let mut source = file.source.take(end - start).chain(extra);
        self.state.jump(self.segment);
        // Skipping to an offset that is never reached decodes everything, and keeps none of the output.
        self.state.skip_to(u64::MAX);
        let Err(failure) = uninterrupted(|| self.state.fill(&mut source).map(drop)) else { return Ok(None) };
        match Error::from_io(&failure) {
            Some(fault) if fault.kind() == ErrorKind::Truncated => Ok(None),
            Some(fault) if fault.kind() != ErrorKind::LimitExceeded => Ok(Some(fault.clone())),
            _ => Err(failure),
        }
    }
}
