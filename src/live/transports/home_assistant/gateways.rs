//! An entity that holds a source's flow temperature, with the others that enable it and report on it.

use serde_json::json;

use super::call::Call;
use super::climate::ClimateEntity;
use super::driven_entity::{DrivenEntity, Reaction};
use super::number::{Number, set_value};
use super::states::States;
use super::switching::set_state;
use super::units::temperature_unit;
use crate::inputs::CELSIUS;
use crate::live::devices::{GatewayCommand, GatewayEvent, GatewayReport};
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::DeviceEvent;
use crate::scenario::devices::{Gateway, Report, WATER_C, domain, temperature_attribute};

/// A source that is set to no more than this gives no heat, °C.
const IDLE_FLOW_C: f64 = 15.0;
/// A water heater's feature.
const TURNS_ON_AND_OFF: u64 = 8;

pub struct EntityGateway {
    /// Its place among the building's sources.
    source: usize,
    gateway: Gateway,
    /// Whether it was last told to heat. None before that, and with hands off.
    wanted: Option<bool>,
    /// It is set to heat, as far as anyone knows.
    may_be_set: bool,
    /// What the controller was last told: its reports, or none for offline.
    told: Option<Option<Vec<GatewayReport>>>,
    new_id: Option<String>,
}

impl EntityGateway {
    pub fn new(source: usize, gateway: &Gateway) -> Self {
        Self { source, gateway: gateway.clone(), wanted: None, may_be_set: true, told: None, new_id: None }
    }

    /// Under its new id, it is only ever stopped.
    fn present_id(&self) -> &str {
        self.new_id.as_deref().unwrap_or(self.entity())
    }

    fn enable_entity(&self) -> Option<&str> {
        Some(self.gateway.enable.as_ref()?.address.name())
    }

    /// Whether its entities' states ask the source for heat, if they say.
    fn is_set_to_heat(&self, states: &States) -> Option<bool> {
        if self
            .enable_entity()
            .and_then(|entity| states.get(entity))
            .is_some_and(|state| state.value == "off")
        {
            return Some(false);
        }
        let entity = self.present_id();
        let state = states.get(entity).filter(|state| state.has_value())?;
        let flow_c = match domain(entity) {
            _ if state.value == "off" => return Some(false),
            "climate" if ["cool", "dry", "fan_only"].contains(&state.value.as_str()) => return Some(false),
            "climate" | "water_heater" => states.degrees.to_ours(state.number("temperature")?),
            _ => {
                let number = Number { entity, state };
                number.degrees(states).to_ours(number.value()?)
            }
        };
        Some(flow_c > IDLE_FLOW_C)
    }

    /// None while it is offline.
    fn reports(&self, states: &States) -> Option<Vec<GatewayReport>> {
        states.available(self.entity())?;
        self.enable_entity().map_or(Some(()), |entity| states.available(entity).map(drop))?;
        let own = |report: &Option<Report>| {
            let entity = report.as_ref()?.address.name().to_owned();
            Some((states.get(&entity).filter(|state| state.has_value())?, entity))
        };
        let water_c = |report: &Option<Report>| {
            let (state, entity) = own(report)?;
            let field = temperature_attribute(&entity);
            let value = field.map_or_else(|| state.value.parse().ok(), |name| state.number(name))?;
            let degrees = temperature_unit(&entity, state, field, CELSIUS, states.degrees).ok()?;
            Some(degrees.to_ours(value)).filter(|celsius| WATER_C.contains(celsius))
        };
        let flame = own(&self.gateway.firing).map(|(state, _)| state.value == "on");
        let firing = match self.is_set_to_heat(states) {
            // One that has not taken its order to stop may start at any moment.
            Some(true) if self.wanted != Some(true) => Some(true),
            is_set => flame.or(is_set),
        };
        let flow = water_c(&self.gateway.flow).map(GatewayReport::FlowC);
        let returning = water_c(&self.gateway.returning).map(GatewayReport::ReturnC);
        // Without word of the firing, the water's temperature would pass for a sign that it has stopped.
        let water = [flow, returning].into_iter().flatten().filter(|_| firing.is_some());
        Some(firing.map(GatewayReport::Firing).into_iter().chain(water).collect())
    }

    fn events(&self, reports: Option<Vec<GatewayReport>>) -> Vec<DeviceEvent> {
        let report = |report| GatewayEvent::Report { report, retained: false };
        let events = match reports {
            Some(reports) => {
                [GatewayEvent::Online].into_iter().chain(reports.into_iter().map(report)).collect()
            }
            None => vec![GatewayEvent::Offline],
        };
        events.into_iter().map(|event| DeviceEvent::Gateway { source: self.source, event }).collect()
    }

