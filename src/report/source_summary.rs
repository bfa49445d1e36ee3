//! The figures of a boiler or a heat pump over a run.

use serde::{Deserialize, Serialize};

use crate::runtime::{Outcome, ZoneOutcome};
use crate::scenario::Building;

/// The figures of one source.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SourceSummary {
    /// Its name.
    pub name: String,
    /// The fuel or electricity that it drew.
    pub energy_kwh: f64,
    /// What it gave its radiators.
    pub heat_kwh: f64,
    /// Of its burner or compressor.
    pub starts: u64,
    /// Its flow temperature, weighted by heat.
    pub mean_flow_c: f64,
    /// With a tariff, in its currency.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// With a carbon intensity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub emissions_kg: Option<f64>,
    /// With a learned flow: the zone that set it for the most heat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limiting_zone: Option<String>,
    /// With a learned flow: the zones that, at the end, not even the highest would satisfy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unsatisfied_zones: Vec<String>,
}

impl SourceSummary {
    pub(super) fn all(building: &Building, outcome: &Outcome) -> Vec<Self> {
        let name_of = |&zone: &usize| building.zones[zone].name.clone();
        let mut summaries = Vec::new();
        for (place, (source, own)) in building.sources.iter().zip(&outcome.sources).enumerate() {
            let zones = building.zones_of(place);
            let sum = |figure: fn(&ZoneOutcome) -> f64| {
                zones.iter().fold(0.0, |sum, &zone| sum + figure(&outcome.zones[zone]))
            };
            let limiting = own.limiting_heat_j.iter().max_by(|a, b| a.1.total_cmp(b.1));
            summaries.push(Self {
                name: source.name.clone(),
                energy_kwh: sum(|zone| zone.meter.energy_kwh()),
                heat_kwh: sum(|zone| zone.meter.heat_kwh()),
                starts: own.starts,
                mean_flow_c: own.mean_flow_c,
                cost: source.surroundings.tariff.as_ref().map(|_| sum(|zone| zone.meter.cost())),
                emissions_kg: source
                    .surroundings
                    .carbon
                    .as_ref()
                    .map(|_| sum(|zone| zone.meter.emissions_kg())),
                limiting_zone: limiting.map(|(zone, _)| name_of(zone)),
                unsatisfied_zones: own.unsatisfied_zones.iter().map(name_of).collect(),
            });
        }
        summaries
    }
}

pub(super) fn in_words(source: &SourceSummary) -> String {
    let SourceSummary { name, energy_kwh, heat_kwh, starts, mean_flow_c, .. } = source;
    if *heat_kwh == 0.0 {
        return format!("Source `{name}` gave no heat.");
    }
    let starts = match starts {
        0 => "no start after the warm-up".to_owned(),
        1 => "1 start".to_owned(),
        _ => format!("{starts} starts"),
    };
    let mut words = format!(
        "Source `{name}` drew {energy_kwh:.1} kWh for {heat_kwh:.1} kWh of heat ({:.2} to 1), at a mean flow of \
         {mean_flow_c:.1} °C, with {starts}.",
        heat_kwh / energy_kwh
    );
    if let Some(zone) = &source.limiting_zone {
        words += &format!(" Zone `{zone}` limits the flow: a larger radiator there would let it fall.");
    }
    match source.unsatisfied_zones.as_slice() {
        [] => {}
        [zone] => words += &format!(" Not even the highest flow would keep zone `{zone}` warm."),
        [zone, others @ ..] => {
            words += &format!(
                " Not even the highest flow would keep zone `{zone}` warm, or {} more.",
                others.len()
            )
        }
    }
    words
}
