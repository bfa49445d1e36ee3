//! Pairing, in a home that is laid out as the usual integrations do it.

use serde_json::{Value, json};

use super::feeds::Feeds;
use super::home::{Entity, Home};
use super::rooms::{self, power_sensor, witness};

/// Each entity has its device's area. A device's name begins with that.
fn home(entities: &[(&str, &str, Value)]) -> Home {
    let area = |device: &str| device.split('/').next().unwrap().to_owned();
    let mut areas: Vec<_> =
        entities.iter().map(|own| json!({ "area_id": area(own.1), "name": area(own.1) })).collect();
    areas.dedup();
    let devices =
        entities.iter().map(|own| json!({ "id": own.1, "area_id": area(own.1), "model": own.2["model"] }));
    let records = entities.iter().map(|(id, device, attributes)| {
        let mut record = attributes.clone();
        record["entity_id"] = json!(id);
        record["device_id"] = json!(device);
        record
    });
    let states = entities.iter().map(|own| json!({ "entity_id": own.0, "state": "1", "attributes": own.2 }));
    Home::new(&json!({}), &areas.into(), &devices.collect(), &records.collect(), &states.collect())
}

fn class(name: &str) -> Value {
    json!({ "device_class": name })
}

fn id(entity: Option<&Entity>) -> Option<&str> {
    entity.map(|entity| entity.id.as_str())
}

#[test]
fn each_room_gets_the_thermometer_of_its_air_and_only_a_switch_that_may_be_a_heater() {
    let thermostat =
        json!({ "hvac_modes": ["off", "heat"], "supported_features": 1, "current_temperature": 20 });
    let ours = json!({ "hvac_modes": ["heat"], "supported_features": 1, "model": "hypocaust", "unique_id": "upstairs_a" });
    let home = home(&[
        ("climate.bath", "Bath/valve", thermostat),
        ("switch.bath_open_window", "Bath/valve", json!({})),
        ("switch.bath_towel_heater", "Bath/plug", json!({})),
        ("sensor.garden_temperature", "Garden/sensor", class("temperature")),
        ("sensor.kitchen_a", "Kitchen/sensor", class("temperature")),
        ("sensor.fridge_temperature", "Kitchen/fridge", class("temperature")),
        ("switch.fridge", "Kitchen/fridge", json!({})),
        ("switch.water_heater", "Kitchen/tank", json!({})),
        ("climate.kitchen", "Kitchen/ours", ours),
        ("sensor.a_plug_temperature", "TV room/plug", class("temperature")),
        ("sensor.a_plug_power", "TV room/plug", class("power")),
        ("switch.a_plug", "TV room/plug", json!({ "friendly_name": "TV room Heizkörper" })),
        ("switch.a_plug_heater_memory", "TV room/plug", json!({ "entity_category": "config" })),
        ("switch.a_home_theater", "TV room/amplifier", json!({})),
        ("sensor.wall_temperature", "TV room/sensor", class("temperature")),
        ("sensor.wall_humidity", "TV room/sensor", class("humidity")),
    ]);
    let rooms = rooms::find(&home);
    let thermometer = |at: usize| rooms[at].thermometers.best().map(|(_, entity)| entity);
    let pairs: Vec<_> =
        (0..rooms.len()).map(|at| (id(thermometer(at)), id(rooms[at].likely_heater()))).collect();
    let expected = [
        (Some("climate.bath"), Some("climate.bath")),
        (Some("sensor.kitchen_a"), None),
        (Some("sensor.wall_temperature"), Some("switch.a_plug")),
    ];
    assert_eq!(pairs, expected);
    assert!(rooms.iter().all(|room| !room.thermometers.is_tied() && !room.heaters.is_tied()));
    assert_eq!(id(witness(&home, thermometer(2).unwrap())), Some("sensor.wall_humidity"));
    assert_eq!(id(power_sensor(&home, rooms[2].likely_heater().unwrap())), Some("sensor.a_plug_power"));
    assert_eq!(id(Feeds::find(&home).outdoor), Some("sensor.garden_temperature"));
}

#[test]
fn a_word_that_only_seems_to_rule_out_a_room_or_a_device_does_not() {
    let home = home(&[
        ("sensor.garden_temperature", "Garden room/sensor", class("temperature")),
        ("switch.fan_heater", "Garden room/plug", json!({})),
        ("sensor.first_floor_temperature", "Landing/sensor", class("temperature")),
        ("sensor.floor_temperature", "Landing/probe", class("temperature")),
        ("switch.heat_pump", "Landing/plug", json!({})),
        ("switch.pool_heat_pump", "Landing/pool", json!({})),
    ]);
    let found: Vec<Vec<&str>> = rooms::find(&home)
        .iter()
        .map(|room| [room.thermometers.entities(), room.heaters.entities()].concat())
        .map(|entities| entities.iter().map(|entity| entity.id.as_str()).collect())
        .collect();
    let expected = [
        ["sensor.garden_temperature", "switch.fan_heater"],
        ["sensor.first_floor_temperature", "switch.heat_pump"],
    ];
    assert_eq!(found, expected);
    assert_eq!(id(Feeds::find(&home).outdoor), None);
}

#[test]
fn the_price_is_the_present_one_and_the_forecast_an_hourly_one() {
    let nord_pool = |key: &str| json!({ "platform": "nordpool", "unique_id": format!("SE3-{key}") });
    let home = home(&[
        ("sensor.a_highest", "/prices", nord_pool("highest_price")),
        ("sensor.b_now", "/prices", nord_pool("current_price")),
        ("weather.a_daily", "/a", json!({ "supported_features": 1 })),
        ("weather.b_hourly", "/b", json!({ "supported_features": 3 })),
    ]);
    let feeds = Feeds::find(&home);
    assert_eq!(
        [feeds.price, feeds.outdoor, feeds.forecast].map(id),
        ["sensor.b_now", "weather.b_hourly", "weather.b_hourly"].map(Some)
    );
}
