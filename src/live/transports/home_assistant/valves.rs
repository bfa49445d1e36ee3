//! An entity as a motorised valve, which is driven by its opening or by its set point.

use serde_json::json;

use super::call::Call;
use super::climate::ClimateEntity;
use super::driven_entity::{DrivenEntity, Reaction};
use super::number::Number;
use super::states::{State, States};
use crate::live::devices::{ValveCommand, ValveEvent, ValveReport};
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::DeviceEvent;
use crate::scenario::devices::{Valve, ValveDrive, domain};

/// A set point is moved this far by a whole °F and the device's own steps together, K.
const ROUNDING_K: f64 = 0.8;

pub struct EntityValve {
    place: usize,
    entity: String,
    drive: ValveDrive,
    /// The share of its stroke or the set point that it was last given.
    wanted: Option<f64>,
    /// What the controller was last told: its report, or none for offline.
    told: Option<Option<ValveReport>>,
}

impl EntityValve {
    pub fn new(place: usize, valve: &Valve) -> Self {
        Self { place, entity: valve.address.to_string(), drive: valve.drive, wanted: None, told: None }
    }

    fn state<'a>(&self, states: &'a States) -> Option<&'a State> {
        states.available(&self.entity)
    }

    /// Where it is as near to what is wanted as it can be, it is said to be there.
    fn report(&self, state: &State, states: &States) -> ValveReport {
        let number = Number { entity: &self.entity, state };
        let as_wanted = |own: f64, rounding: f64| {
            self.wanted.filter(|wanted| (own - wanted).abs() <= rounding).unwrap_or(own)
        };
        let ValveDrive::Setpoint { lowest_c, .. } = self.drive else {
            let opening = match domain(&self.entity) {
                "valve" => state.number("current_position").map(|percent| percent / 100.0),
                _ => number.value().map(|value| (value - number.min()) / (number.max() - number.min())),
            };
            let step = number.step() / (number.max() - number.min());
            let opening = opening.filter(|share| (0.0..=1.0).contains(share));
            let opening = opening
                .map(|own| if own > 0.0 && self.wanted > Some(0.0) { as_wanted(own, step) } else { own });
            return ValveReport { opening, ..ValveReport::default() };
        };
        let (degrees, setpoint, lowest) = match domain(&self.entity) {
            "climate" => {
                let thermostat = ClimateEntity { entity: &self.entity, state, degrees: states.degrees };
                (states.degrees, state.number("temperature"), thermostat.setpoint(lowest_c))
            }
            _ => (number.degrees(states), number.value(), number.min()),
        };
        let is_heating = domain(&self.entity) != "climate"
            || ClimateEntity { entity: &self.entity, state, degrees }.is_heating();
        let setpoint_c = match setpoint {
            // In any other mode it cannot be counted on to be open.
            _ if state.has_value() && !is_heating => Some(lowest_c - 1.0),
            Some(own)
                if own <= lowest && self.wanted.is_some_and(|wanted| wanted <= degrees.to_ours(own)) =>
            {
                self.wanted
            }
            own => own.map(|own| as_wanted(degrees.to_ours(own), ROUNDING_K)),
        };
        let temperature_c = state.number("current_temperature").map(|own| degrees.to_ours(own));
        ValveReport { setpoint_c, temperature_c, ..ValveReport::default() }
    }

    fn event(&self, event: ValveEvent) -> DeviceEvent {
        DeviceEvent::Valve { place: self.place, event }
    }

    fn state_event(&self, report: ValveReport) -> DeviceEvent {
        self.event(ValveEvent::State { report, retained: false, seen_unix: None })
    }

    fn open_to(&self, share: f64, state: &State) -> Call {
        // What is told to be open must not be rounded shut.
        let least = f64::from(share > 0.0);
        if domain(&self.entity) == "valve" {
            let position = (100.0 * share).round().max(least) as u8;
            return Call::new("valve", "set_valve_position", &self.entity, json!({ "position": position }));
        }
        let number = Number { entity: &self.entity, state };
        number.set(number.min() + (share * (number.max() - number.min())).max(least * number.step()))
    }

    fn regulate_to(&self, celsius: f64, state: &State, states: &States) -> Vec<Call> {
        if domain(&self.entity) == "climate" {
            let thermostat = ClimateEntity { entity: &self.entity, state, degrees: states.degrees };
            return thermostat.hold(false, thermostat.setpoint(celsius));
        }
        let number = Number { entity: &self.entity, state };
        vec![number.set(number.degrees(states).express(celsius))]
    }
}

impl DrivenEntity for EntityValve {
    fn entity(&self) -> &str {
        &self.entity
    }

    fn on_disconnect(&mut self) {
        self.told = None;
    }

    fn news(&mut self, states: &States) -> Vec<DeviceEvent> {
        let latest = self.state(states).map(|state| self.report(state, states));
        match (self.told.replace(latest), latest) {
            (before, _) if before == Some(latest) => Vec::new(),
            (Some(Some(_)), Some(report)) => vec![self.state_event(report)],
            (_, Some(report)) => vec![self.event(ValveEvent::Online), self.state_event(report)],
            (_, None) => vec![self.event(ValveEvent::Offline)],
        }
    }

    fn on_command(&mut self, command: DeviceCommand, states: &States) -> Option<Reaction> {
        let DeviceCommand::Valve { place, command } = command else { return None };
        if place != self.place {
            return None;
        }
        let mut reaction = Reaction::default();
        let Some(state) = self.state(states) else { return Some(reaction) };
        match command {
            ValveCommand::Opening(share) => {
                self.wanted = Some(share);
                reaction.calls.push(self.open_to(share, state));
            }
            ValveCommand::Setpoint(celsius) => {
                self.wanted = Some(celsius);
                reaction.calls = self.regulate_to(celsius, state, states);
            }
            ValveCommand::HandBack { setpoint_c } => {
                self.wanted = None;
                if matches!(self.drive, ValveDrive::Setpoint { .. }) {
                    reaction.calls = self.regulate_to(setpoint_c, state, states);
                }
            }
            ValveCommand::Query => reaction.events.push(self.state_event(self.report(state, states))),
            ValveCommand::TakeOver | ValveCommand::RoomTemperature(_) => {}
        }
        Some(reaction)
    }

    fn on_answer(&mut self, states: &States) -> Vec<DeviceEvent> {
        let report = self.state(states).map(|state| self.report(state, states));
        let agrees = |report: &ValveReport| {
            self.wanted.is_some() && report.opening.or(report.setpoint_c) == self.wanted
        };
        Vec::from_iter(report.filter(agrees).map(|report| self.state_event(report)))
    }
}
