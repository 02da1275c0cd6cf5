//! Follows the records of joined streams. Compressed bytes go in, and the kind and length of the next record
//! come out. It checks everything but the blocks' payloads.

use super::block::{BlockHeader, is_block};
use super::control::{self, END_TAG, End, MIN_END_LEN, SKIPPABLE_TAG};
use super::error::{Error, ErrorKind};
use super::foreign::Format;
use super::magic::{self, MAGIC};
use super::options::ReaderOptions;
use super::record::{Place, Point};
use super::restart::{HEADER_LEN, MARKER_LEN, Restart};
use crate::methods::Limits;

/// The record that the input begins with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Next {
    /// More input is needed. `wanted` is more than the input holds, and no more than a sound stream has left.
    Incomplete { wanted: usize },
    /// A block, whose payload may not have arrived. It stays next until [`Parser::pass_block`].
    Block(BlockHeader),
    /// A stream header or a segment marker, now passed.
    Segment { len: usize, limits: Limits, point: Point },
    /// An end marker, a skippable record or some padding, now passed.
    Control { len: usize },
}

#[derive(Clone, Debug)]
enum State {
    /// A segment must begin here, at this place in its stream.
    Before(Place),
    Inside(Stream),
    /// An end marker has just been passed.
    Ended,
}

#[derive(Clone, Debug)]
struct Stream {
    limits: Limits,
    /// What the end marker must say if it comes next.
    end: End,
    /// Whether the stream was followed from its header, so that the index is known.
    from_header: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Parser {
    options: ReaderOptions,
    state: State,
    /// Where the next record is, counted over all streams.
    place: Place,
    /// How many zeros have been passed since the last end marker. No record may follow them.
    padding: u64,
}

impl Parser {
    /// A parser for input that begins at `point`.
    pub fn new(options: ReaderOptions, point: Point) -> Self {
        Self { options, state: State::Before(point.in_stream), place: point.in_file, padding: 0 }
    }

    pub fn options(&self) -> ReaderOptions {
        self.options
    }

    #[inline]
    pub fn place(&self) -> Place {
        self.place
    }

    pub fn padding(&self) -> u64 {
        self.padding
    }

    /// Where the next record is within its stream.
    pub fn place_in_stream(&self) -> Place {
        match &self.state {
            State::Before(place) => *place,
            State::Inside(stream) => stream.end.place,
            State::Ended => Place::default(),
        }
    }

