//! Notices that a relay's own protection opens it, so that it is not closed on an overload again.

use crate::time::{MINUTE, Seconds};

/// A relay that drops out three times within this, not counting its rests in between, has tripped.
const DROPOUT_WINDOW: Seconds = 5.0 * MINUTE;
/// How long a relay that has tripped is left off.
const REST: Seconds = 30.0 * MINUTE;

#[derive(Clone, Debug, Default)]
pub struct TripDetector {
    last_dropout: Option<Seconds>,
    dropout_before_last: Option<Seconds>,
    pub tripped_at: Option<Seconds>,
}

impl TripDetector {
    /// The relay has said that it is overloaded.
    pub fn trip(&mut self, now: Seconds) {
        if !self.is_tripped(now) {
            self.tripped_at = Some(now);
        }
    }

    /// The relay has gone off by itself, and has not said why.
    pub fn on_dropout(&mut self, now: Seconds, min_off: Seconds) {
        if self.dropout_before_last.is_some_and(|first| now - first < DROPOUT_WINDOW + 2.0 * min_off) {
            self.trip(now);
        } else {
            self.dropout_before_last = self.last_dropout;
            self.last_dropout = Some(now);
        }
    }

    pub fn is_tripped(&self, now: Seconds) -> bool {
        self.tripped_at.is_some_and(|at| now - at < REST)
    }
}
