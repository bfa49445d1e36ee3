//! The next day, as a zone that plans is told it: from live feeds where there are any, and else from the file.

use super::foresight::{Known, for_each_level, outdoor_c};
use crate::control::{Follow, Forecast, SLOT, SLOTS, Settings, Slot};
use crate::inputs::Profile;
use crate::scenario::Surroundings;
use crate::time::{Calendar, Seconds};

/// What is expected of the next day, alike for all zones. Each list has a value for each of [`SLOTS`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DayAhead {
    /// When its first slot began.
    pub start_unix: f64,
    /// Of a kWh.
    pub prices: Option<Vec<f64>>,
    /// Grams of CO₂ in a kWh.
    pub carbon_g: Option<Vec<f64>>,
    /// °C.
    pub outdoor_c: Option<Vec<f64>>,
}

impl DayAhead {
    /// What a simulated building may know `now`.
    pub fn simulated(surroundings: &Surroundings, now: Seconds) -> Self {
        let Surroundings { calendar, foresight, tariff, carbon, .. } = surroundings;
        let start = slot_start(calendar, now);
        let known = |profile| Known::new(profile, foresight, calendar, now).slots(start);
        Self {
            start_unix: calendar.origin + start,
            prices: tariff.as_ref().map(known),
            carbon_g: carbon.as_ref().map(known),
            outdoor_c: outdoor_c(surroundings, start, now),
        }
    }

    /// What a zone is to save on each kWh.
    pub(super) fn followed(&self, follow: Follow) -> Option<&Vec<f64>> {
        match follow {
            Follow::Price => self.prices.as_ref(),
            Follow::Carbon => self.carbon_g.as_ref(),
        }
    }
}

/// The same, as the building file gives it.
pub(super) fn followed_profile(surroundings: &Surroundings, follow: Follow) -> Option<&Profile> {
    match follow {
        Follow::Price => surroundings.tariff.as_ref(),
        Follow::Carbon => surroundings.carbon.as_ref(),
    }
}

fn slot_start(calendar: &Calendar, now: Seconds) -> Seconds {
    ((calendar.origin + now) / SLOT).floor() * SLOT - calendar.origin
}

/// None if heat costs the same at any time, and there is no quota to plan for.
pub(super) fn forecast(
    now: Seconds,
    setpoint: &Profile,
    settings: &Settings,
    surroundings: &Surroundings,
    calendar: &Calendar,
    live: Option<&DayAhead>,
    has_quota: bool,
) -> Option<Forecast> {
    let start = live.map_or_else(|| slot_start(calendar, now), |live| live.start_unix - calendar.origin);
    let follow = settings.flex.follow;
    let from_file = || {
        let profile = followed_profile(surroundings, follow)?;
        Some(Known::new(profile, &surroundings.foresight, calendar, now).slots(start))
    };
    let prices = match live.and_then(|live| live.followed(follow).cloned()).or_else(from_file) {
        Some(prices) => prices,
        None if settings.efficiency.corners().is_empty() && !has_quota => return None,
        // A heat pump still does best in the mildest hours.
        None => vec![1.0; SLOTS],
    };
    let outdoor_c = live.map_or_else(|| outdoor_c(surroundings, start, now), |live| live.outdoor_c.clone());
    let setpoints = most_demanding(setpoint, calendar, start, now, settings.sign);
    let slot = |slot: usize| Slot {
        setpoint_c: setpoints[slot],
        price: prices[slot],
        outdoor_c: outdoor_c.as_ref().map(|outdoor_c| outdoor_c[slot]),
    };
    Some(Forecast { start, slots: (0..SLOTS).map(slot).collect() })
}

/// The set point that asks the most in what is left of each slot. One that is over has the present set point.
fn most_demanding(
    setpoint: &Profile,
    calendar: &Calendar,
    start: Seconds,
    now: Seconds,
    sign: f64,
) -> Vec<f64> {
    let mut most: Vec<Option<f64>> = vec![None; SLOTS];
    for_each_level(setpoint, calendar, start, now, |slot, _, value| {
        if most[slot].is_none_or(|most| sign * (value - most) > 0.0) {
            most[slot] = Some(value);
        }
    });
    let present = setpoint.level(calendar, now).value;
    most.into_iter().map(|most| most.unwrap_or(present)).collect()
}
