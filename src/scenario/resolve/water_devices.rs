//! How real valves, relays and gateways fit the radiators and the sources that they drive.

use std::collections::HashMap;

use super::context::Context;
use super::{devices, gateway};
use crate::control::Weights;
use crate::error::Result;
use crate::scenario::building::HeatSource;
use crate::scenario::devices::{Devices, SourceDevices, TimerPolicy, ValveDrive};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};
use crate::scenario::zone::Zone;
use crate::time::{HOUR, MINUTE, Seconds};
use crate::water::{Flow, Radiator, SourceSettings, ValveKind};

const RUN_ON: Seconds = 3.0 * MINUTE;
const SWITCHES_IN_STROKE: f64 = 5.0;
/// The flow of a source that only a relay drives, if its file gives none, °C.
const ASSUMED_FLOW_C: f64 = 55.0;

/// A source's devices. One that cannot be told its flow learns none.
pub(super) fn source(
    context: &mut Context,
    keys: &file::HeatSource,
    settings: &mut SourceSettings,
) -> Result<SourceDevices> {
    let document = context.document;
    if let (Some(relay), Some(_)) = (&keys.relay, &keys.gateway) {
        let error = document.error(relay.span(), "cannot be given with `gateway`");
        return Err(error.help("a gateway switches its source by `enable_topic`"));
    }
    if let Some(relay) = keys.relay.as_ref().filter(|_| settings.flow == Flow::Learned) {
        let flow_c = ASSUMED_FLOW_C.min(settings.max_flow_c);
        settings.flow = Flow::Fixed(flow_c);
        let remark = format!(
            "a `relay` cannot set the flow, so that is taken to be {flow_c} °C; give `flow_c` or `flow_curve`"
        );
        context.warn(relay.span().start, remark);
    }
    let may_resume = keys.gateway.as_ref().map(|table| gateway::may_resume(document, table)).transpose()?;
    Ok(SourceDevices {
        relay: keys.relay.as_ref().map(|table| devices::relay(context, table, false)).transpose()?,
        gateway: keys.gateway.as_ref().map(|table| gateway::resolve(document, table)).transpose()?,
        run_on: document.duration(&keys.run_on, 0.0..=HOUR)?.unwrap_or(RUN_ON),
        keeps_valve_open: keys.keep_valve_open.or(may_resume).unwrap_or(false),
    })
}

/// Takes the timer from an actuator's relay, and modulation from a radiator whose valve has none.
pub(super) fn fit_to_radiator(
    context: &mut Context,
    keys: &file::Zone,
    devices: &mut Devices,
    radiator: Option<&mut Radiator>,
) -> Result<()> {
    let document = context.document;
    check_valve(document, keys, devices, radiator.is_some())?;
    let Some(radiator) = radiator else { return Ok(()) };
    if let Some((table, relay)) = keys.relay.as_ref().zip(devices.relay.as_mut())
        && let Some(timer) = relay.timer.take()
    {
        let problem = "would shut the valve on a source that may be firing";
        if timer.policy == TimerPolicy::Always {
            return Err(document.error(table.span(), format!("must carry no timer, which {problem}")));
        } else if let Some(auto_off) = &table.get_ref().auto_off {
            context.warn(
                auto_off.span().start,
                format!("`auto_off` is not sent to an actuator, as it {problem}"),
            );
        }
    }
    let takes_opening =
        devices.valve.as_ref().is_some_and(|valve| matches!(valve.drive, ValveDrive::Opening { .. }));
    let device_at = keys.valve.as_deref().map(Spanned::span).or(keys.relay.as_deref().map(Spanned::span));
    if let Some(span) = device_at.filter(|_| radiator.modulates() && !takes_opening) {
        radiator.valve = ValveKind::OnOff;
        radiator.travel = keys
            .radiator
            .as_ref()
            .and_then(|table| table.get_ref().travel.as_ref())
            .map_or(ValveKind::OnOff.usual_travel(), |_| radiator.travel);
        context.warn(span.start, "this device takes no opening, so the radiator's `valve` is \"on_off\"");
    }
    Ok(())
}

/// A battery valve that can only open and shut makes a whole stroke at each switch, so that costs more.
pub(super) fn weights(devices: &Devices, radiator: Option<Radiator>, usual: Weights) -> Weights {
    let makes_strokes = devices.valve.is_some() && radiator.is_some_and(|radiator| !radiator.modulates());
    if makes_strokes { Weights { switch: SWITCHES_IN_STROKE * usual.switch, ..usual } } else { usual }
}

fn check_valve(document: &Document, keys: &file::Zone, devices: &Devices, has_radiator: bool) -> Result<()> {
    let Some(table) = &keys.valve else { return Ok(()) };
    let problem = if !has_radiator {
        "needs a `radiator` in its zone"
    } else if keys.relay.is_some() {
        "cannot share a zone with a `relay`"
    } else if devices.sensor.is_none() {
        "needs a real `sensor` in its zone"
    } else if keys.count.is_some() && devices.valve.is_some() {
        "would be shared by all the zones of `count`"
    } else {
        return Ok(());
    };
    Err(document.error(table.span(), problem))
}

/// Refuses a valve, a gateway or a source's relay that something else has too.
pub(super) fn check_unshared(
    document: &Document,
    file: &file::Building,
    sources: &[HeatSource],
    zones: &[Zone],
) -> Result<()> {
    let mut owners = HashMap::new();
    for zone in zones {
        let devices = &zone.fittings.devices;
        let relays = devices.relay.iter().chain(&devices.cooler_relay);
        owners.extend(relays.map(|relay| (relay.identity(), format!("zone `{}`", zone.name))));
        let Some(valve) = &devices.valve else { continue };
        if let Some(owner) = owners.insert(valve.identity(), format!("zone `{}`", zone.name)) {
            let is_own =
                |keys: &&file::Zone| keys.name.as_ref().is_some_and(|name| *name.get_ref() == zone.name);
            let table =
                file.zone.iter().map(Spanned::get_ref).find(is_own).and_then(|keys| keys.valve.as_ref());
            return Err(document
                .error(table.map_or(0..0, |table| table.span()), format!("is already that of {owner}")));
        }
    }
    for (entry, source) in file.source.iter().zip(sources) {
        let keys = entry.get_ref();
        let relay = source.devices.relay.as_ref().map(|relay| relay.identity());
        let gateway =
            source.devices.gateway.as_ref().map(|gateway| format!("{} {}", gateway.address, gateway.off));
        let span = keys.relay.as_ref().map(Spanned::span).or(keys.gateway.as_ref().map(Spanned::span));
        if let Some((identity, span)) = relay.or(gateway).zip(span)
            && let Some(owner) = owners.insert(identity, format!("source `{}`", source.name))
        {
            return Err(document.error(span, format!("is already that of {owner}")));
        }
    }
    Ok(())
}
