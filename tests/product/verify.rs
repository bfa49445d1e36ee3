//! `verify`, through Mosquitto, on a scripted house.

use std::process::Output;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::broker::{Broker, Listener};
use crate::building::*;
use crate::service::{Process, hypocaust};

/// The house's seconds in a real one.
const SPEED: f64 = 2.5;
/// What each heater really draws, and the rest of the house.
const HEATER_W: f64 = 1500.0;
const OTHER_W: f64 = 300.0;

#[derive(Clone, Copy, PartialEq)]
enum Firmware {
    Zigbee,
    DropsTimer,
    TogglesLate,
    Tasmota,
}

struct Plug {
    name: &'static str,
    firmware: Firmware,
    on: bool,
    was_ever_on: bool,
    /// When its timer toggles it.
    toggle_at: Option<f64>,
    pulse_time: u32,
}

impl Plug {
    fn hear(&mut self, now: f64, topic: &str, payload: &str, listener: &Listener) {
        let name = self.name;
        if topic == format!("zigbee2mqtt/{name}/set") {
            let command: Value = serde_json::from_str(payload).unwrap();
            self.on = command["state"] == "ON";
            let timer = command["on_time"].as_f64();
            self.toggle_at = match self.firmware {
                Firmware::Zigbee => timer.map(|seconds| now + seconds),
                Firmware::TogglesLate => timer.map(|seconds| now + 10.0 * seconds).or(self.toggle_at),
                _ => None,
            };
        } else if topic == format!("cmnd/{name}/POWER") {
            self.on = payload == "ON";
            let count = f64::from(self.pulse_time);
            let seconds = if count <= 111.0 { count / 10.0 } else { count - 100.0 };
            self.toggle_at = (self.on && count > 0.0).then_some(now + seconds);
        } else if topic.starts_with(&format!("cmnd/{name}/PulseTime")) {
            self.pulse_time = payload.parse().unwrap_or(self.pulse_time);
            let answer = json!({ "PulseTime1": { "Set": self.pulse_time, "Remaining": 0 } });
            return listener.say(&format!("stat/{name}/RESULT"), answer.to_string());
        } else if topic != format!("zigbee2mqtt/{name}/get") {
            return;
        }
        self.report(listener);
    }

    fn report(&mut self, listener: &Listener) {
        self.was_ever_on |= self.on;
        let word = if self.on { "ON" } else { "OFF" };
        if self.firmware == Firmware::Tasmota {
            listener.say(&format!("stat/{}/POWER", self.name), word);
        } else {
            listener.say(&format!("zigbee2mqtt/{}", self.name), json!({ "state": word }).to_string());
        }
    }
}

struct House {
    folder: TempDir,
    broker: Broker,
    listener: Listener,
    plugs: Vec<Plug>,
    peak_w: f64,
}

