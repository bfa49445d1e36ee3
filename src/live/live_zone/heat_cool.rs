//! A real zone with both a heater and a cooler. Neither relay is told to go on while the other may be on.

use std::mem::swap;

use super::warm_weather::WarmWeather;
use super::zone::LiveZone;
use crate::control::{Equipment, Operation};
use crate::live::choice::Mode;
use crate::live::clock::Now;
use crate::live::devices::{Fault, Relay, RelayCommand, RelayEvent, SavedCooler, SavedDevices};
use crate::live::situation::Situation;
use crate::live::transports::DeviceCommand;
use crate::runtime::{Input, Observation};
use crate::scenario::Zone;
use crate::time::{HOUR, Seconds};

/// A new actor is told of a run that ended within this time, as the room may still be moving because of it.
const RECENT_RUN: Seconds = HOUR;

impl LiveZone {
    /// What the building file says, whichever equipment is in use.
    pub(super) fn whole_config(&self) -> &Zone {
        match &self.resting {
            Some(resting) if resting.equipment == Equipment::Heater => &resting.config,
            _ => &self.config,
        }
    }

    /// The place of the relay that is in use.
    pub fn relay_place(&self) -> usize {
        self.place
    }

    /// Passes an event to the relay at this place, which is one of its own.
    pub fn on_event_of_relay(&mut self, now: Now, place: usize, event: RelayEvent) {
        match self.resting.as_mut().filter(|resting| resting.place == place) {
            Some(resting) => {
                if let Some(relay) = &mut resting.relay {
                    relay.on_event(now, event);
                }
            }
            None => self.on_relay_event(now, event),
        }
    }

    /// Takes the equipment that its actor goes by, and puts the right one to use.
    pub fn change_over(&mut self, acting: Equipment, shadow: bool) {
        let may_be_on = self.may_be_on();
        let Some(resting) = &mut self.resting else { return };
        resting.acting = acting;
        // Whatever may be drawing power stays in use, so that the cap and the meter count it.
        let is_due = match (may_be_on && !shadow, resting.may_be_on() && !shadow) {
            (true, _) => false,
            (false, true) => true,
            (false, false) => resting.equipment == acting,
        };
        if is_due {
            self.swap_equipment();
        }
    }

    /// Puts to use the equipment that last had a call.
    pub(super) fn use_last_used(&mut self) {
        if self.resting.as_ref().is_some_and(|resting| resting.equipment == resting.last_used) {
            self.swap_equipment();
        }
    }

    pub(super) fn swap_equipment(&mut self) {
        let Some(resting) = &mut self.resting else { return };
        resting.equipment = resting.equipment.other();
        self.room_check.pause();
        swap(&mut self.config, &mut resting.config);
        swap(&mut self.place, &mut resting.place);
        swap(&mut self.relay, &mut resting.relay);
        swap(&mut self.room_check, &mut resting.room_check);
        self.forget_output();
    }

    /// Whether the equipment that its actor goes by must wait for the other's relay to be off.
    pub(super) fn is_interlocked(&self) -> bool {
        self.is_changing_over() || self.resting.as_ref().is_some_and(|resting| resting.may_be_on())
    }

    /// Whether the equipment in use is not the one that its actor goes by.
    pub(super) fn is_changing_over(&self) -> bool {
        self.resting.as_ref().is_some_and(|resting| resting.equipment == resting.acting)
    }

    /// The mode, less the heater while that rests in warm weather.
    fn operation(&self) -> Operation {
        match self.choice.cooling.operation {
            Operation::HeatCool if self.warm_weather == WarmWeather::Resting => Operation::Cool,
            chosen => chosen,
        }
    }

    /// Whether the mode and the weather let the equipment in use follow its set point; none unless it has both.
    pub(super) fn is_in_operation(&self) -> Option<bool> {
        let in_use = self.resting.as_ref()?.equipment.other();
        let rests = in_use == Equipment::Heater && self.warm_weather == WarmWeather::Resting;
        Some(self.choice.cooling.operation.uses(in_use) && !rests)
    }

    /// Whether its actor is to keep off frost and no more.
    pub(super) fn is_on_standby(&self) -> bool {
        let has_cooler = self.resting.is_some() && self.choice.cooling.operation.uses(Equipment::Cooler);
        match self.choice.mode {
            Mode::HandsOff => false,
            Mode::Off => true,
            Mode::On => self.warm_weather == WarmWeather::Resting && !has_cooler,
        }
    }

