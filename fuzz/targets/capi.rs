//! The C calls agree with the Rust API, whatever the sizes of the buffers, the order of the calls and the damage.

#![no_main]

use std::ffi::{CStr, c_int};
use std::io::Read;
use std::ptr;

use bytes::BytesMut;
use fastrand::Rng;
use huffstream::capi::*;
use huffstream::{Encoder, Error, HuffmanReader, Level, ReaderOptions, WriterOptions};
use huffstream_fuzz::{Dice, KIB, assert_same, inputs};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let (level, low_memory) = (1 + dice.below(9), dice.one_in(2));
    let segment_size = if dice.one_in(4) { 64 + dice.size(16 * KIB) as u64 } else { 0 };
    let cap = if dice.one_in(4) { dice.size(64 * KIB) as u64 } else { u64::MAX };
    let damage = dice.one_in(2).then(|| (dice.size(64 * KIB), dice.byte()));
    let most = if dice.one_in(16) { 256 * KIB } else { 16 * KIB };
    let mut caller = Caller { rng: dice.rng(), longest: most / 256 + dice.size(most) };
    let data = inputs::mixed(dice, most);

    let mut stream = caller.encode(&data, level, low_memory, segment_size);
    match damage {
        Some((at, 0)) => stream.truncate(at),
        Some((at, flips)) => *stream.iter_mut().take(at + 1).next_back().unwrap() ^= flips,
        None => {}
    }
    caller.decode(&stream, cap);
    caller.decode(input, cap.min(1 << 20));
    one_shot(&data, level as c_int);
});

/// Hands over buffers of random sizes. Each is an allocation of its own, so AddressSanitizer sees an overrun.
struct Caller {
    rng: Rng,
    longest: usize,
}

