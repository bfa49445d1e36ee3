//! The devices of a building that are entities.

use super::driven_entity::DrivenEntity;
use super::forecasts::EntityList;
use super::gateways::EntityGateway;
use super::relays::{EntityRelay, RelayRole};
use super::sensors::{EntitySensor, Role};
use super::valves::EntityValve;
use crate::live::devices::Feed;
use crate::scenario::Building;

/// Every sensor, feed, contact and presence signal.
pub fn sensors(building: &Building) -> Vec<EntitySensor> {
    let feeds = &building.feeds;
    let mut roles = Vec::new();
    for (feed, source) in
        [(Feed::Outdoor, &feeds.outdoor), (Feed::Power, &feeds.power), (Feed::Price, &feeds.price)]
    {
        roles.extend(source.clone().map(|source| Role::Feed { feed, source }));
    }
    for (place, zone) in building.zones.iter().enumerate() {
        let devices = &zone.fittings.devices;
        roles.extend(devices.sensor.clone().map(|source| Role::Sensor { place, source }));
        let contacts = devices.contacts.iter().cloned().enumerate();
        roles.extend(contacts.map(|(number, contact)| Role::Contact { place, number, contact }));
    }
    let signals = feeds.presence.iter().cloned().enumerate();
    roles.extend(signals.map(|(number, signal)| Role::Presence { number, signal }));
    roles.into_iter().filter(|role| role.address().entity().is_some()).map(EntitySensor::new).collect()
}

/// Every relay, valve and gateway.
pub fn actuators(building: &Building) -> Vec<Box<dyn DrivenEntity>> {
    let mut actuators: Vec<Box<dyn DrivenEntity>> = Vec::new();
    for (place, (_, relay)) in building.relays().enumerate() {
        if let Some(relay) = relay.filter(|relay| relay.address.entity().is_some()) {
            let has_radiator = building.zones.get(place).is_some_and(|zone| zone.radiator.is_some());
            let duty = if has_radiator { RelayRole::OpensValve } else { RelayRole::MakesHeat };
            actuators.push(Box::new(EntityRelay::new(place, relay, duty)));
        }
    }
    for (place, zone) in building.zones.iter().enumerate() {
        if let Some(valve) =
            zone.fittings.devices.valve.as_ref().filter(|valve| valve.address.entity().is_some())
        {
            actuators.push(Box::new(EntityValve::new(place, valve)));
        }
    }
    for (place, source) in building.sources.iter().enumerate() {
        if let Some(gateway) = source.devices.gateway.as_ref().filter(|own| own.address.entity().is_some()) {
            actuators.push(Box::new(EntityGateway::new(place, gateway)));
        }
    }
    actuators
}

pub fn lists(building: &Building) -> Vec<EntityList> {
    let lists = building.feeds.forecasts.iter().filter(|list| list.address.entity().is_some());
    let zone = &building.surroundings.calendar.zone;
    lists.enumerate().map(|(number, list)| EntityList::new(number, list, zone)).collect()
}
