//! The price of energy, and its mean over about the last day.

use super::fault::{Fault, FaultKind};
use super::saved::{MeanPrice, SavedSensor};
use super::sensor::{Quantity, Sensor, SensorEvent, SensorSpec};
use crate::live::clock::Now;
use crate::time::{DAY, Seconds};

const PER_KWH: Quantity = Quantity {
    possible: -1e6..=1e6,
    usual_change: -2e6..=2e6,
    wild_jump: f64::INFINITY,
    takes_retained: true,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Price {
    pub per_kwh: f64,
    /// To four decimals, so that it does not change at every tick.
    pub mean_per_kwh: f64,
}

/// Its states are its sensor's: silent, measured or failed.
pub struct PriceFeed {
    sensor: Sensor,
    mean: Option<MeanPrice>,
}

impl PriceFeed {
    pub fn new(spec: SensorSpec, saved: &SavedSensor, mean: Option<MeanPrice>, now: Now) -> Self {
        Self { sensor: Sensor::new(spec, PER_KWH).restored(saved, now), mean }
    }

    pub fn saved(&self, now: Now) -> SavedSensor {
        self.sensor.saved(now)
    }

    pub fn mean(&self) -> Option<MeanPrice> {
        self.mean
    }

    pub fn on_event(&mut self, now: Now, event: SensorEvent) {
        self.sensor.on_event(now, event);
    }

    /// Takes the `elapsed` time up to `now`, which is above zero, into the mean.
    pub fn on_tick(&mut self, now: Now, elapsed: Seconds) {
        self.sensor.on_tick(now);
        let Some(per_kwh) = self.sensor.value(now.seconds) else { return };
        let mean = self.mean.get_or_insert_default();
        mean.per_kwh += (per_kwh - mean.per_kwh) * elapsed / (elapsed + mean.span);
        mean.span = DAY.min(mean.span + elapsed);
    }

    /// The price, while it can be believed.
    pub fn price(&self, now: Seconds) -> Option<Price> {
        let per_kwh = self.sensor.value(now)?;
        let mean_per_kwh = self.mean.map_or(per_kwh, |mean| (mean.per_kwh * 1e4).round() / 1e4);
        Some(Price { per_kwh, mean_per_kwh })
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        Some(Fault { kind: FaultKind::PriceFeed, ..self.sensor.fault(now)? })
    }
}
