//! Checks a C caller's pointers and lengths, and lends them to safe code as slices.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use bytes::{Buf, BufMut, BytesMut};

use super::status::{HUFF_ERROR_ARGUMENT, Status};

/// Bytes to read. A call takes those from `pos` to `size`, and advances `pos`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
#[allow(missing_docs, reason = "the fields are described together")]
pub struct Input {
    pub src: *const c_void,
    pub size: usize,
    pub pos: usize,
}

/// Room to write in. A call writes from `pos`, never past `size`, and advances `pos`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
#[allow(missing_docs, reason = "the fields are described together")]
pub struct Output {
    pub dst: *mut c_void,
    pub size: usize,
    pub pos: usize,
}

/// What is left of the caller's output. It need not be initialised.
pub(super) type Room<'a> = &'a mut [MaybeUninit<u8>];

/// How much input a coder is given between two looks at the output. More saves calls, but lets more bytes
/// wait inside the library.
pub(super) const STEP_LEN: usize = 64 << 10;

/// Moves as much of `waiting` as fits into `room`.
pub(super) fn deliver(waiting: &mut BytesMut, room: &mut Room) {
    let len = waiting.len().min(room.len());
    room.put_slice(&waiting[..len]);
    waiting.advance(len);
}

/// The addresses of the bytes from `pos` to `size`, if a slice could have them.
fn addresses(start: *const c_void, pos: usize, size: usize) -> Result<Range<usize>, Status> {
    let is_possible = pos <= size && size <= isize::MAX as usize && (size == 0 || !start.is_null());
    let end = start.addr().checked_add(size).filter(|_| is_possible).ok_or(HUFF_ERROR_ARGUMENT)?;
    Ok(start.addr() + pos..end)
}

/// The `size` bytes at `src`.
///
/// # Safety
/// Unless `src` is null, those bytes must be readable, and must not change while the slice lives.
pub(super) unsafe fn readable<'a>(src: *const c_void, size: usize) -> Result<&'a [u8], Status> {
    if addresses(src, 0, size)?.is_empty() {
        return Ok(&[]);
    }
    // SAFETY: `addresses` has ruled out null and an impossible length, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(src.cast(), size) })
}

/// Writes `value` through `pointer`.
///
/// # Safety
/// Unless `pointer` is null, it must be valid for a write.
pub(super) unsafe fn store<T>(pointer: *mut T, value: T) -> Result<(), Status> {
    if pointer.is_null() {
        return Err(HUFF_ERROR_ARGUMENT);
    }
    // SAFETY: The pointer is not null, so the caller vouches for it.
    unsafe { pointer.write_unaligned(value) };
    Ok(())
}

/// Runs `work` on what is left of both buffers, and advances their positions as far as it advances the slices.
///
/// # Safety
/// Each pointer, and each pointer inside the two structures, must be null or valid for its size. No other
/// thread may use that memory meanwhile.
pub(super) unsafe fn lend(
    input: *mut Input,
    output: *mut Output,
    work: impl FnOnce(&mut &[u8], &mut Room) -> Result<Status, Status>,
) -> Result<Status, Status> {
    if input.is_null() || output.is_null() {
        return Err(HUFF_ERROR_ARGUMENT);
    }
    // SAFETY: Neither pointer is null, so the caller vouches for both.
    let (from, to) = unsafe { (input.read_unaligned(), output.read_unaligned()) };
    let (read, written) = (addresses(from.src, from.pos, from.size)?, addresses(to.dst, to.pos, to.size)?);
    if read.start.max(written.start) < read.end.min(written.end) {
        return Err(HUFF_ERROR_ARGUMENT);
    }
    // SAFETY: These bytes lie within the input, which the caller vouches for, and outside the room.
    let mut rest = unsafe { readable(from.src.wrapping_byte_add(from.pos), read.len()) }?;
    let mut room: Room = match written.len() {
        0 => &mut [],
        // SAFETY: These bytes lie within the output, which is not null, and no other slice covers them.
        len => unsafe { slice::from_raw_parts_mut(to.dst.wrapping_byte_add(to.pos).cast(), len) },
    };
    let status = work(&mut rest, &mut room);
    let (from, to) =
        (Input { pos: from.size - rest.len(), ..from }, Output { pos: to.size - room.len(), ..to });
    // SAFETY: The caller vouches for both pointers, and the slices are no longer used.
    unsafe { store(input, from).and(store(output, to)) }.and(status)
}

/// Runs `work` on two whole buffers. Sets `*written` to how much it wrote, or to 0 if it failed.
///
/// # Safety
/// As for [`lend`].
pub(super) unsafe fn lend_whole(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    size: usize,
    work: impl FnOnce(&mut &[u8], &mut Room) -> Result<Status, Status>,
) -> Result<Status, Status> {
    let (mut input, mut output) = (Input { src, size, pos: 0 }, Output { dst, size: capacity, pos: 0 });
    // SAFETY: The two structures are on this stack, and the caller vouches for every other pointer.
    unsafe {
        store(written, 0)?;
        let status = lend(&raw mut input, &raw mut output, work)?;
        store(written, output.pos).map(|()| status)
    }
}
