//! The broker as a [`Transport`]: one link, shared by the devices and the controller's own topics.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::codec::Codec;
use super::event_topics::EventTopics;
use super::link::{Link, LinkEvent};
use super::message::Message;
use super::own_topics::{HomeAssistantEvent, OwnTopics};
use crate::error::{Error, Result};
use crate::live::devices::{Fault, FaultKind, RelayCommand};
use crate::live::receipt::Receipt;
use crate::live::settings::Settings;
use crate::live::status::Status;
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::confirmation::{ASK_EVERY, CONFIRM_TIMEOUT, Confirmations};
use crate::live::transports::event::TransportEvent;
use crate::live::transports::transport::Transport;
use crate::scenario::Building;
use crate::scenario::devices::TransportKind;

/// How long to try to switch the heaters off before exiting. Docker kills a process after ten seconds.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(6);

pub struct MqttTransport {
    link: Link,
    codec: Codec,
    confirmations: Confirmations,
    home_assistant: OwnTopics,
    event_topics: EventTopics,
}

impl MqttTransport {
    pub fn open(building: &Building, settings: &Settings) -> Result<Self> {
        let codec = Codec::new(building);
        let home_assistant = OwnTopics::new(building, settings);
        let event_topics = EventTopics::new(settings.own_prefix());
        let topics = codec.topics().chain(home_assistant.topics()).chain([event_topics.topic()]).collect();
        let will = home_assistant.availability(false);
        let link = Link::open(&settings.mqtt, &settings.client_id(), topics, Some(will))?;
        Ok(Self { link, codec, confirmations: Confirmations::new(building), home_assistant, event_topics })
    }

    pub fn take_over_from(&mut self, earlier: &Self) {
        self.codec.take_over_from(&earlier.codec);
    }

    /// How many packets were dropped for their size.
    pub fn oversized_packets(&self) -> u64 {
        self.link.oversized_packets()
    }

    /// Tells whoever made an announcement with this `id` what became of it.
    pub fn answer(&mut self, id: Option<&str>, outcome: &Result<Receipt>) {
        if let Err(error) = outcome {
            tracing::warn!("an event is refused: {}", error.to_string().escape_debug());
        }
        self.link.send(self.event_topics.answer(id, outcome));
    }

    /// Sends a little of what can wait, such as the status, and says whether more is waiting.
    pub fn send_backlog(&mut self) -> bool {
        for message in self.home_assistant.next_burst() {
            self.link.send(message);
        }
        self.home_assistant.has_backlog()
    }

    fn on_message(&mut self, message: &Message) -> Vec<TransportEvent> {
        let mut events = Vec::new();
        for event in self.codec.decode(message) {
            self.confirmations.on_event(&event);
            events.push(TransportEvent::Device(event));
        }
        match self.home_assistant.on_message(message) {
            Some(HomeAssistantEvent::Started) => {
                events.extend(self.codec.replays_expected().map(TransportEvent::Device))
            }
            Some(HomeAssistantEvent::Change { place, change }) => {
                events.push(TransportEvent::Change { place, change })
            }
            Some(HomeAssistantEvent::Household(change)) => events.push(TransportEvent::Household(change)),
            None => {}
        }
        match self.event_topics.on_message(message) {
            Some(Ok(change)) => events.push(TransportEvent::Announcement(change)),
            Some(Err(error)) => self.answer(None, &Err(error)),
            None => {}
        }
        events
    }

    /// Queues the commands and then our `offline`, whose receipt shows that the broker has them all.
    fn send_last(&mut self, commands: &[DeviceCommand]) -> bool {
        self.send(commands) && self.link.flush(self.home_assistant.availability(false))
    }

