//! A directory to work in, and ways to run `huffgrep` and GNU grep there.

use std::ffi::OsStr;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs};

use huffstream::{HuffmanWriter, WriterOptions};
use tempfile::TempDir;

pub const HUFFGREP: &str = env!("CARGO_BIN_EXE_huffgrep");

#[derive(PartialEq, Eq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// The output of a run that selected a line and had nothing else to say.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.status == Some(0) && self.stderr.is_empty(), "{self:?}");
        String::from_utf8(self.stdout).unwrap()
    }

    pub fn parts(&self) -> (i32, &str, &str) {
        (self.status.unwrap(), str::from_utf8(&self.stdout).unwrap(), &self.stderr)
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = self.stdout[..self.stdout.len().min(400)].escape_ascii();
        write!(f, "status {:?}, {} bytes \"{start}\", {:?}", self.status, self.stdout.len(), self.stderr)
    }
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Only the path is inherited, with this package's commands first.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let ours = Path::new(HUFFGREP).parent().unwrap().display();
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).env_clear().env("TZ", "UTC0");
        command.env("PATH", format!("{ours}:{}", env::var("PATH").unwrap()));
        command
    }

    pub fn sh(&self, script: &str) -> Outcome {
        Outcome::of(self.command("sh").args(["-c", script]))
    }
}

pub fn in_segments(text: &[u8], segment_size: u64) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), WriterOptions::new().segment_size(segment_size));
    writer.write_all(text).unwrap();
    writer.finish().unwrap()
}

/// Whether `program` is there and its version names `maker`. If not, the test says that it is skipped.
pub fn has(program: &str, maker: &str) -> bool {
    let version = Command::new(program).arg("--version").output();
    let is_there = version.is_ok_and(|it| String::from_utf8_lossy(&it.stdout).contains(maker));
    if !is_there {
        skip_without(maker);
    }
    is_there
}

/// What the command `program` makes of `text`, where that is installed.
pub fn pack(program: &str, text: &[u8]) -> Option<Vec<u8>> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(text).and_then(|()| input.rewind()).unwrap();
    let output = Command::new(program).arg("-1c").stdin(input).output();
    output.inspect_err(|_| skip_without(program)).ok().map(|it| it.stdout)
}

fn skip_without(program: &str) {
    assert!(env::var_os("CI").is_none(), "{program} is not installed, and CI skips nothing");
    eprintln!("skipped: {program} is not installed");
}
