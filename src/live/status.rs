//! How the building stands, as `/api/status` gives it.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use tokio::time::Instant;

use super::choice::Offer;
use super::devices::Fault;
use super::everyday::{HouseholdStatus, WeeklySchedule};
use crate::control::Equipment;
use crate::report::explanation::Explanation;
use crate::scenario::Learned;
use crate::scenario::devices::TransportKind;

/// The control loop has stalled if it has not renewed the status for this long.
const STALLED_AFTER: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, Default, Serialize)]
pub struct Status {
    pub name: String,
    /// Local time, as RFC 3339.
    pub time: String,
    pub unix: f64,
    /// Its IANA name. None where the building has only an offset.
    pub timezone: Option<String>,
    /// `C` or `F`, as Home Assistant shows temperatures, if that is known. Those here are always in °C.
    pub temperature_unit: Option<&'static str>,
    pub shadow: bool,
    pub simulated: bool,
    /// Every transport that the devices are on is up.
    pub connected: bool,
    /// One that is not.
    #[serde(skip)]
    pub unreachable: Option<TransportKind>,
    /// What the heaters and the heat pumps draw.
    pub power_w: f64,
    /// What the rest of the building draws.
    pub other_w: f64,
    pub cap_w: Option<f64>,
    /// Under a `cap_window`.
    pub cap_window: Option<WindowStatus>,
    /// The demand-response events that have not ended, in time order.
    pub events: Vec<EventStatus>,
    pub outdoor_c: Option<f64>,
    pub price_per_kwh: Option<f64>,
    pub household: HouseholdStatus,
    /// The faults that belong to no zone.
    pub faults: Vec<Fault>,
    /// What works for now, but is not safe to leave so.
    pub warnings: Vec<String>,
    pub zones: Vec<ZoneStatus>,
    pub sources: Vec<SourceStatus>,
}

/// A boiler or a heat pump. Its heat and its draw come from the law of its radiators, and from no meter.
#[derive(Clone, Debug, Serialize)]
pub struct SourceStatus {
    pub name: String,
    /// `boiler` or `heat_pump`.
    pub kind: &'static str,
    /// `heating`, `waiting`, `stopping`, `running_on`, `idle`, `hands_off` or `shadow`.
    pub state: &'static str,
    /// Why, as a sentence.
    pub reason: &'static str,
    /// Heat is wanted of it.
    pub calling: bool,
    /// What its device reports, or else what that was told.
    pub firing: bool,
    /// The flow that is wanted, while heat is.
    pub set_flow_c: Option<f64>,
    /// As it measures them.
    pub flow_c: Option<f64>,
    pub return_c: Option<f64>,
    /// The zone that sets a learned flow.
    pub limiting_zone: Option<String>,
    /// The zones that no flow would satisfy.
    pub unsatisfied_zones: Vec<String>,
    pub heat_w: f64,
    /// Fuel or electricity.
    pub power_w: f64,
    pub heat_kwh: f64,
    pub energy_kwh: f64,
    pub starts: u64,
    /// They are among the building's too.
    pub faults: Vec<Fault>,
}

/// A zone that is heated by water.
#[derive(Clone, Debug, Serialize)]
pub struct RadiatorStatus {
    pub source: String,
    /// What its valve was told, from 0 to 1. In shadow mode, what it would be.
    pub opening: f64,
    pub reported_opening: Option<f64>,
    /// It is open only for its source's sake.
    pub kept_open: bool,
    pub heat_w: f64,
    pub battery_percent: Option<f64>,
}

