//! A list of times and values, in the shapes that price and weather services give it.
//!
//! An item is an object with a time and a value. The list may be the whole payload or lie anywhere within it, and
//! several, such as today's and tomorrow's, are joined. Whatever leaves a doubt is refused.

use jiff::tz::{Offset, TimeZone};
use serde_json::Value;

use super::field::find;
use crate::inputs::{PRICES, Unit, find_degrees, find_unit, is_hundredth, parse_instant, parse_measurement};
use crate::live::devices::Span;
use crate::scenario::devices::{ForecastFeed, Subject};
use crate::time::{HOUR, Seconds, timestamp};

/// The common names within an item. Of two that it has, the earlier here is taken.
const STARTS: [&str; 10] = [
    "start",
    "start_time",
    "startsAt",
    "start_timestamp",
    "valid_from",
    "from",
    "datetime",
    "time",
    "hour",
    "dt",
];
const ENDS: [&str; 5] = ["end", "end_time", "end_timestamp", "valid_to", "to"];
const PRICE_NAMES: [&str; 6] = ["total", "value_inc_vat", "price_per_kwh", "price", "marketprice", "value"];
const CARBON_NAMES: [&str; 4] = ["carbonIntensity", "intensity.forecast", "intensity", "value"];
const TEMPERATURE_NAMES: [&str; 4] = ["temperature", "temperature_2m", "temp", "value"];
/// Temperatures that are further apart are a day's highest, or the like, and no line joins them.
const LONGEST_WEATHER_STEP: Seconds = 6.0 * HOUR;
/// The most characters of a payload that a refusal quotes.
const QUOTED_CHARS: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Item {
    unix: f64,
    end_unix: Option<f64>,
    /// None where it is not known yet.
    value: Option<f64>,
}

/// How the items in a part of the payload are to be read.
#[derive(Clone)]
struct Reader<'a> {
    source: &'a ForecastFeed,
    unit: Unit,
    /// For times that give no offset.
    zone: TimeZone,
}

/// The list in `json`, in time order and in our units. An error completes the sentence "the last message …".
pub fn read(source: &ForecastFeed, json: Option<&Value>, zone: &TimeZone) -> Result<Vec<Span>, String> {
    let json = json.ok_or("is not JSON")?;
    let mut reader = Reader { source, unit: source.unit, zone: zone.clone() };
    let mut items = Vec::new();
    match &source.field {
        None => reader.gather(json, &mut items)?,
        Some(path) => {
            let parts = find(json, path);
            if parts.is_empty() {
                return Err(format!("has no field `{path}`"));
            }
            // What is said beside the list, or further out, still holds for it.
            let holders = path.match_indices('.').flat_map(|(at, _)| find(json, &path[..at]));
            for holder in [json].into_iter().chain(holders) {
                reader = reader.within(holder)?;
            }
            for part in parts {
                reader.gather(part, &mut items)?;
            }
        }
    }
    if items.is_empty() {
        return Err("has no list whose items have a time and a value".into());
    }
    items.sort_by(|a, b| a.unix.total_cmp(&b.unix));
    items.dedup();
    let overlap =
        |pair: &&[Item]| pair[0].unix == pair[1].unix || pair[0].end_unix > Some(pair[1].unix + 1.0);
    if let Some(pair) = items.windows(2).find(overlap) {
        return Err(format!("has two values for {}, so name one list as `field`", timestamp(pair[1].unix)));
    }
    if source.subject == Subject::Outdoor { lines(&items) } else { steps(&items) }
}

