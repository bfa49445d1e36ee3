//! What Home Assistant holds of each entity, kept up to date by the events of `subscribe_entities`.

use std::collections::HashMap;

use jiff::Timestamp;
use serde_json::{Map, Value};

use crate::inputs::{CELSIUS, Unit};
use crate::time::Seconds;

/// An entity that has been restored may be written once or twice more within this time, while it is set up.
const RESTORING_TAKES: Seconds = 5.0;

/// One entity. Its times are by Home Assistant's clock.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub value: String,
    /// An object.
    pub attributes: Value,
    /// The last time that its device is known to have spoken.
    pub alive_unix: f64,
    /// Writes up to this time only put back what it held before Home Assistant's restart.
    restored_unix: Option<f64>,
}

impl State {
    pub fn new(value: &str, attributes: Value) -> Self {
        Self { value: value.to_owned(), attributes, ..Self::default() }
    }

    pub fn is_available(&self) -> bool {
        self.value != "unavailable"
    }

    pub fn has_value(&self) -> bool {
        self.is_available() && self.value != "unknown"
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.attributes[attribute].as_str()
    }

    pub fn number(&self, attribute: &str) -> Option<f64> {
        self.attributes[attribute].as_f64()
    }

    /// Whether it has this bit of its domain's features.
    pub fn supports(&self, feature: u64) -> bool {
        self.attributes["supported_features"].as_u64().is_some_and(|features| features & feature != 0)
    }

    /// Whether an attribute is a list with this word in it.
    pub fn lists(&self, attribute: &str, word: &str) -> bool {
        self.attributes[attribute].as_array().is_some_and(|words| words.iter().any(|own| own == word))
    }

    fn note_write(&mut self, unix: f64) {
        if self.restored_unix.is_none_or(|restored_unix| unix > restored_unix) {
            self.alive_unix = self.alive_unix.max(unix);
        }
    }
}

pub struct States {
    states: HashMap<String, State>,
    /// The last state of each entity that had a value.
    last_good: HashMap<String, State>,
    /// The same from before the connection was lost, until the entity has a value again.
    before_outage: HashMap<String, State>,
    /// The unit system's.
    pub degrees: Unit,
    /// How far Home Assistant's clock is ahead of ours.
    clock_offset: Seconds,
}

impl States {
    pub fn new() -> Self {
        Self {
            states: HashMap::new(),
            last_good: HashMap::new(),
            before_outage: HashMap::new(),
            degrees: CELSIUS,
            clock_offset: 0.0,
        }
    }

    pub fn get(&self, entity: &str) -> Option<&State> {
        self.states.get(entity)
    }

    /// Its state, if it can take a call.
    pub fn available(&self, entity: &str) -> Option<&State> {
        self.get(entity).filter(|state| state.is_available())
    }

    /// A time of Home Assistant's, by our clock.
    pub fn our_unix(&self, unix: f64) -> f64 {
        unix - self.clock_offset
    }

    /// Takes what Home Assistant's clock and ours show at the same moment.
    pub fn set_clock(&mut self, its_unix: f64, our_unix: f64) {
        self.clock_offset = its_unix - our_unix;
    }

    pub fn on_disconnect(&mut self) {
        self.states.clear();
        self.before_outage.extend(self.last_good.drain());
    }

    /// Takes the time at which an entity was last written, even with no change.
    pub fn note_report(&mut self, entity: &str, unix: f64) {
        if let Some(state) = self.states.get_mut(entity) {
            state.note_write(unix);
            self.remember(entity);
        }
    }

    /// Takes an event, and returns the entities that it concerns.
    pub fn apply(&mut self, event: &Value) -> Vec<String> {
        let mut concerned = Vec::new();
        for (entity, whole) in entries(&event["a"]) {
            let mut state = State::new("unknown", Value::Object(Map::new()));
            overlay(&mut state, whole);
            self.states.insert(entity.clone(), state);
            concerned.push(entity.clone());
        }
        for (entity, change) in entries(&event["c"]) {
            let Some(state) = self.states.get_mut(entity) else { continue };
            state.restored_unix = None;
            overlay(state, &change["+"]);
            if let Some(attributes) = state.attributes.as_object_mut() {
                for lost in words(&change["-"]["a"]) {
                    attributes.remove(lost);
                }
            }
            concerned.push(entity.clone());
        }
        for entity in words(&event["r"]) {
            self.states.remove(entity);
            concerned.push(entity.to_owned());
        }
        for entity in &concerned {
            self.date_back_if_restored(entity);
            self.remember(entity);
        }
        concerned
    }

    /// A restart gives a dead sensor's last value a new time. So a value that is back as it was keeps its age.
    fn date_back_if_restored(&mut self, entity: &str) {
        if let Some(state) = self.states.get_mut(entity).filter(|state| state.has_value())
            && let Some(before) = self.before_outage.remove(entity)
            && (&before.value, &before.attributes) == (&state.value, &state.attributes)
        {
            let is_rewritten = state.alive_unix > before.alive_unix;
            state.restored_unix = is_rewritten.then_some(state.alive_unix + RESTORING_TAKES);
            state.alive_unix = before.alive_unix;
        }
    }

    fn remember(&mut self, entity: &str) {
        if let Some(state) = self.states.get(entity).filter(|state| state.has_value()) {
            self.last_good.insert(entity.to_owned(), state.clone());
        }
    }
}

/// A time that a clock can show. Any other counts as not given, as the sums of ages and offsets would overflow.
pub fn unix_time(value: &Value) -> Option<f64> {
    value.as_f64().filter(|unix| (0.0..=Timestamp::MAX.as_second() as f64).contains(unix))
}

/// When a state or a change was written, if it says.
fn written_unix(parts: &Value) -> Option<f64> {
    unix_time(&parts["lu"]).or(unix_time(&parts["lc"]))
}

/// The time of an event that tells of a change. It has only just happened, so that shows Home Assistant's clock.
pub fn change_unix(event: &Value) -> Option<f64> {
    entries(&event["c"]).find_map(|(_, change)| written_unix(&change["+"]))
}

fn overlay(state: &mut State, parts: &Value) {
    if let Some(value) = parts["s"].as_str() {
        state.value = value.to_owned();
    }
    for (name, value) in entries(&parts["a"]) {
        state.attributes[name] = value.clone();
    }
    if let Some(unix) = written_unix(parts) {
        state.alive_unix = unix;
    }
}

pub fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn words(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}
