//! `LogFile`: flushing on a timer, rotation, compaction and failures. The tests of the command, which
//! writes through it, add those that need a process of their own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant, SystemTime};
use std::{fs, thread};

use huffstream::{
    FollowEvent, FollowFrom, Follower, HuffmanWriter, LogEvent, LogFile, LogOptions, ReaderOptions,
    WriterOptions, compress, decompress,
};
use tempfile::{TempDir, tempdir};

use crate::support::*;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Logs(TempDir);

impl Logs {
    fn new() -> Self {
        Self(tempdir().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("app.log.huf")
    }

    /// The log, and its events in words.
    fn open(&self, options: LogOptions) -> (LogFile, Receiver<String>) {
        let (sender, events) = mpsc::channel();
        let options = options.on_event(move |event| drop(sender.send(event.to_string())));
        (LogFile::with_options(self.path(), options).unwrap(), events)
    }

    /// In the order of their names.
    fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> =
            fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        files
    }

    fn texts(&self) -> Vec<Vec<u8>> {
        self.files().iter().map(|path| decompress(&fs::read(path).unwrap()).unwrap()).collect()
    }
}

fn readable(path: &Path) -> Vec<u8> {
    unpack(&fs::read(path).unwrap(), ReaderOptions::new()).0
}

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE);
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_quiet_log_is_flushed_and_the_last_clone_finishes_it() {
    let logs = Logs::new();
    let (mut log, _) = logs.open(LogOptions::new().flush_every(Some(Duration::from_millis(5))));
    for expected in [&b"line\n"[..], b"line\nline\n"] {
        writeln!(log.clone(), "line").unwrap();
        wait_until(|| readable(&logs.path()) == expected);
    }
    assert_eq!(LogFile::open(logs.path()).unwrap_err().kind(), io::ErrorKind::ResourceBusy);
    write!(log, "last").unwrap();
    drop(log);
    assert_eq!(logs.texts(), [b"line\nline\nlast"]);
    LogFile::open(logs.path()).unwrap().finish().unwrap();
}

#[test]
fn a_torn_end_is_repaired_and_reported() {
    let logs = Logs::new();
    let whole = compress(b"cut sh");
    fs::write(logs.path(), [&whole[..whole.len() - 6], &[0; 100]].concat()).unwrap();
    let (mut log, events) = logs.open(LogOptions::new());
    assert_eq!(events.try_iter().collect::<Vec<_>>(), [LogEvent::Repaired(107).to_string()]);
    writeln!(log, "new").unwrap();
    assert_eq!(events.try_iter().collect::<Vec<_>>(), [LogEvent::CutLine.to_string()]);
    log.finish().unwrap();
    assert_eq!(logs.texts(), [b"cut shnew\n"]);
    assert!(writeln!(log, "too late").is_err());
}

#[test]
fn files_are_rotated_near_their_size_at_line_ends_however_the_writes_fall() {
    let text = log(600_000);
    for write_len in [7, 5000, text.len()] {
        let logs = Logs::new();
        let (mut log, _) = logs.open(LogOptions::new().flush_every(None).rotate_size(8000));
        text.chunks(write_len).for_each(|bytes| log.write_all(bytes).unwrap());
        log.finish().unwrap();
        let (files, texts) = (logs.files(), logs.texts());
        assert!(files.len() > 2 && texts.concat() == text);
        for (file, text) in files.iter().zip(texts).take(files.len() - 1) {
            let len = fs::metadata(file).unwrap().len();
            assert!(text.ends_with(b"\n") && (8000..10_000).contains(&len), "{len}");
        }
    }
}

#[test]
fn lines_of_several_threads_stay_whole() {
    let logs = Logs::new();
    let (log, _) = logs.open(LogOptions::new().rotate_size(2000));
    thread::scope(|scope| {
        for id in 0..4 {
            let mut log = &log;
            scope.spawn(move || (0..2000).for_each(|number| writeln!(log, "{id} says {number}").unwrap()));
        }
    });
    log.finish().unwrap();
    let text = String::from_utf8(logs.texts().concat()).unwrap();
    for id in 0..4 {
        let prefix = format!("{id} says ");
        assert!(
            text.lines()
                .filter_map(|line| line.strip_prefix(&prefix))
                .map(|n| n.parse::<u32>().unwrap())
                .eq(0..2000)
        );
    }
}

