//! Sensors and caps under which a model could do harm. None may be much worse than without it.

use hypocaust::ZoneSummary;

use crate::building::*;

const ROOM: &str = "warmup = '4d'\nduration = '4d'\nweather.temperature_c = 0\n\
    schedule.day = { base_c = 16, periods = [{ from = '06:30', to = '08:00', setpoint_c = 21 }, \
    { from = '17:00', to = '22:00', setpoint_c = 21 }] }\n\
    [[zone]]\nname = 'z'\nsetpoint_c = 20\ncapacity_kj_per_k = 400\nloss_w_per_k = 40\n\
    mass = { capacity_kj_per_k = 5000, coupling_w_per_k = 300 }\nheater = { power_w = 2000, lag = '15min' }\n";
const SCHEDULE: &str = "zone.z.schedule=day";

/// The first zone with a model, and without.
fn both(sets: &[&str]) -> [ZoneSummary; 2] {
    ["zone.z.controller.model=true", "zone.z.controller.model=false"]
        .map(|model| run(&parse(ROOM, &[sets, &[model]].concat())).zones.remove(0))
}

#[test]
fn a_coarse_or_noisy_sensor_opens_no_window_and_costs_no_more() {
    for sensor in ["resolution_k=1", "resolution_k=0.5", "resolution_k=1,report_change_k=1", "noise_k=0.3"] {
        for schedule in [&[][..], &[SCHEDULE]] {
            let [own, bare] = both(&[&[format!("zone.z.sensor={{{sensor}}}").as_str()], schedule].concat());
            let is_as_good =
                own.reward_per_hour > 1.15 * bare.reward_per_hour && own.energy_kwh < 1.03 * bare.energy_kwh;
            assert!(is_as_good && own.window_pauses == 0, "{sensor}: {own:?} against {bare:?}");
        }
    }
}

#[test]
fn the_early_start_allows_for_a_cap() {
    let sensor = "zone.z.sensor={sample_every='10min',resolution_k=0.1}";
    let cap = "coordination={kind='priority',cap_w=6000}";
    let [own, bare] = both(&[SCHEDULE, sensor, cap, "zone.z.count=5", "zone.z.spread=0.2"]);
    assert!(own.discomfort_kh < 1.3 * bare.discomfort_kh + 1.0, "{own:?} against {bare:?}");
}

#[test]
fn a_reading_that_comes_late_after_cooking_is_no_run_on() {
    let cooking = "zone.z.gains={power_w=0,periods=[{from='18:00',to='19:00',power_w=1500}]}";
    let [own, _] =
        both(&[cooking, "zone.z.sensor={sample_every='30min',resolution_k=0.1}", "zone.z.min_c=19"]);
    assert!(own.mean_c < 20.5, "{own:?}");
}
