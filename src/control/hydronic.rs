//! What a thermostat knows of heating by water: the heat that its valve lets through, and the heat that its room needs.
//!
//! Heat is in shares of the radiator's rating. The need comes from the room's model where that is trusted, and
//! otherwise from the heat of the last hours, corrected for the weather and for the room's error.

use super::estimate::Estimate;
use super::estimator::Outlook;
use super::event::NextSetpoint;
use super::output::Output;
use crate::time::{DAY, HOUR, MINUTE, NEVER, Seconds};
use crate::water::ASSUMED_OUTDOOR_C;
use crate::water::{Need, Radiator, Supply};

/// A smaller difference from outdoors says little of what a room loses, K.
const LEAST_LIFT_K: f64 = 4.0;
/// What a room is taken to need before it has been heated, for each kelvin above outdoors, and the weight of that guess.
const FIRST_SHARE_PER_K: f64 = 0.012;
const FIRST_WEIGHT: Seconds = 30.0 * MINUTE;
/// Without a model, each kelvin of error adds this much of the recent heat, and this share besides.
const RELATIVE_PER_K: f64 = 0.6;
const SHARE_PER_K: f64 = 0.03;
/// With one, the room is to be at its aim after this long.
const RECOVERY: Seconds = 3.0 * HOUR;
/// And this soon after its radiator's lag, within this much of it, K.
const SOON: Seconds = 30.0 * MINUTE;
const SOON_WITHIN_K: f64 = 0.2;
/// A room on its way up asks for no more than this many times what holds it, or what it has had, or this share.
const MOST_TIMES_HOLDING: f64 = 1.6;
const MOST_TIMES_RECENT: f64 = 1.3;
const ALWAYS_ALLOWED: f64 = 0.3;
/// For this long after a window was open it asks for only this many times what holds it. Its walls warm it again.
const AIRING_LASTS: Seconds = 4.0 * HOUR;
const MOST_TIMES_HOLDING_AFTER_AIRING: f64 = 1.1;
/// A room may be this far short of a set point when that is due, K.
const ON_TIME_K: f64 = 0.1;
/// The need is worked out this often.
const REVIEW_EVERY: Seconds = 10.0 * MINUTE;
/// A heated room that is this far below its mean of the last hour has had a window opened, K.
const SUDDEN_FALL_K: f64 = 1.0;
/// It then has no say for this long.
const FALL_LASTS: Seconds = HOUR;
/// What holds a room is not known before this long, nor while it is this far above its mean and its mass takes heat.
const HOLDING_KNOWN_AFTER: Seconds = 6.0 * HOUR;
const WARMING_K: f64 = 0.5;

/// A mean that forgets over a `window`.
#[derive(Clone, Copy, Debug)]
struct Mean {
    value: f64,
    seen: Seconds,
    window: Seconds,
}

impl Mean {
    fn over(window: Seconds) -> Self {
        Self { value: 0.0, seen: 0.0, window }
    }

    fn add(&mut self, value: f64, seconds: Seconds) {
        self.value += (value - self.value) * seconds / (seconds + self.seen);
        self.seen = (self.seen + seconds).min(self.window);
    }
}

/// The means of heat, air and outdoors over one window.
#[derive(Clone, Copy, Debug)]
struct HeatMeans {
    heat: Mean,
    air: Mean,
    outdoor: Mean,
}

impl HeatMeans {
    fn over(window: Seconds) -> Self {
        Self { heat: Mean::over(window), air: Mean::over(window), outdoor: Mean::over(window) }
    }

    fn add(&mut self, heat: f64, air: f64, outdoor: f64, seconds: Seconds) {
        self.heat.add(heat, seconds);
        self.air.add(air, seconds);
        self.outdoor.add(outdoor, seconds);
    }

    /// Its heat, scaled to another difference from outdoors.
    fn heat_at(&self, lift_k: f64) -> f64 {
        self.heat.value * lift_k.max(LEAST_LIFT_K) / (self.air.value - self.outdoor.value).max(LEAST_LIFT_K)
    }
}

/// What a room is to reach.
#[derive(Clone, Copy, Debug)]
pub struct Goals<'a> {
    pub aim: f64,
    /// When, if the aim is a set point that has been brought forward.
    pub due: Option<Seconds>,
    /// The higher set points that it may start early for.
    pub rises: &'a [NextSetpoint],
    pub preheat: Seconds,
}

