//! The motorised valve: events in, commands out.
//!
//! It runs on a battery, so it is moved seldom, and an order that it has confirmed is not repeated. It counts as
//! open only from its own word, and a whole travel after that.

use super::messages::{Room, ValveCommand, ValveEvent, ValveReport, ValveSpec};
use super::room_feed::RoomFeed;
use super::setpoint::Sensed;
use super::state::{Order, ValveState};
use crate::control::Output;
use crate::live::clock::Now;
use crate::live::devices::fault::{Fault, FaultKind};
use crate::live::devices::relay::{Freshness, Reachability, ReplayFilter};
use crate::scenario::devices::ValveDrive;
use crate::time::{HOUR, MINUTE, Seconds};

/// The least time between two moves.
const MOVE_GAP: Seconds = 5.0 * MINUTE;
/// The least move, and the least opening, as shares of the stroke. Smaller steps can cost a valve its calibration.
const LEAST_MOVE: f64 = 0.03;
/// An opening in whole percent is off by no more than this.
const ROUNDING: f64 = 1e-6;
/// A report agrees with an order to within this share of the stroke, or this many kelvin.
const OPENING_TOLERANCE: f64 = 0.02;
const SETPOINT_TOLERANCE_K: f64 = 0.3;
/// An order that is sent again differs by this share, where only a change is sure to be heeded.
const NUDGE: f64 = 0.01;
/// The time that a sleepy valve has to answer before it is told again, and the least of that in real seconds.
const ANSWER_WITHIN: Seconds = MINUTE;
const REAL_ANSWER_WITHIN: Seconds = 2.0;
/// After so many such times, no answer or a wrong one is a fault.
const TRIES: f64 = 3.0;
/// How often a valve with a fault is told again.
const RETRY_EVERY: Seconds = 15.0 * MINUTE;
/// A valve's own thermostat has this long to open it.
const THERMOSTAT_ACTS_WITHIN: Seconds = 20.0 * MINUTE;
/// After this long without a word either way, a valve is checked on.
const CHECK_EVERY: Seconds = HOUR;
/// The same for one that moves by itself, or never answers.
const REFRESH_EVERY: Seconds = 25.0 * MINUTE;
/// An order that would lapse is renewed after this share of its life, and not trusted after this one.
const RENEWED_AT: f64 = 0.6;
const TRUSTED_UNTIL: f64 = 0.85;
const LOW_BATTERY_PERCENT: f64 = 10.0;

/// How soon a valve must move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Urgency {
    /// When it has rested from its last move.
    Usual,
    /// Now, as a source depends on it.
    Urgent,
}

#[derive(Clone, Debug)]
pub struct Valve {
    spec: ValveSpec,
    travel: Seconds,
    /// The building's seconds in a real one.
    speed: f64,
    state: ValveState,
    reach: Reachability,
    replays: ReplayFilter,
    /// All that it has said.
    report: ValveReport,
    heard_at: Option<Seconds>,
    /// When the last order was sent that it has confirmed.
    confirmed_sent_at: Option<Seconds>,
    /// Since when it has been known to be open, or on its way there.
    open_since: Option<Seconds>,
    /// It may be in a mode in which it does not obey.
    needs_take_over: bool,
    is_nudged: bool,
    room: Option<Room>,
    room_feed: RoomFeed,
}

impl Valve {
    pub fn new(spec: ValveSpec, travel: Seconds, speed: f64) -> Self {
        Self {
            spec,
            travel,
            speed,
            state: ValveState::Released,
            reach: Reachability::new(speed),
            replays: ReplayFilter::default(),
            report: ValveReport::default(),
            heard_at: None,
            confirmed_sent_at: None,
            open_since: None,
            needs_take_over: true,
            is_nudged: false,
            room: None,
            room_feed: RoomFeed::default(),
        }
    }

    pub fn on_event(&mut self, now: Now, event: ValveEvent) {
        let was_online = self.reach.is_online();
        match event {
            ValveEvent::State { report, retained, seen_unix } => {
                let is_news =
                    !retained && self.replays.judge(now, self.speed, seen_unix) != Freshness::Replayed;
                if is_news && (self.reach.bridge_online || seen_unix.is_some()) {
                    self.on_report(now.seconds, report);
                }
            }
            ValveEvent::Online => self.reach.device_online = true,
            ValveEvent::Offline => self.reach.device_online = false,
            ValveEvent::BridgeOnline => {
                self.reach.bridge_online = true;
                self.replays.expect_replay(now.seconds);
            }
            ValveEvent::BridgeOffline => self.reach.bridge_online = false,
            ValveEvent::ReplayExpected => self.replays.expect_replay(now.seconds),
        }
        if self.reach.is_online() && !was_online {
            self.on_reconnect();
        }
    }

