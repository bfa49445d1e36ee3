//! What the calendar holds for one zone: its set point, the price, and the carbon in a kWh.

use std::sync::Arc;

use super::day_ahead::{DayAhead, followed_profile, forecast};
use super::foresight::Known;
use super::input::LivePrice;
use super::meter::UnitCost;
use crate::control::{Follow, Instructions, NextSetpoint, SLOT, SLOTS, Settings, Target, price_bias};
use crate::inputs::{Level, Profile};
use crate::scenario::{Fittings, Surroundings};
use crate::time::{Calendar, DAY, HOUR, MINUTE, NEVER, Seconds, next_multiple};

/// The longest that a zone goes without a stop. It bounds how far one runs past the end of a batch.
const LONGEST_LEG: Seconds = DAY;
/// How often the price is compared with the hours ahead.
const COMPARE_EVERY: Seconds = 15.0 * MINUTE;
/// How often a zone that plans gets a new forecast.
const FORECAST_EVERY: Seconds = HOUR;

#[derive(Clone, Copy, Debug)]
pub(super) struct Agenda {
    pub cost: UnitCost,
    /// When to read the calendar again.
    pub due: Seconds,
    /// When each of its entries runs out.
    setpoint_until: Seconds,
    price_until: Seconds,
    carbon_until: Seconds,
    forecast_until: Seconds,
    window_until: Seconds,
}

/// What a driver has put in place of the building file.
#[derive(Clone, Debug, Default)]
pub(super) struct Overrides {
    pub setpoint: Option<Arc<Profile>>,
    pub price: Option<LivePrice>,
    pub day_ahead: Option<Arc<DayAhead>>,
    pub skew: Seconds,
}

impl Agenda {
    /// An agenda that is due to be read at once.
    pub const UNREAD: Self = Self {
        cost: UnitCost { price: 0.0, carbon_g: 0.0 },
        due: -NEVER,
        setpoint_until: -NEVER,
        price_until: -NEVER,
        carbon_until: -NEVER,
        forecast_until: -NEVER,
        window_until: -NEVER,
    };

    /// Has all of it read again.
    pub fn expire(&mut self) {
        *self = Self { cost: self.cost, ..Self::UNREAD };
    }

    /// Has the price read again. That is no cause for a new plan.
    pub fn expire_price(&mut self) {
        self.price_until = -NEVER;
        self.due = -NEVER;
    }

    /// Reads what has run out, and writes the target and the price bias into `instructions`.
    pub fn read(
        &mut self,
        now: Seconds,
        fittings: &Fittings,
        settings: &Settings,
        surroundings: &Surroundings,
        overrides: &Overrides,
        instructions: &mut Instructions,
    ) {
        let calendar = &surroundings.calendar.skewed(overrides.skew);
        let setpoint = overrides.setpoint.as_deref().unwrap_or(&fittings.setpoint);
        if now >= self.setpoint_until {
            let Level { value, in_period, until } = setpoint.level(calendar, now);
            let next = until
                .is_finite()
                .then(|| NextSetpoint { due: until, setpoint: setpoint.level(calendar, until).value });
            let rises = next.and_then(|next| rises(setpoint, calendar, value, next, settings));
            instructions.target = Target { setpoint: value, occupied: in_period, next, rises };
            self.setpoint_until = until;
        }
        if now >= self.price_until {
            let level = level_or_zero(surroundings.tariff.as_ref(), calendar, now);
            self.cost.price = level.value;
            self.price_until = level.until;
        }
        if now >= self.carbon_until {
            let level = level_or_zero(surroundings.carbon.as_ref(), calendar, now);
            self.cost.carbon_g = level.value;
            self.carbon_until = level.until;
        }
        if now >= self.forecast_until {
            let plans = settings.plans_ahead();
            let has_quota = instructions.quota.is_some();
            let live = overrides.day_ahead.as_deref();
            let forecast = plans
                .then(|| forecast(now, setpoint, settings, surroundings, calendar, live, has_quota))
                .flatten();
            // A live driver says when there is a new one.
            self.forecast_until = match &forecast {
                Some(forecast) if live.is_none() => forecast.start + FORECAST_EVERY,
                _ => NEVER,
            };
            if forecast.as_ref() != instructions.forecast.as_deref() {
                instructions.forecast = forecast.map(Arc::new);
            }
        }
        if now >= self.window_until {
            self.window_until = NEVER;
            if let Some(contact) = fittings.openings.as_ref().and_then(|openings| openings.contact.as_ref()) {
                let level = contact.level(calendar, now);
                instructions.window_open = level.in_period;
                self.window_until = level.until;
            }
        }
        self.due = next_multiple(now, LONGEST_LEG)
            .min(self.window_until)
            .min(self.forecast_until)
            .min(self.setpoint_until)
            .min(self.price_until)
            .min(self.carbon_until);

        if let Some(price) = overrides.price {
            self.cost.price = price.now;
        }
        instructions.price_bias = match overrides.price {
            Some(price) if settings.flex.follow == Follow::Price => price_bias(price.now, price.usual),
            _ if settings.flex.exists()
                && let Some(bias) = self.bias(now, settings, surroundings, calendar, overrides) =>
            {
                self.due = self.due.min(next_multiple(now, COMPARE_EVERY));
                bias
            }
            _ => 0.0,
        };
    }

    /// What the zone follows, now against the hours ahead. None if that will not change.
    fn bias(
        &self,
        now: Seconds,
        settings: &Settings,
        surroundings: &Surroundings,
        calendar: &Calendar,
        overrides: &Overrides,
    ) -> Option<f64> {
        let flex = &settings.flex;
        if let Some(live) = &overrides.day_ahead
            && let Some(values) = live.followed(flex.follow)
        {
            let first = (((calendar.origin + now - live.start_unix) / SLOT) as usize).min(SLOTS - 1);
            let ahead = &values[first..SLOTS.min(first + (flex.horizon / SLOT).ceil() as usize)];
            return Some(price_bias(values[first], ahead.iter().sum::<f64>() / ahead.len() as f64));
        }
        let (present, until) = match flex.follow {
            Follow::Price => (self.cost.price, self.price_until),
            Follow::Carbon => (self.cost.carbon_g, self.carbon_until),
        };
        let profile = followed_profile(surroundings, flex.follow).filter(|_| until.is_finite())?;
        let ahead = if settings.model {
            Known::new(profile, &surroundings.foresight, calendar, now).mean(now, now + flex.horizon)
        } else {
            // `model = false` goes by the true prices, published or not.
            profile.mean(calendar, now, now + flex.horizon)
        };
        Some(price_bias(present, ahead))
    }
}

/// The steps from `next` to `preheat` after it that ask more than the `present` set point and all steps between.
fn rises(
    schedule: &Profile,
    calendar: &Calendar,
    present: f64,
    next: NextSetpoint,
    settings: &Settings,
) -> Option<Arc<[NextSetpoint]>> {
    if !settings.kind.plans() || settings.preheat <= 0.0 {
        return None;
    }
    let mut rises = Vec::new();
    let mut most = present;
    let mut due = next.due;
    while due < next.due + settings.preheat {
        let level = schedule.level(calendar, due);
        if settings.sign * (level.value - most) > 0.0 {
            most = level.value;
            rises.push(NextSetpoint { due, setpoint: level.value });
        }
        due = level.until;
    }
    (!rises.is_empty()).then(|| rises.into())
}

fn level_or_zero(profile: Option<&Profile>, calendar: &Calendar, now: Seconds) -> Level {
    profile
        .map_or(Level { value: 0.0, in_period: true, until: NEVER }, |profile| profile.level(calendar, now))
}
