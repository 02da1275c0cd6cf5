//! Asks for huge pages for a coder's buffers. A log of a few MB, or a search that skips most blocks, otherwise
//! spends a quarter of its time on page faults.

/// Marks the `len` bytes that this thread will be given next, which are more than one huge page. It is only
/// advice, and touches none of them. But a buffer that is seldom full then takes all its room.
///
/// glibc maps the first large allocation by itself. Once that is freed, it serves smaller ones from the
/// thread's heap, and keeps their room when they are freed in turn.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn prefer_huge_pages(len: usize) {
    use nix::libc::{MADV_HUGEPAGE, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let (mut first, mut room) = (Vec::<u8>::new(), Vec::<u8>::new());
    let _ = first.try_reserve_exact(len + HUGE_PAGE);
    drop(std::hint::black_box(first));
    if room.try_reserve_exact(len).is_ok() {
        let start = room.as_mut_ptr();
        let lead = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        // SAFETY: the range lies in `room`, and this advice changes neither its contents nor its mapping.
        unsafe { madvise(start.wrapping_add(lead).cast(), len - HUGE_PAGE, MADV_HUGEPAGE) };
    }
}

/// Other systems and allocators need other advice, and get none.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prefer_huge_pages(_len: usize) {}
