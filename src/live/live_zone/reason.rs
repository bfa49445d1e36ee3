//! Why a zone's heater is on or off, where its devices or its mode decide that.

use super::zone::{LiveZone, Situation};
use crate::control::Overrule;
use crate::live::choice::Mode;
use crate::live::devices::Response;
use crate::report::explanation::{cause, sentence};
use crate::runtime::ZoneOutcome;
use crate::time::Calendar;

impl LiveZone {
    /// One sentence, for people.
    pub(super) fn reason(&self, situation: &Situation, outcome: &ZoneOutcome, calendar: &Calendar) -> String {
        let settings = &self.config.settings;
        if self.choice.mode == Mode::HandsOff {
            return sentence(settings, "left alone", "the mode is hands off");
        }
        let is_deferred = self.deferred_since.is_some();
        let state = match (outcome.output.is_on() && !is_deferred, situation.shadow) {
            (true, false) => "on",
            (false, false) => "off",
            (true, true) => "wanted on",
            (false, true) => "wanted off",
        };
        if is_deferred {
            sentence(settings, state, "it is waiting for other heaters to stop")
        } else if outcome.insight.overrule == Some(Overrule::Hold) && !outcome.waiting {
            sentence(settings, state, self.cause_of_hold(situation, outcome.output.is_on()))
        } else {
            sentence(settings, state, &cause(settings, outcome, calendar))
        }
    }

    fn cause_of_hold(&self, situation: &Situation, is_on: bool) -> &'static str {
        let now = situation.now.seconds;
        let relay = self.relay.as_ref().filter(|_| !situation.shadow);
        let has_reading = self.temperature_c(now).is_some();
        let min_off = self.config.settings.limits.min_off;
        if !situation.connected {
            "there is no connection to its relay, and that is how it was left"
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
        } else if relay.and_then(|relay| relay.rests_until()).is_some_and(|until| now < until) {
            "it must rest before it starts again"
        } else {
            "its relay does not answer, and other zones need the power"
        }
    }
}
