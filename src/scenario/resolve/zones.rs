//! `[[zone]]` entries → zones.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use rand::RngExt;

use super::context::{Context, LONGEST};
use super::profiles::{self, INDOOR};
use super::thermal::{self, FASTEST};
use super::{advice, controller, cooler, devices, energyplus, openings, water, water_devices};
use crate::control::Weights;
use crate::error::Result;
use crate::inputs::table;
use crate::inputs::{Profile, Window};
use crate::scenario::building::{HeatSource, Surroundings};
use crate::scenario::document::Document;
use crate::scenario::energyplus::EnergyPlus;
use crate::scenario::file::{self, Spanned};
use crate::scenario::zone::{Fittings, Sensing, Zone, cooler_name, random_stream};
use crate::time::DAY;

/// The most zones in a building.
const MAX_ZONES: usize = 200_000;
/// The fastest that a heater, or the gains, may warm a zone's air, K/s. Under a cap, a zone bids anew as it moves.
const STEEPEST: f64 = 1.0;
/// What a relay is taken to switch, if its zone does not say, W.
const ASSUMED_W: f64 = 1000.0;

/// The rest of the building, which its zones refer to.
#[derive(Clone, Copy)]
pub(super) struct BuildingParts<'a> {
    pub surroundings: &'a Surroundings,
    pub energyplus: Option<&'a EnergyPlus>,
    pub sources: &'a [HeatSource],
    pub weights: Weights,
}

pub(super) fn all(
    context: &mut Context,
    file: &file::Building,
    setting: &BuildingParts,
    seed: u64,
) -> Result<Vec<Zone>> {
    let surroundings = setting.surroundings;
    let document = context.document;
    let mut total = 0_usize;
    for entry in &file.zone {
        let count = entry.get_ref().count.as_ref();
        total = total.saturating_add(count.map_or(1, |count| *count.get_ref()));
        let span = count.map_or(entry.span(), Spanned::span);
        if total > MAX_ZONES {
            return Err(
                document.error(span, format!("takes the building over the limit of {MAX_ZONES} zones"))
            );
        } else if count.is_some_and(|count| *count.get_ref() == 0) {
            return Err(document.error(span, "must be at least 1"));
        }
    }
    let schedules =
        file.schedule.iter().map(|(name, keys)| Ok((name.as_str(), profiles::schedule(document, keys)?)));
    let schedules = schedules.collect::<Result<BTreeMap<_, _>>>()?;
    let simulated = (!context.is_live() && file.weather.is_some()).then(|| advice::Exposure {
        coldest_c: surroundings.weather.coldest_c(&context.run),
        dark: surroundings.weather.is_constant(),
        walls: !file.wall.is_empty(),
    });

    let mut zones = Vec::with_capacity(total);
    let mut named_at = HashMap::new();
    // The zone that each relay, and each schedule of an EnergyPlus model, belongs to.
    let mut switched = HashMap::new();
    for entry in &file.zone {
        let keys = entry.get_ref();
        let name = keys.name.as_ref().ok_or_else(|| document.error(entry.span(), "needs the key `name`"))?;
        let text = name.get_ref();
        if text.trim().is_empty() || text.len() > 200 || text.contains(char::is_control) {
            return Err(document.error(name.span(), "must be one line of 1 to 200 bytes"));
        }
        let zone = zone(context, entry, text, &schedules, setting)?;
        if let Some(table) = &keys.relay
            && let Some(relay) = &zone.fittings.devices.relay
        {
            if let Some(other) = switched.insert(("relay".to_owned(), relay.identity()), text) {
                return Err(document.error(table.span(), format!("is already the relay of zone `{other}`")));
            } else if keys.heater.is_none()
                && keys.cooler.is_none()
                && zone.radiator.is_none()
                && file.coordination.is_some()
            {
                return Err(
                    document.error(table.span(), "needs a `heater` with its `power_w`, to be coordinated")
                );
            }
        }
        if let Some(table) = &keys.cooler_relay
            && let Some(relay) = &zone.fittings.devices.cooler_relay
            && let Some(other) = switched.insert(("relay".to_owned(), relay.identity()), text)
        {
            return Err(document.error(table.span(), format!("is already a relay of zone `{other}`")));
        }
        if let Some(table) = &keys.energyplus
            && let Some(link) = &zone.fittings.energyplus
            && let Some(schedule) = &link.schedule
            && let Some(other) = switched.insert(schedule.clone(), text)
        {
            return Err(document.error(table.span(), format!("names the schedule of zone `{other}` again")));
        }
        for remark in advice::on_zone(keys, &zone, setting.sources, simulated) {
            context.warn(entry.span().start, format!("zone `{text}` {remark}"));
        }
        let spread = document.number_or(&keys.spread, 0.0, 0.0..=0.9)?;
        for number in 1..=keys.count.as_ref().map_or(1, |count| *count.get_ref()) {
            let own = if keys.count.is_some() { format!("{text}-{number}") } else { text.clone() };
            if let Some(first) = named_at.insert(own.clone(), name.span().start) {
                let error =
                    document.error(name.span(), format!("is a duplicate: there is already a zone `{own}`"));
                return Err(error.help(format!("rename this one, or the one at {}", document.place(first))));
            }
            zones.push(varied(Zone { name: own, ..zone.clone() }, spread, seed));
        }
    }
    water_devices::check_unshared(document, file, setting.sources, &zones)?;
    Ok(zones)
}

