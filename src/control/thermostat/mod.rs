//! The thermostat: joins the four stages, and turns each event into a decision.

mod view;
mod water;

use std::sync::Arc;

use super::aim::SMALL_MOVE;
use super::estimate::{Estimate, Range};
use super::estimator::Estimator;
use super::event::{Cause, Decision, Event, Instructions, Measured, Senses};
use super::frost::Frost;
use super::hydronic::Hydronic;
use super::hysteresis::Hysteresis;
use super::limits::Limiter;
use super::memory::Memory;
use super::output::Output;
use super::planner::{Motive, Plan, Planner, Room};
use super::random::Random;
use super::regulators::{AnyRegulator, Context, Experience, Request, Switch};
use super::settings::Settings;
use super::work::{Finished, Work};
use crate::float::Extremes;
use crate::time::{NEVER, Seconds};

pub use view::Thresholds;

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
    standby: bool,
    /// A contact says that a window is open.
    contact_open: bool,
    frost: Option<Frost>,
    /// If it is heated by water.
    hydronic: Option<Box<Hydronic>>,
    /// Something may overrule the regulator: a limit on temperature, frost, a hold, standby or a contact. Or there is a model, or a radiator.
    is_guarded: bool,
}

impl Thermostat {
    /// A thermostat whose equipment is off. `memory` must be of the kind in `settings`.
    ///
    /// An `exact_sensor` follows the air, as only a simulated one does.
    pub fn new(settings: Arc<Settings>, memory: Option<Memory>, exact_sensor: bool, random: Random) -> Self {
        let memory = memory.unwrap_or_else(|| Memory {
            regulator: settings.kind.untaught(&settings.tuning),
            rise_time: Default::default(),
            margins: Default::default(),
            room: None,
            experience: Experience::default(),
            cooler: None,
        });
        let regulator = AnyRegulator::new(memory.regulator, &settings.tuning);
        let request = regulator.request();
        Self {
            estimator: Estimator::new(settings.sign, settings.of_model(exact_sensor), memory.room),
            planner: Planner::new(settings.kind.plans(), memory.rise_time),
            regulator,
            limiter: Limiter::new(&settings.limits, settings.sign, memory.margins),
            request,
            hysteresis: Hysteresis::new(&request, settings.act_every),
            experience: memory.experience,
            random,
            output: Output::OFF,
            switched_at: None,
            aim_jumped: true,
            hold: None,
            standby: false,
            contact_open: false,
            frost: settings.limits.frost_c.map(|frost_c| Frost::new(frost_c, settings.limits.max_c)),
            hydronic: settings.radiator.map(|radiator| Box::new(Hydronic::new(radiator))),
            is_guarded: true,
            settings,
        }
    }

    /// Whether it has no model, guards no temperature, and switches just when a threshold is crossed.
    pub fn is_plain(&self) -> bool {
        !self.estimator.is_modelled()
            && self.frost.is_none()
            && self.hydronic.is_none()
            && !self.limiter.bounds_temperature
            && self.hysteresis.watches()
            && !self.is_held()
            && !self.contact_open
    }

    /// Takes an event, and says what the equipment should do.
    ///
    /// `PLAIN` may be set while it [is plain](Self::is_plain). That changes no decision, and saves the checks.
    #[inline(always)]
    pub fn handle<const PLAIN: bool>(&mut self, senses: &Senses, event: Event) -> Decision {
        let is_modelled = !PLAIN && self.estimator.is_modelled();
        let estimate = if is_modelled { self.estimate(*senses) } else { self.estimator.sensed(senses) };
        match event {
            Event::Reading => {}
            Event::Instructed(instructions) => self.take_instructions(estimate, instructions),
            Event::Switched { output, cause } => self.take_switch::<PLAIN>(&estimate, output, cause),
        }
        if !PLAIN && self.is_guarded {
            if let Some(hydronic) = &mut self.hydronic {
                hydronic.follow(&estimate, self.output);
            }
            return self.decide_guarded(estimate, self.estimator.sensed(senses).temperature);
        }
        self.regulate::<PLAIN>(&estimate);
        let output = self.limiter.allow(estimate.now, self.output, self.called_for());
        let wake_at = self.wake_at(estimate.now, self.hysteresis.calling != self.output.is_on());
        self.decision(output, self.quiet_range::<PLAIN>(), wake_at)
    }

