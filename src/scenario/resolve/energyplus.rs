//! `[energyplus]` → the model, and each zone's names checked against it.

use std::path::Path;

use super::context::Context;
use crate::error::Result;
use crate::inputs::{Idf, Object, WeatherFile};
use crate::scenario::document::Document;
use crate::scenario::energyplus::{EnergyPlus, Link};
use crate::scenario::file::{self, Spanned};
use crate::time::{HOUR, MINUTE, show_duration};

/// The schedules whose value can be set from outside.
const SCHEDULES: [&str; 4] = ["Schedule:Constant", "Schedule:Compact", "Schedule:Year", "Schedule:File"];

pub(super) fn model(context: &mut Context, file: &file::Building) -> Result<Option<EnergyPlus>> {
    let Some(table) = &file.energyplus else { return Ok(None) };
    if context.is_live() {
        return Ok(None);
    }
    let document = context.document;
    let keys = table.get_ref();
    let needs_epw = || document.error(table.span(), "needs an EPW as the `file` of `[weather]`");
    let path = file.weather.as_ref().and_then(|weather| weather.get_ref().file.as_ref());
    let epw = context.read(path.ok_or_else(needs_epw)?)?;
    let weather = WeatherFile::parse(&epw)?;
    let (offset, _) = weather.location().ok_or_else(needs_epw)?;
    if let Some(wall) = file.wall.first() {
        return Err(
            document.error(wall.between.span(), "is not for EnergyPlus, whose model has its own walls")
        );
    }

    let text = context.read(&keys.model)?;
    context.warnings.extend(text.encoding_warning());
    let mut idf = Idf::parse(&text)?;
    let folder = Path::new(&idf.name).parent().unwrap_or(Path::new("")).to_owned();
    let named = idf.objects.iter().filter_map(|object| Some(object.field(object.file_field()?)));
    let tables = named.map(|name| context.files.read(&folder.join(name.replace('\\', "/"))));
    let tables = tables.collect::<Result<_>>().map_err(|error| error.at(&idf.name))?;

    if let Some((key, step)) = keys.step.as_ref().zip(document.duration(&keys.step, MINUTE..=HOUR)?) {
        if HOUR % step != 0.0 || step % MINUTE != 0.0 {
            return Err(document.error(key.span(), "must be whole minutes that divide an hour"));
        }
        idf.objects.retain(|object| !object.is("Timestep"));
        idf.objects.push(Object::new("Timestep", &[&(HOUR / step).to_string()]));
    } else {
        let count = idf.all(&["Timestep"]).find_map(|object| object.field(0).parse().ok()).unwrap_or(4.0);
        if (1.0..12.0).contains(&count) {
            let step = show_duration(HOUR / count);
            let remark = format!(
                "the model's time step is {step}, and heaters switch only that often; set step = \"1min\""
            );
            context.warn(table.span().start, remark);
        }
    }
    Ok(Some(EnergyPlus { idf, tables, epw, offset, dated: weather.is_dated() }))
}

fn find<'a>(
    document: &Document,
    name: &Spanned<String>,
    what: &str,
    idf: &'a Idf,
    classes: &'a [&str],
) -> Result<&'a Object> {
    if let Some(object) =
        idf.all(classes).find(|object| object.field(0).eq_ignore_ascii_case(name.get_ref().trim()))
    {
        return Ok(object);
    }
    let known: Vec<String> = idf.all(classes).map(|object| format!("`{}`", object.field(0))).collect();
    let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
    let error = document.error(name.span(), format!("names no {what} of {}: `{}`", idf.name, name.get_ref()));
    Err(error.help(format!("it has {known}")))
}

/// What a heater draws while its `schedule` is 1, where the model states that plainly in watts.
fn rated_power_w(heater: &Object, zone: &Object, schedule: &str) -> Option<f64> {
    let says = |at: usize, word: &str| heater.field(at).eq_ignore_ascii_case(word);
    let is_one = |field: &str| field.is_empty() || field.parse() == Ok(1.0);
    // Each class has its schedule, its way of sizing and its watts in a row.
    let (first, sizing, is_plain) = if heater.is("ZoneHVAC:Baseboard:Convective:Electric") {
        (1, "HeatingDesignCapacity", is_one(heater.field(6)))
    } else {
        let classes = [("ElectricEquipment", 2), ("OtherEquipment", 3)];
        let (_, first) = classes.into_iter().find(|(class, _)| heater.is(class))?;
        (first, "EquipmentLevel", says(first - 1, zone.field(0)))
    };
    let multiplier = zone.field(6);
    let is_sized_in_watts = says(first + 1, sizing) || says(first + 1, "");
    if !(is_plain && is_one(multiplier) && says(first, schedule) && is_sized_in_watts) {
        return None;
    }
    heater.field(first + 2).parse().ok().filter(|watts| (1e-3..=1e9).contains(watts))
}

