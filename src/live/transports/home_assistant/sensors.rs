//! Entities as sensors, feeds, contacts and presence signals: their states to events.
//!
//! Home Assistant tells only of changes. So any sign that an unchanged sensor lives counts as the same value again.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value, json};

use super::states::{State, States};
use super::units;
use crate::live::devices::{ContactEvent, Feed, PresenceEvent, Reading, SensorEvent};
use crate::live::transports::event::DeviceEvent;
use crate::live::transports::field::find;
use crate::scenario::devices::{Address, Contact, PresenceSignal, SensorAddress};
use crate::time::Seconds;

/// Times within this of each other are the same, as the two clocks are never matched exactly.
const SAME_TIME: Seconds = 1.0;
/// The most characters of a state that a fault quotes.
const QUOTED_CHARS: usize = 20;
/// Gives Home Assistant's clock, and when each entity was last written. No other way gives the true time, and
/// releases before 2024.4 do not keep it.
const LIVENESS_TEMPLATE: &str = "{\"now\": {{ now().timestamp() }}\
    {% for id in ids if states[id] is not none and states[id].last_reported is defined %}\
    , \"{{ id }}\": {{ states[id].last_reported.timestamp() }}{% endfor %} }";

pub fn liveness_command(entities: &[&str]) -> Value {
    json!({ "type": "render_template", "template": LIVENESS_TEMPLATE, "variables": { "ids": entities } })
}

/// What an entity is to the building.
pub enum Role {
    Sensor { place: usize, source: SensorAddress },
    Feed { feed: Feed, source: SensorAddress },
    Contact { place: usize, number: usize, contact: Contact },
    Presence { number: usize, signal: PresenceSignal },
}

impl Role {
    pub fn address(&self) -> &Address {
        match self {
            Self::Sensor { source, .. } | Self::Feed { source, .. } => &source.address,
            Self::Contact { contact, .. } => &contact.address,
            Self::Presence { signal, .. } => &signal.address,
        }
    }
}

/// What an entity says.
#[derive(Clone, Debug, PartialEq)]
struct EntityValue {
    text: String,
    /// In our unit, if it is a measurement.
    value: Option<f64>,
}

pub struct EntitySensor {
    role: Role,
    /// What the controller was last told: the word with its time by our clock, or why there is none.
    told: Option<Result<(EntityValue, f64), String>>,
}

impl EntitySensor {
    pub fn new(role: Role) -> Self {
        Self { role, told: None }
    }

    pub fn entity(&self) -> &str {
        self.role.address().name()
    }

    pub fn last_seen_entity(&self) -> Option<&str> {
        self.source()?.last_seen_entity.as_deref()
    }

    pub fn stale_after(&self) -> Option<Seconds> {
        Some(self.source()?.stale_after)
    }

    fn source(&self) -> Option<&SensorAddress> {
        match &self.role {
            Role::Sensor { source, .. } | Role::Feed { source, .. } => Some(source),
            Role::Contact { .. } | Role::Presence { .. } => None,
        }
    }

