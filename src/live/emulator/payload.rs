//! The messages that carry numbers, and the fields that a make adds to them.

use serde_json::Value;

use crate::live::transports::mqtt::{Message, compose};
use crate::scenario::devices::SensorAddress;
use crate::time::timestamp;

/// A value in °C, W or price per kWh, in the unit of its source.
pub fn in_unit(source: &SensorAddress, value: f64) -> f64 {
    (source.unit.express(value) * 1e4).round() / 1e4
}

pub fn message(source: &SensorAddress, value: impl Into<Value>) -> Message {
    Message::new(source.address.name(), compose(source.field.as_deref(), value.into()))
}

/// Adds a field to a JSON payload, at a dotted path. A bare payload has no room for one.
pub fn add_field(message: &mut Message, path: &str, value: Value) {
    let Ok(mut json) = serde_json::from_str::<Value>(&message.payload) else { return };
    let mut parent = &mut json;
    for key in path.split('.') {
        let Value::Object(fields) = parent else { return };
        parent = fields.entry(key).or_insert_with(|| Value::Object(Default::default()));
    }
    *parent = value;
    message.payload = json.to_string();
}

/// Adds the time as Zigbee2MQTT writes `last_seen`, if there is a field for it and the time is known.
pub fn add_time(message: &mut Message, path: Option<&str>, unix: Option<f64>) {
    if let Some((path, unix)) = path.zip(unix) {
        let instant = jiff::Timestamp::from_millisecond((unix * 1e3) as i64).unwrap_or(timestamp(unix));
        add_field(message, path, instant.to_string().into());
    }
}
