//! A numbered stream goes through seeded mixes of everything that can befall a live log, and every line must
//! be accounted for: it is in exactly one file, or the operator destroyed it, or the writer said that it was
//! lost, or a kill came before its flush.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::ops::Range;

use fastrand::Rng;
use huffstream::{HuffmanReader, ReaderOptions, compress};
use rustix::process::Signal;

use crate::support::{Running, Sandbox, wait_until};

const LOG: &str = "log.huf";
const FOREIGN_LINE: &str = "other";

/// The numbers of the lines that a recovery finds in `file`.
fn numbers_in(file: impl Read) -> Vec<u64> {
    let mut text = String::new();
    // A file that holds no stream at all is an error, and has no lines.
    let _ = HuffmanReader::with_options(file, ReaderOptions::new().recover(true)).read_to_string(&mut text);
    let number = |line: &str| line.strip_prefix("line ")?.strip_suffix(" of the log")?.parse().ok();
    let own = text.lines().filter(|&line| line != FOREIGN_LINE);
    own.map(|line| number(line).unwrap_or_else(|| panic!("{line:?} is spoilt"))).collect()
}

/// One process's share of the stream, and how it ended.
struct Run {
    lines: Range<u64>,
    /// The lines before this one were seen in a file while it ran.
    seen_up_to: u64,
    /// How many of its lines the operator destroyed while it ran.
    destroyed: usize,
    /// How many lines it said were lost, or `None` if it was killed.
    reported: Option<usize>,
}

struct World {
    dir: Sandbox,
    random: Rng,
    writer: Option<Running>,
    runs: Vec<Run>,
    destroyed: Vec<u64>,
    /// What has happened so far, for the message of a failure.
    story: Vec<String>,
}

impl World {
    fn run(&mut self) -> &mut Run {
        self.runs.last_mut().unwrap()
    }

    fn readable(&self) -> Vec<u64> {
        let names = self.dir.names().into_iter().filter(|name| name.ends_with(".huf"));
        names.filter_map(|name| File::open(self.dir.path(name)).ok()).flat_map(numbers_in).collect()
    }

    fn start(&mut self) {
        let flush = ["--line-buffered", "--flush-every 2ms"][self.random.usize(..2)];
        let rotate = ["--rotate-size 400", "--rotate-every 30ms", "--rotate-size 1M"][self.random.usize(..3)];
        let words = format!("--append --end-line {flush} {rotate} --rotate-compact -o {LOG}");
        self.writer = Some(self.dir.start(&words));
        self.story.push(words);
        let next = self.runs.last().map_or(0, |run| run.lines.end);
        self.runs.push(Run { lines: next..next, seen_up_to: next, destroyed: 0, reported: None });
        self.settle();
    }

    fn feed(&mut self) {
        let first = self.run().lines.end;
        let lines = first..first + self.random.u64(1..60);
        self.run().lines.end = lines.end;
        let text: String = lines.map(|number| format!("line {number} of the log\n")).collect();
        self.writer.as_mut().unwrap().feed(text.as_bytes());
    }

    /// Frees the disk, and waits until the writer has caught up.
    fn settle(&mut self) {
        self.writer.as_mut().unwrap().limit_file_size(None);
        self.feed();
        let end = self.run().lines.end;
        wait_until(&format!("it catches up after {:?}", self.story), || self.readable().contains(&(end - 1)));
        self.run().seen_up_to = end;
    }

    /// Ends the writer by a signal, or else by the end of its input.
    fn stop(&mut self, signal: Option<Signal>) {
        let mut writer = self.writer.take().unwrap();
        signal.into_iter().for_each(|signal| writer.signal(signal));
        let ended = writer.finish();
        self.story.push(ended.stderr().to_owned());
        let total = ended.stderr().lines().find(|line| line.contains(" in all"));
        let lost = total.map_or(0, |line| {
            line.rsplit("lost ").next().unwrap().split(' ').next().unwrap().parse().unwrap()
        });
        assert!(lost == 0 || !ended.0.status.success(), "{:?}", self.story);
        self.run().reported = (signal != Some(Signal::KILL)).then_some(lost);
    }

