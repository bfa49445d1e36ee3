//! A table's column as values over time: in order, in our units, with its gaps accounted for.

use std::ops::RangeInclusive;

use jiff::tz::Offset;

use super::dates::year_start;
use super::table::{Cell, Quantity, TableOptions};
use crate::error::{Error, Result};
use crate::time::{DAY, HOUR, Seconds, show_duration, timestamp};

/// The most values that the repeating of a typical year may give.
const MAX_POINTS: usize = 20_000_000;

/// One value.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Unix time.
    pub time: f64,
    /// The time that its row stands for.
    pub length: Seconds,
    /// In the quantity's unit.
    pub value: f64,
    /// Where it stands in the file.
    pub line: u64,
}

/// Two values with missing ones between them.
pub(super) struct Gap {
    pub from: Point,
    pub to: Point,
}

impl Gap {
    pub fn length(&self) -> Seconds {
        self.to.time - self.from.time
    }
}

/// The values of one column, oldest first.
#[derive(Clone, Debug)]
pub struct Series {
    /// The file's name.
    pub file: String,
    /// The column's name.
    pub column: String,
    pub quantity: &'static Quantity,
    /// The values that are there; at least one.
    pub points: Vec<Point>,
    /// The usual time between rows.
    pub step: Seconds,
    /// From the first row to the last, with or without a value, in Unix time.
    pub rows: RangeInclusive<f64>,
    /// For how long the last row holds.
    tail: Seconds,
}

impl Series {
    /// Gathers cells that are in order of time. `advice` says what to do about an impossible value.
    pub(super) fn new(
        file: &str,
        column: &str,
        quantity: &'static Quantity,
        cells: &[Cell],
        advice: Option<&str>,
    ) -> Result<Self> {
        let mut points = Vec::new();
        for cell @ &Cell { time, length, value, raw, line } in cells {
            let Some(value) = value else { continue };
            if quantity.possible.contains(&value) {
                points.push(Point { time, length, value, line });
            } else if !cell.is_missing_code() {
                let low = quantity.possible.start();
                let high = quantity.possible.end();
                let unit = quantity.symbol;
                let advice =
                    advice.unwrap_or("check the column's unit, and set `unit` or `scale` if need be");
                return Err(Error::input(format!("{raw} is not a possible `{column}`"))
                    .at(format!("{file}:{line}"))
                    .help(format!("values lie between {low} and {high} {unit}; {advice}")));
            }
        }
        if let Some([a, b]) = points.array_windows().find(|[a, b]| a.time == b.time && a.value != b.value) {
            return Err(Error::input(format!(
                "lines {} and {} give the same time two values",
                a.line, b.line
            ))
            .at(format!("{file}:{}", b.line))
            .help("remove one"));
        }
        points.dedup_by_key(|point| point.time);
        if points.is_empty() {
            return Err(Error::input(format!("the column `{column}` has no values")).at(file));
        }
        let mut steps: Vec<f64> =
            cells.array_windows().map(|[a, b]| b.time - a.time).filter(|&step| step > 0.0).collect();
        steps.sort_by(f64::total_cmp);
        let last = cells[cells.len() - 1];
        let step = steps.get(steps.len() / 2).copied().unwrap_or(last.length);
        Ok(Self {
            file: file.to_owned(),
            column: column.to_owned(),
            quantity,
            points,
            step,
            rows: cells[0].time..=last.time,
            tail: if quantity.holds() { step.max(last.length) } else { 0.0 },
        })
    }

    /// Lets each value last until the next of `cells`, and the last until `end`, so that only missing ones are gaps.
    pub(super) fn hold_changes(&mut self, cells: &[Cell], end: f64) {
        for point in &mut self.points {
            let next = cells.partition_point(|cell| cell.time <= point.time);
            point.length = cells.get(next).map_or(end + self.step, |cell| cell.time) - point.time;
        }
        self.rows = *self.rows.start()..=end;
    }

    /// A common year's rows, laid on each of `years`. A leap year repeats 28 February.
    pub(super) fn repeated(&self, offset: Offset, years: RangeInclusive<i16>) -> Result<Self> {
        if self.points.len() * years.len() > MAX_POINTS {
            return Err(Error::input("this typical year has too many rows to repeat for the whole run")
                .at(&self.file)
                .help("shorten `duration`"));
        }
        let middle = self.rows.start().midpoint(*self.rows.end());
        let start = year_start(offset.to_datetime(timestamp(middle)).year(), offset);
        let mut points = Vec::new();
        for year in years {
            let new_start = year_start(year, offset);
            let leap_day = year_start(year + 1, offset) - new_start - 365.0 * DAY;
            for point in &self.points {
                let since = point.time - start;
                if since <= 59.0 * DAY && (since < 59.0 * DAY || leap_day == 0.0) {
                    points.push(Point { time: new_start + since, ..*point });
                }
                if since >= 58.0 * DAY {
                    points.push(Point { time: new_start + since + leap_day, ..*point });
                }
            }
        }
        points.sort_by(|a, b| a.time.total_cmp(&b.time));
        points.dedup_by_key(|point| point.time);
        let rows = points[0].time..=points[points.len() - 1].time;
        Ok(Self { points, rows, ..self.clone() })
    }

    /// Where values are missing. Blank cells at either end count as a gap from a row just outside the table.
    pub(super) fn gaps(&self) -> impl Iterator<Item = Gap> {
        let before = Point { time: self.rows.start() - self.step, length: self.step, ..self.points[0] };
        let after = Point { time: self.rows.end() + self.step, ..self.points[self.points.len() - 1] };
        let points = || self.points.iter().copied();
        let pairs = [before].into_iter().chain(points()).zip(points().chain([after]));
        pairs
            .map(|(from, to)| Gap { from, to })
            .filter(|gap| gap.length() > gap.from.length.max(self.step) + 0.5 * self.step)
    }

    /// The longest gap that is bridged.
    pub(super) fn max_gap(&self, reading: &TableOptions) -> Seconds {
        reading.max_gap.unwrap_or(6.0 * HOUR).max(1.5 * self.step)
    }

    /// Checks that the values cover `run`, in Unix time, and warns of short gaps in it.
    pub fn cover(
        &self,
        run: &RangeInclusive<f64>,
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let file = &self.file;
        let column = &self.column;
        let tail = self.tail;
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
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let file = &self.file;
        let column = &self.column;
        let gaps = self.gaps().filter(|gap| gap.to.time > *run.start() && gap.from.time < *run.end());
        let mut count = 0;
        let mut first = None;
        for Gap { from: a, to: b } in gaps {
            if b.time - a.time - (a.length - self.step).max(0.0) > self.max_gap(reading) {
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
            let remedy = if self.quantity.holds() {
                "the value before each is held"
            } else {
                "they are interpolated from the rows around them"
            };
            warnings.push(format!(
                "{file}:{line}: `{column}` has {count} short gap(s) of missing values, the first here; {remedy}"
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
