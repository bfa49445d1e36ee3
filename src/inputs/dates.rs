//! Dates and times as people spell them, and the settling of what a column of them means.

use std::collections::HashMap;

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::time::{DAY, NEVER, timestamp};

/// Which number comes first in a date such as 03/04/2026.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
}

/// A date and time whose day and month may still change places.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    year: i16,
    /// Day and month, or the two in the order written if `open`.
    pair: (i8, i8),
    open: bool,
    pub second_of_day: f64,
    /// Seconds east of UTC, where the text gives them.
    pub offset: Option<i32>,
}

impl Stamp {
    /// Reads one cell.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().trim_start_matches('\'').to_ascii_lowercase();
        if let Some(stamp) = Self::from_number(&text) {
            return Some(stamp);
        }
        let text = expand_compact(&text).unwrap_or(text);
        let (date, clock) = match text.find(':') {
            Some(colon) => text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
            None => (text.as_str(), ""),
        };
        let (second_of_day, offset) = if clock.is_empty() { (0.0, None) } else { parse_clock(clock)? };
        let (year, pair, open) = parse_date(date)?;
        Some(Self { year, pair, open, second_of_day, offset })
    }

    /// Unix seconds or thousandths of them down to nanoseconds, or a spreadsheet's day number, for the years 1954 to 2100 or so.
    fn from_number(text: &str) -> Option<Self> {
        let number: f64 = text.replace(',', ".").parse().ok()?;
        let (unix, offset) = match number {
            2e4..8e4 => (((number - 25_569.0) * DAY).round(), None),
            3e8..1.9e9 | 2.1e9..4.2e9 => (number, Some(0)),
            3e11..4.2e12 => (number / 1e3, Some(0)),
            3e14..4.2e15 => (number / 1e6, Some(0)),
            3e17..4.2e18 => (number / 1e9, Some(0)),
            _ => return None,
        };
        let date = Offset::UTC.to_datetime(timestamp(unix)).date();
        let pair = (date.day(), date.month());
        Some(Self { year: date.year(), pair, open: false, second_of_day: unix.rem_euclid(DAY), offset })
    }

    /// What the clock on the wall showed, if the calendar has that day.
    pub fn wall(&self, order: DateOrder) -> Option<LocalTime> {
        let swap = self.open && order == DateOrder::MonthFirst;
        let (day, month) = if swap { (self.pair.1, self.pair.0) } else { self.pair };
        let midnight = midnight(Date::new(self.year, month, day).ok()?);
        Some(LocalTime { time: midnight + self.second_of_day, midnight, offset: self.offset })
    }
}

/// What a clock on the wall showed, counted like Unix time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalTime {
    pub time: f64,
    /// The start of the day that was written, which 24:00 belongs to.
    pub midnight: f64,
    /// Seconds east of UTC, where the text gives them.
    pub offset: Option<i32>,
}

/// Unix time of the start of `year` at `offset`.
pub fn year_start(year: i16, offset: Offset) -> f64 {
    Date::new(year, 1, 1).map_or(NEVER, midnight) - f64::from(offset.seconds())
}

/// Unix time of the start of `date` in UTC.
pub fn midnight(date: Date) -> f64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs() as f64
}

/// Turns `20260105t0630`, `20260105:0630` or `202601050630` into `2026-01-05 06:30`.
fn expand_compact(text: &str) -> Option<String> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    if digits(text) < 8 {
        return None;
    }
    let date = format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..8]);
    let rest = text[8..].trim_start_matches(['t', ':', ' ', '_']);
    Some(match digits(rest) {
        2 if rest.len() == 2 => format!("{date} {rest}:00"),
        4 => format!("{date} {}:{}", &rest[..2], &rest[2..]),
        6 => format!("{date} {}:{}:{}", &rest[..2], &rest[2..4], &rest[4..]),
        _ => format!("{date} {rest}"),
    })
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The place in `names` of the one that `word` spells or shortens to three letters or more.
pub fn find_name(names: &[&str], word: &str) -> Option<usize> {
    names.iter().position(|name| word.len() >= 3 && name.starts_with(word))
}

