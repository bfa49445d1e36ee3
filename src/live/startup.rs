//! The building that `serve` controls: read, checked for its devices, and given what is stored of it.

mod checks;

use checks::{check_devices, warn_of_sources, warn_of_timers};
use std::collections::HashMap;
use std::path::Path;

use super::choice::{Choice, MANUAL, Mode, Offer, SCHEDULE};
use super::clock::wall_clock;
use super::emulator::ScriptedFault;
use super::everyday::Household;
use super::settings::Settings;
use super::simulate::{SimulatedDevices, use_plain_devices, use_topics_for_entities};
use super::store::{self, Identities, SHADOW_FOLDER, StoreThread, Stored, StoredZone};
use super::transports::home_assistant::automation;
use crate::error::{Error, Result};
use crate::scenario::devices::InitialMode;
use crate::scenario::{Building, Learned, Zone};

/// All that a controller starts from.
pub struct Startup {
    pub building: Building,
    /// Only with `--simulate`.
    pub simulated: Option<SimulatedDevices>,
    pub store: StoreThread,
    pub stored: Stored,
}

fn building_path(settings: &Settings) -> Result<&Path> {
    settings.building.as_deref().ok_or_else(|| {
        Error::input("no building file is named")
            .help("give --config FILE with `building` in it, or --building FILE")
    })
}

pub fn read_building(settings: &Settings) -> Result<Building> {
    read_building_at(settings, None)
}

/// Where time is not the wall clock's, it begins at `start_unix`, or else at the file's own start.
fn read_building_at(settings: &Settings, start_unix: Option<f64>) -> Result<Building> {
    let start_unix = settings.follows_wall_clock().then(wall_clock).or(start_unix);
    let building = Building::load_live(building_path(settings)?, start_unix)?;
    for warning in &building.warnings {
        tracing::warn!("{warning}");
    }
    Ok(building)
}

/// The automation that answers the end of this controller's heartbeat, as YAML.
pub fn heartbeat_automation(settings: &Settings) -> Result<String> {
    automation(&read_building(settings)?, settings)
}

/// A building file that `serve` can run. Reading it changes nothing.
pub struct BuildingFile {
    pub building: Building,
    pub identities: Identities,
    /// What the devices play. Only with `--simulate`.
    pub simulated: Option<Building>,
}

impl BuildingFile {
    pub fn read(settings: &Settings, faults: &[ScriptedFault], start_unix: Option<f64>) -> Result<Self> {
        let path = building_path(settings)?;
        let mut building = read_building_at(settings, start_unix)?;
        // Simulated devices are named for their zones, so it is those of the file that tell zones apart.
        let identities = store::identities(&building);
        let simulated = if settings.simulate {
            let mut simulated = Building::load(path, &[])?;
            if faults.is_empty() {
                use_plain_devices(&mut simulated);
                use_plain_devices(&mut building);
            } else if check_devices(&building, path, settings.shadow).is_err() {
                let error = Error::input(
                    "--fault needs a `sensor` and a `relay` in every heated zone, or a `valve`, and a device on every source",
                );
                return Err(error.at(path.display()).help("`hypocaust init home DIR` writes an example"));
            } else {
                use_topics_for_entities(&mut simulated);
                use_topics_for_entities(&mut building);
            }
            Some(simulated)
        } else if !faults.is_empty() {
            let error = Error::input("--fault needs --simulate");
            return Err(error.help("to play faults on a broker, give them to `hypocaust emulate`"));
        } else {
            check_devices(&building, path, settings.shadow)?;
            None
        };
        seed_learners(&mut building, settings)?;
        Ok(Self { building, identities, simulated })
    }

    /// Only with `--simulate`, and only once.
    pub fn simulated_devices(&mut self, faults: &[ScriptedFault]) -> Result<Option<SimulatedDevices>> {
        self.simulated
            .take()
            .map(|simulated| SimulatedDevices::new(simulated, &self.building, faults))
            .transpose()
    }

    /// The building, with what is stored of it.
    pub async fn fit_to_store(
        self,
        settings: &Settings,
        store: &StoreThread,
        stored: &mut Stored,
    ) -> Building {
        let mut building = self.building;
        share_with_shadow_mode(settings, &self.identities, store, stored).await;
        choose_initial_modes(&building, store, stored).await;
        trust_timers(&mut building, &settings.live_folder());
        if !settings.simulate && !settings.shadow {
            warn_of_timers(&building);
            warn_of_sources(&building);
        }
        recall(&mut building, settings, &stored.zones);
        for zone in &mut building.zones {
            if let Some(stored) = stored.zones.get(&zone.name) {
                keep_choice(zone, stored);
            }
        }
        building
    }
}

pub async fn start(settings: &Settings, faults: &[ScriptedFault]) -> Result<Startup> {
    let mut file = BuildingFile::read(settings, faults, None)?;
    let simulated = file.simulated_devices(faults)?;
    // Shadow mode has a store of its own.
    let live_folder = settings.live_folder();
    let folder = if settings.shadow { live_folder.join(SHADOW_FOLDER) } else { live_folder };
    let (store, mut stored) = StoreThread::start(&folder, &file.identities, settings.history_minutes()?)?;
    let building = file.fit_to_store(settings, &store, &mut stored).await;
    Ok(Startup { building, simulated, store, stored })
}

