//! The relay: events in, commands out.
//!
//! Commanded is not confirmed. From the first `on` its heater may be drawing, until the relay says that it
//! is off, the meter shows so, or a timer that was seen to work has run out.

use super::messages::{RelayCommand, RelayEvent, RelaySpec};
use super::reachability::Reachability;
use super::replay::{Freshness, ReplayFilter};
use super::state::RelayState;
use super::trip::TripDetector;
use crate::live::clock::Now;
use crate::live::devices::fault::{Fault, FaultKind};
use crate::live::devices::saved::SavedRelay;
use crate::time::{MINUTE, Seconds};

// These are in real seconds.
/// The least time between two corrections.
const RETRY_AFTER: Seconds = 1.0;
/// The time that a relay has to answer before it is asked for its state.
const QUERY_AFTER: Seconds = 5.0;
/// The time after which a wrong answer, or none to a new order, is a fault.
const FAULT_AFTER: Seconds = 30.0;
/// A report of the wrong state counts when it has stood for this long.
const DISPUTE_FOR: Seconds = 0.5;
/// One that comes this soon after a command may be a late echo of the state before.
const ECHO_WITHIN: Seconds = 2.0;
/// The time that a relay has to take such a report back, once it is asked.
const ANSWER_WITHIN: Seconds = 3.0;

/// A relay that has confirmed its state is silent when it has left repeats unanswered for this long.
const SILENT_AFTER: Seconds = 150.0;
/// A relay that is on is left so through a loss of contact of this length.
const OUTAGE_GRACE: Seconds = 2.0 * MINUTE;
/// How late a timer may run out.
const TIMER_SLACK: Seconds = 15.0;

/// A report of the wrong state, which the relay may yet take back.
#[derive(Clone, Copy, Debug)]
struct Dispute {
    counts_at: Seconds,
    /// The relay is to be asked first.
    needs_query: bool,
}

#[derive(Clone, Debug)]
pub struct Relay {
    spec: RelaySpec,
    min_off: Seconds,
    /// The building's seconds in a real one.
    speed: f64,
    state: RelayState,
    contact: Reachability,
    replays: ReplayFilter,
    trips: TripDetector,
    dispute: Option<Dispute>,
    /// It has been asked for its state since the last command.
    queried: bool,
    /// Its last report named an overload.
    overloaded: Option<bool>,
    may_be_on: bool,
    /// When its timer was last started, if that is what switched it on.
    timer_started_at: Option<Seconds>,
    stopped_at: Option<Seconds>,
}

impl Relay {
    /// One that may have been on before the start counts as stopped only `now`.
    pub fn new(spec: RelaySpec, min_off: Seconds, speed: f64, saved: &SavedRelay, now: Now) -> Self {
        let mut trips = TripDetector::default();
        trips.tripped_at = saved.tripped_unix.map(|unix| now.seconds_at(unix));
        let running = saved.may_be_on.then_some(now.seconds);
        Self {
            spec,
            min_off,
            speed,
            state: RelayState::Released { reported: None },
            contact: Reachability::new(speed),
            replays: ReplayFilter::default(),
            trips,
            dispute: None,
            queried: false,
            overloaded: None,
            may_be_on: saved.may_be_on,
            timer_started_at: running,
            stopped_at: running.or(saved.stopped_unix.map(|unix| now.seconds_at(unix))),
        }
    }

    /// It is on at the word of an earlier controller in this process, so it has no rest to serve.
    pub fn take_over_running(&mut self, now: Seconds) {
        self.state = self.state.after_order(now, true);
        self.may_be_on = true;
        self.stopped_at = None;
    }

    pub fn saved(&self, now: Now) -> SavedRelay {
        SavedRelay {
            may_be_on: self.may_be_on,
            stopped_unix: self.stopped_at.map(|at| now.unix_at(at)),
            tripped_unix: self.trips.tripped_at.map(|at| now.unix_at(at)),
        }
    }

