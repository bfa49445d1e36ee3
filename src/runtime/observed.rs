//! A plant that moves by itself, and is known only from what it reports: a real room, or another simulator's.

use super::plant::{Leg, Plant, SensorKind, Stretch};
use crate::scenario::Building;
use crate::thermal::Tally;
use crate::time::Seconds;

/// A report from such a plant.
#[derive(Clone, Copy, Debug)]
pub enum Observation {
    /// Its air, °C.
    Indoor(f64),
    /// A report of its sensor.
    Report {
        /// °C.
        temperature_c: f64,
        /// When that was measured.
        at: Seconds,
    },
    /// Outdoors, °C, if known.
    Outdoor(Option<f64>),
}

/// Each temperature stands until the next is reported.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    indoor: f64,
    shown: Option<f64>,
    sensor: SensorKind,
    outdoor: Option<f64>,
}

impl Observed {
    /// The zone at this place in the building, before any report.
    pub fn new(building: &Building, place: usize) -> Self {
        let zone = &building.zones[place];
        let is_exact = building.energyplus.is_some()
            && zone.fittings.sensor.is_none()
            && zone.fittings.devices.sensor.is_none();
        let sensor = if is_exact { SensorKind::Exact } else { SensorKind::Reporting { last_at: None } };
        Self { indoor: zone.initial_c, shown: None, sensor, outdoor: None }
    }
}

impl Plant for Observed {
    type Input = Observation;

    fn receive(&mut self, _: Seconds, observation: Observation) {
        match observation {
            Observation::Indoor(indoor) => self.indoor = indoor,
            Observation::Report { temperature_c, at } => {
                self.shown = Some(temperature_c);
                self.sensor = SensorKind::Reporting { last_at: Some(at) };
            }
            Observation::Outdoor(outdoor) => self.outdoor = outdoor,
        }
    }

    fn temperature(&self) -> f64 {
        self.indoor
    }

    fn reading(&self) -> Option<f64> {
        Some(self.shown.unwrap_or(self.indoor))
    }

    fn sensor(&self) -> SensorKind {
        self.sensor
    }

    fn outdoor(&self, _: Seconds) -> Option<f64> {
        self.outdoor
    }

    fn advance(&mut self, leg: &Leg) -> Stretch {
        Stretch { end: leg.to, tally: Tally::steady(self.indoor, leg.to - leg.from, &leg.watch) }
    }
}
