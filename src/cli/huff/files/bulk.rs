//! Writes decoded data, of which there is much, in the way that suits each kind of output.

use std::io::{self, Seek, SeekFrom, Write};
use std::os::unix::fs::FileTypeExt;

use rustix::fs::OFlags;

use super::output::Output;

/// The unit in which most file systems give out space.
const PAGE: usize = 4 << 10;
/// What a pipe holds unless it is widened. Output that is no longer than this is not looked at.
const PLAIN_LEN: usize = 64 << 10;
/// A pipe that holds a whole block lets its reader work while the next is decoded.
#[cfg(target_os = "linux")]
const WIDE_PIPE_LEN: usize = 1 << 20;
/// A write locks the pipe and wakes its reader only when it ends, so short ones keep the reader busy.
const PIPE_WRITE_LEN: usize = 32 << 10;

#[derive(Clone, Copy, Debug)]
enum Way {
    /// This much has been written, which is too little for the way to matter.
    Undecided(usize),
    Plain,
    Pipe,
    /// A regular file that is written at its end, in which pages of zeros become holes. The last `hole`
    /// bytes before `position` have yet to be stepped over.
    Sparse {
        position: u64,
        hole: u64,
    },
}

#[derive(Debug)]
pub struct Bulk<'a> {
    output: &'a Output,
    way: Way,
}

impl<'a> Bulk<'a> {
    pub fn new(output: &'a Output) -> Self {
        Self { output, way: Way::Undecided(0) }
    }

    pub fn name(&self) -> &'a str {
        self.output.name()
    }

    fn choose_way(&self) -> io::Result<Way> {
        let mut file = self.output.file();
        let metadata = file.metadata()?;
        if metadata.file_type().is_fifo() {
            // Each user has a quota of pipe memory, and past that the pipe stays as it is.
            #[cfg(target_os = "linux")]
            if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|len| len < WIDE_PIPE_LEN) {
                let _ = rustix::pipe::fcntl_setpipe_size(file, WIDE_PIPE_LEN);
            }
            return Ok(Way::Pipe);
        }
        // Stepping over old data would keep it, and a file that is open for appending ignores the step.
        let is_at_end = metadata.is_file()
            && file.stream_position()? == metadata.len()
            && !rustix::fs::fcntl_getfl(file)?.contains(OFlags::APPEND);
        Ok(if is_at_end { Way::Sparse { position: metadata.len(), hole: 0 } } else { Way::Plain })
    }

    fn step_over(&self, len: u64) -> io::Result<()> {
        let step = i64::try_from(len).map_err(io::Error::other)?;
        if step > 0 { self.output.file().seek(SeekFrom::Current(step)).map(drop) } else { Ok(()) }
    }
}

/// The length of the pages at the start of `bytes` that are all alike in being zeros or not, and which they
/// are. `bytes` begin at `position` in the file.
fn first_run(bytes: &[u8], position: u64) -> (usize, bool) {
    let is_zeros = |page: &[u8]| page == &[0; PAGE][..page.len()];
    let (first, rest) = bytes.split_at(bytes.len().min(PAGE - (position % PAGE as u64) as usize));
    let zeros = is_zeros(first);
    (
        first.len()
            + rest.chunks(PAGE).take_while(|page| is_zeros(page) == zeros).map(<[u8]>::len).sum::<usize>(),
        zeros,
    )
}

impl Write for Bulk<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.way {
            Way::Undecided(before) if before + bytes.len() > PLAIN_LEN => {
                self.way = self.choose_way()?;
                self.write(bytes)
            }
            Way::Undecided(before) => {
                self.output.write(bytes).inspect(|len| self.way = Way::Undecided(before + len))
            }
            Way::Plain => self.output.write(bytes),
            Way::Pipe => self.output.write(&bytes[..bytes.len().min(PIPE_WRITE_LEN)]),
            Way::Sparse { position, hole } => {
                let (len, hole) = match first_run(bytes, position) {
                    (len, true) => (len, hole + len as u64),
                    (len, false) => {
                        self.step_over(hole)?;
                        self.way = Way::Sparse { position, hole: 0 };
                        (self.output.write(&bytes[..len])?, 0)
                    }
                };
                self.way = Way::Sparse { position: position + len as u64, hole };
                Ok(len)
            }
        }
    }

    /// A hole at the end is made by giving the file its length.
    fn flush(&mut self) -> io::Result<()> {
        if let Way::Sparse { position, hole: hole @ 1.. } = self.way {
            self.step_over(hole)?;
            self.way = Way::Sparse { position, hole: 0 };
            let mut file = self.output.file();
            let end = file.stream_position()?;
            if end > file.metadata()?.len() {
                file.set_len(end)?;
            }
        }
        Ok(())
    }
}
