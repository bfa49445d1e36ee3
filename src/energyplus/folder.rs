//! The folder that EnergyPlus runs in: the user's model on the building's dates, and what it says of a failure.

use std::path::Path;

use jiff::civil::Date;

use crate::error::{Error, Result};
use crate::inputs::Object;
use crate::scenario::{Building, EnergyPlus};
use crate::time::{DAY, Seconds, timestamp};

pub const MODEL: &str = "model.idf";
pub const WEATHER: &str = "weather.epw";
/// The most lines of EnergyPlus's message that are passed on.
const LINES: usize = 30;

/// How long before the run its first day begins. EnergyPlus runs whole days, in the weather's standard time.
pub fn lead(building: &Building, model: &EnergyPlus) -> Seconds {
    (building.surroundings.calendar.origin + f64::from(model.offset.seconds())).rem_euclid(DAY)
}

/// The run's dates, with the model's own choices on holidays, daylight saving, rain and snow.
fn run_period(building: &Building, model: &EnergyPlus) -> Object {
    let date = |time: Seconds| {
        model.offset.to_datetime(timestamp(building.surroundings.calendar.origin + time)).date()
    };
    let first = date(0.0);
    let mut last = date(building.end() - 1e-3);
    if !model.dated
        && !model.epw.content.lines().any(|line| line.get(4..).is_some_and(|rest| rest.starts_with(",2,29,")))
    {
        // It skips a 29 February that the weather lacks, and must then go on for a day more.
        for leap_day in (first.year()..=last.year()).filter_map(|year| Date::new(year, 2, 29).ok()) {
            if (first..=last).contains(&leap_day) {
                last = last.tomorrow().unwrap_or(last);
            }
        }
    }
    let mut period = model.idf.all(&["RunPeriod"]).next().cloned().unwrap_or(Object::new("RunPeriod", &[]));
    period.fields.resize(14, String::new());
    let dates = [first, last].map(|date| [date.month().into(), date.day().into(), date.year()]).concat();
    period.fields.splice(
        ..8,
        ["hypocaust".to_owned()].into_iter().chain(dates.iter().map(i16::to_string)).chain([String::new()]),
    );
    period.fields[13] = if model.dated { "Yes" } else { "No" }.to_owned();
    period
}

/// Writes the model, its tables and its weather.
pub fn fill(folder: &Path, building: &Building, model: &EnergyPlus) -> Result<()> {
    let write = |name: &str, content: &str| {
        let path = folder.join(name);
        std::fs::write(&path, content).map_err(|cause| Error::writing(&path, cause))
    };
    let mut text = String::new();
    let mut tables = model.tables.iter().enumerate();
    for object in &model.idf.objects {
        let mut object = object.clone();
        let class = object.class.to_ascii_lowercase();
        // Nobody would read its reports, and they take as long as the simulation.
        let is_report = (class.starts_with("output:") && class != "output:diagnostics")
            || class.starts_with("outputcontrol:");
        if is_report || object.is("RunPeriod") {
            continue;
        } else if object.is("SimulationControl") {
            object.fields.resize(object.fields.len().max(5), String::new());
            object.fields.splice(3..5, ["No", "Yes"].map(str::to_owned));
        } else if let Some(field) = object.file_field()
            && let Some((number, table)) = tables.next()
        {
            let name = format!(
                "table-{number}.{}",
                Path::new(&table.name).extension().unwrap_or("csv".as_ref()).display()
            );
            write(&name, &table.content)?;
            object.fields[field] = folder.join(name).display().to_string();
        }
        text += &object.to_string();
    }
    write(MODEL, &(text + &run_period(building, model).to_string()))?;
    write(WEATHER, &model.epw.content)
}

/// Why EnergyPlus gave up, in its own words.
pub fn failure(folder: &Path, model: &EnergyPlus) -> Error {
    let log = std::fs::read(folder.join("eplusout.err")).unwrap_or_default();
    let log = String::from_utf8_lossy(&log);
    let mut is_severe = false;
    let severe = log.lines().map(str::trim).filter(|line| {
        is_severe = line.starts_with("** Severe")
            || line.starts_with("**  Fatal")
            || (is_severe && line.starts_with("**   ~~~"));
        is_severe
    });
    let mut lines: Vec<&str> = severe.collect();
    if lines.len() > LINES {
        lines.splice(LINES - 5..lines.len() - 5, ["…"]);
    } else if lines.is_empty() {
        lines = log.lines().take(LINES).collect();
    }
    Error::input(format!("EnergyPlus stopped:\n  {}", lines.join("\n  "))).at(&model.idf.name)
}