    /// Takes in what the sensor showed since the last event.
    #[inline(always)]
    pub fn observe<const PLAIN: bool>(&mut self, measured: &Measured) {
        let course = match PLAIN {
            true => self.estimator.sensed_course(measured),
            false => self.estimator.observe(measured, self.heat(), self.planner.aim().setpoint),
        };
        if self.regulator.is_adaptive() {
            self.planner.observe(course.seconds, self.output);
            self.regulator.observe(&course, self.output, self.planner.aim(), &self.settings.tuning);
        }
        if !PLAIN {
            self.limiter.observe(&course, self.output);
            let aim = self.regulated_aim();
            if let Some(hydronic) = &mut self.hydronic {
                hydronic.observe(course.seconds, aim, self.planner.motive() == Motive::WindowOpen);
            }
        }
    }

    /// Plans the next day by these instructions, ahead of the event that brings them, and gives that plan.
    /// There is none while the model is not trusted, a window is open, or the regulator is set aside.
    pub fn plan_anew(&mut self, senses: &Senses, instructions: &Instructions) -> Option<&Plan> {
        self.estimate(*senses);
        self.planner.instruct(instructions, self.settings.sign);
        let is_paused = instructions.window_open || self.estimator.sees_open_window();
        if is_paused || instructions.standby || instructions.hold.is_some() {
            return None;
        }
        let safe = self.safe_range();
        self.planner.plan_at_once(&self.estimator.outlook()?, safe, &self.settings)
    }

    /// The zone's other equipment takes over, and this thermostat hears nothing until it resumes.
    pub fn rest(&mut self, senses: &Senses) {
        self.suspend(self.estimator.sensed(senses));
    }

    /// It acts again. Instructions must follow.
    pub fn resume(&mut self, now: Seconds, resting_since: Seconds) {
        self.estimator.skip(resting_since..now);
        self.aim_jumped = true;
    }

    /// What the hard limits and `frost_c` allow.
    fn safe_range(&self) -> Range {
        let safe = self.limiter.usable_range();
        Range { low: self.frost.map_or(safe.low, |frost| safe.low.max(frost.thresholds.off)), ..safe }
    }

    /// The fits and plans that it wants made, if it `delegates` them.
    pub fn take_work(&mut self) -> impl Iterator<Item = Work> + use<> {
        let fit = self.estimator.take_task().map(Work::Fit);
        fit.into_iter().chain(self.planner.task.take().map(Work::Plan))
    }

    /// Takes back what it handed out. Its next decision goes by that.
    pub fn take_finished(&mut self, finished: Finished) {
        match finished {
            Finished::Fit(result) => self.estimator.take_fit(&result),
            Finished::Plan(result) => self.planner.take_plan(result),
        }
    }

    #[inline(never)]
    fn estimate(&mut self, senses: Senses) -> Estimate {
        let estimate = self.estimator.estimate(&senses);
        self.heed_window();
        // A model is on trial at first and after each restart, and its plan should not wait for the next forecast.
        if self.planner.lacks_model && self.estimator.outlook().is_some() {
            self.planner.take_model();
        }
        estimate
    }

    fn heed_window(&mut self) {
        self.planner.set_window(self.contact_open || self.estimator.sees_open_window());
    }

    /// Brings the regulator's call for heat up to date.
    #[inline(always)]
    fn regulate<const PLAIN: bool>(&mut self, estimate: &Estimate) {
        if self.planner.is_due(estimate) || estimate.now >= self.request.review_at {
            self.review(*estimate);
        }
        if PLAIN {
            self.hysteresis.compare(estimate.temperature);
        } else {
            self.hysteresis.look(estimate);
        }
    }

