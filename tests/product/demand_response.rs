//! Events that are announced to a running controller.

use serde_json::{Value, json};

use crate::broker::Broker;
use crate::building::*;
use crate::service::*;

/// Two rooms that stay cold for days, with 2 kW heaters, and no cap until an event sets one.
const BUILDING: &str = "
start = '2026-01-05T00:00'
timezone = 'Europe/Oslo'
duration = '30d'
weather.temperature_c = -5
coordination.kind = 'priority'

[defaults]
setpoint_c = 20
initial_c = 10
capacity_kj_per_k = 90000
loss_w_per_k = 30
heater = { power_w = 2000, min_on = 0, min_off = 0 }

[[zone]]
name = 'a'
sensor.topic = 'a/temperature'
relay = { device = 'zigbee2mqtt', id = 'a' }

[[zone]]
name = 'b'
sensor.topic = 'b/temperature'
relay = { device = 'tasmota', id = 'b' }
";

fn send(controller: &Controller, method: &str, path: &str, body: &str) -> (u16, Value) {
    let (code, answer) = request(method, &format!("{}{path}", controller.url), JSON, body).unwrap();
    (code, serde_json::from_str(&answer).unwrap())
}

#[track_caller]
fn wait_for_power(controller: &Controller, watts: f64) {
    wait_until(&format!("{watts} W are drawn"), || controller.json("/api/status")["power_w"] == watts);
}

/// The time so many hours from the controller's present.
fn hours_ahead(controller: &Controller, hours: i64) -> String {
    let unix = controller.json("/api/status")["unix"].as_f64().unwrap() as i64;
    jiff::Timestamp::from_second(unix + 3600 * hours).unwrap().to_string()
}

