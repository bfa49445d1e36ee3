//! Sensors, feeds and lists, and the keys that name entities.

use serde_json::json;

use super::bench::*;
use crate::live::devices::{ContactEvent, PresenceEvent};
use crate::live::transports::DeviceEvent;
use crate::live::transports::home_assistant::link::LinkEvent;
use crate::live::transports::home_assistant::request::Purpose;
use crate::scenario::Building;
use crate::time::HOUR;

#[test]
fn a_number_is_taken_in_the_unit_that_its_entity_names_or_refused() {
    for (feed, entity, keys, own, expected) in [
        ("outdoor", "sensor.x", "", in_unit("68", "°F"), Ok(20.0)),
        ("outdoor", "sensor.x", "unit = 'F'", in_unit("20", "°C"), Ok(20.0)),
        ("outdoor", "input_number.x", "unit = 'F'", state("50", json!({})), Ok(10.0)),
        ("outdoor", "climate.x", "", state("heat", json!({ "current_temperature": 59 })), Ok(15.0)),
        (
            "outdoor",
            "weather.x",
            "",
            state("fog", json!({ "temperature": 3, "temperature_unit": "°C" })),
            Ok(3.0),
        ),
        (
            "outdoor",
            "sensor.x",
            "field = 'a.b'",
            state("7", json!({ "a": { "b": "4" }, "unit_of_measurement": "%" })),
            Ok(4.0),
        ),
        ("outdoor", "sensor.x", "", in_unit("45", "%"), Err("is in `%`, which is no unit of temperature")),
        ("outdoor", "sensor.x", "", in_unit("nan", "°C"), Err("says `nan`, which is no number")),
        ("outdoor", "sensor.x", "", in_unit("unknown", "°C"), Err("has no value")),
        (
            "outdoor",
            "climate.x",
            "",
            state("unavailable", json!({ "current_temperature": 59 })),
            Err("is unavailable"),
        ),
        ("power", "sensor.x", "", in_unit("1.5", "kW"), Ok(1500.0)),
        ("power", "sensor.x", "", in_unit("812", "kWh"), Err("is in `kWh`, which is no unit of power")),
        ("price", "sensor.x", "", in_unit("85", "EUR/MWh"), Ok(0.085)),
        ("price", "sensor.x", "", in_unit("12.5", "Öre/kWh"), Ok(0.125)),
    ] {
        let file = format!("[feeds.{feed}]\nentity = '{entity}'\n{keys}\n{ZONE}");
        let mut bench = Bench::new(&file, "°F", json!({ entity: own }));
        assert_eq!(bench.reading(), Some(expected.map(|value| (value, 0.0)).map_err(str::to_owned)), "{own}");
    }
}

#[test]
fn an_unchanged_sensor_is_as_old_as_its_last_sign_of_life() {
    let old = json!({ "s": "20", "a": {}, "lc": NOON - 9.0 * HOUR, "lu": NOON - 5.0 * HOUR });
    let seen = state("2026-01-05T10:00:00+00:00", json!({}));
    let keys = "entity = 'sensor.x', last_seen_entity = 'sensor.y'";
    assert_eq!(
        Bench::with_sensor(keys, json!({ "sensor.x": old, "sensor.y": seen })).reading(),
        Some(Ok((20.0, 2.0 * HOUR)))
    );

    let mut bench =
        Bench::with_sensor(keys, json!({ "sensor.x": old, "sensor.y": state("unavailable", json!({})) }));
    assert_eq!(bench.reading(), Some(Ok((20.0, 5.0 * HOUR))));
    let written = json!({ "result": { "now": NOON, "sensor.x": NOON - 60.0 } });
    bench.hear(LinkEvent::Event(Purpose::Liveness, written.clone()));
    assert_eq!(bench.reading(), Some(Ok((20.0, 60.0))));
    bench.hear(LinkEvent::Event(Purpose::Liveness, written));
    assert_eq!(bench.reading(), None);
    bench.change("sensor.y", json!({ "s": "41" }));
    assert_eq!(bench.reading(), Some(Ok((20.0, 0.0))));
}

#[test]
fn a_clock_that_is_hours_out_does_not_age_a_reading() {
    let behind = NOON - 6.0 * HOUR;
    let mut bench =
        Bench::with_sensor("entity = 'sensor.x'", json!({ "sensor.x": { "s": "20", "lc": behind - 30.0 } }));
    bench.hear(LinkEvent::Event(Purpose::Liveness, json!({ "result": { "now": behind } })));
    assert_eq!(bench.reading(), Some(Ok((20.0, 30.0))));
}

#[test]
fn a_value_that_a_restart_restores_keeps_its_age() {
    let mut bench = Bench::with_sensor("entity = 'sensor.x'", json!({ "sensor.x": state("20", json!({})) }));
    bench.now += 3.0 * HOUR;
    bench.change("sensor.x", json!({ "s": "unavailable" }));
    bench.hear(LinkEvent::Down);
    bench.connect("°C", json!({ "sensor.x": { "s": "unavailable", "lc": bench.now } }));
    bench.change("sensor.x", json!({ "s": "20" }));
    let written_at =
        |unix: f64| LinkEvent::Event(Purpose::Liveness, json!({ "result": { "sensor.x": unix } }));
    bench.hear(written_at(bench.now));
    assert_eq!(bench.reading(), Some(Ok((20.0, 3.0 * HOUR))));
    bench.now += 60.0;
    bench.hear(written_at(bench.now));
    assert_eq!(bench.reading(), Some(Ok((20.0, 0.0))));
}

