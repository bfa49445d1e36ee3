//! The transport through an MQTT broker. From the wire up:
//!
//! - [`socket`]: TCP or TLS.
//! - [`link`]: the session, which carries each [`message`].
//! - [`payload`]: the values in a message.
//! - [`codec`]: devices' messages to events, and commands to messages. [`pulse_time`] is its part for
//!   Tasmota's timer, and [`water`] for valves and gateways.
//! - [`own_topics`]: the controller's own topics. [`discovery`] makes entities of them.
//!   [`everyday_topics`] are those for timed set points, schedules, away, presence and warm weather.
//! - [`transport`]: all of these, as a `Transport`.

mod codec;
mod discovery;
mod event_topics;
mod everyday_topics;
mod link;
mod message;
mod own_topics;
mod payload;
mod pulse_time;
mod socket;
mod transport;
mod water;

pub use codec::Codec;
pub use discovery::availability_topic;
pub use link::{Link, LinkEvent};
pub use message::Message;
pub use payload::compose;
pub use transport::MqttTransport;
#[cfg(any(test, fuzzing))]
pub use {
    event_topics::EventTopics,
    own_topics::{HomeAssistantEvent, OwnTopics},
};
