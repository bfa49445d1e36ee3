//! A controller that is killed forgets nothing that matters.

use super::home::{Home, PLAIN};
use crate::live::transports::mqtt::Message;

#[test]
fn a_sleeping_sensors_reading_comes_back_with_its_age() {
    let keys = "sensor = { topic = 't', stale_after = '2h' }\nrelay.topic = 'r'\nheater.min_off = 0";
    let mut home = Home::new(keys);
    home.say("t", "16").wait(9);
    let mut home = home.restarted(3000.0);
    assert_eq!(home.wait(1).last("r"), "ON");
    assert_eq!(home.status().zones[0].reading_age_s, Some(3012.0));
    assert_eq!((home.wait(4200).faults(), home.last("r")), (vec!["stale_reading"], "OFF"));
    assert_eq!(home.restarted(10.0).wait(1).status().zones[0].temperature_c, None);
}

#[test]
fn a_retained_reading_with_a_recent_timestamp_is_taken() {
    let mut home = Home::new("sensor = { device = 'zigbee2mqtt', id = 't' }\nrelay.topic = 'r'");
    let reading =
        |unix: f64| Message::retained("zigbee2mqtt/t", format!(r#"{{"temperature":15,"last_seen":{unix}}}"#));
    for wrong in [home.now.unix - 86_400.0, home.now.unix + 86_400.0] {
        home.hear(&reading(wrong));
        assert_eq!(home.wait(1).last("r"), "OFF");
    }
    home.hear(&reading(home.now.unix - 5.0));
    assert_eq!(home.wait(1).last("r"), "ON");
}

#[test]
fn a_rest_is_served_across_a_restart() {
    let mut home = Home::new(&format!("{PLAIN}\nheater.min_off = '10min'"));
    // A new store has no rest to serve.
    assert_eq!(home.say("t", "19").last("r"), "ON");
    assert_eq!(home.wait(200).say("t", "21").last("r"), "OFF");
    let mut home = home.restarted(100.0);
    assert_eq!(home.say("t", "19").wait(600).switches("r"), [(1.0, "OFF"), (500.0, "ON")]);
    // This time the heater was on, and nobody knows since when it is off.
    let mut home = home.restarted(5.0);
    assert_eq!(home.wait(700).switches("r"), [(1.0, "OFF"), (601.0, "ON")]);
}

#[test]
fn a_trip_is_served_across_a_restart() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { device = 'shelly-gen1', id = 'x' }");
    let state = "shellies/x/relay/0";
    home.say("t", "15").say(state, "on").say(state, "overpower");
    let mut home = home.restarted(600.0);
    assert_eq!(home.say(state, "off").wait(1150).faults(), ["relay_tripped"]);
    assert_eq!(home.switches("shellies/x/relay/0/command").len(), 1);
    assert_eq!(home.wait(60).last("shellies/x/relay/0/command"), "on");
}
