//! The feeds of lists, which publish each hour what a simulated zone would be told of the next day.

use serde_json::{Value, json};

use super::payload::add_field;
use crate::control::SLOT;
use crate::live::transports::mqtt::{Message, compose};
use crate::runtime::DayAhead;
use crate::scenario::Building;
use crate::scenario::devices::{ForecastFeed, Subject};
use crate::time::{HOUR, Seconds, next_multiple, timestamp};

#[derive(Default)]
pub struct EmulatedLists {
    due_at: Seconds,
}

impl EmulatedLists {
    /// They are to be published at once.
    pub fn announce(&mut self) {
        self.due_at = 0.0;
    }

    /// Their times count from `start_unix`, or else from the building's own start.
    pub fn report(&mut self, building: &Building, now: Seconds, start_unix: Option<f64>) -> Vec<Message> {
        if now < self.due_at || building.feeds.forecasts.is_empty() {
            return Vec::new();
        }
        self.due_at = next_multiple(now, HOUR);
        let day = DayAhead::simulated(&building.surroundings, now);
        let first_unix = day.start_unix + start_unix.map_or(0.0, |unix| unix - building.start_unix());
        let list = |source: &ForecastFeed| {
            let (values, first_unix) = match source.subject {
                Subject::Price => (day.prices.as_ref()?, first_unix),
                Subject::Carbon => (day.carbon_g.as_ref()?, first_unix),
                Subject::Outdoor => (day.outdoor_c.as_ref()?, first_unix + SLOT / 2.0),
            };
            let times = (0..values.len()).map(|slot| first_unix + slot as f64 * SLOT);
            let items = times.zip(values).map(|(unix, &value)| item(source, unix, value)).collect();
            Some(Message::new(source.address.name(), compose(source.field.as_deref(), Value::Array(items))))
        };
        building.feeds.forecasts.iter().filter_map(list).collect()
    }
}

fn item(source: &ForecastFeed, unix: f64, value: f64) -> Value {
    let mut item = Message::new("", "{}");
    add_field(&mut item, source.time_field.as_deref().unwrap_or("start"), json!(timestamp(unix).to_string()));
    add_field(&mut item, source.value_field.as_deref().unwrap_or("value"), json!(source.unit.express(value)));
    serde_json::from_str(&item.payload).unwrap_or_default()
}
