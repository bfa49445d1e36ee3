//! A building's table, from its text to the series that cover a run.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use jiff::tz::Offset;

use super::series::Series;
use super::table::{ColumnOptions, Found, Quantity, Table, TableOptions, TimeColumns, TimeMeaning, Timeline};
use super::table_summary::TableSummary;
use crate::error::Result;
use crate::time::{DAY, timestamp};

/// For how long a real building can follow a typical year.
const LIVE_YEARS: f64 = 10.0;

/// A quantity, and what the user says of its column.
pub type Request<'a> = (&'static Quantity, &'a ColumnOptions);

/// Columns of one table that have been read.
pub struct Columns {
    /// In the order in which they were asked for.
    pub series: Vec<Series>,
    /// If they are a typical year, the standard time in which it turns.
    pub typical: Option<Offset>,
    pub account: TableSummary,
}

/// The rows that hold a quantity, and what is left to say of its column in them.
fn select<'a>(table: &'a Table, (quantity, wanted): Request) -> Result<(Cow<'a, Table>, ColumnOptions)> {
    Ok(match table.select(quantity, wanted)? {
        Some((rows, wanted)) => (Cow::Owned(rows), wanted),
        None => (Cow::Borrowed(table), wanted.clone()),
    })
}

/// Whether the user names a column for it, or the table has one that leaves no doubt.
pub(super) fn has(table: &Table, (quantity, wanted): Request, reading: &TableOptions) -> Result<bool> {
    if wanted.column.is_some() {
        return Ok(true);
    } else if let Some((_, entities)) = table.entities() {
        return Ok(entities.len() > 1 && table.select(quantity, wanted).is_ok());
    }
    let times = TimeColumns::find(table, reading.time_column.as_deref())?;
    Ok(matches!(table.find(quantity, wanted, &times)?, Found::Sure(_) | Found::Likely(_)))
}

fn read_one(
    table: &Table,
    request: Request,
    reading: &TableOptions,
    warnings: &mut Vec<String>,
) -> Result<(Series, Timeline, String)> {
    let (quantity, _) = request;
    let (rows, wanted) = select(table, request)?;
    let times = TimeColumns::find(&rows, reading.time_column.as_deref())?;
    let column = rows.require(rows.find(quantity, &wanted, &times)?, quantity, &times, reading.asking)?;
    let timeline = Timeline::read(&rows, &times, &[column], reading, warnings)?;
    let values = rows.values((&times, &timeline), column, quantity, &wanted, reading, warnings)?;
    if values.is_like_a_meter {
        let line = reading.asking.line(quantity.unit_key, "kWh_total");
        warnings.push(format!(
            "{}: `{}` only ever rises, as an energy meter does; if it is one, {line}",
            table.name(),
            values.title
        ));
    }
    let mut series =
        Series::new(table.name(), &values.title, quantity, &values.cells, values.advice.as_deref())?;
    if rows.is_of_changes() {
        // A state that has not changed holds to the end of the history.
        let all = Timeline::read(table, &times, &[], reading, &mut Vec::new())?;
        series
            .hold_changes(&values.cells, all.times.into_iter().flatten().fold(*series.rows.end(), f64::max));
    } else if quantity.symbol == super::table::GLOBAL.symbol && timeline.marks != TimeMeaning::Instants {
        // A mean over an interval belongs at its middle.
        let half = if timeline.marks == TimeMeaning::Ends { -0.5 } else { 0.5 };
        for point in &mut series.points {
            point.time += half * point.length.min(series.step);
        }
    }
    Ok((series, timeline, values.account))
}

impl Columns {
    /// Reads a column for `first`, and one for each of `others`.
    pub fn read(
        table: &Table,
        first: Request,
        others: &[Request],
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut found = table.warnings.clone();
        let (series, timeline, unit) = read_one(table, first, reading, &mut found)?;
        let mut account = TableSummary::new(&series, &timeline.form, &timeline.zone, reading);
        account.add(&series, &unit, reading);
        let mut all = vec![series];
        for &request in others {
            let (series, _, unit) = read_one(table, request, reading, &mut found)?;
            account.add(&series, &unit, reading);
            all.push(series);
        }
        // What is wrong with the times is found once for each column.
        for (place, warning) in found.iter().enumerate() {
            if !found[..place].contains(warning) {
                warnings.push(warning.clone());
            }
        }
        Ok(Self { series: all, typical: timeline.typical, account })
    }

    /// The first column, for `run` in Unix time. A typical year is repeated to cover it.
    pub fn over(mut self, run: &RangeInclusive<f64>) -> Result<Series> {
        let series = self.series.swap_remove(0);
        let Some(offset) = self.typical else { return Ok(series) };
        let end = if run.start() == run.end() { run.start() + LIVE_YEARS * 365.0 * DAY } else { *run.end() };
        let year = |unix: f64| offset.to_datetime(timestamp(unix)).year();
        series.repeated(offset, year(*run.start()) - 1..=year(end) + 1)
    }
}
