//! What the page provides: the bytes of the open file, and functions that take results.

use std::ops::Range;

/// The faults that the page has words for, in the order of its `FAULT_KINDS`.
#[repr(u32)]
pub(super) enum FaultKind {
    Unfinished,
    Foreign,
    Unsupported,
    Damaged,
}

// Only `read_file` writes to this module's memory. The others at most read it, which the browser checks.
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn file_size() -> f64;
    /// If the file cannot be read, this throws, and the page discards the whole module.
    unsafe fn read_file(offset: f64, into: *mut u8, len: usize);
    /// Hands over the text of the compressed bytes from `start` to `end`, in the segment that begins at `segment`.
    /// `is_odd` says that the text begins at an odd decoded offset, which UTF-16 needs to know.
    pub(super) safe fn take_piece(
        segment: f64,
        start: f64,
        end: f64,
        is_odd: bool,
        text: *const u8,
        len: usize,
    );
    /// Hands over the fault that ended the last piece, with its message.
    pub(super) safe fn take_fault(kind: FaultKind, detail: *const u8, len: usize);
    /// Hands over where a segment ends, and how many newlines it says that it holds.
    pub(super) safe fn take_count(end: f64, newlines: f64);
}

pub(super) fn size() -> u64 {
    file_size() as u64
}

/// The bytes in `range`, or as many of them as the file has.
pub(super) fn read(range: Range<u64>) -> Vec<u8> {
    let mut bytes = vec![0; range.end.min(size()).saturating_sub(range.start) as usize];
    // SAFETY: The page writes exactly the `len` bytes that `bytes` holds.
    unsafe { read_file(range.start as f64, bytes.as_mut_ptr(), bytes.len()) };
    bytes
}
