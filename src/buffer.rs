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

#[cold]
fn grow<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) {
    reserve_gently(buffer, len);
    buffer.resize(len, T::default());
}

/// Makes room for `len` items in all. Growth is geometric, but by an eighth: these buffers are
/// most of the memory that the codec uses.
#[inline]
pub(crate) fn reserve_gently<T>(buffer: &mut Vec<T>, len: usize) {
    if len > buffer.capacity() {
        buffer.reserve_exact(len.max(buffer.capacity() + buffer.capacity() / 8) - buffer.len());
    }
}

/// `len` copies of `value`, in `buffer`'s allocation.
#[inline]
pub(crate) fn filled<T: Copy + Default>(buffer: &mut Vec<T>, len: usize, value: T) -> &mut [T] {
    let items = sized(buffer, len);
    items.fill(value);
    items
}
