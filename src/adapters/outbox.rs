//! Compressed bytes on their way to a sink that may take only some of them.

use std::io::{self, ErrorKind, Write};

use crate::stream::Output;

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
    pub fn send(&mut self, sink: &mut impl Write) -> io::Result<()> {
        send_from(&self.buffer, &mut self.sent, sink)?;
        self.clear();
        Ok(())
    }

    /// Sends what `produce` puts out, after what is held. Whatever the sink refuses is held.
    #[inline]
    pub fn send_with<W: Write>(
        &mut self,
        sink: &mut W,
        produce: impl FnOnce(&mut Sending<'_, W>),
    ) -> io::Result<()> {
        let mut sending = Sending { outbox: self, sink, outcome: Ok(()) };
        produce(&mut sending);
        sending.outcome?;
        self.send(sink)
    }

    #[inline]
    pub fn clear(&mut self) {
        self.buffer.clear();
        self.sent = 0;
    }
}

pub(crate) struct Sending<'a, W> {
    outbox: &'a mut Outbox,
    sink: &'a mut W,
    /// After the first error the sink is left alone.
    outcome: io::Result<()>,
}

impl<W: Write> Sending<'_, W> {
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

impl<W: Write> Output for Sending<'_, W> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if self.outbox.buffer.len() + bytes.len() <= GATHER_LIMIT {
            self.outbox.buffer.extend_from_slice(bytes);
        } else {
            self.put_large(bytes);
        }
    }
}

/// Writes `bytes[*sent..]`, and keeps `sent` true whatever happens.
#[inline]
pub(crate) fn send_from(bytes: &[u8], sent: &mut usize, sink: &mut impl Write) -> io::Result<()> {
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
