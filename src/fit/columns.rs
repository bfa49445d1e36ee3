//! A table of measurements → signals. Columns go by their names, or as the user says.

use super::history;
use super::log::{Signals, Timing};
use super::roles::{Choices, pick, signal};
use crate::error::{Error, Result};
use crate::inputs::Text;
use crate::inputs::table::{
    Found, HEATER, INDOOR, OUTDOOR, OptionSyntax, SUN, Table, TimeColumns, Timeline, Values,
};

/// Reads a table with a row for each time, or Home Assistant's history.
pub fn read(text: &Text, choices: &Choices) -> Result<Signals> {
    let table = Table::parse(text)?;
    let warnings = table.warnings.clone();
    let signals = if let Some((column, entities)) = table.entities() {
        history::read(&table, column, &entities, choices, warnings)
    } else if let Some((column, zones)) = table.labels("zone") {
        pick(&zones, choices.zone.as_deref(), "zone", "zone")
            .and_then(|zone| columns(&table.labelled(column, zone), choices, warnings))
    } else {
        columns(&table, choices, warnings)
    };
    signals.map_err(|error| error.at(&text.name))
}

fn columns(table: &Table, choices: &Choices, mut warnings: Vec<String>) -> Result<Signals> {
    check_power_is_heat(table)?;
    let reading = &choices.reading;
    let times = TimeColumns::find(table, reading.time_column.as_deref())?;
    let mut roles = vec![(&INDOOR, &choices.indoor), (&OUTDOOR, &choices.outdoor), (&HEATER, &choices.power)];
    if let Some(wanted) = &choices.sun {
        match table.find(&SUN, wanted, &times)? {
            Found::Nothing => {}
            Found::Several(_) => warnings
                .push("several columns could be the sun, so it is left out; name one with --sun".to_owned()),
            Found::Sure(_) | Found::Likely(_) => roles.push((&SUN, wanted)),
        }
    }
    let mut columns = Vec::new();
    for (quantity, wanted) in &roles {
        let found = table.find(quantity, wanted, &times)?;
        if let Found::Likely(column) = found {
            warnings.push(format!("`{}` is taken for --{}", table.title(column), quantity.column_key));
        }
        columns.push(table.require(found, quantity, &times, OptionSyntax::Flags)?);
    }
    if columns[0] == columns[1] {
        return Err(Error::input(format!(
            "`{}` cannot be both indoors and outdoors",
            table.title(columns[0])
        ))
        .help(format!("name two of {} with --indoor and --outdoor", table.listed())));
    }
    let timeline = Timeline::read(table, &times, &columns, reading, &mut warnings)?;
    let mut all = Vec::new();
    for ((quantity, wanted), &column) in roles.iter().zip(&columns) {
        all.push(table.values((&times, &timeline), column, quantity, wanted, reading, &mut warnings)?);
    }
    check_degrees(&all[0], &all[1])?;
    let mut signal_of = |place: usize| signal(&all[place], roles[place].0, &mut warnings);
    Ok(Signals {
        name: table.name().to_owned(),
        indoor: signal_of(0)?,
        outdoor: signal_of(1)?,
        power: signal_of(2)?,
        sun: (roles.len() > 3).then(|| signal_of(3)).transpose()?,
        timing: Timing::Either,
        warnings,
    })
}

/// In a run's `series.csv`, `power_w` may be what a cooler or a heat pump drew.
fn check_power_is_heat(table: &Table) -> Result<()> {
    let has = |column, is_meant: fn(&str) -> bool| {
        table.labels(column).is_some_and(|(_, cells)| cells.into_iter().any(is_meant))
    };
    let is_series = table.labels("estimate_per_hour").is_some();
    if is_series && has("cooling", |cell| cell == "1") {
        Err(Error::input("the zone's cooler ran, so `power_w` is not its heat")
            .help("fit days without cooling"))
    } else if is_series && has("opening", |cell| !cell.is_empty()) {
        Err(Error::input("the zone has a radiator, so `power_w` is what its source drew, and not its heat")
            .help("fit a log of the heat that the radiator gave"))
    } else {
        Ok(())
    }
}

fn check_degrees(indoor: &Values, outdoor: &Values) -> Result<()> {
    match (&indoor.unit, &outdoor.unit) {
        (Some(unit), None) | (None, Some(unit)) if !unit.is_base_unit() => {
            Err(Error::input("one temperature is not in °C, and the other gives no unit")
                .help("give --temperature-unit"))
        }
        _ => Ok(()),
    }
}
