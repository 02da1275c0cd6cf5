//! Many loopback connections at once, each sending flushed messages from its own part of a file.
//! One thread serves both ends of them all in turn, so a reader that waited for more than a
//! flushed message would time out.

use std::cell::Cell;
use std::io::{self, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::codec::Codec;
use crate::inputs::Set;
use crate::{Args, heap, table};

const MESSAGE_LEN: usize = 1 << 10;
const MESSAGES: usize = 256;
const TIMEOUT: Duration = Duration::from_secs(10);

pub fn run(args: &Args, set: &Set) -> Result<()> {
    let count = args.connections as usize;
    table::heading(&format!("{count} loopback connections at once"), set);
    println!(
        "Each carries {MESSAGES} flushed messages of {MESSAGE_LEN} bytes. Heap is in KiB for both ends of one \
         connection, after its first and its last message.\n"
    );
    table::header(&["codec"], &["ratio", "msg/s", "first", "last"]);
    let scripts: Vec<Vec<&[u8]>> = (0..count).map(|connection| script(set, connection, count)).collect();
    for codec in args.codecs_or("huff-3 huff-3+low zstd-3")? {
        exchange(&codec, &scripts).with_context(|| codec.name.clone())?;
    }
    Ok(())
}

/// The messages of one connection. A short file is sent more than once.
fn script(set: &Set, connection: usize, count: usize) -> Vec<&[u8]> {
    let messages = set.inputs[connection % set.inputs.len()].data.chunks(MESSAGE_LEN);
    let first = messages.len() * connection / count;
    messages.cycle().skip(first).take(MESSAGES).collect()
}

fn exchange(codec: &Codec, scripts: &[Vec<&[u8]>]) -> Result<()> {
    let sockets = connect(scripts.len()).context("each connection needs two file descriptors")?;
    let (sent, heap_before, start) = (Cell::new(0), heap::in_use(), Instant::now());
    let heap_each = || (heap::in_use() - heap_before) / scripts.len() / 1024;
    let senders = sockets.iter().map(|(socket, _)| Counted { socket, sent: &sent });
    let mut writers = senders.map(|sender| codec.writer(sender)).collect::<io::Result<Vec<_>>>()?;
    let (mut readers, mut first_heap, mut buffer) = (Vec::new(), 0, [0; MESSAGE_LEN]);
    for turn in 0..MESSAGES {
        for (writer, script) in writers.iter_mut().zip(scripts) {
            writer.write_all(script[turn])?;
            writer.flush()?;
        }
        // Some readers want their header as soon as they are made.
        for (_, socket) in &sockets[readers.len()..] {
            readers.push(codec.reader(BufReader::with_capacity(2 * MESSAGE_LEN, socket))?);
        }
        for (reader, script) in readers.iter_mut().zip(scripts) {
            let received = &mut buffer[..script[turn].len()];
            reader.read_exact(received)?;
            ensure!(received == script[turn], "a message arrived changed");
        }
        if turn == 0 {
            first_heap = heap_each();
        }
    }
    let rate = (scripts.len() * MESSAGES) as f64 / start.elapsed().as_secs_f64();
    let ratio =
        scripts.iter().flatten().map(|message| message.len()).sum::<usize>() as f64 / sent.get() as f64;
    let numbers =
        [format!("{ratio:.3}"), format!("{rate:.0}"), first_heap.to_string(), heap_each().to_string()];
    table::row(&[&codec.name], &numbers);
    Ok(writers.into_iter().try_for_each(|writer| writer.end())?)
}

/// The sending and the receiving end of each connection.
fn connect(count: usize) -> io::Result<Vec<(TcpStream, TcpStream)>> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let pair = |_| {
        let (sender, (receiver, _)) = (TcpStream::connect(listener.local_addr()?)?, listener.accept()?);
        sender.set_nodelay(true)?;
        receiver.set_read_timeout(Some(TIMEOUT))?;
        Ok((sender, receiver))
    };
    (0..count).map(pair).collect()
}

/// A socket that adds what it sends to a total.
struct Counted<'a> {
    socket: &'a TcpStream,
    sent: &'a Cell<usize>,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.write(bytes).inspect(|len| self.sent.set(self.sent.get() + len))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.socket.flush()
    }
}
