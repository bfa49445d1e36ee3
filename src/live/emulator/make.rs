//! What a relay of each make understands, and how it answers.

use serde_json::{Value, json};

use super::payload::{add_field, add_time};
use crate::live::transports::mqtt::{Message, compose};
use crate::scenario::devices::Relay;
use crate::time::Seconds;

/// Tasmota's `PulseTime` counts tenths of a second up to this, and beyond it seconds plus 100.
const LONGEST_PULSE_IN_TENTHS: f64 = 111.0;
const PULSE_OFFSET: f64 = 100.0;

/// The makes whose answers differ from a plain relay's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    Zigbee2Mqtt,
    Shelly,
    ShellyGen1,
    Other,
}

impl Make {
    /// Tells it by its topics and payloads, as a checked building keeps nothing else.
    pub fn of(relay: &Relay) -> Self {
        if relay.bridge_topic.is_some() {
            Self::Zigbee2Mqtt
        } else if relay.off.contains("Switch.Set") {
            Self::Shelly
        } else if relay.topic.contains("/relay/") && relay.off == "off" {
            Self::ShellyGen1
        } else {
            Self::Other
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    On {
        timer: Option<Seconds>,
    },
    Off,
    Query,
    /// Tasmota's `PulseTime`, which it keeps for every later `on`.
    SetPulse {
        length: Option<Seconds>,
    },
}

/// The topics that a relay listens to.
pub fn topics(relay: &Relay) -> impl Iterator<Item = &String> {
    let others = [&relay.ask, &relay.timer].into_iter().flatten();
    others.map(|(topic, _)| topic).chain([&relay.topic])
}

/// What a message tells this relay, if anything.
pub fn recognise(relay: &Relay, message: &Message) -> Option<Command> {
    let Message { topic, payload, .. } = message;
    if relay.timer.as_ref().is_some_and(|timer| timer.0 == *topic) {
        let count: f64 = payload.parse().ok()?;
        let seconds = if count <= LONGEST_PULSE_IN_TENTHS { count / 10.0 } else { count - PULSE_OFFSET };
        return Some(Command::SetPulse { length: (seconds > 0.0).then_some(seconds) });
    }
    if relay.ask.as_ref().is_some_and(|ask| ask.0 == *topic && ask.1 == *payload) {
        return Some(Command::Query);
    }
    let (command, timer) = split_timer(payload);
    if *topic != relay.topic {
        None
    } else if command == split_timer(&relay.off).0 {
        Some(Command::Off)
    } else if command == split_timer(&relay.on).0 {
        // A relay that is named by its topics has its timer wherever its file has put it.
        let is_in_payload = Make::of(relay) == Make::Other && relay.timer.is_none();
        Some(Command::On { timer: if is_in_payload { relay.auto_off } else { timer } })
    } else {
        None
    }
}

/// A payload without Zigbee2MQTT's or Shelly's timer, and that timer.
fn split_timer(payload: &str) -> (Value, Option<Seconds>) {
    let Ok(Value::Object(mut fields)) = serde_json::from_str(payload) else { return (payload.into(), None) };
    let timer = match fields.get_mut("params") {
        Some(Value::Object(parameters)) => parameters.remove("toggle_after"),
        _ => fields.remove("on_time"),
    };
    (fields.into(), timer.and_then(|timer| timer.as_f64()))
}

/// How it says that it is on or off, if it ever does.
pub fn state_message(relay: &Relay, on: bool, has_tripped: bool, unix: Option<f64>) -> Option<Message> {
    let feedback = relay.state.as_ref()?;
    let make = Make::of(relay);
    let word = match on {
        true => feedback.on.as_str(),
        false if has_tripped && make == Make::ShellyGen1 => "overpower",
        false => feedback.off.as_str(),
    };
    let value = word.parse::<bool>().map_or_else(|_| word.into(), Into::into);
    let mut message = Message::new(&feedback.topic, compose(feedback.field.as_deref(), value));
    if has_tripped && make == Make::Shelly {
        add_field(&mut message, "errors", json!(["overtemp"]));
    }
    add_time(&mut message, feedback.time_field.as_deref(), unix);
    Some(message)
}

/// How it, its bridge or its last will says whether it is online, if any does.
pub fn availability_message(relay: &Relay, is_online: bool) -> Option<Message> {
    let word = if is_online { "online" } else { "offline" };
    let payload = match Make::of(relay) {
        Make::Zigbee2Mqtt => json!({ "state": word }).to_string(),
        Make::Shelly | Make::ShellyGen1 => is_online.to_string(),
        Make::Other => word.to_owned(),
    };
    Some(Message::new(relay.availability_topic.as_ref()?, payload))
}
