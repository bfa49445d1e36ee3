//! What a sensor says, or fails to say, and what the heater then does.

use super::home::{Home, PLAIN};
use crate::live::transports::mqtt::Message;

const ZIGBEE: &str = "sensor = { device = 'zigbee2mqtt', id = 't' }\nrelay.topic = 'r'";

#[test]
fn heater_stops_when_its_sensor_goes_silent() {
    let mut home = Home::new("sensor = { topic = 't', stale_after = '30s' }\nrelay.topic = 'r'");
    home.say("t", "15").wait(20);
    for junk in ["", "warm", "{\"a\":", "{\"temperature\":15}", "15,5,5", "\u{0}\u{fffd}"] {
        home.say("t", junk);
    }
    assert_eq!(home.wait(10).switches("r"), [(1.0, "OFF"), (2.0, "ON"), (31.0, "OFF")]);
    assert_eq!(home.faults(), ["stale_reading"]);
    assert_eq!(home.wait(120).say("t", "15").last("r"), "ON");
    assert!(home.faults().is_empty());
}

#[test]
fn a_zone_without_a_reading_runs_at_its_fallback_duty() {
    let mut home = Home::new(&format!("{PLAIN}\nfallback_duty = 0.25"));
    // Two minutes' grace, then five minutes in every twenty.
    assert_eq!(home.wait(1400).switches("r"), [(1.0, "OFF"), (120.0, "ON"), (420.0, "OFF"), (1320.0, "ON")]);
    assert_eq!(home.faults(), ["no_reading"]);
}

#[test]
fn a_probes_error_value_fails_the_sensor_however_often_it_comes() {
    for value in ["85", "-127", "nan", "NaN", "inf", "1e999", "None", "unavailable"] {
        let mut home = Home::new(PLAIN);
        assert_eq!(home.say("t", "15").say("t", value).last("r"), "OFF", "{value}");
        assert_eq!(home.wait(200).say("t", value).last("r"), "OFF", "{value}");
        assert_eq!(home.faults(), ["bad_reading"]);
    }
}

#[test]
fn old_values_never_start_a_heater() {
    let mut home = Home::new(ZIGBEE);
    home.hear(&Message::retained("zigbee2mqtt/t", r#"{"temperature":15}"#));
    home.wait(1).say("zigbee2mqtt/t", r#"{"temperature":15,"last_seen":"2026-10-24T12:00:00Z"}"#);
    home.say("zigbee2mqtt/t", r#"{"temperature":15,"last_seen":"2026-10-24T12:00:00Z"}"#);
    assert_eq!(home.switches("r"), [(1.0, "OFF")]);
    assert_eq!(home.say("zigbee2mqtt/t", r#"{"temperature":15,"last_seen":1792886403000}"#).last("r"), "ON");
}

#[test]
fn a_quiet_battery_sensor_is_trusted_but_its_bridges_replay_is_not() {
    let mut home = Home::new(ZIGBEE);
    home.say("zigbee2mqtt/t", r#"{"temperature":15}"#).wait(3700);
    assert_eq!((home.faults().len(), home.last("r")), (0, "ON"));
    home.wait(3600)
        .say("zigbee2mqtt/bridge/state", r#"{"state":"online"}"#)
        .say("zigbee2mqtt/t", r#"{"temperature":15}"#);
    assert_eq!(home.wait(600).last("r"), "OFF");
}
