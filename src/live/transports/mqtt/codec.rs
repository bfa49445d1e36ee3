//! Devices' messages to typed events, and typed commands to messages.
//!
//! All that it remembers is what each Tasmota relay had as its timer before ours.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use jiff::tz::TimeZone;

use super::message::Message;
use super::payload::{Payload, unix_time};
use super::pulse_time::SavedPulseTime;
use super::water::{self, WaterRoute};
use crate::inputs::{DEGREES, find_unit, parse_measurement};
use crate::live::devices::{
    ContactEvent, Feed, PresenceEvent, Reading, RelayCommand, RelayEvent, SensorEvent,
};
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::DeviceEvent;
use crate::live::transports::list;
use crate::scenario::Building;
use crate::scenario::devices::{
    Contact, Feedback, ForecastFeed, Gateway, PresenceSignal, Relay, SensorAddress, Valve,
};
use crate::time::Seconds;

/// How devices say that a measurement failed.
const FAILURES: [&str; 5] = ["null", "none", "unavailable", "unknown", "error"];
/// The state of a Shelly Gen1 relay that has tripped.
const OVERLOAD: &str = "overpower";

/// Whom a topic concerns, and how to read it. Zones go by their place.
enum Route {
    Sensor { place: usize, source: SensorAddress },
    SensorBridge { place: usize },
    RelayState { place: usize, feedback: Feedback },
    RelayTrip { place: usize },
    RelaySettings { place: usize },
    RelayAvailability { place: usize },
    RelayBridge { place: usize },
    Feed { feed: Feed, source: SensorAddress },
    Contact { place: usize, number: usize, contact: Contact },
    ContactBridge { place: usize, number: usize },
    List { source: ForecastFeed, zone: TimeZone },
    Water(WaterRoute),
    Presence { number: usize, signal: PresenceSignal },
}

pub struct Codec {
    /// By topic. Several devices may share one.
    routes: HashMap<String, Vec<Route>>,
    /// By place.
    relays: Vec<Option<Relay>>,
    valves: Vec<Option<Valve>>,
    gateways: Vec<Option<Gateway>>,
    /// By place, for the relays that have one.
    pulse_times: RefCell<HashMap<usize, SavedPulseTime>>,
}

impl Codec {
    pub fn new(building: &Building) -> Self {
        let mut routes: HashMap<String, Vec<Route>> = HashMap::new();
        let mut add = |topic: &str, route| routes.entry(topic.to_owned()).or_default().push(route);
        let mut pulse_times = HashMap::new();
        let feeds = &building.feeds;
        for (feed, source) in
            [(Feed::Outdoor, &feeds.outdoor), (Feed::Power, &feeds.power), (Feed::Price, &feeds.price)]
        {
            if let Some(source) = source
                && let Some(topic) = source.address.topic()
            {
                add(topic, Route::Feed { feed, source: source.clone() });
            }
        }
        for (number, signal) in feeds.presence.iter().enumerate() {
            let Some(topic) = signal.address.topic() else { continue };
            add(topic, Route::Presence { number, signal: signal.clone() });
        }
        for source in &feeds.forecasts {
            let Some(topic) = source.address.topic() else { continue };
            let zone = building.surroundings.calendar.zone.clone();
            add(topic, Route::List { source: source.clone(), zone });
        }
        for (place, zone) in building.zones.iter().enumerate() {
            let devices = &zone.fittings.devices;
            for (number, contact) in devices.contacts.iter().enumerate() {
                let Some(topic) = contact.address.topic() else { continue };
                add(topic, Route::Contact { place, number, contact: contact.clone() });
                if let Some(topic) = &contact.bridge_topic {
                    add(topic, Route::ContactBridge { place, number });
                }
            }
            if let Some(source) = &devices.sensor
                && let Some(topic) = source.address.topic()
            {
                add(topic, Route::Sensor { place, source: source.clone() });
                if let Some(topic) = &source.bridge_topic {
                    add(topic, Route::SensorBridge { place });
                }
            }
        }
        for (place, (_, relay)) in building.relays().enumerate() {
            if let Some(relay) = relay {
                if let Some(feedback) = &relay.state {
                    for topic in [&feedback.topic].into_iter().chain(&feedback.alias_topic) {
                        add(topic, Route::RelayState { place, feedback: feedback.clone() });
                    }
                    if let Some(topic) = &feedback.trip_topic {
                        add(topic, Route::RelayTrip { place });
                    }
                }
                if let Some(pulse_time) = SavedPulseTime::of(relay) {
                    for topic in pulse_time.answer_topics() {
                        add(topic, Route::RelaySettings { place });
                    }
                    pulse_times.insert(place, pulse_time);
                }
                if let Some(topic) = &relay.availability_topic {
                    add(topic, Route::RelayAvailability { place });
                }
                if let Some(topic) = &relay.bridge_topic {
                    add(topic, Route::RelayBridge { place });
                }
            }
        }
        for (topic, route) in water::routes(building) {
            add(topic, Route::Water(route));
        }
        let relays = building.relays().map(|(_, relay)| relay.cloned()).collect();
        let valves = building.zones.iter().map(|zone| zone.fittings.devices.valve.clone()).collect();
        let gateways = building.sources.iter().map(|source| source.devices.gateway.clone()).collect();
        Self { routes, relays, valves, gateways, pulse_times: RefCell::new(pulse_times) }
    }

