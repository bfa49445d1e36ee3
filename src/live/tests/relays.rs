//! Relays that obey, disobey, trip and vanish.

use super::home::Home;
use crate::live::choice::Mode;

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
        home.say(state, "on").say(state, "off");
    }
    assert_eq!((home.faults(), home.last(command)), (vec!["relay_tripped"], "off"));
}

#[test]
fn an_unplugged_relay_gives_up_its_power_and_books_no_energy() {
    let zones = "sensor.topic = 't'\nrelay = { device = 'esphome', id = 'x' }\npriority = 9\n\
                 [[zone]]\nname = 'b'\nsensor.topic = 't'\nrelay.topic = 'b'";
    let mut home = Home::with("coordination = { kind = 'priority', cap_w = 1500 }", zones, false);
    home.say("t", "15").say("x/switch/relay/state", "ON").say("x/status", "offline");
    // It may only have lost its network, and still be on.
    assert_eq!(home.wait(590).last("b"), "OFF");
    assert_eq!(home.wait(3000).last("b"), "ON");
    assert!((home.status().zones[0].control.as_ref().unwrap().energy_kwh - 1.0 / 6.0).abs() < 0.002);
}

#[test]
fn a_relay_is_let_go_only_once_it_has_confirmed_that_it_is_off() {
    let mut home = Home::new("sensor.topic = 't'\nrelay = { topic = 'r', state_topic = 's' }");
    home.say("t", "15").say("s", "ON").choose(Mode::HandsOff).wait(70);
    assert_eq!((home.on("r").len(), home.faults()), (4, vec!["relay_silent"]));
    assert_eq!(home.say("s", "OFF").say("s", "ON").wait(200).on("r").len(), 4);
}
