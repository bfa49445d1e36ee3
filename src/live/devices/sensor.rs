//! A number that a device reports, and whether it can still be believed.
//!
//! One sample decides nothing. A value that is impossible, or a jump, is set aside while the last good one
//! stands. The next reports then bear it out or take it back.

use std::ops::RangeInclusive;

use super::fault::{Fault, FaultKind};
use super::rhythm::Rhythm;
use super::saved::{SavedSensor, SavedValue};
use crate::live::clock::Now;
use crate::time::{MINUTE, Seconds, show_duration};

/// For this long after its start, or Home Assistant's, a bridge sends again what it has cached.
pub(super) const REPLAY_WINDOW: Seconds = 45.0;
/// A first reading is waited for this long before its lack is a fault.
const FIRST_READING_TIMEOUT: Seconds = 2.0 * MINUTE;
/// The most characters of a bad reading that a fault quotes.
const QUOTED_CHARS: usize = 20;
/// This many impossible values in a row are a failed sensor.
const BAD_RUN: u32 = 3;
/// So is one that has stood for some of the sensor's usual gaps, and at least for this long.
const BAD_VALUE_WAIT: Seconds = 2.0 * MINUTE;
/// A jump is taken when it has stood for one and a half usual gaps, and at least for this long.
const JUMP_WAIT: Seconds = 5.0;
/// Nothing is set aside for longer than this.
const LONGEST_WAIT: Seconds = 30.0 * MINUTE;
/// It takes this many readings without a jump before a mere jump is doubted.
const STEADY_READINGS: u32 = 4;
/// A retained reading from further in the future than this has a timestamp that cannot be trusted.
const CLOCK_TOLERANCE: Seconds = MINUTE;

/// What the building file says of a sensor, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct SensorSpec {
    /// What faults call it, so that a person can find it.
    pub label: String,
    pub stale_after: Seconds,
    /// Its own rhythm may shorten `stale_after`.
    pub learns_rhythm: bool,
}

/// What the values of a quantity can be, and how they can move from one report to the next.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub possible: RangeInclusive<f64>,
    /// A change outside this is a jump.
    pub usual_change: RangeInclusive<f64>,
    /// A larger jump is doubted even without a steady record to hold it against.
    pub wild_jump: f64,
    /// It changes so slowly that a retained value is good enough without a timestamp. A room's never does.
    pub takes_retained: bool,
}

/// A value, and when it was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    pub value: f64,
    pub at: Seconds,
}

/// One measurement, as a transport has understood it.
#[derive(Clone, Debug)]
pub struct Reading {
    /// In °C, W or price per kWh. None if the device says that the measurement failed.
    pub value: Option<f64>,
    /// The value as the device wrote it, for faults to quote.
    pub text: String,
    /// The Unix time that the device gives for it.
    pub measured_unix: Option<f64>,
    /// Two reports have the same one only if they are alike in everything, not just in value.
    pub fingerprint: u64,
}

#[derive(Clone, Debug)]
pub enum SensorEvent {
    Report {
        /// An error completes the sentence "the last message …".
        reading: Result<Reading, String>,
        /// It was kept for us from before we listened, and so may be of any age.
        retained: bool,
    },
    /// What its hub holds, which was measured `age` ago.
    Earlier { reading: Reading, age: Seconds },
    /// Its hub says that it has no value. The text completes a sentence that begins with the sensor.
    Unavailable(String),
    /// The sensor's bridge is about to send old values again.
    ReplayExpected,
}

#[derive(Clone, Debug)]
enum SensorState {
    /// It has given no reading yet.
    Silent,
    /// Its last reading was a good one, which goes stale with age.
    Measured { good: Measurement },
    /// Its last reading was a jump from the good one before. It is taken at `due`, unless taken back.
    Jumped { good: Measurement, jump: Measurement, due: Seconds },
    /// It has sent `count` impossible values since the good one. It fails at `due`, unless it recovers.
    Faltering { good: Measurement, text: String, count: u32, due: Seconds },
    /// It sent this in place of a possible value.
    Failed { text: String },
    /// Its hub has said why it has no value.
    Unavailable { reason: String },
}

