//! The `huffgrep` program. Its code is in `src/cli/huffgrep`.

fn main() -> std::process::ExitCode {
    huffstream::cli::huffgrep::main()
}
