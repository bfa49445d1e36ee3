//! Who draws power or may, and what the cap leaves for the rest.

use super::Controller;
use crate::live::budget::Budget;
use crate::live::devices::Meter;
use crate::live::live_source::LiveSource;
use crate::live::live_zone::LiveZone;
use crate::runtime::{Observation, Plant};

impl<P: Plant<Input = Observation>> Controller<P> {
    pub(super) fn budget(&self) -> Budget {
        let now = self.now.seconds;
        let allowance = self.cap_schedule.allowance(self.run_now());
        let metered = self.feeds.meter.as_ref().map(Meter::known_load);
        let budget = Budget::new(
            now,
            &allowance,
            metered,
            self.building.feeds.fallback_other_w,
            &self.zones,
            &self.sources,
        );
        if self.shadow { budget.in_shadow() } else { budget }
    }

    /// What the meter shows beyond the other load and the heaters. It may only be late, or see a load that has just come.
    pub(super) fn unaccounted_w(&self, budget: &Budget) -> f64 {
        let Some(total_w) = self.feeds.meter.as_ref().and_then(Meter::total_w) else { return 0.0 };
        let granted_w =
            self.power_of(LiveZone::is_decided_on) + self.power_of_sources(LiveSource::commanded_w);
        (total_w - budget.ungranted_w().unwrap_or(0.0) - granted_w).max(0.0)
    }

    pub(super) fn show_heaters_to_meter(&mut self) {
        let Some(meter) = &mut self.feeds.meter else { return };
        let running = self.zones.iter().filter(|zone| zone.is_presumed_on(self.now.seconds));
        meter.set_heaters(self.now.seconds, running.map(LiveZone::heater).collect());
        meter.set_heat_pumps(self.now.seconds, self.sources.iter().map(LiveSource::commanded_w).sum());
    }

    /// The power of the heaters in the zones that count, W.
    pub(super) fn power_of(&self, counts: impl Fn(&LiveZone) -> bool) -> f64 {
        // `sum` would give −0 for no zones.
        self.zones.iter().filter(|zone| counts(zone)).fold(0.0, |sum, zone| sum + zone.config.power_w)
    }

    pub(super) fn power_of_sources(&self, power_w: impl Fn(&LiveSource) -> f64) -> f64 {
        self.sources.iter().fold(0.0, |sum, source| sum + power_w(source))
    }
}