impl House {
    fn new(cap_w: f64, zones: &[(&'static str, Firmware)]) -> Self {
        let mut text = format!(
            "coordination = {{ kind = 'priority', cap_w = {cap_w} }}\nfeeds.power.topic = 'meter'\n[defaults]\n\
             setpoint_c = 20\nheater = {{ power_w = 1000, min_off = 0 }}\nsensor.topic = 'air'\n"
        );
        let mut plugs = Vec::new();
        for &(name, firmware) in zones {
            let make = if firmware == Firmware::Tasmota { "tasmota" } else { "zigbee2mqtt" };
            text += &format!("[[zone]]\nname = '{name}'\nrelay = {{ device = '{make}', id = '{name}' }}\n");
            plugs.push(Plug {
                name,
                firmware,
                on: false,
                was_ever_on: false,
                toggle_at: None,
                pulse_time: 1900,
            });
        }
        let folder = folder(&[("building.toml", &text)]);
        let broker = Broker::running(folder.path());
        let settings = format!("building = 'building.toml'\nspeed = {SPEED}\nmqtt.url = '{}'", broker.url());
        std::fs::write(folder.path().join("controller.toml"), settings).unwrap();
        Self { listener: broker.listener(), folder, broker, plugs, peak_w: 0.0 }
    }

    /// Plays the devices for as long as `work` takes.
    fn play<T>(&mut self, work: impl FnOnce(&std::path::Path, &Listener) -> T) -> T {
        let Self { folder, listener, plugs, peak_w, .. } = self;
        let is_done = AtomicBool::new(false);
        let mut heard = listener.all().len();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let start = Instant::now();
                let mut reports = 0;
                // The limit ends it if `work` panics.
                while !is_done.load(Ordering::Relaxed) && start.elapsed().as_secs() < 100 {
                    let now = start.elapsed().as_secs_f64() * SPEED;
                    let messages = listener.all().split_off(heard);
                    heard += messages.len();
                    for plug in plugs.iter_mut() {
                        for (topic, payload) in &messages {
                            plug.hear(now, topic, payload, listener);
                        }
                        if plug.toggle_at.take_if(|at| now >= *at).is_some() {
                            plug.on = !plug.on;
                            plug.report(listener);
                        }
                    }
                    let total_w = OTHER_W + HEATER_W * plugs.iter().filter(|plug| plug.on).count() as f64;
                    *peak_w = peak_w.max(total_w);
                    if now >= 2.0 * f64::from(reports) {
                        reports += 1;
                        listener.say("air", if reports % 2 == 0 { "19.5" } else { "19" });
                        listener.say("meter", total_w.to_string());
                    }
                    std::thread::sleep(Duration::from_millis(10));
                }
            });
            let result = work(folder.path(), listener);
            is_done.store(true, Ordering::Relaxed);
            result
        })
    }

    /// The exit code, and all that it prints.
    fn verify(&mut self, flags: &[&str]) -> (i32, String) {
        let arguments = [&["verify", "--config", "controller.toml"], flags].concat();
        let Output { status, stdout, stderr } = self.play(|folder, _| command(folder, &arguments));
        (status.code().unwrap(), String::from_utf8([stdout, stderr].concat()).unwrap())
    }
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn timers_are_tried_one_at_a_time_and_serve_sends_only_those_that_work() {
    let zones =
        [("good", Firmware::Zigbee), ("drops", Firmware::DropsTimer), ("tuya", Firmware::TogglesLate)];
    let mut house = House::new(6000.0, &zones);
    let (code, text) = house.verify(&["--yes"]);
    assert_says(
        &text,
        &["ok    good, timer", "ok    drops, relay", "did not switch it off", "on again later"],
    );
    assert_says(&text, &["steps of 0.5 °C", "sees 1500 W", "power_w = 1500", "2 check(s) failed"]);
    assert_eq!((code, house.peak_w), (1, OTHER_W + HEATER_W));
    assert!(house.plugs.iter().all(|plug| !plug.on));

    let _controller = house.broker.controller(house.broker.serving(), &house.listener);
    house.play(|_, listener| {
        listener.expect("zigbee2mqtt/good/set", r#"{"state":"ON","on_time":600}"#);
        listener.expect("zigbee2mqtt/drops/set", r#"{"state":"ON"}"#);
    });
}

#[test]
#[ignore = "needs Mosquitto"]
fn one_zone_is_tried_alone_and_keeps_its_pulse_time() {
    let mut house = House::new(6000.0, &[("a", Firmware::Tasmota), ("b", Firmware::Zigbee)]);
    let (code, text) = house.verify(&["--yes", "--zone", "a", "--listen-for", "5s"]);
    assert_says(&text, &["ok    a, timer", "ok    a, relay", "ok    a, sensor"]);
    assert_eq!((code, house.plugs[0].on, house.plugs[0].pulse_time), (0, false, 1900));
    assert!(house.listener.heard("zigbee2mqtt/b/set").is_empty());
}

#[test]
#[ignore = "needs Mosquitto"]
fn nothing_is_switched_on_unasked_or_past_the_cap() {
    let mut house = House::new(1200.0, &[("a", Firmware::Zigbee)]);
    let (code, text) = house.verify(&[]);
    assert_says(&text, &["Only listening", "ok    a, sensor"]);
    assert_eq!((code, house.listener.heard("zigbee2mqtt/a/set").len()), (0, 0));
    let (code, text) = house.verify(&["--yes"]);
    assert_says(&text, &["does not fit under the cap"]);
    assert_eq!((code, house.plugs[0].was_ever_on), (1, false));
}

#[test]
#[ignore = "needs Mosquitto"]
fn it_stays_away_from_a_live_controller_and_from_a_zone_in_other_hands() {
    let mut house = House::new(6000.0, &[("a", Firmware::Zigbee)]);
    let mut controller = house.broker.controller(house.broker.serving(), &house.listener);
    assert_eq!(controller.put("a", r#"{"mode":"hands_off"}"#), 200);
    for flags in [&["--yes"][..], &["--yes", "--state-dir", "elsewhere"]] {
        let (code, text) = house.verify(flags);
        assert_says(&text, &["a controller is running"]);
        assert_eq!(code, 2);
    }
    house.play(|_, _| controller.process.terminate());
    assert_says(&house.verify(&["--yes"]).1, &["`hands_off`", "ok    a, sensor"]);
    assert!(!house.plugs[0].was_ever_on);
}

#[test]
#[ignore = "needs Mosquitto"]
fn an_interruption_leaves_the_relay_off_and_its_timer_as_found() {
    let mut house = House::new(6000.0, &[("a", Firmware::Tasmota)]);
    let status = house.play(|folder, listener| {
        let command = hypocaust(folder, &["verify", "--config", "controller.toml", "--yes"]);
        let mut process = Process::start(command, folder.join("verify.log"));
        wait_until("the trial's timer is set", || !listener.heard("cmnd/a/PulseTime").is_empty());
        process.terminate()
    });
    assert_eq!((status.code(), house.plugs[0].on, house.plugs[0].pulse_time), (Some(1), false, 1900));
}
