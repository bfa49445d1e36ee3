//! The shapes in which lists of prices and temperatures come, and those that are refused.

use serde_json::{Value, json};

use super::forecasts::Bench;
use super::home::START;
use crate::time::{HOUR, timestamp};

const PRICES: &str = "feeds.price_forecast.topic = 'list'";
const WEATHER: &str = "feeds.outdoor.topic = 'outdoor'\nfeeds.outdoor_forecast.topic = 'list'";

/// So many hours after the start, as RFC 3339.
pub fn at(hours: f64) -> String {
    timestamp(START + hours * HOUR).to_string()
}

/// Three hours at these values, each as `item` writes it.
fn three(values: [f64; 3], item: impl Fn(f64, f64) -> Value) -> Value {
    (0..3).map(|hour| item(f64::from(hour), values[hour as usize])).collect()
}

#[test]
fn prices_are_read_from_the_common_shapes() {
    let per_kwh = [0.1, -0.2, 0.4];
    let nordpool = |hour, value| json!({ "start": at(hour), "end": at(hour + 1.0), "value": value });
    let entsoe =
        |hour, price| json!({ "time": format!("2026-10-25 0{}:00:00+02:00", hour + 2.0), "price": price });
    let quarters: Value = (0..12)
        .map(|at_quarter: u32| {
            let price = per_kwh[at_quarter as usize / 4] + [0.05, -0.05][at_quarter as usize % 2];
            json!({ "start_time": at(f64::from(at_quarter) / 4.0), "price": price })
        })
        .collect();
    let by_area = json!({
        "NO1": three([100.0, -200.0, 400.0], |hour, price| json!({ "start": at(hour), "price": price })),
        "NO2": three([1.0; 3], |hour, price| json!({ "start": at(hour), "price": price })),
    });
    for (keys, payload) in [
        ("", three(per_kwh, nordpool)),
        (
            "",
            json!({
                "today": [1, 2, 3], "unit": "kWh", "price_in_cents": true,
                "raw_today": three([10.0, -20.0, 40.0], nordpool),
                "raw_tomorrow": [{ "start": at(3.0), "end": at(4.0), "value": null }],
            }),
        ),
        (
            "",
            json!({ "unit": "MWh", "raw_today": three([100.0, -200.0, 400.0], nordpool), "raw_tomorrow": [] }),
        ),
        ("", json!({ "prices": three(per_kwh, entsoe), "prices_today": three(per_kwh, entsoe) })),
        ("", json!({ "prices": { "Home": quarters } })),
        ("field = 'NO1', unit = 'per_mwh'", by_area),
        ("", json!([nordpool(2.0, 0.4), nordpool(0.0, 0.1), nordpool(1.0, -0.2)])),
        (
            "time_field = 'when.ms', value_field = 'net'",
            three(
                per_kwh,
                |hour, net| json!({ "when": { "ms": (START + hour * HOUR) * 1e3 }, "net": net.to_string() }),
            ),
        ),
    ] {
        let mut bench = Bench::new(&format!("feeds.price_forecast = {{ topic = 'list', {keys} }}"));
        bench.say("list", &payload.to_string());
        assert_eq!(bench.faults(), [""; 0], "{payload}");
        // What it does not reach is the mean of what it does.
        bench.assert_prices(&[(0.0, 0.1), (0.5, 0.1), (1.0, -0.2), (2.5, 0.4), (3.0, 0.1), (23.5, 0.1)]);
    }
}

