//! The Kalman filter's uncertainty about air, mass and gain. The emitter follows from the output, and has none.
//!
//! It is written for any [`Number`], so that tracking the room and fitting its model share it.

use super::lanes::Number;
use super::model::{RoomModel, STEP, StepMatrix};
use crate::time::HOUR;

/// What the model leaves out moves the air by this much in a step, K.
const AIR_NOISE_K: f64 = 0.008;
/// And the mass by this much.
const MASS_NOISE_K: f64 = 0.002;
/// In a disturbed step the air may move by this much, K, so that readings then teach nothing.
const DISTURBED_K: f64 = 0.7;

/// How a step spreads uncertainty: what air, mass and gain do to the air, and to the mass.
#[derive(Clone, Copy, Debug)]
pub struct Spread<N> {
    pub air: [N; 3],
    pub mass: [N; 3],
    /// The variance that the gain's drift adds.
    pub drift: N,
}

impl Spread<f64> {
    pub fn new(model: &RoomModel, step: &StepMatrix) -> Self {
        Self {
            air: [step.per_air.air, step.per_mass.air, step.per_gain.air],
            mass: [step.per_air.mass, step.per_mass.mass, step.per_gain.mass],
            drift: model.drift_k_per_hour.powi(2) * STEP / HOUR,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Covariance<N> {
    pub air: N,
    pub air_mass: N,
    pub air_gain: N,
    pub mass: N,
    pub mass_gain: N,
    pub gain: N,
}

/// How far a reading moves each part of the state, per kelvin of surprise.
#[derive(Clone, Copy, Debug)]
pub struct Correction<N> {
    pub air: N,
    pub mass: N,
    pub gain: N,
    /// The variance that the surprise was expected to have.
    pub variance: N,
}

#[inline(always)]
pub fn dot<N: Number>(a: [N; 3], b: [N; 3]) -> N {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl<N: Number> Covariance<N> {
    /// Before the first reading.
    pub fn unknown() -> Self {
        let none = N::of(0.0);
        Self {
            air: N::of(4.0),
            air_mass: N::of(3.0),
            air_gain: none,
            mass: N::of(4.0),
            mass_gain: none,
            gain: N::of(16.0),
        }
    }

    #[inline(always)]
    fn times(&self, row: [N; 3]) -> [N; 3] {
        [
            dot(row, [self.air, self.air_mass, self.air_gain]),
            dot(row, [self.air_mass, self.mass, self.mass_gain]),
            dot(row, [self.air_gain, self.mass_gain, self.gain]),
        ]
    }

    /// P ← Φ P Φᵀ + Q
    #[inline(always)]
    pub fn step(&mut self, spread: &Spread<N>, is_disturbed: bool) {
        let of_air = self.times(spread.air);
        let of_mass = self.times(spread.mass);
        let air_noise_k = if is_disturbed { DISTURBED_K } else { AIR_NOISE_K };
        *self = Self {
            air: dot(of_air, spread.air) + N::of(air_noise_k * air_noise_k),
            air_mass: dot(of_air, spread.mass),
            air_gain: of_air[2],
            mass: dot(of_mass, spread.mass) + N::of(MASS_NOISE_K * MASS_NOISE_K),
            mass_gain: of_mass[2],
            gain: self.gain + spread.drift,
        };
    }

    /// What a reading of the air with this variance would do.
    #[inline(always)]
    pub fn correction(&self, noise: N) -> Correction<N> {
        let variance = self.air + noise;
        let share = N::of(1.0) / variance;
        Correction {
            air: self.air * share,
            mass: self.air_mass * share,
            gain: self.air_gain * share,
            variance,
        }
    }

    /// P ← (I − K H) P
    #[inline(always)]
    pub fn narrow(&mut self, by: &Correction<N>) {
        *self = Self {
            air: self.air - by.air * self.air,
            air_mass: self.air_mass - by.air * self.air_mass,
            air_gain: self.air_gain - by.air * self.air_gain,
            mass: self.mass - by.mass * self.air_mass,
            mass_gain: self.mass_gain - by.mass * self.air_gain,
            gain: self.gain - by.gain * self.air_gain,
        };
    }
}
