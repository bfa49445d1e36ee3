//! The reward: what switching, heating and discomfort cost.

use crate::time::{HOUR, Seconds};

/// The room's temperature less the outdoor one, where the outdoor one is not known, K.
const USUAL_LIFT: f64 = 20.0;
/// In milder weather than this, the duty says little about what a kelvin costs, K.
const LEAST_LIFT: f64 = 5.0;

/// The costs that make up the reward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    /// Of one switch, on or off.
    pub switch: f64,
    /// Of an hour at full output.
    pub on_per_hour: f64,
    /// Of an hour spent 1 K from the set point; it grows with the square of the distance.
    pub comfort_per_k2_hour: f64,
}

impl Default for Weights {
    fn default() -> Self {
        Self { switch: 0.05, on_per_hour: 0.5, comfort_per_k2_hour: 2.0 }
    }
}

impl Weights {
    /// The reward for `switches`, ∫ output dt, and ∫ error² in K²·s.
    pub fn reward(&self, switches: f64, output_seconds: Seconds, squared_error: f64) -> f64 {
        -(self.switch * switches
            + (self.on_per_hour * output_seconds + self.comfort_per_k2_hour * squared_error) * (1.0 / HOUR))
    }

    /// How far short of the set point a little more comfort costs as much as the heating that it takes, K.
    /// That is (on_per_hour / 2c) × d(duty)/dT, where d(duty)/dT = duty / `lift`, and `lift` is T − To.
    pub(super) fn break_even_shortfall(&self, duty: f64, lift: Option<f64>) -> f64 {
        let lift = lift.map_or(USUAL_LIFT, |lift| lift.max(LEAST_LIFT));
        self.on_per_hour * duty / (2.0 * self.comfort_per_k2_hour * lift + f64::MIN_POSITIVE)
    }
}
