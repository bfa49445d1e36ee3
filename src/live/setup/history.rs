//! What Home Assistant's recorder has kept of a room.

use serde_json::{Value, json};

use super::home::{Entity, Home, items};
use crate::control::Recorded;
use crate::inputs::{CELSIUS, ROOM, Unit, WATTS, find_unit};
use crate::live::transports::home_assistant::{Failure, Socket, State, temperature_unit};
use crate::scenario::devices::temperature_attribute;
use crate::time::{DAY, Seconds, timestamp};

/// A thermostat learns from no more than this.
const LOOK_BACK: Seconds = 5.0 * DAY;
/// A heater that draws less than this is idle, W.
const IDLE_W: f64 = 50.0;

pub struct Recorder<'a> {
    socket: &'a mut Socket,
    home: &'a Home,
    start_unix: f64,
}

impl<'a> Recorder<'a> {
    pub fn new(socket: &'a mut Socket, home: &'a Home, now_unix: f64) -> Self {
        Self { socket, home, start_unix: (now_unix - LOOK_BACK).floor() }
    }

    /// An entity's states, each with its time since the start. There are none without a recorder.
    async fn states(&mut self, entity: &Entity) -> Result<Vec<(Seconds, State)>, Failure> {
        let is_plain = temperature_attribute(&entity.id).is_none();
        let command = json!({
            "type": "history/history_during_period",
            "start_time": timestamp(self.start_unix).to_string(),
            "entity_ids": [entity.id],
            "significant_changes_only": false,
            "minimal_response": is_plain,
            "no_attributes": is_plain,
        });
        let answer = self.socket.ask(command).await?.unwrap_or_default();
        let state = |item: &Value| {
            let at = (item["lu"].as_f64()? - self.start_unix).clamp(0.0, LOOK_BACK + DAY);
            Some((at, State::new(item["s"].as_str()?, item["a"].clone())))
        };
        Ok(items(&answer[&entity.id]).filter_map(state).collect())
    }

    /// Each change of an entity's temperature, °C.
    pub async fn temperatures(&mut self, entity: &Entity) -> Result<Vec<(Seconds, Option<f64>)>, Failure> {
        let mut changes = Vec::new();
        for (at, state) in self.states(entity).await? {
            changes.push((at, celsius(self.home, entity, &state)));
        }
        changes.dedup_by_key(|&mut (_, value)| value);
        Ok(changes)
    }

    /// What a heater usually draws while it runs, by its own power sensor, W.
    pub async fn running_w(&mut self, sensor: &Entity) -> Result<Option<f64>, Failure> {
        let Some(Unit { scale, .. }) =
            sensor.state.text("unit_of_measurement").and_then(|name| find_unit(WATTS, name))
        else {
            return Ok(None);
        };
        let past = self.states(sensor).await?;
        let states = past.iter().map(|(_, state)| state).chain([&sensor.state]);
        let watts = states.filter_map(|state| Some(scale * state.value.parse::<f64>().ok()?));
        let mut running: Vec<f64> = watts.filter(|watts| (IDLE_W..1e5).contains(watts)).collect();
        running.sort_by(f64::total_cmp);
        Ok(running.get(running.len() / 2).map(|watts| (watts / 10.0).round() * 10.0))
    }

    /// All that a room's model is learned from, in time order.
    pub async fn record(
        &mut self,
        thermometer: &Entity,
        heater: &Entity,
        windows: &[&Entity],
        outdoor: &[(Seconds, Option<f64>)],
    ) -> Result<Vec<(Seconds, Recorded)>, Failure> {
        let mut record: Vec<_> =
            outdoor.iter().filter_map(|&(at, value)| Some((at, Recorded::Outdoor(value?)))).collect();
        let heating = self.states(heater).await?;
        record.extend(heating.iter().map(|(at, state)| (*at, Recorded::Heater(is_heating(heater, state)))));
        let indoor = self.temperatures(thermometer).await?;
        record.extend(indoor.into_iter().map(|(at, value)| (at, Recorded::Indoor(value))));

        let mut movements = Vec::new();
        for (number, window) in windows.iter().enumerate() {
            let states = self.states(window).await?;
            movements.extend(states.into_iter().map(|(at, state)| (at, number, state.value == "on")));
        }
        movements.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut open = vec![false; windows.len()];
        for (at, number, is_open) in movements {
            open[number] = is_open;
            record.push((at, Recorded::OpenWindows(open.iter().filter(|&&is_open| is_open).count())));
        }
        record.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(record)
    }
}

/// The temperature in one of an entity's states, if it has one that air can have.
pub fn celsius(home: &Home, entity: &Entity, state: &State) -> Option<f64> {
    let field = temperature_attribute(&entity.id);
    let number = match field {
        Some(attribute) => state.number(attribute)?,
        None => state.value.parse().ok()?,
    };
    // The recorder is not asked for the unit, which seldom changes.
    let degrees = temperature_unit(&entity.id, &entity.state, field, CELSIUS, home.degrees).ok()?;
    Some(degrees.to_ours(number)).filter(|celsius| ROOM.contains(celsius))
}

/// None where that is not known.
fn is_heating(heater: &Entity, state: &State) -> Option<bool> {
    match state.value.as_str() {
        "off" => Some(false),
        _ if heater.domain() == "climate" => match state.text("hvac_action")? {
            "heating" => Some(true),
            "idle" | "off" => Some(false),
            _ => None,
        },
        "on" => Some(true),
        _ => None,
    }
}
