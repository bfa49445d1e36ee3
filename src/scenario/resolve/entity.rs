//! The `entity` key of a device → its address in Home Assistant, and how it is switched.

use super::make::AddressKeys;
use super::profiles::INDOOR;
use crate::error::Result;
use crate::scenario::devices::{Address, ClimateSetpoints, Relay, TimerTrust, domain, is_entity_id};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};
use crate::time::{MINUTE, Seconds};

/// The kinds of entity that are `on` or `off`.
pub(super) const SWITCHES: [&str; 5] = ["switch", "input_boolean", "light", "fan", "group"];
const SELECTS: [&str; 2] = ["select", "input_select"];
/// The set points that make a climate entity run, unless its file gives one, °C.
const HEATING_ON_C: f64 = 28.0;
const COOLING_ON_C: f64 = 18.0;
/// Any less between a climate entity's two set points could not be told apart after its rounding, K.
const LEAST_STEERING_K: f64 = 2.0;

pub(super) fn id(document: &Document, key: &Spanned<String>) -> Result<String> {
    let id = key.get_ref();
    if !is_entity_id(id) {
        let error = document.error(key.span(), format!("must be an entity's id, not {id:?}"));
        return Err(
            error.help("it looks like sensor.office; Home Assistant lists them under Settings, Entities")
        );
    }
    Ok(id.clone())
}

/// The address that `entity` gives, if that key is there. No key of MQTT's may stand beside it.
pub(super) fn address(
    document: &Document,
    entity: &file::Words,
    mqtt: &AddressKeys,
) -> Result<Option<Address>> {
    let Some(entity) = entity else { return Ok(None) };
    refuse(
        document,
        &[mqtt.device, mqtt.id, mqtt.base_topic, mqtt.full_topic, mqtt.topic, mqtt.state_topic],
    )?;
    refuse(document, &[mqtt.channel])?;
    Ok(Some(Address::Entity(id(document, entity)?)))
}

/// Refuses the first of these keys that the file has.
pub(super) fn refuse<T>(document: &Document, keys: &[&Option<Spanned<T>>]) -> Result<()> {
    match keys.iter().find_map(|key| key.as_ref()) {
        Some(key) => Err(document.error(key.span(), "means nothing beside this `entity`")),
        None => Ok(()),
    }
}

/// Refuses the first of these keys that the file has, in a device that is no entity.
pub(super) fn refuse_without<T>(document: &Document, keys: &[&Option<Spanned<T>>], what: &str) -> Result<()> {
    match keys.iter().find_map(|key| key.as_ref()) {
        Some(key) => Err(document.error(key.span(), format!("needs {what} beside it"))),
        None => Ok(()),
    }
}

/// A relay whose `entity` is this key.
pub(super) fn relay(
    document: &Document,
    keys: &file::Relay,
    key: &Spanned<String>,
    cools: bool,
) -> Result<Relay> {
    let entity = id(document, key)?;
    refuse(document, &[&keys.state_field, &keys.state_on, &keys.state_off, &keys.availability_topic])?;
    if let Some(auto_off) = &keys.auto_off
        && document.duration(&keys.auto_off, 0.0..=Seconds::MAX)? != Some(0.0)
    {
        let error = document.error(auto_off.span(), "cannot be set on an entity");
        return Err(error.help("`hypocaust automation` prints what switches it off if the controller dies"));
    }
    let is_climate = domain(&entity) == "climate";
    if !is_climate {
        refuse_without(document, &[&keys.on_c, &keys.off_c], "a climate `entity`")?;
    }
    let (on, off) = states(document, keys, key)?;
    Ok(Relay {
        on,
        off,
        climate: is_climate.then(|| climate(document, keys, cools)).transpose()?,
        address: Address::Entity(entity),
        repeat_every: document.duration(&keys.repeat_every, 0.1..=30.0 * MINUTE)?.unwrap_or(MINUTE),
        timer: None,
        state: None,
        ask: None,
        availability_topic: None,
        bridge_topic: None,
        timer_trust: TimerTrust::Untried,
    })
}

/// The entity's states in which the heater is on, and off.
fn states(document: &Document, keys: &file::Relay, key: &Spanned<String>) -> Result<(String, String)> {
    let own = |key: &file::Words| key.as_ref().map(|word| word.get_ref().clone());
    let pair = |on: &str, off: &str| Ok((on.to_owned(), off.to_owned()));
    let domain = domain(key.get_ref());
    let is_inverted = |on: &str, off: &str| on.eq_ignore_ascii_case("off") && off.eq_ignore_ascii_case("on");
    match (own(&keys.on), own(&keys.off)) {
        (Some(on), Some(off)) if SELECTS.contains(&domain) && on != off => Ok((on, off)),
        _ if SELECTS.contains(&domain) => {
            Err(document.error(key.span(), "is a select, so `on` and `off` must name two of its options"))
        }
        (Some(on), Some(off)) if SWITCHES.contains(&domain) && is_inverted(&on, &off) => pair("off", "on"),
        _ if SWITCHES.contains(&domain) || domain == "climate" => {
            refuse(document, &[&keys.on, &keys.off])?;
            pair("on", "off")
        }
        _ if domain == "valve" => {
            refuse(document, &[&keys.on, &keys.off])?;
            pair("open", "closed")
        }
        _ => Err(document
            .error(key.span(), format!("cannot be switched, as it is a `{domain}`"))
            .help("name a switch, input_boolean, light, fan, group, valve, select, input_select or climate")),
    }
}

fn climate(document: &Document, keys: &file::Relay, cools: bool) -> Result<ClimateSetpoints> {
    let on_c = document.number_or(&keys.on_c, if cools { COOLING_ON_C } else { HEATING_ON_C }, INDOOR)?;
    let Some(key) = &keys.off_c else { return Ok(ClimateSetpoints { cools, on_c, off_c: None }) };
    let off_c = document.number(key, INDOOR)?;
    let (gap_k, side) = if cools { (off_c - on_c, "above") } else { (on_c - off_c, "below") };
    if gap_k < LEAST_STEERING_K {
        let problem = format!("must be at least {LEAST_STEERING_K} K {side} `on_c`, which is {on_c}");
        return Err(document.error(key.span(), problem));
    }
    Ok(ClimateSetpoints { cools, on_c, off_c: Some(off_c) })
}
