//! What of a zone goes into the store, and when that cannot wait.

use super::zone::{LiveZone, UrgentState};
use crate::live::clock::Now;
use crate::live::devices::{Relay, SavedDevices, Sensor};
use crate::time::{MINUTE, Seconds};

/// A reading that differs by this much from the stored one, K, or is this much newer, is stored at once.
const NOTABLE_K: f64 = 0.5;
const NOTABLY_NEWER: Seconds = 5.0 * MINUTE;

impl LiveZone {
    fn urgent_state(&self, now: Seconds) -> UrgentState {
        let relay = self.relay.as_ref();
        UrgentState {
            reading: self.sensor.as_ref().and_then(Sensor::good),
            may_be_on: relay.is_some_and(Relay::may_be_on),
            relay_place: self.place,
            rests_until: relay.and_then(Relay::rests_until),
            is_tripped: relay.is_some_and(|relay| relay.is_tripped(now)),
            window_open: self.windows.any_is_open(now),
        }
    }

    /// Whether something has happened since [`Self::save`] that a kill must not lose.
    pub fn has_unsaved(&self, now: Seconds) -> bool {
        let present = self.urgent_state(now);
        let has_notable_reading = match (present.reading, self.stored.reading) {
            (Some(new), Some(old)) => {
                (new.value - old.value).abs() >= NOTABLE_K || new.at - old.at >= NOTABLY_NEWER
            }
            (new, old) => new.is_some() != old.is_some(),
        };
        has_notable_reading || UrgentState { reading: self.stored.reading, ..present } != self.stored
    }

    /// What is known of its devices, for the store.
    pub fn save(&mut self, now: Now) -> SavedDevices {
        self.stored = self.urgent_state(now.seconds);
        let mut saved = SavedDevices {
            cooler: None,
            sensor: self.sensor.as_ref().map(|sensor| sensor.saved(now)).unwrap_or_default(),
            relay: self.relay.as_ref().map(|relay| relay.saved(now)).unwrap_or_default(),
            room_check: self.room_check.clone(),
            stroke: self.valve.as_ref().map(|valve| valve.stroke.saved(now)),
            open_contacts: self.windows.saved(now),
        };
        self.save_resting(&mut saved, now);
        self.totals.on = saved.relay.may_be_on;
        saved
    }
}