    /// An error completes a sentence that begins with the entity.
    fn word(&self, state: &State, states: &States) -> Result<EntityValue, String> {
        let field = match &self.role {
            Role::Sensor { source, .. } | Role::Feed { source, .. } => source.field.as_deref(),
            Role::Contact { contact, .. } => contact.field.as_deref(),
            Role::Presence { signal, .. } => signal.field.as_deref(),
        };
        let text = text(state, field)?;
        let Some(source) = self.source() else { return Ok(EntityValue { text, value: None }) };
        let unit = units::unit(self.entity(), state, field, source.unit, states.degrees)?;
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(EntityValue { text, value: Some(unit.to_ours(number)) }),
            _ => Err(format!("says `{}`, which is no number", quoted(&text))),
        }
    }

    /// The last sign of life from its device, by our clock.
    fn alive_unix(&self, state: &State, states: &States, now_unix: f64) -> f64 {
        // A price may rightly stay the same for months.
        if matches!(self.role, Role::Feed { feed: Feed::Price, .. }) {
            return now_unix;
        }
        let witness = self.last_seen_entity().and_then(|entity| states.get(entity));
        let seen_unix = witness.filter(|witness| witness.has_value()).map(|witness| {
            let time = witness.value.parse::<jiff::Timestamp>();
            time.map_or(witness.alive_unix, |time| time.as_second() as f64)
        });
        let latest = seen_unix.map_or(state.alive_unix, |seen_unix| seen_unix.max(state.alive_unix));
        states.our_unix(latest)
    }

    /// What the controller does not know yet.
    pub fn news(&mut self, states: &States, now_unix: f64) -> Option<DeviceEvent> {
        let latest = match states.get(self.entity()) {
            Some(state) => {
                self.word(state, states).map(|word| (word, self.alive_unix(state, states, now_unix)))
            }
            None => Err("is not known to Home Assistant".into()),
        };
        let is_known = match (&self.told, &latest) {
            (Some(Ok((told, told_unix))), Ok((word, unix))) => {
                told == word && (unix - told_unix).abs() < SAME_TIME
            }
            (told, latest) => told.as_ref() == Some(latest),
        };
        if is_known {
            return None;
        }
        self.told = Some(latest.clone());
        let aged = latest.map(|(word, unix)| (word, now_unix - unix));
        Some(match self.role {
            Role::Sensor { place, .. } => DeviceEvent::Sensor { place, event: sensor_event(aged) },
            Role::Feed { feed, .. } => DeviceEvent::Feed { feed, event: sensor_event(aged) },
            Role::Contact { place, number, ref contact } => {
                DeviceEvent::Contact { place, number, event: contact_event(contact, aged, now_unix) }
            }
            Role::Presence { number, ref signal } => {
                DeviceEvent::Presence { number, event: presence_event(signal, aged.map(|(word, _)| word)) }
            }
        })
    }

    /// Home Assistant has been out of reach for long. Whoever was out may have come home meanwhile.
    pub fn on_long_outage(&mut self) -> Option<DeviceEvent> {
        let Role::Presence { number, .. } = self.role else { return None };
        self.told.take()?.ok()?;
        let event = PresenceEvent::Unknown("is from before Home Assistant went out of reach".into());
        Some(DeviceEvent::Presence { number, event })
    }
}

/// An entity's state, or its attribute at a dotted path.
fn text(state: &State, field: Option<&str>) -> Result<String, String> {
    if !state.is_available() {
        return Err("is unavailable".into());
    }
    let text = match field.map(|path| (path, find(&state.attributes, path))) {
        None => state.value.clone(),
        Some((path, values)) => match values.first() {
            None => return Err(format!("has no attribute `{path}`")),
            Some(Value::Null) => "unknown".into(),
            Some(Value::String(text)) => text.clone(),
            Some(value) => value.to_string(),
        },
    };
    if text == "unknown" { Err("has no value".into()) } else { Ok(text.trim().to_owned()) }
}

fn quoted(text: &str) -> String {
    text.chars().take(QUOTED_CHARS).collect()
}

fn sensor_event(aged: Result<(EntityValue, Seconds), String>) -> SensorEvent {
    let (EntityValue { text, value }, age) = match aged {
        Ok(aged) => aged,
        Err(reason) => return SensorEvent::Unavailable(reason),
    };
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let reading = Reading { value, text, measured_unix: None, fingerprint: hasher.finish() };
    match age < SAME_TIME {
        true => SensorEvent::Report { reading: Ok(reading), retained: false },
        false => SensorEvent::Earlier { reading, age },
    }
}

fn contact_event(
    contact: &Contact,
    aged: Result<(EntityValue, Seconds), String>,
    now_unix: f64,
) -> ContactEvent {
    match aged.map(|(word, age)| (contact.is_open(&word.text), word, age)) {
        Ok((Some(is_open), _, age)) if age < SAME_TIME => {
            ContactEvent::State { is_open, retained: false, seen_unix: None }
        }
        Ok((Some(is_open), _, age)) => {
            ContactEvent::State { is_open, retained: true, seen_unix: Some(now_unix - age) }
        }
        Ok((None, word, _)) => ContactEvent::Unknown(format!("says `{}`", quoted(&word.text))),
        Err(reason) => ContactEvent::Unknown(format!("says that it {reason}")),
    }
}

fn presence_event(signal: &PresenceSignal, word: Result<EntityValue, String>) -> PresenceEvent {
    match word.map(|word| (signal.is_present(&word.text), word)) {
        Ok((Some(present), _)) => PresenceEvent::State { present },
        Ok((None, word)) => PresenceEvent::Unknown(format!("says `{}`", quoted(&word.text))),
        Err(reason) => PresenceEvent::Unknown(format!("says that it {reason}")),
    }
}