/// Draws capacities, losses and power within ±`spread` of the given ones.
fn varied(mut zone: Zone, spread: f64, seed: u64) -> Zone {
    if let Some(model) = &mut zone.model
        && spread > 0.0
    {
        let mut random = random_stream(seed, &zone.name, "spread");
        let mut vary = |value: &mut f64| *value *= 1.0 + spread * (2.0 * random.random::<f64>() - 1.0);
        vary(&mut model.capacity);
        vary(&mut model.loss);
        vary(zone.radiator.as_mut().map_or(&mut zone.power_w, |radiator| &mut radiator.rated_w));
        vary(&mut model.leakage);
        if let Some(mass) = &mut model.mass {
            vary(&mut mass.capacity);
            vary(&mut mass.loss);
        }
        if let Some(cooler) = &mut zone.cooler {
            vary(&mut cooler.power_w);
        }
    }
    if let Some(cooler) = &mut zone.cooler {
        cooler.name = cooler_name(&zone.name);
    }
    // Whole milliwatts add up exactly, in any order.
    let of_cooler = zone.cooler.as_mut().map(|cooler| &mut cooler.power_w);
    for power_w in std::iter::once(&mut zone.power_w).chain(of_cooler) {
        *power_w = (*power_w * 1e3).round() / 1e3;
    }
    zone
}