    /// Without a reading nobody knows which of the two is needed, so only the one that was last needed may run.
    pub(super) fn may_run_blind(&self) -> bool {
        self.resting.as_ref().is_none_or(|resting| {
            self.operation() != Operation::HeatCool || resting.last_used != resting.equipment
        })
    }

    /// What its actor does not know yet of the mode and the cooling set point. A new one also hears what was in use.
    pub(super) fn heat_cool_inputs(&mut self, now: Seconds) -> Vec<Input<Observation>> {
        let operation = self.operation();
        let min_off = self.config.settings.limits.min_off;
        let stopped_at = self.relay.as_ref().and_then(Relay::rests_until).map(|until| until - min_off);
        let has_just_run = self.may_be_on() || stopped_at.is_some_and(|at| now - at < RECENT_RUN);
        let mut inputs = Vec::new();
        let Some(resting) = &mut self.resting else { return inputs };
        let latest = (operation, resting.cooling_c);
        let before = resting.told.replace(latest);
        if before.is_none() {
            resting.acting = resting.equipment.other();
            inputs.push(Input::Acting { equipment: resting.acting, has_just_run });
        }
        if before != Some(latest) {
            inputs.push(Input::HeatCool { operation, cooling_setpoint_c: resting.cooling_c });
        }
        inputs
    }

    pub(super) fn tick_resting(&mut self, situation: &Situation) {
        let Some(resting) = &mut self.resting else { return };
        let is_connected = situation.connections.is_up(resting.transport());
        if let Some(relay) = &mut resting.relay {
            relay.on_tick(situation.now.seconds, is_connected);
        }
    }

    /// What must be sent now to keep the resting equipment off, or to leave it to other hands.
    pub fn resting_commands(&mut self, situation: &Situation) -> Vec<DeviceCommand> {
        let now = situation.now.seconds;
        let resting =
            self.resting.as_mut().filter(|resting| situation.connections.is_up(resting.transport()));
        let Some((place, Some(relay))) = resting.map(|resting| (resting.place, resting.relay.as_mut()))
        else {
            return Vec::new();
        };
        let due =
            if self.choice.mode == Mode::HandsOff { relay.release(now) } else { relay.switch(now, false) };
        due.into_iter().map(|command| DeviceCommand::Relay { place, command }).collect()
    }

    /// Whether the relay in use may be told to go on, or to stay on.
    pub(super) fn is_other_relay_off(&self) -> bool {
        self.resting.as_ref().is_none_or(|resting| {
            let was_told = resting.relay.as_ref().is_some_and(|relay| relay.commanded().is_some());
            !(resting.may_be_on() || self.is_starting() && was_told && resting.owes_answer())
        })
    }

    /// What leaves the resting equipment off and without our timer, unless it is in other hands.
    pub fn resting_shutdown_commands(&self) -> Vec<DeviceCommand> {
        let Some(resting) = &self.resting else { return Vec::new() };
        let is_ours = |relay: &Relay| self.choice.mode != Mode::HandsOff || relay.commanded().is_some();
        if !resting.relay.as_ref().is_some_and(is_ours) {
            return Vec::new();
        }
        let commands = [RelayCommand::Off, RelayCommand::ClearTimer];
        commands.map(|command| DeviceCommand::Relay { place: resting.place, command }).into()
    }

    /// What the resting equipment may be drawing. It is so only while both relays may be on.
    pub fn resting_w(&self) -> f64 {
        self.resting
            .as_ref()
            .filter(|resting| resting.may_be_on())
            .map_or(0.0, |resting| resting.config.power_w)
    }

    pub(super) fn resting_fault(&self, now: Seconds) -> Option<Fault> {
        self.resting.as_ref()?.relay.as_ref()?.fault(now)
    }

    /// Adds the resting equipment to what is `saved` of the one in use, and puts each in its own place.
    pub(super) fn save_resting(&self, saved: &mut SavedDevices, now: Now) {
        let Some(resting) = &self.resting else { return };
        let mut cooler = SavedCooler {
            relay: resting.relay.as_ref().map(|relay| relay.saved(now)).unwrap_or_default(),
            room_check: resting.room_check.clone(),
            last_used: resting.last_used,
        };
        if resting.equipment == Equipment::Heater {
            swap(&mut saved.relay, &mut cooler.relay);
            swap(&mut saved.room_check, &mut cooler.room_check);
        }
        saved.cooler = Some(cooler);
    }
}
