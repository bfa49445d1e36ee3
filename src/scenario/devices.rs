//! Real sensors and relays: their addresses and payloads.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use schemars::JsonSchema;
use serde::Deserialize;

pub use super::address::{Address, TransportKind, domain, is_entity_id, temperature_attribute};
pub use super::water_devices::{
    Enable, Gateway, Report, RoomInput, Valve, ValveDrive, ValveFeedback, WATER_C,
};
use crate::inputs::Unit;
use crate::time::Seconds;

/// Where a number comes from.
#[derive(Clone, Debug)]
pub struct SensorAddress {
    pub address: Address,
    /// The dotted path to it in a JSON payload, or in an entity's attributes; none for a bare number or a state.
    pub field: Option<String>,
    pub unit: Unit,
    /// The path to the name of its unit, if the payload gives that.
    pub unit_field: Option<String>,
    /// The path to the time of the measurement, if the payload gives that.
    pub time_field: Option<String>,
    /// Where a bridge says that it has started, and is about to send old values again.
    pub bridge_topic: Option<String>,
    /// Another entity of its device, which shows that it lives.
    pub last_seen_entity: Option<String>,
    pub stale_after: Seconds,
    /// `stale_after` is the make's or the default, so the sensor's own rhythm may shorten it.
    pub learns_rhythm: bool,
}

/// A topic and what to send to it.
pub type Command = (String, String);

/// How a relay is switched, and how it answers.
#[derive(Clone, Debug)]
pub struct Relay {
    /// Where its commands go.
    pub address: Address,
    /// The payload that switches it on, with no timer unless the file has written one into it. Of an entity,
    /// its state when it is on.
    pub on: String,
    pub off: String,
    /// Only a climate entity has this.
    pub climate: Option<ClimateSetpoints>,
    pub repeat_every: Seconds,
    /// The timer that it can be given. [`Relay::sent_timer`] says whether it is.
    pub timer: Option<Timer>,
    pub state: Option<Feedback>,
    /// What makes it report its state.
    pub ask: Option<Command>,
    pub availability_topic: Option<String>,
    /// Where its bridge says whether it is online.
    pub bridge_topic: Option<String>,
    /// What `verify` has seen of its timer.
    pub timer_trust: TimerTrust,
}

/// The set points that make a climate entity run and stop, °C.
#[derive(Clone, Copy, Debug)]
pub struct ClimateSetpoints {
    pub cools: bool,
    pub on_c: f64,
    /// None for the end of its own range.
    pub off_c: Option<f64>,
}

impl Relay {
    /// The topic or the entity that gives its state, if any does.
    pub fn confirms_on(&self) -> Option<&str> {
        self.address.entity().or(self.state.as_ref().map(|feedback| feedback.topic.as_str()))
    }

    /// What tells it from every other relay, whatever its zone is called. A device's first relay also
    /// goes by the name without a number: Tasmota's `POWER1` and Zigbee2MQTT's `state_l1`.
    pub fn identity(&self) -> String {
        if let Some(entity) = self.address.entity() {
            return entity.to_owned();
        }
        match split_power_topic(self.address.name()) {
            Some((root, channel)) if !self.off.starts_with('{') => {
                format!("{root}POWER{}", channel.unwrap_or(1))
            }
            _ => format!("{} {}", self.address, self.off.replace("\"state_l1\"", "\"state\"")),
        }
    }

    /// The length of the timer that goes with each `on`, if one does.
    pub fn sent_timer(&self) -> Option<Seconds> {
        let timer = self.timer.as_ref()?;
        let is_sent = match self.timer_trust {
            TimerTrust::Works => true,
            TimerTrust::Untried => timer.policy != TimerPolicy::OnceSeenToWork,
            TimerTrust::Fails => timer.policy == TimerPolicy::Always,
        };
        is_sent.then_some(timer.length)
    }

    /// The payload that switches it on for so long, or for good.
    pub fn on_payload(&self, length: Option<Seconds>) -> String {
        match (self.timer.as_ref().map(|timer| &timer.carrier), length) {
            (Some(TimerCarrier::Payload(template)), Some(length)) => {
                template.replace(TIMER_PLACEHOLDER, &length.to_string())
            }
            _ => self.on.clone(),
        }
    }

