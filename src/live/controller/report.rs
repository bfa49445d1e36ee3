//! How the building stands, and what its energy costs.

use super::Controller;
use crate::error::Result;
use crate::live::clock::Now;
use crate::live::live_source::LiveSource;
use crate::live::status::Status;
use crate::runtime::{Observation, Plant};
use crate::scenario::Zone;

impl<P: Plant<Input = Observation>> Controller<P> {
    /// How things stand. The service adds what it alone knows.
    pub async fn status(&mut self) -> Result<Status> {
        self.fetch_outcomes().await?;
        let now = self.now.seconds;
        let budget = self.budget();
        let calendar = self.calendar();
        let situation = self.situation(budget.is_overbooked());
        let zones = self.zones.iter().zip(&self.outcomes);
        let unreachable = self.needed.iter().copied().find(|&kind| !self.connections.is_up(kind));
        let sources = self.sources.iter().zip(&self.source_outcomes);
        let sources: Vec<_> =
            sources.map(|(source, outcome)| source.status(&situation, &self.zones, outcome)).collect();
        let mut faults = self.feeds.faults(self.now);
        faults.extend(sources.iter().flat_map(|source| source.faults.clone()));
        Ok(Status {
            name: self.building.name.clone(),
            time: calendar.show(self.run_now().seconds).to_string(),
            unix: self.now.unix,
            timezone: calendar.zone.iana_name().map(str::to_owned),
            temperature_unit: None,
            shadow: self.shadow,
            simulated: false,
            connected: unreachable.is_none(),
            unreachable,
            power_w: self.power_of(|zone| zone.is_drawing(now) == Some(true))
                + self.power_of_sources(LiveSource::power_w),
            other_w: budget.other_w,
            cap_w: budget.cap_w.is_finite().then_some(budget.cap_w),
            cap_window: self.cap_schedule.window_status(),
            events: self.cap_schedule.event_statuses(self.run_now()),
            outdoor_c: self.feeds.outdoor_c(now),
            price_per_kwh: self.price_per_kwh(),
            household: self.household.status(self.now.unix, &calendar.zone),
            faults,
            warnings: Vec::new(),
            sources,
            zones: zones
                .map(|(zone, outcome)| zone.status(&situation, outcome, self.most_available_w, &calendar))
                .collect(),
        })
    }

    /// From the feed, or else from a list, or else from the building file.
    pub(super) fn price_per_kwh(&self) -> Option<f64> {
        let Now { seconds, unix, .. } = self.now;
        let tariff = || {
            Some(
                self.building
                    .surroundings
                    .tariff
                    .as_ref()?
                    .level(&self.calendar(), self.run_now().seconds)
                    .value,
            )
        };
        let fed = self.feeds.price(seconds).map(|price| price.per_kwh);
        fed.or_else(|| self.feeds.forecasts.listed_price(unix)).or_else(tariff)
    }

    /// What a kWh costs each zone. A source may have a tariff of its own.
    pub(super) fn prices_per_kwh(&self) -> Vec<Option<f64>> {
        let (calendar, of_building) = (self.calendar(), self.price_per_kwh());
        let price = |zone: &Zone| match self.building.source_of(zone).filter(|source| source.has_own_tariff) {
            Some(source) => {
                Some(source.surroundings.tariff.as_ref()?.level(&calendar, self.run_now().seconds).value)
            }
            None => of_building,
        };
        self.building.zones.iter().map(price).collect()
    }
}
