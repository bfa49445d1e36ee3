//! A device's keys in the building file, less all that belongs to its transport.

use crate::live::devices::{FeedSpecs, RelaySpec, SensorSpec};
use crate::scenario::devices::{Feeds, Relay, Source, TimerTrust};

pub fn sensor_spec(source: &Source) -> SensorSpec {
    SensorSpec {
        label: source.topic.clone(),
        stale_after: source.stale_after,
        learns_rhythm: source.learns_rhythm,
    }
}

pub fn relay_spec(relay: &Relay) -> RelaySpec {
    RelaySpec {
        label: relay.topic.clone(),
        feedback_label: relay.state.as_ref().map(|feedback| feedback.topic.clone()),
        can_be_asked: relay.ask.is_some(),
        has_bridge: relay.bridge_topic.is_some(),
        repeat_every: relay.repeat_every,
        auto_off: relay.sent_timer().filter(|_| relay.timer_trust == TimerTrust::Works),
    }
}

pub fn feed_specs(feeds: &Feeds) -> FeedSpecs {
    FeedSpecs {
        outdoor: feeds.outdoor.as_ref().map(sensor_spec),
        power: feeds.power.as_ref().map(sensor_spec),
        price: feeds.price.as_ref().map(sensor_spec),
    }
}
