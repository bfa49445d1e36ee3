//! The next day, as a zone that plans is told it.

use crate::control::{Forecast, SLOT, SLOTS, Slot};
use crate::inputs::Profile;
use crate::scenario::Surroundings;
use crate::time::{Calendar, Seconds};

/// None without a price to plan by.
pub(super) fn forecast(
    now: Seconds,
    setpoint: &Profile,
    sign: f64,
    surroundings: &Surroundings,
    calendar: &Calendar,
    has_quota: bool,
) -> Option<Forecast> {
    let flat = Profile::Constant(1.0);
    let tariff = surroundings.tariff.as_ref().or(has_quota.then_some(&flat))?;
    let start = now - (calendar.origin + now).rem_euclid(SLOT);
    let slot = |place: usize| {
        let from = start + place as f64 * SLOT;
        let middle = calendar.origin + from + SLOT / 2.0;
        let [a, b] = surroundings.weather.around(middle);
        let share =
            if a.temperature_c == b.temperature_c { 0.0 } else { (middle - a.time) / (b.time - a.time) };
        Slot {
            setpoint_c: most_demanding(setpoint, calendar, from.max(now), from + SLOT, sign),
            price: tariff.mean(calendar, from, from + SLOT),
            outdoor_c: Some(a.temperature_c + share * (b.temperature_c - a.temperature_c)),
        }
    };
    Some(Forecast { start, slots: (0..SLOTS).map(slot).collect() })
}

fn most_demanding(setpoint: &Profile, calendar: &Calendar, from: Seconds, to: Seconds, sign: f64) -> f64 {
    let mut level = setpoint.level(calendar, from);
    let mut most = level.value;
    while level.until < to {
        level = setpoint.level(calendar, level.until);
        if sign * (level.value - most) > 0.0 {
            most = level.value;
        }
    }
    most
}
