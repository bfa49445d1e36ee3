//! EnergyPlus weather files.
//!
//! Only the location and the rows are trusted. The other header lines are often wrong about leap
//! years and periods, and in a typical year each month comes from another year.

use jiff::civil::Date;
use jiff::tz::Offset;

use super::dates::midnight;
use super::sun::Site;
use super::text::Text;
use crate::error::{Error, Result};
use crate::time::{DAY, HOUR};

/// Where dry bulb, direct normal and diffuse horizontal irradiance stand in a row.
const FIELDS: [usize; 3] = [6, 14, 15];

/// Where the latitude stands in LOCATION. Longitude, time zone and height follow it.
const LATITUDE_FIELD: usize = 6;
/// The header has eight lines, but its comments may hold line breaks.
const MAX_HEADER_LINES: usize = 100;
/// A row for each minute of a leap year. A typical year is held several times over.
const MAX_TYPICAL_ROWS: usize = 366 * 24 * 60;

/// A date as written. Its year may not have that day.
#[derive(Clone, Copy, Debug, PartialEq)]
struct RowDate {
    year: i16,
    month: i8,
    day: i8,
}

impl RowDate {
    fn is_leap_day(self) -> bool {
        self.month == 2 && self.day == 29
    }
}

/// One row: the temperature at its end, and the mean sunlight before that.
#[derive(Clone, Copy, Debug)]
struct Row {
    date: RowDate,
    /// Seconds from the day's start to the row's end.
    end: f64,
    values: [Option<f64>; 3],
    line: u64,
}

/// A parsed file.
#[derive(Clone, Debug)]
pub struct Epw {
    pub file: String,
    pub site: Site,
    /// The standard time that the rows are in.
    pub offset: Offset,
    /// The time that one row stands for.
    pub step: f64,
    /// Some day of the year comes twice, so the rows' own years count.
    pub dated: bool,
    rows: Vec<Row>,
}

/// Whether `text` starts as an EPW does.
pub fn is_epw(text: &Text) -> bool {
    let first = text.content.trim_start().trim_start_matches('"');
    let has_periods =
        || text.content.lines().take(20).any(|line| line.to_ascii_uppercase().contains("DATA PERIODS"));
    text.name.to_ascii_lowercase().ends_with(".epw")
        || (first.get(..8).is_some_and(|word| word.eq_ignore_ascii_case("location")) && has_periods())
}

impl Epw {
    pub fn parse(text: &Text) -> Result<Self> {
        text.check_rows()?;
        let error = |line: u64, message: String| Error::input(message).at(format!("{}:{line}", text.name));
        let mut lines = (1..)
            .zip(text.content.lines())
            .filter(|(_, line)| !line.trim_matches([',', ';', ' ', '\t']).is_empty());
        // Spreadsheets may name their separator in a line of its own.
        let (line, location) =
            lines.find(|(_, line)| !line.trim_start_matches('"').starts_with("sep=")).unwrap_or((1, ""));
        let delimiter = location.chars().find(|c| [',', ';', '\t'].contains(c)).unwrap_or(',');
        let (site, offset) = parse_location(&split(location, delimiter)).ok_or_else(|| {
            error(line, "an EPW starts with LOCATION, whose fields 7 to 10 are latitude, longitude, time zone and height".into())
        })?;
        let is_last_of_header = |line: &str| split(line, delimiter)[0].eq_ignore_ascii_case("data periods");
        let header_lines = lines.clone().take(MAX_HEADER_LINES).position(|(_, line)| is_last_of_header(line));
        let mut rows = Vec::new();
        for (line, content) in lines.skip(header_lines.unwrap_or(0)) {
            let fields = split(content, delimiter);
            if rows.is_empty() && !fields[0].starts_with(|c: char| c.is_ascii_digit()) {
                continue;
            }
            rows.push(parse_row(&fields, line).map_err(|message| error(line, message))?);
        }
        if rows.is_empty() {
            return Err(Error::input("the EPW has no rows of weather").at(&text.name));
        }
        // Writers disagree on the minute field, so the rows of an hour share it evenly, in their order.
        let same_hour = |a: &Row, b: &Row| (a.date, a.end) == (b.date, b.end);
        let step = HOUR / (rows.len() as f64 / rows.chunk_by(same_hour).count() as f64).round();
        for hour in rows.chunk_by_mut(same_hour) {
            let count = hour.len() as f64;
            for (index, row) in hour.iter_mut().enumerate() {
                row.end -= (HOUR * (count - 1.0 - index as f64) / count).round();
            }
        }
        let mut days: Vec<_> =
            rows.chunk_by(|a, b| a.date == b.date).map(|day| (day[0].date.month, day[0].date.day)).collect();
        days.sort_unstable();
        let dated = days.array_windows().any(|[a, b]| a == b);
        if !dated && rows.len() > MAX_TYPICAL_ROWS {
            return Err(Error::input("the EPW has more rows than its year has minutes").at(&text.name));
        }
        Ok(Self { file: text.name.clone(), site, offset, step, dated, rows })
    }

    /// The first day, in its own year if the rows are dated, else in a year that has all the file's days.
    pub fn first_day(&self) -> Date {
        let RowDate { year, month, day } = self.rows[0].date;
        let leap = self.rows.iter().any(|row| row.date.is_leap_day());
        let year = match (self.dated, leap) {
            (true, _) => year,
            (false, true) => 2028 - i16::from(month > 2),
            (false, false) => 2026,
        };
        Date::new(year, month, day).unwrap_or(Date::constant(2026, 1, 1))
    }

