//! What Home Assistant says to events, and commands to requests, for a whole building. It is given the time.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::call::Call;
use super::driven_entity::DrivenEntity;
use super::forecasts::EntityList;
use super::link::LinkEvent;
use super::registry::Registry;
use super::request::{Purpose, Request};
use super::roster;
use super::sensors::{EntitySensor, liveness_command};
use super::states::{States, change_unix, entries, unix_time};
use super::units::system_degrees;
use crate::live::devices::{Fault, FaultKind};
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::{DeviceEvent, TransportEvent};
use crate::live::transports::routing::addresses;
use crate::scenario::Building;
use crate::scenario::devices::TransportKind;
use crate::time::{MINUTE, Seconds};

/// A restart of Home Assistant takes less than this.
const LONG_OUTAGE: Seconds = 10.0 * MINUTE;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// With the time at which the connection was lost, if there has been one.
    Down {
        since_unix: Option<f64>,
    },
    /// It is connected, and has yet to be sent the entities' states.
    Starting,
    Up,
}

/// How far the request for the registry has got.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Lookup {
    Idle,
    Asked,
    /// Something has changed since it was asked.
    Outdated,
}

pub struct Session {
    /// The name of the unit in which Home Assistant shows temperatures, once it has said.
    pub temperature_unit: Option<&'static str>,
    phase: Phase,
    /// Those that the building file names as devices.
    named: BTreeSet<String>,
    /// Those, and any others whose states are wanted.
    watched: BTreeSet<String>,
    states: States,
    registry: Registry,
    lookup: Lookup,
    sensors: Vec<EntitySensor>,
    actuators: Vec<Box<dyn DrivenEntity>>,
    /// Why an actuator's last call was refused, by its number.
    refusals: BTreeMap<usize, String>,
    lists: Vec<EntityList>,
    /// What has come of it all, until it is taken.
    pub events: Vec<TransportEvent>,
    pub requests: Vec<Request>,
}

impl Session {
    /// It also watches the entity `automation`.
    pub fn new(building: &Building, automation: &str) -> Self {
        let sensors = roster::sensors(building);
        let entities = addresses(building).into_iter().filter_map(|address| address.entity());
        let witnesses = sensors.iter().filter_map(EntitySensor::last_seen_entity);
        let named: BTreeSet<String> = entities.chain(witnesses).map(str::to_owned).collect();
        Self {
            temperature_unit: None,
            phase: Phase::Down { since_unix: None },
            watched: named.iter().cloned().chain([automation.to_owned()]).collect(),
            named,
            states: States::new(),
            registry: Registry::default(),
            lookup: Lookup::Idle,
            sensors,
            actuators: roster::actuators(building),
            lists: roster::lists(building),
            refusals: BTreeMap::new(),
            events: Vec::new(),
            requests: Vec::new(),
        }
    }

    /// Whether it knows the entities' states, and can take commands.
    pub fn is_up(&self) -> bool {
        self.phase == Phase::Up
    }

    /// Whether any of its entities must be switched off if the controller dies.
    pub fn makes_heat(&self) -> bool {
        self.actuators.iter().any(|actuator| !actuator.blind_calls_for_safety().is_empty())
    }

    /// The entities of the sources that are told to stop, and do not show that yet.
    pub fn unstopped_sources(&self) -> Vec<&str> {
        self.actuators.iter().filter(|own| own.has_yet_to_stop()).map(|own| own.entity()).collect()
    }

    /// The soonest that a reading goes stale.
    pub fn shortest_stale_after(&self) -> Seconds {
        self.sensors.iter().filter_map(EntitySensor::stale_after).fold(Seconds::INFINITY, Seconds::min)
    }

    pub fn state_of(&self, entity: &str) -> Option<&str> {
        self.states.get(entity).map(|state| state.value.as_str())
    }

    fn ask(&mut self, purpose: Purpose, command: Value) {
        self.requests.push(Request { purpose, command });
    }

    fn tell(&mut self, events: impl IntoIterator<Item = DeviceEvent>) {
        self.events.extend(events.into_iter().map(TransportEvent::Device));
    }

    fn call(&mut self, number: usize, calls: &[Call]) {
        for call in calls {
            self.ask(Purpose::Call { number }, call.command());
        }
    }

