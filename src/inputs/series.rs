//! A table's column as values over time: in order, in our units, with its gaps accounted for.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use super::dates::{self, DateOrder, Stamp, Unsettled};
use super::table::Table;
use crate::error::{Error, Result};
use crate::time::{HOUR, Seconds, show_duration, timestamp};

/// Numbers that loggers write in place of a value.
const MISSING_CODES: [f64; 11] =
    [99.9, 99.0, 999.0, 999.9, 9999.0, 9999.9, -99.0, -99.9, -999.0, -999.9, -9999.0];

/// Something that a column can hold.
#[derive(Debug)]
pub struct Quantity {
    /// Names of its column, best first, each with the scale and offset that bring it to our unit.
    pub columns: &'static [(&'static str, f64, f64)],
    /// Our unit.
    pub symbol: &'static str,
    /// The values that can occur, in our unit.
    pub possible: RangeInclusive<f64>,
}

impl Quantity {
    /// The name of its column in our own unit.
    pub fn name(&self) -> &'static str {
        let (name, ..) = self.columns[0];
        name
    }

    /// The names that its column may have.
    pub fn names(&self) -> Vec<&'static str> {
        self.columns.iter().map(|column| column.0).collect()
    }
}

/// What a file cannot always say of itself.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The time zone of times that give no offset.
    pub zone: TimeZone,
    /// The order of day and month; found from the rows if not given.
    pub date_order: Option<DateOrder>,
    /// The longest gap to bridge; six hours or the table's usual step if not given.
    pub max_gap: Option<Seconds>,
}

impl Reading {
    fn show(&self, unix: f64) -> String {
        self.zone.to_datetime(timestamp(unix)).strftime("%Y-%m-%d %H:%M").to_string()
    }
}

/// One value.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Unix time.
    pub time: f64,
    /// In the quantity's unit.
    pub value: f64,
    /// Where it stands in the file.
    pub line: u64,
}

/// The values of one column, oldest first.
#[derive(Clone, Debug)]
pub struct Series {
    /// The file's name.
    pub file: String,
    /// The column's name.
    pub column: &'static str,
    /// The values that are there; at least one.
    pub points: Vec<Point>,
    /// The usual time between rows.
    pub step: Seconds,
    /// From the first row to the last, with or without a value, in Unix time.
    pub rows: RangeInclusive<f64>,
}

impl Table {
    /// The Unix time of each row.
    pub fn times(&self, reading: &Reading, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let mut named = Vec::new();
        for name in
            ["time", "timestamp", "datetime", "time_utc", "local_time", "last_changed", "start", "date", ""]
        {
            named.extend(self.column(name)?);
        }
        // Failing a known name, a first column of dates will do.
        self.times_in(named.first().copied().unwrap_or(0), reading, warnings)
    }

    /// The same, from this column.
    pub fn times_in(&self, column: usize, reading: &Reading, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let date = self.column("date")?.filter(|_| Stamp::parse(self.cell(0, column)).is_none());
        let text = |row| match date {
            Some(date) if date != column => format!("{} {}", self.cell(row, date), self.cell(row, column)),
            _ => self.cell(row, column).to_owned(),
        };
        let stamps = (0..self.len()).map(|row| {
            Stamp::parse(&text(row)).ok_or_else(|| {
                self.error(row, format!("`{}` is not a date and time", text(row)))
                    .help("each row needs one in the column `time`, such as 2026-01-05T06:30")
            })
        });
        let zone = if self.column("time_utc")? == Some(column) { &TimeZone::UTC } else { &reading.zone };
        let settled = dates::settle(&stamps.collect::<Result<Vec<_>>>()?, reading.date_order, zone);
        let settled = settled.map_err(|fault| match fault {
            Unsettled::NoSuchDate(row) => self.error(row, format!("`{}` is not in the calendar", text(row))),
            Unsettled::DayOrMonth(row) => self
                .error(row, format!("`{}` is ambiguous: the day or the month could come first", text(row)))
                .help("set `date_order` (or --date-order) to \"day-first\" or \"month-first\", or write dates like 2026-04-03"),
        })?;
        if let Some(row) = settled.skipped_hour {
            let file = self.name();
            let line = self.line(row);
            let time = text(row);
            warnings.push(format!(
                "{file}:{line}: the clocks skip {time}, so the whole file is read as standard time"
            ));
        }
        Ok(settled.times)
    }

    /// The column that holds `quantity`, if there is one, against the rows' `times`.
    pub fn series(&self, times: &[f64], quantity: &Quantity) -> Result<Option<Series>> {
        for &(name, scale, offset) in quantity.columns {
            if let Some(column) = self.column(name)? {
                let convert = |raw: f64| raw * scale + offset;
                let raw =
                    self.numbers(column, quantity.symbol, |raw| quantity.possible.contains(&convert(raw)))?;
                let cells = raw.iter().enumerate().map(|(row, raw)| (times[row], *raw, self.line(row)));
                return Series::new(self.name(), name, quantity, cells, convert).map(Some);
            }
        }
        Ok(None)
    }
}

