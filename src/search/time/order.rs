//! Settles what the stamps of one layout leave open: the order of day, month and year, and whether a signed
//! number after the clock is a zone.

use jiff::tz::TimeZone;

use super::calendar::{Calendar, Reading, SLACK};
use super::clock::Zone;
use super::instant::{DAY, Nanos, YEAR, to_timestamp};
use super::messages::{TimeError, Warning};
use super::stamp::{Form, Order, Stamp};

/// With a year of two digits, the latest reading is taken in silence if it is this recent and every other is
/// `OLD` years before it. Wider bounds would spare more warnings, and misread more old logs without one.
const RECENT: Nanos = 3 * YEAR;
const OLD: Nanos = 5 * YEAR;
/// A wrong order turns a step of one day into one of at least this long.
const WRONG_STEP: Nanos = 27 * DAY;
/// Fewer stamps than this that agree on a signed number are no sign that it is a zone.
const MIN_ZONE_STAMPS: usize = 3;

/// A stamp of the sample, and its line.
pub(super) type Seen<'a> = (Stamp, &'a [u8]);

/// The order of a stamp whose form was not in the sample, if the stamp alone tells it.
pub(super) fn of_one(stamp: &Stamp) -> Option<Order> {
    let is_valid = |order: &Order| stamp.date_in(*order).is_some();
    let mut valid = stamp.form.orders().iter().copied().filter(is_valid);
    let first = valid.next()?;
    let is_alone = valid.all(|other| stamp.date_in(other) == stamp.date_in(first));
    stamp.form.customary_order().filter(is_valid).or(is_alone.then_some(first))
}

