//! Keeps a relay in the state that is wanted of it, and notices when it is not.
//!
//! Three things vary independently: whether it obeys ([`RelayState`]), whether it can be reached
//! ([`Contact`]), and whether it has tripped ([`TripDetector`]).

use super::fault::{Fault, FaultKind};
use super::trip::TripDetector;
use crate::time::{MINUTE, Seconds};

/// The least time between two corrections, in real seconds.
const RETRY_AFTER: Seconds = 1.0;
/// The time that a relay has to confirm a command before it is asked for its state, in real seconds.
const QUERY_AFTER: Seconds = 5.0;
/// The time after which a wrong or missing answer is a fault, in real seconds.
const FAULT_AFTER: Seconds = 30.0;
/// A relay without a timer that has been out of reach for this long is taken to be unplugged.
const LOST_AFTER: Seconds = 10.0 * MINUTE;

/// What the building file says of a relay, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct RelaySpec {
    /// What faults call it, so that a person can find it.
    pub label: String,
    /// What faults call the place where it reports its state. None if it never does.
    pub feedback_label: Option<String>,
    pub repeat_every: Seconds,
    /// How long after an `on` it goes off by itself, if it does.
    pub auto_off: Option<Seconds>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayEvent {
    State {
        on: bool,
        /// It says that its overload protection has opened it.
        overloaded: bool,
        /// It was kept for us from before we listened, and so does not show that the relay lives.
        retained: bool,
        /// The Unix time at which its bridge last heard from it, if the bridge says.
        seen_unix: Option<f64>,
    },
    Online,
    Offline,
    BridgeOnline,
    BridgeOffline,
    /// Its bridge is about to send old states again.
    ReplayExpected,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayCommand {
    /// Switch on, and start the auto-off timer if there is one.
    On,
    Off,
    /// Report the state.
    Query,
    /// Forget the auto-off timer, so that others can switch it on for good.
    ClearTimer,
}

/// The state that a relay has been told to be in, and how far the telling has got.
#[derive(Clone, Copy, Debug)]
struct Order {
    on: bool,
    given_at: Seconds,
    /// None if it is to be sent at once.
    sent_at: Option<Seconds>,
    /// The relay may have missed it.
    needs_retry: bool,
    queried: bool,
    /// The relay is to be released once it has confirmed this.
    then_release: bool,
}

#[derive(Clone, Copy, Debug)]
enum RelayState {
    /// It has no order: before the first, and with hands off.
    Released { reported: Option<bool> },
    /// It has not answered. After [`FAULT_AFTER`], one that should answer is silent.
    Commanded { order: Order },
    /// It has reported the state that was ordered.
    Confirmed { order: Order },
    /// It has reported the other state. After [`FAULT_AFTER`], it is stuck.
    Mismatched { order: Order, since: Seconds },
    /// It was mismatched when contact was lost, and has not reported since.
    MismatchedThenLost { order: Order, since: Seconds },
}

impl RelayState {
    fn order(mut self) -> Option<Order> {
        self.order_mut().copied()
    }

    fn order_mut(&mut self) -> Option<&mut Order> {
        match self {
            Self::Released { .. } => None,
            Self::Commanded { order }
            | Self::Confirmed { order }
            | Self::Mismatched { order, .. }
            | Self::MismatchedThenLost { order, .. } => Some(order),
        }
    }

    fn reported(self) -> Option<bool> {
        match self {
            Self::Released { reported } => reported,
            Self::Confirmed { order } => Some(order.on),
            Self::Mismatched { order, .. } => Some(!order.on),
            Self::Commanded { .. } | Self::MismatchedThenLost { .. } => None,
        }
    }

    fn mismatched_since(self) -> Option<Seconds> {
        match self {
            Self::Mismatched { since, .. } | Self::MismatchedThenLost { since, .. } => Some(since),
            Self::Released { .. } | Self::Commanded { .. } | Self::Confirmed { .. } => None,
        }
    }

    /// The state once `on` is wanted of the relay.
    fn after_order(self, now: Seconds, on: bool) -> Self {
        if self.order().is_some_and(|order| order.on == on) {
            return self;
        }
        let order = Order {
            on,
            given_at: now,
            sent_at: None,
            needs_retry: false,
            queried: false,
            then_release: false,
        };
        if self.reported() == Some(on) { Self::Confirmed { order } } else { Self::Commanded { order } }
    }

    /// The state once the relay has reported `on`.
    fn after_report(self, now: Seconds, on: bool) -> Self {
        match self.order() {
            None => Self::Released { reported: Some(on) },
            Some(order) if order.on == on => Self::Confirmed { order },
            Some(order) => Self::Mismatched {
                order: Order { needs_retry: true, ..order },
                since: self.mismatched_since().unwrap_or(now),
            },
        }
    }

    /// The state once what the relay last reported is too old to count.
    fn after_loss(self) -> Self {
        match self {
            Self::Released { .. } => Self::Released { reported: None },
            Self::Confirmed { order } => Self::Commanded { order },
            Self::Mismatched { order, since } => Self::MismatchedThenLost { order, since },
            Self::Commanded { .. } | Self::MismatchedThenLost { .. } => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Contact {
    /// A command could last have reached it at this time, so its heater may be on.
    Recent { at: Seconds },
    /// It has been out of reach for so long that its heater counts as out.
    Lost,
}

#[derive(Clone, Debug)]
pub struct Relay {
    spec: RelaySpec,
    /// The building's seconds in a real one.
    speed: f64,
    state: RelayState,
    /// What it, or its bridge, last said of its availability.
    online: bool,
    contact: Contact,
    trips: TripDetector,
}

impl Relay {
    pub fn new(spec: RelaySpec, speed: f64) -> Self {
        Self {
            spec,
            speed,
            state: RelayState::Released { reported: None },
            online: true,
            contact: Contact::Recent { at: 0.0 },
            trips: TripDetector::default(),
        }
    }

    pub fn on_event(&mut self, now: Seconds, event: RelayEvent) {
        match event {
            RelayEvent::State { on, overloaded, retained, .. } => {
                if overloaded && self.commanded() == Some(true) {
                    self.trips.trip(now);
                } else if !on && matches!(self.state, RelayState::Confirmed { order } if order.on) {
                    self.trips.on_dropout(now);
                }
                self.state = self.state.after_report(now, on);
                if !retained {
                    self.online = true;
                }
            }
            RelayEvent::Online => {
                self.online = true;
                if let Some(order) = self.state.order_mut() {
                    order.needs_retry = true;
                }
            }
            RelayEvent::Offline => self.online = false,
            RelayEvent::BridgeOnline | RelayEvent::BridgeOffline | RelayEvent::ReplayExpected => {}
        }
    }

    /// Its transport is back, so its order is to be sent again at once.
    pub fn on_reconnect(&mut self) {
        if let Some(order) = self.state.order_mut() {
            order.sent_at = None;
        }
    }

    /// Time has passed. `connected` is whether its transport can pass commands on.
    pub fn on_tick(&mut self, now: Seconds, connected: bool) {
        let lost_after = self.spec.auto_off.unwrap_or(LOST_AFTER);
        self.contact = match self.contact {
            _ if connected && self.online => Contact::Recent { at: now },
            Contact::Recent { at } if now - at < lost_after => self.contact,
            Contact::Recent { .. } | Contact::Lost => Contact::Lost,
        };
        if self.contact == Contact::Lost {
            self.state = self.state.after_loss();
        }
    }

    /// Returns what must be sent now for the relay to be `on`, or to stay so.
    pub fn switch(&mut self, now: Seconds, on: bool) -> Vec<RelayCommand> {
        self.state = self.state.after_order(now, on);
        let retry_after = self.speed * if self.is_stuck(now) { FAULT_AFTER } else { RETRY_AFTER };
        let has_answered = self.reported().is_some();
        let mut commands = Vec::new();
        let Some(order) = self.state.order_mut() else { return commands };
        order.then_release = false;

        let repeat_every = self.spec.repeat_every;
        let pause = if order.needs_retry { repeat_every.min(retry_after) } else { repeat_every };
        if order.sent_at.is_none_or(|sent_at| now - sent_at >= pause) {
            order.sent_at = Some(now);
            order.needs_retry = false;
            commands.push(if on { RelayCommand::On } else { RelayCommand::Off });
        }
        if !has_answered && !order.queried && now - order.given_at >= QUERY_AFTER * self.speed {
            order.queried = true;
            commands.push(RelayCommand::Query);
        }
        commands
    }

    /// Returns what must be sent now to leave the relay to whoever else switches it: off if it was on
    /// at our word, and without our timer.
    pub fn release(&mut self, now: Seconds) -> Vec<RelayCommand> {
        let mut commands = Vec::new();
        let Some(order) = self.state.order() else { return commands };
        if order.on || self.awaits_release() {
            commands = self.switch(now, false);
            if let Some(order) = self.state.order_mut() {
                order.then_release = self.spec.feedback_label.is_some();
            }
        }
        if !self.awaits_release() {
            self.state = RelayState::Released { reported: self.reported() };
            commands.push(RelayCommand::ClearTimer);
        }
        commands
    }

    /// Whether it has yet to confirm the `off` that comes before its release.
    fn awaits_release(&self) -> bool {
        self.state.order().is_some_and(|order| order.then_release) && self.reported() != Some(false)
    }

    /// What it was last told; none before the first command, and with hands off.
    pub fn commanded(&self) -> Option<bool> {
        self.state.order().map(|order| order.on)
    }

    /// What it has said, unless a later command has outdated that.
    pub fn reported(&self) -> Option<bool> {
        self.state.reported()
    }

    /// Whether the heater is on, as far as anyone knows.
    pub fn is_on(&self) -> Option<bool> {
        match self.contact {
            Contact::Recent { .. } => self.reported().or(self.commanded()),
            Contact::Lost => None,
        }
    }

    /// Whether it says that it is on, and was not told to be.
    pub fn is_on_uncommanded(&self) -> bool {
        self.reported() == Some(true) && self.commanded() != Some(true)
    }

    /// Whether it is of no use to want it on, so that its power is better given to others.
    pub fn is_out_of_service(&self, now: Seconds) -> bool {
        self.contact == Contact::Lost || self.trips.is_tripped(now)
    }

    /// Whether the heater may not be doing as it is told.
    pub fn is_in_doubt(&self) -> bool {
        !self.online || self.state.mismatched_since().is_some()
    }

    fn is_stuck(&self, now: Seconds) -> bool {
        self.state.mismatched_since().is_some_and(|since| now - since >= FAULT_AFTER * self.speed)
    }

    /// The worst that is wrong with it. A released relay has no faults.
    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        let order = self.state.order()?;
        let label = &self.spec.label;
        let word = |on| if on { "on" } else { "off" };
        let is_silent = self.reported().is_none() && now - order.given_at >= FAULT_AFTER * self.speed;
        if !self.online {
            Some(Fault::new(FaultKind::RelayOffline, format!("the relay at {label} is offline")))
        } else if self.trips.is_tripped(now) {
            let message = format!("the relay at {label} has tripped, and rests for half an hour");
            Some(Fault::new(FaultKind::RelayTripped, message))
        } else if self.is_stuck(now) {
            Some(Fault::new(FaultKind::RelayStuck, format!("the relay at {label} stays {}", word(!order.on))))
        } else if is_silent && let Some(feedback) = &self.spec.feedback_label {
            let message = format!("the relay has not confirmed on {feedback} that it is {}", word(order.on));
            Some(Fault::new(FaultKind::RelaySilent, message))
        } else {
            None
        }
    }
}