    fn on_report(&mut self, now: Seconds, report: ValveReport) {
        self.report = report.or(self.report);
        self.reach.device_online = true;
        self.reach.bridge_online = true;
        let driven_by = match self.spec.drive {
            ValveDrive::Opening { .. } => report.opening,
            ValveDrive::Setpoint { .. } => report.setpoint_c,
        };
        // A battery's report says nothing of whether it has obeyed.
        if driven_by.is_none() {
            return;
        }
        self.heard_at = Some(now);
        self.reach.on_report(now);
        let Some(order) = self.state.order() else { return };
        let agrees = self.agrees_with(order);
        self.state = self.state.after_report(now, agrees);
        if agrees {
            self.confirmed_sent_at = order.sent_at.or(self.confirmed_sent_at);
        }
    }

    fn agrees_with(&self, order: Order) -> bool {
        let is_near = |value: Option<f64>, tolerance: f64| {
            value.is_some_and(|value| (value - order.target).abs() <= tolerance)
        };
        match self.spec.drive {
            ValveDrive::Opening { .. } => is_near(self.report.opening, OPENING_TOLERANCE),
            ValveDrive::Setpoint { .. } => {
                let stays_shut = order.opening.is_on() && self.report.opening == Some(0.0);
                is_near(self.report.setpoint_c, SETPOINT_TOLERANCE_K) && !stays_shut
            }
        }
    }

    /// It may have missed its order, which is to be sent again at once unless it was confirmed.
    pub fn on_reconnect(&mut self) {
        let is_settled = matches!(self.state, ValveState::Confirmed { .. }) && self.open_since.is_some();
        if let Some(order) = self.state.order_mut().filter(|_| !is_settled) {
            order.sent_at = None;
        }
    }

    /// Time has passed. `connected` is whether its transport can pass commands on.
    pub fn on_tick(&mut self, now: Seconds, connected: bool, room: Room) {
        self.room = Some(room);
        self.reach.on_tick(now, connected);
        if self.reach.may_have_missed_news(now) {
            self.heard_at = None;
        }
        if let Some(order) = self.state.order()
            && self.is_overdue(now)
        {
            self.state = ValveState::Silent { order };
        }
        self.open_since = self.says_open(now).then(|| self.open_since.unwrap_or(now));
    }

    fn answer_within(&self) -> Seconds {
        ANSWER_WITHIN.max(REAL_ANSWER_WITHIN * self.speed)
    }

    fn is_overdue(&self, now: Seconds) -> bool {
        let owes_answer = matches!(self.state, ValveState::Commanded { .. })
            || self.spec.has_bridge
            || self.spec.can_be_asked
            || self.reach.answers_repeats();
        let has_waited = |since| now - since >= TRIES * self.answer_within();
        self.spec.has_feedback && owes_answer && self.reach.unanswered_since.is_some_and(has_waited)
    }

    /// Whether it is told to be open, and all that is known of it says that it is.
    fn says_open(&self, now: Seconds) -> bool {
        let Some(order) = self.state.order().filter(|order| order.opening.is_on()) else { return false };
        if self.is_out_of_touch() || self.reach.may_have_missed_news(now) {
            return false;
        }
        let has_feedback = self.spec.has_feedback;
        // What it said before it was told to open does not count, nor does an order that has yet to leave.
        let has_answered = if has_feedback {
            self.heard_at.is_some() && !matches!(self.state, ValveState::Commanded { .. })
        } else {
            order.sent_at.is_some()
        };
        let vouched_at = if has_feedback { self.confirmed_sent_at } else { order.sent_at };
        let may_have_lapsed = self
            .spec
            .lapses_after
            .is_some_and(|life| vouched_at.is_none_or(|at| now - at > TRUSTED_UNTIL * life));
        if may_have_lapsed || !(has_answered || self.open_since.is_some()) {
            return false;
        }
        match self.spec.drive {
            ValveDrive::Opening { opens_at } => {
                !has_feedback || self.report.opening.is_some_and(|opening| opening > opens_at + NUDGE)
            }
            ValveDrive::Setpoint { highest_c, .. } => {
                let setpoint_c = if has_feedback { self.report.setpoint_c } else { Some(order.target) };
                let opens = |(sensed, own_c): (Sensed, f64)| sensed.is_opened_by(own_c, highest_c);
                self.sensed().zip(setpoint_c).is_some_and(opens) && self.report.opening != Some(0.0)
            }
        }
    }

