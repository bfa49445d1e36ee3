//! Learning how far the temperature runs on after a switch.
//!
//! An emitter takes time to warm and to cool, so a limit holds only if the thermostat switches ahead of it.
//! The emitter does the same in every cycle. Cooking, an open window and a wild reading do not, so a margin
//! follows the median of the last few run-ons, and no single one.
//!
//! An emitter that has been on, or off, for much longer than usual runs on further, as after a morning's warm-up.
//! Such run-ons are too rare to move that median, and have one of their own.

use serde::{Deserialize, Serialize};

use super::estimate::{Estimate, Range};
use crate::float::Extremes;
use crate::time::{DAY, HOUR, NEVER, Seconds};

/// A margin is this many times the run-on.
const SPARE: f64 = 1.3;
/// And at least this much more than it, K.
const LEAST_SPARE: f64 = 0.1;
/// A margin keeps this share of itself in each cycle, or it would hunt: a wider one can lessen the run-on.
const KEPT: f64 = 0.99;
/// But it falls at once to this many times what is needed.
const MOST_EXCESS: f64 = 1.5;
/// The most that a threshold keeps away from a limit, K.
const MAX_MARGIN: f64 = 3.0;
/// A state is long if it has lasted this many times as long as usual.
const LONG: f64 = 1.5;
/// What followed long states is forgotten after this time without one.
const LONG_REMEMBERED: Seconds = 4.0 * DAY;
/// The temperature has this long to turn, and as long again as the state before the switch lasted.
const TURNS_WITHIN: Seconds = 2.0 * HOUR;
/// The most of that state which counts.
const LONGEST_CHARGE: Seconds = 4.0 * HOUR;

/// The last `N` values of something, newest first.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(from = "Vec<f32>", into = "Vec<f32>")]
struct Recent<const N: usize> {
    values: [f32; N],
    count: u8,
}

impl<const N: usize> Recent<N> {
    fn push(&mut self, value: f64) {
        self.values.rotate_right(1);
        self.values[0] = value as f32;
        self.count = (self.count + 1).min(N as u8);
    }

    /// The lower of two middle values. A single value has none.
    fn median(&self) -> Option<f64> {
        let mut values = self.values;
        let values = &mut values[..self.count.into()];
        values.sort_unstable_by(f32::total_cmp);
        (values.len() > 1).then(|| values[(values.len() - 1) / 2].into())
    }
}

impl<const N: usize> Default for Recent<N> {
    fn default() -> Self {
        Self { values: [0.0; N], count: 0 }
    }
}

impl<const N: usize> From<Vec<f32>> for Recent<N> {
    fn from(values: Vec<f32>) -> Self {
        let mut recent = Self::default();
        for value in values.into_iter().rev() {
            recent.push(value.max(0.0).into());
        }
        recent
    }
}

impl<const N: usize> From<Recent<N>> for Vec<f32> {
    fn from(recent: Recent<N>) -> Self {
        recent.values[..recent.count.into()].to_vec()
    }
}

/// The run-ons after one kind of switch.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
struct RunOns {
    /// K.
    run_ons: Recent<5>,
    /// How long the state before each lasted.
    charges: Recent<5>,
    /// The run-ons after long states, K.
    after_long: Recent<3>,
    /// The time since the last of those.
    since_long: Seconds,
}

impl RunOns {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Takes in a run-on, and gives the margin that follows the `present` one.
    fn learn(&mut self, present: f64, run_on: f64, charge: Seconds, lasted: Seconds) -> f64 {
        self.since_long += charge + lasted;
        if self.charges.median().is_some_and(|usual| charge > LONG * usual) {
            self.after_long.push(run_on);
            self.since_long = 0.0;
        } else if self.since_long > LONG_REMEMBERED {
            self.after_long = Recent::default();
        }
        self.run_ons.push(run_on);
        self.charges.push(charge);
        let Some(usual) = self.run_ons.median() else { return present };
        let needed = margin_for(usual.max(self.after_long.median().unwrap_or(0.0)));
        // A margin that came without a history is only a first guess.
        if self.run_ons.count == 2 { needed } else { (KEPT * present).clamp(needed, MOST_EXCESS * needed) }
    }
}

