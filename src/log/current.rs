//! The file that a log is being written to, and the stream that is open in it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::time::SystemTime;

use super::rotation::boundary_after;
use super::{Hooks, LogEvent, LogOptions};
use crate::adapters::{HuffmanReader, HuffmanWriter};
use crate::files::Summary;
use crate::files::repair;

/// However near the file is to its size, a flush that is only to measure it covers at least this much.
const MIN_MEASURED_LEN: u64 = 1 << 10;

pub(super) enum Device {
    File(File),
    /// A pipe or the like, which has no end to repair and no name to rotate.
    Stream(Box<dyn Write + Send>),
}

struct Sink {
    device: Device,
    written: u64,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = match &mut self.device {
            Device::File(file) => file.write(bytes),
            Device::Stream(stream) => stream.write(bytes),
        }?;
        self.written += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.device {
            Device::File(_) => Ok(()),
            Device::Stream(stream) => stream.flush(),
        }
    }
}

pub(super) struct Current {
    writer: HuffmanWriter<Sink>,
    /// The length that the file should have, less what has been written to it here. It may wrap.
    base_len: u64,
    /// How many plain bytes have been taken, and how many of those since the last flush.
    taken: u64,
    unflushed: u64,
    /// How many more may be taken before a flush has to show whether the file has reached its size.
    allowance: u64,
    holds_data: bool,
    /// The length and the time from which on a rotation is due.
    size_limit: Option<u64>,
    boundary: Option<SystemTime>,
    /// Whether the file was found to stop in mid-line, and nothing has been added since.
    pub has_cut_line: bool,
}

impl Current {
    pub fn new(device: Device, options: &LogOptions, hooks: &Hooks) -> Self {
        let mut writer = HuffmanWriter::with_options(Sink { device, written: 0 }, options.writer);
        writer.observe(hooks.on_coded.clone());
        Self {
            writer,
            base_len: 0,
            taken: 0,
            unflushed: 0,
            allowance: u64::MAX,
            holds_data: false,
            size_limit: None,
            boundary: None,
            has_cut_line: false,
        }
    }

    /// Repairs a locked file, and starts a stream at its end.
    pub fn resume(
        file: File,
        options: &LogOptions,
        hooks: &Hooks,
        events: &mut Vec<LogEvent>,
    ) -> io::Result<Self> {
        // Data from before the last boundary is due for rotation, and a repair would hide its age.
        let last_written = file.metadata()?.modified().unwrap_or(SystemTime::now()).min(SystemTime::now());
        let repair = repair(&file)?;
        events.extend((repair.dropped > 0).then_some(LogEvent::Repaired(repair.dropped)));
        let len = file.metadata()?.len();
        let has_cut_line =
            (options.end_cut_line || !repair.end_marker.is_empty()) && stops_in_mid_line(&file)?;
        let rotates = options.rotate_size.is_some() || options.rotate_every.is_some();
        let holds_data = rotates && len > 0 && Summary::read(&file)?.decoded_len() > 0;
        let mut current = Self::new(Device::File(file), options, hooks);
        (current.base_len, current.holds_data, current.has_cut_line) = (len, holds_data, has_cut_line);
        current.size_limit = options.rotate_size;
        current.boundary = options.rotate_every.and_then(|period| boundary_after(last_written, period));
        current.renew_allowance();
        Ok(current)
    }

    pub fn file(&self) -> Option<&File> {
        match &self.writer.get_ref().device {
            Device::File(file) => Some(file),
            Device::Stream(_) => None,
        }
    }

    pub fn written(&self) -> u64 {
        self.writer.get_ref().written
    }

    fn len(&self) -> u64 {
        self.base_len.wrapping_add(self.written())
    }

    /// Whether the size or the clock calls for a rotation. A boundary that finds no data is passed over.
    pub fn is_due(&mut self, options: &LogOptions) -> bool {
        let is_late = self.boundary.is_some_and(|boundary| boundary <= SystemTime::now());
        if is_late && !self.holds_data {
            self.boundary = options.rotate_every.and_then(|period| boundary_after(SystemTime::now(), period));
        }
        self.holds_data && (is_late || self.size_limit.is_some_and(|limit| self.len() >= limit))
    }

