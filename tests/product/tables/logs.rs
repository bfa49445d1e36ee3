//! `fit` reads a room's log in the same forms.

use jiff::ToSpan;
use jiff::civil::{DateTime, date};
use serde_json::Value;

use super::manual::{fit_arguments, sample};
use super::readback::{REPEATED, mentions};
use crate::building::*;

const CAPACITY_KJ_PER_K: f64 = 3000.0;
const LOSS_W_PER_K: f64 = 80.0;
const HEATER_W: f64 = 2400.0;
const WINDOW_M2: f64 = 2.0;

struct Row {
    index: i64,
    time: DateTime,
    indoor_c: f64,
    outdoor_c: f64,
    /// The share of the time until the next row for which the heater runs.
    duty: f64,
    sun_w_per_m2: f64,
}

impl Row {
    fn cells(&self) -> String {
        format!("{:.3},{:.3},{}", self.indoor_c, self.outdoor_c, self.duty * HEATER_W)
    }
}

/// A room of air alone, stepped by Euler's method, whose heater runs for multiples of `least_duty`.
fn simulate(minutes: i64, count: i64, least_duty: f64, window_m2: f64) -> Vec<Row> {
    let outdoors = |hours: f64| 2.0 + 4.0 * (hours / 3.82).sin() + 3.0 * (hours / 17.0).cos();
    let sun = |hours: f64| (-400.0 * (hours / 3.8197).cos()).max(0.0) * (0.6 + 0.4 * (hours / 9.0).sin());
    let mut dice = Dice::new(5);
    let mut indoor_c = 19.0;
    let mut duty = 0.0;
    let step_h = minutes as f64 / 60.0;
    let row = |index: i64| {
        let hours = index as f64 * step_h;
        if index * minutes % 120 == 0 {
            duty = (dice.between(0.0, 1.0) / least_duty).round() * least_duty;
        }
        let time = date(2026, 1, 20).at(0, 0, 0, 0) + (index * minutes).minutes();
        let row = Row { index, time, indoor_c, outdoor_c: outdoors(hours), duty, sun_w_per_m2: sun(hours) };
        for second in 0..60 * minutes {
            let now = hours + second as f64 / HOUR;
            let heat_w = duty * HEATER_W + window_m2 * sun(now) - LOSS_W_PER_K * (indoor_c - outdoors(now));
            indoor_c += heat_w / (1e3 * CAPACITY_KJ_PER_K);
        }
        row
    };
    (0..count).map(row).collect()
}

fn hourly() -> Vec<Row> {
    simulate(60, 240, 0.25, 0.0)
}

fn table(header: &str, log: &[Row], mut row: impl FnMut(&Row) -> String) -> String {
    format!("{header}\n{}", log.iter().map(|each| row(each) + "\n").collect::<String>())
}

fn fit(log: &str, flags: &[&str]) -> Value {
    json(folder(&[("log.csv", log)]).path(), &[&["fit", "log.csv"], flags].concat())
}

fn fit_as_the_manual_says(name: &str, log: &str) -> Value {
    let arguments = fit_arguments(name);
    json(folder(&[(name, log)]).path(), &arguments.iter().map(String::as_str).collect::<Vec<_>>())
}

#[track_caller]
fn assert_is_the_room(found: &Value) {
    let zone = &found["zone"];
    assert_near(zone["loss_w_per_k"].as_f64().unwrap(), LOSS_W_PER_K, 0.03 * LOSS_W_PER_K);
    assert_near(zone["capacity_kj_per_k"].as_f64().unwrap(), CAPACITY_KJ_PER_K, 0.05 * CAPACITY_KJ_PER_K);
    assert_near(zone["heater"]["power_w"].as_f64().unwrap(), HEATER_W, 0.01 * HEATER_W);
}

fn fahrenheit(celsius: f64) -> f64 {
    32.0 + 1.8 * celsius
}

#[test]
fn running_time_in_any_unit_is_a_share_of_the_heaters_power() {
    for (title, full) in
        [("Burner (sec)", 3600.0), ("Burner [min]", 60.0), ("Burner (h)", 1.0), ("Burner (%)", 100.0)]
    {
        let log = table(&format!("time,indoor_c,outdoor_c,{title}"), &hourly(), |row| {
            format!("{},{:.3},{:.3},{}", row.time, row.indoor_c, row.outdoor_c, row.duty * full)
        });
        assert_is_the_room(&fit(&log, &["--power", title, "--heater-w", "2400"]));
        let message = refusal(folder(&[("log.csv", &log)]).path(), &["fit", "log.csv", "--power", title]);
        assert!(message.contains("--heater-w"), "{message}");
    }
}

