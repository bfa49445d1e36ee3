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
fn a_run_of_error_values_fails_the_sensor() {
    for value in ["85", "-127", "nan", "NaN", "inf", "1e999", "None", "unavailable"] {
        let mut home = Home::new(PLAIN);
        assert_eq!(home.say("t", "15").repeat("t", value, 1, 3).last("r"), "OFF", "{value}");
        assert_eq!(home.wait(200).say("t", value).last("r"), "OFF", "{value}");
        assert_eq!(home.faults(), ["bad_reading"]);
    }
}

#[test]
fn an_error_value_that_is_never_taken_back_fails_the_sensor() {
    let mut home = Home::new(PLAIN);
    assert_eq!(home.repeat("t", "15", 60, 300).say("t", "unavailable").wait(60).last("r"), "ON");
    assert_eq!((home.wait(100).faults(), home.last("r")), (vec!["bad_reading"], "OFF"));
}

#[test]
fn a_lone_bad_sample_is_ridden_through() {
    for value in ["85", "79", "-127", "nan", "25"] {
        let mut home = Home::new(&format!("{PLAIN}\nheater = {{ min_on = '10min', min_off = '10min' }}"));
        for _ in 0..5 {
            home.repeat("t", "17", 60, 660).repeat("t", value, 60, 60);
        }
        assert_eq!(home.switches("r"), [(1.0, "OFF"), (2.0, "ON")], "{value}");
    }
}

#[test]
fn a_flickering_sensor_starts_no_heater_in_a_warm_room() {
    for (value, run) in [("85", 1), ("0", 1), ("85", 4)] {
        let mut home = Home::new(&format!("{PLAIN}\nfallback_duty = 0.1"));
        for _ in 0..20 {
            home.repeat("t", "24", 60, 240).repeat("t", value, 60, 60 * run);
        }
        assert_eq!(home.switches("r"), [(1.0, "OFF")], "{value}");
    }
}

#[test]
fn a_jump_that_is_borne_out_is_taken() {
    let mut home = Home::new(PLAIN);
    assert_eq!(home.repeat("t", "21", 60, 600).say("t", "14").last("r"), "OFF");
    assert_eq!(home.wait(59).say("t", "13.8").last("r"), "ON");
    // So is one from a sensor that reports only changes.
    let mut home = Home::new(PLAIN);
    assert_eq!(home.repeat("t", "21", 60, 600).say("t", "14").wait(100).last("r"), "ON");
}

#[test]
fn one_wild_reading_teaches_the_ceiling_nothing() {
    let mut home = Home::new(&format!("{PLAIN}\nsetpoint_c = 22\nmax_c = 23"));
    home.repeat("t", "21", 60, 600).repeat("t", "22.6", 60, 600).repeat("t", "35", 60, 60);
    home.repeat("t", "22.2", 60, 600).repeat("t", "21.4", 60, 600);
    let status = home.status();
    let control = status.zones[0].control.as_ref().unwrap();
    assert_eq!((control.on_at_c, control.off_at_c, control.on), (21.5, 22.5, true));
}

#[test]
fn a_sensor_that_misses_its_heartbeats_is_given_up_before_its_makes_longest_silence() {
    let keys = "sensor = { device = 'shelly-gen1', id = 't' }\nrelay.topic = 'r'";
    let topic = "shellies/t/sensor/temperature";
    let mut home = Home::new(keys);
    for value in ["21.0", "21.1", "21.0", "21.2"] {
        home.repeat(topic, value, 7200, 7200);
    }
    assert!(home.wait(7500).faults().is_empty());
    assert_eq!(home.wait(1800).faults(), ["stale_reading"]);
    // Reports of a change show nothing of how long it is quiet in a steady room.
    let mut home = Home::new(keys);
    for value in ["21.0", "22.0", "21.0", "22.0", "21.0"] {
        home.repeat(topic, value, 1800, 1800);
    }
    assert!(home.wait(4 * 3600).faults().is_empty());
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

#[test]
fn a_reading_from_before_any_clock_is_old_and_can_be_stored() {
    let mut home = Home::new("sensor = { topic = 't', field = 'c', time_field = 'at' }\nrelay.topic = 'r'");
    assert_eq!(home.say("t", r#"{"c":15,"at":-1e308}"#).wait(130).last("r"), "OFF");
    let saved = home.controller.checkpoint().devices.remove(0).sensor.reading;
    assert_eq!(saved.map(|reading| reading.unix), Some(0.0));
}
