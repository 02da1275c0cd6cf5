//! Sample streams, and sources and sinks that misbehave on request.

use std::cell::RefCell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::rc::Rc;

use huffstream::{Error, ErrorKind, HuffmanReader, HuffmanWriter, ReaderOptions, WriterOptions};

use crate::common::logs;

pub use crate::flushed::pack_flushed;

pub fn log(len: usize) -> Vec<u8> {
    logs::app(len, 1)
}

pub fn lines(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

pub fn segments_of(size: u64) -> WriterOptions {
    WriterOptions::new().segment_size(size)
}

pub fn pack(text: &[u8], options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    writer.write_all(text).unwrap();
    writer.finish().unwrap()
}

/// A text, and a short stream of it with several blocks and segments.
pub fn sample() -> (Vec<u8>, Vec<u8>) {
    let text = log(900);
    let packed = pack_flushed(&text, 130, segments_of(300));
    (text, packed)
}

pub fn fault_of(error: &io::Error) -> Error {
    Error::from_io(error).unwrap_or_else(|| panic!("not a fault in the stream: {error}")).clone()
}

/// All that `reader` delivers, and the fault that stopped it.
pub fn drain(mut reader: impl Read) -> (Vec<u8>, Option<Error>) {
    let mut text = Vec::new();
    let fault = reader.read_to_end(&mut text).err().map(|error| fault_of(&error));
    (text, fault)
}

pub fn unpack(packed: &[u8], options: ReaderOptions) -> (Vec<u8>, Option<Error>) {
    drain(HuffmanReader::with_options(packed, options))
}

/// The kind and offset of the fault in `packed`, on which every way of decoding must agree.
pub fn refusal(packed: &[u8]) -> (ErrorKind, u64) {
    let fault = fault_of(&huffstream::decompress(packed).expect_err("the stream was accepted"));
    assert_eq!(drain(HuffmanReader::new(Faulty::trickle(packed))).1.as_ref(), Some(&fault));
    assert_eq!(unpack(packed, ReaderOptions::new().threads(2)).1.as_ref(), Some(&fault));
    (fault.kind(), fault.offset())
}

pub fn seekable(packed: &[u8]) -> HuffmanReader<Cursor<&[u8]>> {
    HuffmanReader::new(Cursor::new(packed))
}

/// Repeats `call` until it stops asking for a retry.
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    loop {
        match call() {
            Err(error) if matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => {}
            outcome => return outcome.unwrap(),
        }
    }
}

/// Passes at most `step` bytes a call, and fails once when exactly `fail_at` have passed.
#[derive(Debug)]
pub struct Faulty<T> {
    pub inner: T,
    pub passed: usize,
    pub calls: usize,
    pub flushed_at: Option<usize>,
    step: usize,
    fail_at: Option<(usize, io::ErrorKind)>,
}

impl<T> Faulty<T> {
    pub fn sound(inner: T) -> Self {
        Self { inner, passed: 0, calls: 0, flushed_at: None, step: usize::MAX, fail_at: None }
    }

    pub fn trickle(inner: T) -> Self {
        Self { step: 1, ..Self::sound(inner) }
    }

    pub fn failing(inner: T, offset: usize, kind: io::ErrorKind) -> Self {
        Self { fail_at: Some((offset, kind)), ..Self::sound(inner) }
    }

    pub fn has_failed(&self) -> bool {
        self.fail_at.is_none()
    }

    fn pass(
        &mut self,
        len: usize,
        call: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        self.calls += 1;
        if let Some((_, kind)) = self.fail_at.take_if(|(offset, _)| *offset == self.passed) {
            return Err(kind.into());
        }
        let before_fault = self.fail_at.map_or(usize::MAX, |(offset, _)| offset - self.passed);
        let len = call(&mut self.inner, len.min(self.step).min(before_fault))?;
        self.passed += len;
        Ok(len)
    }
}

impl<R: Read> Read for Faulty<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.pass(into.len(), |source, len| source.read(&mut into[..len]))
    }
}

impl<R: Seek> Seek for Faulty<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.inner.seek(target)
    }
}

impl<W: Write> Write for Faulty<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |sink, len| sink.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass(0, |_, _| Ok(0))?;
        self.flushed_at = Some(self.passed);
        Ok(())
    }
}

/// A file that grows. Each clone has its own position, and reading at the end would block.
#[derive(Clone, Debug, Default)]
pub struct Growing {
    bytes: Rc<RefCell<Vec<u8>>>,
    position: u64,
}

impl Growing {
    fn at_position<T>(&mut self, call: impl FnOnce(&mut Cursor<&[u8]>) -> T) -> T {
        let bytes = self.bytes.borrow();
        let mut cursor = Cursor::new(&bytes[..]);
        cursor.set_position(self.position);
        let outcome = call(&mut cursor);
        self.position = cursor.position();
        outcome
    }
}

impl Read for Growing {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self.at_position(|cursor| cursor.read(into))? {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            len => Ok(len),
        }
    }
}

impl Seek for Growing {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.at_position(|cursor| cursor.seek(target))
    }
}

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
