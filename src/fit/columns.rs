//! A table of measurements → signals. Columns go by their names, or as the user says.

use super::history;
use super::log::{Signal, Signals, Timing};
use super::roles::{Choices, INDOOR, OUTDOOR, POWER, Role, SUN, pick, state};
use crate::error::{Error, Result};
use crate::inputs::{DEGREES, Table, Text, WATTS, is_blank};
use crate::time::{HOUR, MINUTE};

/// Columns that count time from the start, with their units.
const ELAPSED: [(&str, f64); 6] = [
    ("seconds", 1.0),
    ("second", 1.0),
    ("minutes", MINUTE),
    ("minute", MINUTE),
    ("hours", HOUR),
    ("hour", HOUR),
];

fn times(table: &Table, choices: &Choices, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
    let elapsed = |names: &[(&str, f64)]| -> Option<Vec<f64>> {
        let (column, unit) =
            names.iter().find_map(|(name, unit)| Some((table.column(name).ok()??, *unit)))?;
        let counts = table.numbers(column, "", |_| true).ok()?.into_iter();
        let times: Vec<f64> =
            counts.map(|count| Some(count? * unit).filter(|time| time.abs() < 4e9)).collect::<Option<_>>()?;
        // One that starts over is the hour of the day.
        Some(times).filter(|times| times.is_sorted())
    };
    let Some(name) = &choices.time else {
        return table.times(&choices.reading, warnings).or_else(|error| elapsed(&ELAPSED).ok_or(error));
    };
    let column = table
        .column(name)?
        .ok_or_else(|| Error::input(format!("there is no column `{name}`")).suggest(name, table.titles()))?;
    let unit = ELAPSED.into_iter().find(|unit| unit.0.eq_ignore_ascii_case(name));
    table.times_in(column, &choices.reading, warnings).or_else(|error| elapsed(unit.as_slice()).ok_or(error))
}

/// Reads a table with a row for each time, or Home Assistant's history.
pub fn read(text: &Text, choices: &Choices) -> Result<Signals> {
    let names: Vec<String> =
        INDOOR.spellings(choices.indoor.as_deref()).into_iter().map(|spelling| spelling.0).collect();
    let others = [&choices.outdoor, &choices.power, &choices.time].into_iter().flatten();
    let header = names.iter().chain(others).map(String::as_str).chain(["entity_id", "time", "timestamp"]);
    let table = Table::parse(text, &header.collect::<Vec<_>>())?;
    let mut warnings = Vec::new();
    let times = times(&table, choices, &mut warnings)?;
    if table.column("entity_id")?.is_some() {
        return history::read(&table, &times, choices, warnings).map_err(|error| error.at(&text.name));
    }
    let mut rows: Vec<usize> = (0..table.len()).collect();
    if let Some(column) = table.column("zone")? {
        let zones: std::collections::BTreeSet<&str> =
            rows.iter().map(|&row| table.cell(row, column)).collect();
        let zone = pick(&Vec::from_iter(zones), choices.zone.as_deref(), "zone", "zone")
            .map_err(|error| error.at(&text.name))?;
        rows.retain(|&row| table.cell(row, column) == zone);
    }
    let mut first_degrees = None;
    let mut signal = |role: &Role, given: &Option<String>| -> Result<Option<Signal>> {
        let spellings = role.spellings(given.as_deref());
        let mut found =
            spellings.iter().filter_map(|(name, unit)| Some((table.column(name).transpose()?, *unit)));
        let Some((column, unit)) = found.next() else {
            let name = given.as_ref().unwrap_or(&spellings[0].0);
            let titles = table.titles().collect::<Vec<_>>().join("`, `");
            let error = Error::input(format!("there is no column `{name}`"))
                .help(format!("name one of `{titles}` with --{}", role.flag));
            return if role.flag == SUN.flag && given.is_none() { Ok(None) } else { Err(error) };
        };
        let column = column?;
        let degrees = unit.or(choices.degrees).map(|unit| unit.0);
        if role.units == DEGREES
            && let Some(other) = first_degrees.replace(degrees)
            && other.is_some() != degrees.is_some()
            && other.or(degrees) != Some("C")
        {
            return Err(Error::input("one temperature is not in °C, and the other gives no unit")
                .help("give --temperature-unit"));
        }
        let cells = || (0..table.len()).map(|row| table.cell(row, column));
        let values = if role.units == WATTS && cells().all(|cell| state(cell).is_some() || is_blank(cell)) {
            cells().map(state).collect()
        } else {
            let symbol = unit.map_or(String::new(), |unit| {
                format!("{}{}", if role.units == DEGREES { "°" } else { "" }, unit.0)
            });
            table.numbers(column, &symbol, |raw| role.possible.contains(&raw))?
        };
        role.convert(
            rows.iter().map(|&row| (times[row], values[row])).collect(),
            unit,
            choices,
            &mut warnings,
        )
        .map(Some)
    };
    let mut all = || {
        let mut needed = |role, given| signal(role, given).map(Option::unwrap_or_default);
        Ok((
            needed(&INDOOR, &choices.indoor)?,
            needed(&OUTDOOR, &choices.outdoor)?,
            needed(&POWER, &choices.power)?,
            signal(&SUN, &choices.sun)?,
        ))
    };
    let (indoor, outdoor, power, sun) = all().map_err(|error: Error| error.at(&text.name))?;
    Ok(Signals { name: text.name.clone(), indoor, outdoor, power, sun, timing: Timing::Either, warnings })
}
