//! Zigbee2MQTT itself, which goes offline with all its devices, and sends its cache again when it starts.

use std::collections::{BTreeMap, BTreeSet};

use super::script::Failure;
use crate::live::transports::mqtt::Message;

/// All of a building's bridges, which fail together.
#[derive(Default)]
pub struct EmulatedBridge {
    /// Where they say whether they are online.
    state_topics: BTreeSet<String>,
    /// The last payload on each of their devices' topics.
    cache: BTreeMap<String, Option<String>>,
    is_offline: bool,
    has_replayed: bool,
}

impl EmulatedBridge {
    /// Puts the device that reports on `topic` behind a bridge, if it has one.
    pub fn add(&mut self, topic: &str, bridge_topic: Option<&String>) {
        if let Some(bridge_topic) = bridge_topic {
            self.state_topics.insert(bridge_topic.clone());
            self.cache.insert(topic.to_owned(), None);
        }
    }

    pub fn remember(&mut self, message: &Message) {
        if let Some(cached) = self.cache.get_mut(&message.topic) {
            *cached = Some(message.payload.clone());
        }
    }

    /// Whether each is online.
    pub fn states(&self) -> Vec<Message> {
        let payload = if self.is_offline { r#"{"state":"offline"}"# } else { r#"{"state":"online"}"# };
        self.state_topics.iter().map(|topic| Message::new(topic, payload)).collect()
    }

    /// What they say on having these failures from now on.
    pub fn advance(&mut self, failures: &[Failure]) -> Vec<Message> {
        let was_offline = std::mem::replace(&mut self.is_offline, failures.contains(&Failure::BridgeOffline));
        let had_replayed =
            std::mem::replace(&mut self.has_replayed, failures.contains(&Failure::BridgeReplay));
        let restarts = self.has_replayed && !had_replayed;
        if was_offline == self.is_offline && !restarts {
            return Vec::new();
        }
        let mut messages = self.states();
        if !self.is_offline {
            let cached = self.cache.iter();
            messages
                .extend(cached.filter_map(|(topic, payload)| Some(Message::new(topic, payload.as_ref()?))));
        }
        messages
    }
}
