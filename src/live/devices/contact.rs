//! A window's contact. Only "open" goes stale: a contact that dies must not keep its room cold.

use super::fault::{Fault, FaultKind};
use super::sensor::REPLAY_WINDOW;
use crate::live::clock::Now;
use crate::time::{Seconds, show_duration};

#[derive(Clone, Debug)]
pub enum ContactEvent {
    State {
        is_open: bool,
        /// It was kept for us from before we listened, and so may be of any age.
        retained: bool,
        /// When its bridge last heard from it, if the message says.
        seen_unix: Option<f64>,
    },
    /// It gave something else as its state, such as `unavailable`. The text completes "the last message …".
    Unknown(String),
    /// The message had no state in it, as a battery's report may not. The text is as above.
    Stateless(String),
    /// Its bridge is about to send old states again.
    ReplayExpected,
}

#[derive(Clone, Debug)]
enum ContactState {
    /// It has said nothing. Many speak only when the window moves, so that is no fault.
    Unheard,
    Closed,
    /// With the last time at which it said so.
    Open {
        at: Seconds,
    },
    Unreadable {
        reason: String,
    },
}

#[derive(Clone, Debug)]
pub struct Contact {
    /// What faults and the store call it.
    pub label: String,
    stale_after: Seconds,
    state: ContactState,
    replays_until: Option<Seconds>,
}

impl Contact {
    /// `open_unix` is as [`Self::open_unix`] gave it before a restart.
    pub fn new(label: String, stale_after: Seconds, open_unix: Option<f64>, now: Now) -> Self {
        let state =
            open_unix.map_or(ContactState::Unheard, |unix| ContactState::Open { at: now.seconds_at(unix) });
        Self { label, stale_after, state, replays_until: None }
    }

    pub fn on_event(&mut self, now: Now, event: ContactEvent) {
        match event {
            ContactEvent::State { is_open: false, .. } => self.state = ContactState::Closed,
            ContactEvent::State { is_open: true, retained, seen_unix } => {
                let may_be_old = retained || self.replays_until.is_some_and(|until| now.seconds < until);
                let dated = seen_unix.map(|unix| now.seconds_at(unix));
                let at = match (self.open_at(), dated) {
                    (Some(before), Some(dated)) => before.max(dated),
                    (Some(before), None) if may_be_old => before,
                    (None, Some(dated)) if may_be_old => dated,
                    _ => now.seconds,
                };
                self.state = ContactState::Open { at };
            }
            ContactEvent::Unknown(reason) => self.state = ContactState::Unreadable { reason },
            ContactEvent::Stateless(reason) => {
                if matches!(self.state, ContactState::Unheard) {
                    self.state = ContactState::Unreadable { reason };
                }
            }
            ContactEvent::ReplayExpected => self.replays_until = Some(now.seconds + REPLAY_WINDOW),
        }
    }

    /// When it last said that the window is open, unless it has said something else since.
    pub fn open_at(&self) -> Option<Seconds> {
        match self.state {
            ContactState::Open { at } => Some(at),
            _ => None,
        }
    }

    pub fn open_unix(&self, now: Now) -> Option<f64> {
        self.open_at().map(|at| now.unix_at(at))
    }

    pub fn is_open(&self, now: Seconds) -> bool {
        self.open_at().is_some_and(|at| now - at < self.stale_after)
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        let label = &self.label;
        let message = match &self.state {
            ContactState::Open { .. } if !self.is_open(now) => format!(
                "the contact on {label} said that its window was open, and then nothing for {}, so the pause has \
                 ended; check the window and the contact's battery",
                show_duration(self.stale_after)
            ),
            ContactState::Unreadable { reason } => format!(
                "the last message on {label} {reason}, so the window counts as closed; check the contact, and its \
                 `field`, `state_open` and `state_closed` in the building file"
            ),
            _ => return None,
        };
        Some(Fault::new(FaultKind::WindowContact, message))
    }
}
