//! What the emulated devices say and do, against the payloads that their makers document.

use super::{Emulator, ScriptedFault};
use crate::error::Result;
use crate::live::transports::mqtt::Message;
use crate::scenario::Building;

/// 2026-01-01 00:00 UTC.
const START: f64 = 1_767_225_600.0;
const ZIGBEE_ON: &str = r#"{"state":"ON","on_time":600}"#;

/// A room at 18 °C with a 2 kW heater, beside 400 W of other load.
fn try_room(make: &str, faults: &[&str]) -> Result<Emulator> {
    let text = format!(
        "duration = '1d'\nweather.temperature_c = 0\nfeeds.power.topic = 'meter'\n\
         coordination = {{ kind = 'priority', cap_w = 6000, other.power_w = 400 }}\n\
         [[zone]]\nname = 'a'\nsetpoint_c = 18\ncapacity_kj_per_k = 500\nloss_w_per_k = 40\n\
         heater.power_w = 2000\nsensor.topic = 't'\nrelay = {{ device = '{make}', id = 'x' }}"
    );
    let faults = faults.iter().map(|text| text.parse()).collect::<Result<Vec<ScriptedFault>>>()?;
    let mut emulator = Emulator::new(Building::parse(&text, &[])?, &faults, Some(START))?;
    emulator.advance(0.0);
    Ok(emulator)
}

fn room(make: &str, faults: &[&str]) -> Emulator {
    try_room(make, faults).unwrap()
}

/// What is said on a topic in the seconds after `from`, up to `to`.
fn heard(emulator: &mut Emulator, topic: &str, from: u32, to: u32) -> Vec<String> {
    let messages = (from + 1..=to).flat_map(|second| emulator.advance(second.into()));
    messages.filter(|message| message.topic == topic).map(|message| message.payload).collect()
}

#[test]
fn a_wrong_fault_is_refused_with_the_choices() {
    for (fault, expected) in [
        ("a:sensor_stuk", "choose from `sensor_silent`, `sensor_stuck`, "),
        ("b:sensor_stuck", "there is no zone `b` to play `sensor_stuck` in\nhelp: choose from `a`"),
        ("a:meter_late", "is a fault of the building"),
        ("a:relay_mute,delay=1h", "choose from `from`, `for`"),
        ("a:relay_mute,2h", "`2h` is not KEY=VALUE"),
        ("a:relay_mute,from=2", "`2` is not a duration"),
        ("a:sensor_spikes,every=0", "at least 1s"),
        ("other_load,power_w=NaN", "must be a number"),
        ("bridge_offline", "needs a device of the make `zigbee2mqtt`"),
    ] {
        let error = try_room("tasmota", &[fault]).err().unwrap();
        assert!(error.is_input() && error.to_string().contains(expected), "{fault}: {error}");
    }
}

#[test]
fn a_sensor_fails_only_while_it_is_told_to() {
    let readings = |fault| heard(&mut room("tasmota", &[fault]), "t", 0, 240);
    let healthy = readings("a:sensor_silent,from=1h");
    let [first, second, third, fourth] = [0, 1, 2, 3].map(|minute| healthy[minute].as_str());
    assert_eq!(readings("a:sensor_silent,from=90s,for=2min"), [first, fourth]);
    assert_eq!(readings("a:sensor_stuck,from=90s,for=2min"), [first, first, first, fourth]);
    assert_eq!(readings("a:sensor_error,from=90s,for=2min"), [first, "85.0", "85.0", fourth]);
    assert_eq!(readings("a:sensor_spikes,from=90s"), [first, "35.0", second, third, fourth]);
    assert_eq!(readings("a:sensor_text")[0], "17,91 °C");
}

