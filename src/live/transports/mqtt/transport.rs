//! The broker as a [`Transport`]: one link, shared by the devices and the controller's own topics.

use std::time::Duration;

use tokio::time::timeout;

use super::codec::Codec;
use super::home_assistant::{HomeAssistant, HomeAssistantEvent};
use super::link::{Link, LinkEvent};
use super::message::Message;
use crate::error::{Error, Result};
use crate::live::devices::{Fault, FaultKind};
use crate::live::settings::Settings;
use crate::live::status::Status;
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::TransportEvent;
use crate::live::transports::transport::Transport;
use crate::scenario::Building;

/// How long to try to switch the heaters off before exiting. Docker kills a process after ten seconds.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(6);

pub struct MqttTransport {
    link: Link,
    codec: Codec,
    home_assistant: HomeAssistant,
}

impl MqttTransport {
    pub fn open(building: &Building, settings: &Settings) -> Result<Self> {
        let codec = Codec::new(building);
        let home_assistant = HomeAssistant::new(building, settings);
        let topics = codec.topics().chain(home_assistant.topics()).collect();
        let client_id = settings.mqtt.client_id.as_deref().unwrap_or(settings.mqtt.prefix());
        let link = Link::open(&settings.mqtt, client_id, topics, Some(home_assistant.availability(false)))?;
        Ok(Self { link, codec, home_assistant })
    }

    /// How many packets were dropped for their size.
    pub fn oversized_packets(&self) -> u64 {
        self.link.oversized_packets()
    }

    fn on_message(&mut self, message: &Message) -> Vec<TransportEvent> {
        let mut events: Vec<TransportEvent> =
            self.codec.decode(message).into_iter().map(TransportEvent::Device).collect();
        match self.home_assistant.on_message(message) {
            Some(HomeAssistantEvent::Started) => {
                events.extend(self.codec.replays_expected().map(TransportEvent::Device))
            }
            Some(HomeAssistantEvent::Change { place, change }) => {
                events.push(TransportEvent::Change { place, change })
            }
            None => {}
        }
        events
    }

    /// Queues the commands and then our `offline`, whose receipt shows that the broker has them all.
    fn send_last(&mut self, commands: &[DeviceCommand]) -> bool {
        self.send(commands) && self.link.flush(self.home_assistant.availability(false))
    }

    /// Sends them on each new connection, until the broker has them.
    async fn deliver_last(&mut self, commands: &[DeviceCommand]) {
        // An `offline` alone is not worth waiting for a connection.
        if !self.send_last(commands) && commands.is_empty() {
            return;
        }
        loop {
            match self.link.next().await {
                LinkEvent::Up => _ = self.send_last(commands),
                LinkEvent::Flushed => return,
                LinkEvent::Down | LinkEvent::Message(_) => {}
            }
        }
    }
}

impl Transport for MqttTransport {
    async fn receive(&mut self) -> Vec<TransportEvent> {
        match self.link.next().await {
            LinkEvent::Up => {
                self.home_assistant.republish();
                vec![TransportEvent::Connected]
            }
            LinkEvent::Down => vec![TransportEvent::Disconnected],
            LinkEvent::Message(message) => self.on_message(&message),
            LinkEvent::Flushed => Vec::new(),
        }
    }

    fn send(&mut self, commands: &[DeviceCommand]) -> bool {
        self.codec.encode(commands).into_iter().all(|message| self.link.send(message))
    }

    fn show(&mut self, status: &Status) {
        self.home_assistant.show(status);
    }

    fn send_backlog(&mut self) -> bool {
        for message in self.home_assistant.next_burst() {
            self.link.send(message);
        }
        self.home_assistant.has_backlog()
    }

    fn fault(&self) -> Option<Fault> {
        self.link.error().map(|cause| Fault::new(FaultKind::NoBroker, cause))
    }

    async fn shut_down(&mut self, commands: &[DeviceCommand]) -> Result<()> {
        let delivered = timeout(SHUTDOWN_TIMEOUT, self.deliver_last(commands)).await.is_ok();
        if delivered || commands.is_empty() {
            Ok(())
        } else {
            Err(Error::failure("the broker is out of reach, so the heaters could not be switched off"))
        }
    }
}
