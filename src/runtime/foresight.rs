//! How much of its building file's future a zone may know: no more than a real one could.
//!
//! A tariff that repeats is known. A table of prices is known as a day-ahead market publishes it, and beyond
//! that tomorrow is like today. The weather is known with an error that grows with the lead time. Sunshine,
//! gains, windows and demand-response events are not foreseen at all.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::control::{Random, SLOT, SLOTS};
use crate::inputs::Profile;
use crate::scenario::{Foresight, Surroundings, fingerprint};
use crate::time::{Calendar, DAY, HOUR, NEVER, Seconds};

/// Errors of a weather forecast that are this far apart are independent.
const ERROR_LASTS: Seconds = 6.0 * HOUR;

/// A profile, as far as it is known at an instant.
pub(super) struct Known<'a> {
    profile: &'a Profile,
    calendar: &'a Calendar,
    until: Seconds,
}

impl<'a> Known<'a> {
    pub fn new(profile: &'a Profile, foresight: &Foresight, calendar: &'a Calendar, now: Seconds) -> Self {
        let until = match (profile.end_unix(), foresight) {
            (None, _) => NEVER,
            (Some(end), Foresight::Live { .. }) => end - calendar.origin,
            (Some(end), &Foresight::Simulated { published_at, .. }) => {
                end.min(published_until_unix(calendar, now, published_at)) - calendar.origin
            }
        };
        Self { profile, calendar, until }
    }

    /// Its mean from `from` to `to`, which is at most a day ahead.
    pub fn mean(&self, from: Seconds, to: Seconds) -> f64 {
        if to <= self.until {
            return self.profile.mean(self.calendar, from, to);
        }
        let edge = self.until.max(from);
        let like_today = self.profile.mean(self.calendar, edge - DAY, to - DAY);
        if edge == from {
            return like_today;
        }
        (self.profile.mean(self.calendar, from, edge) * (edge - from) + like_today * (to - edge))
            / (to - from)
    }

    /// Its mean in each slot from `start`.
    pub fn slots(&self, start: Seconds) -> Vec<f64> {
        if self.until.is_finite() {
            let starts = (0..SLOTS).map(|slot| start + slot as f64 * SLOT);
            return starts.map(|from| self.mean(from, from + SLOT)).collect();
        }
        let mut means = vec![0.0; SLOTS];
        for_each_level(self.profile, self.calendar, start, start, |slot, seconds, value| {
            means[slot] += value * seconds / SLOT;
        });
        means
    }
}

/// The end of today; or of tomorrow, from the time of day at which that is published.
fn published_until_unix(calendar: &Calendar, now: Seconds, published_at: Seconds) -> f64 {
    let local = calendar.local(now);
    let since_midnight = local.time().duration_since(jiff::civil::Time::midnight()).as_secs_f64();
    let mut first_unknown = local.date().tomorrow();
    if since_midnight >= published_at {
        first_unknown = first_unknown.and_then(|tomorrow| tomorrow.tomorrow());
    }
    let midnight = first_unknown.and_then(|date| calendar.zone.to_timestamp(date.at(0, 0, 0, 0)));
    midnight.map_or(NEVER, |midnight| midnight.as_second() as f64)
}

/// Visits each level that the slots from `start` hold after `from`, with its slot, its length there and its value.
///
/// A weekly profile is slow to ask, so it is asked only where it changes.
pub(super) fn for_each_level(
    profile: &Profile,
    calendar: &Calendar,
    start: Seconds,
    from: Seconds,
    mut visit: impl FnMut(usize, Seconds, f64),
) {
    let mut time = from;
    let mut level = profile.level(calendar, from);
    for slot in 0..SLOTS {
        let end = start + (slot + 1) as f64 * SLOT;
        while time < end {
            if time >= level.until {
                level = profile.level(calendar, time);
            }
            let to = level.until.min(end);
            visit(slot, to - time, level.value);
            time = to;
        }
    }
}

/// The outdoor temperature that is forecast `now` for each slot from `start`. A real building's comes from its driver.
pub(super) fn outdoor_c(surroundings: &Surroundings, start: Seconds, now: Seconds) -> Option<Vec<f64>> {
    let Foresight::Simulated { weather_error_k, seed, .. } = surroundings.foresight else { return None };
    let slot = |slot: usize| {
        let middle = start + (slot as f64 + 0.5) * SLOT;
        let unix = surroundings.calendar.origin + middle;
        let spread_k = weather_error_k * ((middle - now).max(0.0) / DAY).sqrt();
        let error_k = if spread_k > 0.0 { spread_k * standard_error(seed, unix) } else { 0.0 };
        surroundings.weather.temperature_c(unix) + error_k
    };
    Some((0..SLOTS).map(slot).collect())
}