#[test]
fn an_event_is_announced_changed_and_cancelled_over_http() {
    let home = folder(&[("building.toml", BUILDING)]);
    let controller = Controller::simulated(home.path());
    wait_for_power(&controller, 4000.0);
    let body = json!({ "to": hours_ahead(&controller, 100), "cap_w": 2500 }).to_string();
    let (code, event) = send(&controller, "PUT", "/api/events/%3Cb%3Epeak", &body);
    assert_eq!(
        (code, &event["id"], &event["active"], &event["stored"]),
        (200, &json!("<b>peak"), &json!(true), &json!(true))
    );
    wait_for_power(&controller, 2000.0);
    assert_eq!(controller.json("/api/status")["cap_w"], 2500.0);

    let (code, changed) = send(&controller, "PUT", "/api/events/%3Cb%3Epeak", r#"{"cap_w":0}"#);
    assert_eq!((code, &changed["to"]), (200, &event["to"]));
    wait_for_power(&controller, 0.0);

    assert_eq!(send(&controller, "DELETE", "/api/events/%3Cb%3Epeak", "").0, 200);
    assert_eq!(controller.json("/api/events"), json!([]));
    wait_for_power(&controller, 4000.0);
    assert_eq!(send(&controller, "DELETE", "/api/events/%3Cb%3Epeak", "").0, 404);
}

#[test]
fn a_setback_needs_no_strategy_but_a_cap_does() {
    let home = folder(&[("building.toml", &BUILDING.replace("coordination.kind = 'priority'", ""))]);
    let controller = Controller::simulated(home.path());
    wait_for_power(&controller, 4000.0);
    let to = hours_ahead(&controller, 100);
    let (code, answer) =
        send(&controller, "POST", "/api/events", &json!({ "to": to, "cap_w": 100 }).to_string());
    assert!(
        code == 422 && answer["error"].as_str().unwrap().contains("give [coordination] a `kind`"),
        "{answer}"
    );
    assert_eq!(
        send(&controller, "POST", "/api/events", &json!({ "to": to, "setback_k": 15 }).to_string()).0,
        200
    );
    wait_for_power(&controller, 0.0);
}

#[test]
fn events_without_an_id_stand_side_by_side_and_null_takes_a_cap_away() {
    let home = folder(&[("building.toml", BUILDING)]);
    let controller = Controller::simulated(home.path());
    let body = json!({ "from": hours_ahead(&controller, 50), "to": hours_ahead(&controller, 52), "cap_w": 1, "setback_k": 1 });
    let [_, mut second] = [0, 1].map(|_| send(&controller, "POST", "/api/events", &body.to_string()).1);
    second["cap_w"] = Value::Null;
    assert_eq!(send(&controller, "POST", "/api/events", &second.to_string()).0, 200);
    let events = controller.json("/api/events");
    assert_eq!(
        [&events[0]["cap_w"], &events[1]["cap_w"], &events[1]["setback_k"]],
        [&json!(1.0), &Value::Null, &json!(1.0)]
    );
}

#[test]
fn a_bad_event_is_refused_with_its_reason_and_changes_nothing() {
    let home = folder(&[("building.toml", BUILDING)]);
    let controller = Controller::simulated(home.path());
    let [past, soon, later, far] = [-1, 50, 52, 24 * 30].map(|hours| hours_ahead(&controller, hours));
    let good = json!({ "id": "good", "from": soon, "to": later, "cap_w": 1000 });
    assert_eq!(send(&controller, "POST", "/api/events", &good.to_string()).0, 200);
    let before = controller.json("/api/events");
    for (body, reason) in [
        (json!({ "to": past, "cap_w": 1 }), "`to` is in the past"),
        (json!({ "from": later, "to": soon, "cap_w": 1 }), "must be after `from`"),
        (json!({ "to": far, "cap_w": 1 }), "at most seven days"),
        (json!({ "to": soon }), "needs `cap_w`, `setback_k` or both"),
        (json!({ "cap_w": 1 }), "needs `to`"),
        (json!({ "to": "teatime", "cap_w": 1 }), "`teatime` is not a date and time"),
        (json!({ "to": soon, "cap_kw": 1 }), "unknown field `cap_kw`"),
        (json!({ "id": "good", "cap_w": -1 }), "`cap_w` must be from 0"),
        (json!({ "id": "good", "setback_k": 99 }), "`setback_k` must be from 0 to 50"),
        (json!({ "id": "a\nb", "to": soon, "cap_w": 1 }), "on one line"),
        (json!({ "id": "other", "cancel": true }), "there is no event"),
    ] {
        let (code, answer) = send(&controller, "POST", "/api/events", &body.to_string());
        assert!(code == 422 && answer["error"].as_str().unwrap().contains(reason), "{body}: {answer}");
    }
    let foreign = [JSON[0], ("Origin", "https://elsewhere.example")];
    assert_eq!(
        request("DELETE", &format!("{}/api/events/good", controller.url), &foreign, "").unwrap().0,
        403
    );
    assert_eq!(controller.json("/api/events"), before);
}

#[test]
#[ignore = "needs Mosquitto"]
fn an_event_announced_through_the_broker_is_kept_across_a_restart() {
    let home = folder(&[("building.toml", &format!("feeds.power.topic = 'meter'\n{BUILDING}"))]);
    let broker = Broker::running(home.path());
    let listener = broker.listener();
    // One that the broker has kept is an old one.
    listener.retain("hypocaust/event/set", r#"{"id":"old","to":"2099-01-01T00:00","cap_w":0}"#);
    let controller = broker.controller(broker.serving(), &listener);
    let emulate =
        hypocaust(home.path(), &["emulate", "building.toml", "--mqtt-url", &broker.url(), "--speed", "50"]);
    let _emulator = Process::start(emulate, home.path().join("emulate.log"));
    let metered = || listener.heard("meter").iter().map(|watts| watts.parse().unwrap()).collect::<Vec<f64>>();
    let wait_for_meter =
        |watts: f64| wait_until(&format!("the meter shows {watts}"), || metered().last() == Some(&watts));
    wait_for_meter(4000.0);
    assert!(listener.heard("hypocaust/event/result").is_empty());

    listener.say("hypocaust/event/set", r#"{"id":"peak","cap_w":2500}"#);
    listener.expect(
        "hypocaust/event/result",
        r#"{"error":"a new event needs `to`, the time at which it ends","id":"peak"}"#,
    );
    listener.say(
        "hypocaust/event/set",
        json!({ "id": "peak", "to": hours_ahead(&controller, 2), "cap_w": 2500 }).to_string(),
    );
    listener.expect("hypocaust/event/result", r#"{"id":"peak","stored":true}"#);
    wait_for_meter(2000.0);

    // It is killed.
    drop(controller);
    let controller = broker.controller(broker.serving(), &listener);
    wait_until("it lists the event", || {
        listener.heard("hypocaust/events").iter().any(|list| list.contains("peak"))
    });
    wait_for_power(&controller, 2000.0);
    wait_until("the meter has reported for a while", || metered().len() >= 30);
    assert!(metered().iter().all(|&watts| watts <= 2500.0), "{:?}", metered());

    listener.say("hypocaust/event/set", r#"{"id":"peak","cancel":true}"#);
    listener.expect("hypocaust/events", "[]");
    wait_for_meter(4000.0);
}
