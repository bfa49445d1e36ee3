//! Schedules, tariffs and other values that change over time, from their keys.

use std::ops::{Range, RangeInclusive};

use jiff::civil::Date;

use super::context::Context;
use crate::error::Result;
use crate::inputs::table::{Quantity, Table};
use crate::inputs::{Columns, Days, Exception, Period, Profile, RepeatedHour, Week, parse_time_of_day};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};

/// The temperatures that a zone may be set to or start at, °C.
pub const INDOOR: RangeInclusive<f64> = -90.0..=150.0;

/// The profile of a table that may be left out.
pub fn optional<T>(
    context: &mut Context,
    table: &Option<Spanned<T>>,
    view: impl Fn(&T) -> file::Varying,
    quantity: &'static Quantity,
) -> Result<Option<Profile>> {
    table.as_ref().map(|table| varying(context, table.span(), view(table.get_ref()), quantity)).transpose()
}

/// The profile that the keys of the table at `span` give.
pub fn varying(
    context: &mut Context,
    span: Range<usize>,
    keys: file::Varying,
    quantity: &'static Quantity,
) -> Result<Profile> {
    let document = context.document;
    let key = quantity.name;
    match (keys.file, keys.value) {
        (None, Some(value)) => {
            context.refuse_column_keys(&keys.table)?;
            let base = document.number(value, quantity.possible.clone())?;
            let periods = periods(document, keys.periods, &quantity.possible)?;
            Ok(if periods.is_empty() {
                Profile::Constant(base)
            } else {
                Profile::Weekly(Week {
                    base,
                    periods,
                    exceptions: Vec::new(),
                    repeated_hour: RepeatedHour::FollowClock,
                })
            })
        }
        (Some(path), None) if keys.periods.is_empty() => {
            let reading = context.reading(&keys.table)?;
            let wanted = context.wanted(quantity, keys.table.column, keys.table.unit, keys.table.scale)?;
            let table = Table::parse(&context.read(path)?)?;
            let columns = Columns::read(&table, (quantity, &wanted), &[], &reading, &mut context.warnings)?;
            context.tables.push(columns.account.clone());
            let series = columns.over(&context.run)?;
            // A real building must be heated even if its prices have run out, so the last one then holds.
            match series.cover(&context.run, &reading, &mut context.warnings) {
                Err(error) if context.is_live() || context.lacks.is_some() => {
                    context.warnings.push(error.to_string())
                }
                covered => covered?,
            }
            Ok(Profile::from_series(&series))
        }
        _ => Err(document.error(span, format!("needs either `{key}`, with any `periods`, or a `file`"))),
    }
}

fn periods<'a>(
    document: &Document,
    entries: impl IntoIterator<Item = file::Period<'a>>,
    possible: &RangeInclusive<f64>,
) -> Result<Vec<Period>> {
    entries.into_iter().map(|entry| period(document, entry, possible)).collect()
}

pub fn period(document: &Document, entry: file::Period, possible: &RangeInclusive<f64>) -> Result<Period> {
    let time = |text: &Spanned<String>| document.blame(text.span(), parse_time_of_day(text.get_ref()));
    let from = time(entry.from)?;
    let to = time(entry.to)?;
    if from == to {
        return Err(document
            .error(entry.to.span(), "must differ from `from`")
            .help("a whole day is \"00:00\" to \"24:00\""));
    }
    let days = entry
        .days
        .as_ref()
        .map_or(Ok(Days::ALL), |days| document.blame(days.span(), Days::parse(days.get_ref())))?;
    Ok(Period { days, from, to, value: document.number(entry.value, possible.clone())? })
}

pub fn date(document: &Document, text: &Spanned<String>) -> Result<Date> {
    text.get_ref().parse().map_err(|_| document.error(text.span(), "must be a date such as \"2026-12-24\""))
}

/// The set points of a `[schedule.NAME]`.
pub fn schedule(document: &Document, keys: &file::Schedule) -> Result<Profile> {
    let setpoints = |entries: &[file::SetpointPeriod]| {
        periods(document, entries.iter().map(file::SetpointPeriod::view), &INDOOR)
    };
    let base = document.number(&keys.base_c, INDOOR)?;
    let usual = setpoints(&keys.periods)?;
    let mut exceptions = Vec::new();
    for entry in &keys.exceptions {
        let last = entry.to.as_ref().unwrap_or(&entry.from);
        let dates = date(document, &entry.from)?..=date(document, last)?;
        if dates.is_empty() {
            return Err(document.error(last.span(), "is before `from`"));
        }
        let like = entry.like.as_ref().map(|day| {
            let days = document.blame(day.span(), Days::parse(day.get_ref()))?;
            if days.is_single() {
                Ok(days)
            } else {
                Err(document.error(day.span(), "must be one day, such as \"sun\""))
            }
        });
        let periods = match (&entry.periods, &like) {
            (Some(own), _) => setpoints(own)?,
            (None, Some(_)) => usual.clone(),
            (None, None) => Vec::new(),
        };
        exceptions.push(Exception {
            dates,
            base: document.number_or(&entry.base_c, base, INDOOR)?,
            periods,
            like: like.transpose()?,
        });
    }
    Ok(Profile::Weekly(Week { base, periods: usual, exceptions, repeated_hour: RepeatedHour::Hold }))
}
