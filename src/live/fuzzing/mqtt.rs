//! Messages from the broker, through the codec and the controller's own topics into the controller.

use std::sync::LazyLock;

use super::bench::{Bench, building_of, pause};
use crate::live::devices::FaultKind;
use crate::live::settings::Settings;
use crate::live::status::Status;
use crate::live::transports::TransportEvent;
use crate::live::transports::mqtt::{Codec, EventTopics, HomeAssistantEvent, Message, OwnTopics};
use crate::scenario::Building;
use crate::scenario::devices::TransportKind;
use crate::scenario::fuzzing::{Verdict, unless_refused};
use crate::time::{HOUR, MINUTE, Seconds};

static DEVICES: LazyLock<Building> = LazyLock::new(|| building_of(include_str!("devices.toml")));
static FORECASTS: LazyLock<Building> = LazyLock::new(|| building_of(include_str!("forecasts.toml")));

/// All of the transport but its link, and the controller behind it.
struct Listener {
    bench: Bench,
    codec: Codec,
    own_topics: OwnTopics,
    event_topics: EventTopics,
}

impl Listener {
    fn new(building: &Building) -> Self {
        let mut settings = Settings::default();
        // Discovery takes longer than all the rest, and reads no payload.
        settings.home_assistant.enabled = false;
        let mut bench = Bench::new(building.clone());
        bench.hear(TransportEvent::Connected(TransportKind::Mqtt));
        Self {
            bench,
            codec: Codec::new(building),
            own_topics: OwnTopics::new(building, &settings),
            event_topics: EventTopics::new(settings.own_prefix()),
        }
    }

    /// Says whether the message meant something, and all of that was taken.
    fn hear(&mut self, message: &Message) -> bool {
        let mut events: Vec<_> = self.codec.decode(message).into_iter().map(TransportEvent::Device).collect();
        match self.own_topics.on_message(message) {
            Some(HomeAssistantEvent::Started) => {
                events.extend(self.codec.replays_expected().map(TransportEvent::Device))
            }
            Some(HomeAssistantEvent::Change { place, change }) => {
                events.push(TransportEvent::Change { place, change })
            }
            Some(HomeAssistantEvent::Household(change)) => events.push(TransportEvent::Household(change)),
            None => {}
        }
        let announcement = self.event_topics.on_message(message).and_then(unless_refused);
        events.extend(announcement.map(TransportEvent::Announcement));
        !events.is_empty() && events.into_iter().all(|event| self.bench.hear(event))
    }

    fn wait(&mut self, seconds: Seconds) {
        self.codec.encode(&self.bench.tick(seconds));
    }

    fn stop(mut self) -> Status {
        let (status, commands) = self.bench.stop();
        self.codec.encode(&commands);
        self.own_topics.show(&status);
        self.event_topics.show(&status);
        status
    }
}

/// On each line `TOPIC PAYLOAD`, or `!TOPIC PAYLOAD` for a retained message, or `wait SECONDS`.
pub fn devices(input: &[u8]) -> Verdict {
    let mut listener = Listener::new(&DEVICES);
    let mut is_taken = true;
    for line in String::from_utf8_lossy(input).lines() {
        if let Some(seconds) = pause(line) {
            listener.wait(seconds);
            continue;
        }
        let (topic, payload) = line.split_once(' ').unwrap_or((line, ""));
        is_taken &= listener.hear(&match topic.strip_prefix('!') {
            Some(topic) => Message::retained(topic, payload),
            None => Message::new(topic, payload),
        });
    }
    listener.wait(MINUTE);
    listener.stop();
    Verdict::taken_if(is_taken)
}

/// One payload, as the list of prices, of carbon and of outdoor temperatures. It is taken if any of them takes it.
pub fn forecast(input: &[u8]) -> Verdict {
    let mut listener = Listener::new(&FORECASTS);
    listener.hear(&Message::new("forecast", String::from_utf8_lossy(input)));
    for seconds in [1.0, HOUR] {
        listener.hear(&Message::new("room", "19"));
        listener.hear(&Message::new("outdoor", "2"));
        listener.wait(seconds);
    }
    let faults = listener.stop().faults;
    let refusals = faults.iter().filter(|fault| fault.kind == FaultKind::ForecastFeed).count();
    Verdict::taken_if(refusals < FORECASTS.feeds.forecasts.len())
}
