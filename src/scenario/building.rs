//! A checked building.

use std::collections::HashSet;
use std::sync::Arc;

use super::coordination::{Coordination, Factory};
use super::devices::{Feeds, Relay, SourceDevices};
use super::energyplus::EnergyPlus;
use super::zone::Zone;
use crate::control::Weights;
use crate::coordination::Strategy;
use crate::error::{Error, Result};
use crate::inputs::{Profile, TableSummary, Weather};
use crate::thermal::{Coupling, Wall};
use crate::time::{Calendar, Seconds};
use crate::water::SourceSettings;

/// A building, checked and ready to run.
#[derive(Clone, Debug)]
pub struct Building {
    /// Its name.
    pub(crate) name: String,
    /// Simulated first, and left out of every figure.
    pub(crate) warmup: Seconds,
    /// Follows the warm-up.
    pub(crate) duration: Seconds,
    /// With a zone's name, this fixes the zone's random stream.
    pub(crate) seed: u64,
    /// Integrate with `ode_solvers` even where there is a closed form.
    pub(crate) numerical: bool,
    /// How often zones trade heat through walls.
    pub(crate) coupling_step: Seconds,
    /// The file gives none, so steps may be longer where that is accurate.
    pub(crate) adapts_coupling_step: bool,
    /// What all zones are exposed to.
    pub(crate) surroundings: Arc<Surroundings>,
    /// The costs that make up the reward.
    pub(crate) weights: Weights,
    /// In file order.
    pub(crate) zones: Vec<Zone>,
    /// The boilers and heat pumps that feed their radiators, in file order.
    pub(crate) sources: Vec<HeatSource>,
    /// The walls between zones.
    pub(crate) walls: Vec<Wall>,
    /// What simulates it in place of the thermal keys.
    pub(crate) energyplus: Option<Arc<EnergyPlus>>,
    /// How the zones share power.
    pub(crate) coordination: Coordination,
    /// What it is told from outside, when it is real.
    pub(crate) feeds: Feeds,
    /// Why it cannot be simulated. A real building needs no thermal keys, weather or duration.
    pub(crate) lacks: Option<Error>,
    /// What is allowed but implausible, or had to be mended.
    pub(crate) warnings: Vec<String>,
    /// How each of its tables was read.
    pub(crate) tables: Vec<TableSummary>,
}

/// A boiler or a heat pump.
#[derive(Clone, Debug)]
pub struct HeatSource {
    /// Unique among the building's sources.
    pub name: String,
    pub settings: SourceSettings,
    /// Its price is not the building's.
    pub has_own_tariff: bool,
    /// Its real relay or gateway.
    pub devices: SourceDevices,
    /// The building's, but with the price and the carbon of what this source draws.
    pub surroundings: Arc<Surroundings>,
}

/// What all zones of a building share. It never changes.
#[derive(Clone, Debug)]
pub struct Surroundings {
    /// Dates and local time.
    pub calendar: Calendar,
    /// Outdoor temperature and sunlight.
    pub weather: Weather,
    /// The price of a kWh.
    pub tariff: Option<Profile>,
    /// Grams of CO₂ in a kWh.
    pub carbon: Option<Profile>,
    /// What zones may know of all these ahead of time.
    pub foresight: Foresight,
}

/// What the building file tells a zone of the future.
#[derive(Clone, Debug)]
pub enum Foresight {
    /// The file holds what will happen, so a zone is told only what a real one could know.
    Simulated {
        /// The local time of day from which tomorrow's rows of a table of prices or carbon are known.
        published_at: Seconds,
        /// The standard deviation of the weather forecast's error a day ahead, K.
        weather_error_k: f64,
        seed: u64,
    },
    /// The file holds what its user knows.
    Live {
        /// If the file's weather is a forecast.
        weather: Option<Weather>,
    },
}

impl Building {
    /// Its walls, as a simulation starts.
    pub(crate) fn coupling(&self) -> Coupling {
        if self.adapts_coupling_step && !self.walls.is_empty() {
            let models: Vec<_> = self.zones.iter().map(|zone| zone.model).collect();
            Coupling::adaptive(&self.walls, &models, self.coupling_step)
        } else {
            Coupling::new(&self.walls, self.zones.len(), self.coupling_step)
        }
    }

    /// Its `name`, or else its file's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is allowed but implausible in its file, or had to be mended.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The zones' names, in file order. Events, samples and bids give a zone by its place in this list.
    pub fn zone_names(&self) -> impl Iterator<Item = &str> {
        self.zones.iter().map(|zone| zone.name.as_str())
    }

