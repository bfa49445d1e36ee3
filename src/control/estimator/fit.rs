//! Fits a room's model to its history: the model under which the filter is least surprised by the readings.
//!
//! Surprises are taken to follow Student's t, so that a door or an oven does not bend the model. A weak
//! prior holds the rates that the history says little about. The search is Fisher's scoring with Levenberg's
//! damping. Each pass runs eight filters: one on the model, and one with each of its numbers nudged.

use nalgebra::{SMatrix, SVector};

use super::filter::{Covariance, Spread, dot};
use super::history::History;
use super::lanes::{LANES, Lanes, Number, first, gather};
use super::model::{PARAMETERS, RoomModel, RoomState, StepMatrix};

type Vector = SVector<f64, PARAMETERS>;
type Matrix = SMatrix<f64, PARAMETERS, PARAMETERS>;

/// The nudge to a logarithm from which its derivatives are taken.
const NUDGE: f64 = 0.01;
/// Student's degrees of freedom.
const FREEDOM: f64 = 5.0;
/// The most that one step changes a logarithm.
const LONGEST_STEP: f64 = 0.8;
/// The search ends when a step is expected to gain less log-likelihood than this.
const CONVERGED: f64 = 0.3;

/// What is believed of the model before the history is seen.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    pub model: RoomModel,
    /// The standard deviation of each logarithm.
    pub spread: f64,
}

/// A model, and the filter's state at the end of the history.
#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    pub model: RoomModel,
    pub state: RoomState,
    pub gain: f64,
    pub covariance: Covariance<f64>,
}

/// What one pass over the history has found.
struct Pass {
    fitted: Fitted,
    /// The negative logarithm of likelihood × prior, with its gradient and Fisher's information.
    cost: f64,
    gradient: Vector,
    information: Matrix,
}

/// The best model within so many `passes` from `start`. None if the history holds no reading.
pub fn fit(history: &History, start: RoomModel, prior: Prior, passes: u32) -> Option<Fitted> {
    let mut best = pass(history, start, prior)?;
    let mut damping = 0.5;
    for _ in 1..passes {
        let damped = best.information + Matrix::identity() * damping;
        let Some(step) = damped.cholesky().map(|factors| -factors.solve(&best.gradient)) else { break };
        if -step.dot(&best.gradient) / 2.0 < CONVERGED {
            break;
        }
        let step = step * (LONGEST_STEP / step.amax()).min(1.0);
        let logarithms = Vector::from(best.fitted.model.logarithms()) + step;
        let tried = pass(history, RoomModel::from_logarithms(logarithms.into()).bounded(), prior)?;
        if tried.cost < best.cost {
            best = tried;
            damping /= 3.0;
        } else {
            damping = 8.0 * damping.max(1.0);
        }
    }
    best.cost.is_finite().then_some(best.fitted)
}

/// Eight filters, which differ in their models.
struct Filters {
    spread: Spread<Lanes>,
    /// What the emitter and the heat do in a step to the air, to the mass, and to the emitter.
    per_emitter: [Lanes; 3],
    per_heat: [Lanes; 3],
    loss: Lanes,
    noise: Lanes,
    air: Lanes,
    mass: Lanes,
    emitter: Lanes,
    gain: Lanes,
    covariance: Covariance<Lanes>,
}

impl Filters {
    fn new(models: &[RoomModel; LANES], temperature: f64, heat: f64) -> Self {
        let steps = models.map(|model| model.transition(1));
        let spreads: [Spread<f64>; LANES] =
            std::array::from_fn(|lane| Spread::new(&models[lane], &steps[lane]));
        let parts = |of: fn(&StepMatrix) -> RoomState| {
            [
                gather(&steps, |step| of(step).air),
                gather(&steps, |step| of(step).mass),
                gather(&steps, |step| of(step).emitter),
            ]
        };
        Self {
            spread: Spread {
                air: std::array::from_fn(|at| gather(&spreads, |spread| spread.air[at])),
                mass: std::array::from_fn(|at| gather(&spreads, |spread| spread.mass[at])),
                drift: gather(&spreads, |spread| spread.drift),
            },
            per_emitter: parts(|step| step.per_emitter),
            per_heat: parts(|step| step.per_heat),
            loss: gather(models, |model| model.loss_per_hour),
            noise: gather(models, |model| model.noise_k.powi(2)),
            air: Lanes::of(temperature),
            mass: Lanes::of(temperature),
            emitter: Lanes::of(heat),
            gain: Lanes::of(0.0),
            covariance: Covariance::unknown(),
        }
    }

