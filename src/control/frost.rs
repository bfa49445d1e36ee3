//! Frost protection: a second call for heat, which no set point or regulator has a say in.

use super::band::{Band, LEAST_BAND};
use super::estimate::Range;

/// Heating against frost goes on to this far above `frost_c`, K.
const HYSTERESIS: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Frost {
    /// It starts at `frost_c`, and ends above it.
    pub thresholds: Band,
    pub calling: bool,
}

impl Frost {
    /// A low `ceiling` narrows the band.
    pub fn new(frost_c: f64, ceiling: f64) -> Self {
        let width = ((ceiling - frost_c) / 2.0).clamp(LEAST_BAND, HYSTERESIS);
        Self { thresholds: Band { on: frost_c, off: frost_c + width }, calling: false }
    }

    /// Holds the temperature against the thresholds. A call goes on while the heater `must_run`.
    pub fn look(&mut self, temperature: f64, must_run: bool) {
        if temperature <= self.thresholds.on {
            self.calling = true;
        } else if temperature >= self.thresholds.off && !must_run {
            self.calling = false;
        }
    }

    /// The temperatures around this one between which the call neither starts nor ends.
    pub fn quiet_range(&self, temperature: f64) -> Range {
        if !self.calling {
            Range { low: self.thresholds.on, ..Range::ALL }
        } else if temperature < self.thresholds.off {
            Range { high: self.thresholds.off, ..Range::ALL }
        } else {
            Range::ALL
        }
    }
}
