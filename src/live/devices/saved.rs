//! What is known of devices, in the form that outlasts a restart. Its times are Unix times.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::presence::SavedPresence;
use super::rhythm::Heartbeat;
use super::room_check::RoomCheck;
use super::timeline::Timeline;
use crate::control::Equipment;
use crate::coordination::Savings;

/// What is known of a zone's devices.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedDevices {
    pub sensor: SavedSensor,
    pub relay: SavedRelay,
    pub room_check: RoomCheck,
    /// In a zone with both a heater and a cooler. `relay` and `room_check` are then the heater's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cooler: Option<SavedCooler>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stroke: Option<SavedStroke>,
    /// When each contact last said that its window is open, by its label.
    pub open_contacts: BTreeMap<String, f64>,
}

/// What is known of a cooler beside a heater.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedCooler {
    pub relay: SavedRelay,
    pub room_check: RoomCheck,
    /// Which of the two last had a call.
    pub last_used: Equipment,
}

/// What is known of the building's feeds.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedFeeds {
    pub outdoor: SavedSensor,
    pub meter: SavedMeter,
    pub price: SavedSensor,
    pub mean_price: Option<MeanPrice>,
    /// What the period of a `cap_window` has saved, by the meter and the grants.
    pub cap_window: Option<Savings>,
    pub forecasts: SavedForecasts,
    /// The sources, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sources: BTreeMap<String, SavedSource>,
    pub presence: SavedPresence,
}

/// The mean of the price feed over about the last day.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct MeanPrice {
    pub per_kwh: f64,
    /// How many seconds it has seen, up to a day.
    pub span: f64,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedForecasts {
    /// By subject and label.
    pub lists: BTreeMap<String, Timeline>,
    pub past_prices: Timeline,
    pub past_outdoor: Timeline,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedSensor {
    /// The last that could be believed.
    pub reading: Option<SavedValue>,
    pub heartbeat: Option<Heartbeat>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct SavedValue {
    pub value: f64,
    pub unix: f64,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedRelay {
    pub may_be_on: bool,
    /// When it last stopped, from which `min_off` is counted.
    pub stopped_unix: Option<f64>,
    pub tripped_unix: Option<f64>,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedMeter {
    /// The load beside the heaters, as last measured, W.
    pub other: Option<SavedValue>,
    /// The highest of that in about the last day, W.
    pub highest_other_w: Option<f64>,
}

/// When a valve was last at each end of its stroke.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct SavedStroke {
    pub open_unix: f64,
    pub shut_unix: f64,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedSource {
    /// Its relay, or its gateway as if that were one.
    pub switch: SavedRelay,
    pub totals: SourceTotals,
}

/// What a source has done in all its runs.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SourceTotals {
    pub heat_kwh: f64,
    /// Fuel or electricity.
    pub energy_kwh: f64,
    pub starts: u64,
}