/// The time that a reading gave for itself, and when it came.
#[derive(Clone, Copy, Debug)]
struct Timestamp {
    measured_unix: f64,
    received_at: Seconds,
}

#[derive(Clone, Debug)]
pub struct Sensor {
    spec: SensorSpec,
    quantity: Quantity,
    state: SensorState,
    started_at: Seconds,
    rhythm: Rhythm,
    /// Readings since the last jump.
    steady_readings: u32,
    /// The value before the last jump, until the next reading.
    jumped_from: Option<f64>,
    /// The Unix time of a reading from before the start, until there is a newer one.
    restored_unix: Option<f64>,
    last_fingerprint: Option<u64>,
    last_timestamp: Option<Timestamp>,
    replays_until: Option<Seconds>,
    /// Why the last report was of no use, if it was not.
    last_rejection: Option<String>,
    rejected: u64,
}

impl Sensor {
    pub fn new(spec: SensorSpec, quantity: Quantity) -> Self {
        Self {
            spec,
            quantity,
            state: SensorState::Silent,
            started_at: 0.0,
            rhythm: Rhythm::default(),
            steady_readings: 0,
            jumped_from: None,
            restored_unix: None,
            last_fingerprint: None,
            last_timestamp: None,
            replays_until: None,
            last_rejection: None,
            rejected: 0,
        }
    }

    /// The same sensor, with its last reading from before the start at the age that this has `now`.
    pub fn restored(mut self, saved: &SavedSensor, now: Now) -> Self {
        self.started_at = now.seconds;
        self.rhythm.heartbeat = saved.heartbeat;
        if let Some(SavedValue { value, unix }) = saved.reading {
            let good = Measurement { value, at: now.seconds_at(unix) };
            if self.quantity.possible.contains(&value) && now.seconds - good.at < self.expiry() {
                self.state = SensorState::Measured { good };
                self.restored_unix = Some(unix);
            }
        }
        self
    }

    pub fn saved(&self, now: Now) -> SavedSensor {
        let saved = |good: Measurement| SavedValue { value: good.value, unix: now.unix_at(good.at) };
        SavedSensor { reading: self.good().map(saved), heartbeat: self.rhythm.heartbeat }
    }

    pub fn on_event(&mut self, now: Now, event: SensorEvent) {
        let taken = match event {
            SensorEvent::ReplayExpected => {
                self.replays_until = Some(now.seconds + REPLAY_WINDOW);
                return;
            }
            SensorEvent::Unavailable(reason) => {
                self.state = SensorState::Unavailable { reason };
                self.last_fingerprint = None;
                Ok(())
            }
            SensorEvent::Earlier { reading, age } => {
                // The age is known, and needs no earlier timestamp to be held against.
                self.last_timestamp = None;
                self.take(now, &Reading { measured_unix: Some(now.unix - age), ..reading }, true)
            }
            SensorEvent::Report { reading, retained } => {
                reading.and_then(|reading| self.take(now, &reading, retained))
            }
        };
        self.last_rejection = taken.err();
        let is_bad = matches!(self.state, SensorState::Faltering { .. } | SensorState::Failed { .. });
        if self.last_rejection.is_some() || is_bad {
            self.rejected += 1;
        }
    }

    /// Time has passed, so what was set aside may have stood for long enough.
    pub fn on_tick(&mut self, now: Now) {
        match &mut self.state {
            SensorState::Jumped { good, jump, due } if now.seconds >= *due => {
                self.jumped_from = Some(good.value);
                self.steady_readings = 0;
                self.state = SensorState::Measured { good: *jump };
            }
            SensorState::Faltering { text, due, .. } if now.seconds >= *due => {
                self.state = SensorState::Failed { text: std::mem::take(text) };
            }
            // A computer without a clock of its own learns only after its start how long it was down.
            SensorState::Measured { good } if let Some(unix) = self.restored_unix => {
                good.at = good.at.min(now.seconds_at(unix));
            }
            _ => {}
        }
    }

