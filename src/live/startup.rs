//! The building that `serve` controls: read, checked for its devices, and given what it has learned.

use std::collections::HashMap;
use std::path::Path;

use super::clock::wall_clock;
use super::settings::Settings;
use super::simulate::{SimulatedDevices, use_plain_devices};
use super::store::StoredZone;
use crate::error::{Error, Result};
use crate::scenario::{Building, Learned};

/// Reads the building. With `--simulate`, simulated devices come with it.
pub fn load(settings: &Settings) -> Result<(Building, Option<SimulatedDevices>)> {
    let path = settings.building.as_ref().ok_or_else(|| {
        Error::input("no building file is named")
            .help("give --config FILE with `building` in it, or --building FILE")
    })?;
    let mut building = Building::load_live(path, settings.follows_wall_clock().then(wall_clock))?;
    for warning in &building.warnings {
        tracing::warn!("{warning}");
    }
    if settings.simulate {
        use_plain_devices(&mut building);
        let devices = SimulatedDevices::new(Building::load(path, &[])?, &building)?;
        return Ok((building, Some(devices)));
    }
    check_devices(&building, path, settings.shadow)?;
    Ok((building, None))
}

fn check_devices(building: &Building, path: &Path, shadow: bool) -> Result<()> {
    for zone in building.zones.iter().filter(|zone| zone.power_w > 0.0) {
        let devices = &zone.fittings.devices;
        let name = &zone.name;
        if devices.sensor.is_none() || (devices.relay.is_none() && !shadow) {
            let error =
                Error::input(format!("zone `{name}` needs a `sensor` and a `relay`")).at(path.display());
            return Err(error.help("name its devices, or try the building without any, with --simulate"));
        }
        if !shadow && devices.relay.as_ref().is_some_and(|relay| relay.sent_timer().is_none()) {
            tracing::warn!(
                "{name}: no auto-off timer is set over MQTT, so a dead controller may leave the heater on"
            );
        }
    }
    Ok(())
}

/// Starts each learner from the store, or else from the file of learned state that the settings name.
pub fn recall(
    building: &mut Building,
    settings: &Settings,
    stored: &HashMap<String, StoredZone>,
) -> Result<()> {
    if let Some(path) = &settings.learned {
        building.recall(&Learned::load(path)?).map_err(|error| error.at(path.display()))?;
    }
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
    Ok(())
}
