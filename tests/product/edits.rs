//! What people chose outlasts any edit of the building file.

use serde_json::{Value, json};

use crate::building::*;
use crate::service::*;

const OFF: &str = r#"{"mode":"off"}"#;
const HEATER: &str = "heater.power_w = 2000";

/// A zone with a sensor and a relay on these topics.
fn zone(name: &str, sensor: &str, relay: &str, keys: &str) -> String {
    format!("[[zone]]\nname = '{name}'\nsensor.topic = '{sensor}'\nrelay.topic = '{relay}'\n{keys}\n")
}

/// A heated zone with the devices of this number.
fn room(name: &str, devices: u32) -> String {
    zone(name, &format!("t{devices}"), &format!("r{devices}"), HEATER)
}

struct Home {
    controller: Option<Controller>,
    folder: tempfile::TempDir,
}

impl Home {
    fn new(zones: &[String]) -> Self {
        let mut home = Self { controller: None, folder: folder(&[]) };
        home.edit(zones);
        home
    }

    /// Kills the controller, and starts it on other zones.
    fn edit(&mut self, zones: &[String]) {
        self.controller = None;
        let top = "duration = '1d'\nweather.temperature_c = 0\n\
                   [defaults]\nsetpoint_c = 20\ncapacity_kj_per_k = 300\nloss_w_per_k = 40\n";
        std::fs::write(self.folder.path().join("building.toml"), top.to_owned() + &zones.concat()).unwrap();
        let flags = ["--simulate", "--speed", "5000"];
        self.controller = Some(Controller::start(serving(self.folder.path(), &flags)));
    }

    fn controller(&self) -> &Controller {
        self.controller.as_ref().unwrap()
    }

    fn choose(&self, zone: &str, change: &str) {
        assert_eq!(self.controller().put(zone, change), 200);
    }

    fn shown(&self, zone: &str, key: &str) -> Value {
        self.controller().json(&format!("/api/zones/{zone}"))[key].take()
    }

    fn modes<const N: usize>(&self, zones: [&str; N]) -> [Value; N] {
        zones.map(|zone| self.shown(zone, "mode"))
    }

    #[track_caller]
    fn assert_logged(&self, words: &str) {
        assert!(self.controller().process.log().contains(words));
    }

    fn store(&mut self) -> rusqlite::Connection {
        assert!(self.controller.take().unwrap().process.terminate().success());
        rusqlite::Connection::open(self.folder.path().join("state/simulated/hypocaust.sqlite")).unwrap()
    }
}

#[test]
fn a_renamed_zone_keeps_its_choice_totals_learning_and_history() {
    let mut home = Home::new(&[room("den", 1), room("hall", 2)]);
    let cycles = |home: &Home, zone: &str| {
        home.controller().json("/api/learned")["zones"][zone]["learner"]["cycles"].as_u64().unwrap()
    };
    wait_until("it has learned", || cycles(&home, "den") > 1);
    home.choose("den", OFF);
    let energy_kwh = home.shown("den", "energy_kwh").as_f64().unwrap();
    let rows = |home: &mut Home, zone: &str| -> i64 {
        home.store()
            .query_row("SELECT count(*) FROM history WHERE zone = ?", [zone], |row| row.get(0))
            .unwrap()
    };
    let rows_before = rows(&mut home, "den");
    home.edit(&[room("hall", 2), room("study", 1)]);
    assert_eq!(home.modes(["study", "hall"]), ["off", "heat"]);
    assert!(home.shown("study", "energy_kwh").as_f64().unwrap() >= energy_kwh && cycles(&home, "study") > 1);
    home.assert_logged("study: it was `den`");
    assert!(rows_before > 0 && rows(&mut home, "study") >= rows_before);
    home.edit(&[room("hall", 2), room("study", 1)]);
    assert_eq!(rows(&mut home, "den"), 0);
}

#[test]
fn a_choice_stays_with_its_room() {
    let wired = |name, sensor, relay| zone(name, sensor, relay, HEATER);
    // Each starts from `a`, which is off, and `b`. The first zone is the room that was `a`.
    for (edit, zones, names) in [
        ("swapped names", [room("b", 1), room("a", 2)], ["b", "a"]),
        ("swapped relays", [wired("a", "t1", "r2"), wired("b", "t2", "r1")], ["a", "b"]),
        ("a new name and sensor", [wired("c", "t3", "r1"), room("d", 4)], ["c", "d"]),
        ("a new name and relay", [wired("c", "t1", "r3"), room("d", 4)], ["c", "d"]),
        ("new devices", [room("a", 3), room("b", 2)], ["a", "b"]),
        ("its name given to a new room", [room("c", 1), room("a", 3)], ["c", "a"]),
        ("the name of a removed room", [room("b", 1), room("c", 3)], ["b", "c"]),
    ] {
        let mut home = Home::new(&[room("a", 1), room("b", 2)]);
        home.choose("a", OFF);
        // The second start reads what the first has written.
        for _ in 0..2 {
            home.edit(&zones);
            assert_eq!(home.modes(names), ["off", "heat"], "{edit}");
        }
    }
}

