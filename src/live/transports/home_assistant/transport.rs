//! Home Assistant as a [`Transport`]: the link, the session and the heartbeat.

use std::time::Duration;

use tokio::time::{Instant, sleep_until, timeout_at};

use super::automation;
use super::heartbeat::Heartbeat;
use super::link::{Link, LinkEvent};
use super::request::Purpose;
use super::session::Session;
use crate::error::{Error, Result};
use crate::live::clock::wall_clock;
use crate::live::devices::{Fault, FaultKind, GatewayCommand, RelayCommand};
use crate::live::settings::Settings;
use crate::live::status::Status;
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::confirmation::{ASK_EVERY, CONFIRM_TIMEOUT, Confirmations};
use crate::live::transports::event::TransportEvent;
use crate::live::transports::transport::Transport;
use crate::scenario::Building;
use crate::scenario::devices::Address;
use crate::time::Seconds;

/// How often Home Assistant is asked which sensors live, in the building's seconds, and at most in real ones.
const POLL_EVERY: Seconds = 30.0;
const SHORTEST_POLL: Seconds = 0.25;
/// How long the last heartbeat then has.
const LAST_HEARTBEAT_TIMEOUT: Duration = Duration::from_millis(500);

pub struct HomeAssistantTransport {
    link: Link,
    session: Session,
    confirmations: Confirmations,
    /// The address of each relay, by place.
    relays: Vec<Option<Address>>,
    heartbeat: Heartbeat,
    /// It has heaters or sources, and is not in shadow mode.
    is_switching: bool,
    /// The entity that should answer a heartbeat's end.
    automation: String,
    /// The last warning that nothing would.
    warned_of: Option<String>,
    poll_every: Duration,
    next_poll: Instant,
}

impl HomeAssistantTransport {
    pub fn open(building: &Building, settings: &Settings) -> Result<Self> {
        let controller = settings.mqtt.prefix();
        let automation = automation::entity(controller);
        let session = Session::new(building, &automation);
        let poll_every = POLL_EVERY.min(session.shortest_stale_after() / 3.0);
        let poll_every = Duration::from_secs_f64((poll_every / settings.speed).max(SHORTEST_POLL));
        Ok(Self {
            is_switching: session.makes_heat() && !settings.shadow,
            heartbeat: Heartbeat::new(controller, settings.home_assistant.heartbeat_every()?),
            link: Link::open(&settings.home_assistant)?,
            session,
            confirmations: Confirmations::new(building),
            relays: building.relays().map(|(_, relay)| Some(relay?.address.clone())).collect(),
            automation,
            warned_of: None,
            poll_every,
            next_poll: Instant::now() + poll_every,
        })
    }

