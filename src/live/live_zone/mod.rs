//! One real zone: its devices and its people's choice.
//!
//! `zone` tells the zone's actor what it must know of them, and has the relay follow its decision.
//! `fallback` runs the heater without a sensor, `history` books its time, and `report` says how it stands.

mod fallback;
mod history;
mod report;
mod zone;

pub use zone::{LiveZone, Situation};
