//! Finds the parameters of a structure by least squares, and the structure by adding or dropping one part at a time.
//!
//! The errors of a free run are far from independent, so a log is worth fewer readings than it has.
//! That number, from their autocorrelation, goes into both the uncertainty and Schwarz's criterion.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use super::log::Log;
use super::room::Parameter::*;
use super::room::Room;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// Parameters are searched as logarithms, this far each way.
const LOG_RANGE: f64 = 9.0;
/// A slight pull back to where they began.
const REGULARISATION: f64 = 1e-3;
/// The step of the finite differences.
const JACOBIAN_STEP: f64 = 1e-6;
/// No sensor is believed to be better than this, K.
const MIN_ERROR_K: f64 = 0.003;

/// A room that has been fitted.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub room: Room,
    /// The root mean square of its errors, K.
    pub error: f64,
    /// How many independent readings those errors are worth.
    effective_readings: f64,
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
        let lag = if room[Lag] > 0.0 { room[Lag].clamp(2.0, DAY) } else { 0.0 };
        // A mass much slower than the log is long would pass for a source of heat that never runs out.
        room.with(&[(Lag, lag), (MassCapacity, room[MassCapacity].min(room[Coupling] * self.slowest))])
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

pub struct Search<'a> {
    log: &'a Log,
    /// The heater's power, or something like a heater's if it was never on.
    pub full_w: f64,
    /// The best of each structure that has been tried.
    pub tried: Vec<Candidate>,
}

/// Which parameters a room has, and how it reads the power.
#[derive(PartialEq)]
struct Structure {
    has: [bool; 8],
    looks_back: bool,
}

fn structure(room: &Room) -> Structure {
    Structure { has: room.values.map(|value| value > 0.0), looks_back: room.looks_back }
}

impl<'a> Search<'a> {
    pub fn new(log: &'a Log) -> Self {
        let full_w = log.full_power();
        Self { log, full_w: if full_w > 0.0 { full_w } else { 1e3 }, tried: Vec::new() }
    }

    /// Whether the simulator would take it.
    fn is_simulable(&self, room: &Room) -> bool {
        let model = room.model();
        model.fastest() > 2.0
            && self.full_w < model.capacity / 2.0
            && room.values.iter().all(|&value| value == 0.0 || (1e-2..1e12).contains(&value))
    }

    fn descend(&self, start: Room) -> Candidate {
        let solver = LevenbergMarquardt::new()
            .with_ftol(1e-5)
            .with_stepbound(2.0)
            .with_scale_diag(false)
            .with_patience(10);
        let (problem, _) = solver.minimize(Problem::new(self.log, self.full_w, start));
        let found = problem.room(&problem.point);
        let room = if self.is_simulable(&found) { found } else { start };
        let errors = room.errors(self.log, self.full_w);
        let square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
        Candidate { room, error: square.sqrt(), effective_readings: effective_readings(&errors) }
    }

    /// Fits a structure from several starts, unless it has been fitted before.
    fn fit(&mut self, starts: &[Room]) -> Candidate {
        if let Some(known) = self.tried.iter().find(|known| structure(&known.room) == structure(&starts[0])) {
            return known.clone();
        }
        let lower = |best: Candidate, other: Candidate| if other.error < best.error { other } else { best };
        let best = starts[1..].iter().map(|&start| self.descend(start)).fold(self.descend(starts[0]), lower);
        self.tried.push(best.clone());
        best
    }