fn parse_date(text: &str) -> Option<(i16, (i8, i8), bool)> {
    let mut month = None;
    for word in text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
        if let Some(index) = find_name(&MONTHS, word) {
            month = Some(index as i8 + 1);
        } else if find_name(&WEEKDAYS, word).is_none()
            && !["t", "st", "nd", "rd", "th", "at", "of"].contains(&word)
        {
            return None;
        }
    }
    let numbers: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
    let year = |digits: &str| match (digits.len(), digits.parse::<i16>().ok()?) {
        (4, year) => Some(year),
        (2, year) => Some(year + if year < 70 { 2000 } else { 1900 }),
        _ => None,
    };
    let small = |digits: &str| digits.parse::<i8>().ok();
    match (month, numbers.as_slice()) {
        (Some(month), [y, d]) if y.len() == 4 => Some((year(y)?, (small(d)?, month), false)),
        (Some(month), [d, y]) => Some((year(y)?, (small(d)?, month), false)),
        (None, [y, m, d]) if y.len() == 4 => Some((year(y)?, (small(d)?, small(m)?), false)),
        // Nobody who writes dates with dots puts the month first.
        (None, [a, b, y]) => Some((year(y)?, (small(a)?, small(b)?), !text.contains('.'))),
        _ => None,
    }
}

/// Reads `6:30`, `06:30:15.5`, `6:30 pm` or `24:00`, and a `z`, `utc` or `+01:00` after it.
fn parse_clock(text: &str) -> Option<(f64, Option<i32>)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let parts: Vec<f64> =
        text[..end].split(':').map(|part| part.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match parts[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let rest = text[end..].replace('.', "");
    let mut rest = rest.trim();
    for (suffix, half) in [("am", 0.0), ("pm", 12.0)] {
        if let Some(after) = rest.strip_prefix(suffix) {
            hour = (hour <= 12.0).then_some(hour % 12.0 + half)?;
            rest = after.trim();
        }
    }
    let second_of_day = hour * 3600.0 + minute * 60.0 + second;
    if minute >= 60.0 || second > 60.0 || second_of_day > DAY {
        return None;
    }
    let universal = ["z", "utc", "gmt"].iter().find_map(|name| rest.strip_prefix(name));
    let offset = match universal.unwrap_or(rest).trim() {
        "" => universal.map(|_| 0),
        offset => Some(parse_offset(offset)?),
    };
    Some((second_of_day, offset))
}

fn parse_offset(text: &str) -> Option<i32> {
    let (sign, rest) =
        text.strip_prefix('+').map(|rest| (1, rest)).or_else(|| Some((-1, text.strip_prefix('-')?)))?;
    let digits = rest.replace(':', "");
    let number = i32::from(digits.parse::<u16>().ok()?);
    let (hours, minutes) = if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    (hours <= 14 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60))
}

/// Why a column of stamps could not be settled, with the row that shows it.
#[derive(Debug)]
pub enum Unsettled {
    NoSuchDate(usize),
    DayOrMonth(usize),
}

/// A column of stamps as instants.
pub struct Settled {
    /// Unix time of each row. A blank row in the hour that the clocks skip has none.
    pub times: Vec<Option<f64>>,
    /// A row with a value whose time the clocks skipped. The file then ignores daylight saving, and was read so.
    pub skipped_hour: Option<usize>,
}

/// Settles local times in `zone` for a whole column. `filled` says which rows have a value.
pub fn localise(walls: &[LocalTime], filled: &[bool], zone: &TimeZone) -> Settled {
    let offsets: Vec<AmbiguousOffset> =
        walls.iter().map(|wall| zone.to_ambiguous_timestamp(civil(wall.time)).offset()).collect();
    let is_skipped =
        |row: usize| walls[row].offset.is_none() && matches!(offsets[row], AmbiguousOffset::Gap { .. });
    let skipped_hour = (0..walls.len()).find(|&row| filled[row] && is_skipped(row));
    let mut rows: Vec<usize> = (0..walls.len()).collect();
    if walls.first().map(|wall| wall.time) > walls.last().map(|wall| wall.time) {
        rows.reverse();
    }
    // For each time in the hour that comes twice, its first row and the number of its rows.
    let mut doubled: HashMap<u64, (usize, usize)> = HashMap::new();
    for &row in rows.iter().filter(|&&row| matches!(offsets[row], AmbiguousOffset::Fold { .. })) {
        doubled.entry(walls[row].time.to_bits()).or_insert((row, 0)).1 += 1;
    }
    let mut times = vec![None; walls.len()];
    let mut previous = f64::NEG_INFINITY;
    for row in rows {
        let wall = walls[row];
        let at = |offset: Offset| wall.time - f64::from(offset.seconds());
        previous = match (wall.offset, offsets[skipped_hour.unwrap_or(row)]) {
            (Some(offset), _) => wall.time - f64::from(offset),
            (None, AmbiguousOffset::Unambiguous { offset }) => at(offset),
            (None, AmbiguousOffset::Gap { .. }) if skipped_hour.is_none() => continue,
            (None, AmbiguousOffset::Gap { before, .. }) => at(before),
            (None, AmbiguousOffset::Fold { before, after }) => {
                let is_first_pass = match doubled[&wall.time.to_bits()] {
                    (first, 2) => first == row,
                    // The second pass begins where time would run backwards.
                    _ => at(before) > previous,
                };
                at(if is_first_pass { before } else { after })
            }
        };
        times[row] = Some(previous);
    }
    Settled { times, skipped_hour }
}

