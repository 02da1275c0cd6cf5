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
    reserve(buffer, len);
    buffer.resize(len, T::default());
}

/// Makes room for `len` items in all, and for a next block that is a little larger. Room takes no
/// memory until it is written to, and saves copying a buffer that grows in steps.
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, len: usize) {
    if len > buffer.capacity() {
        /// A buffer with up to about this many items at least doubles when it grows, and a larger one grows
        /// by a quarter. More would copy less often, but set aside more memory.
        const SMALL: usize = 1 << 18;
        buffer.reserve_exact(len + buffer.capacity().min(SMALL).max(len / 4) - buffer.len());
    }
}

/// `len` copies of `value`, in `buffer`'s allocation.
#[inline]
pub(crate) fn filled<T: Copy>(buffer: &mut Vec<T>, len: usize, value: T) -> &mut [T] {
    let kept = len.min(buffer.len());
    buffer[..kept].fill(value);
    if kept < len {
        reserve(buffer, len);
        buffer.resize(len, value);
    }
    &mut buffer[..len]
}