#[derive(Clone, Debug)]
pub struct Hydronic {
    pub radiator: Radiator,
    pub supply: Supply,
    /// What the radiator gives just now.
    heat: f64,
    estimate: Estimate,
    recent: HeatMeans,
    lasting: HeatMeans,
    last_hour_air: Mean,
    last_hour_heat: Mean,
    last_hour_outdoor: Mean,
    /// The air when the water last stood still, and when that was. A fall until then is no sign of a window.
    unsupplied: (f64, Seconds),
    fell_at: Seconds,
    /// When a window was last open, or seemed to be.
    aired_at: Seconds,
    /// The highest aim of the last day, and when it last held.
    highest_aim: (f64, Seconds),
    /// The share that it needs, with the aim and the time for which that was worked out.
    needed: Option<(f64, f64, Seconds)>,
}

impl Hydronic {
    pub fn new(radiator: Radiator) -> Self {
        Self {
            radiator,
            supply: Supply::default(),
            heat: 0.0,
            estimate: Estimate { now: 0.0, temperature: 0.0, outdoor: None },
            recent: HeatMeans::over(2.0 * HOUR),
            lasting: HeatMeans::over(12.0 * HOUR),
            last_hour_air: Mean::over(HOUR),
            last_hour_heat: Mean::over(HOUR),
            last_hour_outdoor: Mean::over(40.0 * MINUTE),
            unsupplied: (0.0, -NEVER),
            fell_at: -NEVER,
            aired_at: -NEVER,
            highest_aim: (f64::NEG_INFINITY, 0.0),
            needed: None,
        }
    }

    /// Takes the room and the valve as they are from now on.
    pub fn follow(&mut self, estimate: &Estimate, opening: Output) {
        self.estimate = *estimate;
        let share = |flow_c| self.radiator.share(opening.share(), flow_c, estimate.temperature);
        self.heat = self.supply.flowing_c().map_or(0.0, share);
    }

    /// The room as it was last known, °C.
    pub fn air(&self) -> f64 {
        self.estimate.temperature
    }

    /// What the radiator gives just now.
    pub fn heat(&self) -> Output {
        Output::new(self.heat)
    }

    /// What it would give on average at this opening, rests included.
    pub fn mean_heat(&self, opening: Output, air: f64) -> f64 {
        self.supply.duty * self.radiator.share(opening.share(), self.supply.flow_c, air)
    }

    /// The opening at which it would give this on average.
    pub fn opening_for(&self, heat: f64, air: f64) -> f64 {
        self.radiator.opening_for(heat / self.supply.duty, self.supply.flow_c, air)
    }

    fn outdoor(&self) -> f64 {
        self.estimate.outdoor.unwrap_or(ASSUMED_OUTDOOR_C)
    }

    /// Takes in the time since it last followed the room. `aim` is none while the room is not being held to one.
    pub fn observe(&mut self, seconds: Seconds, aim: Option<f64>, is_window_open: bool) {
        if seconds <= 0.0 {
            return;
        }
        let Estimate { now, temperature: air, .. } = self.estimate;
        let outdoor = self.outdoor();
        if !self.supply.is_flowing {
            self.unsupplied = (air, now);
        }
        let before = match self.unsupplied {
            (unsupplied_air, at) if now - at < HOUR => self.last_hour_air.value.min(unsupplied_air),
            _ => self.last_hour_air.value,
        };
        let has_fallen = aim.is_some_and(|aim| air < aim.min(before) - SUDDEN_FALL_K);
        if has_fallen
            && self.heat > 0.0
            && self.heat >= 0.9 * self.last_hour_heat.value
            && self.last_hour_air.seen >= HOUR
        {
            self.fell_at = now;
        }
        if is_window_open || self.fell_at == now {
            self.aired_at = now;
        }
        self.last_hour_air.add(air, seconds);
        self.last_hour_heat.add(self.heat, seconds);
        if let Some(outdoor) = self.estimate.outdoor {
            self.last_hour_outdoor.add(outdoor, seconds);
        }
        let Some(aim) = aim.filter(|_| now - self.fell_at > FALL_LASTS) else { return };
        if self.recent.heat.seen == 0.0 {
            self.recent.add(
                FIRST_SHARE_PER_K * (air - outdoor).max(LEAST_LIFT_K),
                air,
                outdoor,
                FIRST_WEIGHT,
            );
        }
        self.recent.add(self.heat, air, outdoor, seconds);
        // The heat that makes up for an airing says nothing of what holds the room.
        if now - self.aired_at >= AIRING_LASTS || self.lasting.heat.seen < HOLDING_KNOWN_AFTER {
            self.lasting.add(self.heat, air, outdoor, seconds);
        }
        if aim >= self.highest_aim.0 || now > self.highest_aim.1 + DAY {
            self.highest_aim = (aim, now);
        }
    }

