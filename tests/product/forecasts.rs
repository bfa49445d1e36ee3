//! What a simulated zone knows of the next day, and what `flex` follows.

use std::f64::consts::TAU;
use std::path::Path;

use hypocaust::{Building, Event, ZoneSummary};

use crate::building::*;

const ROOM: &str = "[[zone]]\nname = 'a'\nsetpoint_c = 20\nflex.above_k = 2\ncapacity_kj_per_k = 400\n\
                    loss_w_per_k = 30\nmass = { capacity_kj_per_k = 6000, coupling_w_per_k = 400 }\n\
                    heater = { power_w = 2500, lag = '10min' }\nsensor.sample_every = '5min'\n";
const NIGHT_RATE: &str =
    "tariff = { price_per_kwh = 0.3, periods = [{ from = '00:00', to = '06:00', price_per_kwh = 0.1 }] }\n";
const PUMP: &str =
    "zone.a.heater={power_w=900,lag='10min',cop_curve=[{outdoor_c=-10,cop=2},{outdoor_c=10,cop=4.5}]}";
/// 2026-01-01 00:00 UTC.
const START_UNIX: u32 = 1_767_225_600;

/// Writes a table with a row for each hour of twelve days, and gives its path as TOML.
fn table(folder: &Path, column: &str, value: impl Fn(u32) -> f64) -> String {
    let rows: String =
        (0..=12 * 24).map(|hour| format!("{},{}\n", START_UNIX + 3600 * hour, value(hour))).collect();
    let path = folder.join(format!("{column}.csv"));
    std::fs::write(&path, format!("time,{column}\n{rows}")).unwrap();
    format!("{path:?}")
}

/// From −10 °C at three in the night to 10 °C at three in the afternoon.
fn swinging_weather(folder: &Path) -> String {
    let path = table(folder, "temperature_c", |hour| -10.0 * (TAU * (f64::from(hour) - 3.0) / 24.0).cos());
    format!("warmup = '4d'\nduration = '6d'\nweather.file = {path}\n")
}

fn zone(text: &str, sets: &[&str]) -> ZoneSummary {
    run(&parse(text, sets)).zones.remove(0)
}

/// The hour of the first switch in which two runs differ.
fn parting_hour(a: &[Event], b: &[Event]) -> f64 {
    let (a, b) = a.iter().zip(b).find(|(a, b)| (a.time - b.time).abs() > 1.0).unwrap();
    a.time.min(b.time) / HOUR
}

#[test]
fn a_price_is_acted_on_once_it_is_published_and_no_sooner() {
    let folder = folder(&[]);
    // The fifth night is dear, where every other is cheap.
    let events = |dear_night: u32, published_at: &str| {
        let price = |hour: u32| match (hour / 24, hour % 24) {
            (day, 0..6) if day == dear_night => 3.0,
            (_, 0..6) => 0.1,
            _ => 0.3,
        };
        let text = format!(
            "duration = '6d'\nweather.temperature_c = 0\nforecast.published_at = '{published_at}'\ntariff.file = {}\n{ROOM}",
            table(folder.path(), "price_per_kwh", price)
        );
        run_with_events(&parse(&text, &[])).1
    };
    let [early, late] = ["13:00", "23:00"].map(|at| parting_hour(&events(4, at), &events(99, at)));
    assert!((72.0 + 13.0..72.0 + 23.0).contains(&early), "{early}");
    assert!((72.0 + 23.0..97.0).contains(&late), "{late}");
}

#[test]
fn a_demand_response_event_is_not_foreseen() {
    let text = |cap_w| {
        format!(
            "duration = '5d'\nweather.temperature_c = 0\n{NIGHT_RATE}[coordination]\nkind = 'priority'\ncap_w = 9000\n\
             periods = [{{ days = 'sun', from = '09:00', to = '20:00', cap_w = {cap_w} }}]\n{ROOM}"
        )
    };
    let [free, curbed] = [8000, 0].map(|cap_w| run_with_events(&parse(&text(cap_w), &[])).1);
    assert!(parting_hour(&free, &curbed) >= 72.0 + 9.0);
}

