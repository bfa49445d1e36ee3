//! The controller's own topics, on which Home Assistant sees the status and asks for changes.

use std::collections::{HashMap, VecDeque};

use super::discovery::{Discovery, availability_topic, slug};
use super::everyday_topics::{self, HOUSEHOLD_LEAVES, STATE_CHARS, ZONE_LEAVES, on_or_off};
use super::message::Message;
use crate::error::Result;
use crate::live::choice::{ChoiceChange, MANUAL, Offer};
use crate::live::devices::Fault;
use crate::live::everyday::HouseholdChange;
use crate::live::settings::Settings;
use crate::live::status::{SetpointSource, Status, ZoneStatus};
use crate::scenario::Building;

/// What may be set of a zone, each at `PREFIX/ZONE/LEAF/set`.
const SETTABLE: [&str; 6] = ["setpoint", "setpoint_low", "setpoint_high", "mode", "preset", "hands_off"];
/// So many messages go out at a time, so that they never hold up a relay's command for long.
const BURST: usize = 40;

pub enum HomeAssistantEvent {
    Change { place: usize, change: ChoiceChange },
    Household(HouseholdChange),
    Started,
}

struct ZoneTopics {
    /// The zone's level in its topics.
    slug: String,
    offer: Option<Offer>,
}

pub struct OwnTopics {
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

impl OwnTopics {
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
        let of_zones = SETTABLE.into_iter().chain(ZONE_LEAVES);
        let mut topics: Vec<String> = of_zones.map(|leaf| format!("{}/+/{leaf}/set", self.prefix)).collect();
        topics.extend(HOUSEHOLD_LEAVES.map(|leaf| format!("{}/{leaf}/set", self.prefix)));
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
            self.request(topic, text).unwrap_or_else(|error| {
                tracing::warn!("{}: {}", topic.escape_debug(), error.to_string().escape_debug());
                None
            })
        }
    }

    /// What a message to one of the `/set` topics asks for.
    fn request(&self, topic: &str, text: &str) -> Result<Option<HomeAssistantEvent>> {
        let state_topic = topic.strip_suffix("/set").filter(|_| !text.is_empty()).unwrap_or_default();
        let Some(path) = state_topic.strip_prefix(&self.prefix).and_then(|rest| rest.strip_prefix('/'))
        else {
            return Ok(None);
        };
        let Some((slug, leaf)) = path.split_once('/') else {
            return Ok(everyday_topics::household_change(path, text)?.map(HomeAssistantEvent::Household));
        };
        let Some(place) = self.zones.iter().position(|zone| zone.slug == slug) else { return Ok(None) };
        let text = match leaf {
            "hands_off" => everyday_topics::on_or_off(everyday_topics::parse_switch(text)?),
            _ => text,
        };
        let change = everyday_topics::zone_change(leaf, text)?
            .or_else(|| self.climate_change(place, state_topic, leaf, text));
        Ok(change.map(|change| HomeAssistantEvent::Change { place, change }))
    }

    fn climate_change(
        &self,
        place: usize,
        state_topic: &str,
        leaf: &str,
        text: &str,
    ) -> Option<ChoiceChange> {
        let mut change = ChoiceChange::default();
        // What is not a number is refused and logged with the set points that are out of range.
        let value = text.parse().unwrap_or(f64::NAN);
        match (leaf, text) {
            ("setpoint", _) => {
                change.setpoint_c = Some(value);
                change.is_single_dial = true;
            }
            // Home Assistant sends both ends when one has moved. The other must not end a schedule or a preset.
            ("setpoint_low" | "setpoint_high", _)
                if self.published.get(state_topic) == Some(&degrees(value)) =>
            {
                return None;
            }
            ("setpoint_low", _) => change.setpoint_c = Some(value),
            ("setpoint_high", _) => change.cooling_setpoint_c = Some(value),
            ("preset", "none") => change.preset = Some(MANUAL.into()),
            ("preset", _) => change.preset = Some(text.into()),
            ("mode", _) => change.mode = Some(text.into()),
            ("hands_off", "ON") => change.mode = Some("hands_off".into()),
            ("hands_off", "OFF") if self.published.get(state_topic).is_some_and(|state| state == "ON") => {
                change.mode = Some(self.zones[place].offer.as_ref()?.resuming_mode().into());
            }
            _ => return None,
        }
        Some(change)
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
        for (leaf, payload) in everyday_topics::household_states(&status.household) {
            self.publish(&base, leaf, &payload);
        }
        for (place, zone) in status.zones.iter().enumerate() {
            self.show_zone(&format!("{base}/{}", self.zones[place].slug), zone);
        }
    }

    fn show_zone(&mut self, base: &str, zone: &ZoneStatus) {
        let Some(control) = &zone.control else { return };
        let hands_off = control.mode == "hands_off";
        self.publish(base, "temperature", &zone.temperature_c.map_or("None".into(), degrees));
        let heating = degrees(control.setpoint_c);
        match control.cooling_setpoint_c.map(degrees) {
            None => self.publish(base, "setpoint", &heating),
            Some(cooling) => {
                // Home Assistant shows a range only while there is no single set point.
                let single = match control.mode {
                    "heat" => &heating,
                    "cool" => &cooling,
                    _ => "None",
                };
                self.publish(base, "setpoint", single);
                self.publish(base, "setpoint_low", &heating);
                self.publish(base, "setpoint_high", &cooling);
            }
        }
        self.publish(base, "mode", if hands_off { "off" } else { control.mode });
        self.publish(base, "hands_off", on_or_off(hands_off));
        // Home Assistant shows no preset beside a set point that was given by hand.
        let is_by_hand =
            control.preset == MANUAL || control.setpoints.setpoint_source == SetpointSource::Timed;
        self.publish(base, "preset", if is_by_hand { "none" } else { &control.preset });
        self.publish(base, "action", if control.action == "waiting" { "idle" } else { control.action });
        self.publish(base, "energy", &format!("{:.2}", control.energy_kwh));
        self.publish(base, "problem", on_or_off(!zone.faults.is_empty()));
        self.publish(base, "fault", &first_fault(&zone.faults));
        for (leaf, payload) in everyday_topics::zone_states(&control.setpoints) {
            self.publish(base, leaf, &payload);
        }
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

fn degrees(value: f64) -> String {
    ((value * 100.0).round() / 100.0).to_string()
}

fn first_fault(faults: &[Fault]) -> String {
    faults.first().map_or("OK".into(), |fault| fault.message.chars().take(STATE_CHARS).collect())
}
