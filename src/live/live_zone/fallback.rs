//! Runs a heater at a set duty, while its room's temperature is not known.

use crate::control::Limits;
use crate::time::{MINUTE, Seconds};

/// The cycle, unless `min_on` and `min_off` need a longer one.
const CYCLE: Seconds = 20.0 * MINUTE;

/// A sensor that comes and goes does not start the cycle anew each time, which would raise the duty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fallback {
    began_at: Seconds,
    last_used_at: Option<Seconds>,
}

impl Fallback {
    /// Whether the heater is to be on `now`.
    pub fn is_on(&mut self, now: Seconds, duty: f64, limits: &Limits) -> bool {
        // A duty of 0 or 1 never switches, and so needs no cycle at all.
        let needed = [limits.min_on / duty, limits.min_off / (1.0 - duty)];
        let cycle = needed.into_iter().filter(|cycle| cycle.is_finite()).fold(CYCLE, f64::max);
        if self.last_used_at.is_none_or(|at| now - at > cycle) {
            self.began_at = now;
        }
        self.last_used_at = Some(now);
        ((now - self.began_at) / cycle).fract() < duty
    }
}