#[test]
fn flex_saves_what_it_is_told_to_follow() {
    let carbon =
        "carbon = { g_per_kwh = 450, periods = [{ from = '10:00', to = '16:00', g_per_kwh = 100 }] }";
    let text =
        format!("warmup = '4d'\nduration = '6d'\nweather.temperature_c = 0\n{NIGHT_RATE}{carbon}\n{ROOM}");
    for model in ["zone.a.controller.model=true", "zone.a.controller.model=false"] {
        let [plain, thrifty, clean] = ["above_k=0", "follow=price", "follow=carbon"]
            .map(|key| zone(&text, &[model, &format!("zone.a.flex.{key}")]));
        assert!(thrifty.cost < plain.cost && plain.cost < clean.cost, "{model}");
        assert!(
            clean.emissions_kg < plain.emissions_kg && plain.emissions_kg < thrifty.emissions_kg,
            "{model}"
        );
    }
}

#[test]
fn a_heat_pump_heats_in_the_mild_hours_with_a_flat_tariff_or_none() {
    let folder = folder(&[]);
    let text = format!("{}{ROOM}", swinging_weather(folder.path()));
    let plain = zone(&text, &[PUMP, "zone.a.flex.above_k=0"]);
    let planned = zone(&text, &[PUMP]);
    println!("{} against {} kWh", planned.energy_kwh, plain.energy_kwh);
    assert!(planned.energy_kwh < 0.95 * plain.energy_kwh && planned.discomfort_kh < 1.0);
    let flat = zone(&text, &[PUMP, "tariff.price_per_kwh=0.3"]);
    assert_near(flat.energy_kwh, planned.energy_kwh, 0.005 * planned.energy_kwh);
    // A resistive heater has nothing to gain.
    assert_near(zone(&text, &[]).mean_c, zone(&text, &["zone.a.flex.above_k=0"]).mean_c, 0.01);
}

#[test]
fn an_erring_weather_forecast_costs_no_comfort_and_gives_the_same_bytes_on_any_threads() {
    let folder = folder(&[]);
    let text = format!("{}{NIGHT_RATE}forecast.weather_error_k = 4\n{ROOM}", swinging_weather(folder.path()));
    let erring = zone(&text, &[PUMP]);
    let exact = zone(&text, &[PUMP, "forecast.weather_error_k=0"]);
    assert!(erring.cost != exact.cost && erring.discomfort_kh < 1.0);
    std::fs::write(folder.path().join("building.toml"), format!("{text}count = 3\nspread = 0.2")).unwrap();
    for threads in ["1", "3"] {
        succeed(
            folder.path(),
            &["run", "building.toml", "--set", PUMP, "--threads", threads, "--out", threads],
        );
    }
    assert_same_output(&folder.path().join("1"), &folder.path().join("3"));
}

#[test]
fn nonsense_about_the_future_is_refused() {
    let text = format!("duration = '1d'\nweather.temperature_c = 0\n{ROOM}");
    for (sets, problem) in [
        (&["zone.a.flex.follow=carbon"][..], "is \"carbon\", but the building has no `[carbon]`"),
        (&["zone.a.flex.follow=carbon", "feeds.carbon_forecast.topic=c"], "a simulation cannot hear"),
        (&["zone.a.flex.follow=prices"], "did you mean `price`"),
        (&["forecast.weather_error_k=-1"], "must be a number from 0 to 20"),
        (&["forecast.published_at=noon"], "`noon` is not a time of day"),
        (&["forecast.use_weather_file=true"], "needs a `file` in `[weather]`"),
        (&["feeds.outdoor_forecast.topic=w"], "needs `feeds.outdoor` too"),
        (&["feeds.price_forecast.field=prices"], "needs a `topic`"),
        (&["feeds.price_forecast={topic='p',unit='C'}"], "choose from `per_kwh`, `per_mwh`"),
    ] {
        let error = Building::parse(&text, sets).unwrap_err();
        assert!(error.is_input() && error.to_string().contains(problem), "{error}");
    }
}

#[test]
fn flex_that_can_do_nothing_draws_a_warning() {
    let text = format!("duration = '1d'\nweather.temperature_c = 0\n{ROOM}");
    let warnings = |sets: &[&str]| parse(&text, sets).warnings().join("\n");
    assert!(warnings(&[]).contains("without a price or a `cop_curve`"));
    assert!(warnings(&["zone.a.flex={follow='price'}"]).contains("without `above_k` or `below_k`"));
    for set in [PUMP, "tariff.price_per_kwh=0.3", "feeds.price_forecast.topic=p"] {
        assert_eq!(warnings(&[set]), "");
    }
}