    pub fn on_event(&mut self, now: Now, event: RelayEvent) {
        match event {
            RelayEvent::State { on, overloaded, retained, seen_unix } => {
                if self.is_believed(now, retained, seen_unix) {
                    self.on_report(now.seconds, on, overloaded);
                }
            }
            RelayEvent::Online => {
                self.contact.device_online = true;
                self.retry();
            }
            RelayEvent::Offline => self.contact.device_online = false,
            RelayEvent::BridgeOnline => {
                self.contact.bridge_online = true;
                self.replays.expect_replay(now.seconds);
                self.retry();
            }
            RelayEvent::BridgeOffline => self.contact.bridge_online = false,
            RelayEvent::ReplayExpected => self.replays.expect_replay(now.seconds),
        }
    }

    /// Whether a report tells how the relay stands. If it also shows that the relay lives, that is noted.
    fn is_believed(&mut self, now: Now, retained: bool, seen_unix: Option<f64>) -> bool {
        if retained && seen_unix.is_none() {
            // A relay keeps its own retained state up to date while it is online. A bridge cannot.
            return !self.spec.has_bridge && self.contact.is_online();
        }
        match self.replays.judge(now, self.speed, seen_unix) {
            Freshness::Replayed => return false,
            // Its bridge would have said that it is back.
            Freshness::Presumed if self.spec.has_bridge && !self.contact.is_online() => return false,
            Freshness::Proven if retained => return self.contact.is_online(),
            Freshness::Proven | Freshness::Presumed => {}
        }
        self.contact.device_online = true;
        self.contact.bridge_online = true;
        self.contact.on_report(now.seconds);
        true
    }

    fn on_report(&mut self, now: Seconds, on: bool, overloaded: bool) {
        // Some relays go on naming an overload until they are next switched on.
        let was_overloaded = self.overloaded.replace(overloaded);
        if overloaded && (self.commanded() == Some(true) || was_overloaded == Some(false)) {
            self.trips.trip(now);
        }
        if on && !self.may_be_on {
            self.may_be_on = true;
            self.timer_started_at = None;
        }
        match self.state.order() {
            Some(order) if order.on != on && !overloaded && self.state.mismatched_since().is_none() => {
                let may_be_echo = order.sent_at.is_some_and(|at| now - at <= ECHO_WITHIN * self.speed);
                self.dispute.get_or_insert(Dispute {
                    counts_at: now + DISPUTE_FOR * self.speed,
                    needs_query: may_be_echo && self.spec.can_be_asked,
                });
            }
            _ => self.take_report(now, on),
        }
    }

    fn take_report(&mut self, now: Seconds, on: bool) {
        if !on && matches!(self.state, RelayState::Confirmed { order } if order.on) {
            self.trips.on_dropout(now, self.min_off);
            self.stopped_at = Some(now);
        }
        self.dispute = None;
        self.state = self.state.after_report(now, on);
        if !on && self.commanded() != Some(true) {
            self.note_off(now);
        }
    }

    /// Its heater is known to be off.
    pub fn note_off(&mut self, now: Seconds) {
        if self.may_be_on {
            self.may_be_on = false;
            self.stopped_at = Some(now);
        }
    }