#[test]
fn a_list_of_prices_is_read_from_the_attributes_of_entso_e_and_of_nord_pool() {
    let entso_e = json!([{ "time": "2026-01-05 13:00:00+01:00", "price": 80 }, { "time": "2026-01-05 13:15:00+01:00", "price": 90 }]);
    let nord_pool = |from: &str, to: &str, value: f64| json!([{ "start": format!("2026-01-05T{from}:00+01:00"), "end": format!("2026-01-05T{to}:00+01:00"), "value": value }]);
    for attributes in [
        json!({ "unit_of_measurement": "€/MWh", "prices": entso_e, "prices_today": entso_e, "prices_tomorrow": [] }),
        json!({
            "unit_of_measurement": "c/kWh", "unit": "kWh", "price_in_cents": true, "today": [8.0], "tomorrow_valid": false,
            "raw_today": nord_pool("13:00", "13:15", 8.0), "raw_tomorrow": nord_pool("12:00", "13:00", 0.0),
        }),
    ] {
        let file = format!("feeds.price_forecast.entity = 'sensor.x'\n{ZONE}");
        let events = Bench::new(&file, "°C", json!({ "sensor.x": state("1", attributes) })).events();
        let [DeviceEvent::List { list: Ok(spans), .. }] = &events[..] else { panic!("{events:?}") };
        assert_eq!((spans[0].from_unix, spans[0].to_unix), (NOON, NOON + 900.0));
        assert!((spans[0].first - 0.08).abs() < 1e-12, "{spans:?}");
    }
}

#[test]
fn a_window_and_who_is_home_are_read_from_their_usual_states() {
    let file = format!("{ZONE}contacts = [{{ entity = 'binary_sensor.x' }}]");
    let events = Bench::new(&file, "°C", json!({ "binary_sensor.x": state("on", json!({})) })).events();
    assert!(matches!(
        events[..],
        [DeviceEvent::Contact { event: ContactEvent::State { is_open: true, .. }, .. }]
    ));

    let presence = |bench: &mut Bench| match bench.events().pop() {
        Some(DeviceEvent::Presence { event: PresenceEvent::State { present }, .. }) => Some(present),
        Some(DeviceEvent::Presence { .. }) => None,
        other => panic!("{other:?}"),
    };
    for (entity, value, expected) in [
        ("person.x", "home", Some(true)),
        ("person.x", "Work", Some(false)),
        ("device_tracker.x", "not_home", Some(false)),
        ("device_tracker.x", "unknown", None),
        ("zone.home", "2", Some(true)),
        ("zone.home", "0", Some(false)),
        ("binary_sensor.x", "off", Some(false)),
    ] {
        let file = format!("feeds.presence = [{{ entity = '{entity}' }}]\n{ZONE}");
        let mut bench = Bench::new(&file, "°C", json!({ entity: state(value, json!({})) }));
        assert_eq!(presence(&mut bench), expected, "{entity} {value}");
        if expected.is_some() {
            bench.hear(LinkEvent::Down);
            bench.session.poll(NOON + HOUR);
            assert_eq!(presence(&mut bench), None, "after a long outage, nobody knows");
        }
    }
}

#[test]
fn a_key_that_an_entity_has_no_use_for_is_refused() {
    for (keys, expected) in [
        ("sensor.entity = 'Sensor Office'", "must be an entity's id"),
        ("sensor = { entity = 'sensor.x', topic = 't' }", "topic` means nothing beside"),
        ("sensor = { topic = 't', last_seen_entity = 'sensor.x' }", "needs an `entity`"),
        ("sensor.topic = 't'\nrelay.entity = 'sensor.x'", "cannot be switched"),
        ("sensor.topic = 't'\nrelay.entity = 'select.x'", "two of its options"),
        ("sensor.topic = 't'\nrelay = { entity = 'switch.x', auto_off = '5min' }", "hypocaust automation"),
        ("sensor.topic = 't'\nrelay = { entity = 'switch.x', on_c = 25 }", "needs a climate `entity`"),
        ("sensor.topic = 't'\nrelay = { entity = 'climate.x', off_c = 27 }", "at least 2 K below"),
    ] {
        let message = Building::parse(&format!("{ZONE}{keys}"), &[]).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_time_that_no_clock_can_show_is_ignored() {
    let mut bench = Bench::with_sensor("entity = 'sensor.a'", json!({ "sensor.a": in_unit("18", "°C") }));
    bench.now += 60.0;
    bench.hear(LinkEvent::Event(Purpose::Liveness, json!({ "result": { "now": 1e308 } })));
    let change = json!({ "c": { "sensor.a": { "+": { "s": "19", "lu": -1e308 } } } });
    bench.hear(LinkEvent::Event(Purpose::States, change));
    assert_eq!(bench.reading(), Some(Ok((19.0, 60.0))));
}
