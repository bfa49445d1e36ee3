//! The temperature to aim at: the set point, brought forward to be warm on time, or moved for a price.

use std::sync::Arc;

use super::cheapest::{Plan, cheapest, climb_time, run_on};
use super::rise_time::{Climb, LEAST_RISE, RiseTime};
use super::task::{PlanResult, PlanTask};
use crate::control::aim::{Aim, SMALL_MOVE};
use crate::control::estimate::{Estimate, Range};
use crate::control::estimator::{Outlook, OwnedOutlook};
use crate::control::event::{Instructions, NextSetpoint, Target};
use crate::control::forecast::Forecast;
use crate::control::output::Output;
use crate::control::quota::Quota;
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
/// A room that is this far from its plan at the end of a slot gets a new one, K.
const OFF_PLAN: f64 = 0.7;
/// A plan that was handed out is given up for lost after this long.
const LOST_AFTER: Seconds = 10.0 * MINUTE;
/// How often a room near the top of its comfort range is checked for what it would run on to.
const WATCH_EVERY: Seconds = 2.0 * MINUTE;
/// While a window is open, a heated room is still kept at this, °C.
const WINDOW_OPEN_C: f64 = 5.0;
/// Or this far above `frost_c`, as it falls on while the emitter warms up, K.
const WINDOW_OPEN_ABOVE_FROST_K: f64 = 2.0;
/// A cooled one is kept at this.
const WINDOW_OPEN_COOLED_C: f64 = 40.0;

/// Why the aim is where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motive {
    /// It is the set point.
    Setpoint,
    /// The room needs until `due` to reach the next set point.
    EarlyStart { due: Seconds },
    /// Energy is cheaper now than it will be.
    Storing,
    /// It is dearer, or heat has been stored.
    Coasting,
    /// The supervisor has asked the zone to give way.
    GivingWay,
    /// A window is open.
    WindowOpen,
}

/// What the planner is told of the room.
#[derive(Clone, Copy)]
pub struct Room<'a> {
    pub estimate: Estimate,
    /// None without a model that is trusted.
    pub outlook: Option<Outlook<'a>>,
    /// What the hard limits allow.
    pub safe: Range,
    /// How far above the aim the regulator stops the equipment, K.
    pub stops_above_k: f64,
}

/// 1 to store heat now, −1 to coast, 0 for neither, from the price now and its mean over the hours ahead.
pub fn price_bias(now: f64, ahead: f64) -> f64 {
    let saving = ahead - now;
    if saving.abs() > WORTHWHILE * now.abs().max(ahead.abs()) { saving.signum() } else { 0.0 }
}

/// A climb in progress.
#[derive(Clone, Copy, Debug)]
struct Climbing {
    climb: Climb,
    /// The time with heat since it began.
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
    forecast: Option<Arc<Forecast>>,
    quota: Option<Arc<Quota>>,
    plan: Option<Arc<Plan>>,
    /// `plan` was made, or found needless, for the forecast and the quota as they are.
    is_plan_current: bool,
    /// The plan that it wants made elsewhere, until that is taken.
    pub task: Option<Box<PlanTask>>,
    /// When it asked for one that has yet to come.
    awaited_since: Option<Seconds>,
    /// It has a forecast, but had no trusted model at its last review.
    pub lacks_model: bool,
    window_open: bool,
    aim: Aim,
    motive: Motive,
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
            forecast: None,
            quota: None,
            plan: None,
            is_plan_current: false,
            task: None,
            awaited_since: None,
            lacks_model: false,
            window_open: false,
            aim: Aim::default(),
            motive: Motive::Setpoint,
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

    pub fn motive(&self) -> Motive {
        self.motive
    }

    /// How far the aim is past the set point, or past the one that has been brought forward, K.
    pub fn storing_k(&self) -> f64 {
        (self.aim.temperature - self.early.map_or(self.target.setpoint, |early| early.setpoint)).max(0.0)
    }

    /// The higher set points that are to come.
    pub fn rises(&self) -> &[NextSetpoint] {
        rises(&self.target)
    }

    pub fn plan(&self) -> Option<&Arc<Plan>> {
        self.plan.as_ref()
    }

    /// Heating pauses while a window is open. If this is news, a review is due at once.
    pub fn set_window(&mut self, is_open: bool) {
        if is_open != self.window_open {
            self.window_open = is_open;
            self.is_plan_current = false;
            self.review_at = -NEVER;
        }
    }

