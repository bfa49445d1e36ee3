//! Notices an open window: a fall that the model cannot explain, and that is steeper than any gain here.
//!
//! People, ovens and the sun go as often as they come. So the steepest unexplained *rise* of the last days
//! shows how steep an innocent fall can be, in this room and on this sensor. A gain that is there just now, as
//! the afternoon's sun is, may go on top of that.

use serde::{Deserialize, Serialize};

use super::model::RoomModel;
use crate::time::{DAY, HOUR, MINUTE, NEVER, Seconds};

/// A smaller surprise says nothing, K.
const LEAST_SURPRISE_K: f64 = 0.3;
/// Nor does one within this many times a reading's noise, or this many steps of a coarse sensor.
const TIMES_NOISE: f64 = 5.0;
const TIMES_STEP: f64 = 1.2;
/// A window takes at least this much, K/h,
const LEAST_LOSS: f64 = 4.0;
/// and this many times what the steepest gain gives.
const TIMES_STEEPEST_GAIN: f64 = 1.5;
/// The time in which that gain is forgotten by 63%.
const REMEMBERED_FOR: Seconds = 20.0 * DAY;
/// A rise within this time of a fall of this much may be the shutting of a window that went unnoticed. To
/// count it as a gain would hide the next one too.
const SHUTS_WITHIN: Seconds = 2.0 * HOUR;
const SUSPECT_FALL_K: f64 = 0.5;
/// A fall that has taken longer than this to show cannot be told from dusk.
const LONGEST_GAP: Seconds = 45.0 * MINUTE;
/// The room must have been watched for this long before a fall is judged.
const WATCHED_FIRST: Seconds = DAY;
/// A model that is wrong takes the heater's own stops for windows. So no fall is judged, and every rise counts as a
/// gain, for this long after a start,
const DOUBTED_AT_FIRST: Seconds = 3.0 * HOUR;
/// and for this long when a third pause would come within `SUSPECT_PAUSES_WITHIN` of the first.
const DOUBTED_FOR: Seconds = 12.0 * HOUR;
const SUSPECT_PAUSES_WITHIN: Seconds = 5.0 * HOUR;
/// An open window cools only a room that is this much warmer than outdoors, K.
const LEAST_LIFT_K: f64 = 5.0;
/// A rise of this much above the lowest reading shows that it is shut again, K.
const REBOUND_K: f64 = 0.3;
/// Heating resumes after this long in any case.
const LONGEST_PAUSE: Seconds = 40.0 * MINUTE;
/// For this long after a pause the room is still unlike itself.
const AFTERMATH: Seconds = 20.0 * MINUTE;

/// What has been learned of a room's innocent surprises.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Gains {
    /// The steepest unexplained rise of late, K/h.
    steepest: f64,
    watched: Seconds,
}

impl Gains {
    /// Whether readings could have led to these values.
    pub fn is_plausible(&self) -> bool {
        (0.0..1e5).contains(&self.steepest) && self.watched >= 0.0
    }
}

/// A reading, and what the model made of it.
#[derive(Clone, Copy, Debug)]
pub struct Surprise {
    pub now: Seconds,
    pub reading: f64,
    /// The time since the reading before, and the change from that.
    pub gap: Seconds,
    pub change_k: f64,
    /// The reading less the model's estimate.
    pub surprise_k: f64,
    /// The step to which the sensor rounds, if that is coarse; or else zero.
    pub step_k: f64,
    /// The reading less the outdoor temperature, if that is known.
    pub lift_k: Option<f64>,
    /// How far the unknown gain was above its daily mean, K/h.
    pub passing_gain: f64,
}

#[derive(Clone, Copy, Debug)]
enum WindowState {
    /// With the last surprise, if it may be the start of a fall.
    Shut { last: Option<Surprise> },
    Open {
        since: Seconds,
        lowest: f64,
        /// The sum of the surprises since then.
        unexplained_k: f64,
    },
    /// The room is recovering, and surprises mean nothing.
    JustShut { until: Seconds },
}

#[derive(Clone, Debug)]
pub struct WindowWatch {
    state: WindowState,
    pub gains: Gains,
    /// When the room last fell as if a window might be open.
    fell_at: Seconds,
    /// When the last two pauses began, the earlier first.
    paused_at: [Seconds; 2],
    /// Until then, a surprise may be the model's own fault.
    doubted_until: Seconds,
}

impl WindowWatch {
    pub fn new(gains: Gains, now: Seconds) -> Self {
        Self {
            state: WindowState::Shut { last: None },
            gains,
            fell_at: -NEVER,
            paused_at: [-NEVER; 2],
            doubted_until: now + DOUBTED_AT_FIRST,
        }
    }

    pub fn is_open(&self) -> bool {
        matches!(self.state, WindowState::Open { .. })
    }

    /// Whether the room is not as its model has it, because of a window.
    pub fn disturbs(&self) -> bool {
        !matches!(self.state, WindowState::Shut { .. })
    }