    pub fn temperature_unit(&self) -> Option<&'static str> {
        self.session.temperature_unit
    }

    /// Why there is no connection, once an attempt has failed.
    pub fn error(&self) -> Option<&str> {
        self.link.error()
    }

    /// Why nothing would switch the heaters off if the controller died, as far as can be told.
    pub fn lack_of_safety(&self) -> Option<String> {
        let automation = &self.automation;
        match (&self.heartbeat.refusal, self.session.state_of(automation)) {
            (Some(reason), _) => Some(format!(
                "Home Assistant refuses the heartbeat ({reason}); it takes an administrator's token"
            )),
            (None, Some("on")) => None,
            (None, Some(_)) => Some(format!("{automation} is not on")),
            (None, None) => Some(format!("there is no {automation}; `hypocaust automation` prints it")),
        }
    }

    /// What people should be warned of, once a heartbeat has shown it.
    pub fn warning(&self) -> Option<String> {
        self.warned_of.as_ref()?;
        Some(format!("a dead controller may leave a heater on, as {}", self.lack_of_safety()?))
    }

    /// Sends what the session has to send, and says whether all of it found room.
    fn flush(&mut self) -> bool {
        self.session.requests.drain(..).all(|request| self.link.send(request))
    }

    fn on_link_event(&mut self, event: LinkEvent) {
        match &event {
            LinkEvent::Down => self.heartbeat.on_disconnect(),
            LinkEvent::Answer(Purpose::Heartbeat, outcome) => {
                self.heartbeat.refusal = outcome.clone().err();
                let lack = self.lack_of_safety();
                if let Some(lack) = lack.as_ref().filter(|_| lack != self.warned_of) {
                    tracing::warn!("a dead controller may leave a heater on, as {}", lack.escape_debug());
                }
                self.warned_of = lack;
            }
            _ => {}
        }
        self.session.on_link_event(event, wall_clock());
    }

    /// Sends a heartbeat if one is due, and says whether it did.
    pub fn beat(&mut self) -> bool {
        self.is_switching
            && self.session.is_up()
            && self
                .heartbeat
                .due(self.session.calls_for_safety(), wall_clock())
                .is_some_and(|request| self.link.send(request))
    }

    /// Whether all that is told to stop has said that it has. With `strictly`, even a relay that was off already.
    fn has_stopped(&self, strictly: bool) -> bool {
        let relays = if strictly { self.confirmations.unconfirmed() } else { self.confirmations.in_doubt() };
        relays.is_empty() && self.session.unstopped_sources().is_empty()
    }

    /// Whether Home Assistant has never had this relay. That must not keep a corrected file from being reloaded.
    fn is_mistyped(&self, place: usize) -> bool {
        let is_missing = |address: &Address| self.session.state_of(address.name()).is_none();
        self.session.is_up()
            && self.confirmations.is_unheard(place)
            && self.relays[place].as_ref().is_some_and(is_missing)
    }

    /// Stops sources and switches relays off, until they confirm or time is up.
    async fn switch_off(&mut self, to_gateways: &[DeviceCommand], places: Vec<usize>) {
        let deadline = Instant::now() + CONFIRM_TIMEOUT;
        // What has arrived already is no answer.
        self.take_events();
        self.confirmations.begin_stop(places);
        while Instant::now() < deadline {
            let unconfirmed = self.confirmations.unconfirmed().into_iter();
            let to_relays =
                unconfirmed.map(|place| DeviceCommand::Relay { place, command: RelayCommand::Off });
            self.send(&to_gateways.iter().copied().chain(to_relays).collect::<Vec<_>>());
            let ask_at = deadline.min(Instant::now() + ASK_EVERY);
            while !self.has_stopped(true) && timeout_at(ask_at, self.receive()).await.is_ok() {}
            if self.has_stopped(false) {
                return;
            }
        }
    }

    /// Leaves the automation with only what may still be on, so that people may use the rest.
    async fn send_last_heartbeat(&mut self, commands: &[DeviceCommand]) {
        let in_doubt = self.confirmations.in_doubt();
        let have_sources_stopped = self.session.unstopped_sources().is_empty();
        for &command in commands {
            match command {
                DeviceCommand::Relay { place, command: RelayCommand::ClearTimer }
                    if !in_doubt.contains(&place) =>
                {
                    self.session.on_command(command);
                }
                DeviceCommand::Gateway { source, .. } if have_sources_stopped => {
                    self.session
                        .on_command(DeviceCommand::Gateway { source, command: GatewayCommand::LetGo });
                }
                _ => {}
            }
        }
        if self.beat() {
            let deadline = Instant::now() + LAST_HEARTBEAT_TIMEOUT;
            let is_last = |event| matches!(event, LinkEvent::Answer(Purpose::Heartbeat, _) | LinkEvent::Down);
            while timeout_at(deadline, self.link.next()).await.is_ok_and(|event| !is_last(event)) {}
        }
    }

    fn take_events(&mut self) -> Vec<TransportEvent> {
        for event in &self.session.events {
            if let TransportEvent::Device(event) = event {
                self.confirmations.on_event(event);
            }
        }
        std::mem::take(&mut self.session.events)
    }
}

impl Transport for HomeAssistantTransport {
    async fn receive(&mut self) -> Vec<TransportEvent> {
        if self.session.events.is_empty() {
            tokio::select! {
                event = self.link.next() => self.on_link_event(event),
                () = sleep_until(self.next_poll) => {
                    self.next_poll = Instant::now() + self.poll_every;
                    self.session.poll(wall_clock());
                }
            }
            self.flush();
        }
        self.take_events()
    }

    fn send(&mut self, commands: &[DeviceCommand]) -> bool {
        for command in commands {
            self.confirmations.on_command(command);
            self.session.on_command(*command);
        }
        // The automation must know of a heater before it starts.
        if !commands.is_empty() {
            self.beat();
        }
        self.flush()
    }

    /// The control loop calls this, so the heartbeat stops if that stalls.
    fn show(&mut self, _: &Status) {
        self.beat();
    }

    fn faults(&self) -> Vec<Fault> {
        let connection = self.error().map(|cause| Fault::new(FaultKind::NoHomeAssistant, cause));
        connection.into_iter().chain(self.session.faults()).collect()
    }

    async fn shut_down(&mut self, commands: &[DeviceCommand]) -> Result<()> {
        let mut places = Vec::new();
        let mut to_gateways = Vec::new();
        for &command in commands {
            match command {
                DeviceCommand::Relay { place, command: RelayCommand::Off } => places.push(place),
                DeviceCommand::Gateway { .. } => to_gateways.push(command),
                _ => {}
            }
        }
        places.retain(|&place| !self.is_mistyped(place));
        self.switch_off(&to_gateways, places).await;
        self.send_last_heartbeat(commands).await;
        let advice = self.error().unwrap_or("check that Home Assistant can switch them");
        self.confirmations.verdict(advice)?;
        match self.session.unstopped_sources().join(", ") {
            none if none.is_empty() => Ok(()),
            sources => Err(Error::failure(format!("these sources may still be set to heat: {sources}"))
                .help(format!("stop them by hand; {advice}"))),
        }
    }
}
