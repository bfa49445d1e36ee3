//! A building file that is reloaded drops no heater, and nothing that was learned or chosen.

use serde_json::json;

use super::site::Site;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

fn house(coordination: &str, names: &[(&str, &str)]) -> String {
    let zone = |(name, id): &(&str, &str)| {
        format!(
            "[[zone]]\nname = '{name}'\nsensor = {{ topic = '{id}/t', sample_every = '2min' }}\n\
             relay = {{ topic = '{id}/set', state_topic = '{id}/state' }}\n"
        )
    };
    format!(
        "duration = '30d'\nweather.temperature_c = 0\n{coordination}\n[defaults]\nsetpoint_c = 20\n\
         capacity_kj_per_k = 600\nloss_w_per_k = 30\nheater = {{ power_w = 2000, min_off = '10min' }}\n{}",
        names.iter().map(zone).collect::<String>()
    )
}

fn run(site: &mut Site, length: Seconds) {
    for _ in 0..(length / MINUTE) as usize {
        site.wait(MINUTE);
        site.tick();
    }
}

#[test]
fn heaters_go_on_as_they_were_whatever_the_strategy() {
    let rooms = [("a", "1"), ("b", "2"), ("c", "3")];
    for kind in ["", "priority", "plan", "packets"] {
        let coordination = format!("coordination = {{ kind = '{kind}', cap_w = 4000 }}");
        let file = house(if kind.is_empty() { "" } else { &coordination }, &rooms);
        let mut site = Site::new(&file, &[]);
        site.start(&file, &[]);
        run(&mut site, 6.0 * HOUR);
        let mut taken_over = 0;
        for _ in 0..12 {
            run(&mut site, 23.0 * MINUTE);
            let before = site.emulator.closed_relays();
            // A heater that is about to stop may do so.
            let zones = site.status().unwrap().zones;
            let must_stay = |place: &usize| {
                let zone = &zones[*place];
                before[*place] && zone.temperature_c < Some(zone.control.as_ref().unwrap().off_at_c - 0.2)
            };
            let staying: Vec<usize> = (0..rooms.len()).filter(must_stay).collect();
            site.reload(&file);
            for _ in 0..3 {
                site.wait(1.0);
                site.tick();
                let after = site.emulator.closed_relays();
                assert!(staying.iter().all(|&place| after[place]), "{kind}: {before:?} became {after:?}");
                assert!(kind.is_empty() || after.iter().filter(|&&is_on| is_on).count() <= 2);
            }
            taken_over += staying.len();
        }
        assert!(taken_over >= 4, "{kind}: only {taken_over} heaters were on");
    }
}

#[test]
fn a_renamed_zone_keeps_all_and_a_removed_one_is_left_off() {
    let file = house("", &[("a", "1"), ("b", "2")]);
    let mut site = Site::new(&file, &[]);
    site.start(&file, &[]);
    run(&mut site, DAY);
    for place in [0, 1] {
        site.ask(place, json!({ "setpoint_c": 25, "for": "3h" })).unwrap();
    }
    run(&mut site, 15.0 * MINUTE);
    assert_eq!(site.emulator.closed_relays(), [true, true]);
    let learned = site.learned()["zones"]["b"].take();
    let before = json!(site.status().unwrap().zones[1]);

    site.reload(&house("", &[("study", "2")]));
    let after = json!(site.status().unwrap().zones[0]);
    for key in ["energy_kwh", "until", "setpoint_c", "temperature_c", "switches"] {
        let is_near =
            after[key].as_f64().zip(before[key].as_f64()).is_some_and(|(a, b)| (a - b).abs() < 1e-3);
        assert!(is_near || after[key] == before[key], "{key}: {} was {}", after[key], before[key]);
    }
    assert!(learned["learner"]["cycles"].as_u64() > Some(3) && !learned["room"].is_null());
    assert_eq!(site.learned()["zones"]["study"]["learner"], learned["learner"]);
    assert!(!site.learned()["zones"]["study"]["room"].is_null());
    run(&mut site, 5.0 * MINUTE);
    assert_eq!(site.emulator.closed_relays(), [false, true]);
    assert!(site.days("2026-01-01")["study"]["2026-01-01"].energy_kwh > 10.0);
}

#[test]
fn a_reload_gives_the_meter_and_a_new_list_time_to_report() {
    let file = house("feeds.power.topic = 'meter'", &[("a", "1")]);
    let mut site = Site::new(&file, &[]);
    site.start(&file, &[]);
    run(&mut site, HOUR);
    site.reload(&house(
        "feeds = { power.topic = 'other meter', price_forecast.topic = 'list' }",
        &[("a", "1")],
    ));
    site.wait(1.0);
    site.tick();
    assert_eq!(site.status().unwrap().fault_count(), 0);
    run(&mut site, HOUR);
    assert_eq!(site.status().unwrap().fault_count(), 2);
}
