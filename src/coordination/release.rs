//! Letting go after a demand-response event, slowly enough to leave no rebound peak.

use crate::time::{HOUR, MINUTE, Seconds};

/// A release is over once the load has kept below this share of its limit for a while.
const SLACK: f64 = 0.9;
const SETTLING: Seconds = 20.0 * MINUTE;

/// How the limit rises after an event, in shares of the load before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Easing {
    /// At once.
    pub margin: f64,
    /// In each hour from then on.
    pub per_hour: f64,
}

/// The limit that follows an event.
#[derive(Clone, Debug)]
pub struct Release {
    easing: Easing,
    /// The load over about the last hour outside events, W.
    usual_w: f64,
    /// How much time that mean has seen.
    seen: Seconds,
    rising: Option<Rising>,
}

/// A release that is under way.
#[derive(Clone, Copy, Debug)]
struct Rising {
    since: Seconds,
    /// The load that the limit starts from.
    base_w: f64,
    /// When the load was last near the limit.
    pressed_at: Seconds,
}

impl Release {
    /// With no event so far.
    pub fn new(easing: Easing) -> Self {
        Self { easing, usual_w: 0.0, seen: 0.0, rising: None }
    }

    /// Takes the mean load over the last `seconds`, and whether an event is on now; gives any limit, W.
    pub fn review(&mut self, now: Seconds, seconds: Seconds, load_w: f64, curbed: bool) -> Option<f64> {
        if curbed {
            let base_w = if self.rising.is_some() { self.usual_w.max(load_w) } else { self.usual_w };
            self.rising = Some(Rising { since: now, base_w, pressed_at: now });
        }
        let Some(rising) = &mut self.rising else {
            self.seen = (self.seen + seconds).min(HOUR);
            self.usual_w += (load_w - self.usual_w) * seconds / self.seen.max(seconds).max(1.0);
            return None;
        };
        let limit_w =
            rising.base_w * (1.0 + self.easing.margin + self.easing.per_hour * (now - rising.since) / HOUR);
        if load_w > SLACK * limit_w {
            rising.pressed_at = now;
        }
        if now - rising.pressed_at >= SETTLING {
            self.rising = None;
            return None;
        }
        (rising.base_w > 0.0).then_some(limit_w)
    }
}
