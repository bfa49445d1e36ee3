//! What the calendar holds for one zone: its set point, the price, and the carbon in a kWh.

use std::sync::Arc;

use super::forecast::forecast;
use super::input::LivePrice;
use super::meter::UnitCost;
use crate::control::{Instructions, NextSetpoint, Settings, Target, price_bias};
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
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Overrides {
    pub setpoint: Option<f64>,
    pub price: Option<LivePrice>,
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

    /// Reads what has run out, and writes the target and the price bias into `instructions`.
    pub fn read(
        &mut self,
        now: Seconds,
        fittings: &Fittings,
        settings: &Settings,
        surroundings: &Surroundings,
        overrides: Overrides,
        instructions: &mut Instructions,
    ) {
        let calendar = &surroundings.calendar.skewed(overrides.skew);
        let overridden = overrides.setpoint.map(Profile::Constant);
        let setpoint = overridden.as_ref().unwrap_or(&fittings.setpoint);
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
            let plans = settings.flex.exists() && settings.uses_model();
            instructions.forecast = plans
                .then(|| forecast(now, setpoint, settings.sign, surroundings, calendar))
                .flatten()
                .map(Arc::new);
            self.forecast_until =
                instructions.forecast.as_ref().map_or(NEVER, |forecast| forecast.start + FORECAST_EVERY);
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

        instructions.price_bias = 0.0;
        if let Some(price) = overrides.price {
            self.cost.price = price.now;
            instructions.price_bias = price_bias(price.now, price.usual);
        } else if let Some(tariff) = &surroundings.tariff
            && settings.flex.exists()
            && self.price_until.is_finite()
        {
            let ahead = tariff.mean(calendar, now, now + settings.flex.horizon);
            instructions.price_bias = price_bias(self.cost.price, ahead);
            self.due = self.due.min(next_multiple(now, COMPARE_EVERY));
        }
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
