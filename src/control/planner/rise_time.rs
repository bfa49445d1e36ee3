//! Learning how long a room takes to climb to a higher set point.
//!
//! ```text
//! ln(hours of heating) = θ₀ + θ₁ ln(rise / 3 K) + θ₂ (target − outdoor − 20 K) / 10 K
//! ```
//!
//! θ is tracked by a Kalman filter that lets it drift with the seasons. Time spent waiting for power
//! is no property of the room, so it is learned apart, as the share of a climb that was heated.

use serde::{Deserialize, Serialize};

use crate::time::{HOUR, Seconds};

/// The variance of ln(hours) that the formula cannot explain.
const NOISE: f64 = 0.04;
/// The variance by which each of θ drifts from one climb to the next.
const DRIFT: [f64; 3] = [0.01, 0.002, 0.002];
/// A climb is allowed this many times its expected length.
const SPARE: f64 = 1.1;
/// Climbs that had power for this share of their time had no breaks to speak of.
const UNBROKEN: f64 = 0.95;
/// A smaller rise is within an ordinary cycle, K.
pub(super) const LEAST_RISE: f64 = 0.3;

/// A rise in temperature to be made.
#[derive(Clone, Copy, Debug)]
pub struct Climb {
    /// K.
    pub rise: f64,
    /// The target less the outdoor temperature, K, if known.
    pub lift: Option<f64>,
}

impl Climb {
    fn features(&self) -> [f64; 3] {
        [1.0, (self.rise.max(LEAST_RISE) / 3.0).ln(), self.lift.map_or(0.0, |lift| (lift - 20.0) / 10.0)]
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct RiseTime {
    theta: [f64; 3],
    covariance: [[f64; 3]; 3],
    /// The share of recent climbs in which the heater had power.
    share: f64,
}

impl Default for RiseTime {
    fn default() -> Self {
        Self {
            theta: [0.4, 1.0, 0.5],
            covariance: [[1.0, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 0.1]],
            share: 1.0,
        }
    }
}

fn dot(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl RiseTime {
    /// How long before it is due a climb should start.
    pub fn lead(&self, climb: Climb) -> Seconds {
        SPARE * HOUR * dot(&self.theta, &climb.features()).exp() / self.share
    }

    /// The same, for a climb that is known to need this much heating without a break.
    ///
    /// With breaks it needs more, as the room loses heat meanwhile. Only past climbs tell how much.
    pub fn lead_for(&self, climb: Climb, heating: Seconds) -> Seconds {
        let lead = SPARE * heating / self.share;
        if self.share < UNBROKEN { lead.max(self.lead(climb)) } else { lead }
    }

    /// Takes in a climb that needed `heating` seconds of heat over `elapsed` seconds.
    pub fn learn(&mut self, climb: Climb, heating: Seconds, elapsed: Seconds) {
        let x = climb.features();
        for (i, drift) in DRIFT.into_iter().enumerate() {
            self.covariance[i][i] = (self.covariance[i][i] + drift).min(1.0);
        }
        let spread = self.covariance.map(|row| dot(&row, &x));
        let total = dot(&spread, &x) + NOISE;
        let surprise = ((heating.max(60.0) / HOUR).ln() - dot(&self.theta, &x)).clamp(-2.0, 2.0);
        for i in 0..3 {
            self.theta[i] += spread[i] / total * surprise;
            for j in 0..3 {
                self.covariance[i][j] -= spread[i] * spread[j] / total;
            }
        }
        // A larger rise, or a colder day, never takes less time.
        self.theta =
            [self.theta[0].clamp(-5.0, 4.0), self.theta[1].clamp(0.3, 3.0), self.theta[2].clamp(0.0, 2.0)];
        self.share += 0.5 * ((heating / elapsed.max(1.0)).clamp(0.2, 1.0) - self.share);
    }
}