#[test]
fn zigbee2mqtt_echoes_the_old_state_and_replays_its_cache() {
    let mut emulator = room("zigbee2mqtt", &["bridge_offline,from=1min,for=20min"]);
    emulator.on_message(&Message::new("zigbee2mqtt/x/set", ZIGBEE_ON));
    let said = heard(&mut emulator, "zigbee2mqtt/x", 0, 1300);
    let said: Vec<serde_json::Value> = said.iter().map(|text| text.parse().unwrap()).collect();
    let states: Vec<_> = said.iter().map(|json| json["state"].as_str().unwrap()).collect();
    assert_eq!(states, ["ON", "OFF", "ON", "ON"]);
    assert_eq!(said[3]["last_seen"], "2026-01-01T00:00:00Z");
    assert!(!emulator.truth(0).is_closed, "its timer ran out while the bridge was down");
}

#[test]
fn a_timer_may_be_dropped_or_switch_the_heater_on() {
    let mut dropped = room("zigbee2mqtt", &["timer_dropped"]);
    dropped.on_message(&Message::new("zigbee2mqtt/x/set", ZIGBEE_ON));
    dropped.advance(3600.0);
    assert!(dropped.truth(0).is_closed);

    let mut toggling = room("zigbee2mqtt", &["timer_toggles"]);
    toggling.on_message(&Message::new("zigbee2mqtt/x/set", ZIGBEE_ON));
    toggling.on_message(&Message::new("zigbee2mqtt/x/set", r#"{"state":"OFF"}"#));
    toggling.advance(5999.0);
    assert!(!toggling.truth(0).is_closed);
    toggling.advance(6000.0);
    assert!(toggling.truth(0).is_closed);
}

#[test]
fn tasmota_keeps_its_pulse_time_for_every_later_on() {
    let mut emulator = room("tasmota", &[]);
    emulator.on_message(&Message::new("cmnd/x/PulseTime", "130"));
    for start in [0, 30] {
        emulator.on_message(&Message::new("cmnd/x/POWER", "ON"));
        assert_eq!(heard(&mut emulator, "stat/x/POWER", start, start + 29), ["ON"]);
        assert_eq!(heard(&mut emulator, "stat/x/POWER", start + 29, start + 30), ["OFF"]);
    }
}

#[test]
fn a_shelly_says_why_it_has_tripped() {
    let mut emulator = room("shelly", &["relay_trips"]);
    let on = r#"{"id":1,"src":"hypocaust","method":"Switch.Set","params":{"id":0,"on":true}}"#;
    emulator.on_message(&Message::new("x/rpc", on));
    assert!(heard(&mut emulator, "x/status/switch:0", 0, 10)[1].contains(r#""errors":["overtemp"]"#));

    let mut emulator = room("shelly-gen1", &["relay_trips"]);
    emulator.on_message(&Message::new("shellies/x/relay/0/command", "on"));
    assert_eq!(heard(&mut emulator, "shellies/x/relay/0", 0, 10), ["on", "overpower"]);
}

#[test]
fn the_meter_shows_what_is_drawn_unless_it_fails() {
    for (fault, expected) in [
        ("other_load,from=15s,for=10s", &["2400.0", "7400.0", "2400.0"][..]),
        ("meter_late,delay=20s", &["400.0", "400.0", "2400.0"]),
        ("meter_frozen,for=25s", &["400.0", "400.0", "2400.0"]),
        ("meter_zero,from=15s", &["2400.0", "0.0", "0.0"]),
        ("meter_unavailable,from=25s", &["2400.0", "2400.0", "unavailable"]),
        ("meter_silent,from=15s", &["2400.0"]),
        ("heater_unplugged,from=15s", &["2400.0", "400.0", "400.0"]),
        ("heater_thermostat,every=20s", &["2400.0", "400.0", "2400.0"]),
        ("relay_offline,from=5s", &["2400.0", "2400.0", "2400.0"]),
        ("relay_mute", &["400.0", "400.0", "400.0"]),
        ("relay_stuck_off,from=15s", &["2400.0", "400.0", "400.0"]),
        ("relay_drops_out,delay=25s", &["2400.0", "2400.0", "400.0"]),
    ] {
        let mut emulator = room("tasmota", &[fault]);
        emulator.on_message(&Message::new("cmnd/x/POWER", "ON"));
        assert_eq!(heard(&mut emulator, "meter", 0, 30), expected, "{fault}");
    }
}
