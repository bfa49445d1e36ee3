//! `[weather]`, `timezone` and `start` → the run's dates, and the weather on them.

use jiff::tz::TimeZone;

use super::context::{Context, Purpose, time_zone};
use crate::error::Result;
use crate::inputs::table::{DIFFUSE, DIRECT, GLOBAL, TEMPERATURE};
use crate::inputs::{Site, Weather, WeatherColumns, WeatherFile, parse_instant};
use crate::scenario::file::{self, Spanned};
use crate::time::{Seconds, timestamp};

const DEFAULT_START: &str = "2026-01-01T00:00";

/// Fixes the time zone and the run's dates, which may come from the weather, and reads the weather for them.
pub(super) fn lay_out_run(context: &mut Context, file: &file::Building, length: Seconds) -> Result<Weather> {
    read(context, file, length, !context.is_live())
}

/// The file's weather, which a real building otherwise has no use for.
pub(super) fn as_forecast(context: &mut Context, file: &file::Building) -> Result<Weather> {
    read(context, file, 0.0, true)
}

fn read(context: &mut Context, file: &file::Building, length: Seconds, uses_file: bool) -> Result<Weather> {
    let document = context.document;
    let none = Spanned::unplaced(file::Weather::default());
    let table = file.weather.as_ref().unwrap_or(&none);
    let keys = table.get_ref();
    if file.weather.is_some() && keys.file.is_some() == keys.temperature_c.is_some() {
        return Err(document.error(table.span(), "needs either `file` or `temperature_c`, and not both"));
    }
    let source = keys.file.as_ref().map(|path| WeatherFile::parse(&context.read(path)?)).transpose()?;
    if source.as_ref().is_none_or(|source| source.location().is_some()) {
        context.refuse_column_keys(&keys.table())?;
    }
    let is_overruled = |source: &&WeatherFile| keys.timezone.is_some() && source.location().is_none();
    context.time_zone = time_zone(document, &file.timezone)?
        .or_else(|| source.as_ref().filter(|source| !is_overruled(source))?.zone())
        .unwrap_or(TimeZone::UTC);
    let wanted = WeatherColumns {
        temperature: context.wanted(&TEMPERATURE, &keys.column, &keys.unit, &keys.scale)?,
        global: context.wanted(&GLOBAL, &keys.ghi_column, &keys.sun_unit, &None)?,
        direct: context.wanted(&DIRECT, &keys.dni_column, &keys.sun_unit, &None)?,
        diffuse: context.wanted(&DIFFUSE, &keys.dhi_column, &keys.sun_unit, &None)?,
    };
    let default_start = parse_instant(DEFAULT_START, &context.time_zone)?;
    let mut reading = context.reading(&keys.table())?;
    reading.origin = default_start;
    let start = match (context.purpose, &file.start, &source) {
        (Purpose::Live(Some(now)), ..) => now.floor(),
        (_, Some(start), _) => {
            let unix = document.blame(start.span(), parse_instant(start.get_ref(), &context.time_zone))?;
            if !(1900..=2200).contains(&context.time_zone.to_datetime(timestamp(unix)).year()) {
                return Err(document.error(start.span(), "must lie in the years 1900 to 2200"));
            }
            unix
        }
        (_, None, Some(source)) => source.start(&wanted, &reading)?,
        (_, None, None) => default_start,
    };
    context.run = start..=start + length;
    if file.start.is_some() {
        reading.origin = start;
    }

    let Some(source) = source.filter(|_| uses_file) else {
        return Ok(Weather::constant(document.number_or(&keys.temperature_c, 0.0, -90.0..=70.0)?));
    };
    let given = match (&keys.latitude_deg, &keys.longitude_deg) {
        (Some(north), Some(east)) => Some(Site {
            latitude: document.number(north, -90.0..=90.0)?,
            longitude: document.number(east, -180.0..=180.0)?,
        }),
        _ => None,
    };
    let sunlit = file.zone.iter().any(|zone| !zone.get_ref().windows.is_empty());
    let site = given.or(source.site()).filter(|_| sunlit);
    if sunlit && site.is_none() {
        return Err(document.error(
            table.span(),
            "needs `latitude_deg` and `longitude_deg`, because the building has windows",
        ));
    }
    let (weather, account) = source.cover(&context.run, site, &wanted, &reading, &mut context.warnings)?;
    context.tables.push(account);
    Ok(weather)
}