/// Shadow mode only reads the live store, and the live controller only reads that of shadow mode.
async fn share_with_shadow_mode(
    settings: &Settings,
    identities: &Identities,
    store: &StoreThread,
    stored: &mut Stored,
) {
    let live_folder = settings.live_folder();
    let shadow_folder = live_folder.join(SHADOW_FOLDER);
    if settings.shadow {
        let live = store::peek(&live_folder, identities);
        if stored.household == Household::default() {
            stored.household = live.household;
        }
        for (name, live) in live.zones {
            let zone = stored.zones.entry(name).or_default();
            zone.memories = live.memories;
            if zone.choice == Choice::default() {
                zone.choice = live.choice;
                zone.has_chosen |= live.has_chosen;
                zone.preset_c = live.preset_c;
            }
        }
    } else {
        // What was chosen while a zone was tried in shadow mode holds when it goes live.
        for (name, tried) in store::peek(&shadow_folder, identities).zones {
            if identities.contains_key(&name)
                && !stored.zones.contains_key(&name)
                && tried.choice != Choice::default()
            {
                store.save_choice(name.clone(), tried.choice.clone()).await;
                stored.zones.insert(
                    name,
                    StoredZone { choice: tried.choice, preset_c: tried.preset_c, ..StoredZone::default() },
                );
            }
        }
    }
}

/// Stores the `initial_mode` of each zone for which nothing has been chosen, as if someone had chosen it.
async fn choose_initial_modes(building: &Building, store: &StoreThread, stored: &mut Stored) {
    for zone in &building.zones {
        let mode = match zone.fittings.devices.initial_mode {
            Some(InitialMode::Off) => Mode::Off,
            Some(InitialMode::HandsOff) => Mode::HandsOff,
            None => continue,
        };
        let own = stored.zones.entry(zone.name.clone()).or_default();
        if own.choice == Choice::default() && !own.has_chosen {
            own.choice.mode = mode;
            store.save_choice(zone.name.clone(), own.choice.clone()).await;
        }
    }
}

/// Tells each relay what `verify` has seen of its timer.
pub fn trust_timers(building: &mut Building, folder: &Path) {
    let timers = store::timers(folder);
    let of_zones = building
        .zones
        .iter_mut()
        .map(Zone::devices_mut)
        .flat_map(|devices| [&mut devices.relay, &mut devices.cooler_relay]);
    for relay in of_zones.chain(building.sources.iter_mut().map(|source| &mut source.devices.relay)).flatten()
    {
        if let Some(trial) = timers.get(&relay.identity()) {
            relay.timer_trust = trial.trust;
        }
    }
}

/// Keeps a chosen preset that has left the file on offer, and warns of a choice that cannot be followed.
fn keep_choice(zone: &mut Zone, stored: &StoredZone) {
    let Choice { preset, manual_c, .. } = &stored.choice;
    if let Some(preset_c) = stored.preset_c {
        zone.devices_mut().presets.entry(preset.clone()).or_insert(preset_c);
    }
    let Some(offer) = Offer::new(zone) else { return };
    let name = &zone.name;
    match (offer.setpoint(&stored.choice), *manual_c) {
        (None, _) if preset != SCHEDULE => {
            tracing::warn!("{name}: its preset `{preset}` has left the file, so it follows the schedule");
        }
        (Some(held_c), Some(manual_c)) if preset == MANUAL && held_c != manual_c => {
            tracing::warn!("{name}: {manual_c} °C was chosen, but its limits now hold it to {held_c} °C");
        }
        _ => {}
    }
}

/// Starts each learner from the file of learned state that the settings name.
fn seed_learners(building: &mut Building, settings: &Settings) -> Result<()> {
    if let Some(path) = &settings.head_start {
        give_head_start(building, path);
    }
    if let Some(path) = &settings.learned {
        let already_shown = building.warnings.len();
        building.recall(&Learned::load(path)?).map_err(|error| error.at(path.display()))?;
        for warning in &building.warnings[already_shown..] {
            tracing::warn!("{warning}");
        }
    }
    Ok(())
}

/// Seeds the zones that `setup`'s file still fits. Nobody has asked for it, so no edit of the building may fail by it.
fn give_head_start(building: &mut Building, path: &Path) {
    let learned = match Learned::load(path) {
        Ok(learned) => learned,
        Err(error) => return tracing::warn!("no room gets a head start: {error}"),
    };
    for (name, memory) in learned.memories() {
        let fits = |zone: &&mut Zone| {
            zone.name == *name && zone.settings.kind == memory.kind() && zone.settings.sign > 0.0
        };
        if let Some(zone) = building.zones.iter_mut().find(fits) {
            zone.memory = Some(Box::new(memory.clone()));
        }
    }
}

/// What a learner has in the store takes the place of its seed.
fn recall(building: &mut Building, settings: &Settings, stored: &HashMap<String, StoredZone>) {
    for zone in &mut building.zones {
        let Some(stored) = stored.get(&zone.name) else { continue };
        let mut memories = stored.memories.iter();
        if let Some(memory) =
            memories.find(|memory| memory.kind() == zone.settings.kind && memory.has_learned())
        {
            zone.memory = Some(Box::new(memory.clone()));
        }
    }
    if settings.shadow {
        // Its decisions move no heater, so there is nothing to learn from them.
        building.freeze();
    }
}