    #[inline(always)]
    fn called_for(&self) -> Output {
        if self.hysteresis.calling { self.request.output } else { Output::OFF }
    }

    #[inline(always)]
    fn decision(&self, output: Output, quiet: Range, wake_at: Seconds) -> Decision {
        let readings = self.estimator.readings_within(quiet);
        Decision { output, low_c: readings.low, high_c: readings.high, wake_at }
    }

    /// A hold wins over frost, frost over standby, standby over the limits on temperature, and those over the
    /// regulator. All but frost may cut `min_on` short. Nothing cuts `min_off` short.
    #[inline(never)]
    fn decide_guarded(&mut self, estimate: Estimate, reading: f64) -> Decision {
        let Estimate { now, temperature, .. } = estimate;
        let mut quiet = if self.is_held() { self.stand_aside(estimate) } else { self.keep_limits(estimate) };
        if self.planner.motive() == Motive::WindowOpen {
            self.forget_transition(estimate);
        }
        let ceiling = self.limiter.safe_range().high;
        let is_on = self.output.is_on();
        let is_locked = self.limiter.is_locked(now);
        let must_run = is_on && is_locked && temperature < ceiling;
        if must_run && self.hold.is_none() {
            quiet.high = quiet.high.min(ceiling);
        }
        match &mut self.frost {
            Some(frost) if self.hold.is_some() => frost.calling = false,
            Some(frost) => {
                // No model may talk a room out of its frost protection.
                let coldest = temperature.min(reading);
                frost.look(coldest, must_run);
                quiet = quiet.within(frost.quiet_range(coldest));
            }
            None => {}
        }
        let against_frost = self.against_frost_until_c().is_some();
        let wanted = match self.hold {
            Some(hold) => hold,
            None if against_frost => Output::FULL,
            None if self.standby => Output::OFF,
            None => self.called_for(),
        };
        if against_frost && !self.hysteresis.calling {
            // Neither this transition nor the next is the regulator's doing.
            self.consult_regulator(estimate, AnyRegulator::suspend);
            self.aim_jumped = true;
        }
        let stops_at_once = is_on && (self.is_held() || !must_run);
        let output = if stops_at_once { wanted } else { self.limiter.allow(now, self.output, wanted) };
        let wake_at =
            self.wake_at(now, wanted.is_on() != is_on || against_frost).min(self.limiter.review_at());
        let wake_at = wake_at.min(self.estimator.wake_at(quiet, self.heat()));
        self.decision(output, quiet, wake_at)
    }

    /// The stages still follow the schedule, to be ready when the hold ends, but learn nothing.
    /// Gives the quiet range.
    #[cold]
    fn stand_aside(&mut self, estimate: Estimate) -> Range {
        self.suspend(estimate);
        self.regulate::<false>(&estimate);
        // A review may have begun something to learn from.
        self.suspend(estimate);
        Range::ALL
    }

    /// Regulates, and watches the limits even between the looks of `act_every`. Gives the quiet range.
    fn keep_limits(&mut self, estimate: Estimate) -> Range {
        if estimate.now >= self.limiter.review_at() {
            self.limiter.review(&estimate, self.output);
            self.place_thresholds();
        }
        self.regulate::<false>(&estimate);
        let safe = self.limiter.usable_range();
        if estimate.temperature >= safe.high {
            self.hysteresis.calling = false;
        } else if estimate.temperature <= safe.low {
            self.hysteresis.calling = true;
            self.request.output = Output::FULL;
        }
        let next_limit = if self.hysteresis.calling {
            Range { high: safe.high, ..Range::ALL }
        } else {
            Range { low: safe.low, ..Range::ALL }
        };
        self.quiet_range::<false>().within(next_limit)
    }

