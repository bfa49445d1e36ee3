//! The building's feeds, which report at fixed intervals, and the faults of its meter.

use std::collections::VecDeque;

use super::payload::{in_unit, message};
use super::script::Failure;
use crate::live::transports::mqtt::Message;
use crate::scenario::devices::SensorAddress;
use crate::time::{Seconds, next_multiple};

const METER_EVERY: Seconds = 10.0;

pub struct EmulatedFeed {
    source: Option<SensorAddress>,
    every: Seconds,
    due_at: Seconds,
}

impl EmulatedFeed {
    pub fn new(source: Option<SensorAddress>, every: Seconds) -> Self {
        Self { source, every, due_at: 0.0 }
    }

    /// It is to report at once.
    pub fn announce(&mut self) {
        self.due_at = 0.0;
    }

    /// Its source, if a report is due. The next is then due an interval later.
    fn take_due(&mut self, now: Seconds) -> Option<&SensorAddress> {
        if now < self.due_at {
            return None;
        }
        self.due_at = next_multiple(now, self.every);
        self.source.as_ref()
    }

    pub fn report(&mut self, now: Seconds, value: Option<f64>) -> Option<Message> {
        let value = value?;
        let source = self.take_due(now)?;
        Some(message(source, in_unit(source, value)))
    }
}

struct Sample {
    at: Seconds,
    total_w: f64,
}

pub struct EmulatedMeter {
    pub feed: EmulatedFeed,
    /// What it has measured, oldest first. The first is what it shows.
    samples: VecDeque<Sample>,
    /// What it showed last.
    shown_w: Option<f64>,
}

impl EmulatedMeter {
    pub fn new(source: Option<SensorAddress>) -> Self {
        Self { feed: EmulatedFeed::new(source, METER_EVERY), samples: VecDeque::new(), shown_w: None }
    }

    /// What it sends now, when the building draws `total_w`.
    pub fn report(&mut self, now: Seconds, total_w: f64, failures: &[Failure]) -> Option<Message> {
        let source = self.feed.take_due(now)?;
        let delays = failures.iter().map(|failure| match *failure {
            Failure::MeterLate { delay } => delay,
            _ => 0.0,
        });
        let measured_by = now - delays.fold(0.0, f64::max);
        self.samples.push_back(Sample { at: now, total_w });
        while self.samples.get(1).is_some_and(|next| next.at <= measured_by) {
            self.samples.pop_front();
        }
        if failures.contains(&Failure::MeterSilent) {
            return None;
        }
        if failures.contains(&Failure::MeterUnavailable) {
            return Some(message(source, "unavailable"));
        }
        let shown_w = match self.shown_w {
            _ if failures.contains(&Failure::MeterZero) => 0.0,
            Some(shown_w) if failures.contains(&Failure::MeterFrozen) => shown_w,
            _ => self.samples.front()?.total_w,
        };
        self.shown_w = Some(shown_w);
        Some(message(source, in_unit(source, shown_w)))
    }
}
