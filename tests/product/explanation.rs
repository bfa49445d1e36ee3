//! What the report, the series and the API tell people of a thermostat.

use std::fs;

use hypocaust::Run;
use hypocaust::unstable::thermostats_json;
use serde_json::Value;

use crate::building::*;
use crate::service::*;

/// A room of 40 W/K with a lag of 20 minutes, whose 2 kW hold it 50 K above outdoors.
pub const ROOM: &str = "
start = '2026-01-05T00:00'
duration = '4d'
weather.temperature_c = 0
schedule.day = { base_c = 17, periods = [{ from = '07:00', to = '22:00', setpoint_c = 21 }] }
[[zone]]
name = 'room'
schedule = 'day'
capacity_kj_per_k = 600
loss_w_per_k = 40
heater = { power_w = 2000, lag = '20min' }
sensor = { sample_every = '10min', resolution_k = 0.1 }
";
const NIGHT_RATE: &str =
    "tariff={ price_per_kwh = 0.3, periods = [{ from = '23:00', to = '06:00', price_per_kwh = 0.1 }] }";
const FLEX: &str = "zone.room.flex={ above_k = 2, below_k = 1 }";

fn report(building: &str, sets: &[&str]) -> String {
    let folder = folder(&[]);
    Run::new(&parse(building, sets)).out(folder.path()).finish().unwrap();
    fs::read_to_string(folder.path().join("report.html")).unwrap()
}

#[track_caller]
fn assert_says(page: &str, words: &str) {
    let from = page.find("At the end.").unwrap();
    assert!(page[from..].contains(words), "no `{words}` in {:.700}", &page[from..]);
}

