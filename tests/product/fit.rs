//! `fit`, on rooms whose parameters are known and on measured ones.

use std::fs;

use serde_json::Value;

use crate::building::*;
use crate::service::*;
use crate::stated::Page;

/// Unix time, indoors and outdoors, and the power until the next reading.
type Reading = (i64, f64, f64, f64);

/// A week under a thermostat with a night's setback, stepped by Euler's method, and read every five minutes
/// by a sensor with noise that rounds to 0.1 K.
fn week(room: &Room, dice: &mut Dice) -> Vec<Reading> {
    let (mut air, mut mass, mut emitter, mut on) = (room.setpoint, room.setpoint - 1.0, 0.0, false);
    let reading = |index: i64| {
        let weather = |second: i64| {
            1.0 + 4.0 * (second as f64 / 13_751.0).sin() + 3.0 * (second as f64 / 70_000.0).cos()
        };
        let aim = room.setpoint - if index % 288 < 80 { 3.0 } else { 0.0 };
        on = air < aim + if on { 0.5 } else { -0.5 };
        let (seen, power) =
            (air + dice.between(-0.1, 0.1) + dice.between(-0.1, 0.1), if on { room.power } else { 0.0 });
        for second in 300 * index..300 * (index + 1) {
            emitter += (power - emitter) / room.lag.max(1.0);
            let stored = room.mass.map_or(0.0, |(_, coupling)| coupling * (air - mass));
            mass += room.mass.map_or(0.0, |(capacity, _)| stored / capacity);
            air += (emitter - stored - room.loss * (air - weather(second))) / room.capacity;
        }
        (
            1_768_435_200 + 300 * index,
            (10.0 * seen).round() / 10.0,
            (10.0 * weather(300 * index)).round() / 10.0,
            power,
        )
    };
    (0..7 * 288).map(reading).collect()
}

fn table(header: &str, log: &[Reading], mut row: impl FnMut(&Reading) -> Option<String>) -> String {
    format!("{header}\n{}\n", log.iter().filter_map(&mut row).collect::<Vec<_>>().join("\n"))
}

fn plain(log: &[Reading]) -> String {
    table("time,indoor_c,outdoor_c,power_w", log, |(time, air, out, power)| {
        Some(format!("{time},{air},{out},{power}"))
    })
}

fn fit(log: &str, flags: &[&str]) -> Value {
    json(folder(&[("log.csv", log)]).path(), &[&["fit", "log.csv"], flags].concat())
}

fn miss(found: &Value, room: &Room) -> f64 {
    (found["zone"]["loss_w_per_k"].as_f64().unwrap() / room.loss - 1.0).abs()
}

fn sample() -> (Room, Vec<Reading>) {
    let mut dice = Dice::new(3);
    let room = Room::random(&mut dice);
    (room, week(&room, &mut dice))
}

#[test]
fn the_heat_loss_and_the_structure_of_random_rooms_are_recovered() {
    let mut dice = Dice::new(7);
    let (_, worst) = spread((0..20).map(|_| {
        let room = Room::any(&mut dice);
        let found = fit(&plain(&week(&room, &mut dice)), &[]);
        assert_eq!(found["zone"]["mass"].is_object(), room.mass.is_some(), "{room:?} {found}");
        assert!(found["rmse_k"]["test"].as_f64() < Some(0.15), "{room:?} {found}");
        miss(&found, &room)
    }));
    assert!(worst < 0.03);
    Page::open("docs/fit.md").says("0.1 K, the heat loss is within {bound}%", &[100.0 * worst]);
}

#[test]
fn other_units_states_and_gaps_give_the_same_room() {
    let ((room, log), mut dice) = (sample(), Dice::new(1));
    let imperial = table("Time;Inside (°F);Outside (°F);Heat (kW)", &log, |(time, air, out, power)| {
        let air = if dice.chance(0.3) { "n/a".to_owned() } else { format!("{:.2}", 32.0 + 1.8 * air) };
        (time % 200_000 > 30_000)
            .then(|| format!("{time};{air};{:.2};{}", 32.0 + 1.8 * out, power / 1e3).replace('.', ","))
    });
    assert!(miss(&fit(&imperial, &[]), &room) < 0.03);
    let states = table("when,a,b,c", &log, |(time, air, out, power)| {
        Some(format!("{time},{air},{out},{}", if *power > 0.0 { "ON" } else { "OFF" }))
    });
    let flags = ["--time", "when", "--indoor", "a", "--outdoor", "b", "--power", "c"];
    assert!(
        miss(&fit(&states, &[&flags[..], &["--heater-w", &room.power.to_string()]].concat()), &room) < 0.03
    );
    let folder = folder(&[("states.csv", &states)]);
    assert!(refusal(folder.path(), &[&["fit", "states.csv"], &flags[..]].concat()).contains("--heater-w"));
    assert!(
        refusal(folder.path(), &["fit", "states.csv", "--indoor", "a"])
            .contains("`when`, `a`, `b`, `c` with --outdoor")
    );
}

