//! What users have stored must open in every later release. The samples in `tests/formats` are never rewritten.

mod migration;
mod second;

use std::fs;
use std::path::Path;

use rusqlite::types::ValueRef;
use serde_json::{Value, json};

use crate::building::*;
use crate::service::*;

/// Where `serve --simulate` finds the sample of a store.
const STORE: &str = "state/simulated/hypocaust.sqlite";

fn samples() -> tempfile::TempDir {
    samples_in("tests/formats/1")
}

fn samples_in(source: &str) -> tempfile::TempDir {
    let folder = folder(&[]);
    for (name, place) in [
        ("building.toml", ""),
        ("learned.json", ""),
        ("study.toml", ""),
        ("progress.jsonl", "study-results"),
        ("hypocaust.sqlite", "state/simulated"),
    ] {
        fs::create_dir_all(folder.path().join(place)).unwrap();
        fs::copy(checkout(source).join(name), folder.path().join(place).join(name)).unwrap();
    }
    folder
}

/// The rows that a query gives, each as a list. Text that is JSON is parsed.
fn stored_rows(store: &Path, query: &str) -> Vec<Value> {
    let cell = |value: ValueRef| match value {
        ValueRef::Integer(number) => json!(number),
        ValueRef::Real(number) => json!(number),
        ValueRef::Text(text) => {
            serde_json::from_slice(text).unwrap_or_else(|_| json!(value.as_str().unwrap()))
        }
        ValueRef::Null | ValueRef::Blob(_) => Value::Null,
    };
    let connection = rusqlite::Connection::open(store).unwrap();
    let mut statement = connection.prepare(query).unwrap();
    let columns = statement.column_count();
    let rows =
        statement.query_map([], |row| Ok((0..columns).map(|at| cell(row.get_ref_unwrap(at))).collect()));
    rows.unwrap().map(Result::unwrap).collect()
}

fn read(folder: &tempfile::TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn a_building_and_what_it_learned_open_whole() {
    assert_learned_opens_whole(&samples());
}

fn assert_learned_opens_whole(folder: &tempfile::TempDir) {
    succeed(
        folder.path(),
        &[
            "run",
            "building.toml",
            "--learned",
            "learned.json",
            "--frozen",
            "--set",
            "duration=1s",
            "--set",
            "warmup=0",
            "--save-learned",
            "again.json",
        ],
    );
    let [stored, again] = ["learned.json", "again.json"]
        .map(|name| serde_json::from_str::<Value>(&read(folder, name)).unwrap());
    assert_eq!(stored, again);
}

#[test]
fn a_migration_keeps_all_history_and_fit_needs_none() {
    let folder = samples();
    let store = rusqlite::Connection::open(folder.path().join(STORE)).unwrap();
    let number = |query: &str| store.query_row(query, [], |row| row.get::<_, f64>(0)).unwrap();
    let history = "SELECT total(time + temperature_c + power_w) FROM history";
    let before = number(history);
    assert!(json(folder.path(), &["fit", "state/simulated", "--zone", "copdac"])["zone"].is_object());
    assert_eq!(number("PRAGMA user_version"), 1.0);
    Controller::start(serving(folder.path(), &["--simulate"])).process.terminate();
    assert_eq!([number("PRAGMA user_version"), number(history)], [2.0, before]);
}

#[test]
fn a_zone_renamed_before_the_migration_keeps_its_choice() {
    let folder = samples();
    let building = read(&folder, "building.toml").replace("\"balance\"", "\"renamed\"");
    fs::write(folder.path().join("building.toml"), building).unwrap();
    let controller = Controller::start(serving(folder.path(), &["--simulate"]));
    let zone = controller.json("/api/zones/renamed");
    assert_eq!([&zone["mode"], &zone["preset"]], ["off", "away"]);
    assert!(controller.process.log().contains("it may be `balance` renamed"));
}

#[test]
fn a_store_opens_whole() {
    let folder = samples();
    let store = rusqlite::Connection::open(folder.path().join(STORE)).unwrap();
    let query = "SELECT memory, energy_kwh FROM learned JOIN totals USING (zone) WHERE zone = 'balance'";
    let (memory, energy): (String, f64) = store.query_row(query, [], |row| row.try_into()).unwrap();
    let controller = Controller::start(serving(folder.path(), &["--simulate"]));
    let zone = controller.json("/api/zones/balance");
    assert_eq!(
        (&zone["preset"], &zone["mode"], &zone["energy_kwh"]),
        (&json!("away"), &json!("off"), &json!(energy))
    );
    assert_eq!(
        controller.json("/api/learned")["zones"]["balance"],
        serde_json::from_str::<Value>(&memory).unwrap()
    );
    assert_eq!(controller.json("/api/zones/copdac")["setpoint_c"], 22.5);
    assert!(!controller.has_fault("store_damaged"));
    assert!(json(folder.path(), &["fit", "state/simulated", "--zone", "copdac"])["zone"].is_object());
}

#[test]
fn a_study_resumes_from_its_progress() {
    let folder = samples();
    let before = read(&folder, "study-results/progress.jsonl");
    succeed(folder.path(), &["study", "study.toml"]);
    assert_eq!(read(&folder, "study-results/progress.jsonl"), before);
}

#[test]
fn a_later_format_is_refused_as_such() {
    for (name, from, to, arguments) in [
        ("building.toml", "format = 1", "format = 2\nnovelty = 1", &["run", "building.toml"][..]),
        ("study.toml", "format = 1", "format = 2\nnovelty = 1", &["study", "study.toml"]),
        (
            "learned.json",
            "\"format\": 1",
            "\"format\": 2",
            &["run", "building.toml", "--learned", "learned.json"],
        ),
        (
            "study-results/progress.jsonl",
            "\"format\":1,\"key\"",
            "\"format\":2,\"novelty\"",
            &["study", "study.toml"],
        ),
    ] {
        let folder = samples();
        fs::write(folder.path().join(name), read(&folder, name).replace(from, to)).unwrap();
        let message = refusal(folder.path(), arguments);
        assert!(
            message.contains("has format 2, and this release reads format 1") && message.contains(name),
            "{message}"
        );
    }
}
