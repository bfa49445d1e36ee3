//! The simplest closed form: one node under constant inputs, T(t) = T∞ + (T(0) − T∞) e^(−t/τ).
//!
//! The curve is monotonic, a crossing is one logarithm, and the integrals follow from the equation
//! itself. With e the distance from any level, τ e′ = e∞ − e gives
//!
//! ```text
//! ∫ e  = e∞ t    + τ (e₀ − e₁)
//! ∫ e² = e∞ ∫ e  + τ (e₀² − e₁²) / 2
//! ```

use super::watch::{Tally, Watch};
use crate::float::{Extremes, exp_m1, ln_ratio};
use crate::time::Seconds;

/// The slowest rate, 1/s, at which those integrals keep their precision.
pub(super) const SLOWEST: f64 = -1e-7;

/// Air on its way to a temperature.
#[derive(Clone, Copy, Debug)]
pub struct Approach {
    settles_at: f64,
    tau: Seconds,
    last: Option<Crossing>,
}

/// A crossing that has been worked out: all that it depends on, and what came of it.
#[derive(Clone, Copy, Debug)]
struct Crossing {
    start: f64,
    edge: f64,
    setpoint: f64,
    one_sided: bool,
    tally: Tally,
}

/// ∫ e and ∫ e².
#[derive(Clone, Copy)]
struct Integrals {
    error: f64,
    squared: f64,
}

impl Approach {
    pub(super) fn new(settles_at: f64, tau: Seconds) -> Self {
        Self { settles_at, tau, last: None }
    }

    /// Does what [`super::Solver::advance`] does, in a tenth of the time. The watch's sign and tolerance must not change.
    ///
    /// Between thresholds that stand still, each cycle is the last to the bit, so it is not worked out again.
    #[inline(always)]
    pub fn advance(&mut self, air: &mut f64, span: Seconds, watch: &Watch) -> Tally {
        let edge = self.settles_at.greater(watch.low).lesser(watch.high);
        if let Some(last) = &self.last
            && last.start == *air
            && last.edge == edge
            && last.setpoint == watch.setpoint
            && last.one_sided == watch.one_sided
            && last.tally.seconds <= span
        {
            *air = edge;
            return last.tally.in_registers();
        }
        let Self { settles_at, tau, .. } = *self;
        let start = *air;
        let ratio = || ln_ratio(start - settles_at, edge - settles_at);
        let crossing = if edge == settles_at { f64::INFINITY } else { (tau * ratio()).greater(0.0) };
        let (seconds, end) = if crossing <= span {
            (crossing, edge)
        } else {
            (span, start + (start - settles_at) * exp_m1(-span / tau))
        };
        *air = end;

        let errors = [start, end, settles_at].map(|temperature| watch.sign * (temperature - watch.setpoint));
        let Integrals { error, squared } = Self::integrals(tau, errors, seconds);
        let charged =
            if watch.one_sided { Self::negative_integrals(tau, errors, seconds).squared } else { squared };
        let discomfort =
            -Self::negative_integrals(tau, errors.map(|error| error + watch.tolerance), seconds).error;
        let tally = Tally {
            seconds,
            error,
            charged: charged.greater(0.0),
            discomfort: discomfort.greater(0.0),
            min: start.lesser(end),
            max: start.greater(end),
        };
        if crossing <= span {
            self.last = Some(Crossing {
                start,
                edge,
                setpoint: watch.setpoint,
                one_sided: watch.one_sided,
                tally: tally.in_registers(),
            });
        }
        tally
    }

    /// From e₀, e₁ and e∞.
    #[inline(always)]
    fn integrals(tau: Seconds, [from, to, limit]: [f64; 3], seconds: Seconds) -> Integrals {
        let fall = tau * (from - to);
        let sum = limit * seconds + fall;
        Integrals { error: sum, squared: limit * sum + fall * (from + to) * 0.5 }
    }

    /// The same, over the part of the stretch in which e is negative.
    #[inline(always)]
    fn negative_integrals(tau: Seconds, [from, to, limit]: [f64; 3], seconds: Seconds) -> Integrals {
        let part = match (from < 0.0, to < 0.0) {
            (false, false) => return Integrals { error: 0.0, squared: 0.0 },
            (true, true) => seconds,
            (starts_negative, _) => {
                let until = (tau * ln_ratio(limit - from, limit)).lesser(seconds);
                if starts_negative { until } else { seconds - until }
            }
        };
        Self::integrals(tau, [from.lesser(0.0), to.lesser(0.0), limit], part)
    }
}
