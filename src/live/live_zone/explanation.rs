//! A zone in words. Its devices and its mode may have more say over its heater than its thermostat knows.

use super::warm_weather::WarmWeather;
use super::zone::LiveZone;
use crate::control::Overrule;
use crate::live::choice::Mode;
use crate::live::devices::{Relay, Response, Sensor};
use crate::live::situation::Situation;
use crate::report::explanation::{Explanation, LearnedRoom, NextHours, cause, sentence};
use crate::runtime::ZoneOutcome;
use crate::time::Calendar;

const WARM_OUTDOORS: &str = "it is warm outdoors";

impl LiveZone {
    pub(super) fn explanation(
        &self,
        situation: &Situation,
        outcome: &ZoneOutcome,
        calendar: &Calendar,
    ) -> Explanation {
        let acting = self.whole_config().as_acting(outcome.is_changed_over());
        let power_w = acting.power_w;
        let rated_w = self.config.radiator.map_or(power_w, |radiator| radiator.rated_w);
        let report_gap = self.sensor.as_ref().and_then(Sensor::usual_gap);
        Explanation {
            reason: self.reason(situation, outcome, calendar),
            plan: NextHours::new(&acting.settings, outcome, power_w, calendar),
            room: LearnedRoom::new(&acting.settings, rated_w, &outcome.insight, report_gap),
        }
    }

    fn reason(&self, situation: &Situation, outcome: &ZoneOutcome, calendar: &Calendar) -> String {
        let settings = &self.config.settings;
        if self.choice.mode == Mode::HandsOff {
            return sentence(settings, "is left alone", "the mode is hands off");
        }
        if self.is_interlocked() && !situation.shadow {
            return "Neither the heater nor the cooler may start, because one of their relays has yet to go off.".into();
        }
        if !self.is_connected(situation) {
            return sentence(settings, "cannot be switched", "there is no connection to its relay");
        }
        if self.is_kept_open() {
            return sentence(settings, "is kept open", "its source needs a way for its water");
        }
        let is_deferred = self.deferred_since.is_some();
        let is_on = outcome.output.is_on() && !is_deferred;
        let verb = if situation.shadow {
            "would be"
        } else if self.relay.as_ref().is_some_and(Relay::is_in_doubt)
            || self.has_faulty_motor(situation.now.seconds)
        {
            "should be"
        } else {
            "is"
        };
        let state = format!("{verb} {}", if is_on { "on" } else { "off" });
        if is_deferred && !self.is_other_relay_off() {
            sentence(settings, &state, "the zone's other relay has yet to confirm that it is off")
        } else if is_deferred {
            sentence(settings, &state, "it is waiting for power under the cap")
        } else if outcome.insight.overrule == Some(Overrule::Standby) && self.rests_for_weather() {
            sentence(settings, &state, WARM_OUTDOORS)
        } else if outcome.insight.overrule == Some(Overrule::Standby)
            && self.choice.mode == Mode::On
            && self.resting.is_some()
        {
            sentence(settings, &state, &format!("the mode is {}", self.choice.cooling.mode_name()))
        } else if outcome.insight.overrule == Some(Overrule::Hold) && !outcome.waiting {
            sentence(settings, &state, self.cause_of_hold(situation, is_on))
        } else {
            sentence(settings, &state, &cause(settings, outcome, calendar))
        }
    }

    fn rests_for_weather(&self) -> bool {
        self.choice.mode == Mode::On
            && self.warm_weather == WarmWeather::Resting
            && self.config.settings.sign > 0.0
    }

    fn cause_of_hold(&self, situation: &Situation, is_on: bool) -> &'static str {
        let now = situation.now.seconds;
        let relay = self.relay.as_ref().filter(|_| !situation.shadow);
        let has_reading = self.temperature_c(now).is_some() && !self.is_sensor_cut_off(situation);
        let min_off = self.config.settings.limits.min_off;
        if self.choice.mode == Mode::Off && !is_on {
            "the mode is off"
        } else if self.rests_for_weather() && !is_on {
            WARM_OUTDOORS
        } else if relay.is_some_and(|relay| relay.is_out_of_service(now)) {
            "its relay has a fault"
        } else if self.restarted_at.is_some_and(|at| now < at + min_off.max(1.0)) {
            "its thermostat has just been restarted"
        } else if !has_reading && is_on {
            "there is no valid reading, so it runs at its fallback duty"
        } else if !has_reading {
            "there is no valid reading"
        } else if !matches!(self.room_check.response(), Response::None) {
            "its sensor may be stuck, so it goes by the clock"
        } else if relay.is_some_and(Relay::is_silent) {
            "its relay does not answer, and other zones need the power"
        } else if relay.and_then(Relay::rests_until).is_some_and(|until| now < until) {
            "it must rest before it starts again"
        } else {
            // What held it has ended since its actor last heard.
            "its thermostat has yet to decide"
        }
    }
}
