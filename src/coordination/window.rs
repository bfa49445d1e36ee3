//! A cap on the mean power over each period of the clock.
//!
//! The zones may pass the cap by what the period has saved so far, and never borrow from the rest of it. So the
//! mean keeps under the cap whatever the other load does later, unless that is above the cap by itself.

use serde::{Deserialize, Serialize};

use crate::time::{MINUTE, Seconds};

/// A burst begins only when enough is saved for it to last this long, or for a heater's `min_on`.
const SHORTEST_BURST: Seconds = 5.0 * MINUTE;
/// How often a burst is held against what is left of the savings.
const REVIEW_EVERY: Seconds = 30.0;
/// The savings are taken to be less by this much time at the granted power, as a real relay takes a moment to open.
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

/// What lies ahead in the present period.
#[derive(Clone, Copy, Debug)]
pub struct Ahead {
    /// The cap less the other load, just now.
    pub available_w: f64,
    /// The same, summed over the rest of the period.
    pub available_j: f64,
}

/// The account of a cap on the mean.
#[derive(Clone, Debug)]
pub struct Window {
    length: Seconds,
    shortest_burst: Seconds,
    savings: Savings,
}

impl Window {
    /// Nothing is saved at the start.
    pub fn new(length: Seconds, longest_min_on: Seconds) -> Self {
        Self {
            length,
            shortest_burst: SHORTEST_BURST.max(longest_min_on).min(length / 3.0),
            savings: Savings { at: 0.0, period_end: 0.0, saved_j: 0.0, saving_w: 0.0 },
        }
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
        if (period_end - savings.period_end).abs() > self.length / 2.0 {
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

    /// When [`Self::limit_w`] must be asked again.
    pub fn review_at(&self) -> Seconds {
        let Savings { at, period_end, .. } = self.savings;
        let reviews_left = ((period_end - at) / REVIEW_EVERY - 1e-6).ceil().max(1.0);
        period_end - (reviews_left - 1.0) * REVIEW_EVERY
    }

    /// What the zones may draw until the next review, if they now hold grants for `granted_w`.
    ///
    /// Heaters that run may go on until the savings are spent. Others start only if they can last.
    pub fn limit_w(&self, ahead: Ahead, granted_w: f64) -> f64 {
        let Savings { at, period_end, saved_j, .. } = self.savings;
        let left = period_end - at;
        let lasting = |seconds: Seconds| {
            let extra_w = match saved_j {
                0.0.. => (saved_j - RELAY_DELAY * granted_w).max(0.0) / seconds,
                _ => saved_j / left,
            };
            // Other load that is known to pass the cap later on must be saved up for.
            let at_most_w = (saved_j + ahead.available_j) / seconds.min(left);
            (ahead.available_w + extra_w).min(at_most_w)
        };
        lasting(self.shortest_burst).max(lasting(self.review_at() - at).min(granted_w))
    }
}
