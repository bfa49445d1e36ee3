//! How a zone stands, and what is wrong with it.

use std::sync::Arc;

use super::setpoints::Setpoints;
use super::warm_weather::WarmWeather;
use super::zone::LiveZone;
use crate::control::Thresholds;
use crate::live::choice::{Mode, Offer, SCHEDULE};
use crate::live::devices::{Fault, FaultKind, Relay, Sensor};
use crate::live::situation::Situation;
use crate::live::status::{ControlStatus, ZoneStatus};
use crate::runtime::ZoneOutcome;
use crate::time::{Calendar, HOUR, Seconds};

/// How long the restart of a zone's actor shows as a fault.
const RESTART_SHOWN_FOR: Seconds = HOUR;
/// A zone this far past a hard limit is at fault.
const LIMIT_TOLERANCE_K: f64 = 1.0;

impl LiveZone {
    /// `most_available_w` is the most that a hard cap ever leaves for the zones.
    pub fn status(
        &self,
        situation: &Situation,
        outcome: &ZoneOutcome,
        most_available_w: Option<f64>,
        calendar: &Calendar,
    ) -> ZoneStatus {
        let now = situation.now.seconds;
        let mut faults = Vec::new();
        faults.extend(self.sensor.as_ref().and_then(|sensor| sensor.fault(now)));
        faults.extend(self.relay.as_ref().and_then(|relay| relay.fault(now)));
        faults.extend(self.valve.as_ref().and_then(|valve| valve.motorised()?.fault(now)));
        faults.extend(self.resting_fault(now));
        faults.extend(self.disagreement());
        faults.extend(self.windows.faults(now));
        if self.restarted_at.is_some_and(|at| now - at < RESTART_SHOWN_FOR) {
            let message =
                "its thermostat failed, and was switched off and restarted; please report this, with the log";
            faults.push(Fault::new(FaultKind::Restarted, message));
        }
        faults.extend(most_available_w.and_then(|most_available_w| self.cap_fault(most_available_w)));
        faults.extend(self.limit_fault(now));
        ZoneStatus {
            name: self.config.name.clone(),
            temperature_c: self.temperature_c(now),
            estimate_c: self.estimate_c(now, outcome),
            reading_age_s: self.sensor.as_ref().and_then(|sensor| sensor.age(now)),
            rejected_readings: self.sensor.as_ref().map_or(0, Sensor::rejected),
            faults,
            control: self.offer.as_ref().zip(self.setpoints.as_ref()).map(|(offer, setpoints)| {
                self.control_status(situation, offer, setpoints, outcome, calendar)
            }),
        }
    }

    fn control_status(
        &self,
        situation: &Situation,
        offer: &Arc<Offer>,
        setpoints: &Setpoints,
        outcome: &ZoneOutcome,
        calendar: &Calendar,
    ) -> ControlStatus {
        let now = situation.now.seconds;
        let preset = if offer.setpoint(&self.choice).is_some() { &self.choice.preset } else { SCHEDULE };
        let Thresholds { on_at_c, off_at_c } = outcome.thresholds;
        let on = self.output.is_on() && self.deferred_since.is_none();
        ControlStatus {
            setpoint_c: outcome.heat_cool.map_or(outcome.setpoint_c, |both| both.heating_setpoint_c),
            cooling_setpoint_c: outcome.heat_cool.map(|both| both.cooling_setpoint_c),
            acting: outcome.heat_cool.map(|both| both.acting),
            mode: offer.mode_name(&self.choice),
            preset: preset.to_owned(),
            action: match self.choice.mode {
                Mode::HandsOff => "off",
                _ if on
                    && !situation.shadow
                    && self.valve.as_ref().is_some_and(|valve| !valve.supplied.is_flowing) =>
                {
                    "waiting"
                }
                _ if on && self.config.settings.sign > 0.0 => "heating",
                _ if on => "cooling",
                _ if outcome.waiting || self.deferred_since.is_some() => "waiting",
                Mode::Off => "off",
                Mode::On => "idle",
            },
            on,
            against_frost: outcome.against_frost,
            relay_on: self.relay.as_ref().and_then(Relay::reported),
            on_at_c,
            off_at_c,
            power_w: self.working(now).map_or(0.0, |working| working.draw_w),
            energy_kwh: self.totals.energy_kwh,
            switches: self.totals.switches,
            radiator: self.radiator_status(),
            offer: offer.clone(),
            warm_weather: self.warm_weather == WarmWeather::Resting,
            setpoints: setpoints.status.clone(),
            explanation: self.explanation(situation, outcome, calendar),
        }
    }

