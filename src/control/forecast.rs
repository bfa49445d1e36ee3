//! What a thermostat is told of the next day. Temperatures are in °C.

use crate::time::{MINUTE, Seconds};

/// The length of a slot.
pub const SLOT: Seconds = 30.0 * MINUTE;
/// How many slots make a forecast.
pub const SLOTS: usize = 48;

/// The next day, as far as a real thermostat could know it.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    /// When its first slot began. Slots begin on the clock's half hours.
    pub start: Seconds,
    /// There are [`SLOTS`] of them.
    pub slots: Vec<Slot>,
}

/// Half an hour of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    /// The set point that asks the most of the equipment in it.
    pub setpoint_c: f64,
    /// The mean of what is to be saved on a kWh: its price, or its carbon. Only ratios matter.
    pub price: f64,
    /// The mean outdoor temperature. Without it, the present one is taken to last.
    pub outdoor_c: Option<f64>,
}

impl Forecast {
    /// Whether its slots ask for the same as those of an `earlier` one, where both have them.
    pub fn has_setpoints_of(&self, earlier: &Self) -> bool {
        let shared = earlier.slots.iter().skip(earlier.slot_at(self.start));
        shared.zip(&self.slots).all(|(old, new)| old.setpoint_c == new.setpoint_c)
    }

    /// The place of the slot that holds this time. It may be past the last.
    pub fn slot_at(&self, time: Seconds) -> usize {
        // A time that is a rounding short of a slot's start is in that slot.
        ((time - self.start + 1e-3) / SLOT).max(0.0) as usize
    }
}
