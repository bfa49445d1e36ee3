//! What a thermostat can tell people of itself. Temperatures are in °C.

use std::sync::Arc;

use serde::Serialize;

use super::estimator::RoomModel;
use super::planner::{Motive, Plan};
use crate::time::Seconds;

/// What it knows, what it plans, and why it does as it does.
#[derive(Clone, Debug)]
pub struct Insight {
    /// When this was so.
    pub now: Seconds,
    /// The air by its model, where it goes by that and not by the bare reading.
    pub estimate_c: Option<f64>,
    /// What it has learned of its room.
    pub model: Option<RoomModel>,
    /// None if it has no use for a model.
    pub model_state: Option<ModelState>,
    /// The change on which its sensor reports, if it does, K.
    pub reporting_change_k: Option<f64>,
    /// The temperature that it aims at, and why.
    pub aim_c: f64,
    pub motive: Motive,
    /// A contact says that a window is open.
    pub contact_open: bool,
    /// What has the say in place of the regulator, if anything.
    pub overrule: Option<Overrule>,
    pub plan: Option<Arc<Plan>>,
}

/// How a thermostat stands with its model.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ModelState {
    /// It has none yet.
    Learning,
    /// The model has foretold the recent readings.
    Trusted,
    /// They have not borne it out, or not yet.
    Untrusted,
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
