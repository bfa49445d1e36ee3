//! What the people in a zone have chosen, over what the building file says.

use std::borrow::Cow;
use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::cooling::{
    CoolingChoice, CoolingOffer, LAST_OPERATION, ManualCooling, OPERATIONS, Setback, check_gap,
};
use super::events::given;
use super::everyday::{Circumstances, Lasts, TimedSetpoint, WeeklySchedule, unix_calendar};
use crate::control::Operation;
use crate::error::{Error, Result};
use crate::inputs::Profile;
use crate::scenario::Zone;

/// The preset that follows the building file.
pub const SCHEDULE: &str = "schedule";
/// The preset that holds the set point that was last given by hand.
pub const MANUAL: &str = "manual";
/// The presets that hold while the people are away, and while nobody is home.
pub const AWAY: &str = "away";
pub const ECO: &str = "eco";
/// The set points on offer, unless the zone's own keys say otherwise.
const USUAL_MIN_C: f64 = 5.0;
const USUAL_MAX_C: f64 = 35.0;
/// A limit that has been rounded to a whole degree Fahrenheit may be this far out.
const ROUNDING_K: f64 = 0.28;

const AWAY_COOLING_C: f64 = 30.0;
const ECO_COOLING_C: f64 = 27.0;

struct Preset {
    name: &'static str,
    heating_c: f64,
    cooling_c: f64,
}

/// The presets that every zone has.
const PRESETS: [Preset; 3] = [
    Preset { name: AWAY, heating_c: 12.0, cooling_c: AWAY_COOLING_C },
    Preset { name: ECO, heating_c: 17.0, cooling_c: ECO_COOLING_C },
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
    /// When the preset or the manual set point was chosen, unless that is the schedule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chosen_unix: Option<f64>,
    /// It lies over the preset, and may have ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timed: Option<TimedSetpoint>,
    /// For a set point that is given with no end of its own.
    #[serde(default, skip_serializing_if = "Lasts::is_until_changed")]
    pub lasts: Lasts,
    /// In place of the building file's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<WeeklySchedule>,
    /// In a zone with both a heater and a cooler. All else is then the heater's.
    #[serde(default, skip_serializing_if = "CoolingChoice::is_default")]
    pub cooling: CoolingChoice,
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            mode: Mode::On,
            preset: SCHEDULE.into(),
            manual_c: None,
            chosen_unix: None,
            timed: None,
            lasts: Lasts::UntilChanged,
            schedule: None,
            cooling: CoolingChoice::default(),
        }
    }
}

impl Choice {
    /// The schedule that the zone has, given that of the building file.
    pub fn schedule_or<'a>(&self, of_file: &'a Profile) -> Cow<'a, Profile> {
        match &self.schedule {
            Some(edited) => Cow::Owned(edited.in_place_of(of_file)),
            None => Cow::Borrowed(of_file),
        }
    }

    fn follow(&mut self, preset: &str, now_unix: f64) {
        self.preset = preset.to_owned();
        self.chosen_unix = (preset != SCHEDULE).then_some(now_unix);
        self.timed = None;
    }
}

/// A request to change some of a choice.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChoiceChange {
    pub setpoint_c: Option<f64>,
    /// In a zone with both a heater and a cooler.
    pub cooling_setpoint_c: Option<f64>,
    /// It comes from a single dial, so in mode `cool` its `setpoint_c` is the cooling one.
    #[serde(skip)]
    pub is_single_dial: bool,
    pub preset: Option<String>,
    pub mode: Option<String>,
    /// The set point ends after this duration.
    #[serde(rename = "for")]
    pub length: Option<String>,
    /// Or at this time, or at the `next_step`, or when it is `changed`.
    pub until: Option<String>,
    /// Ends a timed set point.
    #[serde(default)]
    pub resume: bool,
    pub lasts: Option<String>,
    /// `null` brings back the building file's.
    #[serde(default, deserialize_with = "given")]
    pub schedule: Option<Option<WeeklySchedule>>,
}

/// When, and in which zone, a change is asked for.
pub struct ChangeContext<'a> {
    pub now_unix: f64,
    pub time_zone: &'a TimeZone,
    /// The zone's set point in the building file.
    pub of_file: &'a Profile,
}

