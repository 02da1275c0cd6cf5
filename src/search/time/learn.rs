//! Learns from the first lines of a file which of their stamps are the records' own times.
//!
//! Each line votes for the layout of its likeliest stamp. The layout with the most votes is the file's main
//! one. Another is read too if it looks like that of a second log, and not like dates quoted in messages.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::calendar::{Calendar, Reading, SLACK};
use super::fields::{has_early_clock, is_indented};
use super::finder::{Candidate, Finder, Place, Rank, find_column};
use super::instant::{DAY, MINUTE, Nanos, YEAR, from_timestamp, now, to_timestamp};
use super::messages::{TimeError, Warning};
use super::order::{self, Seen};
use super::reader::{Layout, Rules, TimeReader};
use super::stamp::{Form, Order, Stamp};
use super::strftime::Strftime;

/// A table's header is within this many lines of its start.
const MAX_HEADER_LINES: usize = 16;
/// A second log's stamps must be on this many lines, or on a run of `MIN_RUN` if they rank as prose or as
/// numbers. Lower counts would read more joined logs, and take more quoted dates for times.
const MIN_VOTES: usize = 3;
const MIN_RUN: usize = 32;
/// Layouts beyond this many are not looked for, because each slows the lines that have no time.
const MAX_OTHERS: usize = 8;
/// A stamp that is further than this from the records on both sides of it is a quoted date.
const MAX_STRAY: Nanos = 2 * DAY;
/// Numbers are ids or sizes if most of them are further than this from the one before.
const MAX_NUMBER_STEP: Nanos = 30 * DAY;
/// It is worth a warning if under one line in this many has a time, and `MIN_UNTIMED` lines have none.
const SPARSE: usize = 10;
const MIN_UNTIMED: usize = 20;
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

/// The stamps of the sample that have one place and form.
struct Tally<'a> {
    place: Place<'a>,
    form: Form,
    rank: Rank,
    /// Each with the index of its line, and its time in the first order that is valid.
    stamps: Vec<(usize, Stamp, Nanos)>,
    /// The indexes in `stamps` of those that are the likeliest of their lines.
    votes: Vec<usize>,
}

