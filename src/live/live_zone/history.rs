//! How a zone's time was spent, since the last row of history.

use crate::time::Seconds;

#[derive(Clone, Copy, Debug, Default)]
pub struct TimeSpent {
    pub total: Seconds,
    decided_on: Seconds,
    drawing: Seconds,
    /// Nobody knew whether the heater was drawing.
    unknown: Seconds,
}

impl TimeSpent {
    pub fn add(&mut self, elapsed: Seconds, decided_on: bool, is_drawing: Option<bool>) {
        self.total += elapsed;
        if decided_on {
            self.decided_on += elapsed;
        }
        match is_drawing {
            Some(true) => self.drawing += elapsed,
            Some(false) => {}
            None => self.unknown += elapsed,
        }
    }

    /// The share of the time in which the controller wanted the heater on.
    pub fn decided_duty(&self) -> f64 {
        self.decided_on / self.total.max(1e-9)
    }

    /// The share in which it was on, if that is known for most of the time.
    pub fn duty(&self) -> Option<f64> {
        (self.unknown < self.total / 2.0).then(|| self.drawing / (self.total - self.unknown))
    }
}
