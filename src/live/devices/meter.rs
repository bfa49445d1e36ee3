//! The meter of the whole building, and what it shows of the load beside the heaters.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::fault::{Fault, FaultKind};
use super::sensor::{Sensor, SensorEvent, SensorSpec};
use crate::live::clock::Now;
use crate::time::Seconds;

/// How far a meter may trail the heaters.
const LAG: Seconds = 30.0;
const POSSIBLE_W: RangeInclusive<f64> = -1e9..=1e9;

/// What the heaters drew from some time on.
struct HeaterLoad {
    since: Seconds,
    power_w: f64,
}

/// Its states are its sensor's: silent, measured or failed.
pub struct Meter {
    sensor: Sensor,
    /// Every load that a reading may still show, oldest first. It is never empty.
    recent_loads: VecDeque<HeaterLoad>,
    other_w: f64,
}

impl Meter {
    pub fn new(spec: SensorSpec) -> Self {
        Self {
            sensor: Sensor::new(spec, POSSIBLE_W),
            recent_loads: VecDeque::from([HeaterLoad { since: 0.0, power_w: 0.0 }]),
            other_w: 0.0,
        }
    }

    pub fn on_event(&mut self, now: Now, event: SensorEvent) {
        let Some(total_w) = self.sensor.on_event(now, event) else { return };
        // The meter may show any of the recent loads, so the other load moves only as far as it must.
        let loads_w = || self.recent_loads.iter().map(|load| load.power_w);
        let least_w = loads_w().fold(f64::MAX, f64::min);
        let most_w = loads_w().fold(0.0, f64::max);
        self.other_w = self.other_w.clamp(total_w - most_w, total_w - least_w).max(0.0);
    }

    /// From `now` on, the heaters draw `heaters_w`.
    pub fn on_tick(&mut self, now: Seconds, heaters_w: f64) {
        if self.recent_loads.back().is_none_or(|load| load.power_w != heaters_w) {
            self.recent_loads.push_back(HeaterLoad { since: now, power_w: heaters_w });
        }
        while self.recent_loads.get(1).is_some_and(|next| next.since < now - LAG) {
            self.recent_loads.pop_front();
        }
    }

    /// What the building draws beside its heaters, while the meter reports.
    pub fn other_w(&self, now: Seconds) -> Option<f64> {
        self.sensor.value(now).map(|_| self.other_w)
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        Some(Fault { kind: FaultKind::PowerFeed, ..self.sensor.fault(now)? })
    }
}
