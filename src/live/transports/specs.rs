//! A device's keys in the building file, less all that belongs to its transport.

use crate::live::devices::{
    FeedSpecs, GatewaySpec, ListSpec, PresenceSpec, RelaySpec, SensorSpec, ValveSpec,
};
use crate::scenario::devices::{
    Contact, ForecastFeed, Gateway, PresenceSignal, Relay, SensorAddress, TimerTrust, Valve,
};
use crate::scenario::{Building, Foresight};

pub fn sensor_spec(source: &SensorAddress) -> SensorSpec {
    SensorSpec {
        label: source.address.to_string(),
        stale_after: source.stale_after,
        learns_rhythm: source.learns_rhythm,
    }
}

pub fn relay_spec(relay: &Relay) -> RelaySpec {
    RelaySpec {
        label: relay.address.to_string(),
        feedback_label: relay.confirms_on().map(str::to_owned),
        can_be_asked: relay.ask.is_some() || relay.address.entity().is_some(),
        has_bridge: relay.bridge_topic.is_some(),
        repeat_every: relay.repeat_every,
        auto_off: relay.sent_timer().filter(|_| relay.timer_trust == TimerTrust::Works),
    }
}

pub fn valve_spec(valve: &Valve) -> ValveSpec {
    ValveSpec {
        label: valve.address.to_string(),
        drive: valve.drive,
        has_feedback: valve.state.is_some(),
        can_be_asked: valve.ask.is_some() || valve.address.entity().is_some(),
        has_bridge: valve.bridge_topic.is_some(),
        takes_room_temperature: valve.room.is_some(),
        lapses_after: valve.lapses_after,
    }
}

pub fn gateway_spec(gateway: &Gateway) -> GatewaySpec {
    GatewaySpec {
        label: gateway.address.to_string(),
        has_feedback: gateway.has_feedback(),
        repeat_every: gateway.repeat_every,
        stale_after: gateway.stale_after,
    }
}

/// What faults and the store call a contact.
pub fn contact_label(contact: &Contact) -> String {
    match &contact.field {
        Some(field) => format!("{} ({field})", contact.address),
        None => contact.address.to_string(),
    }
}

fn presence_spec(signal: &PresenceSignal) -> PresenceSpec {
    let field = signal.field.as_ref().map_or(String::new(), |field| format!(" ({field})"));
    PresenceSpec { label: format!("{}{field}", signal.address), absent_after: signal.absent_after }
}

fn list_spec(list: &ForecastFeed) -> ListSpec {
    ListSpec { subject: list.subject, label: list.address.to_string(), is_optional: list.is_implied }
}

pub fn feed_specs(building: &Building) -> FeedSpecs {
    let feeds = &building.feeds;
    FeedSpecs {
        outdoor: feeds.outdoor.as_ref().map(sensor_spec),
        power: feeds.power.as_ref().map(sensor_spec),
        price: feeds.price.as_ref().map(sensor_spec),
        lists: feeds.forecasts.iter().map(list_spec).collect(),
        presence: feeds.presence.iter().map(presence_spec).collect(),
        weather: match &building.surroundings.foresight {
            Foresight::Live { weather } => weather.clone(),
            Foresight::Simulated { .. } => None,
        },
    }
}
