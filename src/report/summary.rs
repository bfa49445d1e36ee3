//! The figures of a run.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::source_summary::{self, SourceSummary};
use super::table::{Table, figure};
use crate::runtime::{Outcome, ZoneOutcome};
use crate::scenario::{Building, Zone};
use crate::time::{HOUR, MINUTE};

/// The most zones that a table lists.
const LISTED: usize = 40;

/// What `run --json` prints. The warm-up is left out of every figure.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub format: u32,
    /// The run's seed.
    pub seed: u64,
    /// Its length.
    pub hours: f64,
    /// The whole building.
    pub building: BuildingSummary,
    /// Each zone, in file order.
    pub zones: Vec<ZoneSummary>,
    /// Each boiler and heat pump, in file order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<SourceSummary>,
}

/// The figures of a whole building.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BuildingSummary {
    /// The sum over zones.
    pub reward_per_hour: f64,
    /// What all heaters, coolers and sources drew, as electricity or fuel.
    pub energy_kwh: f64,
    /// The sum over zones.
    pub switches: u64,
    /// The mean over heated and cooled zones.
    pub discomfort_kh: f64,
    /// The highest electric power at any instant. A boiler's fuel is no part of this, or of any other power.
    pub peak_w: f64,
    /// The highest mean over a quarter hour of the clock.
    pub peak_15min_w: f64,
    /// Mean power over `peak_15min_w`.
    pub load_factor: f64,
    /// The mean change in power from one quarter hour to the next.
    pub ramping_w: f64,
    /// The most discomfort in any zone.
    pub worst_discomfort_kh: f64,
    /// Jain's index of discomfort over heated and cooled zones: 1 if all have the same, 1/n if one has it all.
    pub fairness: f64,
    /// With a tariff, in its currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// With a carbon intensity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emissions_kg: Option<f64>,
    /// With a `cap_window`: the highest mean over one of its periods, other load included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_window_w: Option<f64>,
    /// With a cap: the time above it, other load included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above_cap_h: Option<f64>,
    /// With a cap: the energy above it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above_cap_kwh: Option<f64>,
    /// With a cap: the time spent waiting for a grant, as a mean over heated and cooled zones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiting_h: Option<f64>,
    /// With a cap: the longest single wait.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_wait_min: Option<f64>,
    /// After an event: the highest quarter hour within six hours of its end, less the hour before its start.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rebound_w: Option<f64>,
}

/// The figures of one zone.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ZoneSummary {
    /// Its name.
    pub name: String,
    /// Zero for an unheated zone.
    pub reward_per_hour: f64,
    /// What its heater or cooler drew, or its radiator's part of what the source drew.
    pub energy_kwh: f64,
    /// In a zone with both a heater and a cooler: the cooler's part of `energy_kwh`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cooling_kwh: Option<f64>,
    /// What its radiator gave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heat_kwh: Option<f64>,
    /// On and off each count, and so does each move of a valve.
    pub switches: u64,
    /// ∫ of how far it was beyond `tolerance_k` from its set point, on the side that its equipment mends.
    pub discomfort_kh: f64,
    /// The mean temperature.
    pub mean_c: f64,
    /// The lowest temperature.
    pub min_c: f64,
    /// The highest temperature.
    pub max_c: f64,
    /// The temperature at the end.
    pub final_c: f64,
    /// The lower threshold at the end, below the set point, without exploration.
    pub below_k: f64,
    /// The upper threshold at the end, above the set point, without exploration.
    pub above_k: f64,
    /// With a tariff, in its currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// With a carbon intensity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emissions_kg: Option<f64>,
    /// With a cap: the time spent waiting for a grant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiting_h: Option<f64>,
    /// How often it paused for an open window.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub window_pauses: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl ZoneSummary {
    fn new(building: &Building, zone: &Zone, outcome: &ZoneOutcome) -> Self {
        let meter = &outcome.meter;
        let surroundings = building.surroundings_of(zone);
        Self {
            name: zone.name.clone(),
            reward_per_hour: 0.0 + meter.reward(&building.weights) * HOUR / building.duration,
            energy_kwh: meter.energy_kwh(),
            cooling_kwh: outcome.heat_cool.map(|both| both.cooling_j / (1e3 * HOUR)),
            heat_kwh: zone.radiator.map(|_| meter.heat_kwh()),
            switches: meter.switches,
            discomfort_kh: meter.discomfort / HOUR,
            mean_c: meter.temperature / building.duration,
            min_c: meter.min_c,
            max_c: meter.max_c,
            final_c: outcome.temperature_c,
            below_k: outcome.policy.below_k,
            above_k: outcome.policy.above_k,
            cost: surroundings.tariff.as_ref().map(|_| meter.cost()),
            emissions_kg: surroundings.carbon.as_ref().map(|_| meter.emissions_kg()),
            waiting_h: building.coordination.has_cap().then_some(meter.waited / HOUR),
            window_pauses: meter.window_pauses,
        }
    }
}