    #[inline(always)]
    fn step(&mut self, heat: f64, outdoor: f64) {
        // A trace of heat keeps a cold emitter off the subnormal numbers, which are slow.
        let heat = Lanes::of(heat + 1e-9);
        let state = [self.air, self.mass, self.gain + self.loss * Lanes::of(outdoor)];
        let heated = |part: usize| self.per_emitter[part] * self.emitter + self.per_heat[part] * heat;
        let air = dot(self.spread.air, state) + heated(0);
        let mass = dot(self.spread.mass, state) + heated(1);
        self.emitter = heated(2);
        self.air = air;
        self.mass = mass;
    }
}

fn pass(history: &History, model: RoomModel, prior: Prior) -> Option<Pass> {
    let logarithms = model.logarithms();
    let models: [RoomModel; LANES] = std::array::from_fn(|lane| {
        let nudged = std::array::from_fn(|at| logarithms[at] + if lane == at + 1 { NUDGE } else { 0.0 });
        RoomModel::from_logarithms(nudged)
    });
    let first_reading = history.records().find_map(|record| record.reading())?;
    // Temperatures count from the first, which leaves single precision its digits.
    let origin = first_reading.temperature;
    let first_hour_heat = history.records().take(60).map(|record| record.heat()).sum::<f64>() / 60.0;
    let mut filters = Filters::new(&models, 0.0, first_hour_heat);

    let precision = prior.spread.powi(-2);
    let distance = Vector::from(logarithms) - Vector::from(prior.model.logarithms());
    let mut sums = Sums::default();
    let mut steps = 0;
    for record in history.records() {
        let air_before = filters.air;
        filters.step(record.heat(), record.outdoor() - origin);
        // What the emitter held at the start is not known, so the first minutes teach nothing.
        steps += 1;
        filters.covariance.step(&filters.spread, record.is_disturbed || steps < 20);
        let Some(reading) = record.reading() else { continue };
        let expected = filters.air - (filters.air - air_before) * Lanes::of(reading.share_after);
        let surprise = Lanes::of(reading.temperature - origin) - expected;
        let correction = filters.covariance.correction(filters.noise);
        filters.covariance.narrow(&correction);
        filters.air += correction.air * surprise;
        filters.mass += correction.mass * surprise;
        filters.gain += correction.gain * surprise;
        if !record.is_disturbed {
            sums.add(surprise, correction.variance);
        }
    }

    let Covariance { air, air_mass, air_gain, mass, mass_gain, gain } = filters.covariance;
    Some(Pass {
        fitted: Fitted {
            model,
            state: RoomState {
                air: origin + first(filters.air),
                mass: origin + first(filters.mass),
                emitter: first(filters.emitter),
            },
            gain: first(filters.gain),
            covariance: Covariance {
                air: first(air),
                air_mass: first(air_mass),
                air_gain: first(air_gain),
                mass: first(mass),
                mass_gain: first(mass_gain),
                gain: first(gain),
            },
        },
        cost: sums.cost + precision * distance.norm_squared() / 2.0,
        gradient: Vector::from_fn(|at, _| f64::from(sums.gradient.to_array()[at + 1]) / NUDGE)
            + precision * distance,
        information: Matrix::from_fn(|row, column| {
            f64::from(sums.information[row + 1].to_array()[column + 1]) / (NUDGE * NUDGE)
        }) + Matrix::identity() * precision,
    })
}

/// Sums over the readings. Lane k + 1 holds what the nudge to parameter k changes.
struct Sums {
    cost: f64,
    gradient: Lanes,
    information: [Lanes; LANES],
}

impl Default for Sums {
    fn default() -> Self {
        Self { cost: 0.0, gradient: Lanes::of(0.0), information: [Lanes::of(0.0); LANES] }
    }
}

impl Sums {
    /// With z the surprise in standard deviations, a reading costs ½ ln S + ½ (ν + 1) ln(1 + z²/ν).
    #[inline(always)]
    fn add(&mut self, surprise: Lanes, variance: Lanes) {
        let per_deviation = first(variance).sqrt().recip();
        let z = first(surprise) * per_deviation;
        let tail = 1.0 + z * z / FREEDOM;
        self.cost += (first(variance) * tail.powi(FREEDOM as i32 + 1)).ln() / 2.0;
        let weight = (FREEDOM + 1.0) / (FREEDOM * tail);
        let of_surprise = (surprise - Lanes::of(first(surprise))) * Lanes::of(per_deviation);
        let of_variance = (variance - Lanes::of(first(variance))) * Lanes::of(per_deviation * per_deviation);
        self.gradient = self.gradient
            + of_surprise * Lanes::of(weight * z)
            + of_variance * Lanes::of((1.0 - weight * z * z) / 2.0);
        for (lane, row) in self.information.iter_mut().enumerate() {
            *row = *row
                + of_surprise * Lanes::splat(weight as f32 * of_surprise.to_array()[lane])
                + of_variance * Lanes::splat(0.4 * of_variance.to_array()[lane]);
        }
    }
}