    /// Something known has disturbed the room, so its surprises mean nothing for a while.
    pub fn excuse(&mut self, now: Seconds) {
        if !self.is_open() {
            self.state = WindowState::JustShut { until: now + AFTERMATH };
        }
    }

    pub fn on_time(&mut self, now: Seconds) {
        match self.state {
            WindowState::Open { since, .. } if now - since >= LONGEST_PAUSE => {
                self.state = WindowState::JustShut { until: now + AFTERMATH };
            }
            WindowState::JustShut { until } if now >= until => self.state = WindowState::Shut { last: None },
            _ => {}
        }
    }

    /// Takes a reading. Only one that a `trusted` model has judged can show a window opening.
    pub fn on_reading(&mut self, new: Surprise, trusted: Option<&RoomModel>) {
        self.state = match (self.state, trusted) {
            (WindowState::Open { lowest, .. }, _) if new.reading >= lowest + REBOUND_K => {
                WindowState::JustShut { until: new.now + AFTERMATH }
            }
            (WindowState::Open { since, lowest, unexplained_k }, _) => {
                let unexplained_k = unexplained_k + new.surprise_k;
                let is_explained = |model| {
                    self.is_explained(model, new.surprise_k, new.gap)
                        || self.is_explained(model, unexplained_k, new.now - since)
                };
                if trusted.is_some_and(is_explained) {
                    WindowState::JustShut { until: new.now + AFTERMATH }
                } else {
                    WindowState::Open { since, lowest: lowest.min(new.reading), unexplained_k }
                }
            }
            (WindowState::JustShut { .. }, _) => self.state,
            (WindowState::Shut { last }, Some(model)) => {
                if self.has_opened(&new, last.as_ref(), model) && self.may_pause(new.now) {
                    WindowState::Open { since: new.now, lowest: new.reading, unexplained_k: 0.0 }
                } else {
                    WindowState::Shut { last: Some(new) }
                }
            }
            (WindowState::Shut { .. }, None) => WindowState::Shut { last: None },
        };
    }

    /// Whether the room has cooled no faster over this time than it would with the window shut.
    fn is_explained(&self, model: &RoomModel, surprise_k: f64, seconds: Seconds) -> bool {
        seconds >= 2.0 * MINUTE
            && -implied_gain(model, surprise_k - 2.0 * model.noise_k, seconds) < self.least_loss() / 2.0
    }

    /// Whether a fall is to be believed. If so, the pause is noted.
    fn may_pause(&mut self, now: Seconds) -> bool {
        let [earlier, later] = self.paused_at;
        if now >= self.doubted_until && now - earlier < SUSPECT_PAUSES_WITHIN {
            self.doubted_until = now + DOUBTED_FOR;
        }
        if now < self.doubted_until {
            return false;
        }
        self.paused_at = [later, now];
        true
    }

    fn least_loss(&self) -> f64 {
        LEAST_LOSS.max(TIMES_STEEPEST_GAIN * self.gains.steepest)
    }

    /// Whether this surprise shows a window, alone or with the last.
    fn has_opened(&mut self, new: &Surprise, last: Option<&Surprise>, model: &RoomModel) -> bool {
        self.gains.watched = WATCHED_FIRST.min(self.gains.watched + new.gap);
        self.gains.steepest /= 1.0 + new.gap / REMEMBERED_FOR;
        let with_last = last.map(|last| (new.surprise_k + last.surprise_k, new.gap + last.gap));
        let least_surprise_k = LEAST_SURPRISE_K.max(TIMES_NOISE * model.noise_k).max(TIMES_STEP * new.step_k);
        let mut loss: f64 = 0.0;
        for (surprise_k, seconds) in [(new.surprise_k, new.gap)].into_iter().chain(with_last) {
            let gain = implied_gain(model, surprise_k, seconds);
            if surprise_k < -SUSPECT_FALL_K.max(least_surprise_k) {
                self.fell_at = new.now;
            }
            let may_have_shut = new.now - self.fell_at <= SHUTS_WITHIN && new.now >= self.doubted_until;
            if surprise_k >= LEAST_SURPRISE_K / TIMES_STEEPEST_GAIN && !may_have_shut {
                self.gains.steepest = self.gains.steepest.max(gain);
            } else if surprise_k <= -least_surprise_k {
                loss = loss.max(-gain);
            }
        }
        self.gains.watched >= WATCHED_FIRST
            && loss > self.least_loss() + new.passing_gain
            && new.change_k < 0.0
            && new.gap <= LONGEST_GAP
            && new.lift_k.is_none_or(|lift_k| lift_k > LEAST_LIFT_K)
    }
}

/// The step in the gain, K/h, that would have moved the air by `surprise_k` in this time.
fn implied_gain(model: &RoomModel, surprise_k: f64, seconds: Seconds) -> f64 {
    let rate = model.loss_per_hour + model.air_to_mass_per_hour;
    surprise_k * rate / -(-rate * seconds.max(MINUTE) / HOUR).exp_m1()
}