impl Summary {
    pub(crate) fn new(building: &Building, outcome: &Outcome) -> Self {
        let zones: Vec<_> = building
            .zones
            .iter()
            .zip(&outcome.zones)
            .map(|(zone, own)| ZoneSummary::new(building, zone, own))
            .collect();
        let sum = |figure: fn(&ZoneSummary) -> f64| 0.0 + zones.iter().map(figure).sum::<f64>();
        let sum_if_any = |figure: fn(&ZoneSummary) -> Option<f64>| {
            zones.iter().filter_map(figure).reduce(|sum, one| sum + one).map(|sum| 0.0 + sum)
        };
        let conditioned = building.zones.iter().filter(|zone| zone.is_conditioned()).count().max(1) as f64;
        let hours = building.duration / HOUR;
        let demand = &outcome.demand;
        let capped = building.coordination.has_cap();
        let energy_kwh = sum(|zone| zone.energy_kwh);
        let sources = SourceSummary::all(building, outcome);
        let burned =
            sources.iter().zip(&building.sources).filter(|(_, source)| !source.settings.is_electric());
        let electric_kwh = energy_kwh - burned.map(|(summary, _)| summary.energy_kwh).sum::<f64>();
        let discomfort = sum(|zone| zone.discomfort_kh);
        let squares = sum(|zone| zone.discomfort_kh.powi(2));
        let totals = BuildingSummary {
            reward_per_hour: sum(|zone| zone.reward_per_hour),
            energy_kwh,
            switches: zones.iter().map(|zone| zone.switches).sum(),
            discomfort_kh: discomfort / conditioned,
            peak_w: demand.peak_w,
            peak_15min_w: demand.peak_15min_w,
            load_factor: if demand.peak_15min_w > 0.0 {
                (1e3 * electric_kwh / hours / demand.peak_15min_w).min(1.0)
            } else {
                0.0
            },
            ramping_w: demand.ramping_w,
            worst_discomfort_kh: zones.iter().map(|zone| zone.discomfort_kh).fold(0.0, f64::max),
            fairness: if squares > 1e-12 { discomfort * discomfort / (conditioned * squares) } else { 1.0 },
            cost: sum_if_any(|zone| zone.cost),
            emissions_kg: sum_if_any(|zone| zone.emissions_kg),
            peak_window_w: demand.peak_window_w,
            above_cap_h: capped.then_some(demand.above_cap / HOUR),
            above_cap_kwh: capped.then_some(demand.above_cap_kwh),
            waiting_h: sum_if_any(|zone| zone.waiting_h).map(|total| total / conditioned),
            longest_wait_min: capped.then(|| {
                outcome.zones.iter().map(|zone| zone.meter.longest_wait).fold(0.0, f64::max) / MINUTE
            }),
            rebound_w: demand.rebound_w,
        };
        Self { format: 1, seed: building.seed, hours, building: totals, zones, sources }
    }

    /// The summary as `summary.json` holds it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary holds only numbers and text") + "\n"
    }

    /// A row for each of the first zones, and one for the building.
    pub(crate) fn table(&self) -> Table {
        let mut table = Table::new([
            "zone",
            "reward/h",
            "kWh",
            "switches",
            "discomfort K·h",
            "mean °C",
            "min °C",
            "max °C",
            "below K",
            "above K",
        ]);
        let start = |name: &str, reward: f64, energy: f64, switches: u64, discomfort: f64| {
            vec![
                name.to_owned(),
                format!("{reward:.4}"),
                format!("{energy:.1}"),
                switches.to_string(),
                format!("{discomfort:.2}"),
            ]
        };
        for zone in self.zones.iter().take(LISTED) {
            let mut row =
                start(&zone.name, zone.reward_per_hour, zone.energy_kwh, zone.switches, zone.discomfort_kh);
            row.extend([zone.mean_c, zone.min_c, zone.max_c].map(|value| format!("{value:.2}")));
            if zone.reward_per_hour != 0.0 || zone.energy_kwh > 0.0 {
                row.extend(
                    [zone.below_k, zone.above_k].map(|value| format!("{value:.2}").replace("-0.00", "0.00")),
                );
            }
            table.rows.push(row);
        }
        table.rows.extend(
            (self.zones.len() > LISTED).then(|| vec![format!("… {} more", self.zones.len() - LISTED)]),
        );
        let all = &self.building;
        table.rows.push(start(
            "building",
            all.reward_per_hour,
            all.energy_kwh,
            all.switches,
            all.discomfort_kh,
        ));
        table
    }

    /// The building's other figures, in words.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let all = &self.building;
        let kw = |watts: f64| figure(watts / 1e3);
        let peak = format!(
            "Peak power was {} kW, and {} kW over a quarter hour (load factor {:.2}).",
            kw(all.peak_w),
            kw(all.peak_15min_w),
            all.load_factor
        );
        let cap = all.above_cap_h.zip(all.above_cap_kwh).map(|(hours, energy)| match hours {
            0.0 if all.peak_window_w.is_some() => "The cap held in every period.".to_owned(),
            0.0 => "The cap held at every instant.".to_owned(),
            _ => format!(
                "The building was above its cap for {} h, by {} kWh in all.",
                figure(hours),
                figure(energy)
            ),
        });
        let window = all.peak_window_w.map(|watts| {
            format!(
                "The highest mean over a period of `cap_window` was {} kW, other load included.",
                kw(watts)
            )
        });
        let waits = all.waiting_h.zip(all.longest_wait_min).filter(|waits| waits.0 > 0.0).map(|(mean, longest)| {
            format!("A zone waited {} h for power on average, and at most {longest:.0} min at a time (fairness {:.2}).", figure(mean), all.fairness)
        });
        let rebound = all.rebound_w.map(|watts| format!("The rebound after an event was {} kW.", kw(watts)));
        let cost = all.cost.map(|cost| format!("The energy cost {cost:.2}."));
        let emissions = all.emissions_kg.map(|kg| format!("It caused {kg:.1} kg of CO₂."));
        let peak = (all.peak_w > 0.0 || self.sources.is_empty()).then_some(peak);
        let others = [peak, window, cap, waits, rebound, cost, emissions].into_iter().flatten();
        self.sources.iter().take(LISTED).map(source_summary::in_words).chain(others).collect()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.table())?;
        self.remarks().iter().try_for_each(|remark| writeln!(f, "{remark}"))
    }
}