    /// The outlook in the weather of the next hour, if a fall outdoors goes on. Water is too slow to wait for it.
    pub fn with_trend<'a>(&self, mut outlook: Outlook<'a>) -> Outlook<'a> {
        if let Some(outdoor) = self.estimate.outdoor.filter(|_| self.last_hour_outdoor.seen > 0.0) {
            outlook.outdoor += (outdoor - self.last_hour_outdoor.value).min(0.0);
        }
        outlook
    }

    /// The heat of the last hours, for the weather as it is now; a guess before there has been any.
    pub fn recent_heat(&self, estimate: &Estimate) -> f64 {
        let outdoor = estimate.outdoor.unwrap_or(ASSUMED_OUTDOOR_C);
        match self.recent.heat.seen {
            0.0 => FIRST_SHARE_PER_K * (estimate.temperature - outdoor).max(0.0),
            _ => self.recent.heat_at(self.recent.air.value - outdoor),
        }
    }

    /// What a room without a reading is taken to need.
    pub fn blind_need(&self, aim: f64) -> Need {
        let share = match self.lasting.heat.seen >= HOLDING_KNOWN_AFTER {
            true => self.lasting.heat_at(aim - self.outdoor()),
            false => FIRST_SHARE_PER_K * (aim - self.outdoor()),
        };
        Need { share, aim_c: aim, ..Need::default() }
    }

    /// What the room needs. None if it seems to have a window open, unless it is `freezing`.
    pub fn need(
        &mut self,
        goals: Goals,
        outlook: Option<Outlook>,
        is_urgent: bool,
        freezing: bool,
    ) -> Option<Need> {
        let Estimate { now, temperature: air, .. } = self.estimate;
        if freezing {
            let share = self.needed_share(goals, outlook).max(ALWAYS_ALLOWED);
            return Some(Need { share, aim_c: goals.aim, is_urgent, ..Need::default() });
        } else if now - self.fell_at <= FALL_LASTS {
            return None;
        }
        let share = match self.needed {
            Some((share, aim, at)) if aim == goals.aim && now < at + REVIEW_EVERY => share,
            _ => self.needed.insert((self.needed_share(goals, outlook), goals.aim, now)).0,
        };
        let is_known =
            self.lasting.heat.seen >= HOLDING_KNOWN_AFTER && air < self.lasting.air.value + WARMING_K;
        let holding = self.lasting.heat_at(self.highest_aim.0 - self.lasting.outdoor.value);
        Some(Need {
            share,
            holding_share: is_known.then_some(holding),
            aim_c: goals.aim,
            shortfall_k: goals.aim - air,
            is_urgent,
        })
    }

    fn needed_share(&self, goals: Goals, outlook: Option<Outlook>) -> f64 {
        let now = self.estimate.now;
        let recent = self.recent_heat(&self.estimate);
        let holding = self.lasting.heat_at(goals.aim - self.outdoor());
        let most = match now - self.aired_at < AIRING_LASTS {
            true => MOST_TIMES_HOLDING_AFTER_AIRING * holding.max(FIRST_SHARE_PER_K * LEAST_LIFT_K),
            false => ALWAYS_ALLOWED.max(MOST_TIMES_HOLDING * holding).max(MOST_TIMES_RECENT * recent),
        };
        let Some(outlook) = outlook.map(|outlook| self.with_trend(outlook)) else {
            let error_k = goals.aim
                - (self.estimate.temperature + self.last_hour_air.value.max(self.estimate.temperature - 1.0))
                    / 2.0;
            return (recent * (1.0 + RELATIVE_PER_K * error_k) + SHARE_PER_K * error_k).clamp(0.0, most);
        };
        let in_time = |setpoint: f64, due: Seconds| outlook.reach(due - now).heat_for(setpoint - ON_TIME_K);
        let for_aim = match goals.due.filter(|&due| due > now + HOUR) {
            Some(due) => in_time(goals.aim, due),
            None => {
                let soon =
                    outlook.reach(SOON + outlook.model.lag_hours * HOUR).heat_for(goals.aim - SOON_WITHIN_K);
                outlook.reach(RECOVERY).heat_for(goals.aim).max(soon).min(most)
            }
        };
        let coming = goals.rises.iter().filter(|rise| (now + HOUR..now + goals.preheat).contains(&rise.due));
        coming.map(|rise| in_time(rise.setpoint, rise.due)).fold(for_aim.max(0.0), f64::max)
    }
}
