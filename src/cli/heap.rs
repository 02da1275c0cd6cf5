//! Advice to the allocator. A length or a limit goes in, and only speed and memory use depend on it.

#![allow(unsafe_code)]

/// Asks for huge pages for the `len` bytes that this thread will be given next. A log of a few MB, or a search
/// that skips most blocks, otherwise spends a quarter of its time on page faults. The advice touches none of
/// the bytes, but a buffer that is seldom full then takes all its room.
///
/// glibc maps the first large allocation by itself. Once that is freed, it serves smaller ones from the
/// thread's heap, and keeps their room when they are freed in turn.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prefer_huge_pages(len: usize) {
    use nix::libc::{MADV_HUGEPAGE, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let (mut first, mut room) = (Vec::<u8>::new(), Vec::<u8>::new());
    let _ = first.try_reserve_exact(len.saturating_add(HUGE_PAGE));
    drop(std::hint::black_box(first));
    if len > HUGE_PAGE && room.try_reserve_exact(len).is_ok() {
        let start = room.as_mut_ptr();
        let lead = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        // SAFETY: `lead` is below `HUGE_PAGE`, which is below `len`, so the range lies within the `len` bytes
        // of `room`. This advice changes neither their contents nor their mapping.
        unsafe { madvise(start.wrapping_add(lead).cast(), len - HUGE_PAGE, MADV_HUGEPAGE) };
    }
}

/// Other systems and allocators need other advice, and get none.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prefer_huge_pages(_len: usize) {}

/// Makes all threads allocate from one heap. glibc otherwise reserves 64 MiB of addresses for each, even for
/// one that only waits for signals, and a limit on memory counts those.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: The call takes two integers, and only sets a parameter of the allocator.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
    }
}

/// As [`prefer_huge_pages`], for the next `len` bytes of all the threads that are yet to start. The heap then
/// never shrinks, so this suits only a process that ends with the work at hand.
pub fn prefer_huge_pages_for_threads(len: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use nix::libc::{M_MMAP_MAX, M_TRIM_THRESHOLD, mallopt};

        share_one_heap();
        // SAFETY: The calls take two integers each, and only set parameters of the allocator.
        unsafe {
            mallopt(M_MMAP_MAX, 0);
            mallopt(M_TRIM_THRESHOLD, i32::MAX);
        }
    }
    prefer_huge_pages(len);
}
