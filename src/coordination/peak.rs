//! A zone's own part in the building's peaks.
//!
//! A zone is charged for the energy above the level that there would not have been without it. That is the
//! difference that it makes to the building's reward, so what is good for it is good for the building, and it
//! hears nothing of what the others did.

use crate::time::{HOUR, Seconds};

/// The share of the way that the price moves at a review, towards what one more kWh would be charged just then.
/// It falls slowly, or all zones would start again together.
const RISE: f64 = 0.5;
const FALL: f64 = 0.1;
/// A price below this share of the charge is dropped.
const NEGLIGIBLE: f64 = 0.01;

/// The building's load from one review to the next, against the level above which it is charged.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// The time between them.
    pub seconds: Seconds,
    /// The mean load less the level, W; negative under it.
    pub excess_w: f64,
    /// The same load less the level that holds from now on, W.
    pub next_excess_w: f64,
    /// The charge, in units of reward.
    pub charge_per_kwh: f64,
}

/// What a zone makes of the peaks.
#[derive(Clone, Copy, Debug, Default)]
pub struct PeakPart {
    /// What it can expect to be charged for one more kWh.
    pub price_per_kwh: f64,
}

impl PeakPart {
    /// Takes a review in which the zone drew `own_w` of its `power_w` on average, and gives its charge.
    pub fn review(&mut self, peak: &Peak, own_w: f64, power_w: f64) -> f64 {
        let excess_when_on_w = peak.next_excess_w - own_w + power_w;
        let marginal = peak.charge_per_kwh * (excess_when_on_w / power_w.max(1.0)).clamp(0.0, 1.0);
        let gain = if marginal > self.price_per_kwh { RISE } else { FALL };
        self.price_per_kwh += gain * (marginal - self.price_per_kwh);
        if self.price_per_kwh < NEGLIGIBLE * peak.charge_per_kwh {
            self.price_per_kwh = 0.0;
        }
        peak.charge_per_kwh * peak.excess_w.min(own_w).max(0.0) / 1e3 * peak.seconds / HOUR
    }
}