impl Caller {
    fn piece<'a>(&mut self, data: &mut &'a [u8]) -> &'a [u8] {
        data.split_off(..self.rng.usize(..=self.longest).min(data.len())).unwrap()
    }

    /// Repeats `call` on `piece` while it asks for room, and appends what it writes to `result`.
    fn pump(
        &mut self,
        piece: &[u8],
        result: &mut Vec<u8>,
        call: impl Fn(*mut Output, *mut Input) -> Status,
    ) -> Status {
        let piece = piece.to_vec();
        let mut input = Input { src: piece.as_ptr().cast(), size: piece.len(), pos: 0 };
        loop {
            let mut room = vec![0u8; self.rng.usize(..=self.longest)];
            let start = self.rng.usize(..=room.len());
            let mut output = Output { dst: room.as_mut_ptr().cast(), size: room.len(), pos: start };
            if self.rng.u8(..8) == 0 {
                assert_eq!(call(&mut output, ptr::null_mut()), HUFF_ERROR_ARGUMENT);
                assert_eq!(
                    call(&mut Output { pos: output.size + 1, ..output }, &mut input),
                    HUFF_ERROR_ARGUMENT
                );
            }
            let status = call(&mut output, &mut input);
            result.extend_from_slice(&room[start..output.pos]);
            match status {
                HUFF_AGAIN => assert_eq!(output.pos, output.size),
                HUFF_OK if input.pos < input.size => panic!("some input was left"),
                _ => return status,
            }
        }
    }

    /// Encodes `data` with flushes, finishes and resets at random, beside a Rust encoder.
    fn encode(&mut self, mut data: &[u8], level: usize, low_memory: bool, segment_size: u64) -> Vec<u8> {
        let preset = if low_memory { WriterOptions::low_memory() } else { WriterOptions::new() };
        let options = preset.level(Level::new(level as u32).unwrap()).segment_size(segment_size);
        let (mut twin, mut expected) = (Encoder::with_options(options), BytesMut::new());
        let (encoder, mut stream) = (huff_encoder_new(), Vec::new());
        assert_eq!(huff_encoder_set(encoder, HUFF_SEGMENT_SIZE, segment_size), HUFF_OK);
        assert_eq!(huff_encoder_set(encoder, HUFF_LEVEL, level as u64), HUFF_OK);
        assert_eq!(huff_encoder_set(encoder, HUFF_LOW_MEMORY, low_memory.into()), HUFF_OK);

        let mut is_finished = false;
        while !(data.is_empty() && is_finished) {
            let piece = self.piece(&mut data);
            let action = match self.rng.u8(..32) {
                _ if data.is_empty() => HUFF_FINISH,
                0 => HUFF_FINISH,
                1..8 => HUFF_FLUSH,
                _ => HUFF_CONTINUE,
            };
            // SAFETY: `pump` gives pointers that are null or valid.
            let call = |output, input| unsafe { huff_encode(encoder, output, input, action) };
            assert_eq!(self.pump(piece, &mut stream, call), HUFF_OK);

            twin.encode(piece, &mut expected);
            is_finished &= piece.is_empty();
            if action == HUFF_FLUSH {
                twin.flush(&mut expected);
            } else if action == HUFF_FINISH && !is_finished {
                twin.finish(&mut expected);
                is_finished = true;
            }
            if self.rng.u8(..) == 0 {
                assert_eq!(huff_encoder_reset(encoder), HUFF_OK);
                (twin, is_finished) = (Encoder::with_options(options), false);
            }
        }
        assert_same(&stream, &expected, "the stream");
        assert_eq!(huff_encoder_free(encoder), HUFF_OK);
        assert_eq!(huff_encoder_reset(encoder), HUFF_ERROR_HANDLE);
        stream
    }

    /// Decodes `stream`, which must give the bytes and the kind of fault that a Rust reader finds.
    fn decode(&mut self, mut stream: &[u8], cap: u64) {
        let mut expected = Vec::new();
        let mut reader = HuffmanReader::with_options(stream, ReaderOptions::new().max_decoded_size(cap));
        let fault = reader.read_to_end(&mut expected).err();
        let verdict =
            fault.map_or("success".into(), |fault| Error::from_io(&fault).unwrap().kind().to_string());

        let (decoder, mut decoded) = (huff_decoder_new(), Vec::new());
        assert_eq!(huff_decoder_set(decoder, HUFF_MAX_DECODED_SIZE, cap), HUFF_OK);
        let status = loop {
            let piece = self.piece(&mut stream);
            let action = if stream.is_empty() { HUFF_FINISH } else { HUFF_CONTINUE };
            // SAFETY: `pump` gives pointers that are null or valid.
            let call = |output, input| unsafe { huff_decode(decoder, output, input, action) };
            let status = self.pump(piece, &mut decoded, call);
            if status != HUFF_OK || action == HUFF_FINISH {
                break status;
            }
        };
        assert_same(&decoded, &expected, "the decoded bytes");
        // SAFETY: Both calls return strings that last until the decoder is freed.
        let [kind, detail] = [huff_status_message(status), huff_decoder_message(decoder)]
            .map(|it| unsafe { CStr::from_ptr(it) });
        assert_eq!((kind.to_str().unwrap(), detail.is_empty()), (&*verdict, status == HUFF_OK));
        assert_eq!(huff_encoder_free(decoder.cast()), HUFF_ERROR_HANDLE);
        assert_eq!(huff_decoder_free(decoder), HUFF_OK);
    }
}

fn one_shot(data: &[u8], level: c_int) {
    let (mut packed, mut unpacked) = (vec![0u8; huff_compress_bound(data.len())], vec![0u8; data.len()]);
    let (stream, text) = (packed.as_mut_ptr().cast(), unpacked.as_mut_ptr().cast());
    let (mut size, mut written, mut stated) = (0, 0, 0);
    // SAFETY: Each pointer comes with the length of its vector, or a shorter one.
    unsafe {
        assert_eq!(
            huff_compress(stream, packed.len(), &mut size, data.as_ptr().cast(), data.len(), level),
            HUFF_OK
        );
        assert_eq!(huff_decompressed_size(&mut stated, stream, size), HUFF_OK);
        assert_eq!(huff_decompress(text, data.len(), &mut written, stream, size), HUFF_OK);
    }
    assert_eq!(stated, data.len() as u64);
    assert_same(&unpacked[..written], data, "the one-shot round trip");
}
