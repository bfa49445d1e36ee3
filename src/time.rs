//! Durations, and the calendar that ties a run's seconds to dates.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use crate::error::{Error, Result};

/// A duration, or an instant counted from the start of a run.
pub type Seconds = f64;

/// One minute.
pub const MINUTE: Seconds = 60.0;
/// One hour.
pub const HOUR: Seconds = 3600.0;
/// One day.
pub const DAY: Seconds = 86_400.0;
/// An instant that does not come.
pub const NEVER: Seconds = f64::INFINITY;

/// Reads `90s`, `5min`, `1h 30min`, `10d`, `2w` or `1y` (365 days).
pub fn parse_duration(text: &str) -> Result<Seconds> {
    let wrong = || {
        Error::input(format!("`{text}` is not a duration"))
            .help("give a number and a unit, such as \"90s\", \"5min\", \"12h\" or \"10d\"")
    };
    let mut rest = text.trim();
    if rest == "0" {
        return Ok(0.0);
    }
    let mut total = None;
    while !rest.is_empty() {
        let digits = rest.find(|c: char| !c.is_ascii_digit() && c != '.').ok_or_else(wrong)?;
        let number: f64 = rest[..digits].parse().map_err(|_| wrong())?;
        rest = rest[digits..].trim_start();
        let letters = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
        let unit = match rest[..letters].to_ascii_lowercase().as_str() {
            "ms" => 1e-3,
            "s" | "sec" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => MINUTE,
            "h" | "hr" | "hour" | "hours" => HOUR,
            "d" | "day" | "days" => DAY,
            "w" | "week" | "weeks" => 7.0 * DAY,
            "y" | "year" | "years" => 365.0 * DAY,
            _ => return Err(wrong()),
        };
        total = Some(total.unwrap_or(0.0) + number * unit);
        rest = rest[letters..].trim_start();
    }
    total.filter(|seconds: &f64| seconds.is_finite()).ok_or_else(wrong)
}

/// Writes a duration in the largest unit that suits it.
pub fn show_duration(seconds: Seconds) -> String {
    let (size, unit) = [(365.0 * DAY, "y"), (DAY, "d"), (HOUR, "h"), (MINUTE, "min")]
        .into_iter()
        .find(|(size, _)| seconds >= 2.0 * size || seconds == *size)
        .unwrap_or((1.0, "s"));
    format!("{}{unit}", (seconds / size * 100.0).round() / 100.0)
}

/// The first multiple of `period` that is later than `now`.
pub fn next_multiple(now: Seconds, period: Seconds) -> Seconds {
    let count = (now / period).floor() + 1.0;
    // The division may round a multiple down, which would give `now` itself.
    if count * period > now { count * period } else { (count + 1.0) * period }
}

/// The instant at a count of Unix seconds, held within the years that a calendar has.
pub fn timestamp(unix: f64) -> Timestamp {
    Timestamp::from_second(unix.floor() as i64).unwrap_or(if unix < 0.0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

/// Where a run's second zero lies, and which local time its schedules follow.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// Unix time of second zero. A whole number, so that converting whole seconds is exact.
    pub origin: f64,
    /// The building's time zone.
    pub zone: TimeZone,
}

impl Calendar {
    /// The same calendar, after the clock was put forward by `skew`.
    pub fn skewed(&self, skew: Seconds) -> Self {
        Self { origin: self.origin + skew.round(), zone: self.zone.clone() }
    }

    /// The local date and time at `time`.
    pub fn local(&self, time: Seconds) -> DateTime {
        self.zone.to_datetime(timestamp(self.origin + time))
    }

    /// The end of the period of the local clock that holds `time`. Its `length` must divide an hour.
    pub fn period_end(&self, time: Seconds, length: Seconds) -> Seconds {
        let offset = self.zone.to_offset(timestamp(self.origin + time)).seconds();
        let phase = (self.origin + f64::from(offset)).rem_euclid(length);
        next_multiple(time + phase, length) - phase
    }

    /// `time` as RFC 3339 with the local offset, to the second.
    pub fn show(&self, time: Seconds) -> impl std::fmt::Display + use<> {
        let instant = timestamp(self.origin + time);
        instant.display_with_offset(self.zone.to_offset(instant))
    }
}

/// Reads an IANA name, or an offset such as `+01:00` or `UTC+1`, which lie east of Greenwich.
pub fn parse_time_zone(text: &str) -> Option<TimeZone> {
    let parser = jiff::fmt::temporal::DateTimeParser::new();
    let upper = text.trim().to_ascii_uppercase();
    // POSIX would read `UTC+1` as an hour west, which nobody means.
    let offset = ["UTC", "GMT"].iter().find_map(|name| upper.strip_prefix(name)).map(str::trim_start);
    match offset.and_then(|offset| offset.split_at_checked(1)) {
        Some((sign @ ("+" | "-"), digits)) => {
            let has_one_digit = digits.split(':').next().is_some_and(|hours| hours.len() == 1);
            parser.parse_time_zone(format!("{sign}{}{digits}", if has_one_digit { "0" } else { "" })).ok()
        }
        _ => TimeZone::get(text).or_else(|_| parser.parse_time_zone(text)).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_take_common_spellings() {
        for (text, seconds) in [("90s", 90.0), ("1h 30min", 5400.0), ("1.5 Days", 129_600.0), ("0", 0.0)] {
            assert_eq!(parse_duration(text).unwrap(), seconds, "{text}");
        }
    }

    #[test]
    fn a_duration_needs_a_number_and_a_unit() {
        for text in ["", "10", "d", "-1h", "1h30", "nan s", "1e9d", "3 fortnights", "1é"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_next_multiple_is_always_later() {
        let mut now = 0.0;
        for count in 1..10_000 {
            now = next_multiple(now, 0.1);
            assert!((now - f64::from(count) * 0.1).abs() < 1e-9);
        }
    }
}
