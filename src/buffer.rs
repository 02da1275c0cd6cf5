//! Scratch buffers that are reused from block to block without being cleared.

/// The first `len` items of `buffer`, which grows if it must. Their values are left over from
/// earlier use, so the caller writes each one before its value matters.
#[inline]
pub(crate) fn sized<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        grow(buffer, len);
    }
    &mut buffer[..len]
}

/// The capacity doubles, but only what is asked for is written, so the rest takes no memory yet.
#[cold]
fn grow<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) {
    buffer.resize(len, T::default());
}

/// `len` copies of `value`, in `buffer`'s allocation.
#[inline]
pub(crate) fn filled<T: Copy>(buffer: &mut Vec<T>, len: usize, value: T) -> &mut [T] {
    let kept = len.min(buffer.len());
    buffer[..kept].fill(value);
    if kept < len {
        buffer.resize(len, value);
    }
    &mut buffer[..len]
}
