//! The cap counts all that may be drawing, whatever the meter and the relays fail to say.

use std::collections::VecDeque;

use super::home::{Home, VERIFIED};
use crate::live::choice::Mode;

/// Two cold rooms of 2 kW each under a cap of 6 kW, with a meter.
fn metered(more: &str) -> Home {
    let top = format!(
        "coordination = {{ kind = 'priority', cap_w = 6000, other.power_w = 400 }}\nfeeds.power.topic = 'm'\n{more}"
    );
    let keys = |name| {
        format!(
            "heater.power_w = 2000\nrelay.topic = '{name}'\nsensor = {{ topic = 't', stale_after = '1d' }}"
        )
    };
    Home::with(&top, &format!("{}\n[[zone]]\nname = 'b'\n{}", keys("a"), keys("b")), false)
}

fn heaters_w(home: &Home) -> f64 {
    ["a", "b"].into_iter().map(|relay| if home.last(relay) == "ON" { 2000.0 } else { 0.0 }).sum()
}

/// Has the meter report this other load and the heaters, every ten seconds.
fn measure(home: &mut Home, other_w: f64, seconds: u32) {
    for _ in 0..seconds / 10 {
        let total_w = other_w + heaters_w(home);
        home.say("m", &total_w.to_string()).wait(9);
    }
}

/// Both heaters have been shed for a load of 5 kW.
fn shed(more: &str) -> Home {
    let mut home = metered(more);
    measure(home.say("m", "400").say("t", "15"), 400.0, 200);
    assert_eq!(heaters_w(&home), 4000.0);
    measure(&mut home, 5000.0, 300);
    assert_eq!(heaters_w(&home), 0.0);
    home
}

fn starts(home: &Home) -> usize {
    ["a", "b"].into_iter().flat_map(|relay| home.switches(relay)).filter(|switch| switch.1 == "ON").count()
}

#[test]
fn the_last_measured_load_stands_for_half_an_hour_and_then_one_heater_may_run() {
    for last_word in ["unavailable", ""] {
        let mut home = shed("");
        home.repeat("m", last_word, 10, 1800);
        assert_eq!(starts(&home), 2);
        assert_eq!(home.status().faults[0].kind.name(), "power_feed");
        assert_eq!(heaters_w(home.wait(900)), 2000.0);
        measure(&mut home, 400.0, 300);
        assert_eq!((heaters_w(&home), home.status().faults.len()), (4000.0, 0));
    }
}

#[test]
fn the_users_figure_for_a_dead_meter_yields_only_to_frost() {
    let mut home = shed("feeds.fallback_other_w = 5500");
    assert_eq!(heaters_w(home.wait(3600)), 0.0);
    assert_eq!(heaters_w(home.say("t", "5").wait(5)), 2000.0);
}

#[test]
fn the_last_measured_load_outlasts_a_restart() {
    let mut home = shed("").restarted(20.0);
    assert_eq!(starts(home.say("t", "15").wait(1700)), 0);
}

#[test]
fn one_low_sample_of_the_meter_starts_nothing() {
    let mut home = shed("");
    home.say("m", "0").wait(9);
    measure(&mut home, 5000.0, 100);
    assert_eq!(starts(&home), 2);
}

#[test]
fn the_load_settles_under_the_cap_with_a_late_meter() {
    for lag in [60, 120] {
        let mut home = metered("");
        let mut totals_w = VecDeque::from(vec![3000.0; lag / 10]);
        home.say("m", "3000").say("t", "15");
        for _ in 0..720 {
            let total_w = 3000.0 + heaters_w(&home);
            assert!(total_w <= 6000.0, "{lag}");
            totals_w.push_back(total_w);
            home.say("m", &totals_w.pop_front().unwrap().to_string()).wait(9);
        }
        // The two take turns, each of at least half an hour, by the half kelvin that a claim must win by.
        assert!(starts(&home) <= 5, "{lag}");
        assert!(home.duty("a", 10.0) + home.duty("b", 10.0) > 0.98, "{lag}");
    }
}

#[test]
fn a_heater_whose_own_thermostat_opens_keeps_its_power() {
    let mut home = metered("");
    measure(home.say("m", "3000").say("t", "15"), 3000.0, 200);
    assert_eq!(starts(home.repeat("m", "3000", 10, 1200)), 1);
    measure(&mut home, 3000.0, 100);
    assert_eq!((starts(&home), home.status().other_w), (1, 3000.0));
}

