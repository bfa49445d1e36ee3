//! The thermostat: joins the four stages, and turns each event into a decision.

use std::sync::Arc;

use super::aim::SMALL_MOVE;
use super::band::Distances;
use super::estimator::{Estimate, Estimator, Range};
use super::event::{Cause, Decision, Event, Instructions, Measured, Senses};
use super::hysteresis::Hysteresis;
use super::limits::Limiter;
use super::memory::Memory;
use super::output::Output;
use super::planner::Planner;
use super::random::Random;
use super::regulators::{AnyRegulator, Beliefs, Context, Experience, Request, Switch};
use super::settings::Settings;
use crate::float::Extremes;
use crate::time::{NEVER, Seconds};

/// The temperatures at which the equipment goes on and off, °C.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    /// It goes on here.
    pub on_at_c: f64,
    /// It goes off here.
    pub off_at_c: f64,
}

/// A thermostat. Inside it, temperatures are mirrored for cooling.
#[derive(Clone, Debug)]
pub struct Thermostat {
    settings: Arc<Settings>,
    estimator: Estimator,
    planner: Planner,
    regulator: AnyRegulator,
    limiter: Limiter,
    /// The regulator's latest.
    request: Request,
    /// Follows that request, as the limiter has confined it.
    hysteresis: Hysteresis,
    experience: Experience,
    random: Random,
    /// What the equipment gives.
    output: Output,
    /// When that last changed, unless nothing may be learned from the time since.
    switched_at: Option<Seconds>,
    /// The aim has jumped since then, so the next switch may come far from its threshold.
    aim_jumped: bool,
    hold: Option<Output>,
}

impl Thermostat {
    /// A thermostat whose equipment is off. `memory` must be of the kind in `settings`.
    pub fn new(settings: Arc<Settings>, memory: Option<Memory>, random: Random) -> Self {
        let memory = memory.unwrap_or_else(|| Memory {
            regulator: settings.kind.untaught(&settings.tuning),
            rise_time: Default::default(),
            margins: Default::default(),
            experience: Experience::default(),
        });
        let regulator = AnyRegulator::new(memory.regulator, &settings.tuning);
        let request = regulator.request();
        Self {
            estimator: Estimator::new(settings.sign),
            planner: Planner::new(settings.kind.plans(), memory.rise_time),
            regulator,
            limiter: Limiter::new(&settings.limits, settings.sign, memory.margins),
            request,
            hysteresis: Hysteresis::new(request.band, settings.act_every),
            experience: memory.experience,
            random,
            output: Output::OFF,
            switched_at: None,
            aim_jumped: true,
            hold: None,
            settings,
        }
    }

    /// Takes an event, and says what the equipment should do.
    #[inline(always)]
    pub fn handle(&mut self, senses: &Senses, event: Event) -> Decision {
        let estimate = self.estimator.estimate(senses);
        match event {
            Event::Reading => {}
            Event::Instructed(instructions) => self.take_instructions(estimate, instructions),
            Event::Switched { output, cause } => self.take_switch(&estimate, output, cause),
        }
        let output = match self.hold {
            None => self.regulate(&estimate),
            Some(hold) => self.obey_hold(estimate, hold),
        };
        let readings = self.estimator.readings_within(self.quiet_range());
        Decision { output, low_c: readings.low, high_c: readings.high, wake_at: self.wake_at(estimate.now) }
    }

    /// Takes in what the sensor showed since the last event.
    #[inline(always)]
    pub fn observe(&mut self, measured: &Measured) {
        let course = self.estimator.observe(measured, self.output);
        if self.regulator.is_adaptive() {
            self.planner.observe(course.seconds, self.output);
            self.regulator.observe(&course, self.output, self.planner.aim(), &self.settings.tuning);
        }
        self.limiter.observe(&course, self.output);
    }

    #[inline(always)]
    fn regulate(&mut self, estimate: &Estimate) -> Output {
        if self.planner.is_due(estimate) || estimate.now >= self.request.review_at {
            self.review(*estimate);
        }
        let temperature = self.hysteresis.look(estimate).then_some(estimate.temperature);
        let wanted = if self.hysteresis.calling { self.request.output } else { Output::OFF };
        self.limiter.allow(estimate.now, temperature, self.output, wanted)
    }

    /// The stages still follow the schedule, to be ready when the hold ends, but learn nothing.
    #[cold]
    fn obey_hold(&mut self, estimate: Estimate, hold: Output) -> Output {
        self.suspend(estimate);
        self.regulate(&estimate);
        // A review may have begun something to learn from.
        self.suspend(estimate);
        let rests = !self.output.is_on() && self.limiter.is_locked(estimate.now);
        if rests { Output::OFF } else { hold }
    }

    /// Deals with whatever is due other than a crossing.
    #[cold]
    fn review(&mut self, estimate: Estimate) {
        let before = self.planner.aim().temperature;
        self.planner.review(&estimate, &self.settings);
        self.aim_jumped |= (self.planner.aim().temperature - before).abs() > SMALL_MOVE;
        self.consult_regulator(estimate, AnyRegulator::review);
    }

    #[cold]
    fn take_instructions(&mut self, estimate: Estimate, instructions: &Instructions) {
        self.hold = instructions.hold;
        self.planner.instruct(instructions, self.settings.sign);
        self.regulator.add_reward(instructions.shared_reward);
        if instructions.doubt {
            self.suspend(estimate);
        }
        if let Some(threshold_k) = instructions.threshold_k {
            let threshold = self.settings.sign * threshold_k;
            self.consult_regulator(estimate, |regulator, context| {
                regulator.set_threshold(threshold, context)
            });
        }
    }

