//! Relays that obey, disobey, trip and vanish.

use super::home::Home;
use crate::live::choice::Mode;
use crate::live::transports::mqtt::Message;

#[test]
fn repeats_keep_the_state_and_never_cut_a_cycle_short() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { topic = 'r', repeat_every = '50s' }");
    home.say("t", "15").say("t", "25").wait(125).say("t", "15").wait(125);
    let expected = [
        (2.0, "ON"),
        (52.0, "ON"),
        (102.0, "ON"),
        (123.0, "OFF"),
        (173.0, "OFF"),
        (223.0, "OFF"),
        (243.0, "ON"),
    ];
    let sent = &home.on("r")[1..];
    assert!(
        sent.len() == expected.len()
            && sent.iter().zip(expected).all(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() <= 1.0),
        "{sent:?}"
    );
}

#[test]
fn a_relay_in_the_wrong_state_is_corrected_unless_it_is_in_other_hands() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { device = 'tasmota', id = 'k' }");
    let count = |home: &mut Home| home.on("cmnd/k/POWER").len();
    assert_eq!(count(home.say("t", "25").say("stat/k/POWER", "ON")), 2);
    assert_eq!(count(home.say("stat/k/POWER", "OFF").say("tele/k/LWT", "Offline")), 2);
    assert_eq!(home.faults(), ["relay_offline"]);
    assert_eq!(count(home.say("tele/k/LWT", "Online")), 3);
    assert_eq!(count(home.choose(Mode::Off).say("t", "15").say("stat/k/POWER", "ON")), 4);
    assert_eq!(home.wait(40).faults(), ["relay_stuck"]);
    assert_eq!(count(home.choose(Mode::HandsOff).say("stat/k/POWER", "ON").wait(300)), 4);
    assert_eq!((home.switches("cmnd/k/POWER").len(), home.last("cmnd/k/PulseTime")), (1, "nothing"));
    assert!(home.controller.shutdown_commands().is_empty());
}

#[test]
fn a_relay_that_trips_is_not_closed_on_its_overload_again() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { device = 'shelly-gen1', id = 'x' }");
    let state = "shellies/x/relay/0";
    let command = "shellies/x/relay/0/command";
    assert_eq!(home.say("t", "15").say(state, "on").say(state, "overpower").last(command), "off");
    assert_eq!(home.say(state, "off").wait(1700).faults(), ["relay_tripped"]);
    assert_eq!(home.wait(110).switches(command).len(), 4);
    // Other makes only drop out.
    for _ in 0..3 {
        home.say(state, "on").wait(5).say(state, "off").say(state, "off").wait(125);
    }
    assert_eq!((home.faults(), home.last(command)), (vec!["relay_tripped"], "off"));
}

const ZIGBEE: &str = "sensor.topic = 't'\nrelay = { device = 'zigbee2mqtt', id = 'x' }";
const STATE: &str = "zigbee2mqtt/x";
const SET: &str = "zigbee2mqtt/x/set";
const ON: &str = r#"{"state":"ON"}"#;
const OFF: &str = r#"{"state":"OFF"}"#;

/// A state as the bridge sends it with `last_seen`, when it has just heard the relay.
fn seen(home: &Home, state: &str) -> Message {
    Message::new(STATE, format!(r#"{{"state":"{state}","last_seen":{}}}"#, home.now.unix * 1e3))
}

#[test]
fn a_confirmation_ages_and_books_no_energy_after_that() {
    let mut home = Home::new(ZIGBEE);
    home.say(STATE, OFF).say("t", "15").say(STATE, ON);
    assert!(home.wait(100).faults().is_empty());
    assert_eq!(home.wait(140).faults(), ["relay_silent"]);
    // Less than five minutes at 1 kW.
    assert!(home.wait(3000).status().zones[0].control.as_ref().unwrap().energy_kwh < 5.0 / 60.0);
    assert!(home.say(STATE, ON).faults().is_empty());
}

#[test]
fn a_relay_that_reports_only_changes_is_not_silent() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { topic = 'r', state_topic = 's' }");
    assert!(home.say("s", "OFF").say("t", "15").say("s", "ON").wait(3000).faults().is_empty());
}

#[test]
fn relays_are_offline_with_their_bridge() {
    let mut home = Home::new(ZIGBEE);
    home.say("t", "15").say(STATE, ON).say("zigbee2mqtt/bridge/state", r#"{"state":"offline"}"#);
    assert_eq!(home.faults(), ["relay_offline"]);
    let status = home.wait(130).status();
    assert_eq!((status.power_w, status.zones[0].control.as_ref().unwrap().action), (0.0, "idle"));
}

#[test]
fn a_replay_of_the_bridges_cache_clears_no_fault() {
    for with_last_seen in [false, true] {
        let mut home = Home::new(ZIGBEE);
        home.say("t", "15");
        let cached = if with_last_seen { seen(&home, "ON") } else { Message::new(STATE, ON) };
        home.hear(&cached);
        home.say("zigbee2mqtt/x/availability", r#"{"state":"offline"}"#).wait(600);
        home.say("zigbee2mqtt/bridge/state", r#"{"state":"online"}"#).hear(&cached);
        assert_eq!(home.wait(100).faults(), ["relay_offline"]);
        home.hear(&cached);
        assert_eq!(home.wait(1).faults(), ["relay_offline"]);
        home.hear(&seen(&home, "OFF"));
        assert!(home.wait(1).faults().is_empty());
    }
}

#[test]
fn a_late_echo_of_the_old_state_is_asked_about_and_not_believed() {
    let mut home = Home::new(ZIGBEE);
    home.hear(&seen(&home, "OFF"));
    home.say("t", "15");
    home.hear(&seen(&home, "ON"));
    home.hear(&seen(&home, "OFF"));
    assert_eq!(home.wait(1).on("zigbee2mqtt/x/get").len(), 1);
    home.hear(&seen(&home, "ON"));
    let status = home.wait(10).status();
    assert_eq!((status.power_w, status.zones[0].control.as_ref().unwrap().relay_on), (1000.0, Some(true)));
    assert_eq!(home.on(SET), [(1.0, OFF), (2.0, ON)]);
}

#[test]
fn a_relay_that_drops_out_rests_before_it_is_switched_on_again() {
    let mut home =
        Home::new("sensor.topic = 't'\nrelay = { topic = 'r', state_topic = 's' }\nheater.min_off = '10min'");
    home.say("t", "15").say("s", "ON").wait(200).say("s", "OFF");
    let dropped_at = home.now.seconds;
    let (restarted_at, command) = *home.wait(700).switches("r").last().unwrap();
    assert_eq!(command, "ON");
    assert!((600.0..605.0).contains(&(restarted_at - dropped_at)), "{restarted_at}");
}

#[test]
fn a_relay_is_let_go_only_once_it_has_confirmed_that_it_is_off() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { topic = 'r', state_topic = 's' }");
    home.say("t", "15").say("s", "ON").choose(Mode::HandsOff).wait(70);
    assert_eq!((home.on("r").len(), home.faults()), (4, vec!["relay_silent"]));
    assert_eq!(home.say("s", "OFF").say("s", "ON").wait(200).on("r").len(), 4);
}
