//! Finds the parameters of one structure by least squares.
//!
//! The errors of a free run are far from independent, so a log is worth fewer readings than it has.
//! That number, from their autocorrelation, goes into both the uncertainty and Schwarz's criterion.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use super::log::Log;
use super::room::Parameter::*;
use super::room::{KEYS, Room};
use crate::time::{DAY, Seconds};

/// Parameters are searched as logarithms, this far each way.
const LOG_RANGE: f64 = 9.0;
/// A slight pull back to where they began.
const REGULARISATION: f64 = 1e-3;
/// The step of the finite differences.
const JACOBIAN_STEP: f64 = 1e-6;
/// No sensor is believed to be better than this, K.
pub const MIN_ERROR_K: f64 = 0.003;
/// The largest value of any parameter, in SI units.
const MAX_VALUE: f64 = 9e11;
/// The simulator takes no node that settles, or is heated by a kelvin, within two seconds.
const MIN_TIME_CONSTANT: Seconds = 2.1;

/// A room that has been fitted.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub room: Room,
    /// The root mean square of its errors, K.
    pub error: f64,
    /// How many independent readings those errors are worth.
    pub effective_readings: f64,
}

struct Problem<'a> {
    log: &'a Log,
    full_w: f64,
    /// The longest time constant that the mass may have.
    slowest: Seconds,
    start: Room,
    /// The places of the values that the room has, and the logarithms of their ratios to `start`.
    free: Vec<usize>,
    point: DVector<f64>,
}

impl<'a> Problem<'a> {
    fn new(log: &'a Log, full_w: f64, start: Room) -> Self {
        let free: Vec<usize> = (0..start.values.len()).filter(|&at| start.values[at] > 0.0).collect();
        let length: Seconds = log.stretches.iter().map(|rows| rows[rows.len() - 1].time - rows[0].time).sum();
        Self { log, full_w, slowest: DAY.max(length / 5.0), start, point: DVector::zeros(free.len()), free }
    }

    fn room(&self, point: &DVector<f64>) -> Room {
        let mut room = self.start;
        for (&at, x) in self.free.iter().zip(point.iter()) {
            room.values[at] *= x.clamp(-LOG_RANGE, LOG_RANGE).exp();
        }
        self.nearest_allowed(room)
    }

    /// The nearest room that the simulator would take. The descent sees only such rooms, so wherever it ends is a fit.
    fn nearest_allowed(&self, mut room: Room) -> Room {
        for key in KEYS {
            let value = &mut room.values[key.parameter as usize];
            if *value > 0.0 {
                *value = value.clamp(key.parameter.least(), MAX_VALUE);
            }
        }
        let least_capacity = MIN_TIME_CONSTANT * self.full_w.max(room[Loss] + room[Coupling]);
        let least_mass = MIN_TIME_CONSTANT * (room[Coupling] + room[MassLoss]);
        // A mass much slower than the log is long would pass for a source of heat that never runs out.
        let most_mass = room[Coupling] * self.slowest;
        room.with(&[
            (Capacity, room[Capacity].max(least_capacity)),
            (MassCapacity, room[MassCapacity].min(most_mass).max(least_mass)),
            (Lag, room[Lag].min(DAY)),
        ])
    }

    fn errors(&self, point: &DVector<f64>) -> DVector<f64> {
        let mut errors = self.room(point).errors(self.log, self.full_w);
        errors.extend(point.iter().map(|x| REGULARISATION * x));
        errors.into()
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, point: &DVector<f64>) {
        self.point.clone_from(point);
    }

    fn params(&self) -> DVector<f64> {
        self.point.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.errors(&self.point))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let here = self.errors(&self.point);
        let column = |at: usize| {
            let mut point = self.point.clone();
            point[at] += JACOBIAN_STEP;
            (self.errors(&point) - &here) / JACOBIAN_STEP
        };
        Some(DMatrix::from_columns(&(0..self.free.len()).map(column).collect::<Vec<_>>()))
    }
}

/// The count of errors over their integrated autocorrelation time, summed up to its first zero at growing strides.
fn effective_readings(errors: &[f64]) -> f64 {
    let product = |lag: usize| errors.iter().zip(&errors[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let square = product(0);
    let mut lag = 1;
    let mut time = 1.0;
    while lag < errors.len() / 2 {
        let correlation = product(lag) / square;
        if correlation <= 0.0 || correlation.is_nan() {
            break;
        }
        let stride = 1 + lag / 8;
        time += 2.0 * correlation * stride as f64;
        lag += stride;
    }
    (errors.len() as f64 / time).max(4.0)
}

pub fn root_mean_square(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}

/// The best room of its structure that lies downhill from `start`.
pub fn descend(log: &Log, full_w: f64, start: Room) -> Candidate {
    let solver = LevenbergMarquardt::new()
        .with_ftol(1e-5)
        .with_stepbound(2.0)
        .with_scale_diag(false)
        .with_patience(10);
    let (problem, _) = solver.minimize(Problem::new(log, full_w, start));
    let room = problem.room(&problem.point);
    let errors = room.errors(log, full_w);
    Candidate { room, error: root_mean_square(&errors), effective_readings: effective_readings(&errors) }
}

/// The standard deviation of the logarithm of each value.
pub fn log_deviations(log: &Log, full_w: f64, candidate: &Candidate) -> [f64; 8] {
    let problem = Problem::new(log, full_w, candidate.room);
    let mut log_deviations = [0.0; 8];
    let variance = candidate.error.max(MIN_ERROR_K).powi(2) * log.readings().count() as f64
        / candidate.effective_readings;
    let inverse = problem.jacobian().and_then(|jacobian| jacobian.tr_mul(&jacobian).try_inverse());
    for (column, &at) in problem.free.iter().enumerate() {
        let deviation = inverse.as_ref().map(|inverse| (variance * inverse[(column, column)]).sqrt());
        log_deviations[at] =
            deviation.filter(|deviation| deviation.is_finite()).unwrap_or(LOG_RANGE).min(LOG_RANGE);
    }
    log_deviations
}
