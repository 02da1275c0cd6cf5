//! The part of a seekable source that holds streams. Offsets from its start go in, and the bytes there come
//! out.

use std::io::{self, Read, Seek, SeekFrom};

/// How much is read at a time in the search for the start of the final zeros.
const SCAN_LEN: u64 = 64 << 10;

/// Any source that can seek. As a trait object, it lets one copy of this layer's code serve every source.
pub(super) trait Seekable: Read + Seek {}

impl<R: Read + Seek> Seekable for R {}

/// The bytes from `origin` to where the source ended when it was measured. Nothing past that is asked
/// for, so a file may grow meanwhile, and a source that blocks at its end is never made to.
pub(super) struct Extent<'a> {
    pub source: &'a mut dyn Seekable,
    pub origin: u64,
    pub len: u64,
}

impl<'a> Extent<'a> {
    pub fn measure(source: &'a mut dyn Seekable, origin: u64) -> io::Result<Self> {
        let len = source.seek(SeekFrom::End(0))?.saturating_sub(origin);
        Ok(Self { source, origin, len })
    }

    /// The same source, cut off after its first `len` bytes.
    pub fn up_to(&mut self, len: u64) -> Extent<'_> {
        Extent { source: self.source, origin: self.origin, len }
    }

    /// Finds where the zeros at the end of the extent begin. If there are none, that is its length.
    pub fn zeros_start(&mut self) -> io::Result<u64> {
        let (mut start, mut step) = (self.len, 1);
        while start > 0 {
            let len = start.min(step);
            start -= len;
            if let Some(last) = self.read_at(start, len as usize)?.iter().rposition(|&byte| byte != 0) {
                return Ok(start + last as u64 + 1);
            }
            step = (8 * step).min(SCAN_LEN);
        }
        Ok(0)
    }

    pub fn go_to(&mut self, offset: u64) -> io::Result<()> {
        self.source.seek(SeekFrom::Start(self.origin + offset)).map(drop)
    }

    /// Reads `len` bytes that are known to be there.
    pub fn read_at(&mut self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.go_to(offset)?;
        self.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