    /// The length of the timer in a payload that switches it on with one.
    pub fn timer_in(&self, payload: &str) -> Option<Seconds> {
        let TimerCarrier::Payload(template) = &self.timer.as_ref()?.carrier else { return None };
        let (before, _) = template.split_once(TIMER_PLACEHOLDER)?;
        let digits = payload.strip_prefix(before)?.split(|c: char| !c.is_ascii_digit()).next()?;
        let length = digits.parse().ok()?;
        (self.on_payload(Some(length)) == payload).then_some(length)
    }
}

/// What comes before Tasmota's `POWER` in a topic, and the relay's number if one follows.
pub(super) fn split_power_topic(topic: &str) -> Option<(&str, Option<u16>)> {
    let (root, command) = topic.split_at(topic.rfind('/')? + 1);
    match command.to_ascii_uppercase().strip_prefix("POWER")? {
        "" => Some((root, None)),
        number => Some((root, Some(number.parse().ok()?))),
    }
}

/// Stands for a timer's seconds in a payload.
pub(super) const TIMER_PLACEHOLDER: &str = "{auto_off}";

/// A relay's own timer, which switches it off if the controller dies.
#[derive(Clone, Debug)]
pub struct Timer {
    pub length: Seconds,
    pub carrier: TimerCarrier,
    pub policy: TimerPolicy,
}

/// How a timer gets to its relay.
#[derive(Clone, Debug)]
pub enum TimerCarrier {
    /// In this payload, which takes the place of `on`.
    Payload(String),
    PulseTime(PulseTime),
}

/// Tasmota's timer. It is a setting, which the device saves and applies whoever switches it.
#[derive(Clone, Debug)]
pub struct PulseTime {
    pub topic: String,
    /// Where it is asked for its present value.
    pub ask_topic: String,
    /// The key of that value in the answer.
    pub key: String,
    /// Where it is asked for its `PowerOnState`, which can invert the timer.
    pub power_on_state_topic: String,
    pub answer_topics: Vec<String>,
}

impl PulseTime {
    /// Up to 111 it counts tenths of a second, and from there seconds plus 100.
    pub fn value(length: Seconds) -> u32 {
        if length < 11.2 { (10.0 * length) as u32 } else { length as u32 + 100 }
    }
}

/// When a timer is sent.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum TimerPolicy {
    /// Some devices of the make take it for something else.
    OnceSeenToWork,
    UnlessSeenToFail,
    /// The file's own `on` cannot go without it.
    Always,
}

/// Whether a relay's timer was seen to switch it off.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum TimerTrust {
    #[default]
    Untried,
    Works,
    Fails,
}

/// How a relay reports its state.
#[derive(Clone, Debug)]
pub struct Feedback {
    pub topic: String,
    /// Where it may report instead, under its other name.
    pub alias_topic: Option<String>,
    /// Where it says that it has overheated and opened.
    pub trip_topic: Option<String>,
    /// The path to a list of what has tripped it.
    pub errors_field: Option<String>,
    pub field: Option<String>,
    pub on: String,
    pub off: String,
    /// The path to the time at which its bridge last heard from it, if the payload gives that.
    pub time_field: Option<String>,
}

/// How a window's contact reports.
#[derive(Clone, Debug)]
pub struct Contact {
    pub address: Address,
    pub field: Option<String>,
    /// The words for each state. There is at least one.
    pub open: Vec<String>,
    pub closed: Vec<String>,
    /// The path to the time of the report, if the payload gives that.
    pub time_field: Option<String>,
    /// Where a bridge says that it has started, and is about to send old states again.
    pub bridge_topic: Option<String>,
    pub stale_after: Seconds,
}

impl Contact {
    /// Whether this word says that the window is open. None if it says neither.
    pub fn is_open(&self, word: &str) -> Option<bool> {
        let is_among = |words: &[String]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        (is_among(&self.open) || is_among(&self.closed)).then(|| is_among(&self.open))
    }
}

/// How a presence signal reports.
#[derive(Clone, Debug)]
pub struct PresenceSignal {
    pub address: Address,
    pub field: Option<String>,
    /// The file's own word for each state.
    pub present: Option<String>,
    pub absent: Option<String>,
    /// It must say for this long that nobody is there.
    pub absent_after: Seconds,
}

impl PresenceSignal {
    const PRESENT: [&str; 5] = ["home", "present", "on", "true", "1"];
    const ABSENT: [&str; 6] = ["not_home", "away", "absent", "off", "false", "0"];
    const FAILED: [&str; 6] = ["", "null", "none", "unavailable", "unknown", "error"];

