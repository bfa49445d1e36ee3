//! What the cap leaves for the heaters, by what is known of everything else that may be drawing.

use super::devices::KnownLoad;
use super::live_source::LiveSource;
use super::live_zone::LiveZone;
use crate::coordination::milliwatts;
use crate::scenario::Allowance;
use crate::time::Seconds;

/// The building's power at one instant, W.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// May be infinite.
    pub cap_w: f64,
    /// What the building draws beside its heaters.
    pub other_w: f64,
    /// How much more that may be.
    doubt_w: f64,
    /// What heaters may be drawing without a grant.
    held_w: f64,
    has_meter: bool,
}

impl Budget {
    /// `metered` is none without a meter. `fallback_other_w` is the user's figure for when that is out.
    pub fn new(
        now: Seconds,
        allowance: &Allowance,
        metered: Option<KnownLoad>,
        fallback_other_w: Option<f64>,
        zones: &[LiveZone],
        sources: &[LiveSource],
    ) -> Self {
        // A meter sees a relay that has welded shut, or a heat pump that does not stop, as other load.
        let is_unmetered = !matches!(metered, Some(KnownLoad::Measured { .. }));
        let holding =
            zones.iter().filter(|zone| zone.holds_power(now) || (is_unmetered && zone.warms_unexpectedly()));
        let uncommanded = sources.iter().filter(|_| is_unmetered).map(LiveSource::uncommanded_w);
        let held_w: f64 = holding
            .map(|zone| zone.config.power_w)
            .chain(uncommanded)
            .chain(zones.iter().map(LiveZone::resting_w).filter(|_| is_unmetered))
            .sum();
        let (other_w, doubt_w) = match metered {
            None => (allowance.other_w, 0.0),
            Some(KnownLoad::Measured { other_w, doubt_w }) => (other_w, doubt_w),
            Some(KnownLoad::Held { other_w }) => (other_w, 0.0),
            Some(KnownLoad::Unknown { highest_other_w }) => {
                let left = Allowance { cap_w: allowance.cap_w - held_w, ..*allowance };
                (cautious_other_w(now, &left, highest_other_w, fallback_other_w, zones, sources), 0.0)
            }
        };
        Self { cap_w: allowance.cap_w, other_w, doubt_w, held_w, has_meter: metered.is_some() }
    }

    /// The same where nothing is switched, so that no heater is the controller's to account for.
    pub fn in_shadow(self) -> Self {
        Self { held_w: 0.0, ..self }
    }

    /// The same where a `cap_window` lets the heaters with a grant draw this much just now, W.
    pub fn with_burst(self, burst_w: Option<f64>) -> Self {
        let cap_w =
            burst_w.map_or(self.cap_w, |burst_w| self.cap_w.max(burst_w + self.other_w + self.held_w));
        Self { cap_w, ..self }
    }

    /// All the load that holds no grant, where that is not just the building file's.
    pub fn ungranted_w(&self) -> Option<f64> {
        (self.has_meter || self.held_w > 0.0).then_some(self.other_w + self.held_w)
    }

    /// Whether that load is above the cap by itself.
    pub fn is_overbooked(&self) -> bool {
        milliwatts(self.other_w + self.held_w) > milliwatts(self.cap_w)
    }

    /// Whether heaters of this power keep under the cap, whatever the other load turns out to be.
    pub fn allows(&self, heaters_w: f64) -> bool {
        milliwatts(self.other_w + self.doubt_w + heaters_w) <= milliwatts(self.cap_w)
    }
}

/// The other load to reckon with when nobody knows it. It always leaves a freezing room its heater.
///
/// Unless the user has set it, it is the highest of the last day, but leaves enough for any one heater or heat pump.
fn cautious_other_w(
    now: Seconds,
    allowance: &Allowance,
    highest_other_w: Option<f64>,
    fallback_other_w: Option<f64>,
    zones: &[LiveZone],
    sources: &[LiveSource],
) -> f64 {
    if allowance.cap_w.is_infinite() {
        return fallback_other_w.unwrap_or(allowance.other_w);
    }
    let leaving_one = |against_frost: bool| {
        let zones_that_count = zones.iter().filter(|zone| !against_frost || zone.is_near_frost(now));
        let heaters_w = zones_that_count
            .map(|zone| zone.config.power_w)
            .filter(|&power_w| power_w <= allowance.available_w());
        let pumps = sources.iter().filter(|source| !against_frost || source.has_freezing_room(now, zones));
        let pumps_w =
            pumps.filter_map(LiveSource::frost_w).map(|power_w| power_w.min(allowance.available_w()));
        let largest_w = heaters_w.chain(pumps_w).reduce(f64::max);
        largest_w.map_or(f64::INFINITY, |largest_w| allowance.cap_w - largest_w)
    };
    match fallback_other_w {
        Some(fallback_other_w) => fallback_other_w.min(leaving_one(true)),
        None => highest_other_w.unwrap_or(allowance.cap_w).min(leaving_one(false)).max(allowance.other_w),
    }
}
