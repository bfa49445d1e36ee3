//! How devices are reached. Only this folder knows what a topic or a payload means.
//!
//! - [`event`], [`command`]: what comes in and what goes out, addressed by device.
//! - [`transport`]: what the control loop asks of a transport.
//! - [`specs`]: a device's keys in the building file, less all that belongs to its transport.
//! - [`mqtt`]: the transport through a broker.
//!
//! Another transport is a folder beside `mqtt` that implements [`Transport`]. `scenario::devices` says how each
//! device is reached, so a transport takes from the building the devices that are its own, and passes over
//! commands for others. `Backend` in `service` opens it and waits on it. The controller counts on one
//! connection; with two, each zone must be told of its own.

mod command;
mod event;
pub mod mqtt;
mod specs;
mod transport;

pub use command::DeviceCommand;
pub use event::{DeviceEvent, TransportEvent};
pub use specs::{contact_label, feed_specs, relay_spec, sensor_spec};
pub use transport::Transport;
