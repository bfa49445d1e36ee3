//! What each relay has said since it was last switched on, so that a stop can tell which are off.

use std::time::Duration;

use super::command::DeviceCommand;
use super::event::DeviceEvent;
use crate::error::{Error, Result};
use crate::live::devices::{GatewayCommand, GatewayEvent, RelayCommand, RelayEvent};
use crate::scenario::Building;

/// How long the relays have to confirm. Docker kills the process after ten seconds, and timers are yet to be cleared.
pub const CONFIRM_TIMEOUT: Duration = Duration::from_millis(5500);
/// How often a relay that has not confirmed is told again. One that was off already is waited for only once.
pub const ASK_EVERY: Duration = Duration::from_millis(1500);

#[derive(Clone, Copy, Debug, PartialEq)]
enum StopState {
    /// It has no state topic.
    Mute,
    /// It has said nothing, and has not been switched on.
    Unheard,
    MayBeOn,
    /// It was off when last heard of, and has not been switched on since.
    WasOff,
    /// It has said that it is off since the stop began.
    ConfirmedOff,
}

struct ZoneRelay {
    zone: String,
    word: StopState,
}

struct SourceGateway {
    source: String,
    is_offline: bool,
    /// It was called for heat, and has not been online to hear otherwise since.
    may_heat: bool,
}

pub struct Confirmations {
    /// By place.
    relays: Vec<ZoneRelay>,
    gateways: Vec<SourceGateway>,
    /// The places of the relays that the stop switches off. None until it begins.
    stopping: Option<Vec<usize>>,
}

impl Confirmations {
    pub fn new(building: &Building) -> Self {
        let relays = building.relays().map(|(name, relay)| {
            let reports = relay.is_some_and(|relay| relay.confirms_on().is_some());
            ZoneRelay {
                zone: name.to_owned(),
                word: if reports { StopState::Unheard } else { StopState::Mute },
            }
        });
        let gateways = building.sources.iter().map(|source| SourceGateway {
            source: source.name.clone(),
            is_offline: false,
            may_heat: false,
        });
        Self { relays: relays.collect(), gateways: gateways.collect(), stopping: None }
    }

    pub fn on_command(&mut self, command: &DeviceCommand) {
        if let DeviceCommand::Gateway { source, command: GatewayCommand::Flow(flow_c) } = *command {
            let gateway = &mut self.gateways[source];
            gateway.may_heat = flow_c.is_some() || (gateway.may_heat && gateway.is_offline);
        }
        if let DeviceCommand::Relay { place, command: RelayCommand::On } = *command
            && self.relays[place].word != StopState::Mute
        {
            self.relays[place].word = StopState::MayBeOn;
        }
    }

    pub fn on_event(&mut self, event: &DeviceEvent) {
        if let DeviceEvent::Gateway { source, event } = *event
            && !matches!(event, GatewayEvent::Report { retained: true, .. })
        {
            self.gateways[source].is_offline = event == GatewayEvent::Offline;
        }
        let DeviceEvent::Relay { place, event: RelayEvent::State { on, retained, .. } } = *event else {
            return;
        };
        let word = &mut self.relays[place].word;
        *word = match *word {
            _ if on => StopState::MayBeOn,
            StopState::Unheard if retained => StopState::WasOff,
            // A retained state may be older than the last command.
            known if retained => known,
            _ if self.stopping.is_some() => StopState::ConfirmedOff,
            _ => StopState::WasOff,
        };
    }

    /// Whether it has said nothing, and has not been switched on.
    pub fn is_unheard(&self, place: usize) -> bool {
        self.relays[place].word == StopState::Unheard
    }

    pub fn begin_stop(&mut self, places: Vec<usize>) {
        self.stopping = Some(places);
    }

    /// The relays that could confirm the stop, and have not.
    pub fn unconfirmed(&self) -> Vec<usize> {
        self.places(&[StopState::Unheard, StopState::MayBeOn, StopState::WasOff])
    }

    /// Those of them that may be on.
    pub fn in_doubt(&self) -> Vec<usize> {
        self.places(&[StopState::Unheard, StopState::MayBeOn])
    }

    fn places(&self, words: &[StopState]) -> Vec<usize> {
        let places = self.stopping.iter().flatten().copied();
        places.filter(|&place| words.contains(&self.relays[place].word)).collect()
    }

    /// Names the zones whose relays have not confirmed, and fails if one of those may be on. `advice` is what to check.
    pub fn verdict(&self, advice: &str) -> Result<()> {
        if let Some(zones) = self.names(self.places(&[StopState::Mute])) {
            tracing::warn!(
                "these relays were told to go off, but have no state topic to confirm it: {zones}"
            );
        }
        if let Some(zones) = self.names(self.places(&[StopState::WasOff])) {
            tracing::warn!("these relays gave no answer, but were off when last heard of: {zones}");
        }
        if let Some(SourceGateway { source, .. }) =
            self.gateways.iter().find(|gateway| gateway.may_heat && gateway.is_offline)
        {
            return Err(Error::failure(format!(
                "the gateway of `{source}` is offline, so that may still be heating"
            ))
            .help("switch it off by hand; its valves have been left open"));
        }
        let Some(zones) = self.names(self.in_doubt()) else { return Ok(()) };
        Err(Error::failure(format!("these relays did not confirm that they are off, and may be on: {zones}"))
            .help(format!("switch them off by hand; {advice}")))
    }

    fn names(&self, places: Vec<usize>) -> Option<String> {
        let names: Vec<String> =
            places.iter().map(|&place| format!("`{}`", self.relays[place].zone)).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }
}
