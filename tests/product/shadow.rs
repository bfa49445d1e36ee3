//! Two controllers side by side.

use std::path::Path;

use crate::broker::Broker;
use crate::building::*;
use crate::service::*;

const ROOM: &str = "duration = '1d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
    capacity_kj_per_k = 300\nloss_w_per_k = 40\nsensor.topic = 't'\nrelay.topic = 'r'\nheater.power_w = 1000";

/// It runs in a folder of its own, for its log, on the building and `state_dir` of `home`.
fn start(home: &Path, name: &str, listen: &str, flags: &[&str]) -> Controller {
    let folder = home.join(name);
    std::fs::create_dir_all(&folder).unwrap();
    let mut command = hypocaust(&folder, &["serve", "--building", "../building.toml", "--listen", listen]);
    command.args(flags).env("HYPOCAUST_STATE_DIR", "../state");
    Controller::start(command)
}

#[test]
fn shadow_mode_gives_way_on_the_port_and_hands_its_choices_to_a_new_live_store() {
    let home = folder(&[("building.toml", ROOM)]);
    let address = format!("127.0.0.1:{}", free_port());
    // It may move to the next port, which no other test must be given.
    free_port();
    let mut shadow = start(home.path(), "shadow", &address, &["--simulate", "--shadow"]);
    assert_eq!(shadow.put("a", r#"{"mode":"off"}"#), 200);
    let live = start(home.path(), "live", &address, &["--simulate"]);
    assert_eq!(live.url, format!("http://{address}"));
    assert_eq!(live.json("/api/status")["shadow"], false);
    assert_eq!(live.json("/api/zones/a")["mode"], "off");
    let log = shadow.process.log();
    shadow.url = log.rsplit("the dashboard is at ").next().unwrap().lines().next().unwrap().to_owned();
    assert_eq!(shadow.json("/api/status")["shadow"], true);
}

#[test]
#[ignore = "needs Mosquitto"]
fn shadow_mode_disturbs_nothing_of_a_live_controller_with_the_same_settings() {
    let home = folder(&[("building.toml", ROOM)]);
    let broker = Broker::running(home.path());
    let listener = broker.listener();
    let address = format!("127.0.0.1:{}", free_port());
    let live = start(home.path(), "live", &address, &["--mqtt-url", &broker.url()]);
    listener.expect("hypocaust/status", "online");
    assert_eq!(live.put("a", r#"{"setpoint_c":22}"#), 200);
    listener.expect("hypocaust/a/setpoint", "22");
    listener.forget();

    let shadow = start(home.path(), "shadow", &address, &["--mqtt-url", &broker.url(), "--shadow"]);
    listener.expect("hypocaust-shadow/a/setpoint", "22");
    listener.say("hypocaust-shadow/a/setpoint/set", "30");
    listener.say("t", "25");
    listener.expect("hypocaust-shadow/a/action", "heating");
    listener.expect("hypocaust/a/temperature", "25");
    drop(shadow);
    listener.expect("hypocaust-shadow/status", "offline");
    for (topic, payload) in listener.all() {
        let is_disturbed = topic.starts_with("homeassistant/")
            || ["hypocaust/status", "hypocaust/a/setpoint"].contains(&topic.as_str())
            || (topic == "r" && payload == "ON");
        assert!(!is_disturbed, "{topic} {payload}");
    }
    assert_eq!(live.process.log().matches("connected to the broker").count(), 1);
    drop(live);
    let live = start(home.path(), "live", &address, &["--mqtt-url", &broker.url()]);
    assert_eq!(live.json("/api/zones/a")["setpoint_c"], 22.0);
}

#[test]
#[ignore = "needs Mosquitto"]
fn two_live_controllers_with_one_client_id_say_so() {
    let homes = [(); 2].map(|()| folder(&[("building.toml", ROOM)]));
    let broker = Broker::running(homes[0].path());
    let controllers =
        homes.each_ref().map(|home| Controller::start(serving(home.path(), &["--mqtt-url", &broker.url()])));
    for controller in &controllers {
        wait_until("it names the cause", || controller.process.log().contains("the client id `hypocaust`"));
    }
}
