//! The async adapters, against the blocking ones.

use std::io::{self, BufRead, Write};
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread;

use huffstream::{
    AsyncHuffmanReader, AsyncHuffmanWriter, ErrorKind, HuffmanReader, HuffmanWriter, WriterOptions,
};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, duplex};
use tokio::net::TcpStream;

use crate::common::patterns::random;
use crate::sockets::socket_pair;
use crate::support::*;

/// Polls `future` once, and cancels it if it is not ready.
fn poll_once<T>(future: impl Future<Output = io::Result<T>>) -> Option<T> {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => Some(outcome.unwrap()),
        Poll::Pending => None,
    }
}

#[tokio::test]
async fn lines_go_to_a_blocking_peer_and_back() {
    let [ours, theirs] = socket_pair();
    let echo = thread::spawn(move || {
        let (mut reader, mut writer) = (HuffmanReader::new(&theirs), HuffmanWriter::new(&theirs));
        let mut line = Vec::new();
        while reader.read_until(b'\n', &mut line).unwrap() > 0 {
            writer.write_all(&line).and_then(|()| writer.flush()).unwrap();
            line.clear();
        }
    });
    ours.set_nonblocking(true).unwrap();
    let (source, sink) = TcpStream::from_std(ours).unwrap().into_split();
    let (mut reader, mut writer) = (AsyncHuffmanReader::new(source), AsyncHuffmanWriter::new(sink));
    let long_line = random(3 << 20, 1).into_iter().filter(|&byte| byte != b'\n').chain([b'\n']).collect();
    for line in lines(&[log(5000), long_line].concat()) {
        writer.write_all(line).await.unwrap();
        writer.flush().await.unwrap();
        let mut reply = Vec::new();
        reader.read_until(b'\n', &mut reply).await.unwrap();
        assert!(reply == line);
    }
    writer.shutdown().await.unwrap();
    assert_eq!(reader.read(&mut [0]).await.unwrap(), 0);
    echo.join().unwrap();
}

#[test]
fn a_writer_cancelled_at_every_chance_makes_the_blocking_bytes() {
    let (text, expected) = sample();
    let (sink, mut source) = duplex(3);
    let mut writer = AsyncHuffmanWriter::with_options(sink, segments_of(300).threads(2));
    let mut packed = Vec::new();
    let mut take_some = || poll_once(source.read_buf(&mut packed));
    for mut piece in text.chunks(130) {
        while !piece.is_empty() {
            piece = &piece[poll_once(writer.write(piece)).unwrap_or(0)..];
            take_some();
        }
        while poll_once(writer.flush()).is_none() {
            take_some();
        }
    }
    while poll_once(writer.shutdown()).is_none() {
        take_some();
    }
    while take_some() != Some(0) {}
    assert_eq!(packed, expected);
}

#[test]
fn a_reader_cancelled_at_every_byte_loses_nothing() {
    let (text, packed) = sample();
    let (mut sink, source) = duplex(1);
    let mut reader = AsyncHuffmanReader::new(source);
    let mut delivered = Vec::new();
    for byte in packed {
        poll_once(sink.write_u8(byte)).unwrap();
        while poll_once(reader.read_buf(&mut delivered)).is_some() {}
    }
    drop(sink);
    assert_eq!((poll_once(reader.read(&mut [0])), delivered), (Some(0), text));
}

#[tokio::test]
async fn a_dropped_writer_leaves_a_truncated_stream() {
    let (sink, source) = duplex(1000);
    let mut writer = AsyncHuffmanWriter::with_options(sink, WriterOptions::low_memory());
    writer.write_all(b"half").await.unwrap();
    writer.flush().await.unwrap();
    drop(writer);
    let mut delivered = Vec::new();
    let error = AsyncHuffmanReader::new(source).read_to_end(&mut delivered).await.unwrap_err();
    assert_eq!((&delivered[..], fault_of(&error).kind()), (&b"half"[..], ErrorKind::Truncated));
}

/// Runs `work` to its end, and counts how often it let other tasks run.
fn yields_of(work: impl Future<Output = ()>) -> usize {
    let (mut work, mut context) = (std::pin::pin!(work), Context::from_waker(Waker::noop()));
    (0..).take_while(|_| work.as_mut().poll(&mut context).is_pending()).count()
}

#[test]
fn both_directions_yield_after_each_block_though_nothing_blocks() {
    let (text, options) = (log(3 << 20), WriterOptions::new().method(huffstream::Method::Lz));
    let mut writer = AsyncHuffmanWriter::with_options(Vec::new(), options);
    let writing = yields_of(async {
        writer.write_all(&text).await.unwrap();
        writer.shutdown().await.unwrap();
    });
    let packed = writer.into_inner();
    assert!(packed == pack(&text, options));

    let mut decoded = Vec::new();
    let reading = yields_of(async {
        AsyncHuffmanReader::new(&packed[..]).read_to_end(&mut decoded).await.unwrap();
    });
    assert!(decoded == text);
    let blocks = text.len() / (128 << 10);
    assert!(writing >= blocks && reading >= blocks, "{writing} and {reading} yields for {blocks} blocks");
}
