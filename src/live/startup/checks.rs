//! Whether a building's devices can heat it, and what they would do if the controller died.

use crate::error::{Error, Result};
use crate::scenario::Building;
use crate::scenario::devices::TimerTrust;
use crate::water::Flow;
use std::path::Path;

pub(super) fn check_devices(building: &Building, path: &Path, shadow: bool) -> Result<()> {
    for zone in building.zones.iter().filter(|zone| zone.is_conditioned()) {
        let devices = &zone.fittings.devices;
        let name = &zone.name;
        if zone.cooler.is_some() && devices.relay.is_some() && devices.cooler_relay.is_none() && !shadow {
            let error = Error::input(format!("zone `{name}` needs a `cooler_relay`")).at(path.display());
            return Err(error.help("`relay` switches its heater, and `cooler_relay` its cooler"));
        }
        if devices.sensor.is_none() || (!devices.can_be_driven() && !shadow) {
            let other = if zone.radiator.is_some() { "a `valve` or a `relay`" } else { "a `relay`" };
            let error =
                Error::input(format!("zone `{name}` needs a `sensor` and {other}")).at(path.display());
            return Err(error.help("name its devices, or try the building without any, with --simulate"));
        }
    }
    if let Some(source) = building.sources.iter().find(|source| source.devices.address().is_none() && !shadow)
    {
        let error = Error::input(format!("source `{}` needs a `relay` or a `gateway`", source.name))
            .at(path.display());
        return Err(error.help("name its device, or try the building without any, with --simulate"));
    }
    Ok(())
}

pub(super) fn warn_of_timers(building: &Building) {
    for (place, (name, relay)) in building.relays().enumerate() {
        let is_actuator = building.zones.get(place).is_some_and(|zone| zone.radiator.is_some());
        let Some(relay) = relay.filter(|_| !is_actuator) else { continue };
        let problem = match relay.timer_trust {
            // The transport warns if no automation stands in for its timer.
            _ if relay.address.entity().is_some() => continue,
            _ if relay.timer.is_none() => "no auto-off timer is set over MQTT",
            TimerTrust::Works => continue,
            TimerTrust::Untried => "its auto-off timer has not been tried with `hypocaust verify`",
            TimerTrust::Fails => "its auto-off timer failed in `hypocaust verify`",
        };
        tracing::warn!("{name}: {problem}, so a dead controller may leave the heater on");
    }
}

/// Warns of what the controller cannot keep safe, or cannot know.
pub(super) fn warn_of_sources(building: &Building) {
    for (place, source) in building.sources.iter().enumerate() {
        let name = &source.name;
        let devices = &source.devices;
        // The heartbeat's automation stops an entity, and the transport warns if there is none.
        let is_entity = devices.address().is_some_and(|address| address.entity().is_some());
        let stops_by_itself =
            is_entity || devices.relay.as_ref().is_some_and(|relay| relay.sent_timer().is_some());
        let can_shut_itself = |zone: &usize| {
            building.zones[*zone].fittings.devices.valve.as_ref().is_some_and(|valve| !valve.holds_still())
        };
        if devices.gateway.as_ref().is_some_and(|gateway| gateway.lapses_after.is_none()) && !is_entity {
            tracing::warn!(
                "{name}: its gateway has no known timeout, so a dead controller may leave it heating"
            );
        }
        if !stops_by_itself && building.zones_of(place).iter().all(can_shut_itself) {
            tracing::warn!(
                "{name}: if the controller dies, all its valves can shut while it heats, so it needs a bypass"
            );
        }
        if matches!(source.settings.flow, Flow::Curve(_)) && building.feeds.outdoor.is_none() {
            tracing::warn!("{name}: there is no `outdoor` in `[feeds]`, so its `flow_curve` is read at 0 °C");
        }
    }
}
