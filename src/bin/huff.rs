//! The `huff` program. Its code is in `src/cli/huff`.

use huffstream::cli::huff;

/// The loader calls this before Rust's own start-up. It stands here, and not in the library, so that it runs
/// in no other program.
#[used]
#[allow(unsafe_code)]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = huff::note_closed_streams;

fn main() -> std::process::ExitCode {
    huff::main()
}
