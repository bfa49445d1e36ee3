//! Home Assistant's history export: a row for each change of each entity, with no units.

use std::collections::BTreeMap;

use super::log::{Signal, Signals, Timing};
use super::roles::{Choices, INDOOR, OUTDOOR, POWER, Role, SUN, pick, state};
use crate::error::{Error, Result};
use crate::inputs::Table;

/// Words in an entity's name that give away what it measures.
const OUTSIDE: [&str; 4] = ["outdoor", "outside", "exterior", "weather"];
const SUNNY: [&str; 2] = ["irradiance", "radiation"];

fn has(entity: &str, words: &[&str]) -> bool {
    words.iter().any(|word| entity.contains(word))
}

/// The entities that may play a role, if the user names none: those that pass the first test that any does.
fn likely<'a>(role: &Role, entities: &[&'a str]) -> Vec<&'a str> {
    let tests: &[fn(&str) -> bool] = match role.flag {
        "indoor" => &[|id| has(id, &["temp"]) && !has(id, &OUTSIDE), |id| id.starts_with("climate.")],
        "outdoor" => &[|id| has(id, &OUTSIDE)],
        "power" => &[
            |id| id.starts_with("sensor.") && has(id, &["power"]),
            |id| has(id, &["switch.", "binary_sensor."]),
            |id| id.starts_with("climate."),
        ],
        _ => &[|id| has(id, &SUNNY)],
    };
    let passing = tests.iter().map(|test| entities.iter().copied().filter(|id| test(id)).collect::<Vec<_>>());
    passing.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

pub(super) fn read(
    table: &Table,
    times: &[f64],
    choices: &Choices,
    mut warnings: Vec<String>,
) -> Result<Signals> {
    // The names of attributes may repeat, once for each kind of entity.
    let cell = |row: usize, name: &str| {
        table.columns(name).map(|column| table.cell(row, column)).find(|cell| !cell.is_empty()).unwrap_or("")
    };
    let mut rows: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for row in 0..table.len() {
        rows.entry(cell(row, "entity_id")).or_default().push(row);
    }
    let entities: Vec<&str> = rows.keys().copied().collect();

    let mut signal = |role: &Role, given: &Option<String>| -> Result<Signal> {
        let guess = Some(likely(role, &entities)).filter(|found| found.len() == 1 && given.is_none());
        let entity = pick(guess.as_ref().unwrap_or(&entities), given.as_deref(), "entity", role.flag)?;
        if given.is_none() {
            warnings.push(format!("`{entity}` is taken for --{}", role.flag));
        }
        let name = match (entity.starts_with("climate."), role.flag) {
            (true, "power") => "hvac_action",
            (true, _) => "current_temperature",
            (false, _) => "state",
        };
        let value = |row: usize| {
            let text = cell(row, name);
            let is_off = name == "hvac_action" && cell(row, "state") == "off";
            text.replace(',', ".")
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .or(state(text))
                .or(is_off.then_some(0.0))
        };
        let raw = rows[entity].iter().map(|&row| (times[row], value(row))).collect();
        role.convert(raw, None, choices, &mut warnings).map_err(|error: Error| error.about(entity))
    };
    let sunlit = choices.sun.is_some() || likely(&SUN, &entities).len() == 1;
    Ok(Signals {
        name: table.name().to_owned(),
        indoor: signal(&INDOOR, &choices.indoor)?,
        outdoor: signal(&OUTDOOR, &choices.outdoor)?,
        power: signal(&POWER, &choices.power)?,
        sun: sunlit.then(|| signal(&SUN, &choices.sun)).transpose()?,
        timing: Timing::Changes,
        warnings,
    })
}