#[test]
fn energy_for_each_row_and_a_total_that_resets_are_power() {
    let log = table("time,indoor_c,outdoor_c,Heater (Wh)", &hourly(), |row| {
        format!("{},{}", row.time, row.cells())
    });
    assert_is_the_room(&fit(&log, &["--power", "Heater (Wh)"]));
    let mut total_kwh = 5120.0;
    let log = table("time,indoor_c,outdoor_c,Meter (kWh)", &hourly(), |row| {
        let line = format!("{},{:.3},{:.3},{total_kwh:.3}", row.time, row.indoor_c, row.outdoor_c);
        if row.index == 100 {
            total_kwh = 0.0;
        }
        total_kwh += row.duty * HEATER_W / 1e3;
        line
    });
    assert_is_the_room(&fit(&log, &["--power", "Meter (kWh)"]));
}

#[test]
fn a_date_and_an_hour_are_one_time() {
    let log = table("Date,Hour,indoor_c,outdoor_c,power_w", &hourly(), |row| {
        format!("{},{}", row.time.strftime("%Y-%m-%d,%H:%M"), row.cells())
    });
    let found = fit(&log, &[]);
    assert_is_the_room(&found);
    assert!(found["zone"]["heater"]["lag"].is_null(), "{found}");
}

#[test]
fn rows_that_share_a_time_are_not_dropped_in_silence() {
    let log = table("time,indoor_c,outdoor_c,power_w", &hourly(), |row| {
        format!("{},{}", row.time.date(), row.cells())
    });
    let message = refusal(folder(&[("log.csv", &log)]).path(), &["fit", "log.csv"]);
    assert!(mentions(&message, REPEATED), "{message}");
}

#[test]
fn sunlight_in_kilowatts_is_converted_or_draws_a_warning() {
    let log = |title: &str| {
        table(
            &format!("time,indoor_c,outdoor_c,power_w,{title}"),
            &simulate(30, 400, 0.25, WINDOW_M2),
            |row| format!("{},{},{:.4}", row.time, row.cells(), row.sun_w_per_m2 / 1e3),
        )
    };
    let is_right = |found: &Value| {
        let window = &found["zone"]["windows"][0];
        let aperture = window["area_m2"].as_f64().unwrap_or(0.0) * window["g_value"].as_f64().unwrap_or(0.6);
        (aperture / WINDOW_M2 - 1.0).abs() < 0.1
    };
    let stated = fit(&log("Qs (kW/m²)"), &["--sun", "Qs (kW/m²)"]);
    assert!(is_right(&stated), "{stated}");
    let unstated = fit(&log("Qs"), &["--sun", "Qs"]);
    assert!(is_right(&unstated) || mentions(&unstated["warnings"].to_string(), &["kW"]), "{unstated}");
}

#[test]
fn elapsed_time_is_read_in_its_unit() {
    for (title, per_row) in [("Time", 3600), ("Time (min)", 60), ("elapsed [h]", 1)] {
        let log = table(&format!("{title},indoor_c,outdoor_c,power_w"), &hourly(), |row| {
            format!("{}.0,{}", row.index * per_row, row.cells())
        });
        assert_is_the_room(&fit(&log, &[]));
    }
}

#[test]
fn an_unnamed_index_is_not_the_time() {
    let log = table(",t,indoor_c,outdoor_c,power_w", &hourly(), |row| {
        format!("{},{},{}", row.index, row.time.strftime("%Y-%m-%d %H:%M:%S"), row.cells())
    });
    assert_is_the_room(&fit(&log.replace(',', ";"), &[]));
}

#[test]
fn an_ecobee_report_gives_the_room() {
    let report = String::from_utf8(sample("ecobee.csv")).unwrap();
    let head = report.lines().take(6).collect::<Vec<_>>().join("\n");
    let log = table(&head, &simulate(5, 4 * 288, 0.25, 0.0), |row| {
        let time = row.time.strftime("%Y-%m-%d,%H:%M:%S");
        let indoor = fahrenheit(row.indoor_c);
        let outdoor = fahrenheit(row.outdoor_c);
        let seconds = 300.0 * row.duty;
        let mode = if row.duty > 0.0 { "heatStage1On" } else { "heatOff" };
        format!(
            "{time},heat,{mode},,Home,78,68,{indoor:.1},35,{outdoor:.1},0,0,{seconds},{seconds},,{indoor:.1},35,0,"
        )
    });
    assert_is_the_room(&fit_as_the_manual_says("ecobee.csv", &log));
}

#[test]
fn home_assistants_history_gives_the_room() {
    let log = simulate(10, 4 * 144, 1.0, 0.0);
    let changes = |entity: &str, state: fn(&Row) -> String| {
        let runs = log.chunk_by(|a, b| state(a) == state(b));
        runs.map(|run| format!("{entity},{},{}.000Z\n", state(&run[0]), run[0].time)).collect::<String>()
    };
    let history = [
        "entity_id,state,last_changed\n".into(),
        changes("sensor.hall_temperature", |row| format!("{:.2}", row.indoor_c)),
        changes("sensor.outdoor_temperature", |row| format!("{:.1}", row.outdoor_c)),
        changes("switch.hall_heater", |row| if row.duty > 0.0 { "on" } else { "off" }.into()),
    ];
    assert_is_the_room(&fit_as_the_manual_says("history.csv", &history.concat()));
}