    fn sensed(&self) -> Option<Sensed> {
        Some(Sensed::new(self.room?, self.report.temperature_c))
    }

    /// Returns what must be sent now for the valve to have the `wanted` opening, or to keep the one that it has.
    pub fn drive(&mut self, now: Seconds, wanted: Output, haste: Urgency) -> Vec<ValveCommand> {
        if let Some(order) = self.new_order(now, wanted, haste) {
            self.state = self.state.after_order(order, self.is_stuck(now));
            self.is_nudged = false;
            if !wanted.is_on() {
                self.open_since = None;
            }
        }
        let mut commands = self.due_commands(now);
        if let Some(room) =
            self.room.filter(|_| self.spec.takes_room_temperature && self.reach.is_reachable())
        {
            commands.extend(self.room_feed.due(now, room.temperature_c));
        }
        commands
    }

    fn new_order(&self, now: Seconds, wanted: Output, haste: Urgency) -> Option<Order> {
        let old = self.state.order();
        let turns = old.is_none_or(|old| old.opening.is_on() != wanted.is_on());
        let (opening, target, has_moved) = match self.spec.drive {
            ValveDrive::Opening { opens_at } => {
                let share = opens_at + (1.0 - opens_at) * wanted.share().max(LEAST_MOVE);
                let target = if wanted.is_on() { share.max(opens_at + LEAST_MOVE).min(1.0) } else { 0.0 };
                let is_raised = wanted.is_on() && target > opens_at + (1.0 - opens_at) * wanted.share();
                let opening =
                    if is_raised { Output::new((target - opens_at) / (1.0 - opens_at)) } else { wanted };
                (opening, target, old.is_some_and(|old| (target - old.target).abs() >= LEAST_MOVE - ROUNDING))
            }
            ValveDrive::Setpoint { lowest_c, highest_c } => {
                let sensed = self.sensed()?;
                let open = wanted.is_on();
                let target = sensed.target_c(open).clamp(lowest_c, highest_c);
                let is_worn = |old: Order| target != old.target && sensed.has_caught_up(old.target, open);
                (Output::of_relay(open), target, old.is_some_and(is_worn))
            }
        };
        let has_rested = old.is_none_or(|old| now - old.given_at >= MOVE_GAP);
        let is_due = (turns && haste == Urgency::Urgent) || ((turns || has_moved) && has_rested);
        is_due.then_some(Order { opening, target, given_at: now, sent_at: None })
    }

    /// Its order, if that is new, was missed or would lapse; or else a question, after a long silence.
    fn due_commands(&mut self, now: Seconds) -> Vec<ValveCommand> {
        let Some(order) = self.state.order() else { return Vec::new() };
        let is_confirmed = matches!(self.state, ValveState::Confirmed { .. });
        let is_answered = !self.spec.has_feedback || (is_confirmed && self.reach.unanswered_since.is_none());
        if let Some(sent_at) = order.sent_at {
            if now < self.next_message_at(now, sent_at, is_answered) {
                return Vec::new();
            }
            self.needs_take_over |= !is_confirmed && self.spec.has_feedback;
            // Where nothing answers a repeat, or only a change renews an order, the repeat is a small change.
            self.is_nudged = !self.is_nudged
                && order.opening.is_on()
                && (self.spec.lapses_after.is_some() || !(self.spec.has_bridge || is_answered));
        }
        let is_check = order.sent_at.is_some() && is_answered && self.spec.lapses_after.is_none();
        if let Some(order) = self.state.order_mut() {
            order.sent_at = Some(now);
        }
        self.reach.on_command(now, is_confirmed);
        if is_check && self.spec.can_be_asked {
            return vec![ValveCommand::Query];
        }
        let command = match self.spec.drive {
            ValveDrive::Opening { .. } if !self.is_nudged => ValveCommand::Opening(order.target),
            ValveDrive::Opening { .. } if order.target > 0.5 => ValveCommand::Opening(order.target - NUDGE),
            ValveDrive::Opening { .. } => ValveCommand::Opening(order.target + NUDGE),
            ValveDrive::Setpoint { .. } => ValveCommand::Setpoint(order.target),
        };
        let take_over = std::mem::take(&mut self.needs_take_over).then_some(ValveCommand::TakeOver);
        take_over.into_iter().chain([command]).collect()
    }

