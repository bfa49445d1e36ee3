//! `[forecast]`, the feeds of lists and `flex.follow` → what zones know of the next day, and plan by.

use super::context::Context;
use super::make::{AddressKeys, Entry};
use super::{entity, weather};
use crate::control::Follow;
use crate::error::{Error, Result};
use crate::inputs::{CARBON, DEGREES, PRICES, Unit, find_unit, parse_time_of_day};
use crate::scenario::building::Foresight;
use crate::scenario::devices::{Address, ForecastFeed, Subject, domain};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};
use crate::time::{HOUR, Seconds};

/// About when Europe's day-ahead markets publish, in their own time.
const PUBLISHED_AT: Seconds = 13.0 * HOUR;

pub(super) fn foresight(context: &mut Context, file: &file::Building) -> Result<Foresight> {
    let document = context.document;
    let keys = &file.forecast;
    for zone in &file.zone {
        check_follow(context, file, zone.get_ref())?;
        warn_of_idle_flex(context, file, zone.get_ref());
    }
    let published_at = match &keys.published_at {
        Some(text) => document.blame(text.span(), parse_time_of_day(text.get_ref()))?,
        None => PUBLISHED_AT,
    };
    let weather_error_k = document.number_or(&keys.weather_error_k, 0.0, 0.0..=20.0)?;
    let use_weather_file = keys.use_weather_file.as_ref().filter(|key| *key.get_ref());
    if let Some(key) = use_weather_file {
        if file.weather.as_ref().is_none_or(|weather| weather.get_ref().file.is_none()) {
            return Err(document.error(key.span(), "needs a `file` in `[weather]`"));
        } else if file.feeds.outdoor.is_none() {
            return Err(lacks_outdoor_feed(document, key));
        }
    }
    if !context.is_live() {
        return Ok(Foresight::Simulated { published_at, weather_error_k, seed: file.seed.unwrap_or(1) });
    }
    // A real building must be heated even if its forecast has run out.
    let weather = match use_weather_file.map(|_| weather::as_forecast(context, file)) {
        Some(Err(error)) => {
            context.warnings.push(format!("the weather file is not used as a forecast: {error}"));
            None
        }
        weather => weather.transpose()?,
    };
    Ok(Foresight::Live { weather })
}

/// That of its radiator, which may have a tariff and a carbon intensity of its own.
fn source_of<'a>(file: &'a file::Building, zone: &file::Zone) -> Option<&'a file::HeatSource> {
    let name = zone.radiator.as_ref()?.get_ref().source.as_ref()?.get_ref();
    file.source.iter().map(Spanned::get_ref).find(|source| source.name.get_ref() == name)
}

fn check_follow(context: &mut Context, file: &file::Building, zone: &file::Zone) -> Result<()> {
    let follow = zone.flex.as_ref().and_then(|flex| flex.get_ref().follow.as_ref());
    let Some(follow) = follow.filter(|follow| *follow.get_ref() == Follow::Carbon) else { return Ok(()) };
    if file.carbon.is_some() || source_of(file, zone).is_some_and(|source| source.carbon.is_some()) {
        return Ok(());
    }
    let error = context.document.error(follow.span(), "is \"carbon\", but the building has no `[carbon]`");
    if file.feeds.carbon_forecast.is_some() {
        context.missing_for_simulation(error.help("a simulation cannot hear `feeds.carbon_forecast`"))
    } else {
        Err(error.help("add it, or for a real building `feeds.carbon_forecast`"))
    }
}

fn warn_of_idle_flex(context: &mut Context, file: &file::Building, zone: &file::Zone) {
    let Some(table) = &zone.flex else { return };
    let flex = table.get_ref();
    let follows_carbon = flex.follow.as_ref().is_some_and(|follow| *follow.get_ref() == Follow::Carbon);
    let has_price = file.tariff.is_some()
        || file.feeds.price.is_some()
        || file.feeds.price_forecast.is_some()
        || source_of(file, zone).is_some_and(|source| source.tariff.is_some());
    let has_curve = zone.heater.iter().chain(&zone.cooler).any(|keys| !keys.get_ref().cop_curve.is_empty());
    let plans_together =
        file.coordination.as_ref().is_some_and(|keys| keys.get_ref().kind == Some(file::Strategy::Plan));
    if flex.above_k.is_none() && flex.below_k.is_none() {
        context.warn(table.span().start, "`flex` does nothing without `above_k` or `below_k`");
    } else if !follows_carbon && !has_price && !has_curve && !plans_together {
        context.warn(table.span().start, "`flex` does nothing without a price or a `cop_curve` to follow");
    }
}

fn lacks_outdoor_feed<T>(document: &Document, key: &Spanned<T>) -> Error {
    document
        .error(key.span(), "needs `feeds.outdoor` too")
        .help("a room's model learns from the present outdoor temperature, and never from a forecast")
}

pub(super) fn lists(document: &Document, keys: &file::Feeds) -> Result<Vec<ForecastFeed>> {
    if let (Some(table), None) = (&keys.outdoor_forecast, &keys.outdoor) {
        return Err(lacks_outdoor_feed(document, table));
    }
    let mut lists = Vec::new();
    for (subject, table, present, units) in [
        (Subject::Price, &keys.price_forecast, &keys.price, PRICES),
        (Subject::Carbon, &keys.carbon_forecast, &None, CARBON),
        (Subject::Outdoor, &keys.outdoor_forecast, &keys.outdoor, DEGREES),
    ] {
        match table {
            Some(table) => lists.push(list(document, subject, table, units)?),
            None => {
                lists.extend(present.as_ref().and_then(|table| implied_list(subject, table.get_ref(), units)))
            }
        }
    }
    Ok(lists)
}

/// The list of the price or weather entity that gives the present value.
fn implied_list(subject: Subject, present: &file::Sensor, units: &[Unit]) -> Option<ForecastFeed> {
    let entity = present.entity.as_ref()?.get_ref();
    let unit = present.unit.as_ref().and_then(|name| find_unit(units, name.get_ref()));
    (subject == Subject::Price || domain(entity) == "weather").then(|| ForecastFeed {
        subject,
        address: Address::Entity(entity.clone()),
        field: None,
        time_field: None,
        value_field: None,
        unit: unit.unwrap_or(units[0]),
        is_implied: true,
    })
}

fn list(
    document: &Document,
    subject: Subject,
    table: &Spanned<file::ListFeed>,
    units: &[Unit],
) -> Result<ForecastFeed> {
    let keys = table.get_ref();
    let address = AddressKeys::by_topic(&keys.topic);
    let entity = entity::address(document, &keys.entity, &address)?;
    if entity.is_none() && keys.topic.as_ref().is_none_or(|topic| topic.get_ref().is_empty()) {
        return Err(document.error(table.span(), "needs a `topic` or an `entity`"));
    }
    let entry = Entry::new(document, table.span(), "list", &address)?;
    let unit = keys.unit.as_ref().map_or(Ok(units[0]), |unit| {
        let name = unit.get_ref();
        find_unit(units, name).ok_or_else(|| {
            let error = document.error(unit.span(), format!("cannot be `{name}`"));
            error.suggest(name, units.iter().map(|unit| unit.name))
        })
    })?;
    Ok(ForecastFeed {
        subject,
        address: entity.map_or_else(|| entry.address(&keys.topic), Ok)?,
        field: entry.text("field", &keys.field),
        time_field: entry.text("time_field", &keys.time_field),
        value_field: entry.text("value_field", &keys.value_field),
        unit,
        is_implied: false,
    })
}