impl Series {
    /// Gathers cells of time, raw value and line.
    pub(super) fn new(
        file: &str,
        column: &'static str,
        quantity: &Quantity,
        cells: impl Iterator<Item = (f64, Option<f64>, u64)>,
        convert: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let mut points = Vec::new();
        let mut times = Vec::new();
        for (time, raw, line) in cells {
            times.push(time);
            let Some(raw) = raw else { continue };
            let value = convert(raw);
            if quantity.possible.contains(&value) {
                points.push(Point { time, value, line });
            } else if !MISSING_CODES.contains(&raw) {
                let low = quantity.possible.start();
                let high = quantity.possible.end();
                let unit = quantity.symbol;
                return Err(Error::input(format!("{raw} is not a possible `{column}`"))
                    .at(format!("{file}:{line}"))
                    .help(format!("values lie between {low} and {high} {unit}; check the column's unit")));
            }
        }
        points.sort_by(|a, b| a.time.total_cmp(&b.time));
        if let Some([a, b]) = points.array_windows().find(|[a, b]| a.time == b.time && a.value != b.value) {
            return Err(Error::input(format!(
                "lines {} and {} give the same time two values",
                a.line, b.line
            ))
            .at(format!("{file}:{}", b.line))
            .help("remove one; if the clocks go back then, set `timezone`"));
        }
        points.dedup_by_key(|point| point.time);
        if points.is_empty() {
            return Err(Error::input(format!("the column `{column}` has no values")).at(file));
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        let mut steps: Vec<f64> = times.array_windows().map(|[a, b]| b - a).collect();
        steps.sort_by(f64::total_cmp);
        let step = steps.get(steps.len() / 2).copied().unwrap_or(0.0);
        Ok(Self { file: file.to_owned(), column, points, step, rows: times[0]..=times[times.len() - 1] })
    }

    /// The longest gap that is bridged.
    pub(super) fn max_gap(&self, reading: &Reading) -> Seconds {
        reading.max_gap.unwrap_or(6.0 * HOUR).max(1.5 * self.step)
    }

    /// Checks that the values cover `run`, in Unix time, and warns of short gaps in it.
    /// The last row holds for `tail` more seconds.
    pub fn cover(
        &self,
        run: &RangeInclusive<f64>,
        tail: Seconds,
        reading: &Reading,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let file = &self.file;
        let column = self.column;
        let first = *self.rows.start();
        let last = *self.rows.end();
        let outside = if first > *run.start() {
            Some(("starts", first, "after the run starts", *run.start(), "move `start`"))
        } else if last + tail < *run.end() {
            Some(("ends", last + tail, "before the run ends", *run.end(), "shorten `duration` or `warmup`"))
        } else {
            None
        };
        if let Some((verb, time, relation, needed, remedy)) = outside {
            let time = reading.show(time);
            let needed = reading.show(needed);
            return Err(Error::input(format!("`{column}` {verb} at {time}, {relation} at {needed}"))
                .at(file)
                .help(format!("{remedy}, or add rows")));
        }
        self.bridge(run, reading, warnings)
    }

    /// Refuses long gaps within `run`, and warns of short ones.
    pub(super) fn bridge(
        &self,
        run: &RangeInclusive<f64>,
        reading: &Reading,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let file = &self.file;
        let column = self.column;
        // Blank cells at either end count as a gap from a row just outside the table.
        let before = Point { time: self.rows.start() - self.step, ..self.points[0] };
        let after = Point { time: self.rows.end() + self.step, ..self.points[self.points.len() - 1] };
        let starts = std::iter::once(&before).chain(&self.points);
        let gaps = starts.zip(self.points.iter().chain([&after])).filter(|(a, b)| {
            b.time - a.time > 1.5 * self.step && b.time > *run.start() && a.time < *run.end()
        });
        let mut count = 0;
        let mut first = None;
        for (a, b) in gaps {
            if b.time - a.time > self.max_gap(reading) {
                let length = show_duration(b.time - a.time);
                let from = reading.show(a.time);
                let to = reading.show(b.time);
                return Err(Error::input(format!("`{column}` has a gap of {length}, from {from} to {to}"))
                    .at(format!("{file}:{}", b.line))
                    .help("fill the gap, keep the run clear of it, or raise `max_gap` to bridge it"));
            }
            count += 1;
            first.get_or_insert(a.line);
        }
        if let Some(line) = first {
            warnings.push(format!(
                "{file}:{line}: `{column}` has {count} short gap(s) of missing values, the first here; \
                 they are interpolated from the rows around them"
            ));
        }
        Ok(())
    }

    /// The value at a Unix time: linear between rows, and level beyond the ends.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.points.partition_point(|point| point.time <= time);
        let a = self.points[next.saturating_sub(1)];
        let b = self.points[next.min(self.points.len() - 1)];
        if a.time == b.time {
            a.value
        } else {
            a.value + (b.value - a.value) * (time - a.time) / (b.time - a.time)
        }
    }
}
