//! What the later stages are told of the room.

use crate::time::Seconds;

/// The room at an instant, mirrored for cooling.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub now: Seconds,
    pub temperature: f64,
    pub outdoor: Option<f64>,
}

/// The room from one event to the next, mirrored for cooling.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub seconds: Seconds,
    /// ∫ error from the set point, K·s.
    pub error: f64,
    /// ∫ error², K²·s.
    pub squared: f64,
    pub range: Range,
}

/// The values from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    /// What lies in both ranges.
    pub fn within(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The same range on the other side of the mirror, if `sign` is that of cooling.
    #[inline(always)]
    pub fn mirrored(self, sign: f64) -> Self {
        if sign > 0.0 { self } else { Self { low: -self.high, high: -self.low } }
    }
}