    #[inline(always)]
    fn take_switch(&mut self, estimate: &Estimate, output: Output, cause: Cause) {
        let was_on = self.output.is_on();
        self.output = output;
        if output.is_on() != was_on {
            self.limiter.switched(estimate, output.is_on(), self.experience.usual);
        }
        if cause == Cause::Packet {
            self.hysteresis.calling = output.is_on();
        }
        if self.regulator.is_adaptive() {
            let after_jump = std::mem::take(&mut self.aim_jumped)
                && (estimate.temperature - self.hysteresis.thresholds.next(was_on)).abs() > SMALL_MOVE;
            let as_decided = cause == Cause::Decision;
            let at_threshold = as_decided && !after_jump && output.is_on() == self.hysteresis.calling;
            let switch = Switch { as_decided, at_threshold };
            self.consult_regulator(
                *estimate,
                #[inline(always)]
                |regulator, context| regulator.switched(switch, context),
            );
        } else if self.limiter.bounds_temperature {
            self.place_thresholds();
        }
        self.switched_at = Some(estimate.now);
    }

    /// The equipment is out of its hands, or the sensor is dead, so nothing of this time may be learned from.
    fn suspend(&mut self, estimate: Estimate) {
        self.hysteresis.calling = self.output.is_on();
        self.switched_at = None;
        self.planner.suspend();
        self.consult_regulator(estimate, AnyRegulator::suspend);
        self.limiter.suspend();
    }

    /// Tells the regulator something, and places the thresholds that it then asks for within the limits.
    #[inline(always)]
    fn consult_regulator(&mut self, estimate: Estimate, tell: impl FnOnce(&mut AnyRegulator, &mut Context)) {
        let mut context = Context {
            estimate,
            aim: self.planner.aim(),
            output: self.output,
            switched_at: self.switched_at,
            calling: self.hysteresis.calling,
            tuning: &self.settings.tuning,
            experience: &mut self.experience,
            random: &mut self.random,
        };
        tell(&mut self.regulator, &mut context);
        self.request = self.regulator.request();
        self.place_thresholds();
    }

    #[inline(always)]
    fn place_thresholds(&mut self) {
        let thresholds = self.request.band.shifted(self.planner.aim().temperature);
        self.hysteresis.thresholds = self.limiter.confine(thresholds);
    }

    /// The temperatures between which no stage has anything to do.
    #[inline(always)]
    fn quiet_range(&self) -> Range {
        let thresholds = &self.hysteresis.thresholds;
        if !self.hysteresis.watches() || self.is_held() {
            Range::ALL
        } else if self.hysteresis.calling {
            Range { high: thresholds.off.lesser(self.planner.goal()), ..Range::ALL }
        } else if self.output.is_on() {
            Range { low: thresholds.on, high: self.limiter.ceiling() }
        } else {
            Range { low: thresholds.on, ..Range::ALL }
        }
    }

    /// The next time at which a stage has something to do whatever the temperature.
    #[inline(always)]
    fn wake_at(&self, now: Seconds) -> Seconds {
        let waits_to_switch = self.limiter.is_locked(now) && self.hysteresis.calling != self.output.is_on();
        let unlock_at = if waits_to_switch { self.limiter.locked_until } else { NEVER };
        unlock_at
            .lesser(self.planner.review_at())
            .lesser(self.request.review_at)
            .lesser(self.hysteresis.look_at)
    }
}

/// How it stands. None of this changes it.
impl Thermostat {
    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What the equipment gives.
    #[inline(always)]
    pub fn output(&self) -> Output {
        self.output
    }

    /// What it has learned.
    pub fn memory(&self) -> Memory {
        Memory {
            regulator: self.regulator.learned(),
            rise_time: self.planner.rise_time().clone(),
            margins: self.limiter.margins,
            experience: self.experience,
        }
    }

    /// The regulator's band, without exploration.
    pub fn policy(&self, outdoor_c: Option<f64>) -> Distances {
        let sign = self.settings.sign;
        self.regulator.policy(outdoor_c.map(|outdoor| sign * outdoor)).distances(sign)
    }

    /// What the regulator believes of its own learning.
    pub fn beliefs(&self) -> Beliefs {
        self.regulator.beliefs(&self.settings.tuning)
    }

    /// Where the equipment goes on and off just now.
    pub fn thresholds(&self) -> Thresholds {
        let thresholds = &self.hysteresis.thresholds;
        Thresholds {
            on_at_c: self.settings.sign * thresholds.on,
            off_at_c: self.settings.sign * thresholds.off,
        }
    }

    /// Whether `min_on` or `min_off` holds the equipment as it is.
    pub fn is_locked(&self, now: Seconds) -> bool {
        self.limiter.is_locked(now)
    }

    /// Whether it gives what it is told to, whatever the temperature.
    pub fn is_held(&self) -> bool {
        self.hold.is_some()
    }

    /// How far this temperature is from the hard limit that the equipment guards, K; negative beyond it.
    pub fn clearance(&self, temperature_c: f64) -> f64 {
        self.settings.sign * temperature_c - self.limiter.floor()
    }
}