/// The date and time that a wall's count stands for.
pub fn civil(wall: f64) -> DateTime {
    Offset::UTC.to_datetime(timestamp(wall))
}

/// Settles day against month for a whole column.
pub fn wall_times(
    stamps: &[Stamp],
    order: Option<DateOrder>,
) -> std::result::Result<(Vec<LocalTime>, DateOrder), Unsettled> {
    let read = |order| -> std::result::Result<(Vec<LocalTime>, DateOrder), usize> {
        let walls = stamps.iter().enumerate().map(|(row, stamp)| stamp.wall(order).ok_or(row));
        Ok((walls.collect::<std::result::Result<_, _>>()?, order))
    };
    if let Some(order) = order {
        return read(order).map_err(Unsettled::NoSuchDate);
    }
    match (read(DateOrder::DayFirst), read(DateOrder::MonthFirst)) {
        (Err(a), Err(b)) => Err(Unsettled::NoSuchDate(a.max(b))),
        (Ok(walls), Err(_)) | (Err(_), Ok(walls)) => Ok(walls),
        (Ok(a), Ok(b)) => {
            let Some(row) = a.0.iter().zip(&b.0).position(|(a, b)| a != b) else { return Ok(a) };
            // Rows that run on through midnight under one reading jump by a month under the other.
            let runs_on =
                |walls: &[LocalTime]| walls.array_windows().all(|[a, b]| (b.time - a.time).abs() < DAY);
            match (runs_on(&a.0), runs_on(&b.0)) {
                (true, false) => Ok(a),
                (false, true) => Ok(b),
                _ => Err(Unsettled::DayOrMonth(row)),
            }
        }
    }
}

/// Reads one date and time, local to `zone` unless it gives its offset, as Unix time.
pub fn parse_instant(text: &str, zone: &TimeZone) -> Result<f64> {
    let wrong =
        |what: &str| Error::input(format!("`{text}` {what}")).help("write it like \"2026-01-05T06:30\"");
    let stamp = Stamp::parse(text).ok_or_else(|| wrong("is not a date and time"))?;
    let (walls, _) = wall_times(&[stamp], None).map_err(|fault| match fault {
        Unsettled::NoSuchDate(_) => wrong("is not in the calendar"),
        Unsettled::DayOrMonth(_) => wrong("could have its day or its month first"),
    })?;
    let time = localise(&walls, &[false], zone).times[0];
    time.map(f64::floor).ok_or_else(|| wrong("does not exist, because the clocks go forward then"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_spellings_mean_the_same_instant() {
        // `date -u -d 2026-01-25T18:30 +%s`
        let expected = 1_769_365_800.0;
        for text in [
            "2026-01-25T18:30",
            "2026-01-25 18:30:00.000Z",
            "2026/1/25 18:30 UTC",
            "2026-01-25T19:30+01:00",
            "2026-01-25 12:30:00 -0600",
            "25.01.2026 18:30",
            "25/01/26 18:30",
            "1/25/2026 6:30:00 PM",
            "25-Jan-2026 18:30",
            "Sunday, January 25th, 2026 at 6:30 p.m.",
            "20260125T183000Z",
            "20260125:1830",
            "202601251830",
            "1769365800",
            "1769365800000",
            "46047.7708333333",
        ] {
            assert_eq!(parse_instant(text, &TimeZone::UTC), Ok(expected), "{text}");
        }
    }

    #[test]
    fn what_is_not_one_instant_is_refused() {
        for text in
            ["03/04/2026", "2026-02-30", "2026-01-05 25:00", "2026-01-05 10:00 CET", "noon", "7", "é:é", ""]
        {
            assert!(parse_instant(text, &TimeZone::UTC).is_err(), "{text}");
        }
    }
}