fn zone(
    context: &mut Context,
    entry: &Spanned<file::Zone>,
    name: &str,
    schedules: &BTreeMap<&str, Profile>,
    setting: &BuildingParts,
) -> Result<Zone> {
    let BuildingParts { surroundings, energyplus, sources, weights } = *setting;
    let document = context.document;
    let keys = entry.get_ref();
    let mut radiator = water::radiator(document, keys, sources)?;
    let (equipment, sign) = match (&keys.heater, &keys.cooler) {
        (None, Some(cooler)) => (Some(cooler), -1.0),
        (heater, _) => (heater.as_ref(), 1.0),
    };
    let link = energyplus::link(context, energyplus, entry)?;
    let rated_w = link.as_ref().and_then(|link| link.power_w);
    let states_power = equipment.is_some_and(|table| table.get_ref().power_w.is_some());
    let power_w = match equipment {
        _ if let Some(rated_w) = rated_w
            && !states_power =>
        {
            rated_w
        }
        Some(table) => document.required_number(table, &table.get_ref().power_w, "power_w", 0.0..=1e9)?,
        None if keys.relay.is_some() && radiator.is_none() => {
            let assumed = format!("zone `{name}` has no `heater`, so its energy is counted at {ASSUMED_W} W");
            context.warn(entry.span().start, assumed);
            ASSUMED_W
        }
        None => 0.0,
    };
    let equipment = equipment.map(Spanned::get_ref);
    let setpoint = match (&keys.setpoint_c, &keys.schedule) {
        (Some(_), Some(schedule)) => {
            return Err(document.error(schedule.span(), "cannot share a zone with `setpoint_c`"));
        }
        (Some(value), None) => Profile::Constant(document.number(value, INDOOR)?),
        (None, Some(name)) => schedules.get(name.get_ref().as_str()).cloned().ok_or_else(|| {
            let error = document.error(name.span(), format!("names no schedule: `{}`", name.get_ref()));
            error.suggest(name.get_ref(), schedules.keys().copied())
        })?,
        (None, None) if power_w > 0.0 || radiator.is_some() => {
            return Err(document.error(entry.span(), format!("`{name}` needs `setpoint_c` or `schedule`")));
        }
        (None, None) => Profile::Constant(20.0),
    };
    let cooler = cooler::beside_heater(context, keys, name, &setpoint, weights)?;
    let window = |keys: &file::Window| {
        let aperture =
            document.number(&keys.area_m2, 0.0..=1e5)? * document.number_or(&keys.g_value, 0.6, 0.0..=1.0)?;
        Ok(Window::new(
            aperture,
            document.number(&keys.facing_deg, 0.0..=360.0)?,
            document.number_or(&keys.tilt_deg, 90.0, 0.0..=180.0)?,
        ))
    };
    let mut devices = devices::zone(context, keys)?;
    water_devices::fit_to_radiator(context, keys, &mut devices, radiator.as_mut())?;
    let mut fittings = Fittings {
        tolerance_k: document.number_or(&keys.tolerance_k, 0.5, 0.0..=100.0)?,
        priority: document.number_or(&keys.priority, 0.0, -100.0..=100.0)?,
        gains: profiles::optional(context, &keys.gains, file::Power::view, &table::POWER)?
            .unwrap_or(Profile::Constant(0.0)),
        windows: keys.windows.iter().map(window).collect::<Result<_>>()?,
        openings: None,
        sensor: keys.sensor.as_ref().map(|keys| sensing(document, keys.get_ref())).transpose()?,
        devices: devices.shared(),
        energyplus: link,
        setpoint,
    };
    let model = match thermal::model(document, entry, equipment) {
        _ if fittings.energyplus.is_some() => None,
        Err(error) if keys.capacity_kj_per_k.is_none() => {
            context.missing_for_simulation(error)?;
            None
        }
        model => Some(model?),
    };
    let weights = water_devices::weights(&fittings.devices, radiator, weights);
    let supplied = radiator.map(|radiator| (radiator, &sources[radiator.source].settings));
    let settings = controller::settings(context, keys, equipment, supplied, sign, weights)?;
    let heat = radiator.map_or(power_w * settings.efficiency.highest(), |radiator| radiator.rated_w);
    let heat = cooler
        .as_ref()
        .map_or(heat, |cooler| heat.max(cooler.power_w * cooler.settings.efficiency.highest()));
    if model.is_some_and(|model| model.fastest() < FASTEST || heat > STEEPEST * model.capacity) {
        let span = keys.capacity_kj_per_k.as_ref().map_or(entry.span(), Spanned::span);
        let error = document.error(span, format!("is too small: zone `{name}` would change within a second"));
        return Err(error
            .help("capacities are in kJ/K, a room's air and furniture hold 100 to 1000, and power is in W"));
    }
    if let Some(model) = model {
        check_gains(document, entry, name, &fittings, model.capacity)?;
    }
    fittings.openings = openings::resolve(context, keys, model)?;
    Ok(Zone {
        name: name.to_owned(),
        model,
        power_w,
        cooler,
        radiator,
        initial_c: document.number_or(
            &keys.initial_c,
            fittings.setpoint.level(&surroundings.calendar, 0.0).value,
            INDOOR,
        )?,
        settings: Arc::new(settings),
        memory: None,
        has_agent: false,
        fittings: Arc::new(fittings),
    })
}

/// Refuses gains and sunshine that are out of all proportion to the air's `capacity`, which is in J/K.
fn check_gains(
    document: &Document,
    entry: &Spanned<file::Zone>,
    name: &str,
    fittings: &Fittings,
    capacity: f64,
) -> Result<()> {
    let (lowest_w, highest_w) = fittings.gains.range();
    let sun_w: f64 = fittings.windows.iter().map(Window::full_gain_w).sum();
    let most_w = (highest_w + sun_w).max(-lowest_w);
    if most_w <= STEEPEST * capacity {
        return Ok(());
    }
    let message =
        format!("has `gains` and `windows` of up to {most_w:.0} W, so `{name}` would change within a second");
    Err(document
        .error(entry.span(), message)
        .help("power is in W, areas are in m², and capacities are in kJ/K"))
}

fn sensing(document: &Document, keys: &file::Sensor) -> Result<Sensing> {
    let usual = Sensing::default();
    Ok(Sensing {
        noise_k: document.number_or(&keys.noise_k, 0.0, 0.0..=10.0)?,
        resolution_k: document.number_or(&keys.resolution_k, 0.0, 0.0..=10.0)?,
        sample_every: document.duration(&keys.sample_every, 1.0..=DAY)?.unwrap_or(usual.sample_every),
        report_change_k: document.number_or(&keys.report_change_k, 0.0, 0.0..=10.0)?,
        report_every: document.duration(&keys.report_every, 1.0..=LONGEST)?.unwrap_or(usual.report_every),
    })
}
