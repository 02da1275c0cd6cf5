//! Synthetic logs with the habits of real ones: rising clocks, a few common messages and a long
//! tail, clients that come back, and ids that never do. Each is exactly `len` bytes long, so its
//! last line is usually cut short, and a shorter log is a prefix of a longer one.

use fastrand::Rng;

/// Makes a log of the given length from the given seed.
pub type Generator = fn(usize, u64) -> Vec<u8>;

/// Every kind of log, with a file name for it.
pub const ALL: [(&str, Generator); 4] =
    [("app.log", app), ("access.log", access), ("events.jsonl", json), ("connections.tsv", tsv)];

const WORDS: &[&str] = &[
    "orders", "users", "search", "cart", "items", "session", "billing", "images", "report", "stock",
    "review", "export", "account", "shipping", "coupon", "archive", "invoice", "catalog", "refund", "audit",
];
const CLASSES: &[&str] = &["Service", "Handler", "Repository", "Client", "Scheduler", "Cache"];
const VERBS: &[&str] = &["load", "handle", "invoke", "commit", "validate", "dispatch", "retry"];
const STATUSES: &[u32] = &[200, 200, 200, 304, 302, 404, 403, 500];
const METHODS: &[&str] = &["GET", "GET", "GET", "POST", "PUT", "DELETE"];
const SYSTEMS: &[&str] =
    &["Windows NT 10.0; Win64; x64", "Macintosh; Intel Mac OS X 10_15_7", "X11; Linux x86_64", "Android 14"];

/// An application's log, with a stack trace now and then.
pub fn app(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |s| {
        let (time, line, thread, word) = (s.iso_time(), s.line, s.skewed(16), s.pick(WORDS));
        let (level, message) = match s.rng.u32(..100) {
            0..40 => ("INFO ", format!("request {line} finished in {} ms", s.skewed(3000))),
            40..60 => ("DEBUG", format!("cache hit for {word}:{}", s.skewed(50_000))),
            60..75 => ("INFO ", format!("accepted connection from {}:{}", s.address(), s.rng.u16(32768..))),
            75..87 => ("DEBUG", format!("pool active={} idle={}", s.skewed(40), s.skewed(10))),
            87..94 => ("INFO ", format!("committed transaction {}", s.uuid())),
            94..99 => ("WARN ", format!("slow query on {word} took {:.3} s", 1.0 + s.rng.f64() * 4.0)),
            _ => ("ERROR", format!("request {line} failed\n{}", s.stack_trace())),
        };
        format!("{time} {level} [worker-{thread}] com.example.{word}.{}: {message}\n", s.pick(CLASSES))
    })
}

/// A web server's log in the combined format, with many distinct lines.
pub fn access(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |s| {
        let (client, page) = (s.skewed(2000), s.skewed(3000));
        let agent = format!(
            "Mozilla/5.0 ({}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{}.0.0.0 Safari/537.36",
            SYSTEMS[client % SYSTEMS.len()],
            110 + client % 13
        );
        let referrer =
            if s.rng.bool() { "-".into() } else { format!("https://example.com{}", path(page / 7)) };
        let (day, time) = s.clock();
        format!(
            "{} - - [{day:02}/Mar/2025:{time} +0000] \"{} {} HTTP/1.1\" {} {} \"{referrer}\" \"{agent}\"\n",
            address(client),
            s.pick(METHODS),
            path(page),
            s.pick(STATUSES),
            200 + page * 7919 % 60_000,
        )
    })
}

