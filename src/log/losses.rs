//! Takes each loss of a log's text, and gives the event for it and the error that sums them all up.

use std::io;

use super::event::{Amount, LogEvent, copy_of, noting};

#[derive(Default)]
pub(super) struct Losses {
    total: Amount,
    /// The cause of the first loss, or else whatever kept the log from being finished.
    cause: Option<io::Error>,
    /// What a full backlog has dropped since the last report, and why it was full.
    dropped: Option<(Amount, io::Error)>,
}

impl Losses {
    /// Counts a loss, and returns its event unless the amount is nothing.
    pub fn add(&mut self, amount: Amount, cause: io::Error) -> Option<LogEvent> {
        (amount.bytes > 0).then(|| {
            self.total += amount;
            self.blame(&cause);
            LogEvent::Lost { lines: amount.lines, bytes: amount.bytes, cause }
        })
    }

    /// Makes the log's outcome a failure, whether or not text is lost.
    pub fn blame(&mut self, cause: &io::Error) {
        self.cause.get_or_insert_with(|| copy_of(cause));
    }

    /// Notes dropped text. One event covers all that an outage drops, so that a flood of lines does not become
    /// a flood of events.
    pub fn add_dropped(&mut self, amount: Amount, cause: &io::Error) {
        self.dropped.get_or_insert_with(|| (Amount::default(), copy_of(cause))).0 += amount;
    }

    pub fn report_dropped(&mut self) -> Option<LogEvent> {
        self.dropped.take().and_then(|(amount, cause)| self.add(amount, cause))
    }

    pub fn outcome(&self) -> io::Result<()> {
        match &self.cause {
            None => Ok(()),
            Some(cause) if self.total.bytes == 0 => Err(copy_of(cause)),
            Some(cause) => Err(noting(cause, format_args!("lost {} in all", self.total))),
        }
    }
}
