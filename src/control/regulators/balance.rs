//! The `balance` learner: after each full cycle, weigh switching against swing.
//!
//! With period P, switching costs 2s/P an hour, and the temperature's variance grows as Pⁿ. Their
//! sum is least where the switching cost is n times the variance's cost. So one cycle tells whether
//! the band is too wide or too narrow, with no model and no exploration.
//!
//! n is 2 for a room that answers at once, up to 4 behind a slow emitter, and less than 2 where the
//! air saturates against its mass. By Bode's gain–phase relation it follows from how far the
//! temperature trails the heater, and that shows in the correlation ρ between the two.
//!
//! The centre moves until the mean error is the one at which a little more comfort costs as much as
//! the heating that it takes.

use serde::{Deserialize, Serialize};

use super::learner::{Learner, State, Transition};
use super::regulator::Policy;
use super::tuning::Tuning;
use crate::control::band::Band;
use crate::control::estimate::Range;
use crate::control::random::Random;
use crate::control::weights::Weights;
use crate::float::Extremes;
use crate::time::{HOUR, Seconds};

/// The narrowest band, K. In mild weather the sun sets the swing, and would talk the band down to nothing.
const NARROWEST: f64 = 0.05;
/// The widest band, K, for weights under which comfort costs next to nothing.
const WIDEST: f64 = 20.0;
/// A smaller correction is not made, so that a band which has converged stands still, K.
const SETTLED: f64 = 1e-9;
/// The share of each correction that is made in the first eight cycles.
const FIRST_GAIN: f64 = 0.7;
/// What that share then falls to.
const LAST_GAIN: f64 = 0.3;
/// A cycle is spoiled if it is this many times as long as is usual,
const SPOILED_PERIOD: f64 = 2.5;
/// and swings this many times as far.
const SPOILED_SWING: f64 = 1.3;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Balance {
    band: Band,
    /// The usual length of a cycle.
    period: Option<Seconds>,
    /// The usual distance from the lowest temperature of a cycle to the highest, K.
    swing: f64,
    /// Cycles learned from.
    cycles: u32,
    /// The first half of the present cycle.
    #[serde(skip)]
    heating: Option<Half>,
}

/// The part of a cycle with the heater on. The fields are those of [`Transition`].
#[derive(Clone, Copy, Debug, PartialEq)]
struct Half {
    seconds: Seconds,
    error: f64,
    squared: f64,
    extremes: Range,
}

impl Policy for Balance {
    fn untaught(tuning: &Tuning) -> Self {
        Self { band: tuning.band, period: None, swing: 0.0, cycles: 0, heating: None }
    }

    #[inline(always)]
    fn band(&self, _outdoor: Option<f64>) -> Band {
        self.band
    }
}

impl Learner for Balance {
    const PLANS: bool = true;
    const NEEDS_WHOLE_CYCLES: bool = true;

    #[inline(always)]
    fn act(&mut self, state: State, _tuning: &Tuning, _random: &mut Random) -> f64 {
        self.band.next(state.on)
    }

    #[inline(always)]
    fn learn(&mut self, transition: &Transition, tuning: &Tuning) {
        let Transition { seconds, error, squared, extremes, .. } = *transition;
        if transition.state.on {
            self.heating = Some(Half { seconds, error, squared, extremes });
        } else if let Some(on) = self.heating.take() {
            self.learn_from_cycle(&on, transition, &tuning.weights);
        }
    }

    fn interrupt(&mut self) {
        self.heating = None;
    }

    fn move_band(&mut self, _from: Band, to: Band) {
        if to.width() >= NARROWEST {
            self.band = to;
        }
    }
}

impl Balance {
    fn learn_from_cycle(&mut self, on: &Half, off: &Transition, weights: &Weights) {
        let period = on.seconds + off.seconds;
        let rate = 1.0 / period;
        let duty = on.seconds * rate;
        let mean = (on.error + off.error) * rate;
        let variance = ((on.squared + off.squared) * rate - mean * mean).greater(1e-9);
        let swing = on.extremes.high.greater(off.extremes.high) - on.extremes.low.lesser(off.extremes.low);
        if self.is_spoiled(period, swing) {
            return;
        }
        self.cycles = self.cycles.saturating_add(1);
        let gain = (FIRST_GAIN * 8.0 / f64::from(self.cycles)).clamp(LAST_GAIN, FIRST_GAIN);

        let rho =
            ((on.error * rate - duty * mean) / (duty * (1.0 - duty) * variance).sqrt()).clamp(-1.0, 1.0);
        let n = (2.0 - 1.5 * rho * rho.abs() - 0.5 * rho).clamp(1.0, 4.0);
        let switching = 2.0 * weights.switch * HOUR * rate;
        let swinging = n * weights.comfort_per_k2_hour * variance;
        // This is ½ ln(switching / swinging) near the balance, and never beyond ±1.
        let imbalance = (switching - swinging) / (switching + swinging + f64::MIN_POSITIVE);
        let width = self.band.width();
        // Behind a slow emitter a narrow band has little say in the swing, and must move further.
        let change = imbalance * (gain * (2.0 / 3.0) * (width + 0.3 * (swing - width).greater(0.0)));
        let width = (width + change).greater(width / 2.0).clamp(NARROWEST, WIDEST);

        let lift = off.next.outdoor.map(|outdoor| off.aim + mean - outdoor);
        let wanted = -weights.break_even_shortfall(duty, lift).lesser(2.0);
        let step = (gain * (wanted - mean)).clamp(-swing / 2.0, swing / 2.0);
        let reach = self.swing / 2.0;
        let band = Band::centred((self.band.centre() + step).clamp(wanted - reach, wanted + reach), width);
        if (band.on - self.band.on).abs() + (band.off - self.band.off).abs() > SETTLED {
            self.band = band;
        }
    }

    /// Whether sunshine, an open window or a heater at its limit shaped this cycle, and not the band.
    fn is_spoiled(&mut self, period: Seconds, swing: f64) -> bool {
        let Some(usual) = self.period else {
            let spoiled = period > 8.0 * HOUR && swing > 2.0 * self.band.width();
            self.period = (!spoiled).then_some(period);
            self.swing = swing;
            return spoiled;
        };
        let spoiled = period > SPOILED_PERIOD * usual && swing > SPOILED_SWING * self.swing;
        if !spoiled {
            self.period = Some(usual + 0.2 * (period.lesser(2.0 * usual) - usual));
            self.swing += 0.2 * (swing.lesser(2.0 * self.swing + 0.1) - self.swing);
        } else if usual < 2.0 * HOUR {
            // If the room itself has changed, such cycles go on, and in time count as usual.
            self.period = Some(usual * 1.1);
        }
        spoiled
    }
}
