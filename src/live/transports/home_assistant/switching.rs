//! How each kind of entity is switched, and what its state then says.

use serde_json::json;

use super::call::Call;
use super::climate::{ClimateEntity, Position};
use super::states::States;
use crate::scenario::devices::{Relay, domain};

fn thermostat<'a>(entity: &'a str, states: &'a States) -> Option<ClimateEntity<'a>> {
    let state = states.available(entity)?;
    Some(ClimateEntity { entity, state, degrees: states.degrees })
}

/// None while the entity has no value, or is on its way.
pub fn position(relay: &Relay, entity: &str, states: &States) -> Option<Position> {
    let state = states.get(entity).filter(|state| state.has_value())?;
    match (&relay.climate, state.value.as_str()) {
        (Some(climate), _) => Some(thermostat(entity, states)?.position(climate)),
        (None, value) if value == relay.on => Some(Position::On),
        (None, value) if value == relay.off => Some(Position::Off),
        // A valve takes minutes, and is as good as its word.
        (None, "opening") => Some(Position::On),
        (None, "closing") => Some(Position::Off),
        (None, _) => Some(Position::Other),
    }
}

pub fn switch_on(relay: &Relay, entity: &str, states: &States) -> Vec<Call> {
    match &relay.climate {
        Some(climate) => thermostat(entity, states).map(|own| own.start(climate)).unwrap_or_default(),
        None => vec![set_state(entity, &relay.on)],
    }
}

/// If it `was_started`, its state may have yet to show that.
pub fn switch_off(relay: &Relay, entity: &str, states: &States, was_started: bool) -> Vec<Call> {
    match relay.climate.as_ref().zip(thermostat(entity, states)) {
        Some((climate, thermostat)) => thermostat.stop(climate, was_started),
        None => vec![switch_off_blindly(relay, entity)],
    }
}

/// The call that switches it off, when nothing is known of its state.
pub fn switch_off_blindly(relay: &Relay, entity: &str) -> Call {
    match relay.climate {
        Some(_) => Call::new("climate", "turn_off", entity, json!({})),
        None => set_state(entity, &relay.off),
    }
}

/// The call that puts an entity in one of its states.
pub fn set_state(entity: &str, state: &str) -> Call {
    match domain(entity) {
        domain @ ("select" | "input_select") => {
            Call::new(domain, "select_option", entity, json!({ "option": state }))
        }
        "valve" => {
            Call::new("valve", if state == "open" { "open_valve" } else { "close_valve" }, entity, json!({}))
        }
        "group" => Call::new("homeassistant", &format!("turn_{state}"), entity, json!({})),
        domain => Call::new(domain, &format!("turn_{state}"), entity, json!({})),
    }
}
