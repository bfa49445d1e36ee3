//! A relay: its contacts, its timer, and what it says of them.

use super::make::{self, Command, Make, availability_message, recognise, state_message};
use super::script::Failure;
use crate::live::transports::mqtt::Message;
use crate::scenario::devices::Relay;
use crate::time::Seconds;

/// How long a relay carries an overload before its protection opens it.
const TRIP_AFTER: Seconds = 5.0;
/// Some Tuya firmware reads the timer's tenths of a second as seconds.
const TOGGLE_DELAY_FACTOR: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Off,
    On {
        since: Seconds,
    },
    /// Its protection has opened it, and it says so until it is switched on again.
    Tripped,
}

#[derive(Clone, Copy, Debug)]
enum Timer {
    Idle,
    SwitchesOff {
        at: Seconds,
    },
    /// No `off` cancels it.
    Toggles {
        at: Seconds,
    },
}

pub struct EmulatedRelay {
    config: Relay,
    state: State,
    timer: Timer,
    /// What Tasmota's `PulseTime` is set to.
    pulse_time: u16,
    failures: Vec<Failure>,
    now: Seconds,
    /// The date, if messages carry it.
    unix: Option<f64>,
    /// Whether it last said that it is on.
    pub said_on: Option<bool>,
    pub outbox: Vec<Message>,
}

impl EmulatedRelay {
    pub fn new(config: Relay) -> Self {
        Self {
            config,
            state: State::Off,
            timer: Timer::Idle,
            pulse_time: 0,
            failures: Vec::new(),
            now: 0.0,
            unix: None,
            said_on: None,
            outbox: Vec::new(),
        }
    }

    /// Whether its contacts pass current, whatever it says.
    pub fn is_closed(&self) -> bool {
        self.is_on() || self.suffers(Failure::RelayWelded)
    }

    fn is_on(&self) -> bool {
        matches!(self.state, State::On { .. })
    }

    fn suffers(&self, failure: Failure) -> bool {
        self.failures.contains(&failure)
    }

    fn is_bridge_down(&self) -> bool {
        self.config.bridge_topic.is_some() && self.suffers(Failure::BridgeOffline)
    }

    /// Whether messages pass to it and from it.
    pub fn is_reachable(&self) -> bool {
        !(self.suffers(Failure::RelayOffline) || self.suffers(Failure::RelayMute) || self.is_bridge_down())
    }

    /// What a broker would have kept of its availability.
    pub fn availability(&self) -> Option<Message> {
        availability_message(&self.config, !self.suffers(Failure::RelayOffline))
    }

    pub fn announce(&mut self) {
        if !self.is_bridge_down() {
            self.outbox.extend(self.availability());
        }
        self.report(self.is_on());
    }

    /// Moves on to `now`, from when on it has these failures.
    pub fn advance(&mut self, now: Seconds, unix: Option<f64>, failures: &[Failure]) {
        let was_offline = self.suffers(Failure::RelayOffline);
        let was_on = self.is_on();
        self.now = now;
        self.unix = unix;
        self.failures = failures.to_vec();
        self.run_timer();
        self.run_protection();
        // Being stuck overrides all of that.
        self.switch(self.is_on());
        if was_offline != self.suffers(Failure::RelayOffline) {
            self.announce();
        } else if was_on != self.is_on() && !self.suffers(Failure::RelayUnreported) {
            self.report(self.is_on());
        }
    }

    fn run_timer(&mut self) {
        let on = match self.timer {
            Timer::SwitchesOff { at } if self.now >= at => false,
            Timer::Toggles { at } if self.now >= at => !self.is_on(),
            _ => return,
        };
        self.timer = Timer::Idle;
        self.switch(on);
    }

    fn run_protection(&mut self) {
        let State::On { since } = self.state else { return };
        let elapsed = self.now - since;
        if self.suffers(Failure::RelayStuckOn) {
            return;
        }
        for failure in &self.failures {
            match *failure {
                Failure::RelayTrips if elapsed >= TRIP_AFTER => self.state = State::Tripped,
                Failure::RelayDropsOut { delay } if elapsed >= delay => self.state = State::Off,
                _ => {}
            }
        }
    }

    fn switch(&mut self, on: bool) {
        let on = self.suffers(Failure::RelayStuckOn) || (on && !self.suffers(Failure::RelayStuckOff));
        if on != self.is_on() {
            self.state = if on { State::On { since: self.now } } else { State::Off };
        }
    }

    pub fn on_message(&mut self, message: &Message) {
        let Some(command) = recognise(&self.config, message).filter(|_| self.is_reachable()) else { return };
        let was_on = self.is_on();
        match command {
            Command::On { timer } => {
                self.switch(true);
                self.start_timer(timer.or(make::pulse_length(self.pulse_time)));
                self.confirm(was_on);
            }
            Command::Off => {
                self.switch(false);
                if let Timer::SwitchesOff { .. } = self.timer {
                    self.timer = Timer::Idle;
                }
                self.confirm(was_on);
            }
            Command::Query => self.report(was_on),
            Command::PulseTime { value } => {
                self.pulse_time = value.unwrap_or(self.pulse_time);
                self.outbox.extend(make::pulse_time_message(&self.config, self.pulse_time));
            }
            Command::QueryPowerOnState => self.outbox.extend(make::power_on_state_message(&self.config)),
        }
    }

    fn start_timer(&mut self, length: Option<Seconds>) {
        self.timer = match length {
            Some(length) if self.suffers(Failure::TimerToggles) => {
                Timer::Toggles { at: self.now + TOGGLE_DELAY_FACTOR * length }
            }
            Some(length) if !self.suffers(Failure::TimerDropped) => {
                Timer::SwitchesOff { at: self.now + length }
            }
            _ => Timer::Idle,
        };
    }

    /// Answers a command. Zigbee2MQTT then sends the old state once more, as `last_seen` has changed,
    /// and only the relay's own report puts that right.
    fn confirm(&mut self, was_on: bool) {
        let on = self.is_on();
        self.report(on);
        if Make::of(&self.config) == Make::Zigbee2Mqtt && on != was_on {
            self.report(was_on);
            if !self.suffers(Failure::RelayUnreported) {
                self.report(on);
            }
        }
    }

    fn report(&mut self, on: bool) {
        if self.is_reachable()
            && let Some(message) = state_message(&self.config, on, self.state == State::Tripped, self.unix)
        {
            self.said_on = Some(on);
            self.outbox.push(message);
        }
    }
}
