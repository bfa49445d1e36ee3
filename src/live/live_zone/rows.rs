//! A zone's minute of history, and the check of its devices over that time.

use super::history::TimeSpent;
use super::zone::LiveZone;
use crate::control::Motive;
use crate::live::choice::Mode;
use crate::live::devices::{Relay, RoomSample};
use crate::live::situation::Situation;
use crate::live::store::Row;
use crate::runtime::ZoneOutcome;

impl LiveZone {
    /// Ends a row of history, and holds the room's devices against each other over that time.
    pub fn end_row(&mut self, situation: &Situation, outcome: &ZoneOutcome, is_night: bool) -> Row {
        let is_paused = outcome.insight.motive == Motive::WindowOpen;
        if is_paused && outcome.insight.contact_open {
            self.windows.note_pause(situation.now.seconds);
        }
        let spent = std::mem::take(&mut self.time_spent);
        match self.room_sample(situation, outcome, &spent, is_night) {
            // A fall that looks like a window may be a heater that has failed, so the checks only wait.
            Some(_) if is_paused => {}
            Some(sample) => self.room_check.add(&sample),
            None => self.room_check.pause(),
        }
        Row {
            temperature_c: self.temperature_c(situation.now.seconds),
            estimate_c: self.estimate_c(situation.now.seconds, outcome),
            setpoint_c: self.offer.is_some().then_some(outcome.setpoint_c),
            power_w: spent.draw_w(),
            decided: spent.decided_duty(),
        }
    }

    pub(super) fn room_sample(
        &self,
        situation: &Situation,
        outcome: &ZoneOutcome,
        spent: &TimeSpent,
        is_night: bool,
    ) -> Option<RoomSample> {
        let now = situation.now.seconds;
        if self.windows.disturb_room(now) {
            return None;
        }
        let reading = self.sensor.as_ref()?.measurement(now)?;
        let has_failed_source = self.valve.as_ref().is_some_and(|valve| valve.supplied.is_in_doubt);
        let is_driven = self.config.fittings.devices.can_be_driven() && self.choice.mode != Mode::HandsOff;
        if situation.shadow || !is_driven || has_failed_source {
            return None;
        }
        let settings = &self.config.settings;
        let ceiling_c = if settings.sign > 0.0 { settings.limits.max_c } else { settings.limits.min_c };
        // A silent relay may well obey, and a stuck sensor must not go unnoticed behind it.
        let duty = if self.valve.is_none() && self.relay.as_ref().is_some_and(Relay::is_silent) {
            Some(spent.decided_duty())
        } else {
            spent.duty()
        };
        Some(RoomSample {
            seconds: spent.total,
            temperature: settings.sign * reading.value,
            reading_age: now - reading.at,
            setpoint: settings.sign * outcome.setpoint_c,
            outdoor: situation.outdoor_c.filter(|_| settings.sign > 0.0),
            duty,
            may_heat: self.is_regulated() && settings.sign * (ceiling_c - reading.value) > 2.0,
            is_night: is_night && settings.sign > 0.0,
            meter_misses_heater: situation.meter.is_some_and(|meter| meter.misses(self.heater())),
            meter_misses_stop: situation.meter.is_some_and(|meter| meter.missed_stop(self.place)),
        })
    }
}
