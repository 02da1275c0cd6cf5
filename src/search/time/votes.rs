//! Counts which layouts the lines of a sample have their stamps in. Lines go in, and a tally comes out for each
//! layout, which is a place in the line and a form of stamp.
//!
//! Each line votes for the layout of its likeliest stamp. The layout with the most votes is the file's main
//! one. Another deserves to be read if it looks like that of a second log, and not like dates in messages.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::calendar::{Calendar, Reading};
use super::finder::{Candidate, Finder, Place, Rank};
use super::instant::{DAY, MINUTE, Nanos, YEAR};
use super::messages::Warning;
use super::stamp::{Form, Order, Stamp};

/// Layouts beyond this many are not counted. No log has so many, and comparing them takes quadratic time.
const MAX_TALLIES: usize = 512;
/// What is true of under one line in this many is the exception.
const MINORITY: usize = 10;
/// A second log's stamps must be on this many lines, or on a run of `MIN_RUN` if they rank as prose or as
/// numbers. Lower counts would read more joined logs, and take more quoted dates for times.
const MIN_VOTES: usize = 3;
const MIN_RUN: usize = 32;
/// A stamp that is further than this from the records on both sides of it is a quoted date.
const MAX_STRAY: Nanos = 2 * DAY;
/// Numbers are ids or sizes if most of them are further than this from the one before.
const MAX_NUMBER_STEP: Nanos = 30 * DAY;

/// The stamps of the sample that have one place and form.
pub(super) struct Tally<'a> {
    pub place: Place<'a>,
    pub form: Form,
    pub rank: Rank,
    /// Each with the index of its line, and its time in the first order that is valid.
    stamps: Vec<(usize, Stamp, Nanos)>,
    /// The indexes in `stamps` of those that are the likeliest of their lines.
    pub votes: Vec<usize>,
}

impl Tally<'_> {
    pub fn voters(&self) -> impl Iterator<Item = &(usize, Stamp, Nanos)> {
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
    pub fn is_quoted_in(&self, main: &Self, latest: Nanos) -> bool {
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
    pub fn is_established(&self) -> bool {
        match self.rank {
            Rank::Evident => true,
            Rank::TimeKey if matches!(self.place, Place::Member(..)) => true,
            Rank::Field => self.votes.len() >= MIN_VOTES,
            Rank::TimeKey | Rank::Prose | Rank::Number => self.longest_run() >= MIN_RUN,
        }
    }
}

/// Sorts the stamps of `lines` by layout, and gives each line's vote to the likeliest of its own.
pub(super) fn count_votes<'a>(lines: &[&'a [u8]], finder: &'a Finder, calendar: &Calendar) -> Vec<Tally<'a>> {
    let (mut tallies, mut indexes) = (Vec::<Tally>::new(), HashMap::new());
    // Each stamp as the index of its line, that of its tally, and its own in the tally.
    let mut found = Vec::new();
    for (line, text) in lines.iter().enumerate() {
        for Candidate { place, rank, stamp } in finder.candidates(text) {
            let in_order = |&order: &Order| calendar.instant(&stamp, Reading { order, trusts_offset: false });
            let Some(time) = stamp.form.orders().iter().filter_map(in_order).min() else { continue };
            let key = (place.clone(), stamp.form, rank == Rank::Evident);
            if tallies.len() == MAX_TALLIES && !indexes.contains_key(&key) {
                continue;
            }
            let index = *indexes.entry(key).or_insert_with(|| {
                tallies.push(Tally { place, form: stamp.form, rank, stamps: Vec::new(), votes: Vec::new() });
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
pub(super) fn choose_main<'t, 'a>(
    tallies: &'t [Tally<'a>],
    record_count: usize,
    latest: Nanos,
    has_format: bool,
) -> Option<&'t Tally<'a>> {
    let votes_for =
        |form| tallies.iter().filter(|it| it.form == form).map(|it| it.votes.len()).sum::<usize>();
    let is_eligible = |tally: &&Tally| {
        let is_bare = tally.rank == Rank::Number || (tally.form.is_number() && tally.place == Place::Start);
        let share = if tally.rank == Rank::Number { 2 } else { MINORITY };
        !tally.votes.is_empty() && (!is_bare || has_format || share * votes_for(tally.form) >= record_count)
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
pub(super) fn is_wandering(main: &Tally, tallies: &[Tally], line_count: usize) -> bool {
    let alike = tallies.iter().filter(|it| it.form == main.form && matches!(it.place, Place::Field(..)));
    let untimed = line_count - alike.map(|tally| tally.votes.len()).sum::<usize>();
    matches!(main.place, Place::Field(..)) && untimed * MINORITY < line_count
}

/// Warns if the lines of `main` have another stamp that is as likely and gives another time.
pub(super) fn rival_warning(main: &Tally, tallies: &[Tally], latest: Nanos) -> Option<Warning> {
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
