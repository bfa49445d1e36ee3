//! The devices of the whole building: the outdoor sensor, the meter, the price, the forecasts, and presence.

use super::fault::{Fault, FaultKind};
use super::forecasts::{Forecasts, Present};
use super::list::{ListSpec, POSSIBLE_OUTDOORS};
use super::meter::Meter;
use super::presence::{PresenceSignals, PresenceSpec};
use super::price::{Price, PriceFeed};
use super::saved::SavedFeeds;
use super::sensor::{Quantity, Sensor, SensorEvent, SensorSpec};
use crate::inputs::Weather;
use crate::live::clock::Now;
use crate::time::Seconds;

const OUTDOOR_C: Quantity = Quantity {
    possible: POSSIBLE_OUTDOORS,
    usual_change: -10.0..=10.0,
    wild_jump: f64::INFINITY,
    takes_retained: true,
};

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
    pub lists: Vec<ListSpec>,
    /// The file's own forecast.
    pub weather: Option<Weather>,
    pub presence: Vec<PresenceSpec>,
}

pub struct Feeds {
    outdoor: Option<Sensor>,
    pub meter: Option<Meter>,
    price: Option<PriceFeed>,
    pub forecasts: Forecasts,
    pub presence: PresenceSignals,
}

impl Feeds {
    /// `highest_cap_w` may be infinite.
    pub fn new(specs: FeedSpecs, highest_cap_w: f64, saved: &SavedFeeds, now: Now) -> Self {
        Self {
            outdoor: specs.outdoor.map(|spec| Sensor::new(spec, OUTDOOR_C).restored(&saved.outdoor, now)),
            meter: specs.power.map(|spec| Meter::new(spec, highest_cap_w, &saved.meter, now)),
            price: specs.price.map(|spec| PriceFeed::new(spec, &saved.price, saved.mean_price, now)),
            forecasts: Forecasts::new(specs.lists, specs.weather, &saved.forecasts, now),
            presence: PresenceSignals::new(specs.presence, &saved.presence, now),
        }
    }

    pub fn saved(&self, now: Now) -> SavedFeeds {
        SavedFeeds {
            sources: Default::default(),
            outdoor: self.outdoor.as_ref().map(|outdoor| outdoor.saved(now)).unwrap_or_default(),
            meter: self.meter.as_ref().map(|meter| meter.saved(now)).unwrap_or_default(),
            price: self.price.as_ref().map(|price| price.saved(now)).unwrap_or_default(),
            mean_price: self.price.as_ref().and_then(PriceFeed::mean),
            cap_window: None,
            forecasts: self.forecasts.saved(),
            presence: self.presence.saved(now),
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

    /// The `elapsed` time has passed, up to `now`.
    pub fn on_tick(&mut self, now: Now, elapsed: Seconds) {
        if let Some(outdoor) = &mut self.outdoor {
            outdoor.on_tick(now);
        }
        if let Some(meter) = &mut self.meter {
            meter.on_tick(now);
        }
        if let Some(price) = &mut self.price {
            price.on_tick(now, elapsed);
        }
        self.presence.on_tick(now);
        let price = self.price(now.seconds).map(|price| price.per_kwh);
        self.forecasts.on_tick(now, elapsed, Present { price, outdoor_c: self.outdoor_c(now.seconds) });
    }

    pub fn outdoor_c(&self, now: Seconds) -> Option<f64> {
        self.outdoor.as_ref()?.value(now)
    }

    pub fn price(&self, now: Seconds) -> Option<Price> {
        self.price.as_ref()?.price(now)
    }

    pub fn faults(&self, now: Now) -> Vec<Fault> {
        let of_forecasts = self.forecasts.faults(now);
        let now = now.seconds;
        let outdoor = self.outdoor.as_ref().and_then(|outdoor| outdoor.fault(now));
        let faults = [
            outdoor.map(|fault| Fault { kind: FaultKind::OutdoorFeed, ..fault }),
            self.meter.as_ref().and_then(|meter| meter.fault(now)),
            self.price.as_ref().and_then(|price| price.fault(now)),
        ];
        faults.into_iter().flatten().chain(of_forecasts).chain(self.presence.faults()).collect()
    }
}
