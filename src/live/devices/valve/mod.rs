//! A radiator's valve: what it is told, and whether water is sure to pass it.
//!
//! `machine` is a motorised valve, and takes and returns the types in `messages`. `state` is whether it obeys, and
//! `setpoint` how one that takes no opening is made to open and shut. `room_feed` tells it its
//! room's temperature. `actuator` follows a thermal actuator on a
//! relay. `stroke` says when either must be moved, lest it seize.

mod actuator;
mod machine;
mod messages;
mod room_feed;
mod setpoint;
mod state;
mod stroke;

pub use actuator::Actuator;
pub use machine::{Urgency, Valve};
pub use messages::{Room, ValveCommand, ValveEvent, ValveReport, ValveSpec};
pub use stroke::Stroke;
