//! The closed form of a linear zone under inputs that change at a steady rate.
//!
//! Air and mass separate into two modes with real rates λ. Each obeys y′ = λy + α + βt + γe^(μt),
//! where μ = −1/lag, so that
//!
//! ```text
//! T(t) = T(0) + b·t + Σ cₖ (e^(λₖt) − 1)      over both modes and the emitter
//! ```
//!
//! Written with `exp_m1`, this keeps its precision when a rate is close to zero.

use super::model::{Drive, Model, State};
use super::scan::{Curve, Derivatives, Point, Scan};
use super::single::{self, Approach};
use super::watch::{Tally, Watch};
use crate::float::exp_m1;
use crate::time::Seconds;

/// The slowest rate, 1/s. A zone without any loss is given this one: a time constant of 3,000 years.
const SLOWEST: f64 = -1e-11;
/// The least relative distance from the emitter's rate to a mode's. The formula divides by it.
const DETUNING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
struct Mode {
    /// λ, 1/s.
    rate: f64,
    /// The mode's value per kelvin of air and of mass. The air temperature is the sum of the values.
    from_air: f64,
    from_mass: f64,
    /// The mass temperature per unit of the mode's value.
    to_mass: f64,
    /// The mode's rise in a second, per watt into the air and per kelvin outdoors.
    per_watt: f64,
    per_outdoor: f64,
    /// −1/λ, and 1/(μ − λ). Dividing is slow, so it is done once.
    tau: Seconds,
    per_rate_gap: Seconds,
}

/// A linear model, taken apart into its modes.
#[derive(Clone, Debug)]
pub(super) struct Modes {
    modes: [Mode; 2],
    count: usize,
    /// μ, 1/s; zero without an emitter.
    emitter: f64,
    /// −1/μ; zero without an emitter.
    lag: Seconds,
}

impl Modes {
    pub fn new(model: &Model) -> Self {
        let mode = |rate: f64, from_air: f64, from_mass: f64, to_mass| Mode {
            rate: rate.min(SLOWEST),
            from_air,
            from_mass,
            to_mass,
            per_watt: from_air / model.capacity,
            per_outdoor: from_air * model.loss / model.capacity
                + model.mass.map_or(0.0, |mass| from_mass * mass.loss / mass.capacity),
            tau: -1.0 / rate.min(SLOWEST),
            per_rate_gap: 0.0,
        };
        let (mut modes, count) = match model.mass {
            None => ([mode(-model.loss / model.capacity, 1.0, 0.0, 0.0), Mode::default()], 1),
            Some(mass) => {
                // The matrix is [[−a, b], [c, −d]].
                let a = model.air_conductance() / model.capacity;
                let b = mass.coupling / model.capacity;
                let c = mass.coupling / mass.capacity;
                let d = (mass.coupling + mass.loss) / mass.capacity;
                let gap = ((a - d).powi(2) + 4.0 * b * c).sqrt();
                let fast = -(a + d + gap) / 2.0;
                // Each difference of near-equal terms is replaced by a product that is known exactly.
                let losses = model.loss * (mass.coupling + mass.loss) + mass.coupling * mass.loss;
                let slow = losses / (model.capacity * mass.capacity) / fast;
                let large = ((a - d) + gap.copysign(a - d)) / (2.0 * b);
                let small = -c / b / large;
                let (of_fast, of_slow) = if large > 0.0 { (small, large) } else { (large, small) };
                let spread = of_slow - of_fast;
                let fast = mode(fast, of_slow / spread, -1.0 / spread, of_fast);
                ([fast, mode(slow, -of_fast / spread, 1.0 / spread, of_slow)], 2)
            }
        };
        let mut emitter = if model.lag > 0.0 { -1.0 / model.lag } else { 0.0 };
        while modes[..count].iter().any(|mode| (emitter / mode.rate - 1.0).abs() < DETUNING) {
            emitter *= 1.0 + DETUNING;
        }
        for mode in &mut modes[..count] {
            mode.per_rate_gap = 1.0 / (emitter - mode.rate);
        }
        Self { modes, count, emitter, lag: if model.lag > 0.0 { -1.0 / emitter } else { 0.0 } }
    }

    pub fn approach(&self, drive: &Drive) -> Option<Approach> {
        let mode = &self.modes[0];
        let steady = drive.outdoor.slope == 0.0 && drive.heat.slope == 0.0 && drive.gains.slope == 0.0;
        let push =
            mode.per_watt * (drive.heat.start + drive.gains.start) + mode.per_outdoor * drive.outdoor.start;
        (steady && self.count == 1 && self.emitter == 0.0 && mode.rate < single::SLOWEST)
            .then(|| Approach::new(push * mode.tau, mode.tau))
    }