    /// Puts the next rotation off by a whole size and period.
    pub fn postpone(&mut self, options: &LogOptions) {
        self.size_limit = options.rotate_size.map(|size| self.len().saturating_add(size));
        self.boundary = options.rotate_every.and_then(|period| boundary_after(SystemTime::now(), period));
        self.renew_allowance();
    }

    /// Blocks are large and a file's size is known only between them. So input is allowed in only as far
    /// as it is expected to fill the file, at the ratio so far.
    fn renew_allowance(&mut self) {
        let ratio = (self.taken / self.written().max(1)).max(1);
        self.allowance = match self.size_limit.and_then(|limit| limit.checked_sub(self.len())) {
            Some(room @ 1..) => room.saturating_mul(ratio).max(MIN_MEASURED_LEN),
            _ => u64::MAX,
        };
    }

    /// Takes some of `bytes`, and returns how much.
    pub fn write(&mut self, bytes: &[u8], events: &mut Vec<LogEvent>) -> io::Result<usize> {
        self.notice_disturbance(events)?;
        // The flush waits for a line end, so that it never leaves half a line for a crash to cut off.
        let allowed = self.allowance.min(bytes.len() as u64) as usize;
        let len = memchr::memchr(b'\n', &bytes[allowed..]).map_or(bytes.len(), |at| allowed + at + 1);
        self.writer.write_all(&bytes[..len])?;
        self.taken += len as u64;
        self.unflushed += len as u64;
        self.allowance = self.allowance.saturating_sub(len as u64);
        self.holds_data = true;
        if self.allowance == 0 && bytes[..len].ends_with(b"\n") {
            self.flush()?;
        }
        Ok(len)
    }

    pub fn is_flushed(&self) -> bool {
        self.unflushed == 0
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        self.unflushed = 0;
        self.renew_allowance();
        Ok(())
    }

    /// Blocks can be decoded only straight after those before them. So if the file's length has changed
    /// under us, a new stream begins, which loses nothing while all has been flushed.
    fn notice_disturbance(&mut self, events: &mut Vec<LogEvent>) -> io::Result<()> {
        let Some(file) = self.file().filter(|_| self.is_flushed()) else { return Ok(()) };
        let len = file.metadata()?.len();
        if len != self.len() {
            events.extend((self.taken > 0).then_some(LogEvent::Disturbed));
            self.base_len = len.wrapping_sub(self.written());
            self.writer.start_over();
        }
        Ok(())
    }

    /// Writes the end marker. Only `close` and `abandon` may follow.
    pub fn finish(&mut self, events: &mut Vec<LogEvent>) -> io::Result<()> {
        self.notice_disturbance(events)?;
        self.writer.try_finish()
    }

    /// After `finish`, carries on in the same file with another stream.
    pub fn start_over(&mut self) {
        self.unflushed = 0;
        self.writer.start_over();
    }

    pub fn close(self, hooks: &Hooks) -> io::Result<()> {
        match self.writer.abort().device {
            Device::File(file) => (hooks.close)(file),
            Device::Stream(_) => Ok(()),
        }
    }

    /// Lets go of the file, and writes nothing more to it.
    pub fn abandon(self) {
        self.writer.abort();
    }
}

fn stops_in_mid_line(mut file: &File) -> io::Result<bool> {
    file.rewind()?;
    let (mut reader, mut last) = (HuffmanReader::new(file), [b'\n']);
    if reader.seek(SeekFrom::End(0))? > 0 {
        reader.seek(SeekFrom::End(-1))?;
        match reader.read_exact(&mut last) {
            // Damage in a finished stream does not stand in the way of appending, and hides the answer.
            Err(error) if crate::Error::from_io(&error).is_some() => {}
            outcome => outcome?,
        }
    }
    Ok(last != [b'\n'])
}
