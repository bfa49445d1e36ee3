//! Home Assistant's history export: a row for each change of each entity, with no units.

use super::log::{Signal, Signals, Timing};
use super::roles::{Choices, pick, signal};
use crate::error::Result;
use crate::inputs::table::{
    ColumnOptions, HEATER, INDOOR, OUTDOOR, OptionSyntax, Quantity, SUN, Table, TimeColumns, Timeline,
};

/// The entities that may play a role, if the user names none: those that pass the first test that any does.
fn likely<'a>(quantity: &Quantity, entities: &[&'a str]) -> Vec<&'a str> {
    let tests: &[fn(&str) -> bool] = match quantity.column_key {
        "indoor" => &[|id| INDOOR.may_name_entity(id), |id| id.starts_with("climate.")],
        "outdoor" => &[|id| OUTDOOR.may_name_entity(id)],
        "power" => &[
            |id| id.starts_with("sensor.") && id.contains("power"),
            |id| id.starts_with("switch.") || id.starts_with("binary_sensor."),
            |id| id.starts_with("climate."),
            |id| id.starts_with("sensor.") && id.contains("energy"),
        ],
        _ => &[|id| SUN.may_name_entity(id)],
    };
    let passing = tests.iter().map(|test| entities.iter().copied().filter(|id| test(id)).collect::<Vec<_>>());
    passing.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

/// Reads a history whose `entities` stand in the column `labels`.
pub(super) fn read(
    table: &Table,
    labels: usize,
    entities: &[&str],
    choices: &Choices,
    mut warnings: Vec<String>,
) -> Result<Signals> {
    let reading = &choices.reading;
    let mut signal_of = |quantity: &Quantity, wanted: &ColumnOptions| -> Result<Signal> {
        let flag = quantity.column_key;
        let given = wanted.column.as_deref();
        let guess = Some(likely(quantity, entities)).filter(|found| found.len() == 1 && given.is_none());
        let entity = pick(guess.as_deref().unwrap_or(entities), given, "entity", flag)?;
        if given.is_none() {
            warnings.push(format!("`{entity}` is taken for --{flag}"));
        }
        let title = match (entity.starts_with("climate."), flag) {
            (true, "power") => "hvac_action",
            (true, _) => "current_temperature",
            (false, _) => "state",
        };
        let rows = table.labelled(labels, entity);
        let wanted = ColumnOptions { column: Some(title.to_owned()), ..wanted.clone() };
        let times = TimeColumns::find(&rows, reading.time_column.as_deref())?;
        let column =
            rows.require(rows.find(quantity, &wanted, &times)?, quantity, &times, OptionSyntax::Flags)?;
        let timeline = Timeline::read(&rows, &times, &[column], reading, &mut warnings)?;
        let values = rows.values((&times, &timeline), column, quantity, &wanted, reading, &mut warnings)?;
        let mut signal = signal(&values, quantity, &mut warnings)?;
        // A meter that is not heard from again has not moved.
        if let Some(last) = values.cells.last().filter(|_| values.is_total) {
            signal.push((last.time + last.length, Some(0.0)));
        }
        Ok(signal)
    };
    let sun = choices.sun.as_ref().filter(|sun| sun.column.is_some() || likely(&SUN, entities).len() == 1);
    Ok(Signals {
        name: table.name().to_owned(),
        indoor: signal_of(&INDOOR, &choices.indoor)?,
        outdoor: signal_of(&OUTDOOR, &choices.outdoor)?,
        power: signal_of(&HEATER, &choices.power)?,
        sun: sun.map(|sun| signal_of(&SUN, sun)).transpose()?,
        timing: Timing::Changes,
        warnings,
    })
}
