//! The transport through Home Assistant's WebSocket API. From the wire up:
//!
//! - [`endpoint`]: the address, and TCP or TLS. [`socket`] logs in, and carries JSON.
//! - [`link`]: the connection that is made again and again. It pairs each answer with its [`request`].
//! - [`states`]: what Home Assistant holds of each entity. [`registry`] has its records of them.
//! - [`units`]: the unit that an entity's numbers are in.
//! - [`sensors`], [`forecasts`]: states to events.
//! - [`relays`], [`valves`], [`gateways`]: each an [`driven_entity`], which also turns commands into each [`call`] of a service.
//!   [`switching`], [`climate`] and [`number`] know the kinds of entity. [`roster`] finds all these in a building.
//! - [`heartbeat`]: what tells Home Assistant's [`automation`] that the controller lives.
//! - [`session`]: all of these together, without I/O.
//! - [`transport`]: the link and the session, as a `Transport`.

mod automation;
mod call;
mod climate;
mod driven_entity;
mod endpoint;
mod forecasts;
mod gateways;
mod heartbeat;
mod link;
mod number;
mod registry;
mod relays;
mod request;
mod roster;
mod sensors;
mod session;
mod socket;
mod states;
mod switching;
#[cfg(test)]
mod tests;
mod transport;
mod units;
mod valves;

pub use automation::automation;
pub use endpoint::Endpoint;
pub use registry::Registry;
pub use socket::{Failure, Socket};
pub use states::State;
pub use transport::HomeAssistantTransport;
pub use units::{system_degrees, temperature_unit};
#[cfg(any(test, fuzzing))]
pub use {link::LinkEvent, request::Purpose, session::Session, socket::outcome};
