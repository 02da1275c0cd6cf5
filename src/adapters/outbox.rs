//! The buffer between an encoder and a sink. Records go in, and wait there until the sink has taken every
//! byte.

use std::io::{self, ErrorKind, Write};
use std::mem;

use crate::stream::Output;
use crate::threads::Outlet;

/// Pieces up to this size are gathered, so that a flush is one write. Larger ones are not copied.
const GATHER_LIMIT: usize = 256 << 10;

#[derive(Default)]
pub(crate) struct Outbox {
    buffer: Vec<u8>,
    /// How much of the buffer the sink has taken.
    sent: usize,
}

impl Outbox {
    /// Where to put bytes that are to wait for the next `send`.
    pub fn hold(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    /// Sends all that is held. After an error, a further call carries on.
    #[inline]
    pub fn send(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        send_from(&self.buffer, &mut self.sent, sink)?;
        self.clear();
        Ok(())
    }

    /// An output that passes its bytes to `sink`, after those that are held. What the sink refuses is held.
    #[inline]
    pub fn to<'a>(&'a mut self, sink: &'a mut dyn Write) -> Sending<'a> {
        Sending { outbox: self, sink, outcome: Ok(()) }
    }

    /// Sends what is held, and then what `produce` puts out.
    #[inline]
    pub fn send_with(
        &mut self,
        sink: &mut dyn Write,
        produce: impl FnOnce(&mut Sending<'_>),
    ) -> io::Result<()> {
        let mut sending = self.to(sink);
        produce(&mut sending);
        sending.send()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.buffer.clear();
        self.sent = 0;
    }
}

/// An outbox together with the sink that empties it.
pub(crate) struct Sending<'a> {
    outbox: &'a mut Outbox,
    sink: &'a mut dyn Write,
    /// After the first error the sink is left alone.
    outcome: io::Result<()>,
}

impl Sending<'_> {
    #[inline(never)]
    fn put_large(&mut self, bytes: &[u8]) {
        let mut sent = 0;
        if self.outcome.is_ok() {
            self.outcome = self.outbox.send(self.sink);
        }
        if self.outcome.is_ok() && bytes.len() > GATHER_LIMIT {
            self.outcome = send_from(bytes, &mut sent, self.sink);
        }
        self.outbox.buffer.extend_from_slice(&bytes[sent..]);
    }
}

impl Output for Sending<'_> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if self.outbox.buffer.len() + bytes.len() <= GATHER_LIMIT {
            self.outbox.buffer.extend_from_slice(bytes);
        } else {
            self.put_large(bytes);
        }
    }
}

impl Outlet for Sending<'_> {
    #[inline]
    fn send(&mut self) -> io::Result<()> {
        mem::replace(&mut self.outcome, Ok(()))?;
        self.outbox.send(self.sink)
    }
}

/// Writes `bytes[*sent..]`, and keeps `sent` true whatever happens.
#[inline]
pub(crate) fn send_from(bytes: &[u8], sent: &mut usize, sink: &mut dyn Write) -> io::Result<()> {
    while *sent < bytes.len() {
        match uninterrupted(|| sink.write(&bytes[*sent..]))? {
            0 => return Err(io::Error::new(ErrorKind::WriteZero, "the sink takes no more bytes")),
            taken => *sent += taken,
        }
    }
    Ok(())
}

/// Repeats `call` for as long as a signal interrupts it.
#[inline]
pub(crate) fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