    pub fn advance(&self, state: &mut State, drive: &Drive, span: Seconds, watch: &Watch) -> Tally {
        // The emitter follows the heater at a distance: q = heat − lag·heat′ + excess·e^(μt).
        let lagged = self.emitter != 0.0;
        let settled = drive.heat.start - drive.heat.slope * self.lag;
        let excess = if lagged { state.emitter - settled } else { 0.0 };
        let watts = settled + drive.gains.start;
        let watts_slope = drive.heat.slope + drive.gains.slope;

        let rates = [self.modes[0].rate, self.modes[1].rate, self.emitter];
        let fastest = if lagged { self.modes[0].tau.min(self.lag) } else { self.modes[0].tau };
        let mut air = Path { start: state.air, drift: 0.0, sizes: [0.0; 3], rates, fastest };
        let mut mass = Path { start: state.mass, ..air };
        for (k, mode) in self.modes[..self.count].iter().enumerate() {
            let alpha = mode.per_watt * watts + mode.per_outdoor * drive.outdoor.start;
            let drift = (mode.per_watt * watts_slope + mode.per_outdoor * drive.outdoor.slope) * mode.tau;
            let from_emitter = mode.per_watt * excess * mode.per_rate_gap;
            let own = mode.from_air * state.air + mode.from_mass * state.mass + (drift - alpha) * mode.tau
                - from_emitter;
            for (path, share) in [(&mut air, 1.0), (&mut mass, mode.to_mass)] {
                path.drift += share * drift;
                path.sizes[k] = share * own;
                path.sizes[2] += share * from_emitter;
            }
        }

        // Panels start at the fastest time constant, and lengthen as the fast terms die away.
        let first = 1.5 * fastest;
        let split = air.curvature_split(span);
        let mut scan = Scan::new(state.air, watch);
        let mut from = Point { time: 0.0, derivatives: air.derivatives(0.0, [0.0; 3]) };
        while from.time < span && scan.crossed.is_none() {
            let end = (from.time + first.max(from.time / 2.0)).min(span);
            let end = match split {
                Some(split) if split > from.time => end.min(split),
                _ => end,
            };
            let to = Point::on(&air, end);
            scan.panel(&air, from, to);
            from = to;
        }
        let time = scan.tally.seconds;
        let changes = air.changes(time);
        *state = State {
            air: scan.crossed.unwrap_or(from.value()),
            mass: mass.derivatives(time, changes)[0],
            emitter: settled + drive.heat.slope * time + excess * (1.0 + changes[2]),
        };
        scan.tally
    }
}

/// start + drift·t + Σ size·(e^(rate·t) − 1)
#[derive(Clone, Copy)]
struct Path {
    start: f64,
    drift: f64,
    sizes: [f64; 3],
    rates: [f64; 3],
    /// The shortest time constant.
    fastest: Seconds,
}

impl Path {
    /// A time with at most one zero of the curvature on each side; none if it has at most one in all.
    ///
    /// The curvature is Σ dₖ e^(λₖt). Divided by e^(λ₀t) it has the same zeros, and its derivative
    /// has two terms and so one zero, which by Rolle's theorem lies between them.
    fn curvature_split(&self, span: Seconds) -> Option<Seconds> {
        let term = |k: usize| self.sizes[k] * self.rates[k].powi(2) * (self.rates[k] - self.rates[0]);
        let ratio = -term(1) / term(2);
        let gap = self.rates[2] - self.rates[1];
        // |ln ratio| is at least |ratio − 1| / max(ratio, 1), which mostly spares taking it.
        let is_near = (ratio - 1.0).abs() < (gap * span).abs() * ratio.max(1.0);
        if ratio > 0.0 && is_near { Some(ratio.ln() / gap) } else { None }
    }

    /// e^(rate·t) − 1 for each term.
    #[inline]
    fn changes(&self, time: Seconds) -> [f64; 3] {
        self.rates.map(|rate| exp_m1(rate * time))
    }

    #[inline]
    fn derivatives(&self, time: Seconds, changes: [f64; 3]) -> Derivatives {
        let mut sums = [self.start + self.drift * time, self.drift, 0.0, 0.0, 0.0, 0.0];
        for ((size, rate), change) in self.sizes.into_iter().zip(self.rates).zip(changes) {
            sums[0] += size * change;
            let mut term = size + size * change;
            for sum in &mut sums[1..] {
                term *= rate;
                *sum += term;
            }
        }
        sums
    }
}

impl Curve for Path {
    #[inline]
    fn at(&self, time: Seconds) -> Derivatives {
        self.derivatives(time, self.changes(time))
    }

    fn reach(&self) -> Seconds {
        0.02 * self.fastest
    }
}