impl Tally<'_> {
    fn voters(&self) -> impl Iterator<Item = &(usize, Stamp, Nanos)> {
        self.votes.iter().map(|&vote| &self.stamps[vote])
    }

    fn is_mostly_after(&self, latest: Nanos) -> bool {
        2 * self.stamps.iter().filter(|&&(.., time)| time > latest).count() > self.stamps.len()
    }

    /// Whether these are numbers that only happen to be in the range of times.
    fn is_noise(&self, latest: Nanos) -> bool {
        let leaps =
            self.stamps.windows(2).filter(|it| it[0].2.abs_diff(it[1].2) > MAX_NUMBER_STEP as u64).count();
        let is_bare = self.rank == Rank::Number || (self.form.is_number() && self.place == Place::Start);
        let is_erratic = leaps >= MIN_RUN && 2 * leaps > self.stamps.len();
        (is_bare && is_erratic) || (self.rank == Rank::Number && self.is_mostly_after(latest))
    }

    fn longest_run(&self) -> usize {
        let lines: Vec<_> = self.voters().map(|&(line, ..)| line).collect();
        lines.chunk_by(|line, next| line + 1 == *next).map(<[usize]>::len).max().unwrap_or(0)
    }

    /// Whether most of its stamps interrupt the records of `main` with a time that is far from theirs.
    fn is_quoted_in(&self, main: &Self, latest: Nanos) -> bool {
        let records: Vec<_> = main.voters().collect();
        let is_stray = |&&(line, stamp, time): &&(usize, Stamp, Nanos)| {
            let next = records.partition_point(|record| record.0 < line);
            let Some(&(_, record, before)) = next.checked_sub(1).map(|index| records[index]) else {
                return false;
            };
            let is_comparable = |it: &Stamp| !it.lacks_year() && it.form.orders().len() == 1;
            let is_far = |other: Nanos| other.abs_diff(before) > MAX_STRAY as u64;
            let resumes = records.get(next).map_or(time > latest, |after| !is_far(after.2));
            resumes
                && ((is_comparable(&stamp) && is_comparable(&record) && is_far(time))
                    || time > latest.max(before + YEAR))
        };
        2 * self.voters().filter(is_stray).count() > self.votes.len()
    }

    /// Whether it is the layout of a second log, though one line alone would not show that.
    fn is_established(&self) -> bool {
        match self.rank {
            Rank::Evident => true,
            Rank::TimeKey if matches!(self.place, Place::Member(..)) => true,
            Rank::Field => self.votes.len() >= MIN_VOTES,
            Rank::TimeKey | Rank::Prose | Rank::Number => self.longest_run() >= MIN_RUN,
        }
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
    let (mut warnings, mut first, mut evident, mut others) = (Vec::new(), None, Vec::new(), Vec::new());
    let record_count = match lines.iter().filter(|line| !is_indented(line)).count() {
        0 => lines.len(),
        unindented => unindented,
    };
    let main = choose_main(&tallies, record_count, calendar.latest, options);
    if main.is_none() && !lines.is_empty() {
        return Err(no_times(options));
    }
    let mut first_yearless = None;
    let mut ranked: Vec<_> = tallies.iter().filter(|tally| !tally.votes.is_empty()).collect();
    ranked.sort_by_key(|tally| (tally.rank, Reverse(tally.votes.len())));
    for (tally, main) in ranked.into_iter().zip(main.into_iter().cycle()) {
        let is_main = std::ptr::eq(tally, main);
        let is_read = is_main || (tally.is_established() && !tally.is_quoted_in(main, calendar.latest));
        let seen: Vec<Seen> = tally.voters().map(|&(line, stamp, _)| (stamp, lines[line])).collect();
        let reading =
            is_read.then(|| order::settle(&seen, &calendar, is_whole, &mut warnings)).transpose()?;
        if let Some(reading) = reading.filter(|_| seen[0].0.lacks_year()) {
            first_yearless.get_or_insert((seen[0].0, reading));
        }
        let layout = |place: &Place| Layout { place: place.clone().into_owned(), form: tally.form, reading };
        if is_main && (tally.rank != Rank::Evident || matches!(tally.place, Place::Member(..))) {
            first = Some(layout(&tally.place));
        }
        if tally.rank == Rank::Evident {
            evident.push(layout(&tally.place));
        } else if is_main && is_wandering(main, &tallies, lines.len()) {
            others.push(layout(&Place::Anywhere));
        } else if is_read && !is_main && others.len() < MAX_OTHERS {
            others.push(layout(&tally.place));
        }
    }
    others.sort_by_key(|layout| layout.place == Place::Anywhere);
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

/// Sorts the stamps of `lines` by layout, and gives each line's vote to the likeliest of its own.
fn count_votes<'a>(lines: &[&'a [u8]], finder: &'a Finder, calendar: &Calendar) -> Vec<Tally<'a>> {
    let (mut tallies, mut indexes) = (Vec::<Tally>::new(), HashMap::new());
    // Each stamp as the index of its line, that of its tally, and its own in the tally.
    let mut found = Vec::new();
    for (line, text) in lines.iter().enumerate() {
        for Candidate { place, rank, stamp } in finder.candidates(text) {
            let in_order = |&order: &Order| calendar.instant(&stamp, Reading { order, trusts_offset: false });
            let Some(time) = stamp.form.orders().iter().filter_map(in_order).min() else { continue };
            let index =
                *indexes.entry((place.clone(), stamp.form, rank == Rank::Evident)).or_insert_with(|| {
                    tallies.push(Tally {
                        place,
                        form: stamp.form,
                        rank,
                        stamps: Vec::new(),
                        votes: Vec::new(),
                    });
                    tallies.len() - 1
                });
            let tally = &mut tallies[index];
            if tally.stamps.last().is_none_or(|last| last.0 != line) {
                found.push((line, index, tally.stamps.len()));
                tally.stamps.push((line, stamp, time));
                tally.rank = tally.rank.min(rank);
            }
        }
    }
    let merit = |tally: &Tally| {
        let merit = (tally.is_mostly_after(calendar.latest), tally.rank, Reverse(tally.stamps.len()));
        (!tally.is_noise(calendar.latest)).then_some(merit)
    };
    let merits: Vec<_> = tallies.iter().map(merit).collect();
    for of_line in found.chunk_by(|one, next| one.0 == next.0) {
        let eligible = || of_line.iter().filter_map(|&(_, index, vote)| Some((merits[index]?, index, vote)));
        // An evident stamp wins. Otherwise one that few lines have does not beat one that most have.
        let most = eligible().map(|((.., count), ..)| count.0).max().unwrap_or(0);
        let best = eligible().min_by_key(|&(merit @ (_, rank, count), ..)| {
            (rank != Rank::Evident, rank != Rank::Evident && 2 * count.0 < most, merit)
        });
        if let Some((_, index, vote)) = best {
            tallies[index].votes.push(vote);
        }
    }
    tallies
}

