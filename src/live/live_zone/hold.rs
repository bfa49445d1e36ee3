//! When a heater is held on or off, whatever its thermostat wants.

use super::zone::{LiveZone, SHORT_DELAY};
use crate::live::choice::Mode;
use crate::live::devices::Response;
use crate::live::situation::Situation;
use crate::time::{MINUTE, Seconds};
use std::sync::Arc;

/// A room that was warm at its last good reading gets no fallback heat for this long.
const WARMTH_LASTS: Seconds = 20.0 * MINUTE;

impl LiveZone {
    /// The state in which the heater is held, whatever the thermostat wants.
    pub(super) fn hold(&mut self, situation: &Situation) -> Option<bool> {
        let now = situation.now.seconds;
        if self.choice.mode == Mode::HandsOff || self.must_stay_off(situation) {
            return Some(false);
        }
        if !self.is_connected(situation) {
            // The relay stays as it is, and the thermostat must not learn otherwise.
            return Some(self.output.is_on());
        }
        let fallback_duty = self.config.fittings.devices.fallback_duty;
        let is_cut_off = self.is_sensor_cut_off(situation);
        let Some(temperature_c) = self.temperature_c(now).filter(|_| !is_cut_off) else {
            let has_failed = is_cut_off || self.sensor.as_ref().is_some_and(|sensor| sensor.has_failed(now));
            let needs_heat = has_failed && self.is_regulated() && self.may_run_blind() && !self.was_warm(now);
            return Some(needs_heat && self.fallback.is_on(now, fallback_duty, &self.config.settings.limits));
        };
        let limits = &self.config.settings.limits;
        let may_heat =
            self.is_regulated() || limits.frost_c.is_some_and(|frost_c| temperature_c < frost_c + 1.0);
        match self.room_check.response() {
            Response::None => None,
            Response::Trial { on } => Some(on && may_heat),
            Response::Duty(usual_duty) => {
                let duty = if fallback_duty > 0.0 { fallback_duty } else { usual_duty };
                Some(may_heat && self.fallback.is_on(now, duty, limits))
            }
        }
    }

    pub(super) fn must_stay_off(&self, situation: &Situation) -> bool {
        let now = situation.now.seconds;
        let min_off = self.config.settings.limits.min_off;
        if self.restarted_at.is_some_and(|at| now < at + min_off.max(1.0)) {
            return true;
        }
        let Some(relay) = self.relay.as_ref().filter(|_| !situation.shadow) else { return false };
        if self.is_interlocked() {
            return true;
        }
        // The actor keeps `min_off` after its own stops, so it is held only for a rest that it does not know of.
        let known_rest_ends = match self.output_since {
            _ if self.output.is_on() => now,
            Some(since) => since + min_off,
            None => Seconds::NEG_INFINITY,
        };
        let has_unknown_rest = relay
            .rests_until()
            .is_some_and(|until| now < until && until > known_rest_ends + SHORT_DELAY * self.speed);
        has_unknown_rest
            || relay.is_out_of_service(now)
            || self.yields_until.is_some_and(|until| now < until)
            || (self.keeps_power() && situation.is_overbooked)
    }

    /// Whether its last good reading is recent, and needed no heat.
    pub(super) fn was_warm(&self, now: Seconds) -> bool {
        let (lowest_c, highest_c) = self.course().map_or(&self.config.fittings.setpoint, Arc::as_ref).range();
        let lowest_c = self.resting.as_ref().map_or(lowest_c, |resting| resting.cooling_c);
        self.last_reading.is_some_and(|reading| {
            let heats = self.config.settings.sign > 0.0;
            let is_warm =
                if heats { reading.value > highest_c + 1.0 } else { reading.value < lowest_c - 1.0 };
            is_warm && now - reading.at < WARMTH_LASTS
        })
    }
}
