//! Learns a file's time format. Its first lines go in, and the rules for reading every line's time come out,
//! with warnings for whatever those lines leave in doubt.

use std::cmp::Reverse;
use std::sync::Arc;

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::calendar::{Calendar, Reading, SLACK};
use super::fields::{has_early_clock, is_indented};
use super::finder::{Finder, Place, Rank, find_column};
use super::instant::{DAY, Nanos, YEAR, from_timestamp, now, to_timestamp};
use super::messages::{TimeError, Warning};
use super::order::{self, Seen};
use super::reader::{Layout, Rules, TimeReader};
use super::stamp::{Form, Stamp};
use super::strftime::Strftime;
use super::votes::{Tally, choose_main, count_votes, is_wandering, rival_warning};

/// A table's header is within this many lines of its start.
const MAX_HEADER_LINES: usize = 16;
/// Layouts beyond this many are not looked for, because each slows the lines that have no time.
const MAX_OTHERS: usize = 8;
/// It is worth a warning if under one line in this many has a time, and `MIN_UNTIMED` lines have none.
const SPARSE: usize = 10;
const MIN_UNTIMED: usize = 20;
/// So is this many lines that begin with a clock that was not read. Fewer may be part of a message.
const MIN_UNREAD: usize = 3;
/// With a given year, a line may be this much earlier than the first before it counts as of the next year.
const MAX_DISORDER: Nanos = 31 * DAY;

/// What the user has said about times.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimeOptions {
    pub since: Option<Nanos>,
    pub until: Option<Nanos>,
    /// Whether an end of the range was written with no year.
    pub range_lacks_year: bool,
    pub key: Option<String>,
    pub format: Option<Strftime>,
    pub zone: Option<TimeZone>,
    pub year: Option<i16>,
}

impl TimeOptions {
    pub fn zone(&self) -> TimeZone {
        self.zone.clone().unwrap_or_else(|| TimeZone::try_system().unwrap_or(TimeZone::UTC))
    }
}

/// What a sample has taught.
#[derive(Clone, Debug)]
pub(crate) struct Learned {
    rules: Arc<Rules>,
    pub warnings: Vec<Warning>,
    /// Whether a longer sample could do better.
    pub is_tentative: bool,
}

impl Learned {
    pub fn reader(&self) -> TimeReader {
        TimeReader::new(self.rules.clone())
    }
}

/// Learns from `sample`, which is the first lines of a file, or all of them if `is_whole`. `modified` is when
/// the file last changed, if that is known.
pub(crate) fn learn(
    sample: &[u8],
    is_whole: bool,
    options: &TimeOptions,
    modified: Option<Nanos>,
) -> Result<Learned, TimeError> {
    let lines: Vec<_> =
        sample.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty()).collect();
    let header = |key: &String| lines.iter().take(MAX_HEADER_LINES).find_map(|line| find_column(line, key));
    let finder = Finder {
        key: options.key.clone(),
        column: options.key.as_ref().and_then(header),
        format: options.format.clone(),
    };
    let modified = [modified, now()].into_iter().flatten().min();
    let modified =
        modified.ok_or_else(|| TimeError::new("there is no clock; say when the file was modified"))?;
    let mut calendar = Calendar { zone: options.zone(), latest: modified.saturating_add(SLACK) };

    let tallies = count_votes(&lines, &finder, &calendar);
    let record_count = match lines.iter().filter(|line| !is_indented(line)).count() {
        0 => lines.len(),
        unindented => unindented,
    };
    let main = choose_main(&tallies, record_count, calendar.latest, options.format.is_some());
    if main.is_none() && !lines.is_empty() {
        return Err(no_times(options));
    }
    let mut layouts = Layouts::default();
    if let Some(main) = main {
        layouts.choose(main, &tallies, &lines, &calendar, is_whole)?;
    }
    let Layouts { first, evident, others, first_yearless, mut warnings } = layouts;
    warnings.extend(main.and_then(|main| rival_warning(main, &tallies, calendar.latest)));
    if let Some((stamp, reading)) = first_yearless {
        match options.year {
            Some(year) => calendar.latest = latest_in(year, &stamp, reading, &calendar)?,
            None => warnings.extend(year_warning(&stamp, reading, &calendar, options)),
        }
    }
    let is_evident = main.is_none_or(|main| main.rank == Rank::Evident);
    let rules = Arc::new(Rules { finder: finder.clone(), calendar, first, evident, others });
    let sparse = sparse_warning(&lines, record_count, is_evident, &finder, TimeReader::new(rules.clone()));
    let is_tentative =
        sparse.is_some() || (!warnings.is_empty() && main.is_some_and(|it| it.form.orders().len() > 1));
    warnings.extend(sparse);
    warnings.dedup();
    Ok(Learned { rules, warnings, is_tentative })
}

/// The layouts that have been chosen, sorted as [`Rules`] has them.
#[derive(Default)]
struct Layouts {
    first: Option<Layout>,
    evident: Vec<Layout>,
    others: Vec<Layout>,
    /// The first stamp of the likeliest layout that has no year.
    first_yearless: Option<(Stamp, Reading)>,
    warnings: Vec<Warning>,
}

