//! A soft cap: the price rises while the load is near or above the target, and falls while it is below.
//!
//! Nothing is refused, so the load can pass the cap. The price is kept as a level, in units that
//! make a typical `balance` zone give up one kelvin.

use super::bid::{Manner, REVIEW};
use super::ledger::Ledger;
use super::strategy::Strategy;
use crate::time::{Seconds, next_multiple};

/// The share of what is available under the cap that the price steers the load to.
const TARGET: f64 = 0.9;
/// The change in level at a review, for a load that misses the target by its own size.
const GAIN: f64 = 0.3;
/// The highest level.
const HIGHEST: f64 = 3.0;
/// 2 (T − To) / duty for a zone 25 K above outdoors that heats half the time.
const TYPICAL: f64 = 100.0;

/// The `price` strategy.
#[derive(Clone, Copy, Debug)]
pub struct Price {
    /// The price of a kWh at level 1.
    unit: f64,
    level: f64,
    due: Seconds,
}

impl Price {
    /// For zones with this comfort weight and this mean power.
    pub fn new(comfort_per_k2_hour: f64, mean_power_w: f64) -> Self {
        Self { unit: TYPICAL * comfort_per_k2_hour * 1e3 / mean_power_w.max(1.0), level: 0.0, due: REVIEW }
    }

    /// Takes a review's load and what it should be, and gives the price of a kWh.
    fn steer(&mut self, load_w: f64, target_w: f64) -> f64 {
        let miss =
            if target_w.is_finite() { (load_w - target_w) / load_w.max(target_w).max(1.0) } else { -1.0 };
        self.level = (self.level + GAIN * miss).clamp(0.0, HIGHEST);
        self.level * self.unit
    }
}

impl Strategy for Price {
    fn manner(&self) -> Manner {
        Manner::Free
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        if ledger.now() >= self.due {
            ledger.set_price(self.steer(ledger.load_w(), TARGET * ledger.room_w()));
            self.due = next_multiple(ledger.now(), REVIEW);
        }
        self.due
    }
}
