//! A room's model outlasts the run that learned it.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::building::*;
use crate::explanation::ROOM;
use crate::service::*;

fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

/// A folder with the building, and what four days have taught it.
fn taught() -> tempfile::TempDir {
    let folder = folder(&[("building.toml", ROOM)]);
    succeed(folder.path(), &["run", "building.toml", "--save-learned", "learned.json"]);
    folder
}

/// When a run with these arguments first goes by its estimate.
fn hours_to_trust(folder: &Path, arguments: &[&str]) -> f64 {
    succeed(folder, &[&["run", "building.toml", "--out", "out"], arguments].concat());
    let series = rows(folder.join("out/series.csv"));
    let first = series.iter().find(|row| !row["estimate_c"].is_empty()).unwrap();
    first["elapsed_s"].parse::<f64>().unwrap() / HOUR
}

#[test]
fn a_saved_model_is_trusted_again_before_one_could_be_fitted() {
    let folder = taught();
    assert!(hours_to_trust(folder.path(), &[]) > 3.0);
    assert!(hours_to_trust(folder.path(), &["--learned", "learned.json"]) < 3.0);
}

#[test]
fn a_model_goes_through_the_store_and_is_trusted_again_after_a_few_readings() {
    let folder = taught();
    let learned = read_json(folder.path().join("learned.json"));
    let model = learned.pointer("/zones/room/room/model").unwrap();
    Controller::start(serving(folder.path(), &["--simulate", "--learned", "learned.json"]))
        .process
        .terminate();

    let mut controller = Controller::start(serving(folder.path(), &["--simulate"]));
    assert_eq!(&controller.json("/api/learned")["zones"]["room"]["room"]["model"], model);
    let zone = controller.json("/api/zones/room");
    assert_eq!([&zone["room"]["state"], &zone["estimate_c"]], [&json!("untrusted"), &Value::Null]);
    controller.process.terminate();

    let controller = Controller::start(serving(folder.path(), &["--simulate", "--speed", "1200"]));
    wait_until("it is trusted", || controller.json("/api/zones/room")["room"]["state"] == "trusted");
    // It has not had the hours that a fit needs.
    assert_eq!(&controller.json("/api/learned")["zones"]["room"]["room"]["model"], model);
}

#[test]
fn how_a_sensor_reports_is_recalled_until_another_contradicts_it() {
    let folder = folder(&[("building.toml", ROOM)]);
    let change_after = |arguments: &[&str]| {
        succeed(
            folder.path(),
            &[&["run", "building.toml", "--save-learned", "learned.json"], arguments].concat(),
        );
        read_json(folder.path().join("learned.json"))["zones"]["room"]["room"]["report_change_k"].as_f64()
    };
    let on_change = ["--set", "zone.room.sensor={ report_change_k = 0.5, resolution_k = 0.1 }"];
    let briefly = ["--learned", "learned.json", "--set", "duration=2h"];
    assert_near(change_after(&on_change).unwrap(), 0.5, 0.01);
    assert_near(change_after(&[&on_change[..], &briefly].concat()).unwrap(), 0.5, 0.01);
    assert_eq!(change_after(&briefly), None);
}

