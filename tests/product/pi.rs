//! The `pi` regulator, against its law worked by hand.

use hypocaust::{Run, Summary};

use crate::building::*;

/// It needs 1 kW to hold 20 °C, which is a duty of a half.
const ROOM: &str = "warmup = '2d'\nduration = '1d'\nweather.temperature_c = 0\n\
    [[zone]]\nname = 'a'\nsetpoint_c = 20\ncapacity_kj_per_k = 1000\nloss_w_per_k = 50\ncontroller.kind = 'pi'\n";
const HEATER: &str = "zone.a.heater.power_w=2000";
const INTEGRAL: &str = "zone.a.controller.ki_per_k_hour=0.3";

fn heated(sets: &[&str]) -> Summary {
    run(&parse(ROOM, &[&[HEATER], sets].concat()))
}

#[test]
fn at_its_defaults_it_pulses_every_five_minutes_and_settles_short() {
    // 0.6 (20 − T) + 0.2 = T / 40 at the start of a pulse, where the room is coldest.
    let zone = &heated(&[]).zones[0];
    assert_near(zone.min_c, 19.52, 0.01);
    assert_near(zone.switches as f64, 2.0 * 288.0, 1.0);
    assert_near(zone.below_k, 0.8 / 0.6, 1e-6);
    assert_near(zone.above_k, 0.2 / 0.6, 1e-6);
}

#[test]
fn a_cooler_is_the_mirror_image() {
    let summary = run(&parse(ROOM, &["zone.a.cooler.power_w=2000", "weather.temperature_c=40"]));
    assert_near(summary.zones[0].max_c, 20.48, 0.01);
}

#[test]
fn the_integral_removes_the_offset_and_does_not_wind_up() {
    assert_near(heated(&[INTEGRAL]).zones[0].min_c, 20.0, 0.01);
    let from_cold = heated(&[INTEGRAL, "warmup=0", "zone.a.initial_c=-10"]);
    assert!(from_cold.zones[0].max_c < 20.4, "{}", from_cold.zones[0].max_c);
}

#[test]
fn a_pulse_under_ten_seconds_is_dropped() {
    // 20 K × 0.0016 × 300 s is 9.6 s, and 0.0017 gives 10.2 s.
    let switches = |gain: &str| heated(&["zone.a.controller.kp_per_k=0", gain]).zones[0].switches;
    assert_eq!(switches("zone.a.controller.outdoor_per_k=0.0016"), 0);
    assert!(switches("zone.a.controller.outdoor_per_k=0.0017") > 570);
}

#[test]
fn hard_limits_and_frost_overrule_it_without_chatter() {
    for (limit, low, high) in
        [("zone.a.max_c=18", 17.0, 18.0), ("zone.a.min_c=22", 22.0, 23.0), ("zone.a.frost_c=22", 21.99, 23.2)]
    {
        let zone = &heated(&[limit, "zone.a.controller.act_every=1h"]).zones[0];
        assert!(zone.min_c >= low && zone.max_c <= high && zone.switches < 600, "{limit}: {zone:?}");
    }
}

#[test]
fn it_keeps_min_on_and_min_off() {
    let building = parse(ROOM, &[HEATER, "zone.a.heater.min_on=4min", "zone.a.heater.min_off=4min"]);
    let (summary, events) = run_with_events(&building);
    assert!(events[1..].windows(2).all(|pair| pair[1].time - pair[0].time >= 240.0 - 1e-6));
    assert!(summary.zones[0].min_c > 19.0);
}

#[test]
fn rooms_take_turns_under_a_cap() {
    for kind in ["priority", "packets"] {
        let cap = format!("coordination={{kind='{kind}',cap_w=6000}}");
        let summary = heated(&["zone.a.count=4", &cap]);
        assert!(summary.building.peak_w <= 6000.0, "{kind}");
        assert!(summary.zones.iter().all(|zone| zone.min_c > 18.5), "{kind}: {:?}", summary.zones);
    }
}

#[test]
fn the_integral_is_its_learned_state() {
    let learned = Run::new(&parse(ROOM, &[HEATER, INTEGRAL])).finish().unwrap().learned();
    let mut building = parse(ROOM, &[HEATER, INTEGRAL, "warmup=0"]);
    assert!(run(&building).zones[0].min_c < 19.8);
    building.recall(&learned).unwrap();
    assert!(run(&building).zones[0].min_c > 19.95);
}