    fn take(&mut self, now: Now, reading: &Reading, retained: bool) -> Result<(), String> {
        let is_dated = reading.measured_unix.is_some_and(|unix| unix <= now.unix + CLOCK_TOLERANCE);
        if retained && !is_dated && !self.quantity.takes_retained {
            return Err("was retained, so it may be of any age".into());
        }
        if self.is_duplicate(reading) {
            return Ok(());
        }
        let is_replay = self.is_replay(now.seconds, reading);
        self.last_fingerprint = Some(reading.fingerprint);
        if is_replay {
            return Err("was an old value, sent again by its bridge".into());
        }
        let at = now.seconds - self.age_on_arrival(now, reading);
        if retained && self.good().is_some_and(|good| at < good.at) {
            return Ok(());
        }
        match reading.value {
            Some(value) if self.quantity.possible.contains(&value) => {
                self.take_possible(now.seconds, Measurement { value, at });
            }
            _ => self.take_impossible(now.seconds, reading.text.chars().take(QUOTED_CHARS).collect()),
        }
        self.restored_unix = None;
        self.last_timestamp =
            reading.measured_unix.map(|measured_unix| Timestamp { measured_unix, received_at: now.seconds });
        Ok(())
    }

    fn take_possible(&mut self, now: Seconds, new: Measurement) {
        let before_last_jump = self.jumped_from.take();
        let last = self.good();
        if let Some(last) = last
            && self.restored_unix.is_none()
            && new.at > last.at
        {
            self.rhythm.add(new.at - last.at, new.value - last.value);
        }
        let Some(good) = last.filter(|last| now - last.at < self.expiry()) else {
            self.steady_readings = 0;
            self.state = SensorState::Measured { good: new };
            return;
        };
        let change = new.value - good.value;
        let pending = match self.state {
            SensorState::Jumped { jump, .. } => Some(jump.value),
            _ => None,
        };
        if self.quantity.usual_change.contains(&change) {
            self.rejected += u64::from(pending.is_some());
            self.steady_readings = self.steady_readings.saturating_add(1);
            self.state = SensorState::Measured { good: new };
            return;
        }
        let is_borne_out = pending.is_some_and(|pending| (pending - good.value).signum() == change.signum());
        let is_return =
            before_last_jump.is_some_and(|from| self.quantity.usual_change.contains(&(new.value - from)));
        let is_doubted = self.steady_readings >= STEADY_READINGS || change.abs() > self.quantity.wild_jump;
        if is_doubted && !is_borne_out && !is_return {
            self.state = SensorState::Jumped { good, jump: new, due: now + self.wait(1.5, JUMP_WAIT) };
        } else {
            self.jumped_from = Some(good.value);
            self.steady_readings = 0;
            self.state = SensorState::Measured { good: new };
        }
    }

    fn take_impossible(&mut self, now: Seconds, text: String) {
        let (count, due) = match self.state {
            SensorState::Faltering { count, due, .. } => (count + 1, due),
            _ => (1, now + self.wait(2.5, BAD_VALUE_WAIT)),
        };
        self.state = match self.measurement(now) {
            Some(good) if count < BAD_RUN => SensorState::Faltering { good, text, count, due },
            _ => SensorState::Failed { text },
        };
    }

    /// How long to wait for so many of its usual gaps.
    fn wait(&self, gaps: f64, at_least: Seconds) -> Seconds {
        (gaps * self.rhythm.usual_gap().unwrap_or(0.0)).clamp(at_least, LONGEST_WAIT)
    }

    /// Whether it is the last reading again, timestamp and all.
    fn is_duplicate(&self, reading: &Reading) -> bool {
        let same_time =
            self.last_timestamp.is_some_and(|last| reading.measured_unix == Some(last.measured_unix));
        same_time && self.last_fingerprint == Some(reading.fingerprint)
    }

