//! A pair of thresholds.

use serde::{Deserialize, Serialize};

use crate::float::Extremes;

/// The narrowest band, K. A narrower one would switch without end.
pub const LEAST_BAND: f64 = 0.01;

/// The two thresholds, mirrored for cooling. A regulator gives them in K from the aim.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct Band {
    /// The heater goes on at or below this.
    pub on: f64,
    /// The heater goes off at or above this.
    pub off: f64,
}

/// A band as users give it, whether the zone is heated or cooled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distances {
    /// From the lower threshold up to the set point, K.
    pub below_k: f64,
    /// From the set point up to the upper threshold, K.
    pub above_k: f64,
}

impl Band {
    /// From the distances below and above the set point; `sign` is −1 for cooling.
    pub fn around(below_k: f64, above_k: f64, sign: f64) -> Self {
        if sign > 0.0 { Self { on: -below_k, off: above_k } } else { Self { on: -above_k, off: below_k } }
    }

    /// The distances below and above the set point.
    pub fn distances(&self, sign: f64) -> Distances {
        // Subtracting from zero gives no negative zero, which would be printed as "-0".
        let short = 0.0 - self.on;
        if sign > 0.0 {
            Distances { below_k: short, above_k: self.off }
        } else {
            Distances { below_k: self.off, above_k: short }
        }
    }

    pub(super) fn centred(centre: f64, width: f64) -> Self {
        Self { on: centre - width / 2.0, off: centre + width / 2.0 }
    }

    pub(super) fn width(&self) -> f64 {
        self.off - self.on
    }

    pub(super) fn centre(&self) -> f64 {
        (self.on + self.off) / 2.0
    }

    #[inline(always)]
    pub(super) fn shifted(&self, by: f64) -> Self {
        Self { on: by + self.on, off: by + self.off }
    }

    /// The threshold that ends the present state of the heater.
    #[inline(always)]
    pub(super) fn next(&self, on: bool) -> f64 {
        if on { self.off } else { self.on }
    }

    /// Sets that threshold, clear of the one that began the state.
    #[inline(always)]
    pub(super) fn set_next(&mut self, on: bool, threshold: f64) {
        if on {
            self.off = threshold.greater(self.on + LEAST_BAND);
        } else {
            self.on = threshold.lesser(self.off - LEAST_BAND);
        }
    }
}