    /// The structures that differ from this room's in one part, each as the rooms to start from.
    fn neighbours(&self, room: Room, sunlit: bool, either_timing: bool) -> Vec<Vec<Room>> {
        let capacity = room[Capacity];
        let loss = room[Loss];
        let mean_w = self.log.mean(|row| row.power[0]).max(0.01 * self.full_w);
        let toggle = |part, values: &[f64]| {
            let values = if room[part] > 0.0 { &[0.0] } else { values };
            values.iter().map(|&value| room.with(&[(part, value)])).collect::<Vec<_>>()
        };
        let mut all = vec![toggle(Lag, &[5.0 * MINUTE, HOUR]), toggle(Gains, &[0.1 * mean_w])];
        if room[MassCapacity] > 0.0 {
            let whole = capacity + room[MassCapacity];
            let through = room.model().steady_need(1.0);
            let bare = room.with(&[(MassCapacity, 0.0), (Coupling, 0.0), (MassLoss, 0.0), (Loss, through)]);
            all.push(vec![bare, bare.with(&[(Capacity, whole)])]);
            all.push(vec![room.with(&if room[MassLoss] > 0.0 {
                [(Loss, through), (MassLoss, 0.0)]
            } else {
                [(Loss, 0.7 * loss), (MassLoss, 0.3 * loss)]
            })]);
        } else {
            let split = |(air, mass, coupling): (f64, f64, f64)| {
                room.with(&[
                    (Capacity, air * capacity),
                    (MassCapacity, mass * capacity),
                    (Coupling, coupling * loss),
                ])
            };
            all.push([(0.1, 1.0, 6.0), (0.7, 8.0, 3.0)].map(split).into());
        }
        if sunlit {
            all.push(toggle(Aperture, &[0.1 * mean_w / self.log.mean(|row| row.sun).max(1.0)]));
        }
        if either_timing {
            all.push(vec![Room { looks_back: !room.looks_back, ..room }]);
        }
        all
    }

    /// The structure that the log bears out.
    pub fn choose(&mut self, sunlit: bool, either_timing: bool) -> Candidate {
        let indoor = self.log.mean_indoor_c();
        let lift = (indoor - self.log.mean(|row| row.outdoor)).max(3.0);
        let loss = self.log.mean(|row| row.power[0]).max(0.05 * self.full_w) / lift;
        let mut best = self.fit(
            &[3.0 * HOUR, 2.0 * DAY].map(|tau| Room::default().with(&[(Loss, loss), (Capacity, loss * tau)])),
        );
        let mut visited = vec![structure(&best.room)];
        loop {
            let size = |candidate: &Candidate| {
                candidate.room.values.iter().filter(|&&value| value > 0.0).count() as f64
                    + f64::from(candidate.room.looks_back)
            };
            // The fall in Schwarz's criterion per independent reading, by the count of the larger structure.
            let gain = |other: &Candidate| {
                let effective_readings = if size(other) > size(&best) {
                    other.effective_readings
                } else {
                    best.effective_readings
                };
                2.0 * (best.error.max(MIN_ERROR_K) / other.error.max(MIN_ERROR_K)).ln()
                    - (size(other) - size(&best)) * effective_readings.ln() / effective_readings
            };
            let others: Vec<_> = self
                .neighbours(best.room, sunlit, either_timing)
                .iter()
                .map(|starts| self.fit(starts))
                .collect();
            let better = others
                .into_iter()
                .filter(|other| gain(other) > 0.0 && !visited.contains(&structure(&other.room)));
            match better.max_by(|a, b| gain(a).total_cmp(&gain(b))) {
                Some(other) => best = other,
                None => return best,
            }
            visited.push(structure(&best.room));
        }
    }

    /// The standard deviation of the logarithm of each value.
    pub fn log_deviations(&self, candidate: &Candidate) -> [f64; 8] {
        let problem = Problem::new(self.log, self.full_w, candidate.room);
        let mut log_deviations = [0.0; 8];
        let variance = candidate.error.max(MIN_ERROR_K).powi(2) * self.log.readings().count() as f64
            / candidate.effective_readings;
        let inverse = problem.jacobian().and_then(|jacobian| jacobian.tr_mul(&jacobian).try_inverse());
        for (column, &at) in problem.free.iter().enumerate() {
            let deviation = inverse.as_ref().map(|inverse| (variance * inverse[(column, column)]).sqrt());
            log_deviations[at] =
                deviation.filter(|deviation| deviation.is_finite()).unwrap_or(LOG_RANGE).min(LOG_RANGE);
        }
        log_deviations
    }
}
