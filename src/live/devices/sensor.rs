//! A number that a device reports, and whether it can still be believed.

use std::ops::RangeInclusive;

use super::fault::{Fault, FaultKind};
use crate::live::clock::Now;
use crate::time::{MINUTE, Seconds, show_duration};

/// For this long after its start, a bridge sends again what it has cached.
const REPLAY_WINDOW: Seconds = 45.0;
/// A first reading is waited for this long before its lack is a fault.
const FIRST_READING_TIMEOUT: Seconds = 2.0 * MINUTE;
/// The most characters of a bad reading that a fault quotes.
const QUOTED_CHARS: usize = 20;

/// What the building file says of a sensor, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct SensorSpec {
    /// What faults call it, so that a person can find it.
    pub label: String,
    pub stale_after: Seconds,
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
    /// The sensor's bridge is about to send old values again.
    ReplayExpected,
}

#[derive(Clone, Debug)]
enum SensorState {
    /// It has given no reading yet.
    Silent,
    /// Its last reading was a possible one, which goes stale with age.
    Measured { value: f64, at: Seconds },
    /// It sent this in place of a possible value.
    Failed { text: String },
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
    possible: RangeInclusive<f64>,
    takes_retained: bool,
    state: SensorState,
    last_fingerprint: Option<u64>,
    last_timestamp: Option<Timestamp>,
    replays_until: Option<Seconds>,
    /// Why the last report was of no use, if it was not.
    last_rejection: Option<String>,
    rejected: u64,
}

impl Sensor {
    /// One that fails on any value outside `possible`, and refuses retained reports.
    pub fn new(spec: SensorSpec, possible: RangeInclusive<f64>) -> Self {
        Self {
            spec,
            possible,
            takes_retained: false,
            state: SensorState::Silent,
            last_fingerprint: None,
            last_timestamp: None,
            replays_until: None,
            last_rejection: None,
            rejected: 0,
        }
    }

    /// For a value that changes so slowly that a retained one is good enough. A room's never does.
    pub fn taking_retained(self) -> Self {
        Self { takes_retained: true, ..self }
    }

    /// Takes an event, and returns the value if the event was a report of one that can be believed.
    pub fn on_event(&mut self, now: Now, event: SensorEvent) -> Option<f64> {
        let taken = match event {
            SensorEvent::ReplayExpected => {
                self.replays_until = Some(now.seconds + REPLAY_WINDOW);
                return None;
            }
            SensorEvent::Report { retained: true, .. } if !self.takes_retained => {
                Err("was retained, so it may be of any age".into())
            }
            SensorEvent::Report { reading, .. } => reading.and_then(|reading| self.take(now, &reading)),
        };
        self.last_rejection = taken.err();
        if self.last_rejection.is_some() || matches!(self.state, SensorState::Failed { .. }) {
            self.rejected += 1;
            return None;
        }
        self.value(now.seconds)
    }

    fn take(&mut self, now: Now, reading: &Reading) -> Result<(), String> {
        if self.is_duplicate(reading) {
            return Ok(());
        }
        let is_replay = self.is_replay(now.seconds, reading);
        self.last_fingerprint = Some(reading.fingerprint);
        if is_replay {
            return Err("was an old value, sent again by its bridge".into());
        }
        let at = now.seconds - self.age_on_arrival(now, reading);
        self.state = match reading.value {
            Some(value) if self.possible.contains(&value) => SensorState::Measured { value, at },
            _ => SensorState::Failed { text: reading.text.chars().take(QUOTED_CHARS).collect() },
        };
        self.last_timestamp =
            reading.measured_unix.map(|measured_unix| Timestamp { measured_unix, received_at: now.seconds });
        Ok(())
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

    /// The value, while it can be believed.
    pub fn value(&self, now: Seconds) -> Option<f64> {
        match self.state {
            SensorState::Measured { value, at } if now - at < self.spec.stale_after => Some(value),
            _ => None,
        }
    }

    /// How long ago the last good value was measured.
    pub fn age(&self, now: Seconds) -> Option<Seconds> {
        match self.state {
            SensorState::Measured { at, .. } => Some(now - at),
            SensorState::Silent | SensorState::Failed { .. } => None,
        }
    }

    /// How many reports were of no use.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// Whether it has no value, and the wait for its first is over.
    pub fn has_failed(&self, now: Seconds) -> bool {
        match self.state {
            SensorState::Silent => now >= FIRST_READING_TIMEOUT.min(self.spec.stale_after),
            SensorState::Measured { .. } => self.value(now).is_none(),
            SensorState::Failed { .. } => true,
        }
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        if !self.has_failed(now) {
            return None;
        }
        let label = &self.spec.label;
        let mut fault = match &self.state {
            SensorState::Silent => Fault::new(FaultKind::NoReading, format!("no reading yet on {label}")),
            SensorState::Measured { .. } => {
                let duration = show_duration(self.spec.stale_after);
                Fault::new(FaultKind::StaleReading, format!("no new reading on {label} for {duration}"))
            }
            SensorState::Failed { text } => {
                Fault::new(FaultKind::BadReading, format!("{label} reports `{text}`, which cannot be right"))
            }
        };
        if let Some(rejection) = &self.last_rejection {
            fault.message += &format!("; the last message {rejection}");
        }
        Some(fault)
    }
}
