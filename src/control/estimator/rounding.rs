//! Learns the step to which a sensor rounds. One that repeats a coarse value again and again tells most when that
//! value changes: the air is then halfway between the two.

/// A finer step is lost in what the model does not know anyway, K.
const LEAST_STEP_K: f64 = 0.15;
/// Changes this close to a multiple of a step are one, K.
const TOLERANCE_K: f64 = 0.02;
/// A step is believed after this many changes.
const CHANGES_TO_KNOW: u32 = 3;
/// The share that the latest report has in the share of repeats.
const REPORT_SHARE: f64 = 0.03;
/// Readings are taken by their changes from this share of repeats, and until it has fallen to that.
const MOSTLY_REPEATS: f64 = 0.6;
const FEW_REPEATS: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rounding {
    /// The largest step of which all changes are multiples, K; zero before the first.
    common_k: f64,
    changes: u32,
    reports: u32,
    repeats: f64,
    mostly_repeats: bool,
}

impl Rounding {
    /// Takes how far a report is from the last.
    pub fn add(&mut self, change_k: f64) {
        let is_repeat = change_k.abs() < TOLERANCE_K;
        self.reports = self.reports.saturating_add(1);
        self.repeats +=
            REPORT_SHARE.max(1.0 / f64::from(self.reports)) * (f64::from(is_repeat) - self.repeats);
        self.mostly_repeats = self.repeats >= if self.mostly_repeats { FEW_REPEATS } else { MOSTLY_REPEATS };
        if !is_repeat && (self.changes == 0 || self.common_k >= LEAST_STEP_K) {
            self.changes = self.changes.saturating_add(1);
            self.common_k = common_step(change_k.abs(), self.common_k);
        }
    }

    /// The step, if it is coarse, K.
    pub fn step_k(&self) -> Option<f64> {
        (self.changes >= CHANGES_TO_KNOW && self.common_k >= LEAST_STEP_K).then_some(self.common_k)
    }

    /// The same, if the sensor reports so often that it mostly repeats itself.
    pub fn repeated_step_k(&self) -> Option<f64> {
        self.step_k().filter(|_| self.mostly_repeats)
    }
}

/// Euclid's algorithm.
fn common_step(mut a: f64, mut b: f64) -> f64 {
    while b > TOLERANCE_K {
        let remainder = (a - b * (a / b).round()).abs();
        a = b;
        b = remainder;
    }
    a
}
