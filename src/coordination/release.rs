//! Letting go after a demand-response event, slowly enough to leave no rebound peak.
//!
//! A release spreads out the energy that the event withheld, and is not there to hold back any other. So none
//! follows an event that withheld nothing, and it ends once that energy has been made up.

use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// A release is over once the load has kept below this share of its limit for a while.
const SLACK: f64 = 0.9;
const SETTLING: Seconds = 20.0 * MINUTE;
/// What was withheld is an estimate, so a release is over only when this many times as much has been made up.
const SPARE: f64 = 1.5;
/// No release lasts longer.
const LONGEST: Seconds = 6.0 * HOUR;

/// How the limit rises after an event, in shares of the usual load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Easing {
    /// At once.
    pub margin: f64,
    /// In each hour from then on.
    pub per_hour: f64,
}

impl Easing {
    /// The limit after it has risen for this long, as a share of the usual load.
    pub fn share_after(&self, seconds: Seconds) -> f64 {
        1.0 + self.margin + self.per_hour * seconds / HOUR
    }

    /// How long plans allow for a release, after an event of this length.
    pub fn planned_length(event: Seconds) -> Seconds {
        (2.0 * event).clamp(HOUR, LONGEST)
    }
}

/// The time from one review to the next.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// Its length.
    pub seconds: Seconds,
    /// What the zones drew on average, W.
    pub load_w: f64,
    /// The power of the zones that an event's cap kept waiting, W.
    pub waiting_w: f64,
    /// An event had the zones give way, by a setback or a price.
    pub gave_way: bool,
    /// What the zones usually draw at this time of day, where they plan together, W. They store heat ahead of an
    /// event, so the hour before it is then no measure.
    pub usual_w: Option<f64>,
}

/// The limit that follows an event.
#[derive(Clone, Debug)]
pub struct Release {
    easing: Easing,
    /// The load over about the last hour in which nothing was held back, W.
    hourly_w: f64,
    /// The same over a day.
    daily_w: f64,
    /// How much time those means have seen.
    seen: Seconds,
    rising: Option<Rising>,
}

/// A release that is due or under way.
#[derive(Clone, Copy, Debug)]
struct Rising {
    since: Seconds,
    /// The load that the limit starts from.
    base_w: f64,
    /// When the load was last near the limit.
    pressed_at: Seconds,
    /// The energy that is yet to be made up.
    owed_j: f64,
}

impl Release {
    /// With no event so far.
    pub fn new(easing: Easing) -> Self {
        Self { easing, hourly_w: 0.0, daily_w: 0.0, seen: 0.0, rising: None }
    }

    /// Takes the interval that ends `now`, and whether an event is on from now; gives any limit, W.
    pub fn review(&mut self, now: Seconds, interval: Interval, in_event: bool) -> Option<f64> {
        let Interval { seconds, load_w, waiting_w, gave_way, usual_w } = interval;
        self.hourly_w = usual_w.unwrap_or(self.hourly_w);
        let is_held_back = gave_way || waiting_w > 0.0;
        if is_held_back {
            let withheld_w = waiting_w.max(self.hourly_w - load_w);
            let owed_j = self.rising.map_or(0.0, |rising| rising.owed_j) + SPARE * withheld_w * seconds;
            // A night's load is no measure of what the morning needs.
            let base_w = self.hourly_w.max(self.daily_w).max(load_w);
            self.rising = Some(Rising { since: now, base_w, pressed_at: now, owed_j });
        }
        let Some(rising) = &mut self.rising else {
            self.seen += seconds;
            self.hourly_w += (load_w - self.hourly_w) * seconds / self.seen.min(HOUR).max(seconds).max(1.0);
            self.daily_w += (load_w - self.daily_w) * seconds / self.seen.min(DAY).max(seconds).max(1.0);
            return None;
        };
        if !is_held_back {
            rising.owed_j -= (load_w - self.hourly_w).max(0.0) * seconds;
        }
        if let Some(usual_w) = usual_w {
            rising.base_w = usual_w.max(self.daily_w);
        }
        let lasted = now - rising.since;
        let limit_w = rising.base_w * self.easing.share_after(lasted);
        if in_event || load_w > SLACK * limit_w {
            rising.pressed_at = now;
        }
        if rising.owed_j <= 0.0 || now - rising.pressed_at >= SETTLING || lasted >= LONGEST {
            self.rising = None;
            return None;
        }
        // A controller that starts during an event knows no usual load.
        (rising.base_w > 0.0 && self.seen >= SETTLING).then_some(limit_w)
    }
}
