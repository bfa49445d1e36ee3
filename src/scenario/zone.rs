//! A checked zone.

use std::borrow::Cow;
use std::sync::Arc;

use rand::SeedableRng;

use super::devices::Devices;
use super::energyplus;
use super::file_cache::fingerprint;
use crate::control::{Band, Distances, Kind, Memory, Random, Settings};
use crate::inputs::{Profile, Window};
use crate::thermal::Model;
use crate::time::{HOUR, MINUTE, Seconds};
use crate::water::Radiator;

/// One zone.
#[derive(Clone, Debug)]
pub struct Zone {
    /// Unique in its building.
    pub name: String,
    /// Its thermal parameters, if it has them.
    pub model: Option<Model>,
    /// What its heater or cooler draws when on, W; zero if it has neither. A radiator's source draws for it.
    pub power_w: f64,
    /// If it has both. `power_w`, `settings` and the model's lag are then the heater's.
    pub cooler: Option<Box<Cooler>>,
    /// If it is heated by water.
    pub radiator: Option<Radiator>,
    /// The temperature of its air and mass at the start, °C.
    pub initial_c: f64,
    /// Its thermostat's settings.
    pub settings: Arc<Settings>,
    /// What its thermostat knows at the start.
    pub memory: Option<Box<Memory>>,
    /// A learner from outside picks its thresholds, once the warm-up is over.
    pub has_agent: bool,
    /// What it shares with the other zones of its entry in the file.
    pub fittings: Arc<Fittings>,
}

impl Zone {
    /// Its devices, which no other zone then shares.
    #[cfg(feature = "command")]
    pub fn devices_mut(&mut self) -> &mut Devices {
        Arc::make_mut(&mut Arc::make_mut(&mut self.fittings).devices)
    }

    /// Whether it has a heater, a cooler or a radiator.
    pub fn is_conditioned(&self) -> bool {
        self.power_w > 0.0 || self.radiator.is_some()
    }

    /// Gives it an ordinary thermostat with these thresholds.
    pub fn fix(&mut self, band: Band) {
        let Distances { below_k, above_k } = band.distances(self.settings.sign);
        let sign = self.settings.sign;
        for settings in self.all_settings_mut() {
            settings.kind = Kind::Fixed;
            settings.tuning.band =
                if settings.sign == sign { band } else { Band::around(below_k, above_k, settings.sign) };
            settings.tuning.learn_every = None;
        }
        self.memory = None;
    }

    /// Those of its thermostat, or of both.
    pub fn all_settings_mut(&mut self) -> impl Iterator<Item = &mut Settings> {
        let of_cooler = self.cooler.as_mut().map(|cooler| &mut cooler.settings);
        std::iter::once(&mut self.settings).chain(of_cooler).map(Arc::make_mut)
    }

    /// The zone as if it had its cooler alone, if it has both and `is_changed_over`. Otherwise, as it is.
    pub fn as_acting(&self, is_changed_over: bool) -> Cow<'_, Self> {
        match &self.cooler {
            Some(cooler) if is_changed_over => Cow::Owned(Self {
                power_w: cooler.power_w,
                settings: cooler.settings.clone(),
                cooler: None,
                memory: None,
                ..self.clone()
            }),
            _ => Cow::Borrowed(self),
        }
    }
}

/// What messages call the cooler of a zone that has a heater too.
pub(super) fn cooler_name(zone: &str) -> String {
    format!("{zone} (cooler)")
}

/// The cooler of a zone that has a heater too.
#[derive(Clone, Debug)]
pub struct Cooler {
    /// What messages call it.
    pub name: String,
    /// What it draws when on, W.
    pub power_w: f64,
    /// Of its emitter.
    pub lag: Seconds,
    /// Of the heater's, which a real zone may give without a model.
    pub heater_lag: Seconds,
    /// °C.
    pub setpoint_c: f64,
    /// Its own thermostat's.
    pub settings: Arc<Settings>,
}

/// The parts of a zone that `spread` does not vary.
#[derive(Clone, Debug)]
pub struct Fittings {
    /// The set point over time, °C.
    pub setpoint: Profile,
    /// How far from the set point discomfort begins, K.
    pub tolerance_k: f64,
    /// What it counts for under a cap, in kelvin of need.
    pub priority: f64,
    /// Heat from people and appliances, W.
    pub gains: Profile,
    /// Where the sun comes in.
    pub windows: Vec<Window>,
    /// When its simulated window is open, if ever.
    pub openings: Option<Openings>,
    /// The faults of its sensor, if it is not perfect.
    pub sensor: Option<Sensing>,
    /// Its real sensor and relay. Zones that have none share one.
    pub devices: Arc<Devices>,
    /// Its names in an EnergyPlus model.
    pub energyplus: Option<energyplus::Link>,
}

/// When a simulated window is open.
#[derive(Clone, Debug)]
pub struct Openings {
    /// The further loss from the air to outdoors, W/K.
    pub loss: Profile,
    /// In a period while a contact tells the thermostat so.
    pub contact: Option<Profile>,
}

/// How a real sensor differs from a perfect one.
#[derive(Clone, Copy, Debug)]
pub struct Sensing {
    /// The standard deviation of each measurement, K.
    pub noise_k: f64,
    /// Measurements are rounded to a multiple of this, K.
    pub resolution_k: f64,
    /// The time between measurements.
    pub sample_every: Seconds,
    /// A measurement is reported only if it differs this much from the last report, K.
    pub report_change_k: f64,
    /// Or if that report is this old.
    pub report_every: Seconds,
}

impl Default for Sensing {
    fn default() -> Self {
        Self {
            noise_k: 0.0,
            resolution_k: 0.0,
            sample_every: MINUTE,
            report_change_k: 0.0,
            report_every: HOUR,
        }
    }
}

/// The random stream that a zone uses for one purpose. It depends on nothing else.
pub fn random_stream(seed: u64, zone: &str, purpose: &str) -> Random {
    // 0xff is in no text.
    let bytes = seed.to_le_bytes().into_iter().chain(zone.bytes()).chain([0xff]).chain(purpose.bytes());
    Random::seed_from_u64(fingerprint(bytes))
}
