//! Traits that the public types are promised to have. These tests fail by not compiling.

use std::fmt::{Debug, Display};
use std::fs::File;
use std::hash::Hash;

use huffstream::huffman::{Code, CodeError, Codeword, Frequencies};
use huffstream::report::{Report, Usage};
use huffstream::*;

macro_rules! promise {
    ([$($bounds:tt)*] for $($type:ty),+) => {
        const _: () = {
            const fn holds<T: $($bounds)* + Debug + Send + Sync + Unpin + 'static>() {}
            $(holds::<$type>();)+
        };
    };
}

promise!([Sized] for HuffmanReader<File>, HuffmanWriter<File>, EncodingReader<File>, DecodingWriter<File>, Report);
#[cfg(feature = "tokio")]
promise!([Sized] for AsyncHuffmanReader<File>, AsyncHuffmanWriter<File>);
promise!([Default] for Encoder, Decoder, WriterOptions, ReaderOptions, Level, Method, Frequencies);
promise!([Copy + Eq] for WriterOptions, ReaderOptions, Usage);
promise!([Copy + Eq + Hash] for Level, Method, ErrorKind, Summary, Codeword, CodeError);
promise!([Clone + Eq + Hash] for Error, LostRange, Code, Frequencies);
promise!([Display] for Level, Method, ErrorKind, Codeword);
promise!([std::error::Error] for Error, CodeError);
promise!([Clone] for LogFile, LogOptions);
promise!([Display] for LogEvent);
