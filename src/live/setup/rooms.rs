//! The entities that may serve each area as its thermometer and its heater.

use super::home::{Area, Entity, Home};
use super::names::{self, words};

/// A climate entity's feature: it takes one set point.
const TARGET_TEMPERATURE: u64 = 1;

/// How well an entity fits its part. The best comes first.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Fit {
    /// People have said so in Home Assistant, or it can be nothing else.
    Certain,
    Likely,
    /// A switch that is called what its area is.
    Namesake,
    Possible,
    /// A thermometer that has no value, or is warmed by its own device.
    Poor,
}

/// Best first.
#[derive(Debug)]
pub struct Candidates<'a>(pub Vec<(Fit, &'a Entity)>);

impl<'a> Candidates<'a> {
    fn new(entities: impl Iterator<Item = &'a Entity>, fit: impl Fn(&Entity) -> Option<Fit>) -> Self {
        let mut candidates: Vec<_> = entities.filter_map(|entity| Some((fit(entity)?, entity))).collect();
        candidates.sort_by_key(|&(fit, _)| fit);
        Self(candidates)
    }

    pub fn best(&self) -> Option<(Fit, &'a Entity)> {
        self.0.first().copied()
    }

    /// Whether another fits as well as the best.
    pub fn is_tied(&self) -> bool {
        matches!(self.0[..], [(first, _), (second, _), ..] if first == second)
    }

    pub fn entities(&self) -> Vec<&'a Entity> {
        self.0.iter().map(|&(_, entity)| entity).collect()
    }
}

#[derive(Debug)]
pub struct Room<'a> {
    pub area: &'a Area,
    pub thermometers: Candidates<'a>,
    pub heaters: Candidates<'a>,
    pub windows: Vec<&'a Entity>,
}

impl<'a> Room<'a> {
    /// The heater to take unasked. Of several nameless switches none is, as the controller would switch it off.
    pub fn likely_heater(&self) -> Option<&'a Entity> {
        let (fit, heater) = self.heaters.best()?;
        (fit <= Fit::Likely || !self.heaters.is_tied()).then_some(heater)
    }
}

/// One for each area indoors.
pub fn find(home: &Home) -> Vec<Room<'_>> {
    let room = |area| {
        let chosen = home.entities.iter().filter(|entity| is_chosen(area, entity));
        let others = home.in_area(area).filter(|entity| !is_chosen(area, entity));
        Room {
            area,
            thermometers: Candidates::new(chosen.chain(others), |entity| as_thermometer(home, area, entity)),
            heaters: Candidates::new(home.in_area(area), |entity| as_heater(home, area, entity)),
            windows: home.in_area(area).filter(|entity| entity.is("binary_sensor", "window")).collect(),
        }
    };
    home.areas.iter().filter(|area| !names::is_outdoors(&words(&area.name))).map(room).collect()
}

fn is_chosen(area: &Area, entity: &Entity) -> bool {
    area.thermometer.as_ref() == Some(&entity.id)
}

/// The words of its id and its name, less those of its area: the heater in a "TV room" is no television.
fn own_words(area: &Area, entity: &Entity) -> Vec<String> {
    let of_area = [words(&area.name), words(&area.id)].concat();
    let mut own = [words(&entity.id)[words(entity.domain()).len()..].to_vec(), words(&entity.name)].concat();
    own.retain(|word| !of_area.contains(word));
    own
}

pub fn measures_temperature(entity: &Entity) -> bool {
    let has_degrees = matches!(entity.state.text("unit_of_measurement"), Some("°C" | "°F"));
    entity.is("sensor", "temperature") || (entity.domain() == "sensor" && has_degrees)
}

fn as_thermometer(home: &Home, area: &Area, entity: &Entity) -> Option<Fit> {
    let own = own_words(area, entity);
    if is_chosen(area, entity) {
        Some(Fit::Certain)
    } else if entity.is_ours {
        None
    } else if entity.domain() == "climate" {
        entity.state.number("current_temperature").map(|_| Fit::Poor)
    } else if !measures_temperature(entity) || names::is_other_temperature(&own) || names::is_outdoors(&own) {
        None
    } else if !entity.state.has_value()
        || home
            .siblings(entity)
            .any(|other| !other.is_auxiliary && ["switch", "climate"].contains(&other.domain()))
    {
        Some(Fit::Poor)
    } else if home.siblings(entity).any(|other| other.is("sensor", "humidity")) {
        Some(Fit::Likely)
    } else {
        Some(Fit::Possible)
    }
}

fn as_heater(home: &Home, area: &Area, entity: &Entity) -> Option<Fit> {
    let own = own_words(area, entity);
    match entity.domain() {
        _ if entity.is_ours => None,
        // It comes before a switch, which it may itself be driving.
        "climate" => {
            let has_setpoint =
                entity.state.supports(TARGET_TEMPERATURE) || entity.state.number("temperature").is_some();
            (entity.state.lists("hvac_modes", "heat") && has_setpoint).then_some(Fit::Certain)
        }
        _ if names::is_other_appliance(&own) => None,
        // A thermostat's switches are its settings.
        "switch" if home.siblings(entity).any(|other| other.domain() == "climate") => None,
        "switch" | "input_boolean" if names::is_heater(&own) => Some(Fit::Likely),
        "switch" if own.is_empty() => Some(Fit::Namesake),
        "switch" => Some(Fit::Possible),
        _ => None,
    }
}

/// An entity of the thermometer's device that shows it to be alive while its temperature stays the same.
pub fn witness<'a>(home: &'a Home, thermometer: &'a Entity) -> Option<&'a Entity> {
    let last_seen = home.siblings(thermometer).find(|other| other.id.ends_with("_last_seen"));
    last_seen.or_else(|| home.siblings(thermometer).find(|other| other.is("sensor", "humidity")))
}

/// The entity of the heater's device that measures its power, unless that device switches several things.
pub fn power_sensor<'a>(home: &'a Home, heater: &'a Entity) -> Option<&'a Entity> {
    let mut sensors = home.siblings(heater).filter(|other| other.is("sensor", "power"));
    sensors.next().filter(|_| sensors.next().is_none())
}
