//! How devices are reached. Only this folder knows what a topic or a payload means.
//!
//! - [`event`], [`command`]: what comes in and what goes out, addressed by device.
//! - [`transport`]: what the control loop asks of a transport.
//! - [`specs`]: a device's keys in the building file, less all that belongs to its transport.
//! - [`mqtt`]: the transport through a broker.
//!
//! Another transport is a folder beside `mqtt` that implements [`Transport`], and is opened in `service`.

mod command;
mod event;
pub mod mqtt;
mod specs;
mod transport;

pub use command::Command;
pub use event::{DeviceEvent, Event};
pub use specs::{feed_specs, relay_spec, sensor_spec};
pub use transport::Transport;
