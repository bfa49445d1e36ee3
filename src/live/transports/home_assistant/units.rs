//! The unit that an entity's numbers are in. What it says itself wins over the building file.
//!
//! Each error completes a sentence that begins with the entity.

use serde_json::Value;

use super::states::State;
use crate::inputs::{DEGREES, PRICES, Unit, WATTS, find_degrees, find_unit, is_hundredth};
use crate::scenario::devices::domain;

const UNIT: &str = "unit_of_measurement";

/// The unit of temperature in the answer to `get_config`.
pub fn system_degrees(config: &Value) -> Option<Unit> {
    find_unit(DEGREES, config["unit_system"]["temperature"].as_str()?)
}

/// The unit of an entity's state, or of the attribute `field`. It is `usual` unless the entity names one.
pub fn unit(
    entity: &str,
    state: &State,
    field: Option<&str>,
    usual: Unit,
    system: Unit,
) -> Result<Unit, String> {
    if DEGREES.contains(&usual) {
        return temperature_unit(entity, state, field, usual, system);
    }
    if PRICES.contains(&usual) {
        return Ok(price_unit(state, usual));
    }
    // An attribute need not be in the unit of the state.
    match own_unit(state).filter(|_| field.is_none()) {
        Some(name) => find_unit(WATTS, name).ok_or_else(|| wrong(name, "power")),
        None => Ok(usual),
    }
}

pub fn temperature_unit(
    entity: &str,
    state: &State,
    field: Option<&str>,
    usual: Unit,
    system: Unit,
) -> Result<Unit, String> {
    let name = match domain(entity) {
        "climate" | "water_heater" => return Ok(system),
        "weather" => state.text("temperature_unit"),
        _ => own_unit(state).filter(|_| field.is_none()),
    };
    match name {
        None => Ok(usual),
        Some(name) => find_degrees(name, usual).ok_or_else(|| wrong(name, "temperature")),
    }
}

/// Prices come per Wh, kWh or MWh, and in a currency or its hundredths.
pub fn price_unit(state: &State, usual: Unit) -> Unit {
    let (money, energy) = own_unit(state).and_then(|name| name.split_once('/')).unzip();
    let energy = energy.or(state.text("unit")).map(|name| name.trim().to_lowercase());
    let per_kwh = match energy.as_deref() {
        Some("wh") => 1e3,
        Some("kwh") => 1.0,
        Some("mwh") => 1e-3,
        _ => usual.scale,
    };
    let is_in_hundredths = state.attributes["price_in_cents"] == true || money.is_some_and(is_hundredth);
    Unit { scale: if is_in_hundredths { per_kwh / 100.0 } else { per_kwh }, ..usual }
}

fn own_unit(state: &State) -> Option<&str> {
    state.text(UNIT).map(str::trim).filter(|name| !name.is_empty())
}

fn wrong(name: &str, quantity: &str) -> String {
    let name: String = name.chars().take(20).collect();
    format!("is in `{name}`, which is no unit of {quantity}")
}