    /// The model has come to be trusted. A review is due at once.
    pub fn take_model(&mut self) {
        self.lacks_model = false;
        self.review_at = -NEVER;
    }

    /// Takes a plan that was made elsewhere. A review is due at once.
    pub fn take_plan(&mut self, result: PlanResult) {
        if self.awaited_since.take_if(|since| *since == result.asked_at).is_none() {
            return;
        }
        if self.forecast.as_ref().is_some_and(|forecast| forecast.has_setpoints_of(&result.forecast)) {
            self.plan = result.plan;
        }
        self.review_at = -NEVER;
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
        let has_forecast = instructions.forecast.as_ref().map(Arc::as_ptr)
            != self.forecast.as_ref().map(Arc::as_ptr)
            || instructions.quota.as_ref().map(Arc::as_ptr) != self.quota.as_ref().map(Arc::as_ptr);
        if has_forecast {
            // Until the next plan comes, the last is followed only if it was made for the same set points.
            let both = self.forecast.as_ref().zip(instructions.forecast.as_ref());
            self.plan.take_if(|_| !both.is_some_and(|(old, new)| new.has_setpoints_of(old)));
            self.forecast = instructions.forecast.clone();
            self.quota = instructions.quota.clone();
            self.is_plan_current = false;
        }
        let is_news = has_forecast
            || target != self.target
            || instructions.price_bias != self.price_bias
            || instructions.surcharge != self.aim.surcharge
            || instructions.setback_k != self.aim.setback_k;
        if !is_news {
            return;
        }
        self.early = self.early.filter(|early| rises(&target).contains(early));
        self.price_bias = instructions.price_bias;
        self.aim.setpoint = target.setpoint;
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
            // A valve that is partly open holds no climb up.
            climbing.heating += f64::from(output.is_on()) * seconds;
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
    pub fn review(&mut self, room: &Room, settings: &Settings) {
        let estimate = &room.estimate;
        if estimate.temperature >= self.goal() {
            self.end_climb(estimate.temperature, settings);
        }
        if estimate.now < self.review_at {
            return;
        }
        self.review_at = NEVER;
        self.aim.occupied = self.target.occupied && !self.window_open;
        if self.window_open {
            self.suspend();
            let least = if settings.sign > 0.0 { WINDOW_OPEN_C } else { -WINDOW_OPEN_COOLED_C };
            let against_frost = settings.limits.frost_c.map(|frost_c| frost_c + WINDOW_OPEN_ABOVE_FROST_K);
            let least = against_frost.map_or(least, |against_frost| against_frost.max(least));
            self.aim.temperature = least.min(self.target.setpoint);
            self.motive = Motive::WindowOpen;
        } else if self.plans {
            self.move_aim(room, settings);
        } else {
            self.aim.temperature = self.target.setpoint - self.aim.setback_k;
            self.motive = if self.aim.setback_k > 0.0 { Motive::GivingWay } else { Motive::Setpoint };
        }
        // The climb after a window is none to learn from.
        self.has_aim = !self.window_open;
    }

    fn move_aim(&mut self, room: &Room, settings: &Settings) {
        let estimate = &room.estimate;
        self.update_plan(room, settings);
        self.consider_early_start(room, settings);
        let base = self.early.map_or(self.target.setpoint, |early| early.setpoint);
        let surcharged = Weights { on_per_hour: self.aim.surcharge, ..settings.tuning.weights };
        let lift = estimate.outdoor.map(|outdoor| base - outdoor);
        let yielded = surcharged.break_even_shortfall(self.duty, lift).min(MOST_YIELDED);
        let for_price = self.shift_for_price(estimate.now, base, room.outlook.is_some(), settings);
        let for_price = self.keep_under_ceiling(base, for_price, room);
        let shift = for_price - self.aim.setback_k - yielded;
        self.motive = match self.early {
            _ if self.aim.setback_k + yielded > SMALL_MOVE => Motive::GivingWay,
            _ if for_price > SMALL_MOVE => Motive::Storing,
            Some(early) => Motive::EarlyStart { due: early.due },
            None if for_price < -SMALL_MOVE => Motive::Coasting,
            None => Motive::Setpoint,
        };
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

    /// Plans here and now, in place of any plan that is being made elsewhere.
    pub fn plan_at_once(&mut self, outlook: &Outlook, safe: Range, settings: &Settings) -> Option<&Plan> {
        self.task = None;
        self.awaited_since = None;
        self.plan =
            cheapest(outlook, self.forecast.as_ref()?, self.quota.as_deref(), settings, safe).map(Arc::new);
        self.is_plan_current = true;
        self.plan.as_deref()
    }

    /// Plans anew if something has changed, or the room has left its plan, and says when the next slot begins.
    fn update_plan(&mut self, room: &Room, settings: &Settings) {
        let now = room.estimate.now;
        self.lacks_model = self.forecast.is_some() && room.outlook.is_none();
        let (Some(outlook), Some(forecast)) = (&room.outlook, &self.forecast) else {
            self.plan = None;
            self.is_plan_current = false;
            return;
        };
        let just_ended =
            self.plan.as_ref().and_then(|plan| plan.steps.iter().find(|step| (step.end - now).abs() < 1.0));
        let is_off_plan = just_ended.is_some_and(|step| {
            (settings.sign * step.temperature_c - room.estimate.temperature).abs() > OFF_PLAN
        });
        let is_awaiting = self.awaited_since.is_some_and(|since| now - since < LOST_AFTER);
        if (!self.is_plan_current || is_off_plan) && !is_awaiting {
            self.is_plan_current = true;
            if settings.delegates {
                self.awaited_since = Some(now);
                self.task = Some(Box::new(PlanTask {
                    outlook: OwnedOutlook::new(outlook),
                    forecast: forecast.clone(),
                    quota: self.quota.clone(),
                    settings: settings.clone(),
                    safe: room.safe,
                }));
            } else {
                self.plan =
                    cheapest(outlook, forecast, self.quota.as_deref(), settings, room.safe).map(Arc::new);
            }
        }
        if let Some(step) = self.plan.as_ref().and_then(|plan| plan.from(now).first()) {
            self.review_at = self.review_at.min(step.end);
        }
    }

    /// Brings forward the highest set point that the room needs until then to reach, and says when to ask again.
    fn consider_early_start(&mut self, room: &Room, settings: &Settings) {
        let estimate = &room.estimate;
        let preheat = settings.preheat;
        let now = estimate.now;
        for &rise in rises(&self.target).iter().rev() {
            if self.early == Some(rise) {
                return;
            }
            // A plan may leave the room at the bottom of its comfort range.
            let coast = self.plan.as_ref().map_or(0.0, |plan| plan.coast_at(rise.due));
            let climb = climb_to(rise.setpoint - coast, estimate);
            let lead = || match &room.outlook {
                Some(outlook) => {
                    let goal = estimate.temperature + climb.rise;
                    self.rise_time.lead_for(climb, climb_time(outlook, goal, rise.due - now, settings))
                }
                None => self.rise_time.lead(climb),
            };
            if now < rise.due - preheat {
                self.review_at = self.review_at.min(rise.due - preheat);
            } else if climb.rise > 0.0 && now + REVIEW_EVERY / 2.0 + lead() >= rise.due {
                self.early = Some(rise);
                return;
            } else {
                self.review_at = self.review_at.min(next_multiple(now, REVIEW_EVERY));
            }
        }
    }

    /// Lowers a shift that stores heat, so that the room does not run on past the top of its comfort range.
    fn keep_under_ceiling(&mut self, base: f64, shift: f64, room: &Room) -> f64 {
        let (Some(plan), Some(outlook)) = (&self.plan, &room.outlook) else { return shift };
        if shift <= 0.0 {
            return shift;
        }
        self.review_at = self.review_at.min(next_multiple(room.estimate.now, WATCH_EVERY));
        let most = plan.ceiling - room.stops_above_k.max(0.0) - run_on(outlook) - base;
        shift.min(most.max(0.0))
    }

    /// How far from `base` the plan has the aim; or, without a model, the price against the hours ahead.
    fn shift_for_price(&self, now: Seconds, base: f64, has_model: bool, settings: &Settings) -> f64 {
        let flex = &settings.flex;
        if let Some(plan) = &self.plan {
            let coast = plan.coast_at(now);
            return plan.aim(now, settings.sign).map_or(-coast, |aim| (aim - base).max(-coast));
        }
        if has_model && self.forecast.is_some() {
            return 0.0;
        }
        // Heat stored just before a setback would be wasted, and an early start is no time to coast.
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
