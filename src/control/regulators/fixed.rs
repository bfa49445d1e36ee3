//! The `fixed` regulator: an ordinary thermostat, whose thresholds stay where they are put.

use serde::{Deserialize, Serialize};

use super::regulator::{Context, Policy, Regulator, Request};
use super::tuning::Tuning;
use crate::control::band::{Band, LEAST_BAND};
use crate::control::output::Output;
use crate::time::NEVER;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Fixed {
    band: Band,
}

impl Policy for Fixed {
    fn untaught(tuning: &Tuning) -> Self {
        Self { band: tuning.band }
    }

    fn band(&self, _outdoor: Option<f64>) -> Band {
        self.band
    }
}

impl Regulator for Fixed {
    type Learned = Self;

    const ADAPTIVE: bool = false;

    fn new(learned: Self, _tuning: &Tuning) -> Self {
        learned
    }

    fn learned(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn request(&self) -> Request {
        Request { output: Output::FULL, band: self.band, pulse: None, review_at: NEVER }
    }

    fn set_threshold(&mut self, threshold: f64, context: &mut Context) {
        if context.switched_at.is_none() {
            // No state has begun at the other threshold yet, so that one gives way.
            self.band.off = self.band.off.max(threshold + LEAST_BAND);
        }
        self.band.set_next(context.output.is_on(), threshold);
    }
}
