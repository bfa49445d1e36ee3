//! The codec, the controller and the devices together, on a mock clock, with the payloads that real
//! devices send. [`home`] is the harness.

mod broker;
mod building;
mod cap;
mod everyday;
mod forecasts;
mod heat_cool;
mod home;
mod limits;
mod lists;
mod makes;
mod pi;
mod plans;
mod random;
mod reasons;
mod relays;
mod reloads;
mod restarts;
mod rooms;
mod sensors;
mod site;
mod terms;
mod water;
mod windows;
mod winter;
