//! Takes the time of day, and tells whether a boundary of the rotation period has passed.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A boundary that is more than this many periods away shows that the clock has been set back, and is chosen
/// anew. With one, a small step back just after a rotation would bring the same boundary round again.
const MAX_PERIODS_AHEAD: u32 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    period: Duration,
    /// `None` if the clock cannot show it.
    boundary: Option<SystemTime>,
}

impl Schedule {
    /// A schedule whose boundary is the first multiple of `period` since 1970 that comes after `since`.
    pub fn new(period: Duration, since: SystemTime) -> Self {
        let elapsed = since.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let into_period = u64::try_from(elapsed % period.as_nanos()).ok().map(Duration::from_nanos);
        Self { period, boundary: into_period.and_then(|into_period| since.checked_add(period - into_period)) }
    }

    pub fn boundary(self) -> Option<SystemTime> {
        self.boundary
    }

    /// Returns whether a rotation is due at `now`. A boundary that finds no data is passed over.
    pub fn check(&mut self, now: SystemTime, holds_data: bool) -> bool {
        let Some(boundary) = self.boundary else { return false };
        let is_late = boundary <= now;
        let ahead = boundary.duration_since(now).unwrap_or_default();
        if (is_late && !holds_data) || ahead > self.period.saturating_mul(MAX_PERIODS_AHEAD) {
            *self = Self::new(self.period, now);
        }
        is_late && holds_data
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    fn at(text: &str) -> SystemTime {
        humantime::parse_rfc3339(text).unwrap()
    }

    #[test]
    fn boundaries_are_those_of_the_clock() {
        let after = |time, period| Schedule::new(period, at(time)).boundary();
        assert_eq!(after("2027-03-04T05:06:07.8Z", HOUR), Some(at("2027-03-04T06:00:00Z")));
        assert_eq!(after("2027-03-04T05:06:07.8Z", 24 * HOUR), Some(at("2027-03-05T00:00:00Z")));
        assert_eq!(after("2027-03-04T06:00:00Z", HOUR), Some(at("2027-03-04T07:00:00Z")));
        assert_eq!(after("2027-03-04T06:00:00Z", Duration::MAX), None);
    }

    #[test]
    fn a_clock_that_is_set_back_far_goes_on_rotating() {
        let mut schedule = Schedule::new(HOUR, at("2027-03-04T05:30:00Z"));
        let due = ["2026-01-01T00:10:00Z", "2026-01-01T01:00:00Z"].map(|now| schedule.check(at(now), true));
        assert_eq!(due, [false, true]);
    }

    #[test]
    fn a_small_step_back_does_not_bring_a_boundary_round_again() {
        let mut schedule = Schedule::new(HOUR, at("2027-03-04T05:00:00Z"));
        let times = ["2027-03-04T04:59:58Z", "2027-03-04T05:00:01Z", "2027-03-04T06:00:00Z"];
        assert_eq!(times.map(|now| schedule.check(at(now), true)), [false, false, true]);
    }
}
