//! One run of a study, complete in itself, so that it can be done on another machine.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::figures::{CurvePoint, Figures, LoadPoint};
use super::run::Run;
use crate::error::Result;
use crate::report::SourceSummary;
use crate::scenario::{Building, Files, fingerprint};
use crate::time::{DAY, HOUR, Seconds};

/// Points on a run's curves.
const POINTS: f64 = 60.0;
/// How much of the end of a run its planned and actual load are kept for.
const LOAD_KEPT_FOR: Seconds = 3.0 * DAY;

/// A building with its files, its overrides and its seed.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Job {
    pub(super) files: Arc<Files>,
    pub(super) building: PathBuf,
    pub(super) overrides: Vec<String>,
    /// Run again afterwards, frozen at what was learned.
    pub(super) replay: bool,
}

/// The sums over heated and cooled zones of their samples at one time.
struct Totals {
    /// Since the warm-up.
    hours: f64,
    reward: f64,
    estimate_per_hour: f64,
}

impl Job {
    /// A name that changes with the files and the overrides, and is the same in every release.
    pub(super) fn key(&self) -> String {
        let text = format!("{} {:?} {}", self.files.fingerprint(), self.overrides, self.replay);
        format!("{:016x}", fingerprint(text.bytes()))
    }

    /// Does the run, on one thread.
    pub fn run(&self) -> Result<Figures> {
        let mut building =
            Building::load_from(&mut Files::clone(&self.files), &self.building, &self.overrides)?;
        let mut sums: Vec<Totals> = Vec::new();
        let mut load = Vec::new();
        let results = Run::new(&building)
            .threads(1)
            .series_every((building.duration / POINTS).ceil())
            .watch(|batch| {
                for sample in
                    batch.samples.iter().filter(|sample| building.zones[sample.zone].is_conditioned())
                {
                    let hours = (sample.time - building.warmup) / HOUR;
                    match sums.last_mut() {
                        Some(last) if last.hours == hours => {
                            last.reward += sample.reward;
                            last.estimate_per_hour += sample.estimate_per_hour;
                        }
                        _ => sums.push(Totals {
                            hours,
                            reward: sample.reward,
                            estimate_per_hour: sample.estimate_per_hour,
                        }),
                    }
                }
                for slot in batch.planned.iter().filter(|slot| slot.start >= building.end() - LOAD_KEPT_FOR) {
                    let hours = (slot.start.midpoint(slot.end) - building.warmup) / HOUR;
                    load.push(LoadPoint { hours, planned_w: slot.planned_w, actual_w: slot.actual_w });
                }
                Ok(())
            })?;
        let curve = sums
            .array_windows()
            .map(|[before, now]| CurvePoint {
                hours: now.hours,
                reward_per_hour: now.reward / (now.hours - before.hours),
                estimate_per_hour: now.estimate_per_hour.is_finite().then_some(now.estimate_per_hour),
            })
            .collect();

        let summary = &results.summary;
        let mut values: BTreeMap<String, f64> =
            serde_json::to_value(&summary.building).and_then(serde_json::from_value).unwrap_or_default();
        let conditioned = || {
            summary
                .zones
                .iter()
                .zip(&building.zones)
                .filter(|(_, zone)| zone.is_conditioned())
                .map(|(own, _)| own)
        };
        let count = conditioned().count().max(1) as f64;
        values.insert("below_k".into(), conditioned().map(|zone| zone.below_k / count).sum());
        values.insert("above_k".into(), conditioned().map(|zone| zone.above_k / count).sum());
        values.extend(source_figures(&summary.sources));
        if self.replay {
            for (zone, outcome) in building.zones.iter_mut().zip(&results.outcome.zones) {
                zone.memory = Some(Box::new(outcome.memory.clone()));
            }
            building.freeze();
            values.insert(
                "replay_reward_per_hour".into(),
                Run::new(&building).threads(1).finish()?.summary.building.reward_per_hour,
            );
        }
        Ok(Figures { values, curve, load })
    }
}

/// The figures of all sources together; none without a source.
fn source_figures(sources: &[SourceSummary]) -> Vec<(String, f64)> {
    if sources.is_empty() {
        return Vec::new();
    }
    let heat_kwh: f64 = sources.iter().map(|source| source.heat_kwh).sum();
    let weight = |source: &SourceSummary| {
        if heat_kwh > 0.0 { source.heat_kwh / heat_kwh } else { 1.0 / sources.len() as f64 }
    };
    vec![
        ("heat_kwh".to_owned(), heat_kwh),
        ("mean_flow_c".to_owned(), sources.iter().map(|source| weight(source) * source.mean_flow_c).sum()),
        ("source_starts".to_owned(), sources.iter().map(|source| source.starts as f64).sum()),
    ]
}
