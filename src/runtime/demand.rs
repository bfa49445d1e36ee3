//! Figures of the power that all zones draw together.

use crate::time::Seconds;

/// How many quarter hours before an event give its baseline.
const QUARTERS_BEFORE: usize = 4;
/// How many after it count as rebound.
const QUARTERS_AFTER: u32 = 24;

/// Figures of the zones' combined load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    /// The highest power at any instant, W.
    pub peak_w: f64,
    /// The highest mean over a quarter hour of the clock, W.
    pub peak_15min_w: f64,
    /// The highest mean over a period of `cap_window`, other load included, W.
    pub peak_window_w: Option<f64>,
    /// The mean change from one quarter hour to the next, W.
    pub ramping_w: f64,
    /// Time with the building above its cap. Under a `cap_window`, that of the periods whose mean was.
    pub above_cap: Seconds,
    /// The energy above the cap, kWh.
    pub above_cap_kwh: f64,
    /// The most by which a quarter hour within six hours of an event's end passed the hour before its start, W.
    pub rebound_w: Option<f64>,
}

/// The load before the last event.
#[derive(Clone, Copy, Debug)]
struct Baseline {
    load_w: f64,
    /// How many more quarter hours are held against it.
    quarters_left: u32,
}

/// The mean loads of successive whole quarter hours.
#[derive(Clone, Debug, Default)]
pub(super) struct Quarters {
    /// The sum of the changes from one to the next, W, and how many there were.
    ramped_w: f64,
    ramps: f64,
    recent_w: Vec<f64>,
    baseline: Option<Baseline>,
    pub rebound_w: Option<f64>,
}

impl Quarters {
    /// Takes the next one's mean load, and whether it met an event.
    pub fn push(&mut self, mean_w: f64, in_event: bool) {
        if let Some(last_w) = self.recent_w.last() {
            self.ramped_w += (mean_w - last_w).abs();
            self.ramps += 1.0;
        }
        if in_event {
            let load_w = self.baseline.map(|baseline| baseline.load_w).or_else(|| self.recent_mean_w());
            self.baseline = load_w.map(|load_w| Baseline { load_w, quarters_left: QUARTERS_AFTER });
        } else if let Some(Baseline { load_w, quarters_left }) = self.baseline {
            self.rebound_w = Some(self.rebound_w.unwrap_or(0.0).max(mean_w - load_w));
            self.baseline =
                (quarters_left > 1).then(|| Baseline { load_w, quarters_left: quarters_left - 1 });
        }
        self.recent_w.push(mean_w);
        if self.recent_w.len() > QUARTERS_BEFORE {
            self.recent_w.remove(0);
        }
    }

    pub fn ramping_w(&self) -> f64 {
        self.ramped_w / self.ramps.max(1.0)
    }

    fn recent_mean_w(&self) -> Option<f64> {
        (!self.recent_w.is_empty()).then(|| self.recent_w.iter().sum::<f64>() / self.recent_w.len() as f64)
    }
}
