//! `serve --simulate`: the emulator inside the controller's own process, with no broker between them.

use std::sync::Arc;

use super::emulator::{Emulator, ScriptedFault};
use super::transports::mqtt::Codec;
use super::transports::{DeviceCommand, DeviceEvent};
use crate::error::Result;
use crate::inputs::CELSIUS;
use crate::scenario::Building;
use crate::scenario::devices::{
    Address, Contact, Feedback, Feeds, Gateway, Relay, Report, SensorAddress, TimerTrust, Valve, ValveDrive,
};
use crate::scenario::template::{FLOW_C, OPENING, Template};
use crate::time::{DAY, MINUTE, Seconds};

pub struct SimulatedDevices {
    emulator: Emulator,
    codec: Codec,
}

impl SimulatedDevices {
    /// Plays `simulated` to a controller of `controlled`, which must have the same devices.
    pub fn new(simulated: Building, controlled: &Building, faults: &[ScriptedFault]) -> Result<Self> {
        let emulator = Emulator::new(simulated, faults, Some(controlled.start_unix()))?;
        Ok(Self { emulator, codec: Codec::new(controlled) })
    }

    /// Moves on to `now`, and returns what the devices have to say.
    pub fn advance(&mut self, now: Seconds) -> Vec<DeviceEvent> {
        self.emulator.advance(now).iter().flat_map(|message| self.codec.decode(message)).collect()
    }

    /// The true air in the zone at this place.
    pub fn temperature_c(&self, place: usize) -> f64 {
        self.emulator.temperature_c(place)
    }

    pub fn send(&mut self, commands: &[DeviceCommand]) {
        for message in self.codec.encode(commands) {
            self.emulator.on_message(&message);
        }
    }
}

/// Gives a building plain devices in place of its own, if it has any.
pub fn use_plain_devices(building: &mut Building) {
    for zone in &mut building.zones {
        let name = &zone.name;
        let fittings = Arc::make_mut(&mut zone.fittings);
        let devices = Arc::make_mut(&mut fittings.devices);
        let longest_gap = fittings.sensor.map_or(0.0, |sensor| sensor.sample_every + sensor.report_every);
        devices.sensor = Some(plain_sensor(format!("{name}/temperature"), DAY.max(2.0 * longest_gap)));
        devices.relay = (zone.power_w > 0.0).then(|| plain_relay(format!("{name}/set")));
        devices.valve = zone.radiator.map(|_| plain_valve(format!("{name}/valve")));
        devices.is_always_open = false;
        devices.cooler_relay = zone.cooler.as_ref().map(|_| plain_relay(format!("{name}/cooler/set")));
        devices.contacts =
            fittings.openings.iter().map(|_| plain_contact(format!("{name}/window"))).collect();
    }
    for source in &mut building.sources {
        source.devices.relay = None;
        source.devices.gateway = Some(plain_gateway(format!("{}/flow", source.name)));
    }
    building.feeds = Feeds { outdoor: Some(plain_sensor("outdoor".into(), DAY)), ..Feeds::default() };
}

/// Gives each entity a topic of its own name, as the emulator speaks only MQTT.
pub fn use_topics_for_entities(building: &mut Building) {
    let to_topic = |address: &mut Address| *address = Address::Topic(address.to_string());
    let feeds = &mut building.feeds;
    for source in [&mut feeds.outdoor, &mut feeds.power, &mut feeds.price].into_iter().flatten() {
        to_topic(&mut source.address);
    }
    feeds.presence.iter_mut().for_each(|signal| to_topic(&mut signal.address));
    feeds.forecasts.retain(|list| !list.is_implied);
    for list in feeds.forecasts.iter_mut().filter(|list| list.address.entity().is_some()) {
        list.address = Address::Topic(format!("{}/list", list.address));
    }
    for zone in &mut building.zones {
        let devices = zone.devices_mut();
        devices.sensor.iter_mut().for_each(|source| to_topic(&mut source.address));
        devices.contacts.iter_mut().for_each(|contact| to_topic(&mut contact.address));
        use_topics_for_relay(&mut devices.relay);
        use_topics_for_relay(&mut devices.cooler_relay);
        if let Some(valve) = devices.valve.as_mut().filter(|valve| valve.address.entity().is_some()) {
            valve.address = Address::Topic(format!("{}/set", valve.address));
            valve.state.iter_mut().for_each(|feedback| to_topic(&mut feedback.driven.address));
        }
    }
    for source in &mut building.sources {
        use_topics_for_relay(&mut source.devices.relay);
        if let Some(gateway) = source.devices.gateway.as_mut().filter(|own| own.address.entity().is_some()) {
            *gateway = plain_gateway(gateway.address.to_string());
        }
    }
}

fn use_topics_for_relay(relay: &mut Option<Relay>) {
    if let Some(relay) = relay
        && let Some(entity) = relay.address.entity()
    {
        *relay = confirming_relay(entity);
    }
}

fn confirming_relay(name: &str) -> Relay {
    let plain = plain_relay(format!("{name}/set"));
    let state = Feedback {
        topic: format!("{name}/state"),
        alias_topic: None,
        trip_topic: None,
        errors_field: None,
        field: None,
        on: plain.on.clone(),
        off: plain.off.clone(),
        time_field: None,
    };
    Relay { state: Some(state), availability_topic: Some(format!("{name}/available")), ..plain }
}

fn plain_sensor(topic: String, stale_after: Seconds) -> SensorAddress {
    SensorAddress {
        address: Address::Topic(topic),
        field: None,
        last_seen_entity: None,
        unit: CELSIUS,
        unit_field: None,
        time_field: None,
        bridge_topic: None,
        stale_after,
        learns_rhythm: false,
    }
}

fn plain_contact(topic: String) -> Contact {
    Contact {
        address: Address::Topic(topic),
        field: None,
        open: vec!["open".into()],
        closed: vec!["closed".into()],
        time_field: None,
        bridge_topic: None,
        stale_after: DAY,
    }
}

fn plain_relay(topic: String) -> Relay {
    Relay {
        address: Address::Topic(topic),
        on: "ON".into(),
        off: "OFF".into(),
        climate: None,
        repeat_every: MINUTE,
        timer: None,
        state: None,
        ask: None,
        availability_topic: None,
        bridge_topic: None,
        timer_trust: TimerTrust::Untried,
    }
}

fn plain_valve(topic: String) -> Valve {
    Valve {
        address: Address::Topic(topic),
        drive: ValveDrive::Opening { opens_at: 0.0 },
        payload: Template(OPENING.into()),
        take_over: None,
        hand_back: None,
        room: None,
        state: None,
        ask: None,
        availability_topic: None,
        bridge_topic: None,
        full: 100.0,
        lapses_after: None,
    }
}

fn plain_gateway(topic: String) -> Gateway {
    let report = |name| Some(Report { address: Address::Topic(format!("{topic}/{name}")), field: None });
    Gateway {
        firing: report("firing"),
        flow: report("measured"),
        returning: report("return"),
        address: Address::Topic(topic),
        payload: Template(FLOW_C.into()),
        off: "0".into(),
        enable: None,
        hand_back: None,
        availability_topic: None,
        repeat_every: MINUTE,
        stale_after: DAY,
        lapses_after: None,
    }
}