/// The layout of most of the file's records. `None` if there is none, or only stray numbers.
fn choose_main<'t, 'a>(
    tallies: &'t [Tally<'a>],
    record_count: usize,
    latest: Nanos,
    options: &TimeOptions,
) -> Option<&'t Tally<'a>> {
    let votes_for =
        |form| tallies.iter().filter(|it| it.form == form).map(|it| it.votes.len()).sum::<usize>();
    let is_eligible = |tally: &&Tally| {
        let is_bare = tally.rank == Rank::Number || (tally.form.is_number() && tally.place == Place::Start);
        let share = if tally.rank == Rank::Number { 2 } else { SPARSE };
        !tally.votes.is_empty()
            && (!is_bare || options.format.is_some() || share * votes_for(tally.form) >= record_count)
    };
    tallies.iter().filter(is_eligible).min_by_key(|tally| {
        let is_weak = tally.rank != Rank::Evident && tally.longest_run() < MIN_RUN;
        (
            is_weak,
            tally.is_mostly_after(latest),
            tally.form.is_number() && tally.votes.len() < MIN_RUN,
            Reverse(tally.votes.len()),
        )
    })
}

/// Whether nearly every line is a record with a stamp of the main form, so that its field may vary.
fn is_wandering(main: &Tally, tallies: &[Tally], line_count: usize) -> bool {
    let alike = tallies.iter().filter(|it| it.form == main.form && matches!(it.place, Place::Field(..)));
    let untimed = line_count - alike.map(|tally| tally.votes.len()).sum::<usize>();
    matches!(main.place, Place::Field(..)) && untimed * SPARSE < line_count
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

/// Warns if the lines of `main` have another stamp that is as likely and gives another time.
fn rival_warning(main: &Tally, tallies: &[Tally], latest: Nanos) -> Option<Warning> {
    let is_rival = |rival: &&Tally| {
        let differs = |&&(line, _, time): &&(usize, Stamp, Nanos)| {
            let index = rival.stamps.binary_search_by_key(&line, |stamp| stamp.0);
            index.is_ok_and(|index| rival.stamps[index].2.abs_diff(time) > MINUTE as u64)
        };
        rival.rank == main.rank
            && !rival.is_mostly_after(latest)
            && !rival.is_noise(latest)
            && 2 * main.voters().filter(differs).count() > main.votes.len()
    };
    let (chosen, rival) = (main.place.describe(), tallies.iter().find(is_rival)?.place.describe());
    Some(Warning::new(format!(
        "{chosen} was read as the time, but it could be {rival}; give --time-key or --time-format"
    )))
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
        || (unread >= MIN_VOTES && unread * SPARSE > timed);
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
