//! What the paper's two algorithms share: the switching manifolds, the state value and J̄.

use serde::{Deserialize, Serialize};

use super::learner::{State, Transition};
use super::tuning::Tuning;
use crate::control::band::{Band, LEAST_BAND};
use crate::time::HOUR;

/// No threshold wanders further than this from the set point, unless it started there, K.
const REACH: f64 = 10.0;

/// The paper's φ(s) = [1 − h, h], each followed by its product with the outdoor temperature.
pub type Features = [f64; 4];

pub fn dot(a: &Features, b: &Features) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Manifolds {
    /// The thresholds are θᵀφ(s).
    theta: Features,
    /// V(s) = vᵀφ(s).
    pub v: Features,
    /// J̄, per hour. It starts at the first transition's reward rate.
    pub average: Option<f64>,
    /// The change in J̄ per unit of the outdoor feature.
    slope: f64,
    /// The outdoor temperature at which the outdoor feature is zero: the first one seen.
    reference: Option<f64>,
}

impl Manifolds {
    pub fn new(band: Band) -> Self {
        Self { theta: [band.on, 0.0, band.off, 0.0], v: [0.0; 4], average: None, slope: 0.0, reference: None }
    }

    /// Takes the first outdoor temperature as the reference, if the thresholds are to follow it.
    pub fn see(&mut self, state: State, tuning: &Tuning) {
        if tuning.follows_outdoor && self.reference.is_none() {
            self.reference = state.outdoor;
        }
    }

    pub fn features(&self, state: State) -> Features {
        let outdoor = match (state.outdoor, self.reference) {
            (Some(outdoor), Some(reference)) => ((outdoor - reference) / 10.0).clamp(-2.0, 2.0),
            _ => 0.0,
        };
        if state.on { [0.0, 0.0, 1.0, outdoor] } else { [1.0, outdoor, 0.0, 0.0] }
    }

    /// φ / φᵀφ, so that a step changes a value as much at any outdoor temperature. For constant manifolds it is φ.
    pub fn gradient(&self, state: State) -> Features {
        let phi = self.features(state);
        phi.map(|part| part / dot(&phi, &phi))
    }

    pub fn threshold(&self, state: State) -> f64 {
        dot(&self.theta, &self.features(state))
    }

    pub fn band(&self, outdoor: Option<f64>) -> Band {
        let band = Band {
            on: self.threshold(State { on: false, outdoor }),
            off: self.threshold(State { on: true, outdoor }),
        };
        if band.width() < LEAST_BAND { Band::centred(band.centre(), LEAST_BAND) } else { band }
    }

    pub fn move_band(&mut self, from: Band, to: Band) {
        self.theta[0] += to.on - from.on;
        self.theta[2] += to.off - from.off;
    }

    /// δ = r − J̄·Δτ + V(s′) − V(s) − advantage, then J̄ ← J̄ + α_J δ/Δτ.
    /// Subtracting J̄·Δτ makes long and short transitions comparable.
    ///
    /// No threshold changes the weather. So that none is credited for it, J̄ follows the outdoor
    /// feature too, and s′ keeps the outdoor temperature of s.
    pub fn delta(&mut self, transition: &Transition, advantage: f64, tuning: &Tuning) -> f64 {
        let Tuning { rates, weights, .. } = tuning;
        let hours = transition.seconds / HOUR;
        let hours_at_least = transition.seconds.max(rates.min_transition) / HOUR;
        let average = self.average.unwrap_or(transition.reward / hours_at_least);
        let phi = self.features(transition.state);
        let next_phi = self.features(State { on: transition.next.on, ..transition.state });
        let value_gained = dot(&self.v, &next_phi) - dot(&self.v, &phi);
        let outdoor = phi[1] + phi[3];
        let delta = transition.reward - (average + self.slope * outdoor) * hours + value_gained - advantage;
        let step = rates.alpha_j * delta / hours_at_least / dot(&phi, &phi);
        self.average = Some(average + step);
        self.slope += step * outdoor;
        let limit = rates.max_delta * weights.switch.max(weights.comfort_per_k2_hour / 100.0);
        delta.clamp(-limit, limit)
    }

    /// θ ← θ + step, with each step bounded, and the thresholds kept apart and within reach.
    pub fn step(&mut self, step: Features, tuning: &Tuning) {
        let most = tuning.rates.max_step_k;
        let reach = REACH.max(tuning.band.on.abs()).max(tuning.band.off.abs());
        for (theta, step) in self.theta.iter_mut().zip(step) {
            *theta = (*theta + step.clamp(-most, most)).clamp(-reach, reach);
        }
        let band = self.band(None);
        self.theta[0] = band.on;
        self.theta[2] = band.off;
    }

    /// Rates far too high make the critic diverge. This then gives the tuning with which to start afresh,
    /// from the same thresholds.
    pub fn restart_if_diverged(&self, tuning: &Tuning) -> Option<Tuning> {
        let mut values = self.theta.iter().chain(&self.v).chain(&self.average).chain([&self.slope]);
        if values.all(|value| value.abs() < 1e12) {
            return None;
        }
        let band = self.band(None);
        Some(Tuning { band: if band.width().is_finite() { band } else { tuning.band }, ..*tuning })
    }
}
