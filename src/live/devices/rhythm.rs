//! How often a sensor reports.

use serde::{Deserialize, Serialize};

use crate::time::{DAY, MINUTE, Seconds};

/// A report that differs by less than this from the last was sent by the clock, and not for the change.
const NO_CHANGE: f64 = 0.45;
/// Gaps within this share of each other are the same.
const SAME_GAP: f64 = 0.05;
/// The longest gap is the sensor's heartbeat once it has come this many times.
const BEATS_NEEDED: u32 = 3;
/// A longest gap that has not come again in this time was an outage.
const FORGET_AFTER: Seconds = 3.0 * DAY;
/// No sensor is given up sooner than this on the strength of its rhythm.
const SHORTEST_EXPIRY: Seconds = 130.0 * MINUTE;

/// The longest gap between two reports of late.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct Heartbeat {
    gap: Seconds,
    /// How often such a gap has ended with no change in the value.
    beats: u32,
    /// The time since the last such gap.
    since: Seconds,
}

#[derive(Clone, Debug, Default)]
pub struct Rhythm {
    /// It follows a longer gap at once, and shorter ones slowly.
    usual_gap: Option<Seconds>,
    pub heartbeat: Option<Heartbeat>,
}

impl Rhythm {
    /// Takes the time between two reports, and how far the value moved in it.
    pub fn add(&mut self, gap: Seconds, change: f64) {
        self.usual_gap = Some(self.usual_gap.map_or(gap, |usual| gap.max(usual + 0.3 * (gap - usual))));
        let beats = u32::from(change.abs() < NO_CHANGE);
        self.heartbeat = Some(match self.heartbeat {
            Some(known) if (gap - known.gap).abs() <= SAME_GAP * known.gap => {
                Heartbeat { gap: known.gap, beats: BEATS_NEEDED.min(known.beats + beats), since: 0.0 }
            }
            Some(known) if gap < known.gap && known.since < FORGET_AFTER => {
                Heartbeat { since: known.since + gap, ..known }
            }
            _ => Heartbeat { gap, beats, since: 0.0 },
        });
    }

    /// About how long the next report may take.
    pub fn usual_gap(&self) -> Option<Seconds> {
        self.usual_gap
    }

    /// The silence in which it has missed two heartbeats, if it is known to have one.
    pub fn expiry(&self) -> Option<Seconds> {
        let heartbeat = self.heartbeat.filter(|heartbeat| heartbeat.beats >= BEATS_NEEDED)?;
        Some((2.2 * heartbeat.gap).max(SHORTEST_EXPIRY))
    }
}
