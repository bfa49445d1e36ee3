//! What the cap and the meter must know of a zone.

use super::history::Working;
use super::zone::LiveZone;
use crate::live::choice::Mode;
use crate::live::devices::{Heater, Relay};
use crate::time::Seconds;

/// A room without `frost_c` or `min_c` is taken to be in danger of frost below this, °C.
const USUAL_FROST_C: f64 = 5.0;

impl LiveZone {
    pub fn heater(&self) -> Heater {
        let is_commanded = self.relay.as_ref().is_some_and(|relay| relay.commanded() == Some(true));
        let is_out_of_touch = self.relay.as_ref().is_some_and(Relay::is_out_of_touch);
        Heater { place: self.place, power_w: self.config.power_w, is_commanded, is_out_of_touch }
    }

    /// Whether its actor wants the heater on.
    pub fn is_decided_on(&self) -> bool {
        self.output.is_on()
    }

    /// Whether it does, and the relay has yet to be told.
    pub fn is_starting(&self) -> bool {
        self.output.is_on() && self.relay.as_ref().is_some_and(|relay| relay.commanded() != Some(true))
    }

    /// Whether the heater is on, as far as anyone knows.
    pub fn is_drawing(&self, now: Seconds) -> Option<bool> {
        self.relay.as_ref()?.is_on(now)
    }

    /// How hard its heater or its radiator works, if anyone knows.
    pub(super) fn working(&self, now: Seconds) -> Option<Working> {
        match &self.valve {
            Some(valve) => {
                let duty = if valve.supplied.is_flowing { self.opening(now).share() } else { 0.0 };
                Some(Working { duty, draw_w: valve.supplied.draw_w })
            }
            None => self
                .is_drawing(now)
                .map(f64::from)
                .map(|duty| Working { duty, draw_w: duty * self.config.power_w }),
        }
    }

    /// Whether its relay may be closed.
    pub fn may_be_on(&self) -> bool {
        self.relay.as_ref().is_some_and(Relay::may_be_on)
    }

    /// Whether the meter should see its heater. The meter may show a stop before the relay has confirmed it.
    pub fn is_presumed_on(&self, now: Seconds) -> bool {
        self.relay.as_ref().filter(|_| self.valve.is_none()).is_some_and(|relay| {
            let obeys_on = relay.commanded() == Some(true) && relay.reported() != Some(false);
            (relay.may_be_on() && (obeys_on || relay.is_out_of_touch())) || relay.may_be_on_uncommanded(now)
        })
    }

    /// Whether the room warms as if the relay were closed, whatever that says.
    pub fn warms_unexpectedly(&self) -> bool {
        self.room_check.unexpected_heat && !self.may_be_on()
    }

    /// A relay that cannot confirm an `off` cannot give its power back. So it needs no grant either.
    pub(super) fn keeps_power(&self) -> bool {
        self.valve.is_none()
            && self.relay.as_ref().is_some_and(|relay| relay.is_silent() && relay.may_be_on())
    }

    /// Whether its heater may be drawing without a grant.
    pub fn holds_power(&self, now: Seconds) -> bool {
        let is_uncommanded = self.relay.as_ref().is_some_and(|relay| relay.may_be_on_uncommanded(now));
        self.keeps_power() || (is_uncommanded && !self.output.is_on())
    }

    /// Whether it is so cold that it must have heat even when nobody knows what the cap leaves.
    pub fn is_near_frost(&self, now: Seconds) -> bool {
        let settings = &self.config.settings;
        let frost_c = settings.limits.frost_c.unwrap_or(settings.limits.min_c.max(USUAL_FROST_C));
        let is_heated = settings.sign > 0.0 && self.choice.mode != Mode::HandsOff;
        is_heated && self.temperature_c(now).is_some_and(|temperature_c| temperature_c < frost_c + 1.0)
    }
}
