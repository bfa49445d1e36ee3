//! The last few days of a room, minute by minute, in eight bytes each.
//!
//! Whole hours are shared between the copies of a zone, so that looking ahead copies none of them.

use std::collections::VecDeque;
use std::sync::Arc;

use super::model::STEP;
use crate::time::Seconds;

const STEPS_IN_HOUR: usize = 60;
const HOURS_KEPT: usize = 5 * 24;
/// The units in which temperatures and heat are kept.
const KELVIN: f64 = 200.0;
const FULL_HEAT: f64 = 10_000.0;
const NO_READING: u8 = u8::MAX;

/// One [`STEP`] of history.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    heat: u16,
    outdoor: i16,
    reading: i16,
    /// How many seconds before the step's end the reading was taken.
    reading_age: u8,
    /// Something acted on the room that the model does not know.
    pub is_disturbed: bool,
}

/// A reading within a step.
#[derive(Clone, Copy, Debug)]
pub struct PastReading {
    pub temperature: f64,
    /// The share of the step that came after it.
    pub share_after: f64,
}

impl Record {
    const EMPTY: Self =
        Self { heat: 0, outdoor: 0, reading: 0, reading_age: NO_READING, is_disturbed: false };

    /// From the means over the step.
    pub fn new(heat: f64, outdoor: f64, is_disturbed: bool) -> Self {
        let heat = (heat * FULL_HEAT).round() as u16;
        Self { heat, outdoor: (outdoor * KELVIN).round() as i16, is_disturbed, ..Self::EMPTY }
    }

    /// Notes a reading, taken so long before the step's end.
    pub fn set_reading(&mut self, temperature: f64, age: Seconds) {
        self.reading = (temperature * KELVIN).round() as i16;
        self.reading_age = age.clamp(0.0, STEP).round() as u8;
    }

    #[inline(always)]
    pub fn heat(&self) -> f64 {
        f64::from(self.heat) * (1.0 / FULL_HEAT)
    }

    #[inline(always)]
    pub fn outdoor(&self) -> f64 {
        f64::from(self.outdoor) * (1.0 / KELVIN)
    }

    #[inline(always)]
    pub fn reading(&self) -> Option<PastReading> {
        (self.reading_age != NO_READING).then(|| PastReading {
            temperature: f64::from(self.reading) * (1.0 / KELVIN),
            share_after: f64::from(self.reading_age) * (1.0 / STEP),
        })
    }
}

#[derive(Clone, Debug)]
pub struct History {
    /// Oldest first.
    hours: Arc<VecDeque<Arc<[Record; STEPS_IN_HOUR]>>>,
    this_hour: [Record; STEPS_IN_HOUR],
    filled: usize,
}

impl History {
    pub fn new() -> Self {
        Self { hours: Arc::default(), this_hour: [Record::EMPTY; STEPS_IN_HOUR], filled: 0 }
    }

    pub fn push(&mut self, record: Record) {
        if self.filled == STEPS_IN_HOUR {
            Arc::make_mut(&mut self.hours).push_back(Arc::new(self.this_hour));
            self.keep_hours(HOURS_KEPT);
            self.filled = 0;
        }
        self.this_hour[self.filled] = record;
        self.filled += 1;
    }

    /// Drops all but the last so many whole hours.
    pub fn keep_hours(&mut self, hours: usize) {
        let excess = self.hours.len().saturating_sub(hours);
        Arc::make_mut(&mut self.hours).drain(..excess);
    }

    pub fn last_mut(&mut self) -> Option<&mut Record> {
        self.this_hour[..self.filled].last_mut()
    }

    /// Oldest first.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.hours.iter().flat_map(|hour| hour.iter()).chain(&self.this_hour[..self.filled])
    }

    pub fn seconds(&self) -> Seconds {
        (self.hours.len() * STEPS_IN_HOUR + self.filled) as f64 * STEP
    }
}
