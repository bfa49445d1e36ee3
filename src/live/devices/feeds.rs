//! The devices of the whole building: the outdoor sensor, the meter, and the price.

use std::ops::RangeInclusive;

use super::fault::{Fault, FaultKind};
use super::meter::Meter;
use super::price::{Price, PriceFeed};
use super::sensor::{Sensor, SensorEvent, SensorSpec};
use crate::live::clock::Now;
use crate::time::Seconds;

const POSSIBLE_OUTDOOR_C: RangeInclusive<f64> = -70.0..=60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    Outdoor,
    Power,
    Price,
}

/// The feeds that the building file names.
pub struct FeedSpecs {
    pub outdoor: Option<SensorSpec>,
    pub power: Option<SensorSpec>,
    pub price: Option<SensorSpec>,
}

pub struct Feeds {
    outdoor: Option<Sensor>,
    meter: Option<Meter>,
    price: Option<PriceFeed>,
}

impl Feeds {
    pub fn new(specs: FeedSpecs) -> Self {
        Self {
            outdoor: specs.outdoor.map(|spec| Sensor::new(spec, POSSIBLE_OUTDOOR_C).taking_retained()),
            meter: specs.power.map(Meter::new),
            price: specs.price.map(PriceFeed::new),
        }
    }

    pub fn on_event(&mut self, now: Now, feed: Feed, event: SensorEvent) {
        match feed {
            Feed::Outdoor => {
                if let Some(outdoor) = &mut self.outdoor {
                    outdoor.on_event(now, event);
                }
            }
            Feed::Power => {
                if let Some(meter) = &mut self.meter {
                    meter.on_event(now, event);
                }
            }
            Feed::Price => {
                if let Some(price) = &mut self.price {
                    price.on_event(now, event);
                }
            }
        }
    }

    /// Books the `elapsed` time up to `now`, from which on the heaters draw `heaters_w`.
    pub fn on_tick(&mut self, now: Seconds, elapsed: Seconds, heaters_w: f64) {
        if let Some(meter) = &mut self.meter {
            meter.on_tick(now, heaters_w);
        }
        if let Some(price) = &mut self.price {
            price.on_tick(now, elapsed);
        }
    }

    pub fn outdoor_c(&self, now: Seconds) -> Option<f64> {
        self.outdoor.as_ref()?.value(now)
    }

    /// What the building draws beside its heaters, while the meter reports.
    pub fn other_w(&self, now: Seconds) -> Option<f64> {
        self.meter.as_ref()?.other_w(now)
    }

    pub fn price(&self, now: Seconds) -> Option<Price> {
        self.price.as_ref()?.price(now)
    }

    pub fn faults(&self, now: Seconds) -> Vec<Fault> {
        let outdoor = self.outdoor.as_ref().and_then(|outdoor| outdoor.fault(now));
        let faults = [
            outdoor.map(|fault| Fault { kind: FaultKind::OutdoorFeed, ..fault }),
            self.meter.as_ref().and_then(|meter| meter.fault(now)),
            self.price.as_ref().and_then(|price| price.fault(now)),
        ];
        faults.into_iter().flatten().collect()
    }
}