/// One JSON object to a line, some with free text.
pub fn json(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |s| {
        let detail = match s.rng.u32(..10) {
            0..6 => format!(r#""status":{},"seconds":{:.4}"#, s.pick(STATUSES), s.rng.f64().powi(4)),
            6..9 => format!(r#""peer":"{}","bytes":{}"#, s.address(), s.skewed(1 << 20)),
            _ => {
                let words: Vec<_> = (0..s.rng.u32(2..9)).map(|_| s.pick(WORDS)).collect();
                format!(r#""message":"cannot {} {}""#, s.pick(VERBS), words.join(" "))
            }
        };
        let (time, line, service, trace) = (s.iso_time(), s.line, s.pick(WORDS), s.rng.u64(..));
        format!(r#"{{"time":"{time}","seq":{line},"service":"{service}","trace":"{trace:016x}",{detail}}}"#)
            + "\n"
    })
}

/// Tab-separated connection records, each with a random id.
pub fn tsv(len: usize, seed: u64) -> Vec<u8> {
    const MARCH_2025: u64 = 1_740_787_200;
    generate(len, seed, |s| {
        let id: String = (0..17).map(|_| s.rng.alphanumeric()).collect();
        let server = s.skewed(WORDS.len());
        format!(
            "{}.{:06}\tC{id}\t{}\t{}\t192.0.2.{server}\t443\t{}\t{}.example.net\t{}\t-\n",
            MARCH_2025 + s.micros / 1_000_000,
            s.micros % 1_000_000,
            s.address(),
            s.rng.u16(32768..),
            s.pick(&["TLSv13", "TLSv12"]),
            WORDS[server],
            s.skewed(100_000),
        )
    })
}

/// A log in which no two lines share a template.
pub fn every_line_new(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |s| {
        let names: Vec<String> =
            (0..3).map(|_| (0..s.rng.u32(3..8)).map(|_| s.rng.char('g'..='z')).collect()).collect();
        format!("{} {} {} in {} ms\n", s.iso_time(), s.pick(VERBS), names.join(" "), s.skewed(500))
    })
}

fn generate(len: usize, seed: u64, mut line: impl FnMut(&mut Source) -> String) -> Vec<u8> {
    let mut source = Source { rng: Rng::with_seed(seed), micros: 0, line: 0 };
    let mut log = Vec::with_capacity(len);
    while log.len() < len {
        source.micros += source.skewed(200_000) as u64;
        source.line += 1;
        log.extend_from_slice(line(&mut source).as_bytes());
    }
    log.truncate(len);
    log
}

/// What a generator knows as it writes a line.
struct Source {
    rng: Rng,
    /// Since the start of the month.
    micros: u64,
    line: u64,
}

impl Source {
    /// A number below `limit`, small ones being much the likeliest.
    fn skewed(&mut self, limit: usize) -> usize {
        let uniform = self.rng.f64();
        (uniform * uniform * uniform * limit as f64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.skewed(choices.len())]
    }

    /// The day of the month, and the time to the second.
    fn clock(&self) -> (u64, String) {
        let seconds = self.micros / 1_000_000;
        let time = format!("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
        (1 + seconds / 86_400, time)
    }

    fn iso_time(&self) -> String {
        let (day, time) = self.clock();
        format!("2025-03-{day:02}T{time}.{:03}Z", self.micros / 1000 % 1000)
    }

    fn address(&mut self) -> String {
        address(self.skewed(300))
    }

    fn uuid(&mut self) -> String {
        let hex = format!("{:032x}", self.rng.u128(..));
        [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
    }

    fn stack_trace(&mut self) -> String {
        let cause = self.skewed(12);
        let mut trace = format!("java.lang.IllegalStateException: {} is closed", WORDS[cause]);
        for frame in (cause..).step_by(5).take(6 + cause) {
            let (word, class) = (WORDS[frame % WORDS.len()], CLASSES[frame % CLASSES.len()]);
            let (verb, line) = (VERBS[frame % VERBS.len()], 20 + frame * 37 % 400);
            trace += &format!("\n\tat com.example.{word}.{class}.{verb}({class}.java:{line})");
        }
        trace
    }
}

/// The address that this client always has.
fn address(client: usize) -> String {
    let [a, b, c, _] = Rng::with_seed(client as u64).u32(..).to_le_bytes();
    format!("10.{a}.{b}.{c}")
}

/// The path that this page always has.
fn path(page: usize) -> String {
    let mut rng = Rng::with_seed(page as u64);
    let folders: String =
        (0..rng.u32(1..4)).map(|_| format!("/{}", WORDS[rng.u32(..WORDS.len() as u32) as usize])).collect();
    match page % 3 {
        0 => format!("{folders}/{page}"),
        1 => format!("{folders}.html"),
        _ => format!("{folders}?page={}&sort={}", page % 40, VERBS[page % VERBS.len()]),
    }
}
