//! The decoder inside the viewer: a file's bytes come in from the page, and pieces of text go out to it.
//!
//! These are the exports of the WebAssembly module, which `page/decoder.ts` calls. Offsets cross as `f64`,
//! which is JavaScript's number, and is exact up to 2^53.

#![allow(unsafe_code, reason = "the module's imports and exports are foreign functions")]

mod host;
mod pieces;
mod segments;

use std::cell::RefCell;

use pieces::Pieces;

use crate::ErrorKind;

thread_local! {
    static PIECES: RefCell<Pieces> = RefCell::new(Pieces::new());
}

/// Where the last segment that begins from `start` and before `end` begins, or -1 if there is none.
#[unsafe(no_mangle)]
extern "C" fn last_segment(start: f64, end: f64) -> f64 {
    segments::last_in(start as u64..end as u64).map_or(-1.0, |offset| offset as f64)
}

/// Gives the page the end and the line count of the segment that begins at `offset`, if it states a count.
#[unsafe(no_mangle)]
extern "C" fn count_lines(offset: f64) {
    if let Some((end, newlines)) = segments::stated_count(offset as u64) {
        host::take_count(end as f64, newlines as f64);
    }
}

/// Makes `next_piece` go on from the segment that begins at `offset`.
#[unsafe(no_mangle)]
extern "C" fn begin_segment(offset: f64) {
    PIECES.with_borrow_mut(|pieces| pieces.begin(offset as u64));
}

/// Gives the page the next piece and then its fault, if it has one. At the end of the file it gives nothing.
#[unsafe(no_mangle)]
extern "C" fn next_piece() {
    PIECES.with_borrow_mut(|pieces| {
        let Some(piece) = pieces.decode_next() else { return };
        let (start, end) = (piece.extent.start as f64, piece.extent.end as f64);
        let (text, is_odd) = (piece.text, piece.decoded_offset % 2 == 1);
        host::take_piece(piece.segment as f64, start, end, is_odd, text.as_ptr(), text.len());
        if let Some(fault) = piece.fault {
            let kind = match fault.kind() {
                ErrorKind::Truncated => host::FaultKind::Unfinished,
                ErrorKind::NotThisFormat => host::FaultKind::Foreign,
                ErrorKind::Unsupported => host::FaultKind::Unsupported,
                _ => host::FaultKind::Damaged,
            };
            let detail = fault.to_string();
            host::take_fault(kind, detail.as_ptr(), detail.len());
        }
    });
}
