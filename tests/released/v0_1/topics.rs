//! MQTT: the controller's own topics, Home Assistant's discovery, and the topics of devices.

use serde_json::Value;

use crate::http::Controller;
use crate::mqtt::{Client, Mosquitto};
use crate::process::{Folder, wait_until};
use crate::{faults, json, list};

/// A controller on a broker of its own, and a client of that broker.
struct Home {
    controller: Controller,
    client: Client,
    broker: Mosquitto,
    _folder: Folder,
}

impl Home {
    fn start(folder: Folder, building: &str) -> Self {
        let broker = Mosquitto::start(&folder, "");
        let client = broker.client();
        let controller =
            Controller::serve(&folder, &format!("--building {building} --mqtt-url {}", broker.url()));
        client.expect("hypocaust/status", "online");
        Self { controller, client, broker, _folder: folder }
    }

    /// One zone, `room`, with these further lines of its building file.
    fn with_devices(lines: &str) -> Self {
        let folder = Folder::with_samples();
        let zone = "[[zone]]\nname = 'room'\nsetpoint_c = 20\ncontroller.kind = 'fixed'\n\
                    heater = { power_w = 1000, min_on = 0, min_off = 0 }";
        folder.write("devices.toml", &format!("{zone}\n{lines}\n"));
        Self::start(folder, "devices.toml")
    }

    /// Publishes a message again and again, until a route shows its effect.
    #[track_caller]
    fn publish_until(&self, topic: &str, payload: &str, route: &str, path: &str, expected: &str) {
        wait_until(&format!("{path} = {expected} after `{payload}` on {topic}"), || {
            self.client.publish(topic, payload);
            json::has(&self.controller.json(route), path, expected)
        });
    }
}

/// Whether a payload is the expected one: the same text or number, or JSON with at least the same keys.
fn matches(payload: &str, expected: &str) -> bool {
    match (serde_json::from_str::<Value>(payload), serde_json::from_str::<Value>(expected)) {
        _ if expected == "*" => !payload.is_empty(),
        (Ok(found), Ok(Value::Number(_))) => json::is(&found, expected),
        (Ok(found), Ok(expected)) => json::includes(&found, &expected),
        _ => payload == expected,
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn the_controllers_topics_show_and_change_its_state() {
    let home = Home::start(Folder::with_samples(), "topics.toml");
    for [verb, topic, payload] in list::read("topics.txt") {
        match verb.as_str() {
            "send" => home.client.publish(&topic, &payload),
            "expect" => {
                wait_until(&format!("`{payload}` on {topic}"), || {
                    home.client.publish("room/temperature", "16.5");
                    home.client.last(&topic).is_some_and(|last| matches(&last, &payload))
                });
                let kept = home.broker.client().heard(&topic);
                assert!(kept.iter().any(|message| message.retained), "{topic} is not retained");
            }
            _ => panic!("there is no verb `{verb}`"),
        }
    }
    drop(home.controller);
    home.client.expect("hypocaust/status", "offline");
}

#[test]
#[ignore = "needs Mosquitto"]
fn home_assistant_discovers_the_same_entities() {
    let home = Home::start(Folder::with_samples(), "topics.toml");
    let rows = list::read::<4>("discovery.txt");
    for [topic, unique_id, device, keys] in &rows {
        wait_until(topic, || home.client.last(topic).is_some());
        let kept = home.broker.client().heard(topic);
        assert!(kept[0].retained, "{topic} is not retained");
        let config = json::parse(&kept[0].payload);
        assert_eq!(config["unique_id"], *unique_id, "{topic}");
        assert!(
            config["device"]["identifiers"].as_array().unwrap().contains(&Value::from(&**device)),
            "{config}"
        );
        assert_eq!(config["availability_topic"], "hypocaust/status", "{topic}");
        for pair in keys.split_whitespace() {
            let (key, expected) = pair.split_once('=').unwrap();
            let is_listed = config[key].as_array().is_some_and(|items| items.contains(&expected.into()));
            assert!(is_listed || json::is(&config[key], expected), "{topic}: no {pair} in {config}");
        }
    }

    let topic = &rows[0][0];
    let before = home.client.heard(topic).len();
    home.client.publish("homeassistant/status", "online");
    wait_until("discovery anew, once Home Assistant has started", || home.client.heard(topic).len() > before);
}

#[test]
#[ignore = "needs Mosquitto"]
fn sensors_and_feeds_are_heard_on_their_topics() {
    for [role, keys, topic, payload, expected] in list::read("sensor-topics.txt") {
        let relay = "relay.topic = 'room/set'";
        let feed = format!("{relay}\nsensor.topic = 'room/temperature'\n[feeds]\n{role} = {keys}");
        let (lines, path) = match role.as_str() {
            "sensor" => (format!("{relay}\nsensor = {keys}"), "zones/0/temperature_c"),
            "outdoor" => (feed, "outdoor_c"),
            "power" => (feed, "other_w"),
            "price" => (feed, "price_per_kwh"),
            _ => panic!("there is no role `{role}`"),
        };
        Home::with_devices(&lines).publish_until(&topic, &payload, "/api/status", path, &expected);
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn relays_are_switched_and_heard_on_their_topics() {
    let rows = list::read::<3>("relay-topics.txt");
    let relays: Vec<&[[String; 3]]> = rows.chunk_by(|_, next| next[0] != "relay").collect();
    std::thread::scope(|scope| {
        for steps in relays {
            scope.spawn(|| play_relay(steps));
        }
    });
}

fn play_relay(steps: &[[String; 3]]) {
    let home = Home::with_devices(&format!("sensor.topic = 'room/temperature'\nrelay = {}", steps[0][1]));
    let choose = |mode: &str| {
        let response =
            home.controller.request("PUT /api/zones/room", None, &format!(r#"{{"mode":"{mode}"}}"#));
        assert_eq!(response.status, 200);
    };
    let zone = "/api/zones/room";
    for [step, topic, payload] in &steps[1..] {
        let what = format!("{step}: `{payload}` on {topic}");
        let count = || home.client.heard(topic).iter().filter(|sent| matches(&sent.payload, payload)).count();
        match step.as_str() {
            "switched on" | "also sent" => wait_until(&what, || {
                home.client.publish("room/temperature", "16");
                count() > 0
            }),
            "switched off" => {
                let before = count();
                choose("off");
                wait_until(&what, || count() > before);
            }
            "says on" => home.publish_until(topic, payload, zone, "relay_on", "true"),
            "says off" => home.publish_until(topic, payload, zone, "relay_on", "false"),
            "says offline" | "says online" => wait_until(&what, || {
                home.client.publish(topic, payload);
                faults::shows(&home.controller, "relay_offline", "room") == (step == "says offline")
            }),
            _ => panic!("there is no step `{step}`"),
        }
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn the_emulator_plays_the_example_home_to_the_controller() {
    let folder = Folder::with_samples();
    folder.succeed("init home home");
    let broker = Mosquitto::start(&folder, "");
    let flags = format!("--mqtt-url {} --speed 60", broker.url());
    let controller = Controller::serve(&folder, &format!("--config home/controller.toml {flags}"));
    let _emulator = folder.start(folder.hypocaust(&format!("emulate home/building.toml {flags}")));
    wait_until("a temperature in every zone", || {
        json::has_type(&controller.json("/api/status"), "zones/*/temperature_c", "number")
    });
}
