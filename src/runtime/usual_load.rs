//! What something draws at each time of day, as a mean over the last few days.

use crate::control::SLOTS;

/// The share that the latest day has in the mean.
const DAY_SHARE: f32 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct UsualLoad {
    /// By slot of the day, W.
    by_slot: [Option<f32>; SLOTS],
    /// In the latest slot, W.
    latest_w: f32,
}

impl UsualLoad {
    pub const UNKNOWN: Self = Self { by_slot: [None; SLOTS], latest_w: 0.0 };

    /// Takes the mean over a slot that has ended. Slots are counted from any midnight.
    pub fn add(&mut self, slot: i64, mean_w: f64) {
        self.latest_w = mean_w as f32;
        let usual_w = self.by_slot[slot.rem_euclid(SLOTS as i64) as usize].get_or_insert(self.latest_w);
        *usual_w += DAY_SHARE * (self.latest_w - *usual_w);
    }

    /// What to expect in a slot, W. A relay's cycles fall anywhere, so the slots on either side count too.
    pub fn expected_w(&self, slot: i64) -> f64 {
        let at = |slot: i64| self.by_slot[slot.rem_euclid(SLOTS as i64) as usize].unwrap_or(self.latest_w);
        f64::from(0.25 * at(slot - 1) + 0.5 * at(slot) + 0.25 * at(slot + 1))
    }
}
