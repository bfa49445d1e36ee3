//! `pi` on real devices, against its law worked by hand.

use super::home::{Home, PLAIN};
use crate::live::choice::Mode;

const FEED: &str = "feeds.outdoor.topic = 'o'";

fn home(top: &str, heater: &str) -> Home {
    Home::with(top, &format!("{PLAIN}\ncontroller.kind = 'pi'\nheater = {{ {heater} }}"), false)
}

/// How long the relay stayed in each state, from its first start.
fn spells(home: &Home) -> Vec<f64> {
    let switches = home.switches("r");
    let times: Vec<f64> = switches.iter().skip_while(|sent| sent.1 != "ON").map(|sent| sent.0).collect();
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[track_caller]
fn assert_spells(home: &Home, expected: &[f64]) {
    let found = spells(home);
    // A command waits for the next tick.
    let agree = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= 1.0);
    assert!(agree && found.len() == expected.len(), "{found:?}");
}

#[test]
fn the_first_reading_starts_a_cycle_whose_pulse_follows_the_error_and_the_weather() {
    // 0.6 × 0.5 K is a duty of 0.3.
    let mut plain = home("", "min_on = 0, min_off = 0");
    plain.wait(100).repeat("t", "19.5", 60, 660);
    assert!(plain.switches("r").iter().any(|&(time, state)| state == "ON" && time <= 103.0));
    assert_spells(&plain, &[90.0, 210.0, 90.0, 210.0]);
    // 0.01 × 30 K adds as much again.
    let mut with_feed = home(FEED, "min_on = 0, min_off = 0");
    with_feed.say("o", "-10").repeat("t", "19.5", 60, 660);
    assert_spells(&with_feed, &[180.0, 120.0, 180.0, 120.0]);
}

#[test]
fn min_on_lengthens_a_short_pulse() {
    let mut home = home("", "min_on = '2min', min_off = 0");
    home.repeat("t", "19.5", 60, 660);
    assert_spells(&home, &[120.0, 180.0, 120.0, 180.0]);
}

#[test]
fn mode_off_ends_a_pulse_and_mode_on_starts_a_new_cycle() {
    let mut home = home("", "min_on = 0, min_off = 0");
    home.say("t", "19.5").wait(29).choose(Mode::Off).wait(99).choose(Mode::On).repeat("t", "19.5", 60, 360);
    assert_spells(&home, &[30.0, 100.0, 90.0, 210.0]);
}
