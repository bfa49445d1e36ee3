//! What the runtime tells its driver.

use std::collections::BTreeMap;

use super::demand::Demand;
use super::meter::Meter;
use super::turn::Turn;
use crate::control::{Distances, Equipment, Insight, Memory, NextSetpoint, Output, Thresholds};
use crate::coordination::Savings;
use crate::time::Seconds;

/// What to record beyond the totals. Records begin when the warm-up ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Recording {
    /// Every switch.
    pub events: bool,
    /// A sample of each zone at this interval.
    pub series_every: Option<Seconds>,
}

/// What an event did to a heater.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Change {
    /// None: it was on when the warm-up ended.
    AlreadyOn,
    /// Switched it off.
    Off,
    /// Switched it on.
    On,
    /// Took an open valve to another opening.
    Moved,
}

impl Change {
    /// Its name in `events.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AlreadyOn => "already_on",
            Self::Off => "off",
            Self::On => "on",
            Self::Moved => "moved",
        }
    }
}

/// A switch.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event {
    /// When.
    pub time: Seconds,
    /// The zone's place in the building.
    pub zone: usize,
    /// Which way.
    pub change: Change,
    /// Whether it is a cooler that switches.
    pub cooling: bool,
    /// What the zone draws from here on, W. For a radiator, that is its part of what its source draws.
    pub power_w: f64,
    /// The air, °C.
    pub temperature_c: f64,
    /// The set point, °C.
    pub setpoint_c: f64,
    /// The lower threshold from here on, below the set point, without exploration.
    pub below_k: f64,
    /// The upper one, above it.
    pub above_k: f64,
}

/// A zone at one instant, and over the interval that ends there.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// When.
    pub time: Seconds,
    /// The zone's place in the building.
    pub zone: usize,
    /// The air, °C.
    pub temperature_c: f64,
    /// Its lowest over the interval.
    pub min_c: f64,
    /// Its highest.
    pub max_c: f64,
    /// The set point, °C.
    pub setpoint_c: f64,
    /// Whether that set point, the thresholds and the estimate are a cooler's.
    pub cooling: bool,
    /// Where the heater goes on.
    pub on_at_c: f64,
    /// Where it goes off.
    pub off_at_c: f64,
    /// The lower threshold, below the set point, without exploration.
    pub below_k: f64,
    /// The upper one, above it.
    pub above_k: f64,
    /// The spread of exploration, K; NaN if the learner has none.
    pub sigma_k: f64,
    /// The learner's estimate of the reward per hour; NaN if it has none.
    pub estimate_per_hour: f64,
    /// The share of the interval with the heater on, or a valve's mean opening.
    pub duty: f64,
    /// What the zone drew on average in the interval, W.
    pub power_w: f64,
    /// What that cost, in the tariff's currency.
    pub cost: f64,
    /// The reward earned in the interval.
    pub reward: f64,
    /// Outdoors, °C; NaN if not known.
    pub outdoor_c: f64,
    /// What the sensor shows, °C; NaN if it follows the air exactly.
    pub reading_c: f64,
    /// The air by the thermostat's model, °C; NaN while it goes by the sensor.
    pub estimate_c: f64,
    /// The water that its radiator is offered, °C; NaN without a radiator, or while the water rests.
    pub flow_c: f64,
}

/// What the zones planned together for half an hour, and what they drew.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlannedLoad {
    /// When it began.
    pub start: Seconds,
    /// When it ended.
    pub end: Seconds,
    /// The mean of their last plans within their quotas, and of what those without a plan were expected to draw, W.
    /// It is at most what the cap left.
    pub planned_w: f64,
    /// What they drew on average, W.
    pub actual_w: f64,
}

