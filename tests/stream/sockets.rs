//! Live streams over loopback sockets.

use std::io::{self, BufRead, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use huffstream::{ErrorKind, HuffmanReader, HuffmanWriter, ReaderOptions, WriterOptions};

use crate::common::patterns::random;
use crate::support::*;

/// A stall fails the test after this long, rather than hanging it.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn socket_pair() -> [TcpStream; 2] {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    [client, listener.accept().unwrap().0].map(|socket| {
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_nodelay(true).unwrap();
        socket
    })
}

fn wrap(socket: &TcpStream, threads: usize) -> (HuffmanReader<&TcpStream>, HuffmanWriter<&TcpStream>) {
    let reader = HuffmanReader::with_options(socket, ReaderOptions::new().threads(threads));
    (reader, HuffmanWriter::with_options(socket, segments_of(3000).threads(threads)))
}

#[test]
fn requests_and_replies_never_stall() {
    let text = log(10_000);
    let mut messages: Vec<Vec<u8>> = lines(&text).map(<[u8]>::to_vec).collect();
    messages.extend([random(32_768 - 12, 1), random(300_000, 2), vec![b'!']]);
    for threads in [1, 2] {
        let [client, server] = socket_pair();
        thread::scope(|scope| {
            scope.spawn(|| {
                let (mut reader, mut writer) = wrap(&server, threads);
                for message in &messages {
                    let mut request = vec![0; message.len()];
                    reader.read_exact(&mut request).unwrap();
                    writer.write_all(&request).and_then(|()| writer.flush()).unwrap();
                }
            });
            let (mut reader, mut writer) = wrap(&client, threads);
            for message in &messages {
                writer.write_all(message).and_then(|()| writer.flush()).unwrap();
                let mut reply = vec![0; message.len()];
                reader.read_exact(&mut reply).unwrap();
                assert_eq!(&reply, message);
            }
        });
    }
}

#[test]
fn a_timeout_in_the_middle_of_a_block_loses_nothing() {
    let [mut sender, receiver] = socket_pair();
    let packed = huffstream::compress(b"one line\n");
    sender.write_all(&packed[..16]).unwrap();
    receiver.set_read_timeout(Some(Duration::from_millis(10))).unwrap();
    let mut reader = HuffmanReader::new(receiver);
    let kind = reader.fill_buf().unwrap_err().kind();
    assert!(matches!(kind, io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut), "{kind}");
    sender.write_all(&packed[16..]).unwrap();
    assert_eq!(retry(|| reader.fill_buf().map(<[u8]>::to_vec)), b"one line\n");
}

#[test]
fn a_non_blocking_writer_carries_on_when_the_socket_drains() {
    let [sender, receiver] = socket_pair();
    sender.set_nonblocking(true).unwrap();
    let text = random(1 << 20, 1);
    let mut writer = HuffmanWriter::with_options(sender, WriterOptions::low_memory());
    let mut written = 0;
    while let Ok(len) = writer.write(&text[written % text.len()..]) {
        written += len;
    }
    let reading = thread::spawn(|| drain(HuffmanReader::new(receiver)));
    retry(|| writer.try_finish());
    drop(writer);
    assert!(reading.join().unwrap() == (text.iter().copied().cycle().take(written).collect(), None));
}

#[test]
fn a_single_stream_hands_the_open_socket_back() {
    let [mut sender, receiver] = socket_pair();
    let (text, packed) = sample();
    sender.write_all(&[&packed[..], b"PLAIN"].concat()).unwrap();
    let mut reader = HuffmanReader::with_options(receiver, ReaderOptions::new().single_stream(true));
    assert_eq!(drain(&mut reader), (text, None));
    let mut rest = [0; 5];
    reader.into_inner().read_exact(&mut rest).unwrap();
    assert_eq!(&rest, b"PLAIN");
}

#[test]
fn a_peer_that_hangs_up_is_not_a_clean_end() {
    let [sender, receiver] = socket_pair();
    let mut writer = HuffmanWriter::new(sender);
    writer.write_all(b"half").and_then(|()| writer.flush()).unwrap();
    drop(writer.abort());
    let (delivered, fault) = drain(HuffmanReader::new(receiver));
    assert_eq!((&delivered[..], fault.unwrap().kind()), (&b"half"[..], ErrorKind::Truncated));
}