    fn next_message_at(&self, now: Seconds, sent_at: Seconds, is_answered: bool) -> Seconds {
        let has_setpoint = self.report.setpoint_c.zip(self.state.order()).is_some_and(|(own_c, order)| {
            matches!(self.spec.drive, ValveDrive::Setpoint { .. }) && own_c == order.target
        });
        let is_unheeded = matches!(self.state, ValveState::Confirmed { .. }) && !self.spec.has_bridge;
        let renewal_at = self.spec.lapses_after.map(|life| sent_at + RENEWED_AT * life);
        if self.is_out_of_touch() || self.is_stuck(now) {
            sent_at + RETRY_EVERY
        } else if is_answered || is_unheeded {
            let holds_still = self.spec.has_feedback && matches!(self.spec.drive, ValveDrive::Opening { .. });
            let pause = if holds_still { CHECK_EVERY } else { REFRESH_EVERY };
            renewal_at.unwrap_or(self.heard_at.map_or(sent_at, |heard_at| heard_at.max(sent_at)) + pause)
        } else if has_setpoint && self.reach.unanswered_since.is_none() {
            // Only its thermostat has yet to act.
            sent_at + RETRY_EVERY
        } else {
            sent_at + self.answer_within()
        }
    }

    /// Returns what must be sent now to leave the valve to its own thermostat.
    pub fn hand_back(&mut self) -> Vec<ValveCommand> {
        let Some(room) = self.room.filter(|_| self.state.order().is_some()) else { return Vec::new() };
        let own_sensor = self.room_feed.has_sent().then_some(ValveCommand::RoomTemperature(None));
        self.let_go();
        own_sensor.into_iter().chain([ValveCommand::HandBack { setpoint_c: room.setpoint_c }]).collect()
    }

    /// Leaves it as it is, and tells it no more.
    pub fn let_go(&mut self) {
        self.state = ValveState::Released;
        self.open_since = None;
        self.needs_take_over = true;
        self.room_feed = RoomFeed::default();
        self.reach.unanswered_since = None;
    }
}

/// What is known of it.
impl Valve {
    /// What it was last told; none before the first command, and with hands off.
    pub fn commanded(&self) -> Option<Output> {
        self.state.order().map(|order| order.opening)
    }

    /// The share of its full flow that it says it passes.
    pub fn reported(&self) -> Option<Output> {
        let opens_at = match self.spec.drive {
            ValveDrive::Opening { opens_at } => opens_at,
            ValveDrive::Setpoint { .. } => 0.0,
        };
        let opening = self.report.opening.filter(|_| !self.is_out_of_touch())?;
        Some(Output::new((opening - opens_at) / (1.0 - opens_at)))
    }

    pub fn battery_percent(&self) -> Option<f64> {
        self.report.battery_percent
    }

    /// Whether water is sure to pass it, now and until it is told otherwise.
    pub fn is_open(&self, now: Seconds) -> bool {
        self.open_since.is_some_and(|since| now - since >= self.travel)
    }

    /// Whether it stays where it was put, with nobody to tell it.
    pub fn holds_still(&self) -> bool {
        matches!(self.spec.drive, ValveDrive::Opening { .. }) && self.spec.lapses_after.is_none()
    }

    /// Whether it may not be doing as it is told.
    pub fn is_in_doubt(&self, now: Seconds) -> bool {
        self.is_out_of_touch() || self.is_stuck(now)
    }

    fn is_out_of_touch(&self) -> bool {
        matches!(self.state, ValveState::Silent { .. }) || !self.reach.is_online()
    }

    fn is_stuck(&self, now: Seconds) -> bool {
        let ValveState::Mismatched { since, .. } = self.state else { return false };
        let moving = match self.spec.drive {
            ValveDrive::Opening { .. } => self.travel,
            ValveDrive::Setpoint { .. } => THERMOSTAT_ACTS_WITHIN,
        };
        now - since >= moving + TRIES * self.answer_within()
    }

    /// The worst that is wrong with it. A released valve has no faults.
    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        self.state.order()?;
        let (kind, problem) = if !self.reach.bridge_online {
            (FaultKind::ValveOffline, "has a bridge that is offline; start the bridge")
        } else if !self.reach.device_online {
            (FaultKind::ValveOffline, "is offline; check its battery and its connection")
        } else if self.is_out_of_touch() {
            (FaultKind::ValveSilent, "does not answer; check its battery, its connection and its name")
        } else if self.is_stuck(now) {
            (FaultKind::ValveStuck, "does not go where it is told; check its mode, its firmware and its pin")
        } else if self.report.battery_percent.is_some_and(|percent| percent <= LOW_BATTERY_PERCENT) {
            (FaultKind::ValveBattery, "has a battery that is nearly flat; change it")
        } else {
            return None;
        };
        Some(Fault::new(kind, format!("the valve at {} {problem}", self.spec.label)))
    }
}
