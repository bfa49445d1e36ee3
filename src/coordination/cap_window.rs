//! A cap on the mean power over each period of the clock.
//!
//! The zones may pass the cap by what the period has saved so far, and never borrow from the rest of it. So the
//! mean keeps under the cap whatever the other load does later, unless that is above the cap by itself.

use serde::{Deserialize, Serialize};

use crate::time::{MINUTE, Seconds};

/// A heater starts in a burst only if enough is saved for it to run this long, or for its `min_on`.
const SHORTEST_BURST: Seconds = 5.0 * MINUTE;
/// But no longer than this share of what a whole period could pay for, or it would never start.
const AFFORDABLE_SHARE: f64 = 0.8;
/// A heater for which that is less than this never starts.
pub const LEAST_BURST: Seconds = MINUTE;
/// A period's end that moves by more than this is that of another period.
const CLOCK_ERROR: Seconds = MINUTE;
/// How often a burst is held against what is left of the savings.
const REVIEW_EVERY: Seconds = 30.0;
/// A burst is taken to last this much longer, as a real relay takes a moment to open.
const RELAY_DELAY: Seconds = 2.0;

/// What the present period has saved.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct Savings {
    /// When that was worked out.
    pub at: Seconds,
    /// When the period ends.
    pub period_end: Seconds,
    /// ∫ (cap − load) dt since it began.
    pub saved_j: f64,
    /// The cap less the load, from `at` on.
    pub saving_w: f64,
}

/// The longest run that a heater is asked to save up for, in periods of this length with this power for the zones.
pub fn affordable_burst(length: Seconds, available_w: f64, power_w: f64) -> Seconds {
    AFFORDABLE_SHARE * length * available_w / power_w
}

/// What the zones may spend in the rest of a period.
#[derive(Clone, Copy, Debug)]
pub struct Headroom {
    length: Seconds,
    left: Seconds,
    saved_j: f64,
    /// The cap less the other load, just now.
    available_w: f64,
    /// The same, summed over the rest of the period.
    available_j: f64,
}

impl Headroom {
    /// What the zones may draw for this long, W.
    pub fn lasting(&self, seconds: Seconds) -> f64 {
        let extra_w = match self.saved_j {
            0.0.. => self.saved_j / (seconds + RELAY_DELAY),
            _ => self.saved_j / self.left,
        };
        // Other load that is known to pass the cap later on must be saved up for.
        let at_most_w = (self.saved_j + self.available_j) / seconds.min(self.left);
        (self.available_w + extra_w).min(at_most_w)
    }

    /// How long a heater must be able to run, if it is to start.
    pub fn shortest(&self, power_w: f64, min_on: Seconds) -> Seconds {
        let wished = SHORTEST_BURST.min(self.length / 3.0).max(min_on);
        wished.min(affordable_burst(self.length, self.available_w, power_w)).max(LEAST_BURST)
    }
}

/// The account of a cap on the mean.
#[derive(Clone, Debug)]
pub struct CapWindow {
    length: Seconds,
    savings: Savings,
}

impl CapWindow {
    /// Nothing is saved at the start.
    pub fn new(length: Seconds) -> Self {
        Self { length, savings: Savings { at: 0.0, period_end: 0.0, saved_j: 0.0, saving_w: 0.0 } }
    }

    /// How it stands.
    pub fn savings(&self) -> Savings {
        self.savings
    }

    /// Goes on from what another controller had saved. Nothing is saved in the time between the two, and a burst
    /// is taken to have lasted.
    pub fn resume(&mut self, savings: Savings) {
        self.savings = Savings { saving_w: savings.saving_w.min(0.0), ..savings };
    }

    /// Moves on to `now`, which is in the period that ends at `period_end`.
    pub fn pass(&mut self, now: Seconds, period_end: Seconds) {
        let savings = &mut self.savings;
        // A clock that is set right moves the end a little.
        if (period_end - savings.period_end).abs() > CLOCK_ERROR {
            savings.saved_j = savings.saving_w.min(0.0) * (now - (period_end - self.length)).max(0.0);
        } else if now > savings.at {
            savings.saved_j += savings.saving_w * (now - savings.at);
        }
        savings.at = now;
        savings.period_end = period_end;
    }

    /// The load is this far under the cap from now on, W.
    pub fn set_saving(&mut self, saving_w: f64) {
        self.savings.saving_w = saving_w;
    }

    /// When the bursts must next be held against the savings.
    pub fn review_at(&self) -> Seconds {
        let Savings { at, period_end, .. } = self.savings;
        let reviews_left = ((period_end - at) / REVIEW_EVERY - 1e-6).ceil().max(1.0);
        period_end - (reviews_left - 1.0) * REVIEW_EVERY
    }

    /// `available_w` is the cap less the other load, and `available_j` its sum over the rest of the period.
    pub fn bursts(&self, available_w: f64, available_j: f64) -> Headroom {
        let Savings { at, period_end, saved_j, .. } = self.savings;
        Headroom { length: self.length, left: period_end - at, saved_j, available_w, available_j }
    }
}
