//! Whether a relay can be reached, and whether it still answers.

use crate::time::Seconds;

/// A report this soon after a command answers it, in real seconds.
const ANSWER_WITHIN: Seconds = 5.0;
/// A relay that has answered this many repeats of a command in a row answers every one.
const ANSWERS_NEEDED: u32 = 3;
/// What a device last said still holds after an outage of this length.
const UNHEARD_FOR: Seconds = 60.0;

#[derive(Clone, Debug)]
pub struct Reachability {
    /// The building's seconds in a real one.
    speed: f64,
    /// What was last said of the relay's availability, and of its bridge's.
    pub device_online: bool,
    pub bridge_online: bool,
    /// Its transport can pass commands on.
    connected: bool,
    /// Since when one of those three has been false.
    pub unreachable_since: Option<Seconds>,
    /// When the first command was sent that it has not answered.
    pub unanswered_since: Option<Seconds>,
    /// When the last repeat was sent, until it is answered.
    open_repeat: Option<Seconds>,
    answered_repeats: u32,
}

impl Reachability {
    pub fn new(speed: f64) -> Self {
        Self {
            speed,
            device_online: true,
            bridge_online: true,
            connected: false,
            unreachable_since: None,
            unanswered_since: None,
            open_repeat: None,
            answered_repeats: 0,
        }
    }

    pub fn on_tick(&mut self, now: Seconds, connected: bool) {
        self.connected = connected;
        if self.is_reachable() {
            self.unreachable_since = None;
        } else {
            self.unreachable_since.get_or_insert(now);
            // No answer is owed to what cannot have arrived.
            self.unanswered_since = None;
        }
    }

    /// A command has gone out, which may only repeat a state that the relay has confirmed.
    pub fn on_command(&mut self, now: Seconds, is_repeat: bool) {
        self.unanswered_since.get_or_insert(now);
        if self.open_repeat.is_some() && !self.answers_repeats() {
            self.answered_repeats = 0;
        }
        self.open_repeat = is_repeat.then_some(now);
    }

    /// The relay itself has just spoken.
    pub fn on_report(&mut self, now: Seconds) {
        self.unanswered_since = None;
        if self.open_repeat.take_if(|sent_at| now - *sent_at <= ANSWER_WITHIN * self.speed).is_some() {
            self.answered_repeats = self.answered_repeats.saturating_add(1);
        }
    }

    pub fn is_online(&self) -> bool {
        self.device_online && self.bridge_online
    }

    pub fn is_reachable(&self) -> bool {
        self.connected && self.is_online()
    }

    /// Whether it has been out of reach for so long that it may have changed unheard.
    pub fn may_have_missed_news(&self, now: Seconds) -> bool {
        self.unreachable_since.is_some_and(|since| now - since >= UNHEARD_FOR)
    }

    /// Whether it has shown that it answers every command, and not only one that changes something.
    pub fn answers_repeats(&self) -> bool {
        self.answered_repeats >= ANSWERS_NEEDED
    }
}
