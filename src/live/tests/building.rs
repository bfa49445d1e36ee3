//! The building as a whole: its clock, its cap, a zone that fails, and shadow mode.

use super::home::{Home, PLAIN, START};

const THREE: &str = "sensor.topic = 't'\nrelay.topic = 'a'\n[[zone]]\nname = 'b'\nsensor.topic = 't'\nrelay.topic = 'b'\n\
                     [[zone]]\nname = 'big'\nsensor.topic = 't'\nrelay.topic = 'big'\nheater.power_w = 5000";

#[test]
fn clock_changes_move_schedules_but_no_duration() {
    let top = "timezone = 'Europe/Oslo'\n[schedule.s]\nbase_c = 10\nperiods = [{ from = '03:00', to = '09:00', setpoint_c = 20 }]";
    let mut home = Home::with(
        top,
        "schedule = 's'\nsensor = { topic = 't', stale_after = '3h' }\nrelay.topic = 'r'",
        false,
    );
    // 03:00 comes two hours after 02:00 on this night.
    home.say("t", "15").wait(7210);
    assert!((home.switches("r")[1].0 - 7200.0).abs() <= 1.0);
    home.now.skew = -1e8 + 40_000.0;
    home.now.unix = home.now.unix - 1e8 + 40_000.0;
    assert_eq!(home.wait(2).status().time, "2023-08-25T05:20:14+02:00");
    home.now.skew = 43_200.0;
    home.now.unix = START + home.now.seconds + 43_200.0;
    assert_eq!(home.wait(2).status().zones[0].control.as_ref().unwrap().setpoint_c, 10.0);
    assert!((home.wait(200).switches("r")[2].0 - 7320.0).abs() <= 1.0);
    assert!(home.faults().is_empty());
}

#[test]
fn power_is_reserved_at_the_grant_and_the_zones_that_fit_are_admitted() {
    let top = "coordination = { kind = 'priority', cap_w = 2500 }\nfeeds.power.topic = 'meter'";
    let mut home = Home::with(top, THREE, false);
    let running =
        |home: &mut Home| ["a", "b", "big"].into_iter().filter(|relay| home.last(relay) == "ON").count();
    assert_eq!(running(home.say("meter", "1000").say("t", "15")), 1);
    // The meter has not yet seen that heater.
    assert_eq!(running(home.say("meter", "1000").wait(5)), 1);
    // Now it has, and then the other load falls.
    assert_eq!(running(home.wait(60).say("meter", "2000")), 1);
    assert_eq!(running(home.say("meter", "1400")), 2);
    assert_eq!(running(home.wait(60).say("meter", "4400")), 0);
    assert_eq!(home.faults(), ["never_fits"]);
}

#[test]
fn a_zone_that_panics_is_switched_off_restarted_and_reported() {
    for top in ["", "coordination = { kind = 'priority', cap_w = 2000 }"] {
        let mut home = Home::with(
            top,
            &format!("{PLAIN}\n[[zone]]\nname = 'b'\nsensor.topic = 'u'\nrelay.topic = 's'"),
            false,
        );
        assert_eq!(home.say("t", "15").say("u", "15").say("t", "13").wait(3).last("r"), "OFF");
        assert_eq!(home.faults(), ["restarted"]);
        assert_eq!(home.say("t", "15").wait(100).last("r"), "OFF");
        assert_eq!(home.wait(30).last("r"), "ON");
        assert_eq!(home.switches("s"), [(1.0, "OFF"), (3.0, "ON")]);
    }
}

#[test]
fn shadow_mode_decides_and_records_but_sends_nothing() {
    let mut home = Home::with("", PLAIN, true);
    home.say("t", "15").wait(120);
    assert!(home.sent.is_empty() && home.controller.shutdown_commands().is_empty());
    let row = home.minutes[1].rows[0];
    assert_eq!((row.decided, row.temperature_c, row.power_w), (1.0, Some(15.0), None));
}
