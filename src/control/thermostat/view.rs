//! How a thermostat stands. Nothing here changes it.

use super::Thermostat;
use crate::control::band::Distances;
use crate::control::insight::{Insight, ModelState, Overrule};
use crate::control::memory::Memory;
use crate::control::output::Output;
use crate::control::planner::Motive;
use crate::control::regulators::Beliefs;
use crate::control::settings::Settings;
use crate::time::Seconds;

/// The temperatures at which the equipment goes on and off, °C.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    /// It goes on here.
    pub on_at_c: f64,
    /// It goes off here.
    pub off_at_c: f64,
}

impl Thermostat {
    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What the equipment gives.
    #[inline(always)]
    pub fn output(&self) -> Output {
        self.output
    }

    /// What it has learned.
    pub fn memory(&self) -> Memory {
        Memory {
            regulator: self.regulator.learned(),
            rise_time: self.planner.rise_time().clone(),
            margins: *self.limiter.margins(),
            room: self.estimator.memory(),
            experience: self.experience,
            cooler: None,
        }
    }

    /// The air by its model, °C, where it goes by that and not by the bare reading.
    pub fn estimate_c(&self) -> Option<f64> {
        self.estimator.estimate_c()
    }

    /// Why its aim is where it is.
    pub fn motive(&self) -> Motive {
        self.planner.motive()
    }

    /// How far past the set point it aims, K.
    pub fn storing_k(&self) -> f64 {
        self.planner.storing_k()
    }

    /// What it knows and plans at this time, for people to see.
    pub fn insight(&self, now: Seconds) -> Insight {
        let is_kept = self.is_locked(now) && self.called_for().is_on() != self.output.is_on();
        let overrule = match self.hold {
            Some(_) => Some(Overrule::Hold),
            None if self.against_frost_until_c().is_some() => Some(Overrule::Frost),
            None if self.standby => Some(Overrule::Standby),
            None if is_kept && self.output.is_on() => Some(Overrule::MinOn),
            None => is_kept.then_some(Overrule::MinOff),
        };
        let model = self.estimator.memory().map(|memory| memory.model);
        let model_state = match model {
            None => ModelState::Learning,
            Some(_) if self.estimator.outlook().is_some() => ModelState::Trusted,
            Some(_) => ModelState::Untrusted,
        };
        Insight {
            now,
            estimate_c: self.estimate_c(),
            model,
            model_state: self.estimator.is_modelled().then_some(model_state),
            reporting_change_k: self.estimator.reporting_change_k(),
            aim_c: self.settings.sign * self.planner.aim().temperature,
            motive: self.motive(),
            contact_open: self.contact_open,
            overrule,
            plan: self.planner.plan().cloned(),
        }
    }

    /// The regulator's band, without exploration.
    pub fn policy(&self, outdoor_c: Option<f64>) -> Distances {
        let sign = self.settings.sign;
        self.regulator.policy(outdoor_c.map(|outdoor| sign * outdoor)).distances(sign)
    }

    /// What the regulator believes of its own learning.
    pub fn beliefs(&self) -> Beliefs {
        self.regulator.beliefs(&self.settings.tuning)
    }

    /// Where the equipment goes on and off just now.
    pub fn thresholds(&self) -> Thresholds {
        let thresholds = &self.hysteresis.thresholds;
        Thresholds {
            on_at_c: self.settings.sign * thresholds.on,
            off_at_c: self.settings.sign * thresholds.off,
        }
    }

    /// Whether `min_on` or `min_off` holds the equipment as it is.
    pub fn is_locked(&self, now: Seconds) -> bool {
        self.limiter.is_locked(now)
    }

    /// Whether its regulator switches by the clock, and not at thresholds.
    pub fn is_pulsed(&self) -> bool {
        self.request.pulse.is_some()
    }

    /// Whether a hold or standby has set the regulator aside.
    pub fn is_held(&self) -> bool {
        self.hold.is_some() || self.standby
    }

    /// While it calls for heat against frost: the temperature at which it will stop, °C.
    pub fn against_frost_until_c(&self) -> Option<f64> {
        self.frost.filter(|frost| frost.calling).map(|frost| frost.thresholds.off)
    }

    /// How far ahead of the hard limit that it guards the equipment must start, K.
    pub fn start_margin_k(&self) -> f64 {
        self.limiter.margins().under
    }

    /// How far this temperature is from the hard limit that the equipment guards, K; negative beyond it.
    pub fn clearance(&self, temperature_c: f64) -> f64 {
        self.settings.sign * temperature_c - self.limiter.floor()
    }
}
