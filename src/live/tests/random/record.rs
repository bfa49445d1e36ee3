//! What the judge remembers of a room.

use crate::live::choice::Choice;
use crate::time::{NEVER, Seconds};

/// Its times are the last at which each thing was so.
#[derive(Clone)]
pub struct Record {
    pub choice: Choice,
    pub told_on: bool,
    /// How many commands its relay has had from any controller.
    pub commands: u32,
    pub is_closed: bool,
    /// When its relay last opened, if the controller could know that.
    pub opened_at: Option<Seconds>,
    pub shows_fault: bool,
    pub sensor_failed_at: Seconds,
    pub sensor_stuck_at: Seconds,
    pub sensor_silent_at: Seconds,
    pub relay_failed_at: Seconds,
    pub heater_failed_at: Seconds,
    pub uncontrolled_at: Seconds,
    /// How long it has been heated above `max_c` with no fault shown.
    pub overheated_for: Seconds,
    /// How long it has been left without heat below `frost_c`.
    pub neglected_for: Seconds,
    /// It has been above `frost_c` since it last lacked a device or power.
    pub is_protected: bool,
    /// ∫ (temperature − set point) dt in this period of the recovery.
    pub error_ks: f64,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            choice: Choice::default(),
            told_on: false,
            commands: 0,
            is_closed: false,
            opened_at: None,
            shows_fault: false,
            sensor_failed_at: -NEVER,
            sensor_stuck_at: -NEVER,
            sensor_silent_at: -NEVER,
            relay_failed_at: -NEVER,
            heater_failed_at: -NEVER,
            uncontrolled_at: 0.0,
            overheated_for: 0.0,
            neglected_for: 0.0,
            is_protected: false,
            error_ks: 0.0,
        }
    }
}
