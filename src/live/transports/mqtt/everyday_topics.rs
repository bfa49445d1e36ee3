//! The controller's own topics for everyday life: what they hold, and what a message to their `/set` asks for.

use crate::error::{Error, Result};
use crate::live::choice::ChoiceChange;
use crate::live::everyday::{HouseholdChange, HouseholdStatus, WeeklySchedule};
use crate::live::status::{SetpointSource, SetpointStatus};

/// What may be set at `PREFIX/LEAF/set`.
pub const HOUSEHOLD_LEAVES: [&str; 5] =
    ["away", "away_until", "present", "warm_weather_stop", "warm_weather_c"];
/// What may be set at `PREFIX/ZONE/LEAF/set`.
pub const ZONE_LEAVES: [&str; 4] = ["lasts", "resume", "schedule", "change"];
/// What Home Assistant offers for `lasts`. The topic takes any duration.
pub const LASTS_OPTIONS: [&str; 10] =
    ["changed", "next_step", "30min", "1h", "2h", "3h", "4h", "8h", "12h", "24h"];
/// Home Assistant takes a state of at most 255 characters.
pub const STATE_CHARS: usize = 250;

/// Stands for no date. An empty message only clears a retained one.
const NO_DATE: &str = "none";
/// Brings back the schedule of the building file.
const FILE: &str = "file";

pub fn on_or_off(on: bool) -> &'static str {
    if on { "ON" } else { "OFF" }
}

pub fn parse_switch(text: &str) -> Result<bool> {
    match text.to_lowercase().as_str() {
        "on" | "true" | "home" => Ok(true),
        "off" | "false" | "not_home" => Ok(false),
        _ => Err(Error::input(format!("`{text:.20}` is neither ON nor OFF"))),
    }
}

/// Each leaf with its payload.
pub fn household_states(status: &HouseholdStatus) -> [(&'static str, String); 6] {
    let until = status.away_until.as_ref().map(|time| time.chars().take(16).collect::<String>());
    [
        ("away", on_or_off(status.away).into()),
        ("away_until", until.map_or(NO_DATE.into(), |time| time.replace('T', " "))),
        ("present", on_or_off(status.present).into()),
        ("warm_weather_stop", on_or_off(status.warm_weather_stop).into()),
        ("warm_weather_c", status.warm_weather_c.to_string()),
        ("warm_weather", on_or_off(status.warm_weather).into()),
    ]
}

pub fn zone_states(status: &SetpointStatus) -> [(&'static str, String); 4] {
    let line = status.schedule.to_string();
    let is_timed = status.setpoint_source == SetpointSource::Timed;
    // Home Assistant shows `None` as unknown.
    let lasts = Some(status.lasts.as_str()).filter(|lasts| LASTS_OPTIONS.contains(lasts));
    [
        ("lasts", lasts.unwrap_or("None").into()),
        ("until", status.until.clone().filter(|_| is_timed).unwrap_or_else(|| "None".into())),
        ("setpoint_source", status.setpoint_source.name().into()),
        ("schedule", if line.len() <= STATE_CHARS { line } else { "see the dashboard".into() }),
    ]
}

/// None if the leaf is not one of [`HOUSEHOLD_LEAVES`].
pub fn household_change(leaf: &str, text: &str) -> Result<Option<HouseholdChange>> {
    let mut change = HouseholdChange::default();
    match leaf {
        "away" => change.away = Some(parse_switch(text)?),
        "away_until" if text.eq_ignore_ascii_case(NO_DATE) => change.away_until = Some(String::new()),
        "away_until" => change.away_until = Some(text.into()),
        "present" => change.present = Some(parse_switch(text)?),
        "warm_weather_stop" => change.warm_weather_stop = Some(parse_switch(text)?),
        "warm_weather_c" => change.warm_weather_c = Some(text.parse().unwrap_or(f64::NAN)),
        _ => return Ok(None),
    }
    Ok(Some(change))
}

/// None if the leaf is not one of [`ZONE_LEAVES`].
pub fn zone_change(leaf: &str, text: &str) -> Result<Option<ChoiceChange>> {
    let mut change = ChoiceChange::default();
    match leaf {
        "lasts" => change.lasts = Some(text.into()),
        "resume" => change.resume = true,
        "schedule" if text.eq_ignore_ascii_case(FILE) => change.schedule = Some(None),
        "schedule" => change.schedule = Some(Some(WeeklySchedule::parse_line(text)?)),
        "change" => change = serde_json::from_str(text).map_err(|cause| Error::input(cause.to_string()))?,
        _ => return Ok(None),
    }
    Ok(Some(change))
}