    /// Unix time, value and line of one of [`FIELDS`], with the rows laid on each of `years`.
    /// A leap year repeats 28 February if the file has no 29th; any other year drops the 29th.
    pub fn cells(&self, field: usize, years: std::ops::RangeInclusive<i16>) -> Vec<(f64, Option<f64>, u64)> {
        let has_leap_day = self.rows.iter().any(|row| row.date.is_leap_day());
        let years: Vec<Option<i16>> = if self.dated { vec![None] } else { years.map(Some).collect() };
        // A mean over the row belongs at its middle.
        let shift = f64::from(self.offset.seconds()) + if field == 0 { 0.0 } else { self.step / 2.0 };
        let mut cells = Vec::new();
        for year in years {
            for row in &self.rows {
                let Ok(date) = Date::new(year.unwrap_or(row.date.year), row.date.month, row.date.day) else {
                    continue;
                };
                let time = midnight(date) + row.end - shift;
                cells.push((time, row.values[field], row.line));
                if !has_leap_day && date.in_leap_year() && (date.month(), date.day()) == (2, 28) {
                    cells.push((time + DAY, row.values[field], row.line));
                }
            }
        }
        cells.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
        // Where the rows begin, the first value also holds for the time that its row stands for.
        let mut previous = f64::NEG_INFINITY;
        let mut openings = Vec::new();
        for &(time, value, line) in &cells {
            if time - previous > DAY {
                openings.push((time - self.step, value, line));
            }
            previous = time;
        }
        cells.extend(openings);
        cells
    }
}

/// The fields of a line, with decimal points. There is at least one.
fn split(line: &str, delimiter: char) -> Vec<String> {
    let clean = |cell: &str| cell.trim().trim_matches('"').replace(',', ".");
    let mut is_quoted = false;
    let ends_field = |character: char| {
        is_quoted ^= character == '"';
        character == delimiter && !is_quoted
    };
    let fields: Vec<String> = line.split(ends_field).map(clean).collect();
    // A quote that is never closed, or one around the whole line, marks no field.
    if is_quoted || fields[1..].iter().all(String::is_empty) {
        return line.split(delimiter).map(clean).collect();
    }
    fields
}

/// One way to read the numbers of LOCATION.
struct Location {
    site: Site,
    /// The time zone, east of UTC.
    hours: f64,
    /// A number or a blank follows.
    has_height: bool,
}

impl Location {
    /// Reads from the first of `fields`, if that gives a place on earth.
    fn read(fields: &[String]) -> Option<Self> {
        let number = |at: usize| fields.get(at)?.parse::<f64>().ok();
        let site = Site { latitude: number(0)?, longitude: number(1)? };
        let hours = number(2)?;
        let is_on_earth = hours.abs() <= 14.0 && site.longitude.abs() <= 360.0 && site.latitude.abs() <= 90.0;
        let has_height = number(3).is_some() || fields.get(3).is_some_and(String::is_empty);
        is_on_earth.then_some(Self { site, hours, has_height })
    }

    /// How unlikely it is, as the hours between its clock and the sun, and a day more for each oddity.
    fn oddness(&self) -> f64 {
        let from_sun = ((self.site.longitude / 15.0 - self.hours + 12.0).rem_euclid(24.0) - 12.0).abs();
        let is_odd_zone = (4.0 * self.hours).fract() != 0.0;
        from_sun + 24.0 * (f64::from(is_odd_zone) + f64::from(!self.has_height))
    }
}

fn parse_location(fields: &[String]) -> Option<(Site, Offset)> {
    if !fields[0].eq_ignore_ascii_case("location") {
        return None;
    }
    // Commas in a place's name move the numbers along, and other fields may follow them,
    // so they are looked for from their proper place to the last four fields.
    let last_four = fields.iter().rposition(|field| !field.is_empty())?.checked_sub(3)?;
    let starts = last_four.min(LATITUDE_FIELD)..=last_four.max(LATITUDE_FIELD);
    let readings = starts.filter_map(|start| Location::read(fields.get(start..)?));
    let Location { site, hours, .. } = readings.min_by(|a, b| a.oddness().total_cmp(&b.oddness()))?;
    Some((site, Offset::from_seconds((hours * HOUR) as i32).ok()?))
}

/// Reads `7`, or `7.0` as data frames write it.
fn whole_number<T: std::str::FromStr>(cell: &str) -> Option<T> {
    let (whole, fraction) = cell.split_once('.').unwrap_or((cell, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

fn parse_row(fields: &[String], line: u64) -> std::result::Result<Row, String> {
    if fields.len() <= FIELDS[0] + 1 {
        return Err(format!("this row stops after {} fields; the file may be cut short", fields.len()));
    }
    let stamp = || {
        let month: i8 = whole_number(&fields[1])?;
        let day: i8 = whole_number(&fields[2])?;
        let hour: u8 = whole_number(&fields[3])?;
        if Date::new(2028, month, day).is_err() || hour > 24 {
            return None;
        }
        Some((RowDate { year: whole_number(&fields[0])?, month, day }, f64::from(hour) * HOUR))
    };
    let (date, end) =
        stamp().ok_or_else(|| format!("`{}` is not a year, month, day and hour", fields[..4].join(",")))?;
    let mut values = [None; 3];
    for (value, field) in values.iter_mut().zip(FIELDS) {
        if let Some(cell) = fields.get(field).filter(|cell| !super::numbers::is_blank(cell)) {
            *value =
                Some(cell.parse().map_err(|_| format!("field {}, `{cell}`, is not a number", field + 1))?);
        }
    }
    Ok(Row { date, end, values, line })
}
