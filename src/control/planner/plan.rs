//! The temperature to aim at: the set point, brought forward to be warm on time, or moved for a price.

use super::rise_time::{Climb, LEAST_RISE, RiseTime};
use crate::control::aim::Aim;
use crate::control::estimator::Estimate;
use crate::control::event::{Instructions, NextSetpoint, Target};
use crate::control::output::Output;
use crate::control::settings::Settings;
use crate::control::weights::Weights;
use crate::float::Extremes;
use crate::time::{DAY, MINUTE, NEVER, Seconds, next_multiple};

/// How often to ask whether it is time to start early.
const REVIEW_EVERY: Seconds = 5.0 * MINUTE;
/// A climb is over this far short of its target, K.
const ARRIVAL: f64 = 0.2;
/// The relative difference in price that is worth moving heat for.
const WORTHWHILE: f64 = 0.1;
/// Below this duty, the zone needs too little heat to store any ahead.
const LEAST_DUTY_TO_STORE: f64 = 0.08;
/// The most that a surcharge lowers the aim, K.
const MOST_YIELDED: f64 = 4.0;

/// 1 to store heat now, −1 to coast, 0 for neither, from the price now and its mean over the hours ahead.
pub fn price_bias(now: f64, ahead: f64) -> f64 {
    let saving = ahead - now;
    if saving.abs() > WORTHWHILE * now.abs().max(ahead.abs()) { saving.signum() } else { 0.0 }
}

/// A climb in progress.
#[derive(Clone, Copy, Debug)]
struct Climbing {
    climb: Climb,
    /// ∫ output dt since it began.
    heating: Seconds,
    elapsed: Seconds,
}

/// Plans the aim. All its temperatures are mirrored for cooling.
#[derive(Clone, Debug)]
pub struct Planner {
    /// If not, the aim is the set point, less any setback.
    plans: bool,
    target: Target,
    price_bias: f64,
    aim: Aim,
    /// `aim` has been worked out at least once.
    has_aim: bool,
    review_at: Seconds,
    /// The set point that has been brought forward.
    early: Option<NextSetpoint>,
    climbing: Option<Climbing>,
    /// The temperature at which that climb ends; infinite without one.
    goal: f64,
    rise_time: RiseTime,
    /// The mean output over about the last half day.
    duty: f64,
    /// How much time that mean has seen.
    duty_seen: Seconds,
}

impl Planner {
    pub fn new(plans: bool, rise_time: RiseTime) -> Self {
        Self {
            plans,
            target: Target::default(),
            price_bias: 0.0,
            aim: Aim::default(),
            has_aim: false,
            review_at: -NEVER,
            early: None,
            climbing: None,
            goal: f64::INFINITY,
            rise_time,
            duty: 0.0,
            duty_seen: 1.0,
        }
    }

    #[inline(always)]
    pub fn aim(&self) -> &Aim {
        &self.aim
    }

    pub fn rise_time(&self) -> &RiseTime {
        &self.rise_time
    }

    /// When to plan again, whatever the temperature.
    #[inline(always)]
    pub fn review_at(&self) -> Seconds {
        self.review_at
    }

    /// The temperature at which to plan again, because a climb ends there; infinite if there is none.
    #[inline(always)]
    pub fn goal(&self) -> f64 {
        self.goal
    }

    #[inline(always)]
    pub fn is_due(&self, estimate: &Estimate) -> bool {
        estimate.now >= self.review_at || estimate.temperature >= self.goal()
    }

    /// Takes instructions, which are not mirrored. If they are news, a review is due at once.
    pub fn instruct(&mut self, instructions: &Instructions, sign: f64) {
        let target = mirrored(&instructions.target, sign);
        let is_news = target != self.target
            || instructions.price_bias != self.price_bias
            || instructions.surcharge != self.aim.surcharge
            || instructions.setback_k != self.aim.setback_k;
        if !is_news {
            return;
        }
        self.early = self.early.filter(|early| rises(&target).contains(early));
        self.price_bias = instructions.price_bias;
        self.aim.setpoint = target.setpoint;
        self.aim.occupied = target.occupied;
        self.target = target;
        self.aim.surcharge = instructions.surcharge;
        self.aim.setback_k = instructions.setback_k;
        self.review_at = -NEVER;
    }

    #[inline(always)]
    pub fn observe(&mut self, seconds: Seconds, output: Output) {
        if !self.plans {
            return;
        }
        if let Some(climbing) = &mut self.climbing {
            climbing.elapsed += seconds;
            climbing.heating += output.share() * seconds;
        }
        self.duty += (output.share() - self.duty) * (seconds / (seconds + self.duty_seen));
        self.duty_seen = (self.duty_seen + seconds).lesser(DAY / 2.0);
    }

