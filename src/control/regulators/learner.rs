//! What a learner of thresholds is told, and what it answers.

use super::regulator::Policy;
use super::tuning::Tuning;
use crate::control::band::Band;
use crate::control::estimate::Range;
use crate::control::random::Random;
use crate::time::Seconds;

/// Learns where to put the thresholds of a relay.
pub trait Learner: Policy {
    /// Whether the planner may move its aim: early, or for a price.
    const PLANS: bool = false;
    /// It learns from switch to switch even under `learn_every`, which then says when its band takes effect.
    const NEEDS_WHOLE_CYCLES: bool = false;

    /// The threshold that is to end this state, with exploration, K from the aim.
    fn act(&mut self, state: State, tuning: &Tuning, random: &mut Random) -> f64;

    fn learn(&mut self, transition: &Transition, tuning: &Tuning);

    /// A transition was not the learner's doing, so nothing may be credited across it.
    fn interrupt(&mut self) {}

    /// Moves its band, because a threshold proved out of reach.
    fn move_band(&mut self, from: Band, to: Band);
}

/// The part of the state that the policy depends on.
#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    pub on: bool,
    /// Outdoor temperature, mirrored for cooling, if known.
    pub outdoor: Option<f64>,
}

/// What happened from one event to the next.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    pub state: State,
    /// The threshold that was chosen, K from the aim.
    pub action: f64,
    pub reward: f64,
    pub seconds: Seconds,
    pub next: State,
    /// The temperature aimed at, mirrored for cooling.
    pub aim: f64,
    /// ∫ error, K·s.
    pub error: f64,
    /// ∫ error², K²·s.
    pub squared: f64,
    /// From the lowest error to the highest, K.
    pub extremes: Range,
}

impl Transition {
    /// One in which no time has passed yet.
    pub fn begin(state: State, action: f64, aim: f64) -> Self {
        Self {
            state,
            action,
            reward: 0.0,
            seconds: 0.0,
            next: state,
            aim,
            error: 0.0,
            squared: 0.0,
            extremes: Range::EMPTY,
        }
    }
}
