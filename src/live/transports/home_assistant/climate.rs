//! A climate entity, and how it is a relay: a set point far past the room's makes it run, and one at its other end stops it.

use serde_json::json;

use super::call::Call;
use super::states::State;
use crate::inputs::{CELSIUS, Unit};
use crate::scenario::devices::{ClimateSetpoints, domain};

/// The range of an entity that gives none, which is Home Assistant's default, °C.
const USUAL_MIN_C: f64 = 7.0;
const USUAL_MAX_C: f64 = 35.0;
/// A heater that cannot be set lower than this, or a cooler higher, would still run in a room that is to be left, °C.
const IDLE_HEATER_C: f64 = 10.0;
const IDLE_COOLER_C: f64 = 30.0;
/// A device may round a set point by this much, K.
const ROUNDING_K: f64 = 0.6;
/// The modes in which it chooses by itself between heating and cooling.
const AUTOMATIC_MODES: [&str; 2] = ["heat_cool", "auto"];

/// What an entity's state says of its heater.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    On,
    Off,
    /// Someone has set it to something else, so it may run at any time.
    Other,
}

/// A climate or water heater entity with a state. Its set points are in the unit system's degrees.
pub struct ClimateEntity<'a> {
    pub entity: &'a str,
    pub state: &'a State,
    pub degrees: Unit,
}

impl ClimateEntity<'_> {
    fn own(&self, celsius: f64) -> f64 {
        self.degrees.express(celsius)
    }

    /// The set point that it takes and that is nearest to this temperature.
    pub fn setpoint(&self, celsius: f64) -> f64 {
        // In °F its limits are shown rounded, and so may lie just outside what it takes.
        let (usual_step, margin) = if self.degrees == CELSIUS { (0.5, 0.0) } else { (1.0, 1.0) };
        let step = self.state.number("target_temp_step").filter(|step| *step > 0.0).unwrap_or(usual_step);
        let lowest = self.state.number("min_temp").unwrap_or(self.own(USUAL_MIN_C).round()) + margin;
        let highest = self.state.number("max_temp").unwrap_or(self.own(USUAL_MAX_C).round()) - margin;
        let stepped = (self.own(celsius) / step).round() * step;
        (stepped.min(highest).max(lowest) * 100.0).round() / 100.0
    }

    /// How far its set point is above this one, K.
    fn above_k(&self, setpoint: f64) -> Option<f64> {
        Some((self.state.number("temperature")? - setpoint) * self.degrees.scale)
    }

    pub fn is_at(&self, setpoint: f64) -> bool {
        self.above_k(setpoint).is_some_and(|above_k| above_k.abs() <= ROUNDING_K)
    }

    pub fn offers(&self, mode: &str) -> bool {
        self.state.lists("hvac_modes", mode)
    }

    /// The mode in which it works for the zone.
    fn working_mode(&self, cools: bool) -> &'static str {
        let plain = if cools { "cool" } else { "heat" };
        [plain].into_iter().chain(AUTOMATIC_MODES).find(|mode| self.offers(mode)).unwrap_or(plain)
    }

    /// Whether it is in the mode in which it heats to its set point.
    pub fn is_heating(&self) -> bool {
        self.state.value == self.working_mode(false)
    }

    /// Whether its mode lets it do what the zone does. In another, such as `cool` in a heated zone, it is left alone.
    fn may_work(&self, cools: bool) -> bool {
        self.state.value == self.working_mode(cools) || AUTOMATIC_MODES.contains(&self.state.value.as_str())
    }

    /// The set point that stops it. None if its mode must.
    fn idle_setpoint(&self, climate: &ClimateSetpoints) -> Option<f64> {
        if let Some(off_c) = climate.off_c {
            return Some(self.setpoint(off_c));
        }
        let far_end = self.setpoint(if climate.cools { 100.0 } else { 5.0 });
        let would_run = match climate.cools {
            true => self.degrees.to_ours(far_end) < IDLE_COOLER_C,
            false => self.degrees.to_ours(far_end) > IDLE_HEATER_C,
        };
        // In an automatic mode, the far end would have it do the opposite.
        let would_reverse = self.working_mode(climate.cools) == "heat_cool";
        (!(would_run || would_reverse) || !self.offers("off")).then_some(far_end)
    }

    pub fn position(&self, climate: &ClimateSetpoints) -> Position {
        let sign = if climate.cools { -1.0 } else { 1.0 };
        let past_idle_k = self.idle_setpoint(climate).and_then(|setpoint| self.above_k(setpoint));
        if !self.may_work(climate.cools) {
            Position::Off
        } else if self.state.value != self.working_mode(climate.cools) {
            Position::Other
        } else if past_idle_k.is_some_and(|above_k| sign * above_k <= ROUNDING_K) {
            Position::Off
        } else if self.is_at(self.setpoint(climate.on_c)) {
            Position::On
        } else {
            Position::Other
        }
    }

    /// The calls that make it run.
    pub fn start(&self, climate: &ClimateSetpoints) -> Vec<Call> {
        self.hold(climate.cools, self.setpoint(climate.on_c))
    }

    /// The calls that stop it. If it `was_started`, its state may have yet to show that.
    pub fn stop(&self, climate: &ClimateSetpoints, was_started: bool) -> Vec<Call> {
        match self.idle_setpoint(climate) {
            _ if !was_started && !self.may_work(climate.cools) => Vec::new(),
            Some(setpoint) if self.may_work(climate.cools) => self.hold(climate.cools, setpoint),
            Some(setpoint) if self.state.value == "off" => vec![self.set_temperature(setpoint)],
            None if self.may_work(climate.cools) || self.state.value == "off" => vec![self.set_mode("off")],
            // Someone has chosen a mode in which our set point would do the opposite.
            _ => Vec::new(),
        }
    }

    /// The calls that have it work towards this set point.
    pub fn hold(&self, cools: bool, setpoint: f64) -> Vec<Call> {
        let mode = self.working_mode(cools);
        let change_of_mode = (self.state.value != mode).then(|| self.set_mode(mode));
        change_of_mode.into_iter().chain([self.set_temperature(setpoint)]).collect()
    }

    pub fn set_temperature(&self, setpoint: f64) -> Call {
        Call::new(domain(self.entity), "set_temperature", self.entity, json!({ "temperature": setpoint }))
    }

    pub fn set_mode(&self, mode: &str) -> Call {
        Call::new("climate", "set_hvac_mode", self.entity, json!({ "hvac_mode": mode }))
    }
}
