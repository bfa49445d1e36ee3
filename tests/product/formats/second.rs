//! The samples that release 0.2.0 wrote open whole.
//!
//! The store is that of `verify`, of two simulated days with faults and choices, and of a last moment on a broker.
//! Its zone `attic` has left the building file.

use std::fs;
use std::net::TcpListener;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{STORE, assert_learned_opens_whole, read, samples_in, stored_rows};
use crate::building::{assert_near, checkout, rows, succeed};
use crate::service::{Controller, serving};

/// The minute after the store was last written.
const RESUMED: &str = "2026-01-06T23:11";

/// The samples, with a clock that goes on from where the store's stopped.
fn resumed() -> TempDir {
    let folder = samples_in("tests/formats/2");
    edit_building(&folder, "2026-01-05T00:00", RESUMED);
    folder
}

fn edit_building(folder: &TempDir, from: &str, to: &str) {
    fs::write(folder.path().join("building.toml"), read(folder, "building.toml").replace(from, to)).unwrap();
}

/// A controller whose clock all but stands still and whose broker never answers, so that all it knows is from the store.
struct Reopened {
    controller: Controller,
    _broker: TcpListener,
}

impl Reopened {
    fn start(folder: &TempDir) -> Self {
        let broker = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("mqtt://{}", broker.local_addr().unwrap());
        let flags = ["--state-dir", "state/simulated", "--speed", "0.01", "--mqtt-url", &url];
        Self { controller: Controller::start(serving(folder.path(), &flags)), _broker: broker }
    }
}

fn sample(query: &str) -> Vec<Value> {
    let folder = samples_in("tests/formats/2");
    let rows = stored_rows(&folder.path().join(STORE), query);
    assert!(!rows.is_empty(), "{query}");
    rows
}

