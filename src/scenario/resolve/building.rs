//! A whole file → a building, part by part.

use std::path::Path;
use std::sync::Arc;

use jiff::tz::TimeZone;

use super::context::{Context, LONGEST, Purpose};
use super::{coordination, devices, energyplus, forecast, profiles, thermal, water, weather, zones};
use crate::control::Weights;
use crate::error::{Error, Result};
use crate::inputs::Text;
use crate::inputs::table;
use crate::scenario::building::{Building, Surroundings};
use crate::scenario::document::Document;
use crate::scenario::file;
use crate::scenario::file_cache::Files;
use crate::time::{Calendar, HOUR, MINUTE};

pub fn building(
    purpose: Purpose,
    text: &Text,
    folder: &Path,
    files: &mut Files,
    overrides: &[&str],
) -> Result<Building> {
    let mut document = Document::parse(text)?;
    document.set_all(overrides)?;
    document.check_format()?;
    document.apply_defaults();
    let document = &document;
    let file: file::Building = document.read()?;
    let needs = |what: &str, example: &str| {
        Error::input(format!("the building needs {what}")).at(&text.name).help(example)
    };

    let mut context = Context {
        document,
        folder,
        files,
        time_zone: TimeZone::UTC,
        run: 0.0..=0.0,
        warnings: Vec::new(),
        tables: Vec::new(),
        purpose,
        has_devices: file
            .zone
            .iter()
            .any(|zone| zone.get_ref().sensor.as_ref().is_some_and(|keys| keys.get_ref().is_real())),
        lacks: None,
    };
    context.warnings.extend(text.encoding_warning());
    if file.zone.is_empty() {
        return Err(needs("at least one `[[zone]]`", "`hypocaust init house DIR` writes an example"));
    }
    let warmup = document.duration(&file.warmup, 0.0..=LONGEST)?.unwrap_or(0.0);
    let duration = document.duration(&file.duration, 1.0..=LONGEST - warmup)?;
    if let Some(text) = &file.duration
        && text.get_ref().0.ends_with('m')
        && duration <= Some(12.0 * MINUTE)
    {
        context.warn(text.span().start, "`m` is minutes; a month is \"30d\"");
    }
    if duration.is_none() {
        context
            .missing_for_simulation(needs("a `duration`", "add duration = \"10d\" above the first table"))?;
    }
    if file.weather.is_none() {
        context.missing_for_simulation(needs(
            "`[weather]`",
            "give it a `file`, or a constant `temperature_c`",
        ))?;
    }
    // Live control has no warm-up and no end.
    let simulated = if context.is_live() { None } else { duration };
    let length = simulated.map_or(0.0, |duration| warmup + duration);
    let weather = weather::lay_out_run(&mut context, &file, length)?;
    let warmup = if simulated.is_some() { warmup } else { 0.0 };
    let duration = simulated.unwrap_or(LONGEST);
    if context.has_devices && file.timezone.is_none() && !file.schedule.is_empty() {
        context.warn(0, "there is no `timezone`, so schedules do not follow your clocks");
    }

    let surroundings = Surroundings {
        foresight: forecast::foresight(&mut context, &file)?,
        calendar: Calendar { origin: *context.run.start(), zone: context.time_zone.clone() },
        weather,
        tariff: profiles::optional(&mut context, &file.tariff, file::Tariff::view, &table::PRICE)?,
        carbon: profiles::optional(&mut context, &file.carbon, file::Carbon::view, &table::CARBON)?,
    };
    let weights = weights(document, &file.reward)?;
    let energyplus = energyplus::model(&mut context, &file)?;
    let seed = file.seed.unwrap_or(1);
    let sources = water::sources(&mut context, &file.source, &surroundings)?;
    let setting = zones::BuildingParts {
        surroundings: &surroundings,
        energyplus: energyplus.as_ref(),
        sources: &sources,
        weights,
    };
    let zones = zones::all(&mut context, &file, &setting, seed)?;
    let is_simulated = !context.is_live() && file.weather.is_some();
    let coldest_c = is_simulated.then(|| surroundings.weather.coldest_c(&context.run));
    water::advise(&mut context, &file.source, &sources, &zones, coldest_c);
    let mut walls = thermal::walls(document, &file.wall, &zones)?;
    // Real walls need no help.
    if context.is_live() || context.lacks.is_some() {
        walls.clear();
    }
    let coordination = file
        .coordination
        .as_ref()
        .map(|table| coordination::resolve(&mut context, table, &zones, weights))
        .transpose()?;
    let default_step = || thermal::default_coupling_step(&walls, &zones);
    let stem = || Path::new(&text.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Building {
        name: file.name.clone().unwrap_or_else(stem),
        warmup,
        duration,
        seed,
        numerical: file.solver == Some(file::Solver::Ode),
        coupling_step: document.duration(&file.coupling_step, 0.1..=HOUR)?.unwrap_or_else(default_step),
        adapts_coupling_step: file.coupling_step.is_none(),
        surroundings: Arc::new(surroundings),
        weights,
        zones,
        sources,
        walls,
        coordination: coordination.unwrap_or_default(),
        feeds: devices::feeds(document, &file.feeds)?,
        energyplus: energyplus.map(Arc::new),
        lacks: context.lacks,
        warnings: context.warnings,
        tables: context.tables,
    })
}

fn weights(document: &Document, keys: &file::Reward) -> Result<Weights> {
    let usual = Weights::default();
    let cost = |value, usual| document.number_or(value, usual, 0.0..=1e9);
    Ok(Weights {
        switch: cost(&keys.switch, usual.switch)?,
        on_per_hour: cost(&keys.on_per_hour, usual.on_per_hour)?,
        comfort_per_k2_hour: cost(&keys.comfort_per_k2_hour, usual.comfort_per_k2_hour)?,
    })
}
