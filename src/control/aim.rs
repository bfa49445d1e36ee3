//! What the planner hands to the regulator.

/// A smaller move of the aim spoils nothing that is being learned, K.
pub(super) const SMALL_MOVE: f64 = 0.1;

/// What to aim at just now. Its temperatures are mirrored for cooling.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aim {
    /// The temperature to hold.
    pub temperature: f64,
    /// The set point, from which discomfort is counted.
    pub setpoint: f64,
    /// False outside a schedule's periods, where the set point is only a floor.
    pub occupied: bool,
    /// The supervisor's surcharge on an hour at full output.
    pub surcharge: f64,
    /// How far the supervisor asks the zone to give way, K.
    pub setback_k: f64,
}
