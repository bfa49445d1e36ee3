//! The regulator around a learner: cuts time into transitions, and lets the learner pick each threshold.
//!
//! A transition that anything but the learner has shaped is dropped, and teaches nothing.

use super::learner::{Learner, State, Transition};
use super::regulator::{Context, Regulator, Request, Switch};
use super::tuning::Tuning;
use crate::control::aim::{Aim, SMALL_MOVE};
use crate::control::band::{Band, LEAST_BAND};
use crate::control::estimate::Course;
use crate::control::output::Output;
use crate::float::Extremes;
use crate::time::{HOUR, NEVER, Seconds, next_multiple};

/// A transition is given up after this long, or after eight usual ones if that is longer.
const LONGEST_TRANSITION: Seconds = 6.0 * HOUR;

#[derive(Clone, Debug)]
pub struct Learning<L> {
    learner: L,
    /// The thresholds in force, exploration included.
    band: Band,
    /// The transition so far, unless it has been dropped.
    transition: Option<Transition>,
    started: bool,
    /// The next multiple of `learn_every`.
    learn_at: Seconds,
    give_up_at: Seconds,
}

impl<L: Learner> Regulator for Learning<L> {
    type Learned = L;

    const PLANS: bool = L::PLANS;

    fn new(learner: L, tuning: &Tuning) -> Self {
        Self {
            band: learner.band(None),
            learner,
            transition: None,
            started: false,
            learn_at: if tuning.learn_every.is_some() { -NEVER } else { NEVER },
            give_up_at: NEVER,
        }
    }

    fn learned(&self) -> &L {
        &self.learner
    }

    #[inline(always)]
    fn request(&self) -> Request {
        Request {
            output: Output::FULL,
            band: self.band,
            pulse: None,
            review_at: self.give_up_at.lesser(self.learn_at),
        }
    }

    fn review(&mut self, context: &mut Context) {
        let now = context.estimate.now;
        let aim = context.aim;
        let aim_moved = self.transition.is_some_and(|own| (own.aim - aim.temperature).abs() > SMALL_MOVE);
        if aim_moved || !aim.occupied {
            self.transition = None;
        }
        if now >= self.give_up_at || !self.started {
            self.start_afresh(context);
        }
        if let Some(period) = context.tuning.learn_every
            && now >= self.learn_at
        {
            self.learn_at = next_multiple(now, period);
            if Self::learns_by_clock(context.tuning) {
                self.next_transition(context);
            } else {
                self.band = self.learner.band(context.estimate.outdoor);
            }
        }
    }

    #[inline(always)]
    fn switched(&mut self, switch: Switch, context: &mut Context) {
        if let Some(switched_at) = context.switched_at
            && !context.tuning.frozen
        {
            let lasted = context.estimate.now - switched_at;
            let usual = context.experience.usual;
            context.experience.usual = if usual > 0.0 {
                usual + 0.1 * (lasted.lesser(3.0 * usual) - usual)
            } else {
                lasted.lesser(LONGEST_TRANSITION)
            };
        }
        if !switch.as_decided {
            self.transition = None;
        }
        self.add_reward(-context.tuning.weights.switch);
        if Self::learns_by_clock(context.tuning) {
            let state = state(context);
            let threshold = self.learner.act(state, context.tuning, context.random);
            self.band.set_next(state.on, threshold);
        } else {
            self.next_transition(context);
        }
        if !switch.at_threshold {
            self.transition = None;
        }
        self.give_up_at = give_up_at(context);
    }

