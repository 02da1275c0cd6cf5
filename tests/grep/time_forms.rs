//! Which time is read from a line, for each way of writing one.

use std::time::{Duration, SystemTime};

use huffstream::search::{Filter, Pattern, Search, TimeError};
use jiff::Timestamp;

/// Every file here was last modified at 2025-02-20T00:00:00Z.
const MODIFIED: Duration = Duration::from_secs(1_740_009_600);

/// The time of each line in UTC, without the date if that is 2025-02-14, and then the warnings.
fn read(text: &str, filter: Filter) -> Result<(String, String), String> {
    let filter = filter.zone("UTC").unwrap().times(true);
    let modified = SystemTime::UNIX_EPOCH + MODIFIED;
    let mut search =
        Search::plain(&Pattern::new("").unwrap(), text.as_bytes()).with_filter(&filter).modified(modified);
    let show = |time: SystemTime| {
        Timestamp::try_from(time).unwrap().to_string().replace("2025-02-14T", "").replace('Z', "")
    };
    let times = search.by_ref().map(|line| Ok(line?.time().map_or("-".to_owned(), show)));
    let times: Vec<_> =
        times.collect::<std::io::Result<_>>().map_err(|it| TimeError::from_io(&it).unwrap().to_string())?;
    Ok((times.join(" "), search.take_warnings().iter().map(ToString::to_string).collect()))
}

#[track_caller]
fn assert_read(text: &str, filter: Filter, times: &str) {
    assert_eq!(read(text, filter), Ok((times.to_owned(), String::new())), "{text}");
}