    fn retry(&mut self) {
        if let Some(order) = self.state.order_mut() {
            order.needs_retry = true;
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
        self.contact.on_tick(now, connected);
        if let Some(dispute) = self.dispute
            && let Some(order) = self.state.order()
            && now >= dispute.counts_at
            && !dispute.needs_query
        {
            self.take_report(now, !order.on);
        }
        if let Some(order) = self.state.order()
            && self.is_overdue(now)
        {
            self.state = RelayState::Silent { order };
        }
        if let Some((timer, started_at)) = self.spec.auto_off.zip(self.timer_started_at)
            && now >= started_at + timer + TIMER_SLACK
            && (self.is_silent() || !self.contact.is_reachable())
        {
            self.note_off(now);
        }
    }

    /// Whether an answer should have come by now.
    fn is_overdue(&self, now: Seconds) -> bool {
        let Some(since) = self.contact.unanswered_since else { return false };
        if self.spec.feedback_label.is_none() || self.dispute.is_some() {
            return false;
        }
        match self.state {
            RelayState::Commanded { order } => now - since.max(order.given_at) >= FAULT_AFTER * self.speed,
            _ => {
                (self.spec.can_be_asked || self.contact.answers_repeats())
                    && now - since >= SILENT_AFTER.max(FAULT_AFTER * self.speed)
            }
        }
    }

    /// Returns what must be sent now for the relay to be on if that is `wanted`, or to stay so. It serves its rest first.
    pub fn switch(&mut self, now: Seconds, wanted: bool) -> Vec<RelayCommand> {
        let on = wanted && self.rests_until().is_none_or(|until| now >= until);
        if self.commanded() != Some(on) {
            if self.commanded() == Some(true) {
                self.stopped_at = Some(now);
            }
            self.dispute = None;
            self.state = self.state.after_order(now, on);
        }
        if let Some(dispute) = &mut self.dispute {
            // Another command would bring another echo.
            if dispute.needs_query && now >= dispute.counts_at {
                *dispute = Dispute { counts_at: now + ANSWER_WITHIN * self.speed, needs_query: false };
                return vec![RelayCommand::Query];
            }
            return Vec::new();
        }
        let mut commands = Vec::from_iter(self.due_command(now));
        let is_unanswered =
            self.contact.unanswered_since.is_some_and(|since| now - since >= QUERY_AFTER * self.speed);
        if is_unanswered && !self.queried && commands.is_empty() {
            self.queried = true;
            commands.push(RelayCommand::Query);
        }
        commands
    }

    /// Its order, if that is new, was missed, or is due to be repeated.
    fn due_command(&mut self, now: Seconds) -> Option<RelayCommand> {
        let retry_after = self.speed * if self.is_stuck(now) { FAULT_AFTER } else { RETRY_AFTER };
        let is_confirmed = matches!(self.state, RelayState::Confirmed { .. });
        let order = self.state.order_mut()?;
        order.then_release = false;
        let repeat_every = self.spec.repeat_every;
        let pause = if order.needs_retry { repeat_every.min(retry_after) } else { repeat_every };
        if order.sent_at.is_some_and(|sent_at| now - sent_at < pause) {
            return None;
        }
        order.sent_at = Some(now);
        order.needs_retry = false;
        let on = order.on;
        self.contact.on_command(now, is_confirmed);
        self.queried = false;
        if on {
            self.may_be_on = true;
            self.timer_started_at = Some(now);
            return Some(RelayCommand::On);
        }
        // Of a relay that never reports, a command that can arrive is all that will ever be known.
        let is_taken_on_trust = self.spec.feedback_label.is_none() && self.contact.is_reachable();
        if is_confirmed || is_taken_on_trust {
            self.note_off(now);
        }
        Some(RelayCommand::Off)
    }

    /// Returns what must be sent now to leave the relay to whoever else switches it: off if it was on
    /// at our word, and without our timer. From then on, it holds power only while it says that it is on.
    pub fn release(&mut self, now: Seconds) -> Vec<RelayCommand> {
        if self.is_silent() || !self.contact.is_online() || self.spec.feedback_label.is_none() {
            self.note_off(now);
        }
        let mut commands = Vec::new();
        let Some(order) = self.state.order() else { return commands };
        if order.on || self.awaits_release() {
            commands = self.switch(now, false);
            if let Some(order) = self.state.order_mut() {
                order.then_release = self.spec.feedback_label.is_some();
            }
        }
        if !self.awaits_release() {
            let reported = if self.dispute.take().is_some() { Some(true) } else { self.reported() };
            self.state = RelayState::Released { reported };
            commands.push(RelayCommand::ClearTimer);
        }
        commands
    }

    /// Leaves it as it is, and tells it no more.
    pub fn let_go(&mut self) {
        self.dispute = None;
        self.state = RelayState::Released { reported: self.reported() };
    }

    /// Whether it has yet to confirm the `off` that comes before its release.
    fn awaits_release(&self) -> bool {
        self.state.order().is_some_and(|order| order.then_release) && self.reported() != Some(false)
    }
}

/// What is known of it.
impl Relay {
    /// What it was last told; none before the first command, and with hands off.
    pub fn commanded(&self) -> Option<bool> {
        self.state.order().map(|order| order.on)
    }

    /// What it has said, unless a later command or its silence has outdated that.
    pub fn reported(&self) -> Option<bool> {
        self.state.reported()
    }

    /// Whether the heater is on, as far as anyone knows.
    pub fn is_on(&self, now: Seconds) -> Option<bool> {
        if self.is_silent() || self.is_lost(now) { None } else { self.reported().or(self.commanded()) }
    }