impl Layouts {
    fn choose(
        &mut self,
        main: &Tally,
        tallies: &[Tally],
        lines: &[&[u8]],
        calendar: &Calendar,
        is_whole: bool,
    ) -> Result<(), TimeError> {
        let mut ranked: Vec<_> = tallies.iter().filter(|tally| !tally.votes.is_empty()).collect();
        ranked.sort_unstable_by_key(|tally| {
            (tally.rank, Reverse(tally.votes.len()), tally.voters().next().map(|it| it.0))
        });
        for tally in ranked {
            let is_main = std::ptr::eq(tally, main);
            let is_read = is_main || (tally.is_established() && !tally.is_quoted_in(main, calendar.latest));
            let seen: Vec<Seen> = tally.voters().map(|&(line, stamp, _)| (stamp, lines[line])).collect();
            let reading =
                is_read.then(|| order::settle(&seen, calendar, is_whole, &mut self.warnings)).transpose()?;
            if let Some(reading) = reading.filter(|_| seen[0].0.lacks_year()) {
                self.first_yearless.get_or_insert((seen[0].0, reading));
            }
            let layout = || Layout { place: tally.place.clone().into_owned(), form: tally.form, reading };
            // No message could have such a stamp in the same place, so it may be looked for directly.
            let is_unmistakable = matches!(tally.place, Place::Member(..)) || tally.form == Form::AccessLog;
            if is_main && (tally.rank != Rank::Evident || is_unmistakable) {
                self.first = Some(layout());
            }
            if tally.rank == Rank::Evident {
                self.evident.push(layout());
            } else if is_read && !is_main && self.others.len() < MAX_OTHERS {
                self.others.push(layout());
            }
        }
        if let Some(first) = &self.first
            && main.rank != Rank::Evident
            && is_wandering(main, tallies, lines.len())
        {
            self.others.push(Layout { place: Place::Anywhere, ..*first });
        }
        Ok(())
    }
}

fn no_times(options: &TimeOptions) -> TimeError {
    TimeError::new(match (&options.key, &options.format) {
        (Some(key), None) => {
            format!("no line has a time under the key {key:?}; check --time-key, or give --time-format")
        }
        (Some(key), Some(_)) => format!("no line has a time under the key {key:?} that fits --time-format"),
        (None, Some(_)) => "no line has a time that fits --time-format".to_owned(),
        (None, None) => "no line has a time in a known form; give --time-format or --time-key".to_owned(),
    })
}

/// Warns if the sample has few times, or has lines that seem to begin with one that was not read.
fn sparse_warning(
    lines: &[&[u8]],
    record_count: usize,
    is_evident: bool,
    finder: &Finder,
    mut reader: TimeReader,
) -> Option<Warning> {
    let untimed: Vec<_> = lines.iter().filter(|line| reader.read(line).is_none()).collect();
    let timed = lines.len() - untimed.len();
    let is_guess = finder.key.is_none() && finder.format.is_none();
    let unread =
        untimed.iter().filter(|line| is_guess && has_early_clock(line) && finder.candidates(line).is_empty());
    let unread = unread.count();
    let is_sparse = (untimed.len() >= MIN_UNTIMED
        && (timed * SPARSE < record_count || timed * SPARSE * SPARSE < lines.len()))
        || (is_guess && !is_evident && 2 * timed < record_count)
        || (unread >= MIN_UNREAD && unread * SPARSE > timed);
    is_sparse.then(|| {
        Warning::new(format!(
            "a time was found in only {timed} of its first {} lines, and the others take that of the line \
             before; if they have their own, give --time-format or --time-key",
            lines.len()
        ))
    })
}

/// The end of the year of times that puts `first` in `year`.
fn latest_in(year: i16, first: &Stamp, reading: Reading, calendar: &Calendar) -> Result<Nanos, TimeError> {
    let next_year =
        Date::new(year.saturating_add(1), 1, 1).and_then(|it| calendar.zone.to_timestamp(it.into()));
    let in_year = |end| Calendar { latest: from_timestamp(end).saturating_sub(1), ..calendar.clone() };
    let first = next_year.ok().and_then(|end| in_year(end).instant(first, reading));
    let first = first.filter(|&time| calendar.date(time).year() == year);
    let first =
        first.ok_or_else(|| TimeError::new(format!("its first date is not in {year}; check --year")))?;
    Ok(first.saturating_add(YEAR - MAX_DISORDER))
}

/// Warns if the range suggests that the log is of another year than its file, as a copy of an old log is.
fn year_warning(
    first: &Stamp,
    reading: Reading,
    calendar: &Calendar,
    options: &TimeOptions,
) -> Option<Warning> {
    let (earliest, first) = (calendar.latest.saturating_sub(YEAR + DAY), calendar.instant(first, reading)?);
    let is_within_log = |since: Nanos| {
        let day = |time| calendar.zone.to_datetime(to_timestamp(time)).with().year(2000).build().ok();
        day(first) < day(since)
    };
    let is_doubtful = options.until.is_some_and(|until| until < earliest)
        || options.since.is_some_and(|since| since < earliest && is_within_log(since))
        || (options.range_lacks_year && now().is_some_and(|now| now.saturating_sub(first) > YEAR));
    let date = calendar.date(first);
    is_doubtful.then(|| {
        Warning::new(format!(
            "its times have no year, and by the file's modification time the first is on {date}; \
             if that is wrong, give --year"
        ))
    })
}
