//! A candidate room, and its free run through a log.
//!
//! The room is linear, so a step of each length is probed once with the simulator's own solver, and
//! is a matrix from then on. For the same reason the state in which a stretch begins, which nobody
//! measured, follows from linear least squares, and need not be searched for.

use nalgebra::{Matrix3, SMatrix, SVector, Vector3};

use super::log::{Log, Row};
use crate::thermal::{Drive, Mass, Model, Ramp, Solver, State, Watch};
use crate::time::Seconds;

/// How dear it is to start the air or the mass a kelvin, or the emitter a full heater, from the first guess.
/// They are weighed against one reading's error, and only keep a short stretch from starting absurdly.
const START_WEIGHTS: [f64; 3] = [3.0, 0.3, 0.3];

/// What is fitted, each in SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Capacity,
    Loss,
    MassCapacity,
    Coupling,
    MassLoss,
    Lag,
    /// The area that lets in as much sun as falls on level ground.
    Aperture,
    Gains,
}

impl Parameter {
    /// The least that a room which has this part may have of it, in SI units. It has next to no effect.
    pub(super) fn least(self) -> f64 {
        match self {
            Self::Lag => 2.0,
            Self::Aperture => 1e-5,
            _ => 1e-2,
        }
    }
}

/// How a parameter is written in a building file.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub parameter: Parameter,
    pub name: &'static str,
    /// The key's unit, in SI units.
    pub unit: f64,
}

pub const KEYS: [Key; 8] = [
    Key { parameter: Parameter::Capacity, name: "capacity_kj_per_k", unit: 1e3 },
    Key { parameter: Parameter::Loss, name: "loss_w_per_k", unit: 1.0 },
    Key { parameter: Parameter::MassCapacity, name: "mass.capacity_kj_per_k", unit: 1e3 },
    Key { parameter: Parameter::Coupling, name: "mass.coupling_w_per_k", unit: 1.0 },
    Key { parameter: Parameter::MassLoss, name: "mass.loss_w_per_k", unit: 1.0 },
    Key { parameter: Parameter::Lag, name: "heater.lag", unit: 1.0 },
    Key { parameter: Parameter::Aperture, name: "windows.area_m2", unit: 1.0 },
    Key { parameter: Parameter::Gains, name: "gains.power_w", unit: 1.0 },
];

/// Values by [`Parameter`], with zero for what the room does not have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    pub values: [f64; 8],
    /// A value of power stands for the time before it.
    pub looks_back: bool,
}

impl std::ops::Index<Parameter> for Room {
    type Output = f64;

    fn index(&self, parameter: Parameter) -> &f64 {
        &self.values[parameter as usize]
    }
}

/// Air, mass and emitter.
type StateVector = Vector3<f64>;

/// One step, as a linear map.
struct Step {
    /// What it does with the state.
    transition: Matrix3<f64>,
    /// What it does with the outdoor temperature and the gains at its two ends, and with the power.
    input: SMatrix<f64, 3, 5>,
}

impl Step {
    fn probe(solver: &Solver, span: Seconds) -> Self {
        let column = |unit: usize| {
            let x = SVector::<f64, 8>::from_fn(|at, _| f64::from(at == unit));
            let line = |from: f64, to: f64| Ramp { start: from, slope: (to - from) / span };
            let mut state = State { air: x[0], mass: x[1], emitter: x[2] };
            let drive = Drive { outdoor: line(x[3], x[4]), gains: line(x[5], x[6]), heat: Ramp::level(x[7]) };
            solver.advance(&mut state, &drive, span, &Watch::NOTHING);
            StateVector::new(state.air, state.mass, state.emitter)
        };
        Self {
            transition: Matrix3::from_columns(&[0, 1, 2].map(column)),
            input: SMatrix::from_columns(&[3, 4, 5, 6, 7].map(column)),
        }
    }
}

impl Room {
    /// The same room, with these values.
    pub fn with(mut self, values: &[(Parameter, f64)]) -> Self {
        for &(parameter, value) in values {
            self.values[parameter as usize] = value;
        }
        self
    }

    pub fn model(&self) -> Model {
        let [capacity, loss, mass_capacity, coupling, mass_loss, lag, ..] = self.values;
        let mass =
            (mass_capacity > 0.0).then_some(Mass { capacity: mass_capacity, coupling, loss: mass_loss });
        Model { capacity, loss, leakage: 0.0, mass, lag }
    }

