//! All of a compressing writer but its sink, so that the blocking and the async writer can share it. Plain
//! bytes go in, and records go out to the sink that each call is given.

use std::io::{self, ErrorKind, Write};

use super::outbox::{Outbox, uninterrupted};
use crate::stream::Encoder;
use crate::stream::options::WriterOptions;
use crate::threads::{Observer, ParallelEncoder};

/// How far a stream has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Open,
    /// No more input is taken, and the end marker is still to be made.
    Closing,
    /// The end marker is in the outbox, or the sink has yet to be flushed.
    Ending,
    Finished,
    Failed(ErrorKind),
}

pub(crate) struct WriteState {
    /// What it was made with, so that a command can tell whether it may reuse it.
    #[cfg(feature = "cli")]
    pub options: WriterOptions,
    encoder: Encoder,
    /// With several threads this does the work, and `encoder` stays idle.
    parallel: Option<Box<ParallelEncoder>>,
    outbox: Outbox,
    phase: Phase,
}

impl WriteState {
    pub fn new(options: WriterOptions, workers: usize) -> Self {
        Self {
            #[cfg(feature = "cli")]
            options,
            encoder: Encoder::with_options(options),
            parallel: (workers > 1).then(|| Box::new(ParallelEncoder::new(options, workers))),
            outbox: Outbox::default(),
            phase: Phase::Open,
        }
    }

    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn observe(&mut self, on_coded: Option<Observer>) {
        if let Some(parallel) = &mut self.parallel {
            parallel.on_coded = on_coded;
        }
    }

    pub fn reset(&mut self) {
        self.encoder.reset();
        if let Some(parallel) = &mut self.parallel {
            parallel.reset();
        }
        self.outbox.clear();
        self.phase = Phase::Open;
    }

    /// Takes all of `input` if that needs no I/O.
    #[inline]
    pub fn try_write(&mut self, input: &[u8]) -> bool {
        self.phase == Phase::Open && self.encoder.try_take(input)
    }

    /// Takes some of `input`. All the I/O comes before any is taken, so an error means that none was.
    pub fn write(&mut self, sink: &mut dyn Write, input: &[u8]) -> io::Result<usize> {
        if matches!(self.phase, Phase::Closing | Phase::Ending | Phase::Finished) {
            return Err(io::Error::other("the stream has been finished"));
        }
        self.guarded(|this, _| match &mut this.parallel {
            _ if input.is_empty() => Ok(0),
            Some(parallel) => parallel.write(input, &mut this.outbox.to(sink)),
            None => {
                this.outbox.send_with(sink, |out| this.encoder.make_room(out))?;
                Ok(this.encoder.take(input, this.outbox.hold()))
            }
        })
    }

    /// Whether a write would begin by coding blocks.
    #[cfg(feature = "tokio")]
    pub fn is_full(&self) -> bool {
        self.encoder.is_full()
    }

    /// Codes one of the blocks that a write, or with `drain` a flush, would code, and holds it for the
    /// next call to send. Returns its decoded length, which is zero after the last.
    #[cfg(feature = "tokio")]
    pub fn code_block(&mut self, sink: &mut dyn Write, drain: bool) -> io::Result<u64> {
        self.guarded(|this, _| {
            this.outbox.send(sink)?;
            Ok(this.encoder.code_block(drain, this.outbox.hold()))
        })
    }

    /// Takes no more input.
    #[cfg(feature = "tokio")]
    pub fn close(&mut self) {
        if self.phase == Phase::Open {
            self.phase = Phase::Closing;
        }
    }

    pub fn flush(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        self.guarded(|this, _| {
            match &mut this.parallel {
                Some(parallel) => parallel.drain(&mut this.outbox.to(sink))?,
                None => this.outbox.send_with(sink, |out| this.encoder.drain(out))?,
            }
            uninterrupted(|| sink.flush())
        })
    }

    pub fn finish(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        self.guarded(|this, phase| {
            if matches!(phase, Phase::Open | Phase::Closing) {
                *phase = Phase::Closing;
                if let Some(parallel) = &mut this.parallel {
                    parallel.drain(&mut this.outbox.to(sink))?;
                }
                *phase = Phase::Ending;
                this.outbox.send_with(sink, |out| match &mut this.parallel {
                    Some(parallel) => parallel.end(out),
                    None => this.encoder.end(out),
                })?;
            }
            if *phase == Phase::Ending {
                this.outbox.send(sink)?;
                uninterrupted(|| sink.flush())?;
                *phase = Phase::Finished;
            }
            Ok(())
        })
    }

    /// Runs `work`, which may move the phase on, unless the stream has failed. A panic fails the
    /// stream, and so does any error but those that ask for a retry.
    #[inline]
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self, &mut Phase) -> io::Result<T>) -> io::Result<T> {
        let mut phase = self.phase;
        if let Phase::Failed(kind) = phase {
            return Err(io::Error::new(kind, "the stream was broken by an earlier error"));
        }
        self.phase = Phase::Failed(ErrorKind::Other);
        let outcome = work(self, &mut phase);
        self.phase = match outcome.as_ref().map_err(io::Error::kind) {
            Ok(_) | Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => phase,
            Err(kind) => Phase::Failed(kind),
        };
        outcome
    }
}