#[rustfmt::skip]
const FORMS: &[(&str, &str)] = &[
    // The year first.
    ("2025-02-14T10:00:00Z start", "10:00:00"),
    ("2025-02-14 10:00:00,900 INFO", "10:00:00.9"),
    ("2025-02-14 10:00:00,17,GET", "10:00:00"),
    ("2025/02/14 10:00:00.123456789012 x", "10:00:00.123456789"),
    ("2025.02.14 9:05:07 x", "09:05:07"),
    ("2025-2-14 9:05 x", "09:05:00"),
    ("2025-02-14-10:00:00.5,2", "10:00:00.5"),
    ("2025-02-14-10.00.00.363779 R02", "10:00:00.363779"),
    ("2025-02-14_10-00-00 x", "10:00:00"),
    ("2025-02-14\t10:00:00\tLAX1", "10:00:00"),
    ("[2025-02-14][10:00:00] x", "10:00:00"),
    ("2025 Feb 14 10:00:00 switch", "10:00:00"),
    ("2025-Feb-14 10:00:00.000001", "10:00:00.000001"),
    ("2025年2月14日 10:00:00 x", "10:00:00"),
    ("20250214T100000Z backup", "10:00:00"),
    ("20250214 10:00:00 x", "10:00:00"),
    ("20250214-10:0:9:6|Step_LSC|", "10:00:09.006"),
    ("20250214100000 x", "10:00:00"),
    ("I20250214 10:00:00.5 81 main.cc:3]", "10:00:00.5"),
    // A month's name.
    ("Feb 14, 2025 1:20:10 PM org.apache", "13:20:10"),
    ("Feb 14, 2025, 1:20:10\u{202F}PM x", "13:20:10"),
    ("February 14th 2025 at 12:20:10 am x", "00:20:10"),
    ("Friday, 14 February 2025 10:00:00 x", "10:00:00"),
    ("14-FEB-2025 10:00:00.123 INFO", "10:00:00.123"),
    ("14-Feb-25 10:00:00 x", "10:00:00"),
    ("[Fri Feb 14 10:00:00.5 2025] [error]", "10:00:00.5"),
    ("Feb 14 10:00:00 2025 GMT", "10:00:00"),
    (r#"10.1.2.3 - frank [14/Feb/2025:12:00:00 +0200] "GET /""#, "10:00:00"),
    ("1:M 14 Feb 2025 10:00:00.250 * Ready", "10:00:00.25"),
    // Numbers in any order.
    ("2/14/2025 1:20:10 PM-0600", "19:20:10"),
    ("14/02/2025, 10:00:00 x", "10:00:00"),
    ("14.02.2025 10.00.00 x", "10:00:00"),
    ("03.02.2025 10:00:00 x", "2025-02-03T10:00:00"),
    ("02-14-2025 10:00:00 x", "10:00:00"),
    ("25/02/14 10:00:00 INFO", "10:00:00"),
    ("14/02/25 10:00:00 INFO", "10:00:00"),
    ("02/14/25 10:00:00 INFO", "10:00:00"),
    ("250214 100000 148 INFO", "10:00:00"),
    ("250214  9:00:00 [Note]", "09:00:00"),
    ("14. 2. 2025 10:00:00 x", "10:00:00"),
    ("14. Feb 2025 10:00:00 x", "10:00:00"),
    ("14th February 2025 10:00:00 x", "10:00:00"),
    // The clock first.
    ("1:20:10 PM 2/14/2025 x", "13:20:10"),
    ("11:00:00.5 CET Fri Feb 14 2025 x", "10:00:00.5"),
    // No year.
    ("Feb 14 10:00:00 2001 postgres[10808]: x", "10:00:00"),
    ("<34>Feb  4 10:00:00 host x", "2025-02-04T10:00:00"),
    ("Jun  1 10:00:00 host x", "2024-06-01T10:00:00"),
    ("Feb 29 10:00:00 host x", "2024-02-29T10:00:00"),
    ("I0214 10:00:00.661441       1 builder.go:240]", "10:00:00.661441"),
    ("02-14 10:00:00.120 1702 2395 D Wifi: 1073741824", "10:00:00.12"),
    ("[02.14 10:00:00] chrome.exe", "10:00:00"),
    // Epochs.
    ("1739527200.25\tC8bqc\t2020-01-01 00:00:00", "10:00:00.25"),
    (r#"{"size":1073741824,"time":1739527200123}"#, "10:00:00.123"),
    (r#"{"level":"info","ts":1.7395272005e+09}"#, "10:00:00.5"),
    ("type=SYSCALL msg=audit(1739527200.5:24287):", "10:00:00.5"),
    ("460932 node-25 subsys 1739527200000000001 1 failed", "10:00:00.000000001"),
    // Zones, and what only looks like one.
    ("2025-02-14T15:30+0530", "10:00:00"),
    ("2025-02-14 07:00:00.5 -03 [81] LOG", "10:00:00.5"),
    ("2025-02-14 20:00:00 +1000 AEST m=+0.1", "10:00:00"),
    ("2025-02-14 00:00:00 -1000 [info]", "10:00:00"),
    ("2025-02-14 18:00:00 UTC+8 x", "10:00:00"),
    ("2025-02-14 12:00:00 GMT +0200 x", "10:00:00"),
    ("2025-02-14 12:00:00 (UTC+2) x", "10:00:00"),
    (r#"{"time":"2025-02-14T12:00:00\u002B02:00"}"#, "10:00:00"),
    ("2025-02-14 05:00:00 EST [81] LOG", "10:00:00"),
    ("Fri Feb 14 12:00:00 2025 +0200", "10:00:00"),
    ("Fri Feb 14 11:00:00 CET 2025", "10:00:00"),
    ("Fri Feb 14 2025 12:00:00 GMT+0200 (EET)", "10:00:00"),
    ("2025-02-14 10:00:00 +12ms", "10:00:00"),
    ("2025-02-14 10:00:00 -1000 debit", "10:00:00"),
    ("2025-02-14 10:00:00 -12 items", "10:00:00"),
    // The record's own time, among others.
    (r#"{"msg":"due 2031-01-01T00:00:00Z","time":"2025-02-14T10:00:00Z"}"#, "10:00:00"),
    (r#"{"due":"2021-01-01T00:00:00Z","a":{"time":"2020-01-01T00:00:00Z"},"@timestamp": "2025-02-14T10:00:00Z"}"#, "10:00:00"),
    (r#"{"id":1234567890,"t":{"$date":"2025-02-14T06:00:00.765-04:00"}}"#, "10:00:00.765"),
    (r#"msg="due time=2031-01-01T00:00:00Z" due=2021-01-01T00:00:00Z time="2025-02-14T10:00:00Z""#, "10:00:00"),
    (r#"app | {"due":"2021-01-01 00:00:00","time":"2025-02-14 10:00:00"}"#, "10:00:00"),
    (r#"pod app {"due":"2021-01-01 00:00:00","time":"2025-02-14 10:00:00"}"#, "10:00:00"),
    ("date=2025-02-14 time=10:00:00 devname=fw", "10:00:00"),
    ("DEBUG [main thread] 2025-02-14 10:00:00 due 2031-01-01 00:00:00", "10:00:00"),
    ("web_1  | \x1B[32m2025-02-14 10:00:00\x1B[0m x", "10:00:00"),
    ("\u{FEFF}<34>1 2025-02-14T10:00:00Z host x", "10:00:00"),
    ("2025-13-14 09:00:00 is no date, but 2025-02-14 10:00:00 is", "10:00:00"),
];

#[test]
fn each_form_is_read_to_the_nanosecond() {
    let wrong = FORMS.iter().map(|&(line, time)| (line, time, read(line, Filter::new())));
    let wrong: Vec<_> =
        wrong.filter(|(_, time, found)| *found != Ok((time.to_string(), String::new()))).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_line_is_read_the_same_whatever_line_comes_before_it() {
    const OTHER: &str = "2001-01-01T00:00:00Z";
    let rng = &mut fastrand::Rng::with_seed(1);
    let pieces = [
        "0", "59", "61", ".5", ",123", ":12", " ", " PM", " CET", " WIB", " +0100", " -1000", "Z", " 2021",
        "]", "x",
    ];
    for &(line, time) in FORMS.iter().filter(|(line, _)| line.is_ascii()) {
        let edit = |_| {
            let at = rng.usize(1..=line.len());
            format!(
                "{}{}{}",
                &line[..at],
                rng.choice(pieces).unwrap(),
                &line[line.len().min(at + rng.usize(..3))..]
            )
        };
        let edited: Vec<_> = (0..150).map(edit).collect();
        // Long lines fill the sample quickly, so that the edits teach nothing.
        let sample = format!("{line} {}\n", "x".repeat(5000)).repeat(30);
        let pairs: String =
            edited.iter().map(|edited| format!("{line} x\n{edited} x\n{OTHER} x\n{edited} x\n")).collect();
        let (times, _) = read(&(sample + &pairs), Filter::new()).unwrap();
        let times: Vec<_> = times.split(' ').skip(30).collect();
        for (edited, &[first, after_same, other, after_other]) in edited.iter().zip(times.as_chunks().0) {
            let has_none = (after_same, after_other) == (first, other);
            assert!(
                after_same == after_other || has_none,
                "{edited} after {time}: {after_same}, {after_other}"
            );
        }
    }
}

#[test]
fn a_date_in_a_message_is_not_its_time() {
    for quote in [
        "    at Job.run (due 2031-01-01 00:00:00)",
        "java.lang.IllegalStateException: expired at 2025-02-14 09:00:00",
        "Caused by: bad time=2021-01-01T00:00:00Z",
        "2021-01-01T00:00:00Z is too early",
        "| 1 | 2021-01-01 00:00:00 |\n| 2 | 2021-01-02 00:00:00 |\n| 3 | 2021-01-03 00:00:00 |",
        "1073741824 bytes",
        r#"body: {"time":"2025-02-14T09:00:00Z"}"#,
    ] {
        let text = format!(
            "INFO 2025-02-14 10:00:00 a\nINFO 2025-02-14 10:00:01 b\n{quote}\nINFO 2025-02-14 10:00:02 c\n"
        );
        let inherited = "10:00:01 ".repeat(quote.lines().count());
        assert_read(&text, Filter::new(), &format!("10:00:00 10:00:01 {inherited}10:00:02"));
    }
}

#[test]
fn joined_logs_are_read_each_in_its_own_format_even_past_the_sample() {
    let others = "{\"msg\":\"x\",\"ts\":1739527201}\nI0214 10:00:02.000000 1 a.go:1]\nlevel=info time=2025-02-14T10:00:03Z\n\
        ::1 - - [14/Feb/2025:10:00:04 +0000] \"GET /\"\nWARN [main] 2025-02-14 10:00:05 x\n";
    for count in [1, 8000] {
        let text = "2025-02-14T10:00:00Z first\n".repeat(count) + others;
        let times = "10:00:00 ".repeat(count) + "10:00:01 10:00:02 10:00:03 10:00:04 10:00:05";
        assert!(read(&text, Filter::new()) == Ok((times, String::new())), "{count}");
    }
}

#[test]
fn other_lines_settle_what_one_leaves_open() {
    let assert_two = |text: &str, times| assert_read(text, Filter::new(), times);
    assert_two("01/02/2024 10:00:00\n13/02/2024 10:00:00", "2024-02-01T10:00:00 2024-02-13T10:00:00");
    assert_two("01/02/2024 10:00:00\n01/03/2024 10:00:00", "2024-01-02T10:00:00 2024-01-03T10:00:00");
    assert_two("2025-02-14 10:00:00 -1000 A\n2025-02-14 10:00:01 +1200 B", "10:00:00 10:00:01");
    assert_read(&"2025-02-14 21:00:00 +1100 served\n".repeat(3), Filter::new(), "10:00:00 10:00:00 10:00:00");
    assert_two("Dec 31 23:59:59 a\nJan  1 00:00:00 b", "2024-12-31T23:59:59 2025-01-01T00:00:00");
    // The sample grows until a day over 12 comes.
    let (times, warnings) =
        read(&("01/02/2024 10:00:00 x\n".repeat(9000) + "13/02/2024 10:00:00"), Filter::new()).unwrap();
    assert!(times.starts_with("2024-02-01T10:00:00 ") && warnings.is_empty());
}

#[test]
fn what_cannot_be_told_is_refused_with_the_flag_that_settles_it() {
    let refusal = |text: &str| read(text, Filter::new()).unwrap_err();
    assert_eq!(
        refusal("01/02/2024 10:00:00 x"),
        "cannot tell the day from the month in its dates; give --time-format '%d/%m/%Y %H:%M:%S' or '%m/%d/%Y %H:%M:%S'"
    );
    let none = "no line has a time in a known form; give --time-format or --time-key";
    assert_eq!(refusal("10:00:00 a\n10:00:01 size 1073741824\n10:00:02 c"), none);
    let ids: String =
        (0..99u64).map(|id| format!("order {}\n", 1_000_000_000 + id * 277_777_777 % 700_000_000)).collect();
    assert_eq!(refusal(&ids), none);
    assert!(read("2025-02-14 10:00:00", Filter::new().time_key("ts")).unwrap_err().contains("--time-key"));
}

#[test]
fn a_doubt_is_said_with_the_flag_that_settles_it() {
    let timed = "2025-02-14 10:00:00 a\n";
    for (text, words) in [
        (format!("{timed}{}", "compiling\n".repeat(40)), "only 1 of its first 41 lines"),
        (format!("{timed}{}", "day 45 10:00:01 b\n".repeat(3)), "only 1 of its first 4 lines"),
        (timed.repeat(9000) + &"host app 2025-02-14 11:00:00 b\n".repeat(900), "times of another form"),
        ("17/06/09 20:10:40 INFO".into(), "2017-06-09 was chosen; give --time-format '%y/%m/%d %H:%M:%S' or"),
        (
            r#"{"from":"2025-02-14T10:00:00Z","to":"2025-02-14T11:00:00Z"}"#.into(),
            "could be \"to\"; give --time-key",
        ),
        ("2025-02-14 10:00:00 CST x".into(), "set TZ"),
        ("2025-02-14 10:00:00 -1000 debit\n".repeat(3), "--time-format with %z"),
    ] {
        let (_, warnings) = read(&text, Filter::new()).unwrap();
        assert!(warnings.contains(words), "{words}: {warnings}");
    }
}

#[test]
fn a_key_a_format_and_a_year_say_where_and_what_the_time_is() {
    let key = |key| Filter::new().time_key(key);
    let format = |format| Filter::new().time_format(format).unwrap();
    let json = r#"2021-01-01T00:00:00Z F {"time":"2021-01-01T00:00:00Z","seen":1739527200,"job":{"end":"2025-02-14 11:00"}}"#;
    assert_read(json, key("seen"), "10:00:00");
    assert_read(json, key("job.end"), "11:00:00");
    assert_read(json, key("end"), "11:00:00");
    assert_read("time=2021-01-01T00:00:00Z due=\"2025-02-14 10:00:00\"", key("due"), "10:00:00");
    assert_read("id,start,end\n\"a,b\",1600000000,1739527200", key("end"), "- 10:00:00");
    assert_read("01/02/2024 10:00:00.5 +0100 x", format("%d/%m/%Y %H:%M:%S"), "2024-02-01T09:00:00.5");
    assert_read("x [01/02/2024 1:00:00 PM] y", format("%m/%d/%Y %H:%M:%S"), "2024-01-02T13:00:00");
    assert_read("2021-01-01 00:00:00 at 2025:045 10h00", format("%Y:%j %Hh%M"), "10:00:00");
    assert_read(r#"{"a":"01022024","b":"03022024"}"#, format("%d%m%Y").time_key("b"), "2024-02-03T00:00:00");
    assert_read("23:59:00 a", format("%T"), "2025-02-19T23:59:00");
    assert_read(
        "Dec 31 23:00:00 a\nJan  1 01:00:00 b",
        Filter::new().year(2019),
        "2019-12-31T23:00:00 2020-01-01T01:00:00",
    );
    for wrong in ["", "%", "%Y", "%!", "plain"] {
        assert!(Filter::new().time_format(wrong).is_err(), "{wrong}");
    }
}