    /// Heat straight into the air, W.
    pub fn gains(&self, row: &Row) -> f64 {
        self[Parameter::Gains] + self[Parameter::Aperture] * row.sun
    }

    fn steps(&self, log: &Log) -> Vec<Step> {
        let solver = Solver::new(self.model(), false);
        log.steps.iter().map(|&span| Step::probe(&solver, span)).collect()
    }

    fn advance(&self, steps: &[Step], state: &StateVector, [a, b]: &[Row; 2]) -> StateVector {
        let inputs =
            [a.outdoor, b.outdoor, self.gains(a), self.gains(b), b.power[usize::from(self.looks_back)]];
        steps[b.step].transition * state + steps[b.step].input * SVector::from(inputs)
    }

    /// Runs a stretch from the start that suits it best. Adds the errors at its readings to `errors`, and returns that start.
    fn run_stretch(&self, steps: &[Step], rows: &[Row], full_w: f64, errors: &mut Vec<f64>) -> StateVector {
        let air = rows[0].indoor.unwrap_or_default();
        let guess = StateVector::new(air, air, rows.get(1).map_or(0.0, |row| row.power[0]));
        let scale = Matrix3::from_diagonal(&StateVector::new(1.0, 1.0, full_w));
        // `sensitivity` is how the state answers to a change in the start.
        let mut state = guess;
        let mut sensitivity = scale;
        let first = errors.len();
        let mut sensitivities = vec![StateVector::x()];
        errors.push(0.0);
        for pair in rows.array_windows() {
            state = self.advance(steps, &state, pair);
            // Left to die away, it would reach the numbers on which arithmetic is slow.
            sensitivity = (steps[pair[1].step].transition * sensitivity)
                .map(|part| if part.abs() < 1e-30 { 0.0 } else { part });
            if let Some(indoor) = pair[1].indoor {
                errors.push(state[0] - indoor);
                sensitivities.push(sensitivity.row(0).transpose());
            }
        }
        let mut normal =
            Matrix3::from_diagonal(&StateVector::from(START_WEIGHTS.map(|weight| weight * weight)));
        let mut descent = StateVector::zeros();
        for (sensitivity, error) in sensitivities.iter().zip(&errors[first..]) {
            normal += sensitivity * sensitivity.transpose();
            descent -= sensitivity * *error;
        }
        let shift = normal.cholesky().map_or(StateVector::zeros(), |normal| normal.solve(&descent));
        for (error, sensitivity) in errors[first..].iter_mut().zip(&sensitivities) {
            *error += sensitivity.dot(&shift);
        }
        guess + scale * shift
    }

    /// The error at each reading of a free run.
    pub fn errors(&self, log: &Log, full_w: f64) -> Vec<f64> {
        let steps = self.steps(log);
        let mut errors = Vec::new();
        for rows in &log.stretches {
            self.run_stretch(&steps, rows, full_w, &mut errors);
        }
        errors
    }

    /// The air at each row of a free run, which starts afresh at `split` from what was known by then.
    /// After that it sees a reading only where a stretch begins.
    pub fn predict(&self, log: &Log, split: f64, full_w: f64) -> Vec<f64> {
        let steps = self.steps(log);
        let mut predicted_c = Vec::new();
        let mass = self.model().mass.map_or(0.0, |mass| mass.coupling / mass.capacity);
        for rows in &log.stretches {
            let known = rows.partition_point(|row| row.time <= split);
            let mut state = self.run_stretch(&steps, &rows[..known.max(1)], full_w, &mut Vec::new());
            // What the readings show the air to be off by, and so by how much the mass has come to be.
            let mut missed = StateVector::zeros();
            predicted_c.push(state[0]);
            for (at, pair) in rows.array_windows().enumerate() {
                state = self.advance(&steps, &if at + 1 == known { state + missed } else { state }, pair);
                if let Some(indoor) = pair[1].indoor {
                    missed[0] = indoor - state[0];
                }
                missed[1] -= (missed[0] - missed[1]) * (-mass * log.steps[pair[1].step]).exp_m1();
                predicted_c.push(state[0]);
            }
        }
        predicted_c
    }
}