    /// The place among the relays of that of a zone's cooler, where it has a heater too.
    pub(crate) fn cooler_place(&self, zone: usize) -> usize {
        self.zones.len() + self.sources.len() + zone
    }

    /// The place of the zone whose cooler the relay at this place switches, if it is such a relay.
    pub(crate) fn cooled_zone(&self, place: usize) -> Option<usize> {
        place.checked_sub(self.cooler_place(0))
    }

    /// The names of the zones that have a heater, a cooler or a radiator.
    pub fn conditioned_zone_names(&self) -> impl Iterator<Item = &str> {
        self.zones.iter().filter(|zone| zone.is_conditioned()).map(|zone| zone.name.as_str())
    }

    /// Each owner of a relay by name, with its relay if it has one. A relay's *place* is its place here: first come
    /// the zones, then the sources, and then each zone again for its `cooler_relay`.
    pub(crate) fn relays(&self) -> impl Iterator<Item = (&str, Option<&Relay>)> {
        let of_zones =
            self.zones.iter().map(|zone| (zone.name.as_str(), zone.fittings.devices.relay.as_ref()));
        let of_coolers = self.zones.iter().map(|zone| {
            let name = zone.cooler.as_ref().map_or(&zone.name, |cooler| &cooler.name);
            (name.as_str(), zone.fittings.devices.cooler_relay.as_ref())
        });
        of_zones
            .chain(self.sources.iter().map(|source| (source.name.as_str(), source.devices.relay.as_ref())))
            .chain(of_coolers)
    }

    /// The places of the zones that a source feeds.
    pub(crate) fn zones_of(&self, source: usize) -> Vec<usize> {
        let is_fed =
            |&place: &usize| self.zones[place].radiator.is_some_and(|radiator| radiator.source == source);
        (0..self.zones.len()).filter(is_fed).collect()
    }

    /// The source that feeds a zone, if one does.
    pub(crate) fn source_of(&self, zone: &Zone) -> Option<&HeatSource> {
        zone.radiator.map(|radiator| &self.sources[radiator.source])
    }

    /// What a zone is exposed to, with the price and the carbon of what heats it.
    pub(crate) fn surroundings_of(&self, zone: &Zone) -> &Arc<Surroundings> {
        self.source_of(zone).map_or(&self.surroundings, |source| &source.surroundings)
    }

    /// The seed of its random numbers.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The Unix time at which the warm-up begins, and from which a run counts its seconds.
    pub fn start_unix(&self) -> f64 {
        self.surroundings.calendar.origin
    }

    /// A copy in which these zones leave their thresholds to a learner from outside.
    pub(crate) fn with_agent(&self, names: &[&str]) -> Result<Self> {
        let known: HashSet<&str> = self.conditioned_zone_names().collect();
        if let Some(name) = names.iter().find(|name| !known.contains(*name)) {
            let error = Error::input(format!("there is no heated or cooled zone `{name}`"));
            return Err(error.suggest(name, self.conditioned_zone_names()));
        }
        let names: HashSet<&str> = names.iter().copied().collect();
        let mut building = self.clone();
        for zone in building.zones.iter_mut().filter(|zone| names.contains(zone.name.as_str())) {
            zone.fix(zone.settings.tuning.band);
            zone.has_agent = true;
        }
        Ok(building)
    }

    /// Shares power by `strategy`, whatever kind the file names. The cap still comes from the file.
    pub fn coordinate(&mut self, strategy: impl Strategy + Clone + Sync + 'static) {
        self.coordination.strategy = Some(Factory::of(strategy));
    }

    /// Fails if the file lacks something that a simulation needs.
    pub(crate) fn check_simulable(&self) -> Result<()> {
        match &self.lacks {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    /// When the run ends, counted from the start of the warm-up.
    pub fn end(&self) -> Seconds {
        self.warmup + self.duration
    }
}

/// How each of a building's tables was read, as `check` shows it.
pub fn tables_text(building: &Building) -> String {
    // Zones may share a table.
    let mut shown = std::collections::HashSet::new();
    let tables = building.tables.iter().filter(|table| shown.insert(*table));
    tables.map(|table| format!("\n{table}")).collect()
}

/// Whether any zone has both a heater and a cooler.
pub fn has_changeover(building: &Building) -> bool {
    building.zones.iter().any(|zone| zone.cooler.is_some())
}
