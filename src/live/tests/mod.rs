//! The codec, the controller and the devices together, on a mock clock, with the payloads that real
//! devices send. [`home`] is the harness.

mod building;
mod home;
mod makes;
mod relays;
mod sensors;
