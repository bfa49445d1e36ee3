//! The controller's own topics, on which Home Assistant sees the status and asks for changes.

use std::collections::{HashMap, VecDeque};

use super::discovery::{Discovery, availability_topic, slug};
use super::message::Message;
use crate::live::choice::{ChoiceChange, MANUAL, Offer};
use crate::live::devices::Fault;
use crate::live::settings::Settings;
use crate::live::status::{Status, ZoneStatus};
use crate::scenario::Building;

/// What may be set of a zone, each at `PREFIX/ZONE/LEAF/set`.
const SETTABLE: [&str; 4] = ["setpoint", "mode", "preset", "hands_off"];
/// So many messages go out at a time, so that they never hold up a relay's command for long.
const BURST: usize = 40;
/// Home Assistant takes a state of at most 255 characters.
const STATE_CHARS: usize = 250;

pub enum HomeAssistantEvent {
    Change { place: usize, change: ChoiceChange },
    Started,
}

struct ZoneTopics {
    /// The zone's level in its topics.
    slug: String,
    offer: Option<Offer>,
}

pub struct HomeAssistant {
    prefix: String,
    /// None if the settings turn it off, and in shadow mode.
    discovery: Option<Discovery>,
    /// Where Home Assistant says that it has started.
    birth_topic: String,
    zones: Vec<ZoneTopics>,
    /// What each state topic holds.
    published: HashMap<String, String>,
    backlog: VecDeque<Message>,
}

impl HomeAssistant {
    pub fn new(building: &Building, settings: &Settings) -> Self {
        let keys = &settings.home_assistant;
        let prefix = settings.own_prefix();
        // Entities of shadow mode would take the names of the live ones.
        let is_discovered = keys.enabled && !settings.shadow;
        let zones = building.zones.iter();
        Self {
            discovery: is_discovered.then(|| Discovery::new(building, &keys.prefix, &prefix)),
            prefix,
            birth_topic: format!("{}/status", keys.prefix),
            zones: zones.map(|zone| ZoneTopics { slug: slug(&zone.name), offer: Offer::new(zone) }).collect(),
            published: HashMap::new(),
            backlog: VecDeque::new(),
        }
    }

    pub fn availability(&self, online: bool) -> Message {
        Message::retained(availability_topic(&self.prefix), if online { "online" } else { "offline" })
    }

    /// The topics that it must hear.
    pub fn topics(&self) -> Vec<String> {
        let mut topics = Vec::from(SETTABLE.map(|leaf| format!("{}/+/{leaf}/set", self.prefix)));
        topics.extend(self.discovery.as_ref().map(Discovery::topic_filter));
        topics.push(self.birth_topic.clone());
        topics
    }

    /// Has everything published again, since the broker or Home Assistant may have lost it.
    pub fn republish(&mut self) {
        self.published.clear();
        self.backlog = VecDeque::from([self.availability(true)]);
        if let Some(discovery) = &self.discovery {
            self.backlog.extend(discovery.messages());
        }
    }

    pub fn on_message(&mut self, message: &Message) -> Option<HomeAssistantEvent> {
        let topic = &message.topic;
        let text = message.payload.trim();
        if message.retained {
            // A command that the broker has kept is an old one. A discovery message may be of a zone that is gone.
            if self.discovery.as_ref().is_some_and(|discovery| discovery.is_obsolete(topic)) {
                self.backlog.push_back(Message::retained(topic, ""));
            }
            None
        } else if *topic == self.birth_topic && text == "online" {
            self.republish();
            Some(HomeAssistantEvent::Started)
        } else {
            self.requested_change(topic, text)
        }
    }

    fn requested_change(&self, topic: &str, text: &str) -> Option<HomeAssistantEvent> {
        let state_topic = topic.strip_suffix("/set")?;
        let (slug, leaf) = state_topic.strip_prefix(&self.prefix)?.strip_prefix('/')?.split_once('/')?;
        let place = self.zones.iter().position(|zone| zone.slug == slug)?;
        let mut change = ChoiceChange::default();
        match (leaf, text) {
            (_, "") => return None,
            // What is not a number is refused and logged with the set points that are out of range.
            ("setpoint", _) => change.setpoint_c = Some(text.parse().unwrap_or(f64::NAN)),
            ("preset", "none") => change.preset = Some(MANUAL.into()),
            ("preset", _) => change.preset = Some(text.into()),
            ("mode", _) => change.mode = Some(text.into()),
            ("hands_off", "ON") => change.mode = Some("hands_off".into()),
            ("hands_off", "OFF") if self.published.get(state_topic).is_some_and(|state| state == "ON") => {
                change.mode = Some(self.zones[place].offer.as_ref()?.verb.into());
            }
            _ => return None,
        }
        Some(HomeAssistantEvent::Change { place, change })
    }

    /// Queues what has changed, unless the last changes are still on their way.
    pub fn show(&mut self, status: &Status) {
        if self.backlog.len() > 8 * BURST {
            return;
        }
        let base = self.prefix.clone();
        self.publish(&base, "power", &format!("{:.0}", status.power_w));
        self.publish(&base, "problem", on_or_off(status.fault_count() > 0));
        self.publish(&base, "fault", &first_fault(&status.faults));
        for (place, zone) in status.zones.iter().enumerate() {
            self.show_zone(&format!("{base}/{}", self.zones[place].slug), zone);
        }
    }

    fn show_zone(&mut self, base: &str, zone: &ZoneStatus) {
        let Some(control) = &zone.control else { return };
        let hands_off = control.mode == "hands_off";
        self.publish(base, "temperature", &zone.temperature_c.map_or("None".into(), degrees));
        self.publish(base, "setpoint", &degrees(control.setpoint_c));
        self.publish(base, "mode", if hands_off { "off" } else { control.mode });
        self.publish(base, "hands_off", on_or_off(hands_off));
        self.publish(base, "preset", if control.preset == MANUAL { "none" } else { &control.preset });
        self.publish(base, "action", if control.action == "waiting" { "idle" } else { control.action });
        self.publish(base, "energy", &format!("{:.2}", control.energy_kwh));
        self.publish(base, "problem", on_or_off(!zone.faults.is_empty()));
        self.publish(base, "fault", &first_fault(&zone.faults));
    }

    /// Queues a state, unless its topic holds that already.
    fn publish(&mut self, base: &str, leaf: &str, payload: &str) {
        let topic = format!("{base}/{leaf}");
        if self.published.get(&topic).is_none_or(|known| known != payload) {
            self.backlog.push_back(Message::retained(&topic, payload));
            self.published.insert(topic, payload.to_owned());
        }
    }

    /// The next few messages to send.
    pub fn next_burst(&mut self) -> impl Iterator<Item = Message> {
        self.backlog.drain(..BURST.min(self.backlog.len()))
    }

    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }
}

fn on_or_off(on: bool) -> &'static str {
    if on { "ON" } else { "OFF" }
}

fn degrees(value: f64) -> String {
    ((value * 100.0).round() / 100.0).to_string()
}

fn first_fault(faults: &[Fault]) -> String {
    faults.first().map_or("OK".into(), |fault| fault.message.chars().take(STATE_CHARS).collect())
}
