//! The file that a log is being written to: takes text from the backlog, codes it and has it delivered.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem;
use std::time::SystemTime;

use super::backlog::Backlog;
use super::delivery::{Delivery, Device, Trouble};
use super::event::{Amount, LogEvent};
use super::options::LogOptions;
use super::schedule::Schedule;
use crate::adapters::{HuffmanReader, HuffmanWriter};
use crate::files::{Summary, repair};

/// However near the file is to its size, a flush that is only to measure it covers at least this much text.
/// Less ends a file nearer to its size, and makes more short blocks.
const MIN_MEASURED_LEN: u64 = 1 << 10;

pub(super) struct Current {
    writer: HuffmanWriter<Delivery>,
    /// Whether a stream has been begun, and needs an end marker.
    is_in_stream: bool,
    /// How much text the encoder has had.
    taken: u64,
    /// How much of the log's text is in whole blocks of this file.
    pub stored: Amount,
    /// How much more may be taken before a flush has to show whether the file has reached its size.
    allowance: u64,
    holds_data: bool,
    size_limit: Option<u64>,
    schedule: Option<Schedule>,
    /// Whether the file was found to stop in mid-line, and nothing has been added since.
    pub has_cut_line: bool,
    /// Whether the encoder has had a newline for that line, which is not in the backlog.
    has_own_newline: bool,
}

impl Current {
    pub fn new(device: Device, options: &LogOptions) -> io::Result<Self> {
        let is_in_stream = matches!(device, Device::Stream(_));
        let mut writer = HuffmanWriter::with_options(Delivery::new(device)?, options.writer);
        writer.observe(options.hooks.on_coded.clone());
        Ok(Self {
            writer,
            is_in_stream,
            taken: 0,
            stored: Amount::default(),
            allowance: u64::MAX,
            holds_data: false,
            size_limit: None,
            schedule: None,
            has_cut_line: false,
            has_own_newline: false,
        })
    }

    /// Repairs a locked file, and gets ready to add a stream to it. The log was last rotated at `rotated`.
    pub fn resume(
        file: File,
        rotated: Option<SystemTime>,
        options: &LogOptions,
        events: &mut Vec<LogEvent>,
    ) -> io::Result<Self> {
        // A repair would hide the age of the data. The clock that stamps files lags by a few milliseconds,
        // so a file can seem to be older than the rotation that made it.
        let now = SystemTime::now();
        let last_written = file.metadata()?.modified().ok().max(rotated).unwrap_or(now).min(now);
        let repair = repair(&file)?;
        events.extend((repair.dropped > 0).then_some(LogEvent::Repaired(repair.dropped)));
        let is_empty = file.metadata()?.len() == 0;
        let has_cut_line =
            (options.end_cut_line || !repair.end_marker.is_empty()) && stops_in_mid_line(&file)?;
        let holds_data = options.rotates() && !is_empty && Summary::read(&file)?.decoded_len() > 0;
        let since = if holds_data { last_written } else { now };
        let mut current = Self {
            is_in_stream: is_empty,
            holds_data,
            size_limit: options.rotate_size,
            schedule: options.rotate_every.map(|period| Schedule::new(period, since)),
            has_cut_line,
            ..Self::new(Device::File(file), options)?
        };
        if is_empty {
            current.writer.get_mut().queue_header(options.writer)?;
        }
        current.renew_allowance();
        Ok(current)
    }

    pub fn file(&self) -> Option<&File> {
        self.writer.get_ref().file()
    }

    /// How many coded bytes have been written here.
    pub fn written(&self) -> u64 {
        self.writer.get_ref().written
    }

    fn len(&self) -> u64 {
        self.writer.get_ref().expected_len()
    }

    /// When the clock will next call for a rotation.
    pub fn boundary(&self) -> Option<SystemTime> {
        self.schedule.and_then(Schedule::boundary)
    }