    /// What its devices and physics do not agree on.
    fn disagreement(&self) -> Option<Fault> {
        let check = &self.room_check;
        if check.is_sensor_stuck() {
            let message = format!(
                "the reading on {} does not move, whether the heater is on or off, so the heater runs at a limited \
                 duty; check or restart the sensor",
                self.sensor.as_ref()?.label()
            );
            Some(Fault::new(FaultKind::SensorStuck, message))
        } else if check.no_heat && self.valve.is_some() {
            let message = "its valve has been open for hours with no effect; check that the pin moves, that the radiator \
                           is bled, that the windows are shut, and that the sensor is in this room";
            Some(Fault::new(FaultKind::NoHeat, message))
        } else if check.unexpected_heat && self.valve.is_some() {
            let message = "the room warms though its valve has been shut for hours; check that the valve's head is tight";
            Some(Fault::new(FaultKind::UnexpectedHeat, message))
        } else if check.no_heat && self.config.settings.sign < 0.0 {
            let message = "the cooler has been on for hours with no effect; check that it is plugged in and set to cool, \
                           that the windows are shut, and that the sensor is in this room";
            Some(Fault::new(FaultKind::NoHeat, message))
        } else if check.unexpected_heat && self.config.settings.sign < 0.0 {
            let message =
                "the room cools though its cooler has been off for hours; check that the relay really opens";
            Some(Fault::new(FaultKind::UnexpectedHeat, message))
        } else if check.no_heat {
            let message = "the heater has been on for hours with no effect; check that it is plugged in and turned up, \
                           that the windows are shut, and that the sensor is in this room";
            Some(Fault::new(FaultKind::NoHeat, message))
        } else if check.unexpected_heat {
            let message = "the room warms though its heater has been off for hours; check that the relay really \
                           opens, and unplug the heater if it is hot";
            Some(Fault::new(FaultKind::UnexpectedHeat, message))
        } else {
            None
        }
    }

    fn cap_fault(&self, most_available_w: f64) -> Option<Fault> {
        let power_w = self.config.power_w;
        if power_w > most_available_w {
            let message = format!(
                "it draws {power_w} W, and the cap leaves at most {most_available_w} W; correct `power_w`, or raise the cap"
            );
            return Some(Fault::new(FaultKind::NeverFits, message));
        }
        let relay = self.relay.as_ref().filter(|_| self.valve.is_none())?;
        (relay.may_be_on() && relay.is_out_of_touch()).then(|| {
            let message = format!(
                "its heater may still be on, so {power_w} W of the cap are kept for it, and other rooms may wait; \
                 unplug it and choose the mode `hands_off` to release them"
            );
            Fault::new(FaultKind::PowerHeld, message)
        })
    }

    fn limit_fault(&self, now: Seconds) -> Option<Fault> {
        let temperature_c = self.temperature_c(now)?;
        let limits = &self.whole_config().settings.limits;
        let floor_c = limits.frost_c.map_or(limits.min_c, |frost_c| frost_c.max(limits.min_c));
        if temperature_c < floor_c - LIMIT_TOLERANCE_K {
            let message = format!("it is below {floor_c} °C; check its mode, its heater and its windows");
            Some(Fault::new(FaultKind::TooCold, message))
        } else if temperature_c > limits.max_c + LIMIT_TOLERANCE_K {
            let message = format!("it is above {} °C; check what is warming it, or its sensor", limits.max_c);
            Some(Fault::new(FaultKind::TooWarm, message))
        } else {
            None
        }
    }
}