    /// Without a timestamp, only a change shows that a reading is not from its bridge's cache.
    fn is_replay(&self, now: Seconds, reading: &Reading) -> bool {
        reading.measured_unix.is_none()
            && self.replays_until.is_some_and(|until| now < until)
            && self.last_fingerprint.is_none_or(|last| last == reading.fingerprint)
    }

    fn age_on_arrival(&self, now: Now, reading: &Reading) -> Seconds {
        let Some(measured_unix) = reading.measured_unix else { return 0.0 };
        let mut age = now.unix - measured_unix;
        // A later timestamp shows that the device lives, even if its clock and ours disagree.
        if let Some(last) = self.last_timestamp
            && measured_unix > last.measured_unix
        {
            age = age.min(now.seconds - last.received_at);
        }
        age.max(0.0)
    }

    /// The last good reading, of whatever age.
    pub fn good(&self) -> Option<Measurement> {
        match self.state {
            SensorState::Measured { good }
            | SensorState::Jumped { good, .. }
            | SensorState::Faltering { good, .. } => Some(good),
            SensorState::Silent | SensorState::Failed { .. } | SensorState::Unavailable { .. } => None,
        }
    }

    /// The same, while it can be believed.
    pub fn measurement(&self, now: Seconds) -> Option<Measurement> {
        self.good().filter(|good| now - good.at < self.expiry())
    }

    pub fn value(&self, now: Seconds) -> Option<f64> {
        self.measurement(now).map(|good| good.value)
    }

    /// How long ago the last good value was measured.
    pub fn age(&self, now: Seconds) -> Option<Seconds> {
        self.good().map(|good| now - good.at)
    }

    /// About how long it takes from one report to the next.
    pub fn usual_gap(&self) -> Option<Seconds> {
        self.rhythm.usual_gap()
    }

    /// Whether its value came by a jump, and so is not one to learn from.
    pub fn has_just_jumped(&self) -> bool {
        self.jumped_from.is_some()
    }

    /// How long a reading is believed.
    fn expiry(&self) -> Seconds {
        match self.rhythm.expiry() {
            Some(learned) if self.spec.learns_rhythm => learned.min(self.spec.stale_after),
            _ => self.spec.stale_after,
        }
    }

    pub fn label(&self) -> &str {
        &self.spec.label
    }

    /// How many reports were of no use.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// Whether it has no value, and the wait for its first is over.
    pub fn has_failed(&self, now: Seconds) -> bool {
        match self.state {
            SensorState::Silent => now - self.started_at >= FIRST_READING_TIMEOUT.min(self.spec.stale_after),
            _ => self.value(now).is_none(),
        }
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        if !self.has_failed(now) {
            return None;
        }
        let label = &self.spec.label;
        let mut fault = match &self.state {
            SensorState::Silent => Fault::new(FaultKind::NoReading, format!("no reading yet on {label}")),
            SensorState::Unavailable { reason } => {
                Fault::new(FaultKind::NoReading, format!("{label} {reason}"))
            }
            SensorState::Measured { .. } | SensorState::Jumped { .. } => {
                let duration = show_duration(self.expiry());
                Fault::new(FaultKind::StaleReading, format!("no new reading on {label} for {duration}"))
            }
            SensorState::Faltering { text, .. } | SensorState::Failed { text } => {
                Fault::new(FaultKind::BadReading, format!("{label} reports `{text}`, which cannot be right"))
            }
        };
        if let Some(rejection) = &self.last_rejection {
            fault.message += &format!("; the last message {rejection}");
        }
        fault.message += match fault.kind {
            FaultKind::NoReading => "; check that the device is on, and its name in the building file",
            FaultKind::StaleReading => "; check the device's battery and its connection",
            _ => "; check the device and its wiring, and the `unit` in the building file",
        };
        Some(fault)
    }
}