#[test]
fn the_clock_rotates_a_quiet_log_but_not_an_empty_one_or_half_a_line() {
    let (logs, period) = (Logs::new(), Duration::from_millis(10));
    let (mut log, events) = logs.open(LogOptions::new().rotate_every(period));
    write!(log, "half").unwrap();
    assert!(events.recv_timeout(5 * period).is_err());
    writeln!(log, " a line").unwrap();
    assert!(events.recv_timeout(PATIENCE).unwrap().starts_with("was rotated"));
    assert!(events.recv_timeout(5 * period).is_err());
    writeln!(log, "quiet").unwrap();
    events.recv_timeout(PATIENCE).unwrap();
    log.finish().unwrap();
    assert_eq!(logs.texts(), [&b"half a line\n"[..], b"quiet\n", b""]);
}

#[test]
fn data_from_before_the_last_boundary_is_rotated_after_a_restart() {
    let (logs, day) = (Logs::new(), Duration::from_secs(24 * 3600));
    fs::write(logs.path(), compress(b"yesterday\n")).unwrap();
    fs::File::options().write(true).open(logs.path()).unwrap().set_modified(SystemTime::now() - day).unwrap();
    writeln!(logs.open(LogOptions::new().rotate_every(day)).0, "today").unwrap();
    assert_eq!(logs.texts()[..2], [&b"yesterday\n"[..], b"today\n"]);
}

#[test]
fn names_follow_one_from_the_future_and_only_the_oldest_of_them_are_deleted() {
    let logs = Logs::new();
    let others = ["app.log.1.huf", "app.log.20000101T000000.000Z.huf.bak", "other.20000101T000000.000Z.huf"];
    for name in others.iter().chain(&["app.log.20000101T000000.000Z.huf", "app.log.29991231T235959.998Z.huf"])
    {
        fs::write(logs.0.path().join(name), "").unwrap();
    }
    let (mut log, _) = logs.open(LogOptions::new().line_buffered(true).rotate_size(1).rotate_keep(2));
    (1..=3).for_each(|number| writeln!(log, "{number}").unwrap());
    let kept = ["app.log.30000101T000000.000Z.huf", "app.log.30000101T000000.001Z.huf", "app.log.huf"];
    let mut expected: Vec<_> = others.iter().chain(&kept).map(|name| logs.0.path().join(name)).collect();
    expected.sort();
    assert_eq!(logs.files(), expected);
    assert_eq!(readable(&logs.0.path().join(kept[0])), b"2\n");
}

#[test]
fn a_rotation_that_fails_is_reported_and_loses_nothing() {
    let logs = Logs::new();
    fs::write(logs.0.path().join("app.log.99991231T235959.999Z.huf"), compress(b"")).unwrap();
    let (mut log, events) = logs.open(LogOptions::new().line_buffered(true).rotate_size(1));
    (1..=2).for_each(|number| writeln!(log, "{number}").unwrap());
    log.finish().unwrap();
    assert_eq!(events.try_recv().unwrap(), "rotation failed: no later name is left");
    assert_eq!(logs.texts(), [&b""[..], b"1\n2\n"]);
}

#[test]
fn a_file_that_seems_older_than_the_rotation_that_made_it_is_not_rotated_again() {
    let (logs, period) = (Logs::new(), Duration::from_secs(300 * 24 * 3600));
    let (mut log, _) = logs.open(LogOptions::new().line_buffered(true).rotate_size(1));
    writeln!(log, "rotated").unwrap();
    log.finish().unwrap();
    fs::write(logs.path(), compress(b"one\n")).unwrap();
    fs::File::options()
        .write(true)
        .open(logs.path())
        .unwrap()
        .set_modified(SystemTime::now() - period)
        .unwrap();
    writeln!(logs.open(LogOptions::new().rotate_every(period)).0, "two").unwrap();
    assert_eq!(logs.texts(), [&b"rotated\n"[..], b"one\ntwo\n"]);
}

#[test]
fn retention_spares_a_file_that_has_a_writer() {
    let logs = Logs::new();
    let names =
        ["2000", "2001"].map(|year| logs.0.path().join(format!("app.log.{year}0101T000000.000Z.huf")));
    let _writer = LogFile::open(&names[0]).unwrap();
    fs::write(&names[1], "").unwrap();
    logs.open(LogOptions::new().rotate_keep(0)).0.finish().unwrap();
    assert_eq!(logs.files(), [names[0].clone(), logs.path()]);
}