    fn heat_to(&self, flow_c: f64, states: &States) -> Vec<Call> {
        let entity = self.entity();
        let Some(state) = states.available(entity) else { return Vec::new() };
        let thermostat = ClimateEntity { entity, state, degrees: states.degrees };
        let setpoint = thermostat.setpoint(flow_c);
        let is_needless = self.wanted == Some(true) && thermostat.is_at(setpoint);
        match domain(entity) {
            "climate" if is_needless && thermostat.is_heating() => Vec::new(),
            "climate" => thermostat.hold(false, setpoint),
            "water_heater" if state.value == "off" => {
                vec![
                    Call::new("water_heater", "turn_on", entity, json!({})),
                    thermostat.set_temperature(setpoint),
                ]
            }
            "water_heater" if is_needless => Vec::new(),
            "water_heater" => vec![thermostat.set_temperature(setpoint)],
            // Some gateways forget a flow that is not repeated.
            _ => {
                let number = Number { entity, state };
                vec![number.set(number.degrees(states).express(flow_c))]
            }
        }
    }

    fn stop(&self, states: &States) -> Call {
        let entity = self.present_id();
        let Some(state) = states.available(entity) else { return stop_blindly(entity) };
        let thermostat = ClimateEntity { entity, state, degrees: states.degrees };
        match domain(entity) {
            "climate" if thermostat.offers("off") => thermostat.set_mode("off"),
            "water_heater" if state.supports(TURNS_ON_AND_OFF) => stop_blindly(entity),
            "climate" | "water_heater" => thermostat.set_temperature(thermostat.setpoint(0.0)),
            _ => Number { entity, state }.set(0.0),
        }
    }

    fn enable(&self, on: bool) -> Option<Call> {
        Some(set_state(self.enable_entity()?, if on { "on" } else { "off" }))
    }

    /// Whether a call to stop it could change anything.
    fn needs_stop(&self, states: &States) -> bool {
        states.available(self.present_id()).is_some()
            && (self.wanted == Some(true) || self.is_set_to_heat(states) != Some(false))
    }
}

fn stop_blindly(entity: &str) -> Call {
    match domain(entity) {
        domain @ ("climate" | "water_heater") => Call::new(domain, "turn_off", entity, json!({})),
        _ => set_value(entity, 0.0),
    }
}

impl DrivenEntity for EntityGateway {
    fn entity(&self) -> &str {
        self.gateway.address.name()
    }

    fn on_disconnect(&mut self) {
        self.told = None;
    }

    fn news(&mut self, states: &States) -> Vec<DeviceEvent> {
        self.may_be_set = self.is_set_to_heat(states).unwrap_or(self.may_be_set);
        let latest = self.reports(states);
        if self.told.replace(latest.clone()).as_ref() == Some(&latest) {
            Vec::new()
        } else {
            self.events(latest)
        }
    }

    fn on_command(&mut self, command: DeviceCommand, states: &States) -> Option<Reaction> {
        let DeviceCommand::Gateway { source, command } = command else { return None };
        if source != self.source {
            return None;
        }
        let calls = match command {
            GatewayCommand::Flow(Some(flow_c)) if self.new_id.is_none() => self.heat_to(flow_c, states),
            GatewayCommand::Flow(_) => Vec::from_iter(self.needs_stop(states).then(|| self.stop(states))),
            GatewayCommand::Enable(on) => Vec::from_iter(self.enable(on && self.new_id.is_none())),
            GatewayCommand::HandBack | GatewayCommand::LetGo => Vec::new(),
        };
        match command {
            GatewayCommand::Flow(flow_c) => {
                self.wanted = Some(flow_c.is_some());
                self.may_be_set |= flow_c.is_some();
            }
            GatewayCommand::HandBack | GatewayCommand::LetGo => self.wanted = None,
            GatewayCommand::Enable(_) => {}
        }
        Some(Reaction { calls, events: Vec::new() })
    }

    fn on_answer(&mut self, states: &States) -> Vec<DeviceEvent> {
        self.news(states)
    }

    /// A gateway is believed to have stopped only once it has spoken since, and to live only while it speaks.
    fn on_poll(&mut self, states: &States) -> Vec<DeviceEvent> {
        self.events(self.reports(states))
    }

    fn set_new_id(&mut self, new_id: Option<&str>) {
        self.new_id = new_id.map(str::to_owned);
    }

    fn calls_to_new_id(&self, states: &States) -> Vec<Call> {
        let is_needed = self.wanted.is_some() && self.is_set_to_heat(states) == Some(true);
        Vec::from_iter(is_needed.then(|| self.stop(states)))
    }

    fn calls_for_safety(&self, states: &States) -> Vec<Call> {
        let calls = self.enable(false).into_iter().chain([self.stop(states)]);
        calls.filter(|_| self.wanted.is_some()).collect()
    }

    fn blind_calls_for_safety(&self) -> Vec<Call> {
        vec![self.enable(false).unwrap_or_else(|| stop_blindly(self.entity()))]
    }

    fn has_yet_to_stop(&self) -> bool {
        self.wanted == Some(false) && self.may_be_set
    }
}
