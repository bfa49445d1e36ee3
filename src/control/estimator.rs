//! The first stage: how warm is the room now?
//!
//! The later stages know the room through this one alone. It takes the sensor at its word, and mirrors
//! it for cooling. A model of the room belongs here: `observe` tells it what the equipment gave, and `estimate`
//! what the sensor shows. What it learns goes into `Memory`, and the time at which its estimate will leave the
//! quiet range into the thermostat's `wake_at`.

use super::event::{Measured, Senses};
use super::output::Output;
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

#[derive(Clone, Debug)]
pub(super) struct Estimator {
    /// 1 for heating, −1 for cooling.
    sign: f64,
}

impl Estimator {
    pub fn new(sign: f64) -> Self {
        Self { sign }
    }

    #[inline(always)]
    pub fn estimate(&mut self, senses: &Senses) -> Estimate {
        Estimate {
            now: senses.now,
            temperature: self.sign * senses.temperature,
            outdoor: senses.outdoor.map(|outdoor| self.sign * outdoor),
        }
    }

    /// What the room did while the sensor showed this, and the equipment gave that output.
    #[inline(always)]
    pub fn observe(&mut self, measured: &Measured, _output: Output) -> Course {
        Course {
            seconds: measured.seconds,
            error: measured.error,
            squared: measured.squared,
            range: Range { low: measured.min, high: measured.max }.mirrored(self.sign),
        }
    }

    /// The readings, °C, that leave the estimate within `range`.
    #[inline(always)]
    pub fn readings_within(&self, range: Range) -> Range {
        range.mirrored(self.sign)
    }
}
