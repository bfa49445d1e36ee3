//! What a transport tells the control loop. Zones go by their place in the building.

use crate::live::choice::ChoiceChange;
use crate::live::devices::{Feed, RelayEvent, SensorEvent};
use crate::live::events::EventChange;

#[derive(Clone, Debug)]
pub enum TransportEvent {
    /// Commands can be sent, and earlier ones may have been lost.
    Connected,
    Disconnected,
    Device(DeviceEvent),
    /// Someone has asked for a change in a zone.
    Change {
        place: usize,
        change: ChoiceChange,
    },
    /// Someone has announced, changed or cancelled a demand-response event, and awaits the answer.
    Announcement(EventChange),
}

/// What one device has said.
#[derive(Clone, Debug)]
pub enum DeviceEvent {
    Sensor { place: usize, event: SensorEvent },
    Relay { place: usize, event: RelayEvent },
    Feed { feed: Feed, event: SensorEvent },
}
