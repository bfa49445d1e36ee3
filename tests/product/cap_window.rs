//! A cap on the mean over each period of the clock. Its property test is in coordination.rs.

use hypocaust::Run;

use crate::building::*;

/// A room that needs 1.2 kW of its 3 kW, beside 300 W of other load, under a cap of 2 kW.
const ROOM: &str = "warmup = '1d'\nduration = '1d'\nweather.temperature_c = 0\n\
                    coordination = { kind = 'priority', cap_w = 2000, cap_window = '1h', other.power_w = 300 }\n\
                    [[zone]]\nname = 'a'\nsetpoint_c = 20\ncapacity_kj_per_k = 1500\nloss_w_per_k = 60\n\
                    heater = { power_w = 3000, min_on = '2min', min_off = '2min' }\n";

#[test]
fn a_heater_larger_than_the_cap_runs_in_bursts() {
    for kind in ["priority", "packets", "plan"] {
        for window in ["1h", "15min"] {
            let sets = [format!("coordination.kind={kind}"), format!("coordination.cap_window={window}")];
            let building = parse(ROOM, &[&sets[0], &sets[1]]);
            assert!(building.warnings().iter().all(|warning| !warning.contains("never fit")));
            let summary = run(&building);
            let all = &summary.building;
            assert_eq!((all.peak_w, all.above_cap_kwh), (3000.0, Some(0.0)), "{kind}, {window}");
            assert!(
                all.peak_window_w.unwrap() <= 2000.0 && summary.zones[0].mean_c > 19.5,
                "{kind}, {window}: {summary}"
            );
        }
    }
}

#[test]
fn a_heater_that_no_period_can_pay_a_whole_run_for_still_heats_and_draws_a_warning() {
    for (power_w, window, min_on, warning) in [
        (3000, "15min", "20min", "its runs will be shorter"),
        (9000, "15min", "2min", ""),
        (6000, "1h", "30min", "its runs will be shorter"),
        (90_000, "15min", "0s", "can never fit"),
    ] {
        for kind in ["priority", "packets"] {
            let heater = format!("zone.a.heater={{power_w={power_w},min_on='{min_on}'}}");
            let sets =
                [heater, format!("coordination.cap_window={window}"), format!("coordination.kind={kind}")];
            let building = parse(ROOM, &sets.each_ref().map(String::as_str));
            let warnings = building.warnings().concat();
            assert!(
                warnings.contains(warning)
                    && warnings.contains("will be shorter") == warning.contains("shorter")
            );
            let summary = run(&building);
            let is_warm = summary.zones[0].mean_c > 19.0;
            assert!(is_warm || warning.contains("never"), "{sets:?}: {summary}");
            assert_eq!(summary.building.above_cap_kwh, Some(0.0));
        }
    }
}

#[test]
fn a_cap_that_is_too_low_is_used_almost_to_the_full() {
    let all = run(&parse(ROOM, &["weather.temperature_c=-20"])).building;
    assert!((0.9 * 1.7 * 24.0..=1.7 * 24.0).contains(&all.energy_kwh), "{all:?}");
}

#[test]
fn periods_follow_the_local_clock_and_the_summary_has_the_highest() {
    // The run begins 20 minutes before a local hour, which in Nepal is a quarter past an hour of UTC.
    let sets = ["timezone=Asia/Kathmandu", "start=2026-01-01T00:40", "weather.temperature_c=-7"];
    for kind in ["coordination.kind=priority", "coordination.kind=none"] {
        let home = folder(&[]);
        let building = parse(ROOM, &[&sets[..], &[kind]].concat());
        let all = Run::new(&building).out(home.path()).finish().unwrap().summary.building;
        let load = load_from_events(&home.path().join("events.csv"));
        let mean_w = |hour: u32| {
            let start = 1200.0 + HOUR * f64::from(hour);
            let (from, to) = (start.max(24.0 * HOUR), (start + HOUR).min(48.0 * HOUR));
            (energy_between(&load, from, to) + 300.0 * (to - from)) / HOUR
        };
        let means_w: Vec<f64> = (23..48).map(mean_w).collect();
        let above_kwh: f64 = means_w.iter().map(|mean_w| (mean_w - 2000.0).max(0.0) / 1e3).sum();
        assert_near(all.peak_window_w.unwrap(), means_w.into_iter().fold(0.0, f64::max), 1e-3);
        assert_near(all.above_cap_kwh.unwrap(), above_kwh, 1e-5);
        assert_eq!(above_kwh > 0.0, kind.ends_with("none"));
    }
}

#[test]
fn other_load_that_is_known_to_pass_the_cap_is_saved_up_for() {
    let oven = "coordination.other={power_w=0,periods=[{from='18:40',to='19:00',power_w=5000}]}";
    let all = run(&parse(ROOM, &[oven, "weather.temperature_c=-20"])).building;
    assert!(all.above_cap_kwh == Some(0.0) && all.peak_window_w.unwrap() <= 2000.0, "{all:?}");
}

#[test]
fn a_window_that_does_not_fit_the_clock_is_refused() {
    let home = folder(&[("b.toml", ROOM)]);
    for (window, expected) in [("7min", "must divide an hour"), ("2h", "cap_window"), ("0", "cap_window")] {
        let message =
            refusal(home.path(), &["run", "b.toml", "--set", &format!("coordination.cap_window={window}")]);
        assert!(message.contains(expected), "{message}");
    }
}