#[test]
fn text_that_was_not_flushed_outlives_what_others_do_to_the_file() {
    let appended =
        |path: &Path| fs::File::options().append(true).open(path)?.write_all(&compress(b"other\n"));
    let check = |act: &dyn Fn(&Path) -> io::Result<()>, text: &[u8], lost: Option<&str>| {
        let logs = Logs::new();
        let (mut log, _) = logs.open(LogOptions::new().flush_every(None));
        write!(log, "one\ntw").unwrap();
        log.flush().unwrap();
        write!(log, "o\nthree\n").unwrap();
        act(&logs.path()).unwrap();
        let error = log.finish().err().map(|error| error.to_string());
        assert_eq!(error.as_deref().and_then(|error| error.split("; ").last()), lost);
        assert_eq!(unpack(&fs::read(logs.path()).unwrap(), ReaderOptions::new().recover(true)).0, text);
    };
    let lost = Some("lost 1 line (6 bytes) in all");
    check(&appended, b"one\ntwother\ntwo\nthree\n", None);
    check(&|path| fs::remove_file(path), b"two\nthree\n", lost);
    check(&|path| fs::File::create(path).map(drop), b"two\nthree\n", lost);
}

#[test]
fn the_next_start_compacts_what_is_left_and_leaves_the_rest_alone() {
    let (logs, text) = (Logs::new(), log(200_000));
    let name = |year: u32| format!("app.log.{year}0101T000000.000Z.huf");
    let put = |name: String, content: &[u8]| fs::write(logs.0.path().join(name), content).unwrap();
    let flushed = |len: usize| {
        let mut writer = HuffmanWriter::new(Vec::new());
        text.chunks(len).for_each(|piece| writer.write_all(piece).and_then(|()| writer.flush()).unwrap());
        writer.finish().unwrap()
    };
    // A kill has left half a copy of the first. The second was rotated without compaction.
    put(name(2000), &flushed(50_000));
    put(format!(".{}.part", name(2000)), b"half a copy");
    put(name(2001), &flushed(500));
    put(name(2002), &compress(&text));
    let damaged = [&flushed(500)[..], b"junk"].concat();
    put(name(2003), &damaged);
    put(format!(".{}.part", name(1999)), b"its file has been deleted");
    let times =
        || logs.files().iter().map(|path| path.metadata().unwrap().modified().unwrap()).collect::<Vec<_>>();
    let before = times();

    let (log, events) = logs.open(LogOptions::new().rotate_size(1 << 30).rotate_compact(true));
    log.finish().unwrap();
    let words: Vec<_> =
        events.try_iter().map(|event| event.split(" \"").next().unwrap().to_owned()).collect();
    assert_eq!(words, ["compacted", "compacted", "could not compact"]);
    let contents: Vec<_> = logs.files().iter().map(|path| fs::read(path).unwrap()).collect();
    assert!(contents.len() == 5 && contents[3] == damaged && times()[..4] == before[2..]);
    let mut bulk = HuffmanWriter::with_options(Vec::new(), WriterOptions::new().segment_size(16 << 20));
    bulk.write_all(&text).unwrap();
    assert!(contents[0] == contents[1] && contents[0] == bulk.finish().unwrap());
}

#[test]
fn a_follower_gives_every_line_of_files_that_are_all_alike() {
    let logs = Logs::new();
    let (mut log, _) = logs.open(LogOptions::new().line_buffered(true).rotate_size(1).rotate_compact(true));
    let mut follower =
        Follower::with_options(logs.path(), FollowFrom::Tail(0), ReaderOptions::new()).unwrap();
    let mut seen = Vec::new();
    for round in 1..=30 {
        writeln!(log, "alive").unwrap();
        if round % 3 == 0 {
            seen.extend_from_slice(follower.poll().unwrap());
        }
    }
    writeln!(log, "last").unwrap();
    log.finish().unwrap();
    wait_until(|| {
        seen.extend_from_slice(follower.poll().unwrap());
        seen.ends_with(b"last\n")
    });
    assert_eq!(String::from_utf8(seen).unwrap(), "alive\n".repeat(30) + "last\n");
}

#[test]
fn a_follower_goes_on_reading_a_renamed_file_whose_writer_holds_no_lock() {
    let logs = Logs::new();
    let mut writer = HuffmanWriter::new(fs::File::create(logs.path()).unwrap());
    let mut follower = Follower::open(logs.path()).unwrap();
    let mut add = |line: &[u8]| writer.write_all(line).and_then(|()| writer.flush()).unwrap();
    add(b"old\n");
    fs::rename(logs.path(), logs.0.path().join("moved")).unwrap();
    fs::write(logs.path(), compress(b"new\n")).unwrap();
    assert_eq!(follower.poll().unwrap(), b"old\nnew\n");
    add(b"late\n");
    assert_eq!(follower.poll().unwrap(), b"late\n");
    assert_eq!((follower.poll().unwrap().len(), follower.take_events()), (0, vec![FollowEvent::Replaced]));
}