    /// Whether it is told to be on, and says so if it can.
    pub fn is_surely_on(&self, now: Seconds) -> bool {
        self.is_surely(true) && !self.contact.may_have_missed_news(now)
    }

    /// Whether it is told to be off, and says so if it can.
    pub fn is_surely_off(&self) -> bool {
        self.is_surely(false)
    }

    fn is_surely(&self, on: bool) -> bool {
        let has_said_so = self.spec.feedback_label.is_none() || self.reported() == Some(on);
        self.commanded() == Some(on) && has_said_so && !self.is_out_of_touch()
    }

    /// Whether the heater may draw at any moment.
    pub fn may_be_on(&self) -> bool {
        self.may_be_on
    }

    /// Whether it may be on though it is not told to be, and that is more than an answer on its way.
    pub fn may_be_on_uncommanded(&self, now: Seconds) -> bool {
        self.may_be_on
            && match self.state {
                RelayState::Commanded { order } => {
                    !order.on && now - order.given_at >= QUERY_AFTER * self.speed
                }
                RelayState::Mismatched { order, .. } | RelayState::Silent { order } => !order.on,
                RelayState::Confirmed { .. } => false,
                RelayState::Released { .. } => true,
            }
    }

    /// Whether it gives no word of its own, so that only the meter or its timer can show that it is off.
    pub fn is_out_of_touch(&self) -> bool {
        self.is_silent() || !self.contact.is_online()
    }

    pub fn is_silent(&self) -> bool {
        matches!(self.state, RelayState::Silent { .. })
    }

    pub fn is_tripped(&self, now: Seconds) -> bool {
        self.trips.is_tripped(now)
    }

    pub fn has_proven_timer(&self) -> bool {
        self.spec.auto_off.is_some()
    }

    /// When `min_off` ends.
    pub fn rests_until(&self) -> Option<Seconds> {
        self.stopped_at.map(|at| at + self.min_off)
    }

    /// Whether it is of no use to want it on.
    pub fn is_out_of_service(&self, now: Seconds) -> bool {
        let cannot_start = !self.contact.is_reachable() && self.commanded() != Some(true);
        cannot_start || self.is_lost(now) || self.trips.is_tripped(now)
    }

    /// Whether the heater may not be doing as it is told.
    pub fn is_in_doubt(&self) -> bool {
        self.is_out_of_touch() || self.state.mismatched_since().is_some()
    }

    fn is_lost(&self, now: Seconds) -> bool {
        self.contact.unreachable_since.is_some_and(|since| now - since >= OUTAGE_GRACE)
    }

    fn is_stuck(&self, now: Seconds) -> bool {
        self.state.mismatched_since().is_some_and(|since| now - since >= FAULT_AFTER * self.speed)
    }

    /// The worst that is wrong with it. A released relay has no faults.
    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        let order = self.state.order()?;
        let label = &self.spec.label;
        let word = |on| if on { "on" } else { "off" };
        let (kind, message) = if !self.contact.bridge_online {
            (
                FaultKind::RelayOffline,
                format!("the bridge of the relay at {label} is offline; start the bridge"),
            )
        } else if !self.contact.device_online {
            (
                FaultKind::RelayOffline,
                format!("the relay at {label} is offline; check its power and its connection"),
            )
        } else if self.trips.is_tripped(now) {
            let advice = "check that it is rated for the heater, and that its plug is not hot";
            (
                FaultKind::RelayTripped,
                format!("the relay at {label} has tripped, and rests for half an hour; {advice}"),
            )
        } else if self.is_stuck(now) {
            let advice = "check it, and whether something else switches it";
            (FaultKind::RelayStuck, format!("the relay at {label} stays {}; {advice}", word(!order.on)))
        } else if self.is_silent() {
            let feedback = self.spec.feedback_label.as_ref()?;
            let advice = "check its power, its connection and its `state_topic`";
            (
                FaultKind::RelaySilent,
                format!("the relay has not confirmed on {feedback} that it is {}; {advice}", word(order.on)),
            )
        } else {
            return None;
        };
        Some(Fault::new(kind, message))
    }
}
