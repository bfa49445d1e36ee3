//! The call for heat, which starts at one threshold and ends at the other, or follows a regulator's pulses.

use super::band::Band;
use super::estimate::Estimate;
use super::regulators::Request;
use crate::time::{NEVER, Seconds, next_multiple};

#[derive(Clone, Debug)]
pub(super) struct Hysteresis {
    /// As temperatures, mirrored for cooling.
    pub thresholds: Band,
    /// The temperature last passed the lower threshold, not the upper.
    pub calling: bool,
    /// `act_every`: look at the temperature at this interval only.
    look_every: Option<Seconds>,
    /// The next such look.
    pub look_at: Seconds,
    /// Whether a pulse is on, if pulses take the place of the thresholds.
    pulse: Option<bool>,
}

impl Hysteresis {
    pub fn new(request: &Request, look_every: Option<Seconds>) -> Self {
        let look_every = look_every.filter(|_| request.pulse.is_none());
        let look_at = if look_every.is_some() { -NEVER } else { NEVER };
        Self { thresholds: request.band, calling: false, look_every, look_at, pulse: request.pulse }
    }

    /// Takes a new request. A hard limit that then overrules a pulse does so until the next one, so nothing chatters.
    pub fn follow(&mut self, request: &Request) {
        self.pulse = request.pulse;
        self.calling = request.pulse.unwrap_or(self.calling);
    }

    /// Whether a crossing is noticed when it happens.
    #[inline(always)]
    pub fn watches(&self) -> bool {
        self.look_every.is_none() && self.pulse.is_none()
    }

    /// Holds the temperature against the thresholds, unless this is no time to look.
    #[inline(always)]
    pub fn look(&mut self, estimate: &Estimate) {
        if self.pulse.is_some() {
            return;
        }
        if let Some(period) = self.look_every {
            if estimate.now < self.look_at {
                return;
            }
            self.look_at = next_multiple(estimate.now, period);
        }
        self.compare(estimate.temperature);
    }

    /// Holds a temperature against the thresholds.
    #[inline(always)]
    pub fn compare(&mut self, temperature: f64) {
        if temperature <= self.thresholds.on {
            self.calling = true;
        } else if temperature >= self.thresholds.off {
            self.calling = false;
        }
    }
}