    /// Sends the commands, and switches relays off until they confirm or time is up. Says whether the broker took all.
    async fn switch_off(
        &mut self,
        mut commands: Vec<DeviceCommand>,
        places: Vec<usize>,
        deadline: Instant,
    ) -> bool {
        // What has arrived already is no answer.
        while self.link.has_events() && Instant::now() < deadline - CONFIRM_TIMEOUT / 2 {
            self.receive().await;
        }
        commands.extend(off_and_query(&places));
        self.confirmations.begin_stop(places);
        // An `offline` alone is not worth waiting for a connection.
        if !self.send_last(&commands) && commands.is_empty() {
            return false;
        }
        let mut is_delivered = false;
        let mut ask_at = Instant::now() + ASK_EVERY;
        while Instant::now() < deadline && !(is_delivered && self.confirmations.unconfirmed().is_empty()) {
            match timeout_at(ask_at.min(deadline), self.link.next()).await {
                Ok(LinkEvent::Up) => _ = self.send_last(&commands),
                Ok(LinkEvent::Flushed) => is_delivered = true,
                Ok(LinkEvent::Message(message)) => _ = self.on_message(&message),
                Ok(LinkEvent::Down) | Err(_) => {}
            }
            if Instant::now() >= ask_at {
                let in_doubt = self.confirmations.in_doubt();
                if is_delivered && in_doubt.is_empty() {
                    break;
                }
                self.send(&off_and_query(&in_doubt));
                ask_at = Instant::now() + ASK_EVERY;
            }
        }
        is_delivered
    }

    /// Sends the commands, and waits until the broker has them.
    async fn deliver(&mut self, commands: &[DeviceCommand], deadline: Instant) {
        if self.send_last(commands) {
            while let Ok(LinkEvent::Message(_)) = timeout_at(deadline, self.link.next()).await {}
        }
    }
}

fn off_and_query(places: &[usize]) -> Vec<DeviceCommand> {
    let to_all = |command| places.iter().map(move |&place| DeviceCommand::Relay { place, command });
    to_all(RelayCommand::Off).chain(to_all(RelayCommand::Query)).collect()
}

impl Transport for MqttTransport {
    async fn receive(&mut self) -> Vec<TransportEvent> {
        match self.link.next().await {
            LinkEvent::Up => {
                self.home_assistant.republish();
                self.event_topics.republish();
                vec![TransportEvent::Connected(TransportKind::Mqtt)]
            }
            LinkEvent::Down => vec![TransportEvent::Disconnected(TransportKind::Mqtt)],
            LinkEvent::Message(message) => self.on_message(&message),
            LinkEvent::Flushed => Vec::new(),
        }
    }

    fn send(&mut self, commands: &[DeviceCommand]) -> bool {
        for command in commands {
            self.confirmations.on_command(command);
        }
        self.codec.encode(commands).into_iter().all(|message| self.link.send(message))
    }

    fn show(&mut self, status: &Status) {
        self.home_assistant.show(status);
        if let Some(message) = self.event_topics.show(status)
            && !self.link.send(message)
        {
            self.event_topics.republish();
        }
    }

    fn faults(&self) -> Vec<Fault> {
        Vec::from_iter(self.link.error().map(|cause| Fault::new(FaultKind::NoBroker, cause)))
    }

    async fn shut_down(&mut self, commands: &[DeviceCommand]) -> Result<()> {
        let began = Instant::now();
        let mut places = Vec::new();
        let mut to_gateways = Vec::new();
        let mut afterwards = Vec::new();
        for &command in commands {
            match command {
                DeviceCommand::Relay { place, command: RelayCommand::Off } => places.push(place),
                DeviceCommand::Gateway { .. } => to_gateways.push(command),
                other => afterwards.push(other),
            }
        }
        if !self.switch_off(to_gateways, places, began + CONFIRM_TIMEOUT).await && !commands.is_empty() {
            return Err(Error::failure(
                "the broker is out of reach, so the heaters could not be switched off",
            ));
        }
        // A relay that may still be on keeps its timer, which is all that can now switch it off.
        let in_doubt = self.confirmations.in_doubt();
        afterwards.retain(
            |command| !matches!(command, DeviceCommand::Relay { place, .. } if in_doubt.contains(place)),
        );
        if !afterwards.is_empty() {
            self.deliver(&afterwards, began + SHUTDOWN_TIMEOUT).await;
        }
        self.confirmations.verdict("check that they are online, and the broker's access rules")
    }
}
