//! The last stage: the hard limits, which hold whatever a regulator asks for.

use serde::{Deserialize, Serialize};

use super::band::{Band, LEAST_BAND};
use super::estimator::{Course, Estimate, Range};
use super::output::Output;
use crate::float::Extremes;
use crate::time::{HOUR, NEVER, Seconds};

/// The most that a threshold keeps away from a limit, K.
const MAX_MARGIN: f64 = 3.0;
/// Two switches are at least this far apart, so time always moves on.
const LEAST_DWELL: Seconds = 1e-3;

/// Limits on temperature and on switching.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The lowest temperature, °C; may be −∞.
    pub min_c: f64,
    /// The highest temperature, °C; may be ∞.
    pub max_c: f64,
    /// Below this a zone heats in every mode but hands off, and comes first under a cap, °C.
    pub frost_c: Option<f64>,
    /// The least time on.
    pub min_on: Seconds,
    /// The least time off.
    pub min_off: Seconds,
}

impl Default for Limits {
    fn default() -> Self {
        Self { min_c: f64::NEG_INFINITY, max_c: f64::INFINITY, frost_c: None, min_on: 0.0, min_off: 0.0 }
    }
}

/// How far the temperature runs on after a switch, K. An emitter takes time to warm and to cool,
/// so a limit holds only if the thermostat switches this much ahead of it.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Margins {
    under: f64,
    over: f64,
}

impl Default for Margins {
    fn default() -> Self {
        Self { under: 0.3, over: 0.3 }
    }
}

impl Margins {
    /// Takes in how far the temperature ran on, the wrong way, while the heater was `on`.
    /// A margin grows at once and shrinks slowly.
    fn learn(&mut self, on: bool, run_on: f64) {
        let margin = if on { &mut self.under } else { &mut self.over };
        *margin = (1.3 * run_on).max(0.995 * *margin).min(MAX_MARGIN);
    }
}

/// What the temperature has done since the last switch.
#[derive(Clone, Copy, Debug)]
struct RunOn {
    since: Seconds,
    from: f64,
    /// The furthest that it has gone the way that it was going before.
    furthest: f64,
}

/// Holds one thermostat to its [`Limits`]. Its temperatures are mirrored for cooling.
#[derive(Clone, Debug)]
pub(super) struct Limiter {
    /// From the floor to the ceiling.
    allowed: Range,
    pub bounds_temperature: bool,
    min_on: Seconds,
    min_off: Seconds,
    pub margins: Margins,
    run_on: Option<RunOn>,
    /// The heater may not start or stop before this.
    pub locked_until: Seconds,
}

impl Limiter {
    pub fn new(limits: &Limits, sign: f64, margins: Margins) -> Self {
        let allowed = Range { low: limits.min_c, high: limits.max_c }.mirrored(sign);
        Self {
            allowed,
            bounds_temperature: allowed != Range::ALL,
            min_on: limits.min_on.max(LEAST_DWELL),
            min_off: limits.min_off.max(LEAST_DWELL),
            margins,
            run_on: None,
            locked_until: -NEVER,
        }
    }

    pub fn floor(&self) -> f64 {
        self.allowed.low
    }

    pub fn ceiling(&self) -> f64 {
        self.allowed.high
    }

    /// The heater must start at the low end of this, and stop at the high end, for the limits to hold.
    pub fn safe_range(&self) -> Range {
        let most_margin = ((self.ceiling() - self.floor()) / 2.0 - LEAST_BAND).max(0.0);
        Range {
            low: self.floor() + self.margins.under.min(most_margin),
            high: self.ceiling() - self.margins.over.min(most_margin),
        }
    }

    #[inline(always)]
    pub fn is_locked(&self, now: Seconds) -> bool {
        now < self.locked_until
    }

    /// Moves thresholds inside the limits, keeping the band's width where it fits.
    #[inline(always)]
    pub fn confine(&self, band: Band) -> Band {
        if !self.bounds_temperature {
            return band;
        }
        let Range { low: floor, high: ceiling } = self.safe_range();
        let width = band.width().min(1.0);
        if band.on < floor {
            Band { on: floor, off: band.off.max(floor + width).min(ceiling) }
        } else if band.off > ceiling {
            Band { on: band.on.min(ceiling - width).max(floor), off: ceiling }
        } else {
            band
        }
    }

    /// What the equipment may give, if it gives `present` and is asked for `wanted`.
    #[inline(always)]
    pub fn allow(&self, now: Seconds, present: Output, wanted: Output) -> Output {
        if !self.is_locked(now) {
            wanted
        } else if !present.is_on() {
            Output::OFF
        } else if wanted.is_on() {
            wanted
        } else {
            present
        }
    }

    /// The heater has started, if it is now `on`, or has stopped. `usual` is the usual time between switches.
    #[inline(always)]
    pub fn switched(&mut self, estimate: &Estimate, on: bool, usual: Seconds) {
        self.locked_until = estimate.now + if on { self.min_on } else { self.min_off };
        if !self.bounds_temperature {
            return;
        }
        if let Some(run_on) = self.run_on {
            let was_on = !on;
            // A long rise with the heater off is the sun's doing.
            if was_on || estimate.now - run_on.since < 2.0 * HOUR + 3.0 * usual {
                self.margins.learn(was_on, (run_on.furthest - run_on.from).abs());
            }
        }
        self.run_on =
            Some(RunOn { since: estimate.now, from: estimate.temperature, furthest: estimate.temperature });
    }

    #[inline(always)]
    pub fn observe(&mut self, course: &Course, output: Output) {
        if let Some(run_on) = &mut self.run_on {
            run_on.furthest = if output.is_on() {
                run_on.furthest.lesser(course.range.low)
            } else {
                run_on.furthest.greater(course.range.high)
            };
        }
    }

    /// Nothing is to be learned from the time since the last switch.
    pub fn suspend(&mut self) {
        self.run_on = None;
    }
}