/// What happened in a stretch of time.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// Where the stretch ended.
    pub until: Seconds,
    /// How many switches it held, recorded or not.
    pub(crate) switches: usize,
    /// In time order. At one instant, heaters go off before others go on.
    pub events: Vec<Event>,
    /// In time order, then in the building's.
    pub samples: Vec<Sample>,
    /// What each zone's equipment gave at the end.
    pub(crate) outputs: Vec<Output>,
    /// The places of the zones in which a cooler acted in place of the heater by then.
    pub(crate) changed_over: Vec<usize>,
    /// What each source was asked for at the end.
    pub(crate) sources: Vec<SourceDecision>,
    /// Each change of what the heat pumps draw together, as its time and its size in W.
    pub(crate) heat_pump_steps: Vec<(Seconds, f64)>,
    /// Where zones plan together: the half hours that ended in it, after the warm-up.
    pub planned: Vec<PlannedLoad>,
    /// What the cap left for the zones at the end, W.
    pub(crate) available_w: f64,
    /// Under a `cap_window`: what its period had saved by then.
    pub(crate) savings: Option<Savings>,
    /// What thermostats have handed out, each with its zone's place.
    pub(crate) work: Vec<(usize, crate::control::Work)>,
}

/// How a zone stands.
#[derive(Clone, Debug)]
pub struct ZoneOutcome {
    /// Its totals since the warm-up.
    pub meter: Meter,
    /// The air, °C.
    pub temperature_c: f64,
    /// What the sensor shows, °C; none if it follows the air exactly.
    pub reading_c: Option<f64>,
    /// What the equipment gives.
    pub output: Output,
    /// The regulator's band, without exploration.
    pub policy: Distances,
    /// The set point, °C.
    pub setpoint_c: f64,
    /// The one after that, if the thermostat is told of it.
    pub next_setpoint: Option<NextSetpoint>,
    /// Where the heater goes on and off.
    pub thresholds: Thresholds,
    /// It wants power and has no grant.
    pub waiting: bool,
    /// It calls for heat because of `frost_c`, whether or not it has any yet.
    pub against_frost: bool,
    /// What its thermostat knows and plans.
    pub insight: Insight,
    /// What its thermostat has learned.
    pub memory: Memory,
    /// What its agent is yet to be told.
    pub turn: Option<Box<Turn>>,
    /// In a zone with both a heater and a cooler. Its output, set point, thresholds and insight are of the one that acts.
    pub heat_cool: Option<HeatCoolOutcome>,
}

impl ZoneOutcome {
    /// Whether a cooler acts in place of the zone's heater.
    pub fn is_changed_over(&self) -> bool {
        self.heat_cool.is_some_and(|both| both.acting == Equipment::Cooler)
    }
}

/// How a zone with both a heater and a cooler stands.
#[derive(Clone, Copy, Debug)]
pub struct HeatCoolOutcome {
    /// The one that may run.
    pub acting: Equipment,
    /// °C.
    pub heating_setpoint_c: f64,
    /// °C.
    pub cooling_setpoint_c: f64,
    /// The cooler's part of the meter's energy.
    pub cooling_j: f64,
}

/// What a source is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SourceDecision {
    /// A valve has been told to open, and neither a rest between bursts nor the cap holds the heat back.
    pub is_calling: bool,
    /// The flow to set, °C. Under a cap it is low enough to keep a heat pump within `limit_w`.
    pub flow_c: f64,
    /// The fuel or electricity that this is expected to take, W.
    pub expected_draw_w: f64,
    /// What a hard cap keeps for it, W; infinite without one, and for a boiler.
    pub limit_w: f64,
}

/// How a source stands. Its heat, energy and cost are the sums of its zones' meters.
#[derive(Clone, Debug, Default)]
pub struct SourceOutcome {
    /// What it is asked for.
    pub decision: SourceDecision,
    /// Of its burner or compressor since the warm-up, by the model.
    pub starts: u64,
    /// Its flow since the warm-up, weighted by heat, °C.
    pub mean_flow_c: f64,
    /// It lets the calls wait for the next burst.
    pub is_resting: bool,
    /// The place of the zone that sets a learned flow.
    pub limiting_zone: Option<usize>,
    /// Since the warm-up: each zone that has set a learned flow, with the heat that was given meanwhile, J.
    pub limiting_heat_j: BTreeMap<usize, f64>,
    /// The places of the zones that no flow would satisfy, and which do not set it.
    pub unsatisfied_zones: Vec<usize>,
}

/// How a building stands.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// In the building's order.
    pub zones: Vec<ZoneOutcome>,
    /// In the building's order.
    pub sources: Vec<SourceOutcome>,
    /// The electricity that all drew together since the warm-up.
    pub demand: Demand,
}
