//! What a zone's actor is told of its devices and its people's choice.

use super::zone::{LiveZone, SHORT_DELAY, Told};
use crate::control::Output;
use crate::live::choice::Mode;
use crate::live::devices::{Measurement, Relay, Sensor};
use crate::live::situation::Situation;
use crate::runtime::{Input, Observation};
use crate::time::Seconds;
use std::sync::Arc;

impl LiveZone {
    /// What its actor does not know yet.
    pub fn new_inputs(&mut self, situation: &Situation) -> Vec<Input<Observation>> {
        let now = situation.now.seconds;
        let mut inputs = self.heat_cool_inputs(now);
        let latest = Told {
            reading: self.sensor.as_ref().and_then(|sensor| sensor.measurement(now)),
            hold: match self.hold(situation) {
                // A valve that cannot be told anything keeps its opening.
                Some(true) if !self.is_connected(situation) => Some(self.output),
                hold => hold.map(Output::of_relay),
            },
            standby: self.is_on_standby(),
            window_open: self.windows.any_is_open(now),
            keeps_power: self.keeps_power(),
        };
        let before = self.told.replace(latest);

        let has_new_reading = before.is_none_or(|before| before.reading != latest.reading);
        if let Some(Measurement { value, at }) = latest.reading.filter(|_| has_new_reading) {
            inputs.push(Input::Plant(Observation::Indoor(value)));
            inputs.push(Input::Plant(Observation::Report { temperature_c: value, at }));
        }
        let course = self.course().cloned();
        if before.is_none() || course.as_ref().map(Arc::as_ptr) != self.told_course.as_ref().map(Arc::as_ptr)
        {
            self.told_course.clone_from(&course);
            inputs.push(Input::Setpoint(course));
        }
        if before.is_none_or(|before| before.hold != latest.hold) {
            inputs.push(Input::Hold(latest.hold));
        }
        if before.is_none_or(|before| before.standby != latest.standby) {
            inputs.push(Input::Standby(latest.standby));
        }
        if before.is_none_or(|before| before.window_open != latest.window_open) {
            inputs.push(Input::WindowOpen(latest.window_open));
        }
        if before.is_none_or(|before| before.keeps_power != latest.keeps_power) {
            inputs.push(Input::KeepsPower(latest.keeps_power));
        }
        let has_jumped = has_new_reading && self.sensor.as_ref().is_some_and(Sensor::has_just_jumped);
        if has_jumped || self.is_in_doubt(now) {
            inputs.push(Input::Doubt);
        }
        inputs
    }

    /// Whether the heater may not be doing what the actor thinks.
    pub(super) fn is_in_doubt(&self, now: Seconds) -> bool {
        self.relay.as_ref().is_some_and(Relay::is_in_doubt)
            || self.choice.mode == Mode::HandsOff
            || self.is_radiator_in_doubt(now)
            || self.room_check.is_sensor_stuck()
            || self.room_check.no_heat
            || self.room_check.unexpected_heat
            || self.deferred_since.is_some_and(|since| now - since > SHORT_DELAY * self.speed)
    }
}
