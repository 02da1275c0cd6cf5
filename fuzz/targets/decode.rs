//! Any bytes, through every reader. The input is three bytes of choices, and then a file.

#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use huffstream::report::Report;
use huffstream::{DecodingWriter, Error, ErrorKind, HuffmanReader, LostRange, ReaderOptions, Summary};
use huffstream_fuzz::records::reseal;
use huffstream_fuzz::{Dice, KIB, assert_same};

const MOST_OUTPUT: u64 = 256 * KIB as u64;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[flags, step, amount], file)) = input.split_first_chunk() else { return };
    let [seals, single_stream, small_output, small_memory, threads] =
        [1, 2, 4, 8, 0x70].map(|bits| flags & bits == bits);
    let mut file = file.to_vec();
    if seals {
        reseal(&mut file);
    }
    let cap = if small_output { u64::from(amount).pow(2) } else { MOST_OUTPUT };
    let options = ReaderOptions::new().single_stream(single_stream).max_decoded_size(cap);
    let options = if small_memory { options.max_memory(4 << 20) } else { options };
    let step = 1 + usize::from(step);

    let [strict, recovered] = [options, options.recover(true)].map(|options| {
        let whole = read(&file[..], options);
        assert!(whole.text.len() as u64 <= cap);
        whole.assert_is(&read(Trickle(Dice(&file), step), options), "short reads");
        whole
    });
    assert!(strict.lost.is_empty() && recovered.text.starts_with(&strict.text));
    if strict.fault.is_none() {
        strict.assert_is(&recovered, "recovering a sound file");
    } else {
        assert!(recovered.fault.is_some() || !recovered.lost.is_empty(), "a fault went unreported");
    }
    if threads {
        strict.assert_is(&read(&file[..], options.threads(2)), "threads");
    }
    if !single_stream {
        strict.assert_is(&write(&file, step, options), "the decoding writer");
    }
    match Report::read(&file[..], options) {
        Ok(report) => assert_eq!(
            (report.decoded_len(), report.is_finished()),
            (strict.text.len() as u64, strict.fault.is_none())
        ),
        Err(error) => assert_eq!(Some(fault_of(&error)), strict.fault),
    }
    jump_about(&file, options, amount.into(), strict.fault.is_none().then_some(&strict.text));
    let summary = Summary::read(Cursor::new(&file)).map_err(|error| fault_of(&error));
    if strict.fault.is_none() && !single_stream {
        assert_eq!(
            summary.map(|it| (it.decoded_len(), it.is_finished())),
            Ok((strict.text.len() as u64, true))
        );
    }
});

struct Outcome {
    text: Vec<u8>,
    fault: Option<(ErrorKind, u64)>,
    lost: Vec<LostRange>,
}

impl Outcome {
    #[track_caller]
    fn assert_is(&self, other: &Self, what: &str) {
        let gaps = |outcome: &Self| outcome.lost.iter().map(LostRange::compressed).collect::<Vec<_>>();
        assert_same(&other.text, &self.text, what);
        assert_eq!((other.fault, gaps(other)), (self.fault, gaps(self)), "{what}");
    }
}

/// No source or sink here fails, so every error must be a typed fault.
#[track_caller]
fn fault_of(error: &io::Error) -> (ErrorKind, u64) {
    let Some(fault) = Error::from_io(error) else { panic!("an untyped error: {error}") };
    (fault.kind(), fault.offset())
}

fn read(source: impl Read, options: ReaderOptions) -> Outcome {
    let (mut reader, mut text) = (HuffmanReader::with_options(source, options), Vec::new());
    let fault = reader.read_to_end(&mut text).err().map(|error| fault_of(&error));
    assert_eq!(reader.read(&mut [0]).map_err(|error| fault_of(&error)), fault.map_or(Ok(0), Err));
    Outcome { text, fault, lost: reader.take_lost() }
}

fn write(file: &[u8], step: usize, options: ReaderOptions) -> Outcome {
    let mut writer = DecodingWriter::with_options(Vec::new(), options);
    let result = file.chunks(step).try_for_each(|chunk| writer.write_all(chunk));
    let fault = result.and_then(|()| writer.try_finish()).err().map(|error| fault_of(&error));
    Outcome { fault, lost: writer.take_lost(), text: writer.into_inner() }
}

/// Seeks, tails and splits. If the file is sound and decodes to `text`, what is read must be there.
fn jump_about(file: &[u8], options: ReaderOptions, amount: u64, text: Option<&Vec<u8>>) {
    let open = || HuffmanReader::with_options(Cursor::new(file), options);
    let read_on = |position: io::Result<u64>, reader: &mut HuffmanReader<_>| {
        let mut rest = Vec::new();
        match (position.and_then(|position| reader.read_to_end(&mut rest).map(|_| position)), text) {
            (Ok(at), Some(text)) => assert_same(&rest, text.get(at as usize..).unwrap_or_default(), "a jump"),
            (Ok(_), None) => {}
            // A line count can be false in a file that decodes.
            (Err(error), _) => drop(fault_of(&error)),
        }
    };
    let mut reader = open();
    read_on(reader.seek(SeekFrom::Start(amount * amount)), &mut reader);
    read_on(reader.tail(amount), &mut reader);
    match huffstream::split(open(), amount % 3, 3).map(io::Take::into_inner) {
        Ok(mut reader) => read_on(reader.stream_position(), &mut reader),
        Err(error) => read_on(Err(error), &mut reader),
    }
}

/// Gives at most so many bytes at a time.
struct Trickle<'a>(Dice<'a>, usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.bytes(self.1.min(buffer.len())).read(buffer)
    }
}