    pub fn on_link_event(&mut self, event: LinkEvent, now_unix: f64) {
        match event {
            LinkEvent::Up => self.on_connect(),
            LinkEvent::Down => self.on_disconnect(now_unix),
            LinkEvent::Event(Purpose::States, event) => self.on_states(&event, now_unix),
            LinkEvent::Event(Purpose::Liveness, event) => self.on_liveness(&event["result"], now_unix),
            LinkEvent::Event(Purpose::ConfigChanges, _) => {
                self.ask(Purpose::Config, json!({ "type": "get_config" }))
            }
            LinkEvent::Answer(Purpose::Config, Ok(config)) => {
                self.states.degrees = system_degrees(&config).unwrap_or(self.states.degrees);
                self.temperature_unit = Some(self.states.degrees.name);
                self.tell_news(now_unix);
            }
            LinkEvent::Answer(Purpose::Registry, answer) => {
                self.on_registry(&answer.unwrap_or_default(), now_unix)
            }
            LinkEvent::Answer(Purpose::Call { number }, outcome) => {
                match outcome {
                    Ok(_) => self.refusals.remove(&number),
                    Err(reason) => self.refusals.insert(number, reason),
                };
                let events = self.actuators[number].on_answer(&self.states);
                self.tell(events);
            }
            LinkEvent::Answer(Purpose::List { number, is_expected }, outcome) => {
                let feed = &mut self.lists[number];
                let subject = feed.subject();
                let list = feed.on_answer(outcome, is_expected, &self.states, &self.registry);
                self.tell(list.map(|list| DeviceEvent::List { subject, list }));
            }
            LinkEvent::Event(..) | LinkEvent::Answer(..) => {}
        }
    }

    /// Home Assistant answers these in their order, so the units are known before any state.
    fn on_connect(&mut self) {
        self.phase = Phase::Starting;
        self.ask(Purpose::Config, json!({ "type": "get_config" }));
        self.ask(
            Purpose::ConfigChanges,
            json!({ "type": "subscribe_events", "event_type": "core_config_updated" }),
        );
        self.ask(Purpose::States, json!({ "type": "subscribe_entities", "entity_ids": self.watched }));
    }

    fn on_disconnect(&mut self, now_unix: f64) {
        if !matches!(self.phase, Phase::Down { .. }) {
            self.phase = Phase::Down { since_unix: Some(now_unix) };
        }
        self.lookup = Lookup::Idle;
        self.states.on_disconnect();
        self.actuators.iter_mut().for_each(|actuator| actuator.on_disconnect());
        self.lists.iter_mut().for_each(EntityList::on_disconnect);
        self.events.push(TransportEvent::Disconnected(TransportKind::HomeAssistant));
    }

    fn on_states(&mut self, event: &Value, now_unix: f64) {
        let concerned = self.states.apply(event);
        if let Some(unix) = change_unix(event) {
            self.states.set_clock(unix, now_unix);
        }
        let is_first = self.phase == Phase::Starting;
        if is_first {
            self.phase = Phase::Up;
            self.events.push(TransportEvent::Connected(TransportKind::HomeAssistant));
            self.ask_for_liveness();
        }
        // An entity that comes or goes may have been renamed.
        if event.get("a").is_some() || event.get("r").is_some() {
            self.ask_for_registry();
        }
        self.tell_news(now_unix);
        for number in 0..self.actuators.len() {
            let actuator = &self.actuators[number];
            if self.registry.new_id(actuator.entity()).is_some_and(|id| concerned.iter().any(|own| own == id))
            {
                self.call(number, &actuator.calls_to_new_id(&self.states));
            }
        }
        // The first states wait for the registry, which says where each list is.
        if !is_first {
            self.renew_lists(|entity| concerned.iter().any(|own| own == entity), now_unix);
        }
    }

    /// It is large, and entities come one by one while Home Assistant starts. So only one request is under way.
    fn ask_for_registry(&mut self) {
        if self.lookup == Lookup::Idle {
            self.ask(Purpose::Registry, Registry::command());
            self.lookup = Lookup::Asked;
        } else {
            self.lookup = Lookup::Outdated;
        }
    }

