//! Entities as feeds of lists. Some hold their list in their attributes, and some integrations must be asked for it.

use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::call::{Call, service_command};
use super::registry::{Record, Registry};
use super::request::{Purpose, Request};
use super::states::{State, States};
use super::units::{price_unit, temperature_unit};
use crate::inputs::{PER_KWH, PER_MWH};
use crate::live::devices::Span;
use crate::live::transports::list;
use crate::scenario::devices::{ForecastFeed, Subject, domain};
use crate::time::{DAY, HOUR, MINUTE, Seconds, timestamp};

/// How often a service is asked, and how soon again after it has failed.
const ASK_EVERY: Seconds = 30.0 * MINUTE;
const RETRY_AFTER: Seconds = 2.0 * MINUTE;
/// Nord Pool's days of delivery are in this zone, wherever their area is.
const NORD_POOL_ZONE: &str = "Europe/Oslo";

/// Where an entity's list is.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Provider {
    Attributes,
    Weather,
    /// The integration that comes with Home Assistant. The custom one of that name has attributes.
    NordPool,
    Tibber,
}

type List = Result<Vec<Span>, String>;

pub struct EntityList {
    /// Its place among the session's.
    number: usize,
    source: ForecastFeed,
    /// For times that give no offset.
    zone: TimeZone,
    /// When its service was last asked, and how long that answer is to last.
    asked: Option<(f64, Seconds)>,
}

impl EntityList {
    pub fn new(number: usize, source: &ForecastFeed, zone: &TimeZone) -> Self {
        Self { number, source: source.clone(), zone: zone.clone(), asked: None }
    }

    pub fn entity(&self) -> &str {
        self.source.address.name()
    }

    pub fn subject(&self) -> Subject {
        self.source.subject
    }

    pub fn on_disconnect(&mut self) {
        self.asked = None;
    }

    fn provider(&self, state: &State, registry: &Registry) -> Provider {
        match registry.get(self.entity()).and_then(|record| record.platform.as_deref()) {
            _ if domain(self.entity()) == "weather" => Provider::Weather,
            Some("nordpool") if state.attributes.get("raw_today").is_none() => Provider::NordPool,
            Some("tibber") => Provider::Tibber,
            _ => Provider::Attributes,
        }
    }

    /// Its entity has changed. Returns its list, if that is in its attributes.
    pub fn on_change(&mut self, states: &States, registry: &Registry) -> Option<List> {
        let state = states.available(self.entity())?;
        match self.provider(state, registry) {
            Provider::Attributes => Some(self.in_attributes(state, states)),
            Provider::Weather => {
                // The integration has the forecast at hand, and has probably just renewed it.
                self.asked = None;
                None
            }
            Provider::NordPool | Provider::Tibber => None,
        }
    }

    fn in_attributes(&self, state: &State, states: &States) -> List {
        let unit = match self.source.subject {
            Subject::Price => price_unit(state, self.source.unit),
            Subject::Outdoor => {
                temperature_unit(self.entity(), state, None, self.source.unit, states.degrees)?
            }
            Subject::Carbon => self.source.unit,
        };
        let mut attributes = state.attributes.clone();
        if let Some(attributes) = attributes.as_object_mut() {
            // The unit has taken these into account.
            attributes.remove("unit");
            attributes.remove("price_in_cents");
            if state.attributes["tomorrow_valid"] == false {
                attributes.remove("raw_tomorrow");
            }
        }
        list::read(&ForecastFeed { unit, ..self.source.clone() }, Some(&attributes), &self.zone)
    }

    /// The calls that fetch its list, if they are due.
    pub fn due_requests(&mut self, states: &States, registry: &Registry, now_unix: f64) -> Vec<Request> {
        let Some(state) = states.available(self.entity()) else {
            return Vec::new();
        };
        if self.asked.is_some_and(|(asked_unix, lasts)| (0.0..lasts).contains(&(now_unix - asked_unix))) {
            return Vec::new();
        }
        let commands = match self.provider(state, registry) {
            Provider::Attributes => return Vec::new(),
            Provider::Weather => {
                vec![
                    Call::new("weather", "get_forecasts", self.entity(), json!({ "type": "hourly" }))
                        .command(),
                ]
            }
            Provider::NordPool => nord_pool_commands(registry.get(self.entity()), now_unix),
            Provider::Tibber => {
                let [start, end] =
                    [-HOUR, 2.0 * DAY].map(|ahead| timestamp(now_unix.floor() + ahead).to_string());
                vec![service_command("tibber.get_prices", json!({ "start": start, "end": end }))]
            }
        };
        self.asked = Some((now_unix, ASK_EVERY));
        let request = |(at, mut command): (usize, Value)| {
            command["return_response"] = true.into();
            // A second call is for tomorrow's prices, which are not there before the afternoon.
            Request { purpose: Purpose::List { number: self.number, is_expected: at == 0 }, command }
        };
        commands.into_iter().enumerate().map(request).collect()
    }

    /// The list in what a service has answered. Its lack is news only if it `is_expected`.
    pub fn on_answer(
        &mut self,
        outcome: Result<Value, String>,
        is_expected: bool,
        states: &States,
        registry: &Registry,
    ) -> Option<List> {
        let state = states.get(self.entity())?;
        let list = match outcome {
            Ok(result) => self.in_response(&result["response"], state, states, registry),
            Err(reason) => Err(format!("is Home Assistant's refusal to give a list ({reason})")),
        };
        if list.is_err() && is_expected {
            self.asked = self.asked.map(|(asked_unix, _)| (asked_unix, RETRY_AFTER));
        }
        (list.is_ok() || is_expected).then_some(list)
    }

    fn in_response(&self, response: &Value, state: &State, states: &States, registry: &Registry) -> List {
        let (lists, own_name, unit) = match self.provider(state, registry) {
            Provider::NordPool => {
                // Its entities are known as AREA-QUANTITY.
                let unique_id = registry.get(self.entity()).and_then(|record| record.unique_id.as_str());
                (response, unique_id.and_then(|id| Some(id.rsplit_once('-')?.0)), PER_MWH)
            }
            Provider::Tibber => (&response["prices"], state.text("app_nickname"), PER_KWH),
            Provider::Weather | Provider::Attributes => {
                let unit = temperature_unit(self.entity(), state, None, states.degrees, states.degrees)?;
                (response, None, unit)
            }
        };
        // Of several areas or homes, the file's `field` names one, or else the entity does.
        let own_list = own_name.filter(|_| self.source.field.is_none()).and_then(|name| lists.get(name));
        list::read(&ForecastFeed { unit, ..self.source.clone() }, Some(own_list.unwrap_or(lists)), &self.zone)
    }
}

/// For today and tomorrow.
fn nord_pool_commands(record: Option<&Record>, now_unix: f64) -> Vec<Value> {
    let zone = TimeZone::get(NORD_POOL_ZONE).unwrap_or(TimeZone::UTC);
    let today = zone.to_datetime(timestamp(now_unix)).date();
    let config_entry = record.and_then(|record| record.config_entry_id.as_deref());
    let command = |date: jiff::civil::Date| {
        let data = json!({ "config_entry": config_entry, "date": date.to_string() });
        service_command("nordpool.get_prices_for_date", data)
    };
    [today].into_iter().chain(today.tomorrow().ok()).map(command).collect()
}
