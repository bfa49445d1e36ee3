//! What the estimator keeps from one run to the next.

use serde::{Deserialize, Serialize};

use super::model::RoomModel;
use super::window::Gains;

/// Its keys are those under `room` in learned state.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct RoomMemory {
    pub model: RoomModel,
    pub(super) gains: Gains,
    /// The change on which the sensor reports, if it does, K.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) report_change_k: Option<f64>,
}

impl RoomMemory {
    /// Whether a thermostat could have come to hold these values.
    pub fn is_plausible(&self) -> bool {
        self.model.is_plausible()
            && self.gains.is_plausible()
            && self.report_change_k.is_none_or(|change_k| (0.1..1e3).contains(&change_k))
    }
}
