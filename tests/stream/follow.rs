//! Reading a file while it is being written.

use std::io::{self, Read, Seek, SeekFrom, Write};

use huffstream::{HuffmanReader, ReaderOptions, compress};

use crate::craft::whole_before;
use crate::support::*;

fn read_until_blocked(reader: &mut impl Read, text: &mut Vec<u8>) {
    assert_eq!(reader.read_to_end(text).unwrap_err().kind(), io::ErrorKind::WouldBlock);
}

#[test]
fn each_block_arrives_with_its_last_byte_across_streams() {
    let (text, packed) = sample();
    let (text, packed) = (text.repeat(2), packed.repeat(2));
    for options in [ReaderOptions::new(), ReaderOptions::new().threads(2), ReaderOptions::new().recover(true)]
    {
        let mut file = Growing::default();
        let mut reader = HuffmanReader::with_options(file.clone(), options);
        let mut delivered = Vec::new();
        for (at, &byte) in packed.iter().enumerate() {
            file.write_all(&[byte]).unwrap();
            read_until_blocked(&mut reader, &mut delivered);
            assert_eq!(delivered, text[..whole_before(&packed, at + 1).1]);
        }
    }
}

#[test]
fn following_can_start_with_a_tail_at_any_moment() {
    let (text, packed) = sample();
    for cut in 0..=packed.len() {
        let mut file = Growing::default();
        file.write_all(&packed[..cut]).unwrap();
        let mut reader = HuffmanReader::with_options(file.clone(), ReaderOptions::new().threads(1 + cut % 2));
        let so_far = &text[..whole_before(&packed, cut).1];
        let start = so_far.len() - lines(so_far).rev().take(2).map(<[u8]>::len).sum::<usize>();
        assert_eq!(reader.tail(2).unwrap(), start as u64);

        let mut delivered = Vec::new();
        read_until_blocked(&mut reader, &mut delivered);
        file.write_all(&packed[cut..]).unwrap();
        read_until_blocked(&mut reader, &mut delivered);
        assert_eq!(delivered, text[start..]);
        assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), text.len() as u64);
    }
}

#[test]
fn a_stream_added_after_a_clean_end_is_read() {
    let (first, second) = (compress(b"first"), compress(b"second"));
    for threads in [1, 2] {
        let mut reader = HuffmanReader::with_options(&first[..], ReaderOptions::new().threads(threads));
        assert_eq!(drain(&mut reader), (b"first".to_vec(), None));
        *reader.get_mut() = &second;
        assert_eq!(drain(&mut reader), (b"second".to_vec(), None));
    }
}
