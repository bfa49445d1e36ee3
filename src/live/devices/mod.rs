//! What is known of each real device. Each is a state machine that is given the time, takes typed events
//! and returns typed commands. None knows a topic or a payload, or does any I/O.
//!
//! - [`sensor`]: a reported number, and whether it can still be believed.
//! - [`relay`]: a switch that is kept as it was commanded. [`trip`] notices its overloads.
//! - [`meter`], [`price`]: sensors of the whole building, with what is worked out from them.
//! - [`feeds`]: those two and the outdoor sensor, together.
//! - [`fault`]: all that can be wrong.
//!
//! A new kind of device, such as a valve, is a file here, a variant of `DeviceEvent` and of `DeviceCommand` in
//! `transports`, and a field of `LiveZone`. That holds the `Output` which the thermostat has decided, and a
//! relay makes on or off of it. `startup` checks that each zone has the devices that it needs.

mod fault;
mod feeds;
mod meter;
mod price;
mod relay;
mod saved;
mod sensor;
mod trip;

pub use fault::{Fault, FaultKind};
pub use feeds::{Feed, FeedSpecs, Feeds};
pub use price::Price;
pub use relay::{Relay, RelayCommand, RelayEvent, RelaySpec};
pub use saved::{SavedDevices, SavedFeeds};
pub use sensor::{Reading, Sensor, SensorEvent, SensorSpec};
