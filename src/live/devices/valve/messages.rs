//! What a motorised valve is, what it says, and what it is told, whichever transport it is on.

use crate::scenario::devices::ValveDrive;
use crate::time::Seconds;

/// What the building file says of a valve, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct ValveSpec {
    /// What faults call it, so that a person can find it.
    pub label: String,
    pub drive: ValveDrive,
    /// It reports the opening or the set point that it is driven by.
    pub has_feedback: bool,
    /// It reports when it is sent [`ValveCommand::Query`].
    pub can_be_asked: bool,
    /// It speaks through a bridge, which answers every command and keeps a cache.
    pub has_bridge: bool,
    /// It has a use for [`ValveCommand::RoomTemperature`].
    pub takes_room_temperature: bool,
    /// It regulates by itself once its opening has not been changed for this long.
    pub lapses_after: Option<Seconds>,
}

/// The room that a valve is in.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// None without a valid reading.
    pub temperature_c: Option<f64>,
    pub setpoint_c: f64,
}

/// What a valve has said of itself. Each part is none if this report leaves it out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ValveReport {
    /// The share of its stroke, from 0 to 1.
    pub opening: Option<f64>,
    pub setpoint_c: Option<f64>,
    /// By its own sensor.
    pub temperature_c: Option<f64>,
    pub battery_percent: Option<f64>,
}

impl ValveReport {
    /// This report, completed by an earlier one.
    pub fn or(self, earlier: Self) -> Self {
        Self {
            opening: self.opening.or(earlier.opening),
            setpoint_c: self.setpoint_c.or(earlier.setpoint_c),
            temperature_c: self.temperature_c.or(earlier.temperature_c),
            battery_percent: self.battery_percent.or(earlier.battery_percent),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValveEvent {
    State {
        report: ValveReport,
        /// It was kept for us from before we listened, and so does not show that the valve lives.
        retained: bool,
        /// The Unix time at which its bridge last heard from it, if the bridge says.
        seen_unix: Option<f64>,
    },
    Online,
    Offline,
    BridgeOnline,
    BridgeOffline,
    /// Its bridge is about to send old states again.
    ReplayExpected,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValveCommand {
    /// Go into the mode in which the next command is obeyed.
    TakeOver,
    /// Go to this share of the stroke.
    Opening(f64),
    /// Regulate to this, °C.
    Setpoint(f64),
    /// The room has this temperature, °C; or go by your own sensor.
    RoomTemperature(Option<f64>),
    /// Report the state.
    Query,
    /// Regulate by yourself from now on.
    HandBack { setpoint_c: f64 },
}