    /// Does `act` to the log's file, if there is one, while the writer stands still wherever it happens to be.
    fn meddle(&mut self, act: impl FnOnce(&mut Self, File)) {
        self.writer.as_mut().unwrap().freeze();
        if let Ok(file) = File::options().read(true).append(true).open(self.dir.path(LOG)) {
            act(self, file);
        }
        self.writer.as_mut().unwrap().signal(Signal::CONT);
    }

    fn note_destroyed(&mut self, numbers: Vec<u64>) {
        let run = self.run();
        run.destroyed += numbers.iter().filter(|number| run.lines.contains(number)).count();
        self.destroyed.extend(numbers);
    }

    fn step(&mut self) {
        const EVENTS: [&str; 11] = [
            "kill",
            "term",
            "close",
            "rm",
            "truncate",
            "mv",
            "mv and signal",
            ">> stream",
            ">> text",
            "fill",
            "free",
        ];
        let event = EVENTS[self.random.usize(..EVENTS.len())];
        self.story.push(event.into());
        self.feed();
        match event {
            "kill" | "term" | "close" => {
                let signal = if event == "kill" { Signal::KILL } else { Signal::TERM };
                self.stop((event != "close").then_some(signal));
                self.start();
            }
            "rm" => {
                let mut deleted = None;
                self.meddle(|world, file| deleted = fs::remove_file(world.dir.path(LOG)).ok().map(|()| file));
                self.settle();
                self.note_destroyed(deleted.map(numbers_in).unwrap_or_default());
            }
            "truncate" => {
                self.meddle(|world, file| {
                    world.note_destroyed(numbers_in(&file));
                    file.set_len(0).unwrap();
                });
                self.settle();
            }
            "mv" | "mv and signal" => {
                let moved = self.dir.path(format!("moved-{}.huf", self.story.len()));
                self.meddle(|world, _| fs::rename(world.dir.path(LOG), moved).unwrap());
                if event != "mv" {
                    self.writer.as_mut().unwrap().signal(Signal::USR1);
                }
            }
            ">> stream" => {
                self.meddle(|_, mut file| {
                    file.write_all(&compress(format!("{FOREIGN_LINE}\n").as_bytes())).unwrap()
                });
            }
            // Text in an empty file would make it one that never was ours.
            ">> text" => self.meddle(|_, mut file| {
                if file.metadata().unwrap().len() > 0 {
                    file.write_all(b"some text\n").unwrap();
                }
            }),
            "fill" => {
                let len = fs::metadata(self.dir.path(LOG)).map_or(0, |metadata| metadata.len());
                self.writer.as_mut().unwrap().limit_file_size(Some(len + self.random.u64(16..80)));
            }
            _ => self.settle(),
        }
    }

    fn audit(&self) {
        let (story, mut found) = (&self.story, BTreeSet::new());
        for number in self.readable().into_iter().chain(self.destroyed.iter().copied()) {
            assert!(found.insert(number), "line {number} is there twice after {story:#?}");
        }
        for run in &self.runs {
            let missing: Vec<_> = run.lines.clone().filter(|number| !found.contains(number)).collect();
            let last = run.lines.end - missing.len() as u64..run.lines.end;
            let is_accounted_for = last.start >= run.seen_up_to
                && missing.iter().copied().eq(last)
                && run.reported.is_none_or(|reported| missing.len() + run.destroyed <= reported);
            assert!(is_accounted_for, "{missing:?} of {:?} are missing after {story:#?}", run.lines);
        }
        let names = self.dir.names();
        assert!(names.iter().all(|name| name.ends_with(".huf")), "{names:?} after {story:#?}");
    }
}

#[test]
fn every_line_is_accounted_for() {
    for seed in 0..8 {
        let (dir, random, story) = (Sandbox::new(), Rng::with_seed(seed), vec![format!("seed {seed}")]);
        let mut world = World { dir, random, writer: None, runs: Vec::new(), destroyed: Vec::new(), story };
        world.start();
        (0..30).for_each(|_| world.step());
        world.stop(Some(Signal::KILL));
        // The last run has room, and finishes the compaction that the others have left.
        world.dir.sh(&format!("huff --append --rotate-size 1M --rotate-compact -o {LOG}")).exits(0, &[]);
        world.audit();
    }
}
