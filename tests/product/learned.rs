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
fn a_saved_model_is_trusted_again_after_a_few_readings() {
    let folder = taught();
    assert!(hours_to_trust(folder.path(), &[]) > 3.0);
    assert!(hours_to_trust(folder.path(), &["--learned", "learned.json"]) < 1.0);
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
fn an_absurd_stored_model_does_no_harm() {
    let folder = taught();
    let learned = read_json(folder.path().join("learned.json"));
    let figures = |arguments: &[&str]| {
        let summary =
            json(folder.path(), &[&["run", "building.toml", "--set", "duration=2d"], arguments].concat());
        ["discomfort_kh", "max_c", "energy_kwh"].map(|name| summary["zones"][0][name].as_f64().unwrap())
    };
    let [bare_discomfort_kh, bare_max_c, bare_kwh] = figures(&["--set", "zone.room.controller.model=false"]);
    let keys: Vec<String> =
        learned["zones"]["room"]["room"]["model"].as_object().unwrap().keys().cloned().collect();
    for wrong in keys.chunks(1).chain([&keys[..]]) {
        for value in [-1.0, 1e300] {
            let mut absurd = learned.clone();
            for key in wrong {
                absurd["zones"]["room"]["room"]["model"][key] = json!(value);
            }
            fs::write(folder.path().join("absurd.json"), absurd.to_string()).unwrap();
            let [discomfort_kh, max_c, kwh] = figures(&["--learned", "absurd.json"]);
            assert!(
                discomfort_kh < bare_discomfort_kh + 2.0 && max_c < bare_max_c + 1.0 && kwh < 1.05 * bare_kwh,
                "{wrong:?} = {value:e}: {discomfort_kh} K·h, {max_c} °C and {kwh} kWh, against \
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