#[test]
fn names_may_be_swapped_between_zones_that_share_a_sensor() {
    let mut home = Home::new(&[zone("a", "t", "r1", HEATER), zone("b", "t", "r2", HEATER)]);
    home.choose("a", OFF);
    home.edit(&[zone("b", "t", "r1", HEATER), zone("a", "t", "r2", HEATER)]);
    assert_eq!(home.modes(["b", "a"]), ["off", "heat"]);
}

#[test]
fn a_zone_that_is_put_back_has_its_choice_and_a_later_new_one_does_not() {
    let mut home = Home::new(&[room("a", 1), room("b", 2)]);
    home.choose("a", OFF);
    home.edit(&[room("b", 2)]);
    home.edit(&[room("b", 2), room("c", 3)]);
    home.edit(&[room("b", 2), room("c", 3), room("back", 1)]);
    assert_eq!(home.modes(["back", "b", "c"]), ["off", "heat", "heat"]);
}

#[test]
fn a_zone_that_may_be_a_renamed_one_does_not_start_to_heat() {
    for mode in ["off", "hands_off"] {
        let mut home = Home::new(&[room("old", 9), room("a", 1), room("b", 2)]);
        home.edit(&[room("a", 1), room("b", 2)]);
        home.choose("a", &json!({ "mode": mode }).to_string());
        home.edit(&[room("c", 3), room("old", 4), room("b", 2)]);
        home.assert_logged("c: it may be `a` renamed");
        home.edit(&[room("c", 3), room("old", 4), room("b", 2)]);
        assert_eq!(home.modes(["c", "old", "b"]), [mode, mode, "heat"]);
    }
}

#[test]
fn a_zone_that_takes_over_the_relay_of_a_removed_one_stays_off() {
    let mut home = Home::new(&[room("a", 1), room("b", 2)]);
    home.choose("a", OFF);
    home.edit(&[zone("a", "t3", "r2", HEATER)]);
    assert_eq!(home.shown("a", "mode"), "off");
}

#[test]
fn a_chosen_preset_outlasts_its_line_in_the_file() {
    let mut home = Home::new(&[room("a", 1) + "presets_c.holiday = 8\n"]);
    home.choose("a", r#"{"preset":"holiday"}"#);
    for _ in 0..2 {
        home.edit(&[room("a", 1)]);
        assert_eq!(
            [home.shown("a", "preset"), home.shown("a", "setpoint_c")],
            [json!("holiday"), json!(8.0)]
        );
        home.assert_logged("`holiday` has left the file");
    }
    home.choose("a", r#"{"preset":"eco"}"#);
    home.edit(&[room("a", 1)]);
    assert_eq!(home.controller().put("a", r#"{"preset":"holiday"}"#), 422);
}

#[test]
fn new_limits_hold_a_manual_set_point_with_a_warning_and_do_not_erase_it() {
    let mut home = Home::new(&[room("a", 1)]);
    home.choose("a", r#"{"setpoint_c":26}"#);
    home.edit(&[room("a", 1) + "max_c = 23\n"]);
    assert_eq!(home.shown("a", "setpoint_c"), 23.0);
    home.assert_logged("26 °C was chosen");
    home.edit(&[room("a", 1)]);
    assert_eq!(home.shown("a", "setpoint_c"), 26.0);
}

#[test]
fn a_cooler_does_not_chase_a_set_point_that_was_chosen_for_a_heater() {
    let mut home = Home::new(&[room("a", 1), room("b", 2)]);
    home.choose("a", r#"{"setpoint_c":10}"#);
    let cooler = "cooler.power_w = 500";
    home.edit(&[zone("a", "t1", "r1", cooler), zone("b", "t2", "r2", cooler)]);
    assert_eq!(home.modes(["a", "b"]), ["off", "cool"]);
    home.assert_logged("chosen to heat");
}

#[test]
fn unreadable_device_state_costs_no_choice() {
    let mut home = Home::new(&[room("a", 1)]);
    home.choose("a", OFF);
    let store = home.store();
    assert_eq!(store.execute("UPDATE devices SET saved = 'garbled'", []), Ok(1));
    assert_eq!(store.execute("UPDATE feeds SET saved = x'ff'", []), Ok(1));
    home.edit(&[room("a", 1)]);
    assert!(home.shown("a", "mode") == "off" && !home.controller().has_fault("store_damaged"));
}