/// The present period of a `cap_window`.
#[derive(Clone, Debug, Serialize)]
pub struct WindowStatus {
    /// When it ends, in local time.
    pub until: String,
    /// How much less the building has drawn in it than the cap allows by now.
    pub saved_kwh: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct EventStatus {
    /// None for one of the building file.
    pub id: Option<String>,
    /// Local times, as RFC 3339.
    pub from: String,
    pub to: String,
    pub cap_w: Option<f64>,
    pub setback_k: Option<f64>,
    /// It is under way.
    pub active: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct ZoneStatus {
    pub name: String,
    /// None without a valid reading.
    pub temperature_c: Option<f64>,
    /// The air by the model. None without a valid reading, and while the thermostat goes by that.
    pub estimate_c: Option<f64>,
    pub reading_age_s: Option<f64>,
    pub rejected_readings: u64,
    pub faults: Vec<Fault>,
    /// None in a zone without a heater or cooler.
    #[serde(flatten)]
    pub control: Option<ControlStatus>,
}

#[derive(Clone, Debug, Serialize)]
pub struct ControlStatus {
    /// In a zone with both a heater and a cooler, the heater's.
    pub setpoint_c: f64,
    /// In such a zone: the cooler's, and which of the two the relay, the thresholds and the explanation are of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cooling_setpoint_c: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acting: Option<Equipment>,
    pub mode: &'static str,
    pub preset: String,
    /// `heating`, `cooling`, `waiting` (for power or hot water), `idle` or `off`.
    pub action: &'static str,
    /// What the controller has decided.
    pub on: bool,
    /// The room is, or has just been, below its `frost_c`.
    pub against_frost: bool,
    /// What the relay has reported.
    pub relay_on: Option<bool>,
    pub on_at_c: f64,
    pub off_at_c: f64,
    pub power_w: f64,
    pub energy_kwh: f64,
    pub switches: u64,
    #[serde(flatten)]
    pub radiator: Option<RadiatorStatus>,
    pub offer: Arc<Offer>,
    /// Its heater rests because it is warm outdoors.
    pub warm_weather: bool,
    #[serde(flatten)]
    pub setpoints: Arc<SetpointStatus>,
    #[serde(flatten)]
    pub explanation: Explanation,
}

/// Where a zone's set point comes from. Its times are local, as RFC 3339.
#[derive(Clone, Debug, Serialize)]
pub struct SetpointStatus {
    pub setpoint_source: SetpointSource,
    /// When a timed set point or an absence ends.
    pub until: Option<String>,
    /// How long a set point lasts that is given with no end of its own.
    pub lasts: String,
    /// Of the schedule, whether or not that is followed.
    pub next_step: Option<StepStatus>,
    pub schedule: WeeklySchedule,
    /// The schedule is not the building file's.
    pub schedule_edited: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SetpointSource {
    Timed,
    Away,
    NobodyHome,
    Manual,
    Preset,
    Schedule,
}

impl SetpointSource {
    pub const ALL: [Self; 6] =
        [Self::Timed, Self::Away, Self::NobodyHome, Self::Manual, Self::Preset, Self::Schedule];

    /// The fixed word that programs see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Timed => "timed",
            Self::Away => "away",
            Self::NobodyHome => "nobody_home",
            Self::Manual => "manual",
            Self::Preset => "preset",
            Self::Schedule => "schedule",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct StepStatus {
    pub at: String,
    pub setpoint_c: f64,
}

impl Status {
    /// The number of faults, in zones or not.
    pub fn fault_count(&self) -> usize {
        self.faults.len() + self.zones.iter().map(|zone| zone.faults.len()).sum::<usize>()
    }

    /// Logs the faults that have come and gone since `before`.
    pub fn log_changes(&self, before: &Self) {
        log_fault_changes(&self.name, &before.faults, &self.faults);
        // A reload may have put the zones in another order.
        let old: HashMap<&str, &[Fault]> =
            before.zones.iter().map(|zone| (&*zone.name, &zone.faults[..])).collect();
        for zone in &self.zones {
            log_fault_changes(&zone.name, old.get(&*zone.name).copied().unwrap_or_default(), &zone.faults);
        }
    }
}

fn log_fault_changes(subject: &str, old: &[Fault], new: &[Fault]) {
    let lacks = |faults: &[Fault], fault: &Fault| faults.iter().all(|other| other.kind != fault.kind);
    for fault in new.iter().filter(|fault| lacks(old, fault)) {
        tracing::warn!("{subject}: {}", fault.message.escape_debug());
    }
    for fault in old.iter().filter(|fault| lacks(new, fault)) {
        tracing::info!("{subject}: the fault `{}` has cleared", fault.kind.name());
    }
}

/// What the control loop last made known.
pub struct Snapshot {
    pub status: Status,
    pub learned: Learned,
    pub oversized_packets: u64,
    /// None before the first.
    pub taken_at: Option<Instant>,
}

impl Default for Snapshot {
    fn default() -> Self {
        Self { status: Status::default(), learned: Learned::new([]), oversized_packets: 0, taken_at: None }
    }
}

impl Snapshot {
    /// Why the building is not under control, if it is not.
    pub fn health_problem(&self) -> Option<String> {
        if self.taken_at.is_none_or(|taken_at| taken_at.elapsed() > STALLED_AFTER) {
            Some("the control loop has stalled".into())
        } else {
            self.status.unreachable.map(|kind| format!("there is no connection to {}", kind.peer()))
        }
    }
}
