//! A cap on the mean of each period, and announced events, on real devices.

use super::home::{Home, START};
use crate::live::events::{AnnouncedEvent, AnnouncedEvents};
use crate::time::HOUR;

/// A cold room with a heater of 3 kW, under a cap of 2 kW on each hour's mean. It starts on the hour.
fn cold_home(more: &str) -> Home {
    let top = format!("coordination = {{ kind = 'priority', cap_w = 2000, cap_window = '1h' }}\n{more}");
    let keys = "heater = { power_w = 3000, min_off = 0 }\nrelay.topic = 'r'\nsensor = { topic = 't', stale_after = '1d' }";
    let mut home = Home::with(&top, keys, false);
    home.say("t", "15");
    home
}

/// How long the relay has been told to be on.
fn seconds_on(home: &Home) -> f64 {
    home.duty("r", 0.0) * home.now.seconds
}

#[test]
fn a_heater_larger_than_the_cap_takes_what_each_hour_allows() {
    let mut home = cold_home("");
    home.wait(3598);
    assert!((2200.0..=2400.0).contains(&seconds_on(&home)), "{}", seconds_on(&home));
    assert_eq!(home.faults(), [""; 0]);
}

#[test]
fn a_restart_in_mid_period_forgets_neither_what_was_drawn_nor_what_was_saved() {
    for (killed_at, downtime) in [(300, 60), (1000, 5), (1500, 400), (3000, 30)] {
        let mut home = cold_home("");
        home.wait(killed_at - 2);
        // A relay that was on stays so until the next controller speaks.
        let before = seconds_on(&home) + if home.last("r") == "ON" { f64::from(downtime) } else { 0.0 };
        let mut home = home.restarted(f64::from(downtime));
        home.wait(3600 - killed_at - downtime - 1);
        let on = before + seconds_on(&home);
        // The downtime saves nothing, and the last savings may be too small for a burst.
        let least = f64::from(3600 - downtime) * 2.0 / 3.0 - 150.0;
        assert!((least..=2400.0).contains(&on), "killed at {killed_at} s: on for {on} s");
    }
    // Half an hour without heating has saved enough for all the rest.
    let mut home = cold_home("");
    home.say("t", "21").wait(1800);
    let mut home = home.restarted(10.0);
    home.say("t", "19").wait(1700);
    assert!(seconds_on(&home) > 1690.0, "{:?}", home.switches("r"));
}

#[test]
fn metered_load_counts_in_the_mean() {
    let mut home = cold_home("feeds.power.topic = 'm'");
    let mut drawn_j = 0.0;
    while home.now.seconds < HOUR - 10.0 {
        let other_w = if (600.0..1200.0).contains(&home.now.seconds) { 4000.0 } else { 500.0 };
        let heater_w = if home.last("r") == "ON" { 3000.0 } else { 0.0 };
        home.say("m", &(other_w + heater_w).to_string()).wait(4);
        drawn_j += 5.0 * other_w;
    }
    let mean_w = (drawn_j + 3000.0 * seconds_on(&home)) / HOUR;
    assert!((1700.0..=2000.0).contains(&mean_w), "{mean_w}");
}

#[test]
fn an_event_keeps_its_dates_when_the_clock_jumps() {
    let keys = "heater = { power_w = 1000, min_on = 0, min_off = 0 }\nrelay.topic = 'r'\nsensor.topic = 't'";
    let mut home = Home::with("coordination.kind = 'priority'", keys, false);
    home.now.skew += 100.0;
    home.now.unix += 100.0;
    let event = AnnouncedEvent {
        from_unix: START + 700.0,
        to_unix: START + 800.0,
        cap_w: Some(0.0),
        setback_k: None,
    };
    home.say("t", "15").controller.announce(AnnouncedEvents::from([("peak".to_owned(), event)]));
    home.wait(10);
    home.now.skew += 300.0;
    home.now.unix += 300.0;
    assert!(!home.wait(10).status().events[0].active);
    assert_eq!(home.wait(400).switches("r")[2..], [(301.0, "OFF"), (401.0, "ON")]);
    assert!(home.status().events.is_empty());
}
