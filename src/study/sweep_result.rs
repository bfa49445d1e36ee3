//! What a sweep has found.

use std::fmt;

use serde::Serialize;

use crate::report::table::Table;

/// Points along each side of a reward surface.
pub(super) const SURFACE_SIDE: usize = 17;

/// Distances below and above the set point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    pub below_k: f64,
    pub above_k: f64,
}

/// What a pair of thresholds earns.
#[derive(Clone, Copy, Debug)]
pub(super) struct SurfacePoint {
    pub thresholds: Thresholds,
    pub reward_per_hour: f64,
}

/// One zone's best fixed thresholds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Best {
    /// The zone.
    pub name: String,
    /// How far below the set point the lower one lies.
    pub below_k: f64,
    /// How far above it the upper one lies.
    pub above_k: f64,
    /// Over whole cycles where nothing around the zone changes, else over the run.
    pub reward_per_hour: f64,
    /// Over the run, as `run` would report it.
    pub run_reward_per_hour: f64,
    /// The set point, if it is constant, °C.
    pub setpoint_c: Option<f64>,
    /// Thresholds around the best, row by row.
    #[serde(skip)]
    pub(super) surface: Vec<SurfacePoint>,
}

/// What `sweep --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    format: u32,
    /// The sum over zones.
    pub reward_per_hour: f64,
    /// Each heated or cooled zone, in file order.
    pub zones: Vec<Best>,
}

impl Sweep {
    pub(super) fn new(reward_per_hour: f64, zones: Vec<Best>) -> Self {
        Self { format: 1, reward_per_hour, zones }
    }

    /// The result as `sweep.json` holds it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a sweep holds only numbers and text") + "\n"
    }

    pub(super) fn table(&self, most: usize) -> Table {
        let mut table = Table::new(["zone", "reward/h", "below K", "above K", "lower °C", "upper °C"]);
        for best in self.zones.iter().take(most) {
            let mut row = vec![
                best.name.clone(),
                format!("{:.4}", best.reward_per_hour),
                format!("{:.3}", best.below_k),
                format!("{:.3}", best.above_k),
            ];
            if let Some(setpoint) = best.setpoint_c {
                row.push(format!("{:.3}", setpoint - best.below_k));
                row.push(format!("{:.3}", setpoint + best.above_k));
            }
            table.rows.push(row);
        }
        if self.zones.len() > most {
            table.rows.push(vec![format!("… {} more", self.zones.len() - most)]);
        }
        if self.zones.len() > 1 {
            table.rows.push(vec!["building".to_owned(), format!("{:.4}", self.reward_per_hour)]);
        }
        table
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table(40).fmt(f)
    }
}
