//! What the people in a zone have chosen, over what the building file says.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::scenario::Zone;

/// The preset that follows the building file.
pub const SCHEDULE: &str = "schedule";
/// The preset that holds the set point that was last given by hand.
pub const MANUAL: &str = "manual";
/// The set points on offer, unless the zone's own keys say otherwise.
const USUAL_MIN_C: f64 = 5.0;
const USUAL_MAX_C: f64 = 35.0;
/// A limit that has been rounded to a whole degree Fahrenheit may be this far out.
const ROUNDING_K: f64 = 0.28;

struct Preset {
    name: &'static str,
    heating_c: f64,
    cooling_c: f64,
}

/// The presets that every zone has.
const PRESETS: [Preset; 3] = [
    Preset { name: "away", heating_c: 12.0, cooling_c: 30.0 },
    Preset { name: "eco", heating_c: 17.0, cooling_c: 27.0 },
    Preset { name: "comfort", heating_c: 21.0, cooling_c: 24.0 },
];

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// The thermostat decides.
    #[default]
    On,
    /// The heater is kept off.
    Off,
    /// The relay is left alone.
    HandsOff,
}

/// A preset and the manual set point are kept apart, so that neither is lost to the other.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Choice {
    pub mode: Mode,
    pub preset: String,
    pub manual_c: Option<f64>,
}

impl Default for Choice {
    fn default() -> Self {
        Self { mode: Mode::On, preset: SCHEDULE.into(), manual_c: None }
    }
}

/// A request to change some of a choice.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChoiceChange {
    pub setpoint_c: Option<f64>,
    pub preset: Option<String>,
    pub mode: Option<String>,
}

/// What may be chosen in a zone.
#[derive(Clone, Debug, Serialize)]
pub struct Offer {
    /// `heat` or `cool`: what [`Mode::On`] is called.
    pub verb: &'static str,
    pub min_c: f64,
    pub max_c: f64,
    pub presets_c: BTreeMap<String, f64>,
}

impl Offer {
    /// None if the zone has nothing to control.
    pub fn new(zone: &Zone) -> Option<Self> {
        let limits = &zone.settings.limits;
        let heats = zone.settings.sign > 0.0;
        let (low, high) = zone.fittings.setpoint.range();
        let within = |value: f64| value.clamp(limits.min_c, limits.max_c);
        let usual = PRESETS
            .map(|preset| (preset.name.to_owned(), if heats { preset.heating_c } else { preset.cooling_c }));
        let presets = usual.into_iter().chain(zone.fittings.devices.presets.clone());
        (zone.power_w > 0.0).then(|| Self {
            verb: if heats { "heat" } else { "cool" },
            min_c: within(USUAL_MIN_C.min(low)),
            max_c: within(USUAL_MAX_C.max(high)),
            presets_c: presets.map(|(name, value)| (name, within(value))).collect(),
        })
    }

    pub fn mode_name(&self, mode: Mode) -> &'static str {
        match mode {
            Mode::On => self.verb,
            Mode::Off => "off",
            Mode::HandsOff => "hands_off",
        }
    }

    /// The set point that takes the place of the file's.
    pub fn setpoint(&self, choice: &Choice) -> Option<f64> {
        match choice.preset.as_str() {
            MANUAL => choice.manual_c.map(|value| value.clamp(self.min_c, self.max_c)),
            name => self.presets_c.get(name).copied(),
        }
    }

    /// `choice` with the `change` made, or why it cannot be.
    pub fn apply(&self, mut choice: Choice, change: &ChoiceChange) -> Result<Choice> {
        let unknown = |what, name: &str, known: Vec<&str>| {
            let name: String = name.chars().take(40).collect();
            Error::input(format!("there is no {what} {name:?}; choose from {}", known.join(", ")))
        };
        if let Some(value) = change.setpoint_c {
            let Self { min_c, max_c, .. } = *self;
            if !(min_c - ROUNDING_K..=max_c + ROUNDING_K).contains(&value) {
                return Err(Error::input(format!(
                    "the set point must be from {min_c} to {max_c} °C, not {value:?}"
                )));
            }
            choice.manual_c = Some(((value * 100.0).round() / 100.0).clamp(min_c, max_c));
            choice.preset = MANUAL.into();
        }
        if let Some(name) = &change.preset {
            let known: Vec<&str> =
                [SCHEDULE, MANUAL].into_iter().chain(self.presets_c.keys().map(String::as_str)).collect();
            if !known.contains(&name.as_str()) {
                return Err(unknown("preset", name, known));
            }
            choice.preset = if name == MANUAL && choice.manual_c.is_none() { SCHEDULE } else { name }.into();
        }
        if let Some(name) = &change.mode {
            let modes = [Mode::On, Mode::Off, Mode::HandsOff];
            let found = modes.into_iter().find(|&mode| self.mode_name(mode) == name);
            choice.mode =
                found.ok_or_else(|| unknown("mode", name, modes.map(|mode| self.mode_name(mode)).into()))?;
        }
        Ok(choice)
    }
}
