//! Learns whether a sensor reports on a change, and how large. Its silence then says that the change is still smaller.

use crate::time::Seconds;

/// How many reports are remembered.
const KEPT: usize = 24;
/// How many of those must have come early, and with a change.
const NEEDED: usize = 6;
/// Silence within a smaller change than this says no more than the model knows, K.
const LEAST_CHANGE_K: f32 = 0.15;

#[derive(Clone, Copy, Debug, Default)]
struct Report {
    gap: f32,
    change_k: f32,
}

#[derive(Clone, Debug, Default)]
pub struct Reports {
    recent: [Report; KEPT],
    count: usize,
    /// The change on which it reports, K.
    pub change_k: Option<f64>,
}

impl Reports {
    /// A change that an earlier run has learned holds until reports contradict it, or are enough to judge by.
    pub fn new(change_k: Option<f64>) -> Self {
        Self { change_k, ..Self::default() }
    }

    /// Takes the time since the last report, and how far the reading has moved.
    pub fn add(&mut self, gap: Seconds, change_k: f64) {
        self.recent[self.count % KEPT] = Report { gap: gap as f32, change_k: change_k.abs() as f32 };
        self.count += 1;
        let is_contradicted = self.change_k.is_some_and(|known_k| change_k.abs() < known_k);
        let is_too_soon = self.change_k.is_some() && self.count < KEPT / 2;
        if is_contradicted || (self.count.is_multiple_of(4) && !is_too_soon) {
            self.change_k = self.reporting_change_k();
        }
    }

    /// Whether this report only repeats the last. A device that reports a change of humidity sends the
    /// temperature again with it, unmeasured.
    pub fn is_repeat(&self, change_k: f64) -> bool {
        self.change_k.is_some() && change_k == 0.0
    }

    fn reporting_change_k(&self) -> Option<f64> {
        let recent = &self.recent[..self.count.min(KEPT)];
        // The longest gaps may be its heartbeat, which comes whatever the change.
        let longest = recent.iter().map(|report| report.gap).fold(0.0, f32::max);
        let early = || recent.iter().filter(|report| report.gap < 0.9 * longest && report.change_k > 0.0);
        let mut changes_k = [f32::MAX; KEPT];
        let mut count = 0;
        for report in early() {
            changes_k[count] = report.change_k;
            count += 1;
        }
        changes_k.sort_unstable_by(f32::total_cmp);
        // A heartbeat that keeps its own time may come early too, with a change far smaller than most.
        let heartbeats = changes_k.partition_point(|&change_k| change_k < 0.82 * changes_k[count / 2]);
        let least_k = changes_k[heartbeats];
        // One that reports by the clock, and loses a report now and then, has mostly the same gap.
        let shortest = early().map(|report| report.gap).fold(f32::MAX, f32::min);
        let by_the_clock = early().filter(|report| report.gap < 1.1 * shortest).count() * 3 > count * 2;
        (count >= NEEDED && 4 * heartbeats <= count && least_k >= LEAST_CHANGE_K && !by_the_clock)
            .then_some(least_k.into())
    }
}