    /// Keeps what the codec of an earlier building file remembered.
    pub fn take_over_from(&mut self, earlier: &Self) {
        for pulse_time in self.pulse_times.get_mut().values_mut() {
            for before in earlier.pulse_times.borrow().values() {
                pulse_time.take_over_from(before);
            }
        }
    }

    /// The topics on which devices speak.
    pub fn topics(&self) -> impl Iterator<Item = String> {
        self.routes.keys().cloned()
    }

    /// What a message says of each device on its topic.
    pub fn decode(&self, message: &Message) -> Vec<DeviceEvent> {
        let Some(routes) = self.routes.get(&message.topic) else { return Vec::new() };
        let payload = Payload::new(&message.payload);
        for route in routes {
            if let Route::RelaySettings { place } = route
                && !message.retained
                && let Some(pulse_time) = self.pulse_times.borrow_mut().get_mut(place)
            {
                pulse_time.on_answer(&payload);
            }
        }
        routes.iter().filter_map(|route| device_event(route, message, &payload)).collect()
    }

    /// What follows from a start of Home Assistant: every bridge sends its cache again.
    pub fn replays_expected(&self) -> impl Iterator<Item = DeviceEvent> {
        self.routes.values().flatten().filter_map(|route| match *route {
            Route::SensorBridge { place } => {
                Some(DeviceEvent::Sensor { place, event: SensorEvent::ReplayExpected })
            }
            Route::RelayBridge { place } => {
                Some(DeviceEvent::Relay { place, event: RelayEvent::ReplayExpected })
            }
            Route::ContactBridge { place, number } => {
                Some(DeviceEvent::Contact { place, number, event: ContactEvent::ReplayExpected })
            }
            Route::Water(ref route) => route.replay_expected(),
            _ => None,
        })
    }

    /// The messages that carry the commands, in their order.
    pub fn encode(&self, commands: &[DeviceCommand]) -> Vec<Message> {
        let mut messages = Vec::new();
        for &command in commands {
            match command {
                DeviceCommand::Relay { place, command } => {
                    let timer = self.relays[place].as_ref().and_then(Relay::sent_timer);
                    messages.extend(self.relay_messages(place, command, timer));
                }
                DeviceCommand::Valve { place, command } => {
                    messages.extend(
                        self.valves[place].as_ref().and_then(|valve| water::valve_message(valve, command)),
                    );
                }
                DeviceCommand::Gateway { source, command } => {
                    let gateway = self.gateways[source].as_ref();
                    messages.extend(gateway.and_then(|gateway| water::gateway_message(gateway, command)));
                }
            }
        }
        messages
    }

    /// The messages that switch a relay on with this timer or with none, whatever is known of its timer.
    pub fn encode_trial(&self, place: usize, timer: Option<Seconds>) -> Vec<Message> {
        self.relay_messages(place, RelayCommand::On, timer)
    }

    /// Empty for a command that this make has no use for.
    fn relay_messages(&self, place: usize, command: RelayCommand, timer: Option<Seconds>) -> Vec<Message> {
        let Some(relay) = &self.relays[place] else { return Vec::new() };
        let Some(topic) = relay.address.topic() else { return Vec::new() };
        let mut messages = match self.pulse_times.borrow_mut().get_mut(&place) {
            Some(pulse_time) => pulse_time.before(command, timer),
            None => Vec::new(),
        };
        match command {
            RelayCommand::On => messages.push(Message::new(topic, relay.on_payload(timer))),
            RelayCommand::Off => messages.push(Message::new(topic, &relay.off)),
            RelayCommand::Query => {
                if let Some((topic, payload)) = &relay.ask {
                    messages.push(Message::new(topic, payload));
                }
            }
            RelayCommand::ClearTimer => {}
        }
        messages
    }
}