    /// Whether a word says that somebody is home, if it says either. Where the file gives a word for
    /// only one state, every other word means the other.
    pub fn is_present(&self, word: &str) -> Option<bool> {
        let is = |known: &str| known.eq_ignore_ascii_case(word);
        match (self.present.as_deref(), self.absent.as_deref()) {
            (Some(present), _) if is(present) => Some(true),
            (_, Some(absent)) if is(absent) => Some(false),
            (None, None) if Self::PRESENT.into_iter().any(is) => Some(true),
            (None, None) if Self::ABSENT.into_iter().any(is) => Some(false),
            (None, None) | (Some(_), Some(_)) => None,
            _ if Self::FAILED.into_iter().any(is) => None,
            (present, _) => Some(present.is_none()),
        }
    }
}

/// What a list foretells.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Subject {
    Price,
    Carbon,
    Outdoor,
}

/// Where a list of times and values comes from.
#[derive(Clone, Debug)]
pub struct ForecastFeed {
    pub subject: Subject,
    pub address: Address,
    /// The dotted path to the list, or to what holds it.
    pub field: Option<String>,
    /// The paths within an item, if they have no common names.
    pub time_field: Option<String>,
    pub value_field: Option<String>,
    pub unit: Unit,
    /// The file names only the entity of the present value, which may well have no list.
    pub is_implied: bool,
}

/// A mode in which a zone waits for someone to let it heat.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum InitialMode {
    Off,
    HandsOff,
}

/// What live control needs of a zone.
#[derive(Clone, Debug, Default)]
pub struct Devices {
    pub sensor: Option<SensorAddress>,
    pub relay: Option<Relay>,
    /// A radiator has this, or an actuator on the relay, or is always open.
    pub valve: Option<Valve>,
    pub is_always_open: bool,
    /// In a zone with both a heater and a cooler. `relay` is then the heater's.
    pub cooler_relay: Option<Relay>,
    pub contacts: Vec<Contact>,
    /// The share of time on while there is no valid reading.
    pub fallback_duty: f64,
    pub initial_mode: Option<InitialMode>,
    /// The set points that its file names, °C.
    pub presets: BTreeMap<String, f64>,
}

impl Devices {
    /// In a large simulation, a copy for each zone would be an eighth of the memory.
    pub(super) fn shared(self) -> Arc<Self> {
        static NONE: LazyLock<Arc<Devices>> = LazyLock::new(Arc::default);
        match &self {
            Self {
                sensor: None,
                relay: None,
                valve: None,
                is_always_open: false,
                cooler_relay: None,
                contacts,
                fallback_duty: 0.0,
                initial_mode: None,
                presets,
            } if contacts.is_empty() && presets.is_empty() => NONE.clone(),
            _ => Arc::new(self),
        }
    }

    /// What tells its relay, or else its valve, from every other.
    pub fn driven_identity(&self) -> Option<String> {
        self.relay.as_ref().map(Relay::identity).or(self.valve.as_ref().map(|valve| valve.identity()))
    }

    /// Whether the file says how its heat is let in.
    pub fn can_be_driven(&self) -> bool {
        self.relay.is_some() || self.valve.is_some() || self.is_always_open
    }
}

/// What live control needs of a source. It has a relay or a gateway, and never both.
#[derive(Clone, Debug)]
pub struct SourceDevices {
    pub relay: Option<Relay>,
    pub gateway: Option<Gateway>,
    /// How long its valves wait after it has stopped.
    pub run_on: Seconds,
    /// Something else may start it, so one of its valves is always open.
    pub keeps_valve_open: bool,
}

impl SourceDevices {
    /// Where its commands go.
    pub fn address(&self) -> Option<&Address> {
        self.relay
            .as_ref()
            .map(|relay| &relay.address)
            .or(self.gateway.as_ref().map(|gateway| &gateway.address))
    }
}

/// What a whole building is told from outside.
#[derive(Clone, Debug, Default)]
pub struct Feeds {
    pub outdoor: Option<SensorAddress>,
    /// All that the building draws, heaters included.
    pub power: Option<SensorAddress>,
    /// The other load to reckon with once that meter has been out for long, W.
    pub fallback_other_w: Option<f64>,
    pub price: Option<SensorAddress>,
    /// At most one of each subject.
    pub forecasts: Vec<ForecastFeed>,
    pub presence: Vec<PresenceSignal>,
}