/// Checks a zone's names against the model, if the building has one.
pub(super) fn link(
    context: &mut Context,
    model: Option<&EnergyPlus>,
    entry: &Spanned<file::Zone>,
) -> Result<Option<Link>> {
    let document = context.document;
    let keys = entry.get_ref();
    let (model, table) = match (model, &keys.energyplus) {
        (Some(model), Some(table)) => (model, table),
        (Some(_), None) => {
            let error = document.error(entry.span(), "needs the key `energyplus`");
            return Err(error.help("name its place in the model, like { zone = \"Z1\", schedule = \"U\" }"));
        }
        (None, Some(table)) if !context.is_live() => {
            return Err(document.error(table.span(), "needs an `[energyplus]` table with a `model`"));
        }
        (None, _) => return Ok(None),
    };
    let idf = &model.idf;
    let names = table.get_ref();
    let zone = find(document, &names.zone, "zone", idf, &["Zone"])?;
    let equipment = keys.heater.as_ref().or(keys.cooler.as_ref()).map(Spanned::get_ref);
    if let Some(count) = &keys.count {
        return Err(document.error(count.span(), "would have several zones share one of the model"));
    } else if keys.capacity_kj_per_k.is_some()
        || keys.loss_w_per_k.is_some()
        || keys.mass.is_some()
        || keys.gains.is_some()
        || !keys.windows.is_empty()
        || equipment
            .is_some_and(|keys| keys.lag.is_some() || keys.cop.is_some() || !keys.cop_curve.is_empty())
    {
        context.warn(entry.span().start, "this zone's thermal keys are ignored, as EnergyPlus simulates it");
    }
    let Some(name) = &names.schedule else {
        return match equipment {
            Some(_) => Err(document.error(table.span(), "needs the `schedule` that switches its heater")),
            None => Ok(Some(Link { zone: zone.field(0).to_owned(), schedule: None, power_w: None })),
        };
    };
    let schedule = find(document, name, "schedule", idf, &SCHEDULES)?;
    let is_it = |field: &str| field.eq_ignore_ascii_case(schedule.field(0));
    let users: Vec<&Object> =
        idf.objects.iter().filter(|object| object.fields.iter().skip(1).any(|field| is_it(field))).collect();
    if let Some(thermostat) =
        users.iter().find(|object| object.class.to_ascii_lowercase().starts_with("thermostatsetpoint"))
    {
        let error = document.error(
            name.span(),
            format!("holds the temperatures of `{}`, and is no switch", thermostat.field(0)),
        );
        return Err(error.help("name a schedule that turns a heater on at 1 and off at 0; docs/energyplus.md shows how to add one"));
    } else if users.is_empty() {
        context
            .warn(name.span().start, format!("nothing in the model uses the schedule `{}`", name.get_ref()));
    }
    let power_w = users
        .iter()
        .map(|object| rated_power_w(object, zone, schedule.field(0)))
        .sum::<Option<f64>>()
        .filter(|&watts| watts > 0.0);
    match (power_w, equipment.and_then(|keys| keys.power_w.as_ref())) {
        (None, None) => {
            let error = document.error(name.span(), "switches a heater whose power the model does not state");
            return Err(error.help("give the zone a `heater` with its `power_w`"));
        }
        (Some(rated), Some(given)) if (given.get_ref() / rated - 1.0).abs() > 0.01 => {
            context.warn(given.span().start, format!("the model gives this heater {rated} W"));
        }
        _ => {}
    }
    let schedule = Some((schedule.class.clone(), schedule.field(0).to_owned()));
    Ok(Some(Link { zone: zone.field(0).to_owned(), schedule, power_w }))
}