    /// Deals with whatever is due other than a crossing.
    #[cold]
    fn review(&mut self, estimate: Estimate) {
        let before = self.planner.aim().temperature;
        let room = Room {
            estimate,
            outlook: self.estimator.outlook(),
            safe: self.safe_range(),
            stops_above_k: self.request.band.off,
        };
        self.planner.review(&room, &self.settings);
        self.aim_jumped |= (self.planner.aim().temperature - before).abs() > SMALL_MOVE;
        self.consult_regulator(estimate, AnyRegulator::review);
        self.hysteresis.follow(&self.request);
    }

    #[cold]
    fn take_instructions(&mut self, estimate: Estimate, instructions: &Instructions) {
        let was_held = self.is_held();
        self.hold = instructions.hold;
        self.standby = instructions.standby;
        if self
            .limiter
            .set_boundary(instructions.boundary_c.map(|boundary_c| self.settings.sign * boundary_c))
        {
            self.place_thresholds();
        }
        self.is_guarded = self.is_held()
            || instructions.window_open
            || self.frost.is_some()
            || self.hydronic.is_some()
            || self.limiter.bounds_temperature
            || self.estimator.is_modelled();
        self.contact_open = instructions.window_open;
        self.estimator.set_contact(instructions.window_open);
        self.heed_window();
        self.planner.instruct(instructions, self.settings.sign);
        self.regulator.add_reward(instructions.shared_reward);
        self.take_supply(estimate, &instructions.supply);
        if instructions.doubt {
            self.estimator.doubt();
            self.suspend(estimate);
        }
        if let Some(threshold_k) = instructions.threshold_k {
            let threshold = self.settings.sign * threshold_k;
            self.consult_regulator(estimate, |regulator, context| {
                regulator.set_threshold(threshold, context)
            });
        }
        if was_held && !self.is_held() && self.is_pulsed() {
            // A new cycle starts at once.
            self.request.review_at = -NEVER;
        }
    }

    #[inline(always)]
    fn take_switch<const PLAIN: bool>(&mut self, estimate: &Estimate, output: Output, cause: Cause) {
        let was_on = self.output.is_on();
        self.output = output;
        if output.is_on() != was_on {
            self.limiter.lock(estimate.now, output.is_on());
            if !PLAIN && self.limiter.bounds_temperature {
                self.limiter.watch_run_on(estimate, output.is_on(), self.estimator.estimate_c().is_some());
            }
        }
        if cause == Cause::Packet && !self.is_pulsed() {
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
        } else if !PLAIN && self.limiter.bounds_temperature {
            self.place_thresholds();
        }
        self.switched_at = Some(estimate.now);
    }

    /// The equipment is out of its hands, or the sensor is dead, so nothing of this time may be learned from.
    fn suspend(&mut self, estimate: Estimate) {
        self.hysteresis.calling = self.output.is_on();
        self.forget_transition(estimate);
    }

    /// No stage is to learn from the time since the last switch.
    fn forget_transition(&mut self, estimate: Estimate) {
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
            estimator: &self.estimator,
            hydronic: self.hydronic.as_deref(),
            aim: self.planner.aim(),
            limiter: &self.limiter,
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
    fn quiet_range<const PLAIN: bool>(&self) -> Range {
        let thresholds = &self.hysteresis.thresholds;
        if !PLAIN && !self.hysteresis.watches() {
            Range::ALL
        } else if self.hysteresis.calling {
            Range { high: thresholds.off.lesser(self.planner.goal()), ..Range::ALL }
        } else {
            Range { low: thresholds.on, ..Range::ALL }
        }
    }

    /// The next time at which a stage has something to do whatever the temperature.
    #[inline(always)]
    fn wake_at(&self, now: Seconds, waits_to_switch: bool) -> Seconds {
        let unlock_at =
            if self.limiter.is_locked(now) && waits_to_switch { self.limiter.locked_until } else { NEVER };
        unlock_at
            .lesser(self.planner.review_at())
            .lesser(self.request.review_at)
            .lesser(self.hysteresis.look_at)
    }
}
