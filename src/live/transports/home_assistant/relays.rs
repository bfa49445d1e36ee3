//! An entity as a relay: its states to events, and commands to calls.

use super::call::Call;
use super::climate::Position;
use super::driven_entity::{DrivenEntity, Reaction};
use super::states::States;
use super::switching;
use crate::live::devices::{RelayCommand, RelayEvent};
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::DeviceEvent;
use crate::scenario::devices::Relay;

/// What a relay does, and so whether it is safe to switch it off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayRole {
    MakesHeat,
    /// Its source may be firing.
    OpensValve,
}

/// What the controller has been told.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Told {
    Nothing,
    Offline,
    Online { on: Option<bool> },
}

/// The building file's entity has been renamed. Under its new id it is switched off, and then left alone.
#[derive(Clone, Debug)]
struct Renamed {
    new_id: String,
    was_seen_off: bool,
}

pub struct EntityRelay {
    place: usize,
    relay: Relay,
    duty: RelayRole,
    /// What it was last told. None before that, and with hands off.
    wanted: Option<bool>,
    told: Told,
    renamed: Option<Renamed>,
    /// It has been seen on or off, and so is no longer as it was found.
    is_taken_over: bool,
}

impl EntityRelay {
    pub fn new(place: usize, relay: &Relay, duty: RelayRole) -> Self {
        Self {
            place,
            relay: relay.clone(),
            duty,
            wanted: None,
            told: Told::Nothing,
            renamed: None,
            is_taken_over: false,
        }
    }

    /// Whether its state says that the heater is on. Any third state is the opposite of what is wanted.
    fn is_on(&self, states: &States) -> Option<bool> {
        Some(match switching::position(&self.relay, self.entity(), states)? {
            Position::On => true,
            Position::Off => false,
            Position::Other => self.wanted != Some(true),
        })
    }

    /// The same, for the controller. A thermostat that is found idle has not run, and so need not rest.
    fn is_running(&self, states: &States) -> Option<bool> {
        let is_idle =
            states.get(self.entity()).is_some_and(|state| state.text("hvac_action") == Some("idle"));
        let is_as_found = !self.is_taken_over
            && switching::position(&self.relay, self.entity(), states) == Some(Position::Other);
        if is_as_found && is_idle { Some(false) } else { self.is_on(states) }
    }

    fn event(&self, event: RelayEvent) -> DeviceEvent {
        DeviceEvent::Relay { place: self.place, event }
    }

    fn report(&self, on: Option<bool>) -> Vec<DeviceEvent> {
        let state = |on| RelayEvent::State { on, overloaded: false, retained: false, seen_unix: None };
        Vec::from_iter(on.map(|on| self.event(state(on))))
    }

    fn switch(&mut self, on: bool, states: &States) -> Reaction {
        let before = self.wanted.replace(on);
        if states.available(self.entity()).is_none() {
            return Reaction { calls: self.calls_to_new_id(states), events: Vec::new() };
        }
        // A thermostat may run on a battery, beep at each command, or have a daily quota of them.
        let is_needless =
            self.relay.climate.is_some() && before != Some(!on) && self.is_on(states) == Some(on);
        let calls = match on {
            _ if is_needless => Vec::new(),
            true => switching::switch_on(&self.relay, self.entity(), states),
            false => switching::switch_off(&self.relay, self.entity(), states, before == Some(true)),
        };
        Reaction { events: self.report(self.is_on(states).filter(|_| calls.is_empty())), calls }
    }
}

impl DrivenEntity for EntityRelay {
    fn entity(&self) -> &str {
        self.relay.address.name()
    }

    fn on_disconnect(&mut self) {
        self.told = Told::Nothing;
    }

    fn news(&mut self, states: &States) -> Vec<DeviceEvent> {
        if let Some(renamed) = self.renamed.as_mut().filter(|renamed| !renamed.was_seen_off)
            && switching::position(&self.relay, &renamed.new_id, states) == Some(Position::Off)
        {
            renamed.was_seen_off = true;
            self.told = Told::Offline;
            return [self.report(Some(false)), vec![self.event(RelayEvent::Offline)]].concat();
        }
        let position = switching::position(&self.relay, self.entity(), states);
        self.is_taken_over |= matches!(position, Some(Position::On | Position::Off));
        let latest = states
            .available(self.entity())
            .map_or(Told::Offline, |_| Told::Online { on: self.is_running(states) });
        match (std::mem::replace(&mut self.told, latest), latest) {
            (before, _) if before == latest => Vec::new(),
            (Told::Online { .. }, Told::Online { on }) => self.report(on),
            (_, Told::Online { on }) => [vec![self.event(RelayEvent::Online)], self.report(on)].concat(),
            _ => vec![self.event(RelayEvent::Offline)],
        }
    }

    fn on_command(&mut self, command: DeviceCommand, states: &States) -> Option<Reaction> {
        let DeviceCommand::Relay { place, command } = command else { return None };
        (place == self.place).then(|| match command {
            RelayCommand::On => self.switch(true, states),
            RelayCommand::Off => self.switch(false, states),
            RelayCommand::Query => {
                Reaction { calls: self.calls_to_new_id(states), events: self.report(self.is_running(states)) }
            }
            RelayCommand::ClearTimer => {
                self.wanted = None;
                Reaction::default()
            }
        })
    }

    fn on_answer(&mut self, states: &States) -> Vec<DeviceEvent> {
        self.report(self.is_on(states).filter(|&on| self.wanted == Some(on)))
    }

    fn set_new_id(&mut self, new_id: Option<&str>) {
        let new_id = new_id.filter(|_| self.duty == RelayRole::MakesHeat);
        if self.renamed.as_ref().map(|renamed| renamed.new_id.as_str()) != new_id {
            self.renamed = new_id.map(|new_id| Renamed { new_id: new_id.to_owned(), was_seen_off: false });
        }
    }

    fn calls_to_new_id(&self, states: &States) -> Vec<Call> {
        match &self.renamed {
            Some(Renamed { new_id, was_seen_off: false })
                if self.wanted.is_some() && states.available(new_id).is_some() =>
            {
                switching::switch_off(&self.relay, new_id, states, true)
            }
            _ => Vec::new(),
        }
    }

    fn calls_for_safety(&self, states: &States) -> Vec<Call> {
        let entity = match &self.renamed {
            Some(Renamed { was_seen_off: true, .. }) => return Vec::new(),
            Some(renamed) => &renamed.new_id,
            None => self.entity(),
        };
        match self.wanted.filter(|_| self.duty == RelayRole::MakesHeat) {
            Some(on) => switching::switch_off(&self.relay, entity, states, on),
            None => Vec::new(),
        }
    }

    fn blind_calls_for_safety(&self) -> Vec<Call> {
        Vec::from_iter(
            (self.duty == RelayRole::MakesHeat)
                .then(|| switching::switch_off_blindly(&self.relay, self.entity())),
        )
    }
}