/// Places in a zone's `room`, and what no thermostat would have written there.
fn damage() -> [(&'static str, Value); 8] {
    [
        ("/model/loss_per_hour", json!(0)),
        ("/model/lag_hours", json!(-1)),
        ("/model/heating_k_per_hour", json!(1e300)),
        ("/gains/steepest", json!(1e300)),
        ("/gains/watched", json!(-1e9)),
        ("/model/noise_k", Value::Null),
        ("/model", json!({})),
        ("", json!("text")),
    ]
}

#[test]
fn a_file_with_a_damaged_model_is_refused() {
    let folder = taught();
    for (place, value) in damage() {
        let cause =
            if value.is_number() { "zone `room` has a model that no room can have" } else { "at line" };
        let mut learned = read_json(folder.path().join("learned.json"));
        *learned["zones"]["room"]["room"].pointer_mut(place).unwrap() = value;
        fs::write(folder.path().join("damaged.json"), learned.to_string()).unwrap();
        let message = refusal(folder.path(), &["run", "building.toml", "--learned", "damaged.json"]);
        assert!(message.contains("damaged.json") && message.contains(cause), "{place}: {message}");
    }
}

#[test]
fn a_damaged_model_in_the_store_costs_nothing_else() {
    let folder = taught();
    let memory = read_json(folder.path().join("learned.json"))["zones"]["room"].take();
    Controller::start(serving(folder.path(), &["--simulate", "--learned", "learned.json"]))
        .process
        .terminate();
    let store = rusqlite::Connection::open(folder.path().join("state/simulated/hypocaust.sqlite")).unwrap();
    for (place, value) in damage() {
        let mut damaged = memory.clone();
        *damaged["room"].pointer_mut(place).unwrap() = value;
        assert_eq!(store.execute("UPDATE learned SET memory = ?", [damaged.to_string()]), Ok(1));
        let mut controller = Controller::start(serving(folder.path(), &["--simulate"]));
        let room = controller.json("/api/zones/room")["room"].take();
        assert!(room["state"] == "learning" && room["loss_w_per_k"].is_null(), "{place}: {room}");
        assert_eq!(controller.json("/api/learned")["zones"]["room"]["learner"], memory["learner"]);
        assert!(!controller.has_fault("store_damaged"));
        assert!(controller.process.log().contains("room: the stored model of its room makes no sense"));
        controller.process.terminate();
    }
}

#[test]
fn the_model_of_quite_another_room_does_no_harm() {
    let folder = taught();
    let learned = read_json(folder.path().join("learned.json"));
    let figures = |arguments: &[&str]| {
        let summary =
            json(folder.path(), &[&["run", "building.toml", "--set", "duration=2d"], arguments].concat());
        ["discomfort_kh", "max_c", "energy_kwh"].map(|name| summary["zones"][0][name].as_f64().unwrap())
    };
    let [bare_discomfort_kh, bare_max_c, bare_kwh] = figures(&["--set", "zone.room.controller.model=false"]);
    let extremes = [
        ("heating_k_per_hour", [0.2, 300.0]),
        ("loss_per_hour", [0.003, 6.0]),
        ("air_to_mass_per_hour", [0.01, 30.0]),
        ("mass_to_air_per_hour", [0.005, 6.0]),
        ("lag_hours", [0.02, 10.0]),
        ("drift_k_per_hour", [0.03, 30.0]),
        ("noise_k", [0.02, 1.0]),
    ];
    for wrong in extremes.chunks(1).chain([&extremes[..]]) {
        for end in 0..2 {
            let mut other = learned.clone();
            for (key, values) in wrong {
                other["zones"]["room"]["room"]["model"][key] = json!(values[end]);
            }
            fs::write(folder.path().join("other.json"), other.to_string()).unwrap();
            let [discomfort_kh, max_c, kwh] = figures(&["--learned", "other.json"]);
            assert!(
                discomfort_kh < bare_discomfort_kh + 2.0 && max_c < bare_max_c + 1.0 && kwh < 1.05 * bare_kwh,
                "{wrong:?}[{end}]: {discomfort_kh} K·h, {max_c} °C and {kwh} kWh, against \
                 {bare_discomfort_kh}, {bare_max_c} and {bare_kwh}"
            );
        }
    }
}

#[test]
fn state_from_before_there_were_models_loads_and_gains_one() {
    let folder = folder(&[]);
    let [building, learned] =
        ["building.toml", "learned.json"].map(|name| checkout("tests/formats/1").join(name));
    let paths = [building.to_str().unwrap(), "--learned", learned.to_str().unwrap()];
    succeed(folder.path(), &[&["run", "--save-learned", "again.json"][..], &paths].concat());
    let [before, after] =
        [learned, folder.path().join("again.json")].map(|path| read_json(path)["zones"]["balance"].take());
    assert!(before["room"].is_null() && after["room"]["model"].is_object());
    assert!(after["transitions"].as_u64().unwrap() > before["transitions"].as_u64().unwrap());
}
