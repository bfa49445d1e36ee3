//! The discovery messages that make Home Assistant's entities of the controller's own topics.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::message::Message;
use crate::live::choice::{Offer, SCHEDULE};
use crate::scenario::{Building, fingerprint};

/// A name as Home Assistant and a topic both take it. Two names never give the same.
pub fn slug(name: &str) -> String {
    let plain: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' }).collect();
    if plain == name { plain } else { format!("{plain}-{:08x}", fingerprint(name.bytes()) as u32) }
}

/// Where the controller says `online` or `offline`.
pub fn availability_topic(own_prefix: &str) -> String {
    format!("{own_prefix}/status")
}

struct Entity {
    /// Home Assistant's kind of entity.
    component: &'static str,
    /// What tells it from the other entities of its zone.
    role: &'static str,
    config: Value,
}

pub struct Discovery {
    /// What Home Assistant's discovery topics begin with.
    prefix: String,
    /// What tells this controller's entities from all others.
    node: String,
    availability_topic: String,
    /// The payloads, by topic.
    configs: HashMap<String, String>,
}

impl Discovery {
    /// `own_prefix` is what the controller's own topics begin with.
    pub fn new(building: &Building, prefix: &str, own_prefix: &str) -> Self {
        let mut discovery = Self {
            prefix: prefix.to_owned(),
            node: slug(own_prefix),
            availability_topic: availability_topic(own_prefix),
            configs: HashMap::new(),
        };
        discovery.add_device("", &building.name, building_entities(own_prefix));
        for zone in &building.zones {
            if let Some(offer) = Offer::new(zone) {
                let id = slug(&zone.name);
                discovery.add_device(&id, &zone.name, zone_entities(&format!("{own_prefix}/{id}"), &offer));
            }
        }
        discovery
    }

    /// Adds what Home Assistant calls a device: a zone, or the building, whose `id` is empty.
    fn add_device(&mut self, id: &str, name: &str, entities: Vec<Entity>) {
        let Self { prefix, node, availability_topic, configs } = self;
        for Entity { component, role, mut config } in entities {
            config["unique_id"] = format!("{node}_{role}_{id}").into();
            config["availability_topic"] = availability_topic.as_str().into();
            config["device"] = json!({
                "identifiers": [format!("{node}_{id}")],
                "name": name,
                "model": "hypocaust",
                "sw_version": env!("CARGO_PKG_VERSION"),
            });
            configs.insert(format!("{prefix}/{component}/{node}/{role}_{id}/config"), config.to_string());
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = Message> {
        self.configs.iter().map(|(topic, config)| Message::retained(topic, config))
    }

    /// The filter for all discovery messages that this controller has ever sent.
    pub fn topic_filter(&self) -> String {
        format!("{}/+/{}/+/config", self.prefix, self.node)
    }

    /// Whether this is the discovery topic of an entity that the controller had once, and has no more.
    pub fn is_obsolete(&self, topic: &str) -> bool {
        let middle = topic.strip_prefix(&self.prefix).and_then(|rest| rest.strip_suffix("/config"));
        let is_ours = middle.is_some_and(|middle| middle.split('/').nth(2) == Some(&self.node));
        is_ours && !self.configs.contains_key(topic)
    }
}

/// `base` is what the topics of these entities begin with.
fn building_entities(base: &str) -> Vec<Entity> {
    let power = json!({
        "name": "Heating power",
        "device_class": "power",
        "state_class": "measurement",
        "unit_of_measurement": "W",
        "state_topic": format!("{base}/power"),
    });
    vec![problem(base), fault(base), Entity { component: "sensor", role: "power", config: power }]
}

fn zone_entities(base: &str, offer: &Offer) -> Vec<Entity> {
    let energy = json!({
        "name": "Energy",
        "device_class": "energy",
        "state_class": "total_increasing",
        "unit_of_measurement": "kWh",
        "state_topic": format!("{base}/energy"),
    });
    let hands_off = json!({
        "name": "Hands off",
        "entity_category": "config",
        "state_topic": format!("{base}/hands_off"),
        "command_topic": format!("{base}/hands_off/set"),
    });
    vec![
        climate(base, offer),
        Entity { component: "sensor", role: "energy", config: energy },
        Entity { component: "switch", role: "hands_off", config: hands_off },
        problem(base),
        fault(base),
    ]
}

fn climate(base: &str, offer: &Offer) -> Entity {
    let presets: Vec<&str> =
        [SCHEDULE].into_iter().chain(offer.presets_c.keys().map(String::as_str)).collect();
    let mut config = json!({
        "name": null,
        "modes": ["off", offer.verb],
        "preset_modes": presets,
        "temperature_unit": "C",
        "min_temp": offer.min_c,
        "max_temp": offer.max_c,
        "temp_step": 0.5,
        "current_temperature_topic": format!("{base}/temperature"),
        "action_topic": format!("{base}/action"),
    });
    for (key, leaf) in [("temperature", "setpoint"), ("mode", "mode"), ("preset_mode", "preset")] {
        config[format!("{key}_state_topic")] = format!("{base}/{leaf}").into();
        config[format!("{key}_command_topic")] = format!("{base}/{leaf}/set").into();
    }
    Entity { component: "climate", role: "climate", config }
}

fn problem(base: &str) -> Entity {
    let config =
        json!({ "name": "Problem", "device_class": "problem", "state_topic": format!("{base}/problem") });
    Entity { component: "binary_sensor", role: "problem", config }
}

fn fault(base: &str) -> Entity {
    let config =
        json!({ "name": "Fault", "entity_category": "diagnostic", "state_topic": format!("{base}/fault") });
    Entity { component: "sensor", role: "fault", config }
}
