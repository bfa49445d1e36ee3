//! The four things that a log measures, what each may be called, and what the user says of them.

use std::ops::RangeInclusive;

use super::log::Signal;
use crate::error::{Error, Result};
use crate::inputs::{DEGREES, ROOM, Reading, Unit, WATTS};

/// What a file cannot always say of itself. Names are of columns, or of Home Assistant's entities.
#[derive(Clone, Debug)]
pub struct Choices {
    pub time: Option<String>,
    pub indoor: Option<String>,
    pub outdoor: Option<String>,
    pub power: Option<String>,
    pub sun: Option<String>,
    /// Which zone, of a file that holds several.
    pub zone: Option<String>,
    /// The units where a name gives none.
    pub degrees: Option<Unit>,
    pub watts: Option<Unit>,
    /// What the heater gives, if the log has only its state, W.
    pub heater_w: Option<f64>,
    pub reading: Reading,
}

/// Something that is measured.
pub(super) struct Role {
    pub flag: &'static str,
    /// What its column may be called, best first, each with or without a unit.
    names: &'static [&'static str],
    pub units: &'static [Unit],
    pub possible: RangeInclusive<f64>,
}

pub(super) const INDOOR: Role = Role {
    flag: "indoor",
    names: &[
        "indoor",
        "indoor_temperature",
        "indoor_temp",
        "inside",
        "room",
        "t_in",
        "t_zone",
        "ti",
        "temperature",
    ],
    units: DEGREES,
    possible: ROOM,
};
pub(super) const OUTDOOR: Role = Role {
    flag: "outdoor",
    names: &["outdoor", "outdoor_temperature", "outdoor_temp", "outside", "ambient", "t_out", "ta"],
    units: DEGREES,
    possible: -90.0..=70.0,
};
pub(super) const POWER: Role = Role {
    flag: "power",
    names: &[
        "power",
        "heater_power",
        "heat",
        "heating",
        "heater",
        "ph",
        "heater_on",
        "heater_state",
        "state",
        "on",
        "u",
    ],
    units: WATTS,
    possible: -1.0..=1e9,
};
pub(super) const SUN: Role = Role {
    flag: "sun",
    names: &["sun", "ghi", "solar", "irradiance"],
    units: &[("w_per_m2", 1.0, 0.0), ("w_m2", 1.0, 0.0)],
    possible: -20.0..=1600.0,
};

impl Role {
    pub fn spellings<'a>(&'a self, given: Option<&'a str>) -> Vec<(String, Option<Unit>)> {
        let names = given.map_or(self.names.to_vec(), |name| vec![name]);
        let bare = |name: &str| (name.to_owned(), self.unit_in(name));
        let with_units = |name: &'a str| {
            self.units.iter().map(move |unit| (format!("{name}_{}", unit.0.to_lowercase()), Some(*unit)))
        };
        names.into_iter().flat_map(|name| with_units(name).chain([bare(name)])).collect()
    }

    /// The unit that a name ends in, as in `Heat (kW)`, but not in `Room F`.
    fn unit_in(&self, name: &str) -> Option<Unit> {
        let mut words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let last = words
            .next()
            .and(words.next_back())
            .filter(|last| last.len() > 1 || !name.ends_with(&format!(" {last}")))?;
        self.units.iter().copied().find(|unit| unit.0.eq_ignore_ascii_case(last))
    }

    /// Brings raw values to our units, and drops the impossible ones. `unit` is known from the name.
    pub fn convert(
        &self,
        mut signal: Signal,
        unit: Option<Unit>,
        choices: &Choices,
        warnings: &mut Vec<String>,
    ) -> Result<Signal> {
        let mut values: Vec<f64> = signal.iter().filter_map(|point| point.1).collect();
        let rises = values.array_windows().filter(|[a, b]| b > a).count();
        if self.units == WATTS
            && rises >= 20
            && values.array_windows().filter(|[a, b]| b < a).count() <= rises / 50
        {
            return Err(Error::input("the power only ever rises, as an energy meter does")
                .help("name the heater's power or its state with --power"));
        }
        values.sort_by(f64::total_cmp);
        let flag = self.flag;
        let is_power = self.units == WATTS;
        let (Some(&median), Some(&highest)) = (values.get(values.len() / 2), values.last()) else {
            return Err(Error::input(format!("the log has no values of `{flag}`")));
        };
        if let Some((named, given)) =
            unit.zip(choices.watts).filter(|(named, given)| is_power && named != given)
        {
            warnings.push(format!("the power's name says {}, so it is not read as {}", named.0, given.0));
        }
        let unit =
            unit.or(if is_power { choices.watts } else { choices.degrees.filter(|_| self.units == DEGREES) });
        let is_state = is_power && unit.is_none() && highest > 0.0 && highest <= 1.0;
        let (_, scale, offset) = match (unit, choices.heater_w) {
            (_, Some(watts)) if is_state => ("", watts, 0.0),
            (_, None) if is_state => {
                return Err(Error::input("the log has the heater's state, and not its power")
                    .help("give the power with --heater-w, or --power-unit kW if these are kilowatts"));
            }
            (None, _) if self.units == DEGREES && median > 45.0 => {
                return Err(Error::input(format!("`{flag}` is about {median:.0}, which cannot be in °C"))
                    .help("give --temperature-unit F"));
            }
            (None, _) if is_power && highest > 0.0 && highest < 200.0 => {
                warnings.push(format!(
                    "the power is at most {highest:.1} W; if that is in kW, give --power-unit kW"
                ));
                self.units[0]
            }
            (unit, _) => unit.unwrap_or(self.units[0]),
        };
        for point in &mut signal {
            point.1 = point.1.map(|raw| raw * scale + offset).filter(|value| self.possible.contains(value));
        }
        match values.len() - signal.iter().filter(|point| point.1.is_some()).count() {
            0 => {}
            dropped => {
                warnings.push(format!("{dropped} value(s) of `{flag}` cannot be right, and are left out"))
            }
        }
        Ok(signal)
    }
}

/// A heater's state in words, as a share of its power.
pub(super) fn state(cell: &str) -> Option<f64> {
    let is = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    if is(&["on", "true", "yes", "heating", "preheating"]) {
        Some(1.0)
    } else {
        is(&["off", "false", "no", "idle"]).then_some(0.0)
    }
}

/// The one of `known` that the user named, or the only one.
pub fn pick<'a>(known: &[&'a str], named: Option<&str>, what: &str, flag: &str) -> Result<&'a str> {
    let found = match (named, known) {
        (Some(name), _) => known.iter().copied().find(|known| known.eq_ignore_ascii_case(name)),
        (None, [only]) => Some(*only),
        (None, _) => None,
    };
    found.ok_or_else(|| {
        let message = named
            .map_or(format!("name the {what} with --{flag}"), |name| format!("there is no {what} `{name}`"));
        Error::input(message).suggest(named.unwrap_or(""), known.iter().copied())
    })
}