    /// Whether the last record was an end marker.
    #[inline]
    pub fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended)
    }

    /// Whether no further record is wanted.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.options.single_stream && self.has_ended()
    }

    /// The end marker that would finish the open stream, if there is one and all of it was seen.
    pub fn missing_end(&self) -> Option<&End> {
        match &self.state {
            State::Inside(stream) if stream.from_header => Some(&stream.end),
            _ => None,
        }
    }

    /// Checks the record that `input` begins with, and passes it unless it is a block. An error leaves the
    /// parser where it was.
    #[inline]
    pub fn next(&mut self, input: &[u8]) -> Result<Next, Error> {
        match (&self.state, input.first()) {
            (State::Inside(stream), Some(&first)) if is_block(first) => self.block(input, stream.limits),
            (_, None) => Ok(Next::Incomplete { wanted: MIN_END_LEN }),
            (_, Some(&first)) => self.other(first, input),
        }
        .map_err(|error| error.at(self.place.compressed - self.padding))
    }

    #[inline]
    pub fn pass_block(&mut self, header: &BlockHeader) {
        self.advance(header.record_len(), header.decoded_len);
    }

    /// The fewest bytes that a sound stream has left when this block is next.
    #[inline]
    pub fn wanted_for(header: &BlockHeader) -> usize {
        header.record_len() + MIN_END_LEN
    }

    /// Checks input that stops after `rest`, which is less than a record. Only a stop straight after an end
    /// marker is sound.
    pub fn check_stop(&self, rest: &[u8]) -> Result<(), Error> {
        let stop = self.place.compressed + rest.len() as u64;
        let truncated = |reason| Err(Error::new(ErrorKind::Truncated, reason).at(stop));
        match self.state {
            State::Ended if rest.is_empty() => Ok(()),
            State::Before(_) if stop == 0 => truncated("the input is empty"),
            State::Before(_) if !magic::may_be_magic(rest) => {
                Err(Error::new(ErrorKind::NotThisFormat, magic::NO_MAGIC))
            }
            _ if rest.is_empty() => truncated("the end marker is missing"),
            _ => truncated("the input stops in the middle of a record"),
        }
    }

    #[inline]
    fn advance(&mut self, compressed: usize, decoded: usize) {
        self.place.advance(compressed, decoded);
        if let State::Inside(stream) = &mut self.state {
            stream.end.place.advance(compressed, decoded);
        }
    }

    #[inline]
    fn block(&self, input: &[u8], limits: Limits) -> Result<Next, Error> {
        let Some(header) = BlockHeader::parse(input, limits)? else {
            return Ok(Next::Incomplete { wanted: MIN_END_LEN });
        };
        if self.place.decoded + header.decoded_len as u64 > self.options.max_decoded_size {
            return Err(Error::new(ErrorKind::LimitExceeded, "the decoded size is over the cap"));
        }
        Ok(Next::Block(header))
    }

    /// Checks and passes a record that is not a block, whose first byte is `first`.
    fn other(&mut self, first: u8, input: &[u8]) -> Result<Next, Error> {
        match (&self.state, first) {
            (State::Inside(_), END_TAG | SKIPPABLE_TAG) => self.control(first, input),
            (State::Inside(_), 0) => Err(Error::corrupt("a record begins with a zero byte")),
            (State::Inside(_), _) if first != MAGIC[0] => {
                Err(Error::unsupported("a record is of an unknown type"))
            }
            (State::Inside(_), _) => self.restart(input),
            (State::Ended, 0) if self.options.zero_padding => Ok(self.pass_padding(input)),
            _ if self.padding == 0 && magic::may_be_magic(input) => self.restart(input),
            (State::Ended, _) => {
                Err(Error::new(ErrorKind::TrailingData, "other bytes follow the end marker"))
            }
            _ if self.place.compressed > 0 => Err(Error::corrupt("no segment begins where the index says")),
            _ if Format::is_undecided(input) => {
                Ok(Next::Incomplete { wanted: HEADER_LEN.max(input.len() + 1) })
            }
            _ => Err(Format::detect(input)
                .map_or_else(|| Error::new(ErrorKind::NotThisFormat, magic::NO_MAGIC), Error::foreign)),
        }
    }

    fn pass_padding(&mut self, input: &[u8]) -> Next {
        let len = input.iter().take_while(|&&byte| byte == 0).count();
        self.padding += len as u64;
        self.advance(len, 0);
        Next::Control { len }
    }

    fn restart(&mut self, input: &[u8]) -> Result<Next, Error> {
        let Some(restart) = Restart::parse(input)? else {
            let len = if input.len() < HEADER_LEN { HEADER_LEN } else { MARKER_LEN };
            return Ok(Next::Incomplete { wanted: len + MIN_END_LEN });
        };
        self.check_restart(&restart)?;
        let Restart { limits, place } = restart;
        if let State::Inside(stream) = &mut self.state {
            stream.end.index.push(place);
        } else {
            let end = End { place, ..End::default() };
            self.state = State::Inside(Stream { limits, end, from_header: restart.is_header() });
        }
        let point = Point { in_file: self.place, in_stream: place };
        self.advance(restart.len(), 0);
        Ok(Next::Segment { len: restart.len(), limits, point })
    }

    fn check_restart(&self, restart: &Restart) -> Result<(), Error> {
        match &self.state {
            State::Inside(_) if restart.is_header() => {
                Err(Error::new(ErrorKind::Truncated, "a new stream begins before the end marker"))
            }
            State::Inside(stream) if stream.limits != restart.limits => {
                Err(Error::corrupt("a segment marker changes the stream's limits"))
            }
            _ if restart.place != self.place_in_stream() => Err(Error::corrupt("a segment is out of place")),
            _ if restart.limits.decoder_memory() > self.options.max_memory => {
                Err(Error::new(ErrorKind::LimitExceeded, "the stream may need more memory than the cap"))
            }
            _ => Ok(()),
        }
    }

    fn control(&mut self, tag: u8, input: &[u8]) -> Result<Next, Error> {
        let Some(len) = control::record_len(input)? else {
            return Ok(Next::Incomplete { wanted: MIN_END_LEN });
        };
        let Some(record) = input.get(..len) else { return Ok(Next::Incomplete { wanted: len }) };
        let body = control::body(record)?;
        if let (END_TAG, State::Inside(stream)) = (tag, &self.state) {
            stream.check_end(body)?;
            self.state = State::Ended;
        }
        self.advance(len, 0);
        Ok(Next::Control { len })
    }
}

impl Stream {
    fn check_end(&self, body: &[u8]) -> Result<(), Error> {
        let end = End::from_body(body).ok_or_else(|| Error::corrupt("the end marker is malformed"))?;
        if end.place != self.end.place {
            Err(Error::corrupt("the end marker's lengths are not the stream's"))
        } else if self.from_header && end.index != self.end.index {
            Err(Error::corrupt("the index does not match the segments"))
        } else {
            Ok(())
        }
    }
}