fn number_after(page: &str, words: &str) -> f64 {
    page.split_once(words).unwrap().1.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn the_report_gives_the_room_in_plain_units() {
    for equipment in
        ["zone.room.heater.power_w=2000", "zone.room.heater={ power_w = 500, cop = 4, lag = '20min' }"]
    {
        let page = report(ROOM, &[equipment]);
        // One capacity behind one lag has closed forms. Times are in hours.
        let [room, lag] = [600.0 / 40.0 / 3.6, 20.0 / 60.0_f64];
        let first_hour = 1.0 - (room * (-1.0 / room).exp() - lag * (-1.0 / lag).exp()) / (room - lag);
        let delay = (room / lag).ln() * room * lag / (room - lag);
        assert_near(number_after(&page, "warms the room by "), 50.0 * first_hour, 0.4);
        assert_near(number_after(&page, "felt most after "), 60.0 * delay, 5.0);
        assert_near(number_after(&page, "It loses roughly "), 40.0, 8.0);
        assert_near(number_after(&page, "can hold it "), 50.0, 10.0);
        assert_near(number_after(&page, "outdoors in roughly "), room, 1.5);
        for words in ["about every 10 min.", "Readings and estimate", "true air", "goes to 21.0 °C at 07:00."]
        {
            assert_says(&page, words);
        }
    }
    assert_says(&report(ROOM, &["duration=1h"]), "still learning");
    let on_change = "zone.room.sensor={ report_change_k = 0.5, resolution_k = 0.1 }";
    assert_says(&report(ROOM, &[on_change]), "reports on a change of 0.5 K");
    assert!(
        !report(ROOM, &["duration=1h", "zone.room.controller.model=false"]).contains("What it has learned")
    );
}

#[test]
fn the_report_says_why_the_equipment_is_on_or_off() {
    let zone = "duration = '1min'\nweather.temperature_c = 20\n[defaults]\nsetpoint_c = 20\nloss_w_per_k = 1\n\
                capacity_kj_per_k = 9000\ncontroller.kind = 'fixed'\n[[zone]]\nname = 'a'\n";
    for (keys, sentence) in [
        (
            "heater.power_w = 99\ninitial_c = 18",
            "heater is on because the room, at 18.0 °C, has yet to warm to 20.5",
        ),
        (
            "heater.power_w = 99\ninitial_c = 22",
            "heater is off because the room, at 22.0 °C, has yet to cool to 19.5",
        ),
        (
            "cooler.power_w = 99\ninitial_c = 22",
            "cooler is on because the room, at 22.0 °C, has yet to cool to 19.5",
        ),
        (
            "cooler.power_w = 99\ninitial_c = 18",
            "cooler is off because the room, at 18.0 °C, has yet to warm to 20.5",
        ),
        (
            "heater.power_w = 99\ninitial_c = 4\nfrost_c = 7",
            "on because the room fell to its frost limit of 7.0 °C.",
        ),
        (
            "heater.power_w = 99\ninitial_c = 7\nsetpoint_c = 6\nmin_c = 8",
            "on because the room must stay above 8.0 °C, and the room, at 7.0 °C,",
        ),
        (
            "heater = { power_w = 3000, min_on = '9min' }\ninitial_c = 19\ncapacity_kj_per_k = 50",
            "on because it must run for 9min once started.",
        ),
        (
            "heater = { power_w = 9000, min_off = '9min' }\ninitial_c = 22\ncapacity_kj_per_k = 50\nsetpoint_c = 25\n\
             loss_w_per_k = 900",
            "off because it must rest for 9min before it starts again.",
        ),
        (
            "heater.power_w = 99\ninitial_c = 18\n[[zone]]\nname = 'b'\nheater.power_w = 99\ninitial_c = 10\n\
             [coordination]\nkind = 'priority'\ncap_w = 100",
            "off because it is waiting for power under the cap.",
        ),
    ] {
        assert_says(&report(&format!("{zone}{keys}"), &[]), sentence);
    }
    assert_says(
        &report(ROOM, &["duration=78.5h"]),
        "on because it has started early, to reach 21.0 °C by 07:00, and",
    );
}

#[test]
fn the_report_shows_the_plan_for_a_night_rate() {
    let page = report(ROOM, &[NIGHT_RATE, FLEX, "duration=77.5h"]);
    for words in
        ["heat in a cheap hour", "Until 17:30 it plans to use", "Planned temperature", "Planned power"]
    {
        assert_says(&page, words);
    }
    assert_says(&report(ROOM, &[NIGHT_RATE, FLEX, "duration=78.2h"]), "off because it is coasting");
}

#[test]
fn an_hour_is_called_cheap_or_dear_only_when_it_is() {
    // The set point rises in a dear hour, for which the plan must heat ahead.
    let evening = "schedule.day.periods=[{ from = '17:00', to = '22:00', setpoint_c = 21 }]";
    let no_early_start = "zone.room.controller.preheat=0";
    let mut reasons = String::new();
    for half_hour in 0..48 {
        let hour = f64::from(half_hour) / 2.0 + 0.1;
        let building =
            parse(ROOM, &[NIGHT_RATE, FLEX, evening, no_early_start, &format!("duration={}h", 48.0 + hour)]);
        let results = Run::new(&building).finish().unwrap();
        let thermostats: Value = serde_json::from_str(&thermostats_json(&building, &results)).unwrap();
        let reason = thermostats["room"]["reason"].as_str().unwrap();
        let is_night = !(6.0..23.0).contains(&hour);
        assert!(!reason.contains(if is_night { "dear" } else { "cheap" }), "at {hour} h: {reason}");
        assert_eq!(thermostats["room"]["plan"]["cheap"][0], is_night, "at {hour} h");
        reasons += reason;
    }
    for words in ["in a cheap hour", "through a dear hour", "ahead of time"] {
        assert!(reasons.contains(words), "no `{words}` in {reasons}");
    }
}

#[test]
fn the_series_has_an_estimate_that_is_nearer_the_air_than_the_reading_is() {
    let folder = folder(&[]);
    let building = parse(ROOM, &[NIGHT_RATE, FLEX]);
    let recorded = Run::new(&building).out(folder.path()).series_every(77.0).finish().unwrap();
    assert_eq!(recorded.summary, run(&building));
    assert!(!recorded.summary.to_json().contains("window_pauses"));
    let series = rows(folder.path().join("series.csv"));
    assert_eq!(series[0]["estimate_c"], "");
    let miss = |column: &str| -> f64 {
        let misses = series[series.len() / 2..].iter().filter_map(|row| {
            Some((row[column].parse::<f64>().ok()? - row["temperature_c"].parse::<f64>().ok()?).abs())
        });
        misses.sum()
    };
    assert!(miss("estimate_c") > 0.0 && miss("estimate_c") < miss("reading_c") / 2.0);

    let exact = ROOM.split_once("sensor = ").unwrap().0;
    Run::new(&parse(exact, &[])).out(folder.path()).finish().unwrap();
    let series = rows(folder.path().join("series.csv"));
    assert!(series.iter().all(|row| row["reading_c"].is_empty() && row["estimate_c"].is_empty()));
}

#[test]
fn a_pause_for_a_window_is_counted_once_and_explained() {
    // To the room, 3 kW that leave for a quarter hour are an open window.
    let draught = "zone.room.gains={ power_w = 0, periods = [{ days = 'thu', from = '12:00', to = '12:15', power_w = -3000 }] }";
    assert_eq!(run(&parse(ROOM, &[draught])).zones[0].window_pauses, 1);
    assert_eq!(run(&parse(ROOM, &[draught, "warmup=90h", "duration=6h"])).zones[0].window_pauses, 0);
    assert_says(&report(ROOM, &[draught, "duration=84.3h"]), "off because a window seems to be open.");
}

#[test]
fn the_api_gives_the_estimate_the_plan_and_the_room() {
    let building = format!("{NIGHT_RATE}\n{ROOM}flex = {{ above_k = 2, below_k = 1 }}");
    let folder = folder(&[("building.toml", &building)]);
    succeed(folder.path(), &["run", "building.toml", "--save-learned", "learned.json"]);
    let arguments = ["--simulate", "--speed", "3000", "--learned", "learned.json"];
    let controller = Controller::start(serving(folder.path(), &arguments));
    let mut status = controller.json("/api/status");
    wait_until("it has a plan", || {
        status = controller.json("/api/status");
        status["zones"][0]["plan"]["time"][0].is_number() && status["zones"][0]["estimate_c"].is_number()
    });
    let zone = &status["zones"][0];
    let number = |pointer: &str| zone.pointer(pointer).unwrap().as_f64().unwrap();
    assert_near(number("/estimate_c"), number("/temperature_c"), 2.0);
    assert_near(number("/room/loss_w_per_k"), 40.0, 8.0);
    assert_near(number("/plan/time/0") - status["unix"].as_f64().unwrap(), 900.0, 901.0);
    assert!(zone["reason"].as_str().unwrap().starts_with("The heater is o"));
    wait_until("the estimate is in the history", || {
        let history = controller.json("/api/history?zone=room");
        history["estimate_c"].as_array().unwrap().iter().any(|value| value.is_number())
    });
}
