//! A directory to work in, ways to run `huff` there, and data to give it.

use std::fs::{self, File, Metadata};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const HUFF: &str = env!("CARGO_BIN_EXE_huff");
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A log of 32-byte lines that all differ, with enough noise never to compress to almost nothing.
pub fn log(lines: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(lines);
    (0..lines)
        .flat_map(|n| format!("GET /item/{n:08} took {} ms\n", random.u32(1000..10_000)).into_bytes())
        .collect()
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds the file `a`, whose content is returned too.
    pub fn with_log(lines: u64) -> (Self, Vec<u8>) {
        let (sandbox, log) = (Self::new(), log(lines));
        sandbox.write("a", &log);
        (sandbox, log)
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let mut content = self.read(name);
        change(&mut content);
        self.write(name, content);
    }

    pub fn create(&self, name: &str) -> File {
        File::create(self.path(name)).unwrap()
    }

    /// Of the name itself, not of what a link leads to.
    pub fn stat(&self, name: &str) -> Metadata {
        fs::symlink_metadata(self.path(name)).unwrap()
    }

    /// Every name in the directory, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// Waits for a temporary file to appear, and gives its name.
    pub fn staged(&self) -> String {
        let mut found = None;
        wait_until("a temporary file exists", || {
            found = self.names().into_iter().find(|name| name.starts_with(".huff-"));
            found.is_some()
        });
        found.unwrap()
    }

    /// `huff` with these words as its arguments.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(HUFF);
        command.args(words.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Runs a shell script that finds `huff` on its path.
    pub fn sh(&self, script: &str) -> Finished {
        let path = format!("{}:{}", Path::new(HUFF).parent().unwrap().display(), env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).env("PATH", path).current_dir(self.0.path()).stdin(Stdio::null());
        Finished(shell.output().unwrap())
    }

    /// Starts `huff` with pipes all round.
    pub fn start(&self, words: &str) -> Running {
        Running::new(self.command(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
    }

    /// Starts `huff` after a shell command, such as one that sets a limit.
    pub fn start_after(&self, setup: &str, words: &str) -> Running {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!(r#"{setup}; exec "$0" {words}"#), HUFF]).current_dir(self.0.path());
        Running::new(shell.stdin(Stdio::piped()).stderr(Stdio::piped()))
    }

    /// Waits until this much can be decoded from a file, finished or not.
    #[track_caller]
    pub fn wait_for_content(&self, name: &str, content: &[u8]) {
        wait_until("the content is readable", || {
            self.command("-dc").arg(name).output().unwrap().stdout == content
        });
    }
}

/// A process that is killed if the test ends first.
pub struct Running(Option<Child>);

impl Running {
    pub fn new(command: &mut Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.child().stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn signal(&mut self, signal: Signal) {
        kill_process(Pid::from_child(self.child()), signal).unwrap();
    }

    /// Waits for the end with the input still open.
    pub fn wait(mut self) -> Finished {
        wait_until("huff ends", || self.child().try_wait().unwrap().is_some());
        self.finish()
    }

    /// Sends a signal, which must end the process silently.
    #[track_caller]
    pub fn stop(mut self, signal: Signal) {
        self.signal(signal);
        self.wait().died_of(signal);
    }

    /// Closes the input and waits for the end.
    pub fn finish(mut self) -> Finished {
        Finished(self.0.take().unwrap().wait_with_output().unwrap())
    }
}

#[cfg(target_os = "linux")]
impl Sandbox {
    /// Waits until a writer has locked a file. Trying the lock would get in its way, so the kernel's list is read.
    pub fn wait_for_lock(&self, name: &str) {
        let inode = || fs::metadata(self.path(name)).map(|it| std::os::unix::fs::MetadataExt::ino(&it));
        wait_until("the file is locked", || {
            inode()
                .is_ok_and(|inode| fs::read_to_string("/proc/locks").unwrap().contains(&format!(":{inode} ")))
        });
    }
}

#[cfg(target_os = "linux")]
impl Running {
    fn proc(&self, entry: &str) -> String {
        format!("/proc/{}/{entry}", self.0.as_ref().unwrap().id())
    }

    /// Plays a full disk: no file of the process can grow past `len`. `None` frees the disk again.
    pub fn limit_file_size(&mut self, len: Option<u64>) {
        use rustix::process::{Resource, Rlimit, getrlimit, prlimit};
        let maximum = getrlimit(Resource::Fsize).maximum;
        let limit = Rlimit { current: len.or(maximum), maximum };
        prlimit(Some(Pid::from_child(self.child())), Resource::Fsize, limit).unwrap();
    }

    /// Stops the process, and waits until all its threads stand still.
    pub fn freeze(&mut self) {
        self.signal(Signal::STOP);
        let is_stopped = |task: fs::DirEntry| {
            fs::read_to_string(task.path().join("stat")).is_ok_and(|it| it.contains(") T "))
        };
        wait_until("it stands still", || fs::read_dir(self.proc("task")).unwrap().flatten().all(is_stopped));
    }

    pub fn wait_until_it_opens(&self, name: &str) {
        let is_it = |link: fs::DirEntry| fs::read_link(link.path()).is_ok_and(|path| path.ends_with(name));
        wait_until("it opens the file", || fs::read_dir(self.proc("fd")).unwrap().flatten().any(is_it));
    }

    /// Takes lines from standard error up to one that holds `part`.
    pub fn wait_for_message(&mut self, part: &str) {
        let (stderr, mut said) = (self.child().stderr.as_mut().unwrap(), Vec::new());
        wait_until(part, || {
            while rustix::io::ioctl_fionread(&*stderr).unwrap() > 0 {
                stderr.by_ref().take(1).read_to_end(&mut said).unwrap();
                if said.ends_with(b"\n") && String::from_utf8_lossy(&said).contains(part) {
                    return true;
                }
            }
            false
        });
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

pub struct Finished(pub Output);

impl Finished {
    pub fn stderr(&self) -> &str {
        str::from_utf8(&self.0.stderr).unwrap()
    }

    /// Asserts silent success, and gives standard output.
    #[track_caller]
    pub fn ok(self) -> Vec<u8> {
        assert_eq!((self.0.status.code(), self.stderr()), (Some(0), ""));
        self.0.stdout
    }

    /// Asserts failure with exactly this message, and gives standard output.
    #[track_caller]
    pub fn fails(self, message: &str) -> Vec<u8> {
        assert_eq!((self.0.status.code(), self.stderr()), (Some(1), &*format!("huff: {message}\n")));
        self.0.stdout
    }

    /// Asserts the status, and a message that holds each of these parts.
    #[track_caller]
    pub fn exits(self, code: i32, parts: &[&str]) -> Vec<u8> {
        assert_eq!(self.0.status.code(), Some(code), "{}", self.stderr());
        assert!(parts.iter().all(|part| self.stderr().contains(part)), "{parts:?} not in {}", self.stderr());
        self.0.stdout
    }

    #[track_caller]
    pub fn died_of(self, signal: Signal) {
        assert_eq!((self.0.status.signal(), self.stderr()), (Some(signal.as_raw()), ""));
    }
}