#[test]
fn what_could_be_misread_is_refused() {
    let (_, log) = sample();
    let by_hour = table("time,hour,indoor_c,outdoor_c,power_w", &log, |row| {
        Some(format!("{}?,{},{},{},{}", row.0, row.0 / 3600 % 24, row.1, row.2, row.3))
    });
    for (text, words) in [
        (by_hour, "is not a date"),
        (
            table("time,indoor,outdoor,heater", &log, |row| Some(format!("{0},20,0,{0}", row.0))),
            "energy meter",
        ),
        (plain(&log).replace("indoor_c,outdoor_c", "indoor_f,outside"), "--temperature-unit"),
    ] {
        assert!(refusal(folder(&[("log.csv", &text)]).path(), &["fit", "log.csv"]).contains(words));
    }
}

#[test]
fn home_assistants_history_is_read() {
    let (room, log) = sample();
    let changes = |entity: &str, cells: &dyn Fn(&Reading) -> (String, String)| {
        let rows = log.chunk_by(|a, b| cells(a) == cells(b)).map(|run| {
            let ((state, attributes), time) =
                (cells(&run[0]), jiff::Timestamp::from_second(run[0].0).unwrap());
            format!("{entity},{state},{time:.3}{attributes}\n")
        });
        rows.collect::<String>()
    };
    let history = "entity_id,state,last_changed,current_temperature,hvac_action,target_temp_high,target_temp_low,temperature\n".to_owned()
        + &changes("climate.den", &|row| ("heat".into(), format!(",{},{},,,20", row.1, if row.3 > 0.0 { "heating" } else { "idle" })))
        + &changes("sensor.outdoor_temperature", &|row| (if row.0 % 90_000 < 900 { "unavailable".into() } else { row.2.to_string() }, String::new()));
    assert!(miss(&fit(&history, &["--heater-w", &room.power.to_string()]), &room) < 0.03);
}

#[test]
fn the_held_out_end_has_no_say() {
    let (_, mut log) = sample();
    let honest = fit(&plain(&log), &["--test", "1d"]);
    log.iter_mut().rev().take(288).for_each(|reading| reading.1 += 2.0);
    let spoiled = fit(&plain(&log), &["--test", "1d"]);
    assert_eq!(honest["zone"], spoiled["zone"]);
    assert_near(spoiled["rmse_k"]["test"].as_f64().unwrap(), 2.0, 0.1);
}

#[test]
fn a_heater_that_never_switched_is_warned_of() {
    for power in [0.0, 500.0] {
        let log: Vec<Reading> =
            (0..300).map(|index| (1_768_435_200 + 600 * index, 20.0, 10.0, power)).collect();
        let warnings = fit(&plain(&log), &[])["warnings"].to_string();
        assert!(
            warnings.contains("never switched") && warnings.contains("cannot tell `capacity_kj_per_k`"),
            "{warnings}"
        );
    }
}

#[test]
fn the_keys_paste_into_a_building_and_the_study_runs() {
    let (room, log) = sample();
    let folder = folder(&[("log.csv", &plain(&log))]);
    let keys = succeed(folder.path(), &["fit", "log.csv", "--out", "out"]);
    let building = parse(
        &format!("duration = '9d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n{keys}"),
        &[],
    );
    assert_near(run(&building).building.energy_kwh / (room.loss * 20.0 * 0.216), 1.0, 0.03);
    assert!(succeed(folder.path(), &["study", "out/fitted-study.toml"]).contains("balance"));
}

#[test]
fn the_store_of_a_running_controller_is_read() {
    let (room, _) = sample();
    let folder = folder(&[("building.toml", &(january("0", "9d") + &entries(&[room, room])))]);
    let controller = Controller::start(serving(folder.path(), &["--simulate", "--speed", "100000"]));
    wait_until("three days have passed", || {
        controller.json("/api/status")["time"].as_str().unwrap() > "2026-01-13"
    });
    assert!(refusal(folder.path(), &["fit", "state/simulated"]).contains("`z0`, `z1`"));
    assert!(
        miss(&json(folder.path(), &["fit", "state/simulated/hypocaust.sqlite", "--zone", "z1"]), &room)
            < 0.03
    );
}

#[test]
#[ignore = "needs the shared data"]
fn measured_buildings_are_fitted_as_well_as_is_published() {
    let read = |name| fs::read_to_string(shared(name)).unwrap();
    let error = |found: &Value, part: &str| found["rmse_k"][part].as_f64().unwrap();
    let real = fit(&read("data/measured/darkgreybox-demo.csv"), &["--power-unit", "kW", "--test", "120h"]);
    assert!(real["tried"][0]["structure"] == "air" && error(&real["tried"][0], "train") <= 0.865);
    assert!(error(&real, "test") < 0.338);
    let errors = |found: &Value| ["train", "test"].map(|part| error(found, part));
    let mut page = Page::open("docs/fit.md");
    page.says("| Air | {} | {} |", &errors(&real["tried"][0]));
    page.says("| Chosen: air, mass | {} | {} |", &errors(&real));
    for (flags, structure) in [(&["--no-sun"][..], "its loss, lag"), (&[], "its loss, sun")] {
        let simulated = fit(
            &read("energyplus/trace-20-days.csv"),
            &[&["--heater-w", "10000", "--test", "10d"], flags].concat(),
        );
        page.says(&format!("{structure} | {{}} | {{}} |"), &errors(&simulated));
        assert!(error(&simulated, "test") <= 0.75);
    }
}