    /// Nothing is to be learned from the climb in progress.
    pub fn suspend(&mut self) {
        self.climbing = None;
        self.goal = f64::INFINITY;
    }

    /// Does whatever is due.
    pub fn review(&mut self, estimate: &Estimate, settings: &Settings) {
        if estimate.temperature >= self.goal() {
            self.end_climb(estimate.temperature, settings);
        }
        if estimate.now < self.review_at {
            return;
        }
        self.review_at = NEVER;
        if self.plans {
            self.plan(estimate, settings);
        } else {
            self.aim.temperature = self.target.setpoint - self.aim.setback_k;
        }
        self.has_aim = true;
    }

    fn plan(&mut self, estimate: &Estimate, settings: &Settings) {
        self.consider_early_start(estimate, settings.preheat);
        let base = self.early.map_or(self.target.setpoint, |early| early.setpoint);
        let surcharged = Weights { on_per_hour: self.aim.surcharge, ..settings.tuning.weights };
        let lift = estimate.outdoor.map(|outdoor| base - outdoor);
        let yielded = surcharged.break_even_shortfall(self.duty, lift).min(MOST_YIELDED);
        let shift = self.shift_for_price(estimate.now, settings) - self.aim.setback_k - yielded;
        let has_risen = self.has_aim && base + shift > self.aim.temperature + LEAST_RISE;
        self.aim.temperature = base + shift;

        let climb = climb_to(base + shift.min(0.0), estimate);
        let is_outgrown = has_risen && estimate.temperature + climb.rise > self.goal + LEAST_RISE;
        if self.goal > self.aim.temperature || is_outgrown {
            self.end_climb(estimate.temperature, settings);
        }
        if self.climbing.is_none() && has_risen && climb.rise > LEAST_RISE {
            self.goal = estimate.temperature + climb.rise;
            self.climbing = Some(Climbing { climb, heating: 0.0, elapsed: 0.0 });
        }
    }

    /// Brings forward the highest set point that the room needs until then to reach, and says when to ask again.
    fn consider_early_start(&mut self, estimate: &Estimate, preheat: Seconds) {
        let now = estimate.now;
        for &rise in rises(&self.target).iter().rev() {
            if self.early == Some(rise) {
                return;
            }
            let climb = climb_to(rise.setpoint, estimate);
            if now < rise.due - preheat {
                self.review_at = self.review_at.min(rise.due - preheat);
            } else if climb.rise > 0.0 && now + REVIEW_EVERY / 2.0 + self.rise_time.lead(climb) >= rise.due {
                self.early = Some(rise);
                return;
            } else {
                self.review_at = self.review_at.min(next_multiple(now, REVIEW_EVERY));
            }
        }
    }

    /// Heat stored just before a setback would be wasted, and an early start is no time to coast.
    fn shift_for_price(&self, now: Seconds, settings: &Settings) -> f64 {
        let flex = &settings.flex;
        let setback_is_near = self
            .target
            .next
            .is_some_and(|next| next.setpoint < self.target.setpoint && next.due - now < flex.horizon);
        if self.price_bias < 0.0 && self.early.is_none() {
            self.price_bias * flex.coast
        } else if self.price_bias > 0.0 && self.duty > LEAST_DUTY_TO_STORE && !setback_is_near {
            self.price_bias * flex.store
        } else {
            0.0
        }
    }

    /// Ends the climb in progress, if there is one, and learns from it.
    fn end_climb(&mut self, temperature: f64, settings: &Settings) {
        let Some(Climbing { climb, heating, elapsed }) = self.climbing.take() else { return };
        let goal = std::mem::replace(&mut self.goal, f64::INFINITY);
        if settings.tuning.frozen {
            return;
        }
        // One that was cut short would have taken longer, and tells something only if that is news.
        let stretch = 1.0 / (1.0 - (goal - temperature) / climb.rise).clamp(0.5, 1.0);
        if temperature >= goal || elapsed * stretch > self.rise_time.lead(climb) {
            self.rise_time.learn(climb, heating * stretch, elapsed * stretch);
        }
    }
}

fn mirrored(target: &Target, sign: f64) -> Target {
    if sign > 0.0 {
        return target.clone();
    }
    let mirror = |step: &NextSetpoint| NextSetpoint { setpoint: -step.setpoint, ..*step };
    Target {
        setpoint: -target.setpoint,
        occupied: target.occupied,
        next: target.next.as_ref().map(mirror),
        rises: target.rises.as_ref().map(|rises| rises.iter().map(mirror).collect()),
    }
}

fn rises(target: &Target) -> &[NextSetpoint] {
    target.rises.as_deref().unwrap_or_default()
}

fn climb_to(level: f64, estimate: &Estimate) -> Climb {
    Climb {
        rise: level - ARRIVAL - estimate.temperature,
        lift: estimate.outdoor.map(|outdoor| level - outdoor),
    }
}