    /// Looks at the size and the clock, and returns whether either calls for a rotation.
    pub fn check_for_rotation(&mut self) -> bool {
        let holds_data = self.holds_data;
        let is_late = self.schedule.as_mut().is_some_and(|clock| clock.check(SystemTime::now(), holds_data));
        is_late || (holds_data && self.size_limit.is_some_and(|limit| self.len() >= limit))
    }

    /// Puts the next rotation off by a whole size and period.
    pub fn postpone(&mut self, options: &LogOptions) {
        self.size_limit = options.rotate_size.map(|size| self.len().saturating_add(size));
        self.schedule = options.rotate_every.map(|period| Schedule::new(period, SystemTime::now()));
        self.renew_allowance();
    }

    /// Blocks are large and a file's size is known only between them. So text is allowed in only as far as
    /// it is expected to fill the file, at the ratio so far.
    fn renew_allowance(&mut self) {
        let ratio = (self.taken / self.written().max(1)).max(1);
        self.allowance = match self.size_limit.and_then(|limit| limit.checked_sub(self.len())) {
            Some(room @ 1..) => room.saturating_mul(ratio).max(MIN_MEASURED_LEN),
            _ => u64::MAX,
        };
    }

    /// Ends the line that the file was found to stop in, if there is one.
    pub fn end_cut_line(&mut self) -> io::Result<()> {
        if mem::take(&mut self.has_cut_line) {
            self.writer.write_all(b"\n")?;
            (self.has_own_newline, self.is_in_stream) = (true, true);
        }
        Ok(())
    }

    /// Takes at least one of the backlog's waiting bytes, and at most `most`.
    pub fn take(&mut self, backlog: &mut Backlog, most: usize) -> Result<(), Trouble> {
        let text = &backlog.waiting()[..most];
        // The flush waits for a line end, so that it never leaves half a line for a crash to cut off.
        let allowed = self.allowance.min(most as u64) as usize;
        let len = memchr::memchr(b'\n', &text[allowed..]).map_or(most, |at| allowed + at + 1);
        self.writer.write_all(&text[..len])?;
        backlog.mark_taken(len);
        self.taken += len as u64;
        self.allowance = self.allowance.saturating_sub(len as u64);
        (self.holds_data, self.is_in_stream) = (true, true);
        if self.allowance == 0 && !backlog.is_in_mid_line() {
            self.flush(backlog)
        } else {
            self.send(backlog)
        }
    }

    /// Sends what has been coded, and tells the backlog how much text that has stored.
    pub fn send(&mut self, backlog: &mut Backlog) -> Result<(), Trouble> {
        let delivery = self.writer.get_mut();
        let outcome = delivery.send();
        let len = delivery.take_stored_len();
        if len > 0 {
            self.stored += backlog.mark_stored(len - usize::from(mem::take(&mut self.has_own_newline)));
        }
        outcome
    }

    pub fn flush(&mut self, backlog: &mut Backlog) -> Result<(), Trouble> {
        self.writer.flush()?;
        self.send(backlog)?;
        self.renew_allowance();
        Ok(())
    }

    /// Ends the stream, if one is open. More text would begin another.
    pub fn end_stream(&mut self, backlog: &mut Backlog) -> Result<(), Trouble> {
        if self.is_in_stream {
            self.writer.try_finish()?;
            self.writer.start_over();
            self.is_in_stream = false;
        }
        self.send(backlog)
    }

    /// Fails if another program has changed the file.
    pub fn check(&mut self) -> Result<(), Trouble> {
        self.writer.get_mut().check()
    }

    /// Leaves the stream broken off, and forgets the text that is not stored. More text begins another.
    pub fn start_over(&mut self) -> io::Result<()> {
        self.writer.start_over();
        (self.is_in_stream, self.has_own_newline) = (false, false);
        self.writer.get_mut().start_over()
    }

    /// Writes nothing more, and returns the file unlocked. Closing would not unlock a file that a forked
    /// child has open too.
    pub fn release(self) -> Option<File> {
        match self.writer.abort().into_device() {
            Device::File(file) => {
                let _ = file.unlock();
                Some(file)
            }
            Device::Stream(_) => None,
        }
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