/// A continuous random curve of mean 0 and variance 1. It depends on the seed and the time alone, so all zones
/// get one forecast, and each forecast errs as the last one did, only less.
fn standard_error(seed: u64, unix: f64) -> f64 {
    let knot = (unix / ERROR_LASTS).floor();
    let share = unix / ERROR_LASTS - knot;
    let draw = |knot: f64| -> f64 {
        let bytes = seed.to_le_bytes().into_iter().chain(*b"weather").chain((knot as i64).to_le_bytes());
        Random::seed_from_u64(fingerprint(bytes)).sample(StandardNormal)
    };
    ((1.0 - share) * draw(knot) + share * draw(knot + 1.0)) / (1.0 - share).hypot(share)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Building;

    /// From midnight on 27 March in Berlin, whose clocks go forward on the 29th. A price is its hour's number.
    fn surroundings(keys: &str) -> std::sync::Arc<Surroundings> {
        const START_UNIX: u32 = 1_774_566_000;
        let rows: String = (0..120).map(|hour| format!("{},{hour}\n", START_UNIX + 3600 * hour)).collect();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("prices.csv");
        std::fs::write(&path, format!("time,price_per_kwh\n{rows}")).unwrap();
        let text = format!(
            "start = '2026-03-27T00:00'\ntimezone = 'Europe/Berlin'\nduration = '4d'\nweather.temperature_c = 3\n\
             tariff.file = {path:?}\n{keys}\nzone = [{{ name = 'a', capacity_kj_per_k = 300, loss_w_per_k = 30 }}]"
        );
        Building::parse(&text, &[]).unwrap().surroundings
    }

    /// The hour whose price is taken for that of `hour`, when asked at the hour `now`.
    fn taken_for(surroundings: &Surroundings, now: f64, hour: f64) -> f64 {
        let Surroundings { tariff, foresight, calendar, .. } = surroundings;
        let known = Known::new(tariff.as_ref().unwrap(), foresight, calendar, now * HOUR);
        known.slots(now * HOUR)[(2.0 * (hour - now)) as usize]
    }

    #[test]
    fn tomorrows_prices_are_todays_until_they_are_published() {
        let usual = surroundings("");
        assert_eq!(taken_for(&usual, 12.5, 23.5), 23.0);
        assert_eq!(taken_for(&usual, 12.5, 24.0), 0.0);
        assert_eq!(taken_for(&usual, 12.5, 36.0), 12.0);
        assert_eq!(taken_for(&usual, 13.0, 36.0), 36.0);
        // The 29th has 23 hours, so it ends at hour 71, and its 13:00 is hour 60.
        assert_eq!(taken_for(&usual, 59.5, 70.5), 70.0);
        assert_eq!(taken_for(&usual, 59.5, 71.0), 47.0);
        assert_eq!(taken_for(&usual, 60.0, 71.0), 71.0);
        // The table ends at hour 120.
        assert_eq!(taken_for(&usual, 110.0, 121.0), 97.0);
        let late = surroundings("forecast.published_at = '16:00'");
        assert_eq!(taken_for(&late, 15.5, 30.0), 6.0);
        assert_eq!(taken_for(&late, 16.0, 30.0), 30.0);
    }

    #[test]
    fn the_weathers_error_grows_with_the_root_of_the_lead_time() {
        let erring = surroundings("forecast.weather_error_k = 2");
        let forecast = |surroundings, now| outdoor_c(surroundings, now, now).unwrap();
        let forecasts: Vec<_> =
            (0..2000).map(|count| forecast(&erring, f64::from(count) * 13.0 * HOUR)).collect();
        for (slot, lead_hours) in [(0, 0.25), (11, 5.75), (47, 23.75_f64)] {
            let errors = || forecasts.iter().map(|forecast| forecast[slot] - 3.0);
            let expected_k = 2.0 * (lead_hours / 24.0).sqrt();
            let found_k = (errors().map(|error| error * error).sum::<f64>() / 2000.0).sqrt();
            assert!((found_k / expected_k - 1.0).abs() < 0.05, "{found_k} after {lead_hours} h");
            assert!((errors().sum::<f64>() / 2000.0).abs() < 0.1 * expected_k);
        }
        let other_seed = surroundings("seed = 2\nforecast.weather_error_k = 2");
        assert_ne!(forecast(&other_seed, 0.0), forecasts[0]);
        let exact = surroundings("");
        assert_eq!(forecast(&exact, 0.0), [3.0; SLOTS]);
    }
}