/// Whether `found` has all that `expected` has, with numbers that are at most `tolerance` away.
#[track_caller]
fn assert_includes(found: &Value, expected: &Value, tolerance: f64, place: &str) {
    match expected {
        Value::Object(keys) => {
            for (key, value) in keys {
                assert_includes(&found[key], value, tolerance, &format!("{place}/{key}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()), "{place}");
            for (at, item) in items.iter().enumerate() {
                assert_includes(&found[at], item, tolerance, &format!("{place}/{at}"));
            }
        }
        Value::Number(number) => {
            let is_near = |found: f64| (found - number.as_f64().unwrap()).abs() <= tolerance;
            assert!(found.as_f64().is_some_and(is_near), "{place}: {found} is not {expected}");
        }
        _ => assert_eq!(found, expected, "{place}"),
    }
}

#[test]
fn a_building_and_what_it_learned_open_whole() {
    let folder = samples_in("tests/formats/2");
    let learned: Value = serde_json::from_str(&read(&folder, "learned.json")).unwrap();
    for place in [
        "/living/room/report_change_k",
        "/office/margins/starts/run_ons/0",
        "/office/cooler/room/model/heating_k_per_hour",
        "/bath/room/model/lag_hours",
        "/hall/learner/integral",
    ] {
        assert!(learned["zones"].pointer(place).is_some_and(Value::is_number), "{place}");
    }
    assert_learned_opens_whole(&folder);
}

#[test]
fn a_study_resumes_with_its_new_figures_and_its_planned_load() {
    let folder = samples_in("tests/formats/2");
    let before = read(&folder, "study-results/progress.jsonl");
    succeed(folder.path(), &["study", "study.toml"]);
    assert_eq!(read(&folder, "study-results/progress.jsonl"), before);

    let figures = &serde_json::from_str::<Value>(&before).unwrap()["figures"];
    let run = &rows(folder.path().join("study-results/runs.csv"))[0];
    for name in ["heat_kwh", "mean_flow_c", "source_starts", "peak_window_w"] {
        assert_near(run[name].parse().unwrap(), figures["values"][name].as_f64().unwrap(), 0.01);
    }
    assert!(figures["load"][0]["planned_w"].is_number());
    assert!(read(&folder, "study-results/report.html").contains("Planned and actual load"));
}

#[test]
fn choices_and_events_hold() {
    let folder = resumed();
    let Reopened { controller, _broker } = Reopened::start(&folder);
    let periods = json!([{ "days": "mon-fri", "from": "06:30", "to": "22:30", "setpoint_c": 21 }]);
    let expected = json!({
        "zones": [
            {
                "setpoint_c": 22.5,
                "setpoint_source": "timed",
                "until": "2026-01-08T12:00:00+01:00",
                "lasts": "2h",
                "schedule": { "base_c": 17, "periods": periods },
            },
            { "mode": "cool", "preset": "manual", "setpoint_c": 19, "cooling_setpoint_c": 26 },
            { "mode": "hands_off" },
            { "mode": "heat", "preset": "schedule" },
            { "mode": "off", "preset": "work", "setpoint_c": 15, "lasts": "next_step" },
        ],
        "household": {
            "away_from": "2026-01-09T08:00:00+01:00",
            "away_until": "2026-01-12T18:00:00+01:00",
            // This was stated after its signal had said that nobody is home.
            "present": true,
            "warm_weather_stop": true,
            "warm_weather_c": 16.5,
        },
        "events": [{
            "id": "peak",
            "from": "2026-01-08T17:00:00+01:00",
            "to": "2026-01-08T19:00:00+01:00",
            "cap_w": 2500,
            "setback_k": 2,
        }],
    });
    assert_includes(&controller.json("/api/status"), &expected, 0.0, "");
}

#[test]
fn totals_days_history_and_learned_state_are_served() {
    let folder = resumed();
    let Reopened { controller, _broker } = Reopened::start(&folder);
    for row in sample("SELECT zone, energy_kwh, switches FROM totals WHERE zone != 'attic'") {
        let name = row[0].as_str().unwrap();
        let expected = json!({ "energy_kwh": row[1], "switches": row[2] });
        assert_includes(&controller.json(&format!("/api/zones/{name}")), &expected, 1e-3, name);
    }
    let source = &sample("SELECT saved FROM feeds")[0][0]["sources"]["pump"]["totals"];
    assert!(source["heat_kwh"].as_f64().unwrap() > 0.0);
    assert_includes(&controller.json("/api/status")["sources"][0], source, 1e-3, "pump");

    let learned = controller.json("/api/learned");
    for row in sample("SELECT zone, memory FROM learned WHERE zone != 'attic'") {
        assert_includes(&learned["zones"][row[0].as_str().unwrap()], &row[1], 0.0, &row[0].to_string());
    }
    assert!(controller.json("/api/zones/living")["room"]["loss_w_per_k"].is_number());

    for row in sample("SELECT date, zone, energy_kwh, cost, unpriced_kwh FROM days") {
        let energy = controller.json(&format!("/api/energy?days=1&to={}", row[0].as_str().unwrap()));
        let zone = energy["zones"].as_array().unwrap().iter().find(|zone| zone["name"] == row[1]).unwrap();
        let expected = json!({ "energy_kwh": [row[2]], "cost": [row[3]], "unpriced_kwh": [row[4]] });
        assert_includes(zone, &expected, 1e-3, &row.to_string());
    }

    let history = controller.json("/api/history?zone=living&hours=2");
    for column in ["time", "temperature_c", "estimate_c", "outdoor_c", "setpoint_c", "power_w", "decided"] {
        let stored = sample(&format!("SELECT {column} FROM history WHERE zone = 'living' ORDER BY time"));
        let stored: Value = stored.iter().map(|row| row[0].clone()).collect();
        assert!(stored[0].is_number(), "{column}");
        assert_includes(&history[column], &stored, 1e-3, column);
    }
}

/// A controller writes all that it knows of devices anew, so what it had not read would be missing afterwards.
#[test]
fn a_restart_leaves_every_row_as_it_was() {
    let folder = resumed();
    let store = folder.path().join(STORE);
    let mut reopened = Reopened::start(&folder);
    reopened.controller.process.terminate();
    assert!(!reopened.controller.process.log().contains("unreadable"));
    assert_ne!(fs::read(&store).unwrap(), fs::read(checkout("tests/formats/2/hypocaust.sqlite")).unwrap());

    for query in [
        "SELECT zone, choice FROM choices ORDER BY zone",
        "SELECT zone, energy_kwh, switches FROM totals ORDER BY zone",
        "SELECT zone, kind, memory FROM learned ORDER BY zone",
        "SELECT zone, identity FROM identities ORDER BY zone",
        // A relay that may be on has its rest counted from the restart.
        "SELECT zone, iif(saved ->> '$.relay.may_be_on', json_remove(saved, '$.relay.stopped_unix'), saved)
         FROM devices ORDER BY zone",
        // The account of the cap's period runs on, so its savings are compared to within 0.01 kWh.
        "SELECT json_remove(saved, '$.cap_window') FROM feeds",
        "SELECT saved ->> '$.cap_window.period_end', (saved ->> '$.cap_window.saved_j') / 3.6e7 FROM feeds",
        "SELECT id, event FROM events",
        "SELECT relay, works, time FROM timers ORDER BY relay",
        "SELECT choice FROM household",
        "SELECT date, zone, energy_kwh, cost, unpriced_kwh FROM days ORDER BY date, zone",
        "SELECT zone, time, temperature_c, estimate_c, outdoor_c, setpoint_c, power_w, decided FROM history",
        "SELECT time, power_w, other_w, cap_w FROM load",
    ] {
        assert_includes(&stored_rows(&store, query).into(), &sample(query).into(), 1e-3, query);
    }
}

#[test]
fn it_knows_its_relays_their_timers_and_a_zone_that_has_left() {
    let folder = resumed();
    edit_building(&folder, "name = \"living\"", "name = \"lounge\"");
    let attic = "[[zone]]\nname = 'attic'\nheater.power_w = 500\n\
                 sensor.topic = 'attic/temperature'\nrelay.topic = 'attic/set'\n\n[defaults]";
    edit_building(&folder, "[defaults]", attic);
    let Reopened { controller, _broker } = Reopened::start(&folder);
    assert_eq!(controller.json("/api/zones/lounge")["setpoint_c"], 22.5);
    assert_eq!(controller.json("/api/zones/attic")["setpoint_c"], 14.0);
    let log = controller.process.log();
    assert!(log.contains("lounge: it was `living`"), "{log}");
    assert!(log.contains("hall: its auto-off timer failed"), "{log}");
    assert!(!log.contains("has not been tried"), "{log}");
}
