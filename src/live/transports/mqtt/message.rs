//! An MQTT message.

/// A message, to or from the broker.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub topic: String,
    pub payload: String,
    /// Going out, the broker is to keep it. Coming in, it comes from what the broker has kept.
    pub retained: bool,
}

impl Message {
    pub fn new(topic: impl Into<String>, payload: impl Into<String>) -> Self {
        Self { topic: topic.into(), payload: payload.into(), retained: false }
    }

    pub fn retained(topic: impl Into<String>, payload: impl Into<String>) -> Self {
        Self { retained: true, ..Self::new(topic, payload) }
    }
}