impl Reader<'_> {
    /// The same, with what an object says of the units and the times within it.
    fn within(&self, holder: &Value) -> Result<Self, String> {
        let mut reader = self.clone();
        if let Some(seconds) = holder.get("utc_offset_seconds").and_then(Value::as_i64) {
            let offset = i32::try_from(seconds).ok().and_then(|seconds| Offset::from_seconds(seconds).ok());
            reader.zone = offset.ok_or("has an impossible `utc_offset_seconds`")?.to_time_zone();
        }
        let text = |path| find(holder, path).first().and_then(|value| value.as_str());
        match self.source.subject {
            Subject::Outdoor => {
                if let Some(name) = text("temperature_unit").or(text("hourly_units.temperature_2m")) {
                    reader.unit =
                        find_degrees(name, reader.unit).ok_or("names a unit that is no temperature's")?;
                }
            }
            Subject::Price => {
                let energy = text("unit").and_then(|name| name.rsplit('/').next());
                if let Some(unit) = energy.and_then(|energy| find_unit(PRICES, &format!("per_{energy}"))) {
                    reader.unit = unit;
                }
                let money = text("unit").and_then(|name| name.split_once('/')).map(|(money, _)| money);
                if holder.get("price_in_cents") == Some(&Value::Bool(true)) || money.is_some_and(is_hundredth)
                {
                    let whole = find_unit(PRICES, reader.unit.name).unwrap_or(reader.unit);
                    reader.unit = Unit { scale: whole.scale / 100.0, ..whole };
                }
            }
            Subject::Carbon => {}
        }
        Ok(reader)
    }

    /// Adds the items of every list in `json`. The parser has limited its depth.
    fn gather(&self, json: &Value, items: &mut Vec<Item>) -> Result<(), String> {
        match json {
            Value::Array(entries) if entries.iter().any(|entry| self.is_item(entry)) => {
                for entry in entries {
                    items.push(self.within(entry)?.item(entry)?);
                }
            }
            Value::Array(entries) => entries.iter().try_for_each(|entry| self.gather(entry, items))?,
            Value::Object(fields) => {
                let reader = self.within(json)?;
                if let (Some(Value::Array(times)), Some(Value::Array(values))) =
                    (self.time(json), self.value(json))
                {
                    return reader.gather_columns(times, values, items);
                }
                fields.values().try_for_each(|field| reader.gather(field, items))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes a list of times that stands beside a list of values.
    fn gather_columns(&self, times: &[Value], values: &[Value], items: &mut Vec<Item>) -> Result<(), String> {
        if times.len() != values.len() {
            return Err(format!("has {} times for {} values", times.len(), values.len()));
        }
        for (time, value) in times.iter().zip(values) {
            items.push(Item { unix: self.unix(time)?, end_unix: None, value: self.number(value)? });
        }
        Ok(())
    }

    fn time<'j>(&self, entry: &'j Value) -> Option<&'j Value> {
        named(entry, self.source.time_field.as_deref(), &STARTS)
    }

    fn value<'j>(&self, entry: &'j Value) -> Option<&'j Value> {
        let common: &[&str] = match self.source.subject {
            Subject::Price => &PRICE_NAMES,
            Subject::Carbon => &CARBON_NAMES,
            Subject::Outdoor => &TEMPERATURE_NAMES,
        };
        named(entry, self.source.value_field.as_deref(), common)
    }

    fn is_item(&self, entry: &Value) -> bool {
        self.time(entry).is_some_and(|time| !time.is_array()) && self.value(entry).is_some()
    }

    fn item(&self, entry: &Value) -> Result<Item, String> {
        let lacks = || format!("has the item `{}`, which lacks a time or a value", quoted(entry));
        let (time, value) = self.time(entry).zip(self.value(entry)).ok_or_else(lacks)?;
        let unix = self.unix(time)?;
        let end = named(entry, None, &ENDS).filter(|end| !end.is_null());
        let end_unix = end.map(|end| self.unix(end)).transpose()?;
        if end_unix.is_some_and(|end_unix| end_unix <= unix) {
            return Err(format!("has an item at {} that ends before it begins", timestamp(unix)));
        }
        Ok(Item { unix, end_unix, value: self.number(value)? })
    }

    fn unix(&self, time: &Value) -> Result<f64, String> {
        let text = time.as_str().map_or_else(|| time.to_string(), str::to_owned);
        parse_instant(&text, &self.zone).map_err(|_| format!("has `{}` for a time", quoted(time)))
    }

    fn number(&self, value: &Value) -> Result<Option<f64>, String> {
        let number = match value {
            Value::Null => return Ok(None),
            Value::String(text) => parse_measurement(text.trim(), self.unit).ok(),
            other => other.as_f64().map(|number| self.unit.to_ours(number)),
        };
        let number = number.filter(|number| number.is_finite());
        number.map(Some).ok_or_else(|| format!("has `{}` for a value", quoted(value)))
    }
}

/// What an entry has at the path that the building file gives, or else under the first of the `common` names.
fn named<'j>(entry: &'j Value, own: Option<&str>, common: &[&str]) -> Option<&'j Value> {
    let at = |path: &str| find(entry, path).first().copied();
    own.map_or_else(|| common.iter().find_map(|name| at(name)), at)
}

fn quoted(json: &Value) -> String {
    json.to_string().trim_matches('"').chars().take(QUOTED_CHARS).collect()
}

/// Each value holds until its end, or else until the next. The last then lasts as long as the one before.
fn steps(items: &[Item]) -> Result<Vec<Span>, String> {
    let mut spans = Vec::new();
    for (at, item) in items.iter().enumerate() {
        let next = items.get(at + 1).map(|next| next.unix);
        let like_the_last = at.checked_sub(1).map(|before| 2.0 * item.unix - items[before].unix);
        let to_unix = item.end_unix.or(next).or(like_the_last).ok_or("has a single item, with no end")?;
        spans.extend(item.value.map(|value| Span {
            from_unix: item.unix,
            to_unix,
            first: value,
            last: value,
        }));
    }
    Ok(spans)
}

/// A straight line joins each value to the next.
fn lines(items: &[Item]) -> Result<Vec<Span>, String> {
    let known: Vec<(f64, f64)> = items.iter().filter_map(|item| Some((item.unix, item.value?))).collect();
    let line = |pair: &[(f64, f64)]| {
        let &[(from_unix, first), (to_unix, last)] = pair else { return None };
        (to_unix - from_unix <= LONGEST_WEATHER_STEP).then_some(Span { from_unix, to_unix, first, last })
    };
    let spans: Vec<Span> = known.windows(2).filter_map(line).collect();
    if spans.is_empty() {
        return Err(
            "has no two temperatures within six hours of each other, as an hourly forecast has".into()
        );
    }
    Ok(spans)
}
