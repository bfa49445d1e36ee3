//! The building's mean load over each period of `cap_window`, against the cap.

use crate::scenario::Coordination;
use crate::time::{Calendar, Seconds};

/// The figures of the periods so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PeriodFigures {
    /// The highest mean, other load included, W.
    pub highest_w: f64,
    /// The length of the periods whose mean was above the cap's.
    pub above_cap: Seconds,
    /// The energy by which they were.
    pub above_cap_j: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Periods {
    length: Seconds,
    /// Where the figures of the present period begin.
    since: Seconds,
    /// Where that period ends.
    pub end: Seconds,
    /// What the zones have drawn in it.
    zones_j: f64,
    ended: PeriodFigures,
}

impl Periods {
    pub fn new(length: Seconds, calendar: &Calendar, start: Seconds) -> Self {
        let end = calendar.period_end(start, length);
        Self { length, since: start, end, zones_j: 0.0, ended: PeriodFigures::default() }
    }

    pub fn add(&mut self, zones_j: f64) {
        self.zones_j += zones_j;
    }

    /// Ends the present period, and begins the next.
    pub fn turn(&mut self, terms: &Coordination, calendar: &Calendar) {
        self.ended = self.figures(terms, calendar, self.end);
        self.since = self.end;
        self.end = calendar.period_end(self.end, self.length);
        self.zones_j = 0.0;
    }

    /// The figures up to `now`. The part of a period that lies outside the run counts as if nothing were drawn.
    pub fn figures(&self, terms: &Coordination, calendar: &Calendar, now: Seconds) -> PeriodFigures {
        let metered = terms.allowances(calendar, self.since..now);
        let other_j: f64 = metered.map(|(seconds, allowance)| allowance.other_w * seconds).sum();
        let whole = terms.allowances(calendar, (self.end - self.length).max(0.0)..self.end);
        let cap_j: f64 = whole.map(|(seconds, allowance)| allowance.cap_w * seconds).sum();
        let load_j = self.zones_j + other_j;
        // Grants are summed in whole milliwatts.
        let is_above = load_j > cap_j + 1e-3 * self.length;
        PeriodFigures {
            highest_w: self.ended.highest_w.max(load_j / self.length),
            above_cap: self.ended.above_cap + if is_above { now - self.since } else { 0.0 },
            above_cap_j: self.ended.above_cap_j + if is_above { load_j - cap_j } else { 0.0 },
        }
    }
}