/// How to read `seen`, which is not empty and all of one form. `is_whole` says that the sample is the file.
pub(super) fn settle(
    seen: &[Seen],
    calendar: &Calendar,
    is_whole: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Reading, TimeError> {
    let order = match seen[0].0.form.orders() {
        [only] => *only,
        _ => choose_order(seen, calendar, is_whole, warnings)?,
    };
    let reading = Reading { order, trusts_offset: is_offset_a_zone(seen, warnings) };
    warnings.extend(foreign_zone(&seen[0], reading, calendar));
    Ok(reading)
}

fn choose_order(
    seen: &[Seen],
    calendar: &Calendar,
    is_whole: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Order, TimeError> {
    let form = seen[0].0.form;
    let times_in = |&order: &Order| {
        let reading = Reading { order, trusts_offset: false };
        (order, seen.iter().filter_map(|(stamp, _)| calendar.instant(stamp, reading)).collect::<Vec<_>>())
    };
    let mut open: Vec<(Order, Vec<Nanos>)> = form.orders().iter().map(times_in).collect();
    let most = open.iter().map(|(_, times)| times.len()).max().unwrap_or(0);
    open.retain(|(_, times)| times.len() == most);
    if let Some(order) = form.customary_order().filter(|order| open.iter().any(|(it, _)| it == order)) {
        return Ok(order);
    }
    let modified = calendar.latest.saturating_sub(SLACK);
    let last = |times: &[Nanos]| times.last().copied().unwrap_or(0);
    prefer(&mut open, |times| times.iter().all(|&time| time <= calendar.latest));
    prefer(&mut open, |times| times.windows(2).all(|pair| pair[0].abs_diff(pair[1]) < WRONG_STEP as u64));
    prefer(&mut open, |times| is_whole && modified.abs_diff(last(times)) < DAY as u64);
    open.sort_unstable_by_key(|(order, times)| (-last(times), *order as u8));
    // A date such as 03/03 reads the same both ways, which settles nothing about the lines after the sample.
    if open.len() == 1 || (is_whole && open.iter().all(|(_, times)| *times == open[0].1)) {
        return Ok(open[0].0);
    }
    let formats: Vec<_> =
        open.iter().map(|&(order, _)| format!("'{}'", format_of(&seen[0], order))).collect();
    let advice = format!("give --time-format {}", formats.join(" or "));
    let has = |order| open.iter().any(|(it, _)| *it == order);
    let (latest, next) = (last(&open[0].1), last(&open[1].1));
    if has(Order::DayMonthYear) && has(Order::MonthDayYear) && open[0].0 != Order::YearMonthDay {
        return Err(TimeError::new(format!("cannot tell the day from the month in its dates; {advice}")));
    }
    if modified.saturating_sub(latest) > RECENT || latest - next < OLD {
        let date = calendar.date(latest);
        warnings.push(Warning::new(format!(
            "its dates can be read in several orders, and {date} was chosen; {advice}"
        )));
    }
    Ok(open[0].0)
}

/// Keeps the readings that pass `test`, unless none does.
fn prefer(open: &mut Vec<(Order, Vec<Nanos>)>, test: impl Fn(&[Nanos]) -> bool) {
    if open.iter().any(|(_, times)| test(times)) {
        open.retain(|(_, times)| test(times));
    }
}

/// A format for the user to start from.
fn format_of((stamp, line): &Seen, order: Order) -> String {
    let (separator, month, year) = match stamp.form {
        Form::YearLast(separator) => (separator, "%m", "%Y"),
        Form::ShortYear(separator) => (separator, "%m", "%y"),
        Form::NamedShortYear(separator) => (separator, "%b", "%y"),
        Form::Pair(separator) => (separator, "%m", ""),
        _ => (b'-', "%m", "%Y"),
    };
    let parts = match order {
        Order::YearMonthDay => [year, month, "%d"],
        Order::DayMonthYear => ["%d", month, year],
        Order::MonthDayYear => [month, "%d", year],
    };
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    let date = parts.join(char::from(separator).to_string().trim_matches('\0'));
    let has = |text: &[u8]| line[..stamp.end].windows(text.len()).rev().take(24).any(|it| it == text);
    let has_seconds = line[..stamp.end].windows(4).any(|it| matches!(it, [b':', _, _, b':']));
    format!("{date}{} %H:%M{}", if has(b", ") { "," } else { "" }, if has_seconds { ":%S" } else { "" })
}

/// A zone is on every line, and changes by an hour at most. An amount varies, or has a word after it.
fn is_offset_a_zone(seen: &[Seen], warnings: &mut Vec<Warning>) -> bool {
    let Some(doubtful) = seen.iter().find_map(|(stamp, _)| match stamp.zone {
        Zone::Doubtful(offset) => Some(offset),
        _ => None,
    }) else {
        return false;
    };
    let is_steady = seen.iter().all(|(stamp, _)| match stamp.zone {
        Zone::Offset(offset) | Zone::Doubtful(offset) => offset.abs_diff(doubtful) <= 60,
        Zone::Unstated | Zone::Vague(_) => false,
    });
    let is_before_word =
        seen.iter().all(|(stamp, line)| matches!(line[stamp.end..], [b' ', b'a'..=b'z', ..]));
    if !is_steady || !is_before_word {
        return is_steady;
    }
    // Tens of millions live ten hours or more east of Greenwich, and few that far west.
    let is_zone = doubtful > 0 && seen.len() >= MIN_ZONE_STAMPS;
    if seen.len() >= MIN_ZONE_STAMPS && !is_zone {
        warnings.push(Warning::new(
            "the signed number after each time was not read as a zone; if it is one, give --time-format with %z",
        ));
    }
    is_zone
}

/// The warning for a stamp that was read as local, though it names a zone that may not be the local one.
fn foreign_zone((stamp, line): &Seen, reading: Reading, calendar: &Calendar) -> Option<Warning> {
    let time = to_timestamp(calendar.instant(stamp, reading)?);
    let local = calendar.zone.to_offset_info(time);
    let name = match stamp.zone {
        Zone::Unstated => {
            let rest = line[stamp.end..].strip_prefix(b" ").unwrap_or(&line[stamp.end..]);
            let rest = rest.strip_prefix(b"[").unwrap_or(rest);
            let word = rest.split(|byte| !byte.is_ascii_alphabetic() && !b"/_".contains(byte)).next()?;
            let name = str::from_utf8(word).ok().filter(|word| word.contains('/'))?;
            Some(name)
                .filter(|name| TimeZone::get(name).is_ok_and(|zone| zone.to_offset(time) != local.offset()))
        }
        zone => zone.vague_name().filter(|&name| name != local.abbreviation()),
    }?;
    Some(Warning::new(format!("its times were read as local, though they say {name}; set TZ to their zone")))
}