fn device_event(route: &Route, message: &Message, payload: &Payload) -> Option<DeviceEvent> {
    let retained = message.retained;
    let report = |source| SensorEvent::Report { reading: reading(source, message, payload), retained };
    match *route {
        Route::Sensor { place, ref source } => Some(DeviceEvent::Sensor { place, event: report(source) }),
        Route::Feed { feed, ref source } => Some(DeviceEvent::Feed { feed, event: report(source) }),
        Route::SensorBridge { place } => {
            let has_started = !retained && payload.is_online()?;
            has_started.then_some(DeviceEvent::Sensor { place, event: SensorEvent::ReplayExpected })
        }
        Route::RelayState { place, ref feedback } => {
            Some(DeviceEvent::Relay { place, event: relay_state(feedback, payload, retained)? })
        }
        Route::RelayTrip { place } => {
            let event = RelayEvent::State { on: false, overloaded: true, retained, seen_unix: None };
            (payload.get(None).ok()? == "1").then_some(DeviceEvent::Relay { place, event })
        }
        Route::RelaySettings { .. } => None,
        Route::Water(ref route) => route.event(payload, retained),
        Route::Contact { place, number, ref contact } => {
            Some(DeviceEvent::Contact { place, number, event: contact_event(contact, payload, retained) })
        }
        Route::ContactBridge { place, number } => {
            let has_started = !retained && payload.is_online()?;
            has_started.then_some(DeviceEvent::Contact { place, number, event: ContactEvent::ReplayExpected })
        }
        Route::Presence { number, ref signal } => {
            Some(DeviceEvent::Presence { number, event: presence_event(signal, payload) })
        }
        Route::List { ref source, ref zone } => Some(DeviceEvent::List {
            subject: source.subject,
            list: list::read(source, payload.json(), zone),
        }),
        Route::RelayBridge { place } => {
            let event =
                if payload.is_online()? { RelayEvent::BridgeOnline } else { RelayEvent::BridgeOffline };
            Some(DeviceEvent::Relay { place, event })
        }
        Route::RelayAvailability { place } => {
            let event = if payload.is_online()? { RelayEvent::Online } else { RelayEvent::Offline };
            Some(DeviceEvent::Relay { place, event })
        }
    }
}

/// The reading in a message, or what is there instead.
fn reading(source: &SensorAddress, message: &Message, payload: &Payload) -> Result<Reading, String> {
    let text = payload.get(source.field.as_deref())?;
    let optional_field = |path: &Option<String>| payload.get(Some(path.as_ref()?)).ok();
    let unit = match optional_field(&source.unit_field) {
        Some(name) => find_unit(DEGREES, &name).ok_or("names a unit that is no temperature's")?,
        None => source.unit,
    };
    let has_failed = FAILURES.contains(&text.to_lowercase().as_str());
    let value = if has_failed { None } else { Some(parse_measurement(&text, unit)?) };
    let mut hasher = DefaultHasher::new();
    message.payload.hash(&mut hasher);
    Ok(Reading {
        value,
        text,
        measured_unix: optional_field(&source.time_field).and_then(|text| unix_time(&text)),
        fingerprint: hasher.finish(),
    })
}

fn contact_event(contact: &Contact, payload: &Payload, retained: bool) -> ContactEvent {
    let word = match payload.get(contact.field.as_deref()) {
        Ok(word) => word,
        Err(reason) => return ContactEvent::Stateless(reason),
    };
    let Some(is_open) = contact.is_open(&word) else {
        let quoted: String = word.chars().take(20).collect();
        return ContactEvent::Unknown(format!("says `{quoted}`"));
    };
    let seen = contact.time_field.as_deref().and_then(|path| payload.get(Some(path)).ok());
    let seen_unix = seen.and_then(|text| unix_time(&text));
    ContactEvent::State { is_open, retained, seen_unix }
}

fn presence_event(signal: &PresenceSignal, payload: &Payload) -> PresenceEvent {
    match payload.get(signal.field.as_deref()) {
        Ok(word) => match signal.is_present(&word) {
            Some(present) => PresenceEvent::State { present },
            None => PresenceEvent::Unknown(format!("says `{word:.20}`")),
        },
        Err(reason) => PresenceEvent::Stateless(reason),
    }
}

fn relay_state(feedback: &Feedback, payload: &Payload, retained: bool) -> Option<RelayEvent> {
    let word = payload.get(feedback.field.as_deref()).ok()?;
    let on = word.eq_ignore_ascii_case(&feedback.on);
    let off = word.eq_ignore_ascii_case(&feedback.off);
    let has_errors = feedback.errors_field.as_deref().is_some_and(|path| payload.has_items(path));
    let overloaded = has_errors || word.eq_ignore_ascii_case(OVERLOAD);
    let seen = feedback.time_field.as_deref().and_then(|path| payload.get(Some(path)).ok());
    let seen_unix = seen.and_then(|text| unix_time(&text));
    (on || off || overloaded).then_some(RelayEvent::State { on, overloaded, retained, seen_unix })
}