    fn on_registry(&mut self, answer: &Value, now_unix: f64) {
        if std::mem::replace(&mut self.lookup, Lookup::Idle) == Lookup::Outdated {
            self.ask_for_registry();
        }
        self.registry.update(answer, |entity| self.named.contains(entity));
        let mut unwatched = Vec::new();
        for actuator in &mut self.actuators {
            let new_id = self.registry.new_id(actuator.entity());
            actuator.set_new_id(new_id);
            unwatched.extend(new_id.map(str::to_owned).filter(|new_id| self.watched.insert(new_id.clone())));
        }
        if !unwatched.is_empty() {
            self.ask(Purpose::States, json!({ "type": "subscribe_entities", "entity_ids": unwatched }));
        }
        self.renew_lists(|_| true, now_unix);
    }

    fn on_liveness(&mut self, times: &Value, now_unix: f64) {
        for (name, unix) in entries(times).filter_map(|(name, unix)| Some((name, unix_time(unix)?))) {
            if name == "now" {
                self.states.set_clock(unix, now_unix);
            } else {
                self.states.note_report(name, unix);
            }
        }
        self.tell_news(now_unix);
    }

    fn tell_news(&mut self, now_unix: f64) {
        if !self.is_up() {
            return;
        }
        let states = &self.states;
        let mut news: Vec<_> =
            self.sensors.iter_mut().filter_map(|sensor| sensor.news(states, now_unix)).collect();
        news.extend(self.actuators.iter_mut().flat_map(|actuator| actuator.news(states)));
        self.tell(news);
    }

    /// Reads the lists of the entities that have changed, and asks for those that are due.
    fn renew_lists(&mut self, has_changed: impl Fn(&str) -> bool, now_unix: f64) {
        for feed in &mut self.lists {
            if has_changed(feed.entity())
                && let Some(list) = feed.on_change(&self.states, &self.registry)
            {
                self.events.push(TransportEvent::Device(DeviceEvent::List { subject: feed.subject(), list }));
            }
            self.requests.extend(feed.due_requests(&self.states, &self.registry, now_unix));
        }
    }

    fn ask_for_liveness(&mut self) {
        let entities: Vec<&str> = self.sensors.iter().map(EntitySensor::entity).collect();
        self.ask(Purpose::Liveness, liveness_command(&entities));
    }

    /// Asks for all that Home Assistant does not tell by itself.
    pub fn poll(&mut self, now_unix: f64) {
        match self.phase {
            Phase::Up => {
                self.ask_for_liveness();
                self.renew_lists(|_| false, now_unix);
                let states = &self.states;
                let news: Vec<_> = self.actuators.iter_mut().flat_map(|own| own.on_poll(states)).collect();
                self.tell(news);
            }
            Phase::Down { since_unix: Some(since_unix) } if now_unix - since_unix >= LONG_OUTAGE => {
                let news: Vec<_> = self.sensors.iter_mut().filter_map(EntitySensor::on_long_outage).collect();
                self.tell(news);
            }
            Phase::Down { .. } | Phase::Starting => {}
        }
    }

    pub fn on_command(&mut self, command: DeviceCommand) {
        for number in 0..self.actuators.len() {
            if let Some(reaction) = self.actuators[number].on_command(command, &self.states) {
                self.call(number, &reaction.calls);
                self.tell(reaction.events);
            }
        }
    }

    /// What would switch all off if the controller died now.
    pub fn calls_for_safety(&self) -> Vec<Call> {
        self.actuators.iter().flat_map(|actuator| actuator.calls_for_safety(&self.states)).collect()
    }

    pub fn faults(&self) -> Vec<Fault> {
        if !self.is_up() {
            return Vec::new();
        }
        let missing = self.named.iter().filter(|entity| self.states.get(entity).is_none());
        let missing = missing.map(|entity| match self.registry.new_id(entity) {
            Some(new_id) => format!("{entity} has been renamed to {new_id}; put that in the building file"),
            None => format!("Home Assistant has no entity {entity}; check its id, and that it is enabled"),
        });
        let refused = self.refusals.iter().map(|(&number, reason)| {
            format!("Home Assistant refuses a call to {}: {reason}", self.actuators[number].entity())
        });
        let fault = |kind, messages: Vec<String>| {
            (!messages.is_empty()).then(|| Fault::new(kind, messages.join(". ")))
        };
        let faults =
            [fault(FaultKind::NoEntity, missing.collect()), fault(FaultKind::CallRefused, refused.collect())];
        faults.into_iter().flatten().collect()
    }
}