    #[inline(always)]
    fn observe(&mut self, course: &Course, output: Output, aim: &Aim, tuning: &Tuning) {
        let Some(transition) = &mut self.transition else { return };
        let Course { seconds, error, squared, range } = *course;
        let output_seconds = output.share() * seconds;
        transition.seconds += seconds;
        transition.reward += tuning.weights.reward(0.0, output_seconds, squared)
            - aim.surcharge * output_seconds * (1.0 / HOUR);
        // The course's errors are from the set point, and the transition's from the aim.
        let shift = aim.temperature - aim.setpoint;
        transition.error += error - shift * seconds;
        transition.squared += squared - shift * (2.0 * error - shift * seconds);
        transition.extremes.low = transition.extremes.low.lesser(range.low - aim.temperature);
        transition.extremes.high = transition.extremes.high.greater(range.high - aim.temperature);
    }

    #[inline(always)]
    fn add_reward(&mut self, reward: f64) {
        if let Some(transition) = &mut self.transition {
            transition.reward += reward;
        }
    }

    fn suspend(&mut self, context: &mut Context) {
        self.transition = None;
        self.give_up_at = give_up_at(context);
    }
}

impl<L: Learner> Learning<L> {
    #[inline(always)]
    fn learns_by_clock(tuning: &Tuning) -> bool {
        tuning.learn_every.is_some() && !L::NEEDS_WHOLE_CYCLES
    }

    /// Ends a transition and begins the next: learns, then picks the next threshold.
    #[inline(always)]
    fn next_transition(&mut self, context: &mut Context) {
        let tuning = context.tuning;
        let state = state(context);
        if !tuning.frozen {
            match &mut self.transition {
                Some(transition) => {
                    transition.next = state;
                    context.experience.transitions = context.experience.transitions.saturating_add(1);
                    self.learner.learn(transition, tuning);
                }
                None => self.learner.interrupt(),
            }
        }
        let action = self.learner.act(state, tuning, context.random);
        if !tuning.frozen && context.aim.occupied && context.aim.setback_k == 0.0 {
            self.transition = Some(Transition::begin(state, action, context.aim.temperature));
        }
        if tuning.learn_every.is_none() || Self::learns_by_clock(tuning) {
            self.band.set_next(state.on, action);
        }
    }

    /// Picks a threshold without a switch: at the start, or because the last was not reached in time.
    fn start_afresh(&mut self, context: &mut Context) {
        let state = state(context);
        let error = context.estimate.temperature - context.aim.temperature;
        let stalled =
            self.started && context.aim.occupied && state.on == context.calling && state.on == (error > 0.0);
        if stalled {
            // Where thresholds have often been reached, a stall is more likely the weather's doing.
            let share = 1.0 / (1.0 + f64::from(context.experience.transitions.min(300)) / 10.0);
            self.pull_in(state, error, share);
        }
        // Neither this transition nor the next begins and ends at an event.
        self.transition = None;
        self.band = self.learner.band(state.outdoor);
        self.next_transition(context);
        self.transition = None;
        if stalled {
            self.band.set_next(state.on, error / 2.0);
        }
        self.started = true;
        self.give_up_at = give_up_at(context);
    }

    /// The temperature has stalled at `error`, past the set point but short of the threshold.
    /// The threshold comes in by a `share` of the way to half of that, or it might never be reached.
    fn pull_in(&mut self, state: State, error: f64, share: f64) {
        let band = self.learner.band(state.outdoor);
        let threshold = band.next(state.on);
        let goal = threshold + share * (error / 2.0 - threshold);
        let pulled = if state.on {
            Band { off: band.off.min(goal).max(band.on + LEAST_BAND), ..band }
        } else {
            Band { on: band.on.max(goal).min(band.off - LEAST_BAND), ..band }
        };
        self.learner.move_band(band, pulled);
    }
}

#[inline(always)]
fn state(context: &Context) -> State {
    State { on: context.output.is_on(), outdoor: context.estimate.outdoor }
}

/// When a transition that begins now is given up.
#[inline(always)]
fn give_up_at(context: &Context) -> Seconds {
    if context.tuning.frozen {
        return NEVER;
    }
    context.estimate.now + LONGEST_TRANSITION.greater(8.0 * context.experience.usual)
}
