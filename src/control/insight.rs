//! What a thermostat can tell people of itself. Temperatures are in °C.

use std::sync::Arc;

use super::estimator::RoomModel;
use super::planner::{Motive, Plan};

/// What it knows, what it plans, and why it does as it does.
#[derive(Clone, Debug)]
pub struct Insight {
    /// The air by its model, where it goes by that and not by the bare reading.
    pub estimate_c: Option<f64>,
    /// What it has learned of its room.
    pub model: Option<RoomModel>,
    /// That model has foretold the recent readings.
    pub is_trusted: bool,
    /// The change on which its sensor reports, if it does, K.
    pub reporting_change_k: Option<f64>,
    /// The temperature that it aims at, and why.
    pub aim_c: f64,
    pub motive: Motive,
    /// What has the say in place of the regulator, if anything.
    pub overrule: Option<Overrule>,
    pub plan: Option<Arc<Plan>>,
}

/// What can keep the equipment from following the regulator.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Overrule {
    Hold,
    Frost,
    Standby,
    MinOn,
    MinOff,
}
