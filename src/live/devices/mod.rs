//! What is known of each real device. Each is a state machine that is given the time, takes typed events
//! and returns typed commands. None knows a topic or a payload, or does any I/O.
//!
//! - [`sensor`]: a reported number, and whether it can still be believed. [`rhythm`] learns how often it comes.
//! - [`relay`]: a switch that is kept as it was commanded, and whether its heater may be drawing.
//! - [`valve`]: a radiator's valve, and whether water is sure to pass it. [`gateway`] sets a source's flow.
//! - [`interlock`]: which valves a source needs open. [`supply_check`] tells from its rooms that it is dead.
//! - [`meter`]: whether the building's meter can be believed. [`other_load`] takes the heaters out of its readings,
//!   and [`pump_load`] the heat pumps.
//! - [`feeds`]: the meter, the [`price`] and the outdoor sensor, together.
//! - [`forecasts`]: the next day, from each [`list`] and from the past, both kept as a [`timeline`].
//! - [`contact`]: whether a window is open. [`presence`]: whether somebody is home.
//! - [`room_check`]: whether a room's devices agree with each other.
//! - [`saved`]: what of all this outlasts a restart.
//! - [`fault`]: all that can be wrong.
//!
//! A new kind of device is a file here, a variant of `DeviceEvent` and of `DeviceCommand` in
//! `transports`, and a field of `LiveZone`. That holds the `Output` which the thermostat has decided, and a
//! relay makes on or off of it. `startup` checks that each zone has the devices that it needs.

mod contact;
mod fault;
mod feeds;
mod forecasts;
mod gateway;
mod interlock;
mod list;
mod meter;
mod other_load;
mod presence;
mod price;
mod pump_load;
mod relay;
mod rhythm;
mod room_check;
mod saved;
mod sensor;
mod supply_check;
mod timeline;
mod valve;

pub use contact::{Contact, ContactEvent};
pub use fault::{Fault, FaultKind};
pub use feeds::{Feed, FeedSpecs, Feeds};
pub use gateway::{Gateway, GatewayCommand, GatewayEvent, GatewayReport, GatewaySpec};
pub use interlock::{Interlock, Need, ValvePlan, ValveView};
pub use list::{ListSpec, POSSIBLE_OUTDOORS};
pub use meter::{KnownLoad, Meter};
pub use other_load::{Heater, LONGEST_LAG, OtherLoad};
pub use presence::{Presence, PresenceEvent, PresenceSpec};
pub use price::Price;
pub use relay::{Relay, RelayCommand, RelayEvent, RelaySpec};
pub use room_check::{Response, RoomCheck, RoomSample};
pub use saved::{SavedCooler, SavedDevices, SavedFeeds, SavedRelay, SavedSource, SavedStroke, SourceTotals};
pub use sensor::{Measurement, Quantity, Reading, Sensor, SensorEvent, SensorSpec};
pub use supply_check::{SuppliedRoom, SupplyCheck};
pub use timeline::Span;
pub use valve::{Actuator, Room, Stroke, Urgency, Valve, ValveCommand, ValveEvent, ValveReport, ValveSpec};
