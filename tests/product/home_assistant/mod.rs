//! Devices that are Home Assistant's entities, `setup`, and the add-on.

mod add_on;
mod connection;
mod control;
mod dashboard;
mod mock;
mod plans;
pub mod real;
mod setup;
mod water;
