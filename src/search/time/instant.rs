//! Instants as plain numbers, and their conversions to and from the types of `std` and `jiff`.

use std::time::{Duration, SystemTime};

use jiff::Timestamp;

/// Nanoseconds since 1970. It spans the years 1678 to 2261, and conversions to it saturate.
pub(crate) type Nanos = i64;

pub(crate) const SECOND: Nanos = 1_000_000_000;
pub(crate) const MINUTE: Nanos = 60 * SECOND;
pub(crate) const HOUR: Nanos = 60 * MINUTE;
pub(crate) const DAY: Nanos = 24 * HOUR;
pub(crate) const YEAR: Nanos = 365 * DAY;

fn saturate(nanos: i128) -> Nanos {
    nanos.clamp(Nanos::MIN.into(), Nanos::MAX.into()) as Nanos
}

pub(crate) fn from_timestamp(time: Timestamp) -> Nanos {
    saturate(time.as_nanosecond())
}

pub(crate) fn to_timestamp(time: Nanos) -> Timestamp {
    Timestamp::from_nanosecond(time.into()).expect("jiff spans more years than 64 bits of nanoseconds do")
}

pub(crate) fn from_system(time: SystemTime) -> Nanos {
    saturate(match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    })
}

/// Where the system has no times before 1970, such a time becomes the start of 1970.
pub(crate) fn to_system(time: Nanos) -> SystemTime {
    let (epoch, distance) = (SystemTime::UNIX_EPOCH, Duration::from_nanos(time.unsigned_abs()));
    if time < 0 { epoch.checked_sub(distance).unwrap_or(epoch) } else { epoch + distance }
}

/// The present, or `None` on WebAssembly without a system, where asking for it would panic.
pub(crate) fn now() -> Option<Nanos> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(|| from_system(SystemTime::now()))
}