/// What may be chosen in a zone.
#[derive(Clone, Debug, Serialize)]
pub struct Offer {
    /// `heat` or `cool`: what [`Mode::On`] is called.
    pub verb: &'static str,
    pub min_c: f64,
    pub max_c: f64,
    pub presets_c: BTreeMap<String, f64>,
    /// In a zone with both a heater and a cooler.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cooling: Option<CoolingOffer>,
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
        zone.is_conditioned().then(|| Self {
            verb: if heats { "heat" } else { "cool" },
            min_c: within(USUAL_MIN_C.min(low)),
            max_c: within(USUAL_MAX_C.max(high)),
            presets_c: presets.map(|(name, value)| (name, within(value))).collect(),
            cooling: zone.cooler.as_ref().map(|cooler| CoolingOffer {
                setpoint_c: cooler.setpoint_c,
                away_c: AWAY_COOLING_C,
                eco_c: ECO_COOLING_C,
            }),
        })
    }

    /// The modes in which it follows a set point.
    pub fn working_modes(&self) -> Vec<&'static str> {
        if self.cooling.is_some() { OPERATIONS.map(|(name, _)| name).into() } else { vec![self.verb] }
    }

    /// The mode that has it follow its set points as it last did.
    pub fn resuming_mode(&self) -> &'static str {
        if self.cooling.is_some() { LAST_OPERATION } else { self.verb }
    }

    pub fn mode_name(&self, choice: &Choice) -> &'static str {
        match choice.mode {
            Mode::On if self.cooling.is_some() => choice.cooling.mode_name(),
            Mode::On => self.verb,
            Mode::Off => "off",
            Mode::HandsOff => "hands_off",
        }
    }

    /// The set point that takes the place of the file's.
    pub fn setpoint(&self, choice: &Choice) -> Option<f64> {
        match choice.preset.as_str() {
            MANUAL => choice.manual_c.map(|value| self.within(value)),
            name => self.presets_c.get(name).copied(),
        }
    }

    /// The cooling set point of a zone that has a heater too.
    pub fn cooling_setpoint(
        &self,
        choice: &Choice,
        circumstances: Circumstances,
        now_unix: f64,
    ) -> Option<f64> {
        let offer = self.cooling.as_ref()?;
        let manual = choice.cooling.manual;
        let usual_c = match (manual, choice.preset.as_str()) {
            (Some(manual), _) => self.within(manual.setpoint_c),
            (None, AWAY) => offer.set_back(offer.setpoint_c, Setback::Away),
            (None, ECO) => offer.set_back(offer.setpoint_c, Setback::Eco),
            (None, _) => offer.setpoint_c,
        };
        let chosen_unix =
            manual.map(|manual| manual.chosen_unix).into_iter().chain(choice.chosen_unix).reduce(f64::max);
        Some(offer.set_back(usual_c, Setback::of_household(circumstances, chosen_unix, now_unix)))
    }

    /// The nearest set point on offer.
    pub fn within(&self, setpoint_c: f64) -> f64 {
        setpoint_c.clamp(self.min_c, self.max_c)
    }

    fn checked(&self, setpoint_c: f64) -> Result<f64> {
        let Self { min_c, max_c, .. } = *self;
        if !(min_c - ROUNDING_K..=max_c + ROUNDING_K).contains(&setpoint_c) {
            return Err(Error::input(format!(
                "the set point must be from {min_c} to {max_c} °C, not {setpoint_c:?}"
            )));
        }
        Ok(self.within((setpoint_c * 100.0).round() / 100.0))
    }

    /// `choice` with the `change` made, or why it cannot be.
    pub fn apply(
        &self,
        mut choice: Choice,
        change: &ChoiceChange,
        occasion: &ChangeContext,
    ) -> Result<Choice> {
        choice.timed = choice.timed.filter(|timed| timed.until_unix > occasion.now_unix && !change.resume);
        if let Some(text) = &change.lasts {
            choice.lasts = Lasts::parse(text).map_err(|error| error.about("`lasts`"))?;
        }
        if let Some(schedule) = &change.schedule {
            let checked = |schedule: &WeeklySchedule| schedule.checked(|value| self.checked(value));
            choice.schedule = schedule.as_ref().map(checked).transpose()?;
        }
        if let Some(name) = &change.mode {
            self.apply_mode(&mut choice, name)?;
        }
        if change.is_single_dial && self.cooling.is_some() && choice.cooling.operation == Operation::Cool {
            let change = ChoiceChange { cooling_setpoint_c: change.setpoint_c, ..ChoiceChange::default() };
            self.apply_cooling(&mut choice, &change, occasion)?;
        } else {
            self.apply_setpoint(&mut choice, change, occasion)?;
            self.apply_cooling(&mut choice, change, occasion)?;
        }
        Ok(choice)
    }

    fn apply_mode(&self, choice: &mut Choice, name: &str) -> Result<()> {
        let operation = OPERATIONS.into_iter().find(|&(known, _)| known == name && self.cooling.is_some());
        choice.mode = match (name, operation) {
            ("off", _) => Mode::Off,
            ("hands_off", _) => Mode::HandsOff,
            (_, Some((_, operation))) => {
                choice.cooling.operation = operation;
                Mode::On
            }
            _ if name == self.resuming_mode() => Mode::On,
            _ => {
                return Err(unknown("mode", name, [self.working_modes(), vec!["off", "hands_off"]].concat()));
            }
        };
        Ok(())
    }

    /// The part of a change that bears on the cooling set point of a zone that has a heater too.
    fn apply_cooling(
        &self,
        choice: &mut Choice,
        change: &ChoiceChange,
        occasion: &ChangeContext,
    ) -> Result<()> {
        let has_end = change.length.is_some() || change.until.is_some();
        if change.preset.as_ref().is_some_and(|preset| preset != MANUAL) && !has_end {
            choice.cooling.manual = None;
        }
        let Some(value) = change.cooling_setpoint_c else { return Ok(()) };
        if self.cooling.is_none() {
            return Err(Error::input(
                "only a zone with both a heater and a cooler has a `cooling_setpoint_c`",
            ));
        } else if has_end {
            return Err(Error::input(
                "a cooling set point lasts until it is changed, so it takes no `for` or `until`",
            ));
        }
        let setpoint_c = self.checked(value)?;
        if choice.cooling.operation == Operation::HeatCool {
            let usual_c =
                self.setpoint(choice).unwrap_or_else(|| choice.schedule_or(occasion.of_file).range().1);
            check_gap(setpoint_c, choice.timed.map_or(usual_c, |timed| timed.setpoint_c.max(usual_c)))?;
        }
        choice.cooling.manual = Some(ManualCooling { setpoint_c, chosen_unix: occasion.now_unix });
        Ok(())
    }

    /// The part of a change that gives a set point or a preset, or says how long it lasts.
    fn apply_setpoint(
        &self,
        choice: &mut Choice,
        change: &ChoiceChange,
        occasion: &ChangeContext,
    ) -> Result<()> {
        let ChangeContext { now_unix, time_zone, of_file } = *occasion;
        let mut lasting = choice.clone();
        if let Some(value) = change.setpoint_c {
            lasting.manual_c = Some(self.checked(value)?);
            lasting.follow(MANUAL, now_unix);
        }
        if let Some(name) = &change.preset {
            let known: Vec<&str> =
                [SCHEDULE, MANUAL].into_iter().chain(self.presets_c.keys().map(String::as_str)).collect();
            if !known.contains(&name.as_str()) {
                return Err(unknown("preset", name, known));
            }
            lasting
                .follow(if name == MANUAL && lasting.manual_c.is_none() { SCHEDULE } else { name }, now_unix);
        }
        let schedule = choice.schedule_or(of_file);
        let end = |lasts: Lasts| lasts.end(now_unix, &schedule, time_zone);
        let until_unix = match (&change.length, &change.until) {
            (Some(_), Some(_)) => return Err(Error::input("give `for` or `until`, not both")),
            (Some(length), None) => end(Lasts::parse_length(length).map_err(|error| error.about("`for`"))?),
            (None, Some(until)) => Lasts::end_by(until, now_unix, &schedule, time_zone)
                .map_err(|error| error.about("`until`"))?,
            (None, None) if change.setpoint_c.is_some() && change.preset.is_none() => end(choice.lasts),
            (None, None) => None,
        };
        let scheduled_c = || schedule.level(&unix_calendar(time_zone), now_unix).value;
        let setpoint_c = lasting
            .timed
            .map(|timed| timed.setpoint_c)
            .or_else(|| self.setpoint(&lasting))
            .unwrap_or_else(scheduled_c);
        if let Some(until_unix) = until_unix {
            if change.setpoint_c.is_none()
                && choice.timed.is_none()
                && lasting == *choice
                && choice.preset == MANUAL
            {
                // It is the manual set point that has been given an end.
                choice.follow(SCHEDULE, now_unix);
            }
            choice.timed = Some(TimedSetpoint { setpoint_c, chosen_unix: now_unix, until_unix });
            return Ok(());
        }
        if change.until.is_some() && lasting.timed.is_some() {
            lasting.manual_c = Some(setpoint_c);
            lasting.follow(MANUAL, now_unix);
        }
        *choice = lasting;
        Ok(())
    }
}

fn unknown(what: &str, name: &str, known: Vec<&str>) -> Error {
    let name: String = name.chars().take(40).collect();
    Error::input(format!("there is no {what} {name:?}; choose from {}", known.join(", ")))
}
