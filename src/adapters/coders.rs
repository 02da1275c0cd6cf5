//! Lets a command reuse one coder for many files. A finished writer or reader goes in, and its allocations
//! come out in the next one.

use std::io::{Read, Write};

use super::read_state::ReadState;
use super::reader::HuffmanReader;
use super::write_state::WriteState;
use super::writer::HuffmanWriter;
use crate::stream::options::{ReaderOptions, WriterOptions};
use crate::stream::{Next, Parser, Point};
use crate::threads::Observer;

/// Keeps the allocations of the last writer and reader for the next ones that have the same options. Unlike
/// with `reset`, each may borrow a file of its own.
#[derive(Default)]
pub(crate) struct Coders {
    writing: Option<WriteState>,
    reading: Option<ReadState>,
}

impl Coders {
    /// A writer for a new stream. If it has threads, they tell `on_coded` of the input that they have coded.
    pub fn writer<W: Write>(
        &mut self,
        sink: W,
        options: WriterOptions,
        on_coded: Option<Observer>,
    ) -> HuffmanWriter<W> {
        let kept = self.writing.take().filter(|state| state.options == options);
        let state = kept.unwrap_or_else(|| WriteState::new(options, options.workers()));
        let mut writer = HuffmanWriter::from_parts(sink, state);
        writer.observe(on_coded);
        writer
    }

    /// Takes a writer back, which writes nothing more, and returns its sink.
    pub fn keep_writer<W: Write>(&mut self, writer: HuffmanWriter<W>) -> W {
        let (sink, state) = writer.into_parts();
        self.writing.insert(state).reset();
        sink
    }

    /// A reader for a new input.
    pub fn reader<R: Read>(&mut self, source: R, options: ReaderOptions) -> HuffmanReader<R> {
        match self.reading.take().filter(|state| state.options == options) {
            Some(state) => HuffmanReader { source, state, layout: None },
            None => HuffmanReader::with_options(source, options),
        }
    }

    /// Takes a reader back.
    pub fn keep_reader<R>(&mut self, reader: HuffmanReader<R>) {
        self.reading.insert(reader.state).reset();
    }
}

/// Whether a file that begins with `leading` looks like a log at the default level or below, which decodes
/// about as fast as memory can be handed out.
pub(crate) fn is_quick_to_decode(mut leading: &[u8]) -> bool {
    let default_memory = WriterOptions::new().settings().limits().decoder_memory();
    let mut parser = Parser::new(ReaderOptions::new().max_memory(default_memory), Point::default());
    loop {
        match parser.next(leading) {
            Ok(Next::Block(header)) => return header.is_lines(),
            Ok(Next::Segment { len, .. } | Next::Control { len }) => leading = &leading[len..],
            Ok(Next::Incomplete { .. }) | Err(_) => return false,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::sync::Arc;
    use std::sync::atomic::AtomicU64;
    use std::sync::atomic::Ordering::SeqCst;

    use super::Coders;
    use crate::{Method, WriterOptions};

    #[test]
    fn an_observer_hears_of_input_as_it_is_coded_and_not_as_it_is_queued() {
        let (text, coded) = (b"one line\n".repeat(350_000), Arc::new(AtomicU64::new(0)));
        let counter = Arc::clone(&coded);
        let on_coded = Arc::new(move |len| _ = counter.fetch_add(len, SeqCst));
        let options = WriterOptions::new().method(Method::Stored).segment_size(1 << 20).threads(2);
        let mut writer = Coders::default().writer(Vec::new(), options, Some(on_coded));
        writer.write_all(&text[..500_000]).unwrap();
        assert_eq!(coded.load(SeqCst), 0);
        writer.write_all(&text[500_000..]).unwrap();
        writer.finish().unwrap();
        assert_eq!(coded.load(SeqCst), text.len() as u64);
    }
}