#[test]
fn temperatures_are_read_from_the_common_shapes() {
    let hourly = |hour, value| json!({ "datetime": at(hour), "temperature": value, "condition": "sunny" });
    let local_times = ["2026-10-25T09:00", "2026-10-25T10:00", "2026-10-25T11:00"];
    for payload in [
        json!({ "weather.home": { "forecast": three([0.0, 4.0, 2.0], hourly) } }),
        json!({ "temperature_unit": "°F", "forecast": three([32.0, 39.2, 35.6], hourly) }),
        json!({ "utc_offset_seconds": 32400, "hourly": { "time": local_times, "temperature_2m": [0, 4, 2] } }),
    ] {
        let mut bench = Bench::new(WEATHER);
        bench.say("outdoor", "1").say("list", &payload.to_string());
        assert_eq!(bench.faults(), [""; 0], "{payload}");
        // Each slot has the line's value at its middle, and the last lasts.
        bench.assert_outdoor(&[(0.0, 1.0), (0.5, 3.0), (1.0, 3.5), (1.5, 2.5), (20.0, 2.5)]);
    }
}

#[test]
fn a_bad_list_is_refused_with_its_reason_and_the_old_one_stays() {
    let item = |hour: f64, value: Value| json!({ "start": at(hour), "value": value });
    let pair = |hour: f64, value: Value| json!([item(hour, json!(9)), item(hour + 1.0, value)]).to_string();
    let mut bench = Bench::new(PRICES);
    let good = three([0.1, 0.2, 0.3], |hour, value| item(hour, json!(value))).to_string();
    for (payload, reason) in [
        ("unavailable".to_owned(), "is not JSON"),
        (good[..good.len() - 5].to_owned(), "is not JSON"),
        ("[".repeat(30_000) + &"]".repeat(30_000), "is not JSON"),
        ("[0.3, 0.2, 0.1]".into(), "has no list whose items have a time and a value"),
        (pair(0.0, json!("cheap")), "has `cheap` for a value"),
        (pair(0.0, json!("NaN")), "has `NaN` for a value"),
        (pair(0.0, json!(1e9)), "holds 1000000000.0, which cannot be right"),
        (pair(-30.0, json!(9)), "ends at 2026-10-23T20:00:00Z, which is past"),
        (pair(100.0, json!(9)), "begins only at 2026-10-29T04:00:00Z"),
        (json!([item(0.0, json!(9)), { "start": "soon", "value": 9 }]).to_string(), "has `soon` for a time"),
        (json!([item(0.0, json!(9)), { "start": at(1.0) }]).to_string(), "lacks a time or a value"),
        (json!([item(0.0, json!(9))]).to_string(), "has a single item, with no end"),
        (json!([item(0.0, json!(null)), item(1.0, json!(null))]).to_string(), "has no values"),
        (json!([{ "start": at(1.0), "end": at(0.0), "value": 9 }]).to_string(), "ends before it begins"),
        (json!({ "time": [at(0.0), at(1.0)], "price": [9] }).to_string(), "has 2 times for 1 values"),
        (
            format!(r#"{{"NO1":{},"NO2":{}}}"#, pair(0.0, json!(1)), pair(0.0, json!(2))),
            "has two values for 2026-10-25T01:00:00Z, so name one list as `field`",
        ),
    ] {
        assert_eq!(bench.say("list", &good).faults(), [""; 0]);
        let faults = bench.say("list", &payload).faults();
        assert!(faults.len() == 1 && faults[0].contains(reason), "{reason}: {faults:?}");
        bench.assert_prices(&[(0.0, 0.1), (1.0, 0.2), (2.0, 0.3)]);
    }
}

#[test]
fn a_daily_forecast_or_one_in_another_unit_is_not_used() {
    let list = |step: f64, value: f64| {
        three(
            [value, value + 9.0, value],
            |count, value| json!({ "datetime": at(step * count), "temperature": value }),
        )
    };
    for (payload, reason) in
        [(list(24.0, 5.0), "within six hours"), (list(3.0, 41.0), "36 K from the outdoor feed")]
    {
        let mut bench = Bench::new(WEATHER);
        let faults = bench.say("outdoor", "5").say("list", &payload.to_string()).faults();
        assert!(faults.len() == 1 && faults[0].contains(reason), "{faults:?}");
        bench.assert_outdoor(&[(0.0, 5.0), (3.0, 5.0), (23.5, 5.0)]);
    }
}