#[test]
fn an_appliance_of_a_heaters_size_gives_its_power_back() {
    let mut home = metered("");
    measure(home.say("m", "400").say("t", "15"), 400.0, 200);
    measure(&mut home, 2400.0, 300);
    assert_eq!(heaters_w(&home), 2000.0);
    measure(&mut home, 400.0, 30);
    assert_eq!(heaters_w(&home), 4000.0);
}

#[test]
fn a_meter_that_sees_no_heater_cannot_be_right() {
    let mut home = metered("");
    for round in 0..4 {
        home.say("t", if round % 2 == 0 { "19" } else { "21" }).repeat("m", "0.4", 10, 600);
    }
    assert!(home.status().faults[0].message.contains("whatever the heaters do"));
    measure(&mut home, 400.0, 30);
    assert!(home.status().faults.is_empty());
}

#[test]
fn a_meter_that_freezes_on_a_high_value_lets_no_room_freeze_but_a_steady_load_is_believed() {
    assert_eq!(heaters_w(shed("").say("t", "4").repeat("m", "5000", 10, 6000)), 0.0);
    let mut home = shed("");
    for watts in 4980..5000 {
        home.say("m", &watts.to_string());
    }
    assert_eq!(heaters_w(home.say("t", "4").repeat("m", "5000", 10, 6000)), 2000.0);
}

/// The first zone's relay is on and goes offline, and its room warms. The second is cold, and only one fits.
fn offline_while_on(top: &str, name: &str) -> Home {
    let top = format!("coordination = {{ kind = 'priority', cap_w = 1500 }}\n{top}");
    let zones = format!(
        "sensor.topic = 'u'\nrelay.topic = 'b'\n[[zone]]\nname = '{name}'\nsensor.topic = 't'\n\
         relay = {{ device = 'tasmota', id = 'x' }}"
    );
    let mut home = Home::with(&top, &zones, false);
    home.say("m", "100").say("stat/x/POWER", "OFF").say("t", "19").say("stat/x/POWER", "ON").say("m", "1100");
    home.say("u", "19").wait(130).say("tele/x/LWT", "Offline").say("t", "21");
    home
}

#[test]
fn an_offline_relay_keeps_its_power_until_it_says_that_it_is_off() {
    let mut home = offline_while_on("", "x");
    // Its timer was never seen to work.
    assert_eq!(home.wait(3000).switches("b"), [(1.0, "OFF")]);
    assert_eq!(home.faults(), ["relay_offline", "power_held"]);
    assert!(home.status().zones[1].faults[1].message.contains("hands_off"));
    assert_eq!(home.say("tele/x/LWT", "Online").wait(3).last("b"), "OFF");
    assert_eq!(home.say("stat/x/POWER", "OFF").wait(1).last("b"), "ON");
}

#[test]
fn a_timer_that_was_seen_to_work_frees_the_power() {
    let mut home = offline_while_on("", VERIFIED);
    // The last `on` went out less than a minute ago, with ten minutes on it.
    assert_eq!(home.wait(530).last("b"), "OFF");
    assert_eq!(home.wait(100).last("b"), "ON");
}

#[test]
fn the_meter_frees_the_power() {
    let mut home = offline_while_on("feeds.power.topic = 'm'", "x");
    assert_eq!(home.repeat("m", "1100", 10, 900).last("b"), "OFF");
    assert_eq!(home.repeat("m", "100", 10, 30).last("b"), "ON");
}

#[test]
fn hands_off_frees_the_power() {
    let mut home = offline_while_on("", "x");
    home.wait(900)
        .controller
        .choose(1, crate::live::choice::Choice { mode: Mode::HandsOff, ..Default::default() });
    assert_eq!(home.wait(3).last("b"), "ON");
}

#[test]
fn a_relay_that_never_answers_still_heats_its_own_room_under_the_cap() {
    let zones = "sensor.topic = 't'\nrelay = { topic = 'r', state_topic = 's' }";
    let mut home = Home::with("coordination = { kind = 'priority', cap_w = 1500 }", zones, false);
    assert_eq!(home.say("t", "19").wait(300).say("t", "21").wait(300).last("r"), "OFF");
    assert_eq!(home.say("t", "19").last("r"), "ON");
    assert_eq!(home.switches("r").len(), 4);
}