fn margin_for(run_on: f64) -> f64 {
    (SPARE * run_on).max(run_on + LEAST_SPARE).min(MAX_MARGIN)
}

/// How far ahead of a limit to switch, K.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Margins {
    /// Above the floor.
    pub under: f64,
    /// Below the ceiling.
    pub over: f64,
    #[serde(default, skip_serializing_if = "RunOns::is_empty")]
    starts: RunOns,
    #[serde(default, skip_serializing_if = "RunOns::is_empty")]
    stops: RunOns,
}

impl Default for Margins {
    fn default() -> Self {
        Self { under: 0.3, over: 0.3, starts: RunOns::default(), stops: RunOns::default() }
    }
}

/// The run-on since the last switch.
#[derive(Clone, Copy, Debug)]
struct RunOn {
    from: f64,
    /// The furthest that the temperature has gone the way that it was going before.
    furthest: f64,
    /// How long the state before the switch lasted.
    charge: Seconds,
    /// When it is over, unless the next switch comes first.
    ends_at: Seconds,
}

/// Measures run-ons, and keeps the margins. Its temperatures are mirrored for cooling.
#[derive(Clone, Debug)]
pub(super) struct MarginLearner {
    pub margins: Margins,
    /// The last switch, unless nothing may be learned from the time since.
    switched_at: Option<Seconds>,
    run_on: Option<RunOn>,
    /// The nearest that the sensor came to the next threshold before the present event.
    approached: f64,
}

impl MarginLearner {
    pub fn new(margins: Margins) -> Self {
        Self { margins, switched_at: None, run_on: None, approached: 0.0 }
    }

    /// The heater has started, if it is now `on`, or has stopped. `is_modelled` if the estimate is a model's.
    #[inline(never)]
    pub fn switched(&mut self, estimate: Estimate, on: bool, is_modelled: bool) {
        let Estimate { now, temperature, .. } = estimate;
        self.finish(&estimate, !on);
        // A sensor that reports in steps shows a crossing late, by half a step on average. A model does so only when
        // something has surprised it, and that is no run-on.
        if is_modelled {
            self.approached = temperature;
        }
        let before = if on { self.approached.max(temperature) } else { self.approached.min(temperature) };
        self.run_on = self.switched_at.map(|switched_at| {
            let charge = now - switched_at;
            let ends_at = now + TURNS_WITHIN + charge.min(LONGEST_CHARGE);
            RunOn { from: before.midpoint(temperature), furthest: temperature, charge, ends_at }
        });
        self.switched_at = Some(now);
        self.approached = temperature;
    }

    #[inline(never)]
    pub fn observe(&mut self, seconds: Seconds, range: Range, on: bool) {
        if seconds > 0.0 {
            self.approached = if on { range.high } else { range.low };
        }
        if let Some(run_on) = &mut self.run_on {
            run_on.furthest =
                if on { run_on.furthest.lesser(range.low) } else { run_on.furthest.greater(range.high) };
        }
    }

    /// When the present run-on is over, whatever the temperature.
    pub fn ends_at(&self) -> Seconds {
        self.run_on.map_or(NEVER, |run_on| run_on.ends_at)
    }

    /// Ends the present run-on, during which the heater was `on` or off, and learns from it.
    pub fn finish(&mut self, estimate: &Estimate, on: bool) {
        let Some((run_on, switched_at)) = self.run_on.take().zip(self.switched_at) else { return };
        let Margins { under, over, starts, stops } = &mut self.margins;
        let (margin, history, direction) = if on { (under, starts, -1.0) } else { (over, stops, 1.0) };
        let distance = (run_on.furthest - run_on.from).abs();
        // If it has not turned, the sun or the weather drives it, and the emitter's part is only known to be less.
        let has_turned = direction * (run_on.furthest - estimate.temperature) > 0.1 * distance;
        if has_turned || margin_for(distance) < *margin {
            *margin = history.learn(*margin, distance, run_on.charge, estimate.now - switched_at);
        }
    }

    /// Nothing is to be learned from the time since the last switch.
    pub fn suspend(&mut self) {
        self.switched_at = None;
        self.run_on = None;
    }
}
